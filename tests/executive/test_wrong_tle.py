"""The field exposes an uploaded element set that belongs to another object."""

import numpy as np
from sgp4.exporter import export_tle
from support.element_sets import satellite
from support.flight import HOUR, named

from fsw import commands, telemetry
from fsw._native import lib
from fsw.series import Tle
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle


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
