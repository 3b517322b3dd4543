import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import GET, NMEAMessage
from support.receivers import gga, new_parser, parse, rmc, sentence

from fsw.timescales import NOT_A_TIME, parse_utc

NOON = parse_utc("2024-03-01T12:00:00Z")


def ecef(latitude_deg, longitude_deg, height_m):
    return erfa.gd2gc(erfa.WGS84, np.radians(longitude_deg), np.radians(latitude_deg), height_m)


@given(st.floats(-89.99, 89.99), st.floats(-179.99, 179.99), st.integers(0, 2_000_000))
def test_reads_what_pynmeagps_writes(latitude, longitude, altitude):
    fields = {"lat": latitude, "lon": longitude, "quality": 1, "numSV": 7, "alt": altitude}
    written = NMEAMessage(
        "GN",
        "GGA",
        GET,
        hpnmeamode=True,
        time="120000",
        sep=-31.5,
        altUnit="M",
        sepUnit="M",
        **fields,
    )
    [fix] = parse(rmc() + written.serialize())
    assert (fix.valid, fix.has_velocity, fix.time) == (True, False, NOON)
    assert fix.state[:3] == pytest.approx(ecef(latitude, longitude, altitude - 31.5), abs=1e-3)


@pytest.mark.parametrize("talker", ["GP", "GN", "GL", "GA", "BD", "GB"])
@pytest.mark.parametrize("order", ["rmc first", "gga first", "zda"])
def test_any_talker_and_either_source_of_the_date(talker, order):
    position, date = gga(talker=talker), rmc(talker=talker)
    zda = sentence(f"{talker}ZDA,120000.00,01,03,2024,00,00")
    data = {"rmc first": date + position, "gga first": position + date, "zda": position + zda}
    [fix] = parse(data[order])
    assert fix.valid and fix.time == NOON
    assert fix.state[:3] == pytest.approx(ecef(48.1173, 11 + 31 / 60, 500047), abs=1e-3)


def test_an_empty_geoid_separation_means_ellipsoidal_height():
    [fix] = parse(rmc() + gga(heights="500000.0,M,,"))
    assert fix.state[:3] == pytest.approx(ecef(48.1173, 11 + 31 / 60, 500000), abs=1e-3)


@pytest.mark.parametrize(
    "fields",
    [
        {"lock": "0,08"},
        {"lock": "6,08"},
        {"lock": "1,03"},
        {"lock": ","},
        {"place": ",,,"},
        {"place": "4807.0380,,01131.0000,E"},
        {"place": "4867.0000,N,01131.0000,E"},
        {"place": "9100.0000,N,01131.0000,E"},
        {"heights": ",M,47.0,M"},
    ],
)
def test_a_fix_that_lacks_anything_is_not_valid(fields):
    [fix] = parse(rmc() + gga(**fields))
    assert not fix.valid and fix.time == NOON and not fix.state.any()


def test_rmc_can_void_the_epoch():
    assert [fix.valid for fix in parse(rmc(status="V") + gga())] == [False]


@pytest.mark.parametrize(
    "bad",
    [
        gga().replace(b"4807", b"4808"),
        gga()[:-5] + b"\r\n",
        gga()[:30],
        gga(heights="1640.0,F,47.0,M"),
        gga(heights="5e5,M,47.0,M"),
        gga(heights="9" * 22 + ",M,47.0,M"),
        gga(clock="126100.00"),
        gga(clock="120060.00"),
        gga(heights="500000.0,M,47.0,M" + "," * 200),
    ],
)
def test_a_bad_sentence_is_counted_and_hides_nothing(bad):
    parser = new_parser()
    fixes = parse(rmc() + bad + rmc("120001.00") + gga("120001.00"), parser=parser)
    assert [fix.time for fix in fixes] == [NOON + 10**9]
    assert parser.bad_frames == 1


def test_a_precise_sentence_may_pass_82_characters():
    long = gga(place="4807.038000000012,N,01131.000000000034,E", heights="500000.00001,M,47.0000,M")
    assert len(long) > 82
    assert parse(rmc() + long)[0].valid


def test_a_leap_second_is_one_second_long():
    epochs = [("235959.00", "311216"), ("235960.00", "311216"), ("000000.00", "010117")]
    fixes = parse(b"".join(rmc(clock, date) + gga(clock) for clock, date in epochs))
    week_1930_ns = 1930 * 604800 * 10**9
    assert [fix.time - week_1930_ns for fix in fixes] == [16 * 10**9, 17 * 10**9, 18 * 10**9]


def test_an_earlier_date_carries_over_midnight():
    fixes = parse(rmc("235959.00") + gga("235959.00") + gga("000000.00"))
    assert fixes[1].time == parse_utc("2024-03-02T00:00:00Z")


def test_without_any_date_a_fix_is_not_valid_until_a_reference_gives_one():
    [undated], [dated] = parse(gga()), parse(gga(), NOON + 11 * 3600 * 10**9)
    assert (undated.valid, undated.time) == (False, NOT_A_TIME)
    assert (dated.valid, dated.time) == (True, NOON)


def test_a_reference_undoes_week_rollover_but_changes_no_other_date():
    assert parse(rmc(date="160704") + gga(), NOON)[0].time == NOON
    assert parse(rmc(date="160714") + gga(), NOON)[0].time == parse_utc("2014-07-16T12:00:00Z")


def test_an_impossible_date_is_not_used():
    assert not parse(rmc(date="300224") + gga())[0].valid
