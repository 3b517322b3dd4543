import numpy as np
import pytest
from support.flight import (
    HOUR,
    SECOND,
    errors,
    named,
    real_orbit,
    reference_fixes,
    replay,
    rms,
)
from support.measured_orbits import MEASURED_ORBITS

from fsw.formats import read_fixes, read_tles
from fsw.navigation import NavigationSettings, navigate
from fsw.tle import propagate_tle

pytestmark = pytest.mark.flight_data

CUBESAT = NavigationSettings(position_sigma_m=10, velocity_sigma_mps=0.7)


@pytest.fixture(scope="module", params=MEASURED_ORBITS)
def flown(request, flight_data):
    orbit = real_orbit(flight_data / "orbits" / request.param / "truth.csv", 48)
    return orbit, reference_fixes(orbit, MEASURED_ORBITS.index(request.param))


def test_real_orbits_are_held_to_12_m_with_an_honest_sigma(flown):
    orbit, fixes = flown
    outcome = replay(fixes)
    error_m, sigma_m = errors(orbit, outcome.solution, 3 * HOUR)
    assert rms(error_m) <= 12
    assert error_m.max() <= 50
    assert 0.5 <= rms(error_m / sigma_m) <= 1.5
    assert not named(outcome.events, "receiver_failed") + named(
        outcome.events, "manoeuvre_detected"
    )


def test_the_accuracy_mode_holds_100_m_on_a_third_of_the_on_time(flown):
    orbit, fixes = flown
    outcome = replay(fixes, duty_s=None, accuracy_m=100)
    fixed_on_s = len(orbit.gps_ns) * (30 + 60) / 1800
    assert errors(orbit, outcome.solution, 3 * HOUR)[0].max() <= 100
    assert outcome.receivers["gps1"].on_time_s <= fixed_on_s / 3


def test_the_paper_profile_stays_under_a_kilometre(flown):
    orbit, fixes = flown
    assert errors(orbit, replay(fixes, profile="paper").solution, 3 * HOUR)[0].max() < 1000


def test_each_cubesat_fix_is_predicted_from_the_earlier_ones(flight_data):
    fixes = read_fixes(flight_data / "fixes/nsl1_2021-07-12/fixes.csv")
    solution = navigate(fixes, CUBESAT).solution
    times, positions_m = fixes.gps_ns[fixes.valid][1:], fixes.position_m[fixes.valid][1:]
    before = np.searchsorted(solution.gps_ns, times) - 1
    seconds = ((times - solution.gps_ns[before]) / SECOND)[:, None]
    predicted_m = solution.position_m[before] + solution.velocity_mps[before] * seconds
    assert np.median(np.linalg.norm(predicted_m - positions_m, axis=1)) <= 35


@pytest.mark.parametrize("settings", [CUBESAT, NavigationSettings()])
@pytest.mark.parametrize("name", ["nsl1_2021-03-09", "nsl1_2021-07-12"])
def test_cubesat_outliers_are_rejected_and_gaps_survived(flight_data, name, settings):
    fixes = read_fixes(flight_data / "fixes" / name / "fixes.csv")
    outcome = navigate(fixes, settings)
    solution = outcome.solution
    (tle,) = read_tles(flight_data / "fixes" / name / "tle.txt")
    apart_m = solution.position_m[::20] - propagate_tle(tle, solution.gps_ns[::20]).position_m
    assert np.linalg.norm(apart_m, axis=1).max() < 3000
    assert (np.diff(solution.gps_ns) == SECOND).all()
    assert 0 < outcome.receivers["gps1"].fixes["outlier"] < 0.1 * fixes.valid.sum()
    assert not named(outcome.events, "receiver_failed") + named(
        outcome.events, "manoeuvre_detected"
    )


def test_microlab_is_twice_as_close_as_its_fixes(flight_data):
    fixes, truth = (
        read_fixes(flight_data / "fixes/microlab1_1996-10-01" / name)
        for name in ("fixes.csv", "truth.csv")
    )
    solution = navigate(fixes).solution
    rows = np.searchsorted(solution.gps_ns, truth.gps_ns)
    error_m = np.linalg.norm(solution.position_m[rows] - truth.position_m, axis=1)
    raw_m = np.linalg.norm(fixes.position_m - truth.position_m, axis=1)
    assert rms(error_m) <= rms(raw_m) / 2
    assert np.median(error_m) <= np.median(raw_m) / 2
    assert 0.5 <= rms(error_m / solution.sigma_m[rows]) <= 1.5
