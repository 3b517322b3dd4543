"""The requirements that are stated on flight data, checked again on simulated orbits."""

import numpy as np
import pytest
from support.flight import HOUR, errors, named, reference_fixes, replay, rms, simulated_orbit

from fsw.elements import mean_elements, relative_elements
from fsw.navigation import navigate
from fsw.series import Fixes
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit


def test_the_reference_receiver_gives_12_m_with_an_honest_sigma():
    orbit = simulated_orbit(24)
    error_m, sigma_m = errors(orbit, replay(reference_fixes(orbit, 1)).solution, 3 * HOUR)
    assert rms(error_m) <= 12
    assert error_m.max() <= 50
    assert 0.5 <= rms(error_m / sigma_m) <= 1.5


def test_the_accuracy_mode_holds_100_m_on_a_third_of_the_on_time():
    orbit = simulated_orbit(24)
    outcome = replay(reference_fixes(orbit, 1), duty_s=None, accuracy_m=100)
    assert errors(orbit, outcome.solution, 3 * HOUR)[0].max() <= 100
    assert outcome.receivers["gps1"].on_time_s <= len(orbit.gps_ns) * (30 + 60) / 1800 / 3


def test_outliers_are_rejected_and_gaps_survived():
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1)
    seconds = np.arange(len(fixes.gps_ns))
    fixes.position_m[seconds % 100 == 50] += [3000, -2000, 500]
    kept = seconds % (2 * HOUR) < 1000
    outcome = navigate(Fixes(*(column[kept] for column in vars(fixes).values())))
    error_m, sigma_m = errors(orbit, outcome.solution)
    assert outcome.receivers["gps1"].fixes["outlier"] == pytest.approx(30, abs=2)
    assert (error_m < 4 * sigma_m).all()
    assert not named(outcome.events, "receiver_failed")


def test_a_pair_drifts_as_its_relative_semi_major_axis_predicts():
    keys = {"duration_s": 24 * HOUR, "environment.density_scale": 0}
    chief, deputy = (
        mean_elements(truth_orbit(make_scenario(keys | {"orbit.a_km": a_km}), 600))
        for a_km in (6900, 6900.2)
    )
    relative = relative_elements(chief, deputy)
    drift_mps = np.polyfit((chief.gps_ns - chief.gps_ns[0]) / 1e9, relative.dlambda_m, 1)[0]
    motion_radps = np.sqrt(3.986004415e14 / chief.a_m.mean() ** 3)
    assert drift_mps == pytest.approx(-1.5 * motion_radps * relative.da_m.mean(), rel=0.02)
