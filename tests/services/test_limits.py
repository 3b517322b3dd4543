"""The services where their usual reasoning ends."""

import numpy as np
import pytest

from fsw._native import ffi, lib
from fsw.timescales import parse_utc

START = parse_utc("2024-03-01T00:00:00Z")
OVERHEAD = {"itrf": [[7e6, 0, 0], [0, 0, 7500]], "time": START, "source": lib.FSW_SOURCE_COAST}


def earth():
    return ffi.new("fsw_earth_knowledge *", {"orientation": lib.fsw_nominal_orientation(START)})


def test_no_angle_is_more_than_half_a_turn_in_doubt():
    solution = ffi.new("fsw_solution *", OVERHEAD | {"sigma_m": 3e6})
    sighting = ffi.new("fsw_sighting *")
    assert lib.fsw_sighting_of(solution, earth(), ffi.new("fsw_station *"), sighting) == lib.FSW_OK
    assert sighting.range_m == pytest.approx(7e6 - 6378137)
    assert sighting.sigma_rad == pytest.approx(np.pi)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "OK"),
        ({"time": parse_utc("2035-01-01T00:00:00Z")}, "DOUBTFUL"),
        ({"source": lib.FSW_SOURCE_NONE}, "NO_DATA"),
    ],
)
def test_references_say_when_they_lack_a_solution_or_a_field(changes, status):
    solution, found = ffi.new("fsw_solution *", OVERHEAD | changes), ffi.new("fsw_references *")
    assert lib.fsw_references_of(solution, earth(), found) == getattr(lib, f"FSW_{status}")
    assert any(found.sun) == (status != "NO_DATA")


def test_a_grazing_crossing_is_as_uncertain_as_the_time_to_fall_through_the_error():
    grazing = ffi.new("fsw_crossing *", {"kind": lib.FSW_CROSSING_ENTRY, "speed_mps": 0})
    assert lib.fsw_crossing_sigma_s(grazing, 0, 100) == pytest.approx(np.sqrt(2 * 100 / 8), rel=0.1)
    assert lib.fsw_crossing_sigma_s(grazing, 2, 0) == 2


def estimate_at(seconds, elevation_deg):
    """1000 km from a station at the north pole, and at rest for an instant."""
    sight = 1e6 * np.array(
        [np.cos(np.radians(elevation_deg)), 0, np.sin(np.radians(elevation_deg))]
    )
    position_m = sight + np.array([0, 0, 6356752.3])
    return {"time": START + seconds * 10**9, "teme": [list(position_m), [0, 0, 0]], "sigma_m": 1}


def searched(path):
    """Each row of the path is a time, an elevation and a rate of climb."""
    pole, search = ffi.new("fsw_station *", {"latitude_deg": 90}), ffi.new("fsw_pass_search *")
    orientation = ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(START))
    for row, (seconds, elevation_deg, climb_mps) in enumerate(path):
        estimate = ffi.new("fsw_estimate *", estimate_at(seconds, elevation_deg))
        estimate.teme.velocity_mps[2] = climb_mps
        call = lib.fsw_pass_search_extend if row else lib.fsw_pass_search_start
        if call(search, pole, orientation, estimate):
            break
    times = getattr(search, "pass").times
    seconds = [
        (times[kind] - START) / 1e9 for kind in (lib.FSW_CROSSING_PEAK, lib.FSW_CROSSING_EXIT)
    ]
    return *seconds, getattr(search, "pass").peak_elevation_deg


def test_a_short_dip_below_the_mask_ends_a_pass():
    # A parabola that starts and ends 17 km up, and sinks 60 km between.
    height_m = 1e6 * np.sin(np.radians(1))
    _, exit_s, _ = searched([(0, 1, -2000), (120, 1, 2000)])
    assert exit_s == pytest.approx(min(np.roots([2000 / 120, -2000, height_m])), abs=0.05)


@pytest.mark.parametrize(("first", "second", "peak_s"), [(20, 30, 300), (30, 20, 60)])
def test_of_two_peaks_in_a_pass_the_higher_counts(first, second, peak_s):
    path = [(0, first, 500), (120, first, -500), (240, second, 500), (360, second, -500)]
    found_s, _, elevation_deg = searched([*path, (480, -5, -500)])
    assert found_s == pytest.approx(peak_s, abs=60)
    assert 30 < elevation_deg < 32
