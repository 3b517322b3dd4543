"""Small files in the styles of other tools, converted as a user would."""

import csv
import json
from pathlib import Path

import erfa
import numpy as np
import pytest

from fsw.convert import convert
from fsw.formats import ReadOptions, read_fixes, read_orbit
from fsw.navigation.fix_screening import fix_stream
from fsw.timescales import format_utc

pytestmark = pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")

CASES = Path(__file__).parent / "cases"
MINUTES = ["04T12:00:00.000", "04T12:01:00.000", "04T12:02:00.000"]
STATE, FIELD = [-4980261.44, 4822776.61, -28468.141], [21000, -3000, 9000]
RIGHT = {
    "time-scale-1.txt": (MINUTES, STATE, {}),
    "time-scale-2.csv": (MINUTES, STATE, {}),
    "time-origin-1.csv": (MINUTES, STATE, {}),
    "stk-epoch-1.e": (MINUTES, STATE, {}),
    "gmat-names-1.txt": (MINUTES, STATE, {"frame": "itrf"}),
    "time-column-1.txt": (MINUTES, FIELD, {"field_unit": "nT"}),
    "vires-1.csv": (MINUTES, [21000.5, -3000.5, 9000.5], {}),
    "logger-prefix-1.csv": ([f"04T12:00:{s}0.000" for s in "012"], FIELD, {}),
    "one-cell-1.csv": ([f"04T12:00:{s}.250" for s in ("00", 15, 30)], FIELD, {}),
    "time-column-2.csv": ([f"04T12:00:{s}{s}.000" for s in "012"], FIELD, {"date_order": "ymd"}),
    "sp3-carry-1.sp3": (
        [*MINUTES[1:], "04T12:03:00.000"],
        [2519096.064, -3170714.129, -5639726.136],
        {},
    ),
    "sp3-carry-2.sp3": (
        ["04T23:59:00.000", "05T00:00:00.000", "05T00:01:00.000"],
        [2572289.139, -3162426.601, 5589523.075],
        {},
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_times_and_values(name, tmp_path):
    times, first, options = RIGHT[name]
    convert(CASES / name, tmp_path / "out.csv", ReadOptions(**options))
    _, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert [row[0] for row in rows] == [f"2026-01-{time}Z" for time in times]
    assert list(map(float, rows[0][1:4])) == pytest.approx(first, abs=1e-3)


def test_modified_itc_is_in_eme2000():
    orbit = read_orbit(CASES / "itc-1.txt")
    assert list(map(format_utc, orbit.gps_ns)) == [f"2026-01-{time}Z" for time in MINUTES]
    # This leaves out UT1 and polar motion. Another inertial frame would be 40 km off.
    fixed = erfa.c2t00b(2461045.0, 69.184 / 86400, 2461045.0, 0.0, 0.0, 0.0) @ STATE
    np.testing.assert_allclose(orbit.position_m[0], fixed, atol=60)


def test_a_wrapped_ring_buffer_loses_nothing():
    stream = fix_stream(read_fixes(CASES / "ring-order-1.csv"), "fixes")
    assert (len(stream.records), stream.bad_time) == (12, 0)
    assert format_utc(stream.records["time"][-1]) == "2026-01-04T12:00:11.000Z"


@pytest.mark.parametrize("suffix", ["json", "csv", "xml", "omm"])
def test_a_large_catalogue_number_is_kept(suffix, tmp_path):
    convert(CASES / "big-number-1.json", tmp_path / f"a.{suffix}")
    convert(tmp_path / f"a.{suffix}", tmp_path / "b.json")
    assert json.loads((tmp_path / "b.json").read_text())[0]["NORAD_CAT_ID"] == 799000001


@pytest.mark.parametrize("name", ["catalogue-1.json", "tle-wrapper-1.sat"])
def test_one_element_set(name, tmp_path):
    convert(CASES / name, tmp_path / "out.tle", ReadOptions(satellite="90001"))
    assert (tmp_path / "out.tle").read_text().splitlines() == [
        "X",
        "1 90001U 25001A   26004.50000000  .00001000  00000+0  10000-3 0  9999",
        "2 90001  97.5000  60.0000 0010000  90.0000 270.0000 15.05000000  1000",
    ]
