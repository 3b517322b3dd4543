"""Fixes that never stop, and that leave the orbit too slowly for any one of them to surprise."""

import numpy as np
import pytest

from fsw.sim.scenario import load_scenario, make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import events

SETTLED_S, FLOWN_S = 10800, 7200
ALWAYS_ON = {
    "version": 2,
    "solution_step_s": 20,
    "magnetometer.fitted": False,
    "flight.power_mode": "continuous",
}


def flown(fault, seed, receivers, at_s=SETTLED_S):
    """The errors and sigmas after the fault began, and the events' names."""
    keys = {"seed": seed, "gps2.fitted": receivers == 2, "fault": [fault | {"at_s": at_s}]}
    vehicle = Vehicle(make_scenario(ALWAYS_ON | keys | {"duration_s": at_s + FLOWN_S}))
    names = [event.event for event in events(vehicle.advance(at_s + FLOWN_S))]
    leg = vehicle.take_leg()
    after = leg.time_s > at_s
    return leg.error_m[after], leg.solution.sigma_m[after], names


def along(axis, size):
    return (size * np.eye(3)[axis]).tolist()


@pytest.mark.parametrize("receivers", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_a_small_burn_is_followed_and_blames_no_receiver(seed, receivers):
    burn = {"kind": "burn", "delta_v_mps": along(seed % 3, 0.2)}
    error_m, sigma_m, names = flown(burn, seed, receivers)
    assert "manoeuvre_detected" in names and "receiver_failed" not in names
    assert names.count("fix_rejected") <= 5
    assert error_m.max() < 70 and np.mean(error_m < 3 * sigma_m) > 0.95
    assert error_m.max() < 3 * sigma_m[error_m.argmax()]


@pytest.mark.parametrize("seed", range(3))
def test_a_burn_while_the_receivers_errors_are_still_being_learned_loses_no_orbit(seed):
    error_m, _, names = flown({"kind": "burn", "delta_v_mps": along(seed, 0.2)}, seed, 2, 2700)
    assert error_m.max() < 70 and "receiver_failed" not in names


@pytest.mark.parametrize("rate_mps", [0.03, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_the_backup_shows_a_slow_ramp_to_be_the_receivers(seed, rate_mps):
    ramp = {"kind": "ramp", "rate_mps": along(seed, rate_mps)}
    error_m, sigma_m, names = flown(ramp, seed, 2)
    assert names.count("receiver_failed") == 1 and "manoeuvre_detected" not in names
    assert error_m.max() < 20 and (error_m < 4 * sigma_m).all()


def test_a_spell_of_poor_geometry_is_no_manoeuvre():
    fixes_only = {"gps1.raw.measurements": "none", "gps1.raw.ephemerides": "none"}
    vehicle = Vehicle(load_scenario("tumbling", fixes_only | {"seed": 1, "solution_step_s": 20}))
    names = [event.event for event in events(vehicle.advance(18000))]
    assert "fix_rejected" in names and "manoeuvre_detected" not in names
