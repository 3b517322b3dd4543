"""The field exposes an uploaded element set that belongs to another object, or a wrong time."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sgp4.exporter import export_tle
from support.element_sets import satellite
from support.flight import HOUR, named

from fsw import commands, telemetry
from fsw._native import lib
from fsw.series import Orbit, Tle
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.sim.vehicle import Vehicle
from fsw.tle import fit_tle

pytestmark = pytest.mark.filterwarnings("ignore:an arc of 6.0 h")


def test_without_receivers_the_field_rejects_it_once_and_takes_over():
    dead = [{"kind": "silence", "device": name, "at_s": 4 * HOUR} for name in ("gps1", "gps2")]
    keys = {"version": 2, "start": "2024-03-01T00:00:00Z", "environment.gravity_degree": 8}
    vehicle = Vehicle(make_scenario(keys | {"duration_s": 7 * HOUR, "fault": dead}))
    vehicle.advance(5 * HOUR)
    vehicle.send(commands.reset_filter())
    vehicle.send(commands.upload_tle(Tle(*export_tle(satellite()))))
    vehicle.take_leg()
    vehicle.advance(2 * HOUR)
    leg = vehicle.take_leg()
    assert len(named(telemetry.events(leg.telemetry), "tle_rejected")) == 1
    later = leg.time_s > 5 * HOUR + 600
    assert np.all(leg.solution.source[later] == lib.FSW_SOURCE_MAGNETOMETER)
    assert np.all(leg.error_m[later] < 3 * leg.solution.sigma_m[later])


KEYS = {"version": 2, "environment.gravity_degree": 8, "duration_s": 10 * HOUR}
KEYS |= {"gps2.fitted": False, "solution_step_s": 60}


def tracking(keys):
    """A vehicle whose magnetometer has followed the orbit for long enough to judge a set."""
    vehicle = Vehicle(make_scenario(KEYS | keys))
    vehicle.advance(9 * HOUR)
    return vehicle


def set_time(at_s, error_s):
    return {"at_s": at_s, "set_time": "truth", "error_s": error_s}


def true_tle(late_s=0, turned_s=0):
    """Of the true orbit, flown this much later, in a plane that the Earth's turn has moved."""
    orbit = truth_orbit(make_scenario(KEYS), time_s=np.arange(4 * HOUR, 10 * HOUR, 120))
    turn = Rotation.from_euler("z", (turned_s - late_s) * 7.292115e-5)
    states = turn.apply(orbit.position_m), turn.apply(orbit.velocity_mps)
    return fit_tle(Orbit(orbit.gps_ns + late_s * 10**9, *states)).tle


def after_upload(vehicle, tle):
    """The disputes, and the flight from the first check on."""
    vehicle.send(commands.upload_tle(tle))
    sent = vehicle.advance(210)
    vehicle.take_leg()
    sent += vehicle.advance(660)
    return named(telemetry.events(sent), "time_disputed"), vehicle.take_leg()


@pytest.mark.parametrize("error_s", [600, -7200])
def test_a_true_set_shows_by_how_much_the_time_was_set_wrong(error_s):
    vehicle = tracking({"gps1.fitted": False, "command": [set_time(5, error_s)]})
    (dispute,), leg = after_upload(vehicle, true_tle())
    assert float(dispute.detail.split()[3]) == pytest.approx(abs(error_s), abs=10)
    assert ("ahead" in dispute.detail) == (error_s > 0)
    assert np.all(leg.error_m < 3 * leg.solution.sigma_m)
    assert np.all(leg.error_now_m < 3 * leg.solution.sigma_now_m)

    vehicle.send(commands.set_time(vehicle.start_ns + vehicle.time_s * 10**9))
    vehicle.advance(120)
    leg = vehicle.take_leg()
    assert leg.error_m[-1] < 3 * leg.solution.sigma_m[-1] < 10e3


@pytest.mark.parametrize(
    ("keys", "turned_s"),
    [({"gps1.fitted": False}, 0), ({"fault": [{"kind": "silence", "at_s": 5 * HOUR}]}, 600)],
    ids=["another object in the same plane", "a clock that a receiver set"],
)
def test_a_set_that_is_wrong_itself_casts_no_doubt_on_the_clock(keys, turned_s):
    disputes, leg = after_upload(tracking(keys), true_tle(600, turned_s))
    assert not disputes
    assert leg.solution.time_sigma_s.max() < 2


def test_a_set_fitted_on_board_cannot_overrule_a_repeated_command():
    timeline = [set_time(8 * HOUR, 600), set_time(8 * HOUR + 10, 600)]
    vehicle = tracking({"fault": [{"kind": "silence", "at_s": 7 * HOUR}], "command": timeline})
    leg = vehicle.take_leg()
    assert named(telemetry.events(leg.telemetry), "tle_rejected")
    assert leg.solution.time_sigma_s[-1] < 2


def test_a_correction_that_is_wrong_too_is_disputed_anew():
    vehicle = tracking({"gps1.fitted": False, "command": [set_time(5, 600)]})
    after_upload(vehicle, true_tle())
    vehicle.send(commands.set_time(vehicle.start_ns + (vehicle.time_s + 300) * 10**9))
    (dispute,) = named(telemetry.events(vehicle.advance(420)), "time_disputed")
    assert float(dispute.detail.split()[3]) == pytest.approx(300, abs=10)


def test_a_receiver_that_returns_ends_the_dispute_at_once():
    """The clock is right and the set is wrong, so the receiver does not step the clock."""
    silence = {"kind": "silence", "at_s": 0, "duration_s": 9 * HOUR + 900}
    keys = {"flight.power_mode": "continuous", "flight.silence_limit_s": 0, "solution_step_s": 10}
    vehicle = tracking(keys | {"fault": [silence], "clock": {"phase_s": 0, "drift_ppm": 0}})
    disputes, leg = after_upload(vehicle, true_tle(600, 600))
    assert disputes and leg.solution.time_sigma_s[-1] > 500
    assert not named(telemetry.events(vehicle.advance(100)), "clock_set")
    assert vehicle.take_leg().solution.time_sigma_s[-1] < 0.01
