"""What the core's orbit functions refuse, and what they call it."""

import numpy as np
import pytest
from support.core import SECOND, c_state
from support.element_sets import START, satellite, teme_of

from fsw._native import ffi, lib


def state_at(seconds):
    return teme_of(satellite(), START + int(seconds * SECOND))[0]


def sgp4_status(seconds=0, **changes):
    elements = {"epoch": START, "mean_motion_radps": 1.1e-3, "inclination_rad": 1} | changes
    model = ffi.new("fsw_sgp4 *")
    status = lib.fsw_sgp4_init(model, ffi.new("fsw_tle *", elements))
    return status or lib.fsw_sgp4_state(model, seconds, ffi.new("fsw_state *"))


@pytest.mark.parametrize(
    "changes",
    [
        {"bstar": 101},
        {"inclination_rad": -0.1},
        {"inclination_rad": 3.2},
        {"eccentricity": -1e-4},
        {"raan_rad": 20},
        {"epoch": -(2**62)},
        {"seconds": np.nan},
    ],
)
def test_sgp4_refuses_what_no_element_set_can_hold(changes):
    assert sgp4_status() == lib.FSW_OK
    assert sgp4_status(**changes) == lib.FSW_OUT_OF_RANGE


@pytest.mark.parametrize("velocity_mps", [[100, 0, 0], [0, np.nan, 0], [0, np.inf, 0]])
def test_a_state_without_a_plane_has_no_elements(velocity_mps):
    state, elements = c_state([7e6, 0, 0, *velocity_mps]), ffi.new("fsw_ustinov *")
    assert lib.fsw_ustinov_from_state(state, elements) == lib.FSW_BAD_INPUT


def test_the_speed_of_escape_divides_closed_orbits_from_open_ones():
    escape_mps, elements = np.sqrt(2 * 3.986004415e14 / 7e6), ffi.new("fsw_ustinov *")
    for share, status in ((0.999, lib.FSW_OK), (1.001, lib.FSW_OPEN_ORBIT)):
        state = c_state([7e6, 0, 0, 0, share * escape_mps, 0])
        assert lib.fsw_ustinov_from_state(state, elements) == status


def join(earlier_m, apart_s, far):
    later, earlier_m = c_state([*state_at(0)[:3], 0, 0, 0]), list(earlier_m)
    if far:
        return lib.fsw_velocity_from_far_positions(later, earlier_m, apart_s, ffi.new("float *"))
    return lib.fsw_velocity_from_positions(later, earlier_m, apart_s)


@pytest.mark.parametrize(
    ("far", "within_s", "beyond_s"),
    [(False, 0.05, 0.04), (False, 2000, 2001), (True, 2000, 1999), (True, 45000, 45001)],
)
def test_two_positions_are_joined_only_within_the_stated_spans(far, within_s, beyond_s):
    assert join(state_at(-within_s)[:3], within_s, far) == lib.FSW_OK
    assert join(state_at(-beyond_s)[:3], beyond_s, far) == lib.FSW_OUT_OF_RANGE


@pytest.mark.parametrize("really_apart_s", [0.1, 20])
def test_positions_that_need_no_orbital_speed_are_not_joined(really_apart_s):
    assert join(state_at(-really_apart_s)[:3], 10, far=False) == lib.FSW_OPEN_ORBIT


@pytest.mark.parametrize(
    ("scale", "status"), [(1, "OK"), (0.998, "NOT_CONVERGED"), (0.97, "OPEN_ORBIT")]
)
def test_no_orbit_is_at_another_height_after_exactly_one_turn(scale, status):
    period_s = 86400 / 15.2
    found = join(scale * state_at(-period_s)[:3], period_s, far=True)
    assert found == getattr(lib, f"FSW_{status}")


def fit_status(times_s=range(-7200, 1, 600), **changes):
    request = {"epoch": START, "teme": c_state(state_at(0))[0], "prior": [0, 1e-3]} | changes
    samples = [[1000 * t, list(state_at(t)[:3])] for t in times_s]
    job = ffi.new("fsw_tle_fit *")
    lib.fsw_tle_fit_start(job, ffi.new("fsw_tle_fit_request *", request), samples, len(samples))
    return lib.fsw_tle_fit_advance(job, 10**9)


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({}, "OK"),
        ({"times_s": range(-6300, 1, 100)}, "OK"),
        ({"times_s": range(-6400, 1, 100)}, "BAD_INPUT"),
        ({"times_s": []}, "NO_DATA"),
        ({"times_s": [0]}, "NO_DATA"),
        ({"times_s": [-1800, -600, -1200, 0]}, "BAD_INPUT"),
        ({"times_s": [-1200, -600, 0, 600]}, "BAD_INPUT"),
        ({"times_s": [-864001, -600, 0]}, "BAD_INPUT"),
        ({"ahead_s": -1}, "BAD_INPUT"),
        ({"ahead_s": 864001}, "BAD_INPUT"),
        ({"prior": [0, 0]}, "BAD_INPUT"),
        ({"teme": [[7e6, 0, 0], [0, 12e3, 0]]}, "OPEN_ORBIT"),
    ],
)
def test_a_fit_says_what_is_wrong_with_its_request(changes, status):
    assert fit_status(**changes) == getattr(lib, f"FSW_{status}")
