"""Flying many ticks in one call skips work, and must change nothing."""

import numpy as np
import pytest

from fsw import commands
from fsw._native import ffi, lib, pointer
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode

# No two of these fall due together for long.
PERIODS = {"solution_step_s": 13, "flight.telemetry_period_s": 11, "flight.references_period_s": 7}


def flown(ticks_at_once, changes, packet=None):
    vehicle = Vehicle(load_scenario("nominal", {"duration_s": 4000} | PERIODS | changes))
    for done in range(0, 3600, ticks_at_once):
        if packet and done == 1200:
            vehicle.send(packet)
        vehicle.advance(ticks_at_once)
    leg = vehicle.take_leg()
    rows = (leg.solution.position_m, leg.solution.latitude_deg, leg.solution.sigma_now_m)
    return leg.telemetry, np.column_stack(rows).tobytes()


def events_in(telemetry):
    return {event.event for event in decode(telemetry).events()}


def test_a_stretch_gives_the_packets_and_rows_of_single_ticks():
    telemetry, rows = flown(600, {})
    assert (telemetry, rows) == flown(3, {})
    assert len(decode(telemetry).tables["references"]) > 500
    assert "upset_repaired" not in events_in(telemetry)


def test_a_bit_flipped_between_stretches_is_repaired_before_it_is_used():
    flip = {"fault": [{"kind": "bit-flip", "at_s": 700, "element": "x", "bit": 51}]}
    telemetry, rows = flown(600, flip)
    assert "upset_repaired" in events_in(telemetry)
    assert rows == flown(600, {})[1]


def test_a_commanded_restart_is_obeyed_within_a_stretch():
    telemetry, rows = flown(600, {}, commands.restart("settings"))
    assert (telemetry, rows) == flown(3, {}, commands.restart("settings"))
    assert "restarted" in events_in(telemetry)


@pytest.mark.parametrize("counts", [(0, 1, 2), (1, 180, 7), (2, 5, 6)])
def test_noise_drawn_in_batches_is_the_same_noise(counts):
    batched, single = ffi.new("sim_random *"), ffi.new("sim_random *")
    for count in counts:
        values = np.empty(count)
        lib.sim_random_normals(batched, count, pointer(values))
        assert values.tolist() == [lib.sim_random_normal(single) for _ in range(count)]
