import gzip
import re
import shutil
import subprocess
from datetime import datetime

import numpy as np
import pytest
from support.raw_gps import LIGHT_MPS, SECOND, WEEK_S, broadcast, constellation, one, store_of

from fsw._native import ffi, lib
from fsw.formats.rinex.navigation import read_navigation
from fsw.formats.source import open_source

WEEK_NS, HOUR_NS = WEEK_S * SECOND, 3600 * SECOND
TOE_NS = 2300 * WEEK_NS + 48 * HOUR_NS


def state(sets, index, time_ns):
    found = ffi.new("fsw_gps_satellite *")
    lib.fsw_ephemeris_state(one(sets, index, "fsw_ephemeris"), int(time_ns), found)
    motion = np.r_[list(found.itrf.position_m), found.clock_m]
    return motion, np.r_[list(found.itrf.velocity_mps), found.clock_rate_mps]


def changed(**fields):
    sets = constellation(TOE_NS)[:1]
    for name, value in fields.items():
        sets[name] = value
    return sets


def offer(store, sets):
    return lib.fsw_ephemerides_offer(store, one(sets, 0, "fsw_ephemeris"))


@pytest.mark.parametrize("toe_ns", [TOE_NS, 2048 * WEEK_NS, 2048 * WEEK_NS - HOUR_NS])
@pytest.mark.parametrize("age_s", [-7200, 10, 7200])
def test_orbit_and_clock_follow_the_specification_across_a_week_rollover(toe_ns, age_s):
    sets, time_ns = constellation(toe_ns), toe_ns + age_s * SECOND
    now, ahead, behind = (
        np.column_stack(broadcast(sets, time_ns % WEEK_NS / SECOND + step))
        for step in (0, 0.5, -0.5)
    )
    for index in range(len(sets)):
        motion, rates = state(sets, index, time_ns)
        np.testing.assert_allclose(motion, now[index], atol=1e-4, rtol=0)
        np.testing.assert_allclose(rates, (ahead - behind)[index], atol=2e-5, rtol=0)
    assert lib.fsw_ephemerides_usable(store_of(sets), time_ns) == len(sets)


def test_an_ephemeris_sent_on_saturday_for_sunday_serves_with_either_week():
    sunday_ns = 2301 * WEEK_NS
    sets = constellation(sunday_ns)
    sets["week"][::2] -= 1
    for time_ns in (sunday_ns - HOUR_NS, sunday_ns + HOUR_NS):
        assert lib.fsw_ephemerides_usable(store_of(sets), time_ns) == len(sets)


@pytest.mark.parametrize(
    ("fields", "age_h", "usable"),
    [
        ({}, 2.1, 0),
        ({}, -2.1, 0),
        ({}, 7 * 24, 0),
        ({"long_fit": 1}, 2.9, 1),
        ({"long_fit": 1}, 3.1, 0),
        ({"health": 1}, 0, 0),
        ({"ura_index": 6}, 0, 1),
        ({"ura_index": 15}, 0, 0),
    ],
)
def test_only_a_healthy_ephemeris_within_its_fit_serves(fields, age_h, usable):
    store = store_of(changed(**fields))
    assert lib.fsw_ephemerides_usable(store, TOE_NS + int(age_h * HOUR_NS)) == usable


@pytest.mark.parametrize(
    "fields", [{"prn": 0}, {"prn": 33}, {"sqrt_a": 0}, {"e": 2**31}, {"i0": 0}, {"toe": 40000}]
)
def test_an_impossible_ephemeris_is_refused(fields):
    assert offer(ffi.new("fsw_ephemerides *"), changed(**fields)) == lib.FSW_BAD_INPUT


@pytest.mark.parametrize("field", ["m0", "af0"])
def test_a_contradicting_ephemeris_must_come_twice_in_a_row(field):
    sound = changed()
    corrupt = changed(**{field: sound[field] ^ 2**15})
    store = store_of(sound)
    assert [offer(store, sets) for sets in (corrupt, sound, corrupt)] == [
        lib.FSW_AMBIGUOUS,
        lib.FSW_OK,
        lib.FSW_AMBIGUOUS,
    ]
    assert getattr(store.satellites[0], field) == sound[field]
    assert offer(store, corrupt) == lib.FSW_OK


def test_a_day_old_ephemeris_has_no_say_on_a_new_one():
    assert offer(store_of(changed()), constellation(TOE_NS + 24 * HOUR_NS, seed=1)) == lib.FSW_OK


def test_a_day_old_ephemeris_does_not_displace_a_new_one():
    store = store_of(changed())
    assert offer(store, constellation(TOE_NS - 24 * HOUR_NS)) == lib.FSW_AMBIGUOUS
    assert lib.fsw_ephemerides_usable(store, TOE_NS) == 1


def dated_ephemerides(path):
    with open_source(path) as source:
        return read_navigation(source)


def nearest_state(dated, prn, time_ns):
    own = dated[dated["ephemeris"]["prn"] == prn]
    own = own[np.argsort(np.abs(own["toe_ns"] - time_ns), kind="stable")]
    return state(own["ephemeris"], 0, time_ns)[0], own["ephemeris"]["health"][0]


def gps_ns(*date, seconds):
    whole_s = (datetime(*map(int, date)) - datetime(1980, 1, 6)).total_seconds()
    return int(whole_s) * SECOND + round(float(seconds) * SECOND)


@pytest.mark.flight_data
@pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="needs RTKLIB")
def test_real_ephemerides_give_rtklibs_positions_and_clocks(flight_data, tmp_path):
    folder = flight_data / "raw/grace_a_2003-10-31_storm"
    for name in ("grca304a.03o", "brdc3040.03n"):
        (tmp_path / name).write_bytes(gzip.decompress((folder / f"{name}.gz").read_bytes()))
    command = "rnx2rtkp -p 0 -x 4 -ti 700 -o out grca304a.03o brdc3040.03n"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    pattern = r"(\d+)/(\d+)/(\d+) (\d+):(\d+):(\S+) sat= *(\d+) rs=(.*) dts=(.*) var"
    lines = re.findall(pattern, (tmp_path / "out.trace").read_text())
    dated = dated_ephemerides(tmp_path / "brdc3040.03n")
    assert len(lines) > 30
    for *date, seconds, prn, position, clock_ns in lines:
        ours, _ = nearest_state(dated, int(prn), gps_ns(*date, seconds=seconds))
        expected = [*map(float, position.split()), float(clock_ns) * 1e-9 * LIGHT_MPS]
        # Its times are printed to a microsecond.
        np.testing.assert_allclose(ours, expected, atol=4e-3, rtol=0)


@pytest.mark.flight_data
def test_rebuilt_ephemerides_lie_within_metres_of_codes_precise_orbits(flight_data):
    folder = flight_data / "raw/grace_b_2010-07-27"
    dated, misses = dated_ephemerides(folder / "REBUILT_a_2080.10n.gz"), []
    for block in gzip.decompress((folder / "COD15942.EPH.gz").read_bytes()).split(b"\n*")[2:48:9]:
        header, *lines = block.decode().splitlines()
        *date, seconds = header.split()
        for line in (line for line in lines if line.startswith("PG")):
            if int(line[2:4]) in dated["ephemeris"]["prn"]:
                ours, health = nearest_state(dated, int(line[2:4]), gps_ns(*date, seconds=seconds))
                precise = 1e3 * np.array(line[4:46].split(), float)
                misses += [np.linalg.norm(ours[:3] - precise)] * int(health == 0)
    assert len(misses) > 100
    assert np.median(misses) < 2.5
    assert max(misses) < 10
