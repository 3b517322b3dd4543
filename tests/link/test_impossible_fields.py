"""Messages whose checksum is right, and whose content cannot be."""

import struct

import pytest
from support.receivers import STATE, gga, novatel_crc, parse, rmc, ubx

from fsw.timescales import parse_utc

NOON = parse_utc("2024-03-01T12:00:00Z")
WEEK, TOW_MS, MS_PER_WEEK = 2303, 475_218_000, 604_800_000


def valid_times(data):
    return [fix.time for fix in parse(data) if fix.valid]


@pytest.mark.parametrize("clock", ["240000.00", "126000.00", "120060.00", "235961.00"])
def test_a_time_of_day_that_no_clock_shows_gives_no_fix(clock):
    assert valid_times(rmc() + gga()) == [NOON]
    assert valid_times(rmc(clock) + gga(clock)) == []


@pytest.mark.parametrize("date", ["011324", "010024", "000324", "320324"])
def test_a_date_that_no_calendar_shows_gives_no_fix(date):
    assert valid_times(rmc(date=date) + gga()) == []


POSITION = {f"ecef{axis}": round(100 * x) for axis, x in zip("XYZ", STATE, strict=False)}


def test_a_ubx_time_beyond_the_week_gives_no_fix():
    fields = {"gpsFix": 3, "gpsfixOK": 1, "wknSet": 1, "towSet": 1, "week": WEEK} | POSITION
    assert valid_times(ubx("SOL", **fields)) == [NOON]
    assert valid_times(ubx("SOL", MS_PER_WEEK + 1000, **fields)) == []


@pytest.mark.parametrize(("tow", "week"), [(1, 1), (1, 0), (0, 1)])
def test_a_utc_date_counts_only_if_the_receiver_knows_its_week_and_its_time(tow, week):
    date = ubx("TIMEUTC", year=2024, month=3, day=1, hour=12, validTOW=tow, validWKN=week)
    lock = ubx("STATUS", gpsFix=3, gpsFixOk=1, wknSet=1, towSet=1)
    assert valid_times(date + lock + ubx("POSECEF", **POSITION)) == [NOON] * (tow and week)


def novatel(number, body, tow_ms=TOW_MS):
    header = struct.pack(
        "<3sBHBBHHBBHIIHH",
        b"\xaa\x44\x12",
        28,
        number,
        0,
        32,
        len(body),
        0,
        0,
        180,
        WEEK,
        tow_ms,
        0,
        0,
        0,
    )
    return header + body + struct.pack("<I", novatel_crc(header + body))


def bestxyz(latency_s=0.0, **header):
    position = struct.pack("<II3d12x", 0, 16, *STATE[:3])
    velocity = struct.pack("<II3d12x4xf16x", 0, 8, *STATE[3:], latency_s)
    return novatel(241, position + velocity, **header)


def test_a_novatel_time_beyond_the_week_gives_no_fix():
    assert valid_times(bestxyz()) == [NOON]
    assert valid_times(bestxyz(tow_ms=MS_PER_WEEK + 1000)) == []


@pytest.mark.parametrize(("latency_s", "kept"), [(0.15, True), (-0.1, False), (30, False)])
def test_a_velocity_from_the_future_or_long_ago_is_left_out(latency_s, kept):
    [fix] = parse(bestxyz(latency_s))
    assert (fix.valid, fix.has_velocity) == (True, kept)


@pytest.mark.parametrize(
    ("latitude", "longitude", "valid"), [(89, -179, True), (91, 0, False), (0, 361, False)]
)
def test_a_place_that_is_not_on_the_globe_gives_no_fix(latitude, longitude, valid):
    body = struct.pack("<II3dfI32x", 0, 16, latitude, longitude, 5e5, 0, 61)
    assert valid_times(novatel(42, body)) == [NOON] * valid


def bestpos_line(kind="SINGLE", seconds="475218.000"):
    body = (
        f"BESTPOSA,COM1,0,50.0,FINESTEERING,{WEEK},{seconds},00000000,0000,0;SOL_COMPUTED,"
        f'{kind},48.1,11.6,500000.0,47.0,WGS84,1.0,1.0,2.0,"",0.000,0.000,8,8,0,0,0,00,00,01'
    )
    return f"#{body}*{novatel_crc(body.encode()):08x}\r\n".encode()


@pytest.mark.parametrize("kind", ["FIXEDPOS", "FIXEDHEIGHT", "PROPAGATED"])
def test_a_novatel_position_that_was_not_measured_gives_no_fix(kind):
    assert valid_times(bestpos_line()) == [NOON]
    assert valid_times(bestpos_line(kind)) == []


def test_a_time_whose_nanoseconds_would_wrap_into_the_week_gives_no_fix():
    assert valid_times(bestpos_line(seconds=f"{2**64 / 1e9 + 1000:.3f}")) == []
