import numpy as np
import pytest
from support.flight import HOUR, SECOND, named, reference_fixes, simulated_orbit

from fsw.field import igrf_field_nT
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.series import SOURCES, Fixes, MagnetometerLog, Orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.tle import fit_tle, propagate_tle


@pytest.fixture(scope="module")
def truth():
    return truth_orbit(make_scenario({"duration_s": 48 * HOUR}), step_s=10)


@pytest.fixture(scope="module")
def tle(truth):
    return fit_tle(truth).tle


def first_fixes(count):
    fixes = reference_fixes(simulated_orbit(), 1)
    return Fixes(*(column[:count] for column in vars(fixes).values()))


def fly(truth, fixes, profile="default", fitting="on", **sources):
    settings = NavigationSettings(
        step_s=60, until_ns=int(truth.gps_ns[-1]), profile=profile, parameters={"fit_tle": fitting}
    )
    outcome = navigate(fixes, settings, **sources)
    solution = outcome.solution
    offsets_m = solution.position_m - interpolate(truth, solution.gps_ns).position_m
    order = [
        SOURCES[source] for source in solution.source[np.diff(solution.source, prepend=0) != 0]
    ]
    return outcome, np.linalg.norm(offsets_m, axis=1), order


def test_coasting_beats_a_tle_for_a_while(truth, tle):
    outcome, error_m, order = fly(truth, first_fixes(100), fitting="off", tles=[tle])
    solution = outcome.solution
    assert order == ["gps1", "coast", "sgp4"]
    assert (error_m < 3 * solution.sigma_m).all()
    assert named(outcome.events, "source_changed")[-1].detail.startswith("sgp4")
    by_tle = solution.source == SOURCES.index("sgp4")
    expected = propagate_tle(tle, solution.gps_ns[by_tle])
    # The flight program allows for the mean pole, which is 12 m from the nominal one.
    assert np.abs(solution.position_m[by_tle] - expected.position_m).max() < 13


def test_the_paper_goes_straight_to_sgp4(truth, tle):
    fixes = first_fixes(600)
    fixes.position_m[300:] = 0
    _, error_m, order = fly(truth, fixes, "paper", tles=[tle])
    assert order[-1] == "sgp4"
    assert error_m.max() < 20e3


def test_a_tle_of_another_object_is_dropped(truth):
    ahead = Orbit(truth.gps_ns - 60 * SECOND, truth.position_m, truth.velocity_mps)
    outcome, error_m, _ = fly(truth, first_fixes(3000), tles=[fit_tle(ahead).tle])
    assert named(outcome.events, "tle_rejected")
    assert (error_m < 4 * outcome.solution.sigma_m).all()


def test_the_magnetometer_is_the_last_rung(truth):
    noise_nT = np.random.default_rng(1).normal(0, 100, truth.position_m.shape)
    log = MagnetometerLog(truth.gps_ns, igrf_field_nT(truth.gps_ns, truth.position_m) + noise_nT)
    outcome, error_m, order = fly(truth, first_fixes(600), magnetometer=log)
    assert order[-1] == "magnetometer"
    assert error_m[-1] < 10e3
    assert (error_m < 4 * outcome.solution.sigma_m).all()


@pytest.mark.parametrize("wild", [1.0, 1.002])
def test_an_element_set_bounds_the_sigma_of_a_lone_fix(truth, tle, wild):
    fix = first_fixes(1)
    fix.position_m[:] *= wild
    outcome, error_m, _ = fly(truth, fix, tles=[tle])
    sigma_m = outcome.solution.sigma_m[:120]
    assert (error_m[:120] < 3 * sigma_m).all()
    assert (sigma_m < error_m[:120] + 10e3).all()


def test_the_set_of_another_object_neither_vouches_for_a_lone_fix_nor_replaces_it(truth):
    ahead = Orbit(truth.gps_ns - 60 * SECOND, truth.position_m, truth.velocity_mps)
    outcome, error_m, _ = fly(truth, first_fixes(1), tles=[fit_tle(ahead).tle])
    assert (outcome.solution.sigma_m[:30] >= 10e3).all()
    assert error_m[:30].max() < 1000
