import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.flight import HOUR, SECOND, Flight, reference_fixes, simulated_orbit

from fsw import commands
from fsw._native import ffi, lib
from fsw.errors import InputError
from fsw.parameters import parameters


def raw_command(payload):
    return commands.command_packet(lib.FSW_APID_FLIGHT_COMMAND, payload)


def parameter_bytes(flight):
    return bytes(ffi.buffer(ffi.addressof(flight.c.durable, "parameters")))


@pytest.fixture
def fixes():
    return reference_fixes(simulated_orbit(), 1)


def test_every_default_is_allowed_and_every_id_is_unique():
    table = parameters().values()
    assert len({parameter.id for parameter in table}) == len(table)
    assert all(parameter.number(parameter.default) == parameter.default for parameter in table)


@pytest.mark.parametrize(
    "pair", [(42, 0), (42, 1.5), (42, np.nan), (42, np.inf), (3, 1), (21, -1), (999, 1)]
)
def test_one_bad_parameter_rejects_the_whole_command(pair):
    flight = Flight().run(1)
    before = parameter_bytes(flight)
    flight.send(raw_command(b"\x02" + struct.pack(">HdHd", 41, 30, *pair)))
    assert len(flight.run(1).events("command_rejected")) == 1
    assert parameter_bytes(flight) == before


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"perod_s": 1}, "did you mean period_s"),
        ({"profile": "fast"}, "default or paper"),
        ({"on_time_s": 0.5}, "whole number from 1"),
    ],
)
def test_the_ground_side_explains_a_bad_parameter(values, message):
    with pytest.raises(InputError, match=message):
        commands.set_parameters(values)


@given(st.integers(0, 16), st.binary(max_size=80))
def test_a_command_is_rejected_with_no_effect_unless_it_has_a_commands_length(opcode, arguments):
    flight, untouched = Flight().run(1), Flight().run(3)
    flight.send(raw_command(bytes([opcode]) + arguments))
    outcome = flight.run(2).table("acknowledgement")["outcome"][-1]
    lengths = {1: 8, 3: 12, 4: 0, 6: 2, 7: 12}
    if opcode == 0 or len(arguments) != lengths.get(opcode, len(arguments)):
        assert outcome == lib.FSW_OUTCOME_BAD_INPUT
    assert len(flight.events("command_rejected")) == (outcome != lib.FSW_OUTCOME_OBEYED)
    if outcome != lib.FSW_OUTCOME_OBEYED:
        state = ffi.offsetof("fsw_durable", "counters")
        assert ffi.buffer(flight.c, state)[:] == ffi.buffer(untouched.c, state)[:]


def test_the_first_fix_sets_the_clock(fixes):
    flight = Flight([fixes], set_time=False).run(1)
    assert lib.fsw_flight_time(flight.c) == lib.FSW_TIME_UNKNOWN
    assert flight.run(9).time_error_in_sigmas() < 3
    assert flight.outputs.solution.time_sigma_s < 0.4
    assert flight.error_m(simulated_orbit()) < 30


@pytest.mark.parametrize("error_s", [-86400, -3, 3, 600])
def test_the_receiver_corrects_a_wrongly_set_clock(fixes, error_s):
    flight = Flight([fixes], set_time=False)
    flight.send(commands.set_time(flight.time(error_s)))
    assert flight.run(50).time_error_in_sigmas() < 3
    assert flight.outputs.solution.time_sigma_s < 0.4
    assert not flight.events("receiver_failed")
    assert flight.error_m(simulated_orbit()) < 30


def test_a_receivers_wild_time_does_not_move_a_proven_clock(fixes):
    fixes.gps_ns[HOUR:] += 1000 * SECOND
    flight = Flight([fixes, reference_fixes(simulated_orbit(), 2)], start_up_s=30).run(4 * HOUR)
    assert not flight.events("clock_set")
    assert not flight.events("receiver_failed")
    assert [e.detail for e in flight.events("time_tags_corrected")] == [
        "gps1: its time is 1000 s late"
    ]
    assert flight.error_m(simulated_orbit()) < 30


def test_an_announced_burn_is_followed_without_a_fix():
    orbit = simulated_orbit(6, 2 * HOUR + 200, (0, 1, 0))
    flight = Flight([reference_fixes(orbit, 1)]).run(2 * HOUR + 201)
    flight.send(commands.announce_burn([0, 1, 0]))
    assert flight.run(1500).error_m(orbit) < 30
    assert not flight.run(400).events("fix_rejected")


def test_new_earth_orientation_leaves_the_solution_where_it_was(fixes):
    changed, kept = Flight([fixes]).run(2000), Flight([fixes]).run(2000)
    changed.waiting += commands.set_parameters({"ut1_minus_utc_s": 0.9, "pole_x_arcsec": 0.3})
    ours, theirs = (list(f.run(100).outputs.solution.itrf.position_m) for f in (changed, kept))
    assert ours == pytest.approx(theirs, abs=0.1)


def test_it_resumes_from_the_durable_part_alone(fixes):
    flight = Flight([fixes]).run(2000)
    ffi.buffer(ffi.addressof(flight.c, "transient"))[:] = b"\xa5" * ffi.sizeof("fsw_transient")
    lib.fsw_flight_resume(flight.c, 100)
    flight.tick += 100
    assert flight.run(10).error_m(simulated_orbit()) < 30
    assert flight.events("resumed")[0].detail.endswith("100 s lost")


def test_an_ordinary_flight_overruns_nothing_and_loses_nothing(fixes):
    flight = Flight([fixes], fit_tle="on", elements_period_s=600).run(3 * HOUR)
    health = flight.table("health")[-1]
    assert flight.events("tle_loaded")
    assert health[["overruns", "packets_dropped", "events_lost"]].tolist() == (0, 0, 0)


def test_work_beyond_a_tasks_budget_is_counted(fixes):
    flight = Flight([fixes]).run(10)
    for _ in range(10):
        flight.send(commands.announce_burn([0, 0, 0]))
    assert flight.run(60).table("health")[-1]["overruns"] == 1
