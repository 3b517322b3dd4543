"""The field exposes a burn that a coasting filter cannot see."""

import numpy as np
import pytest
from support.flight import HOUR

from fsw._native import lib
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle


def last_two_hours(burn_mps, keys):
    """GPS is lost after nine hours, the burn comes two hours later, and five more are flown."""
    faults = [{"kind": "silence", "at_s": 9 * HOUR}]
    faults += [{"kind": "burn", "at_s": 11 * HOUR, "delta_v_mps": [0, burn_mps, 0]}]
    keys |= {"version": 2, "environment.gravity_degree": 12, "gps2.fitted": False}
    keys |= {"duration_s": 16 * HOUR, "solution_step_s": 60, "fault": faults}
    vehicle = Vehicle(make_scenario(keys))
    vehicle.advance(14 * HOUR)
    vehicle.take_leg()
    vehicle.advance(2 * HOUR)
    return vehicle.take_leg()


@pytest.mark.parametrize("keys", [{}, {"gps1.raw": {}}])
def test_the_magnetometer_takes_over_with_an_honest_sigma(keys):
    leg = last_two_hours(4, keys)
    assert np.all(leg.solution.source == lib.FSW_SOURCE_MAGNETOMETER)
    assert np.all(leg.error_m < 3 * leg.solution.sigma_m)


def test_without_a_burn_the_filter_coasts_on():
    assert np.all(last_two_hours(0, {}).solution.source == lib.FSW_SOURCE_COAST)
