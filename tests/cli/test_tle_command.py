import json

import pytest
from support.element_sets import misses_m, satellite, sgp4_orbit

from fsw.formats import write_orbit
from fsw.series import Tle


@pytest.fixture
def orbit_file(tmp_path):
    def write(hours, **elements):
        write_orbit(tmp_path / "orbit.csv", sgp4_orbit(satellite(**elements), hours))
        return tmp_path / "orbit.csv"

    return write


def test_prints_two_lines_and_nothing_else(run_fsw, orbit_file):
    result = run_fsw("tle", orbit_file(13), "--catalogue-number", 44391)
    line1, line2 = result.out.splitlines()
    assert result.code == 0 and line1.startswith("1 44391U") and len(line1) == len(line2) == 69
    assert misses_m(Tle(line1, line2), sgp4_orbit(satellite(), 24)).max() < 200
    assert "after a week" in result.err


def test_json_has_the_forecast(run_fsw, orbit_file):
    result = run_fsw("tle", orbit_file(2), "--json")
    report = json.loads(result.out)
    sigmas_m = [entry["sigma_m"] for entry in report["forecast"]]
    assert report["rows"] == 121 and sigmas_m == sorted(sigmas_m)
    assert "says little about drag" in result.err


@pytest.mark.parametrize(
    "hours, elements, code, cause",
    [(0.2, {}, 3, "too short"), (24, {"turns_per_day": 2.0}, 2, "deep-space")],
)
def test_refusals_name_the_file(run_fsw, orbit_file, hours, elements, code, cause):
    result = run_fsw("tle", orbit_file(hours, **elements))
    assert (result.code, result.out) == (code, "")
    assert "orbit.csv" in result.err and cause in result.err
