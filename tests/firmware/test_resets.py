"""What the firmware makes of each kind of reset, on the emulated board."""

import random
from collections import Counter

import numpy as np
import pytest
from support.firmware import (
    board_types,
    board_variable,
    booted,
    both_compilers,
    next_health,
    part_of_flight,
)

from fsw import commands
from fsw._native import ffi, lib
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.sim.world import World
from fsw.telemetry import decode
from hil.emulator import EmulatedTarget
from hil.link import BoardCommand, BoardLink, Housekeeping, board_command

CORE_HZ = 48e6


def forgive_resets(board):
    flight = board_variable(board, "flight")
    flight.durable.upsets.resets = 0
    flight.spare.upsets.resets = 0
    counters = part_of_flight(board, "durable")[board_types().offsetof("fsw_durable", "ticks") :]
    for seal, block in (
        (flight.seals[lib.FSW_PART_COUNTERS], counters),
        (flight.spare_seal, part_of_flight(board, "spare")[:]),
    ):
        made = lib.fsw_seal_of(ffi.from_buffer(block), len(block))
        seal.moment, seal.parity, seal.own = made.moment, made.parity, made.own


def stored_slots(board):
    store = ffi.from_buffer("fsw_mag_store *", part_of_flight(board, "store"))
    slots = range(lib.fsw_mag_store_next_slot(store))
    return [lib.fsw_mag_store_read(store, slot) for slot in slots]


@both_compilers
def test_a_hundred_resets_at_any_instant_keep_the_time_and_never_mislead(compiler):
    rng, board = random.Random(46), booted(compiler)
    scenario = make_scenario({"gps1": {"time_to_first_fix_s": 0, "cold_start_s": 0}})
    world, wires = World(scenario), EmulatedTarget(board)
    settings = {"power_mode": "continuous", "telemetry_period_s": 1}
    board.port.write(b"".join(commands.set_parameters(settings)))

    def sense():
        stimulus = world.sense()
        world.act((True, False), (0.0, 0.0, 0.0))
        return stimulus

    sent = b"".join(wires.step(sense()).telemetry for _ in range(5))
    for trial in range(100):
        forgive_resets(board)
        wires.deliver(sense())
        assert board.run_to("fsw_guard_begin_tick", 1.1)
        if trial % 2:
            assert board.run_to("fsw_guard_end_tick", 0.5)
            board.run(rng.uniform(0, 1.5e-3))
        else:
            board.run(10 ** rng.uniform(-5, -1))
        slots = stored_slots(board)
        board.reset(rng.choice(["watchdog", "software"]))
        if trial % 5 == 0:
            assert board.run_to("checkpoint_restore", 0.1)
            board.run(rng.uniform(0, 5e-3))
            board.reset()
        assert board.run_to("loop_resume_flight", 0.1), f"trial {trial}"
        assert stored_slots(board)[: len(slots)] == slots
        assert board.run_to("timer_wait", 0.5)
        wires.deliver(sense())
        assert board.run_to("loop_report_health", 1.6)
        assert board.run_to("timer_wait", 0.5)
        sent += board.port.read(board.port.in_waiting)

    decoded = decode(sent + b"".join(wires.step(sense()).telemetry for _ in range(12)))
    tally = Counter(event.event for event in decoded.events())
    assert tally["resumed"] >= 95
    assert 20 < tally["parts_restarted"] < 95
    names = [event.event for event in decoded.events()]
    assert not {"clock_set", "restarted"} & set(names[names.index("resumed") :])
    assert len(stored_slots(board)) >= 2
    reference = Vehicle(scenario.changed({"solution_step_s": 1}))
    reference.advance(230)
    truth, solution = reference.take_leg().truth, decoded.solution()
    rows = np.searchsorted(truth.gps_ns, solution.gps_ns)
    ahead_s = (truth.gps_ns[rows] - solution.gps_ns)[:, None] / 1e9
    true_m = truth.position_m[rows] - ahead_s * truth.velocity_mps[rows]
    error_m = np.linalg.norm(solution.position_m - true_m, axis=1)
    assert len(rows) > 50
    assert np.all(error_m < 5 * solution.sigma_m)
    assert error_m[-1] < 30


@pytest.fixture
def flying():
    board = booted()
    link = BoardLink(board.port)
    assert [next_health(link).ticks for _ in range(3)] == [1, 2, 3]
    return board, link


def outcome(health):
    return health.reset_cause, health.start, health.ticks


@pytest.mark.parametrize("cause", ["watchdog", "software", "lockup"])
def test_it_resumes_and_reports_the_cause(flying, cause):
    board, link = flying
    board.reset(cause)
    packets, last = link.next_second()
    assert outcome(Housekeeping.decode(last)) == (cause, "resumed", 4)
    assert [event.event for event in decode(b"".join(p.raw for p in packets)).events()] == [
        "resumed"
    ]


@pytest.mark.parametrize("cause", ["power_on", "low_voltage", "pin"])
def test_a_reset_of_unknown_length_is_a_cold_start(flying, cause):
    board, link = flying
    board.reset(cause)
    assert outcome(next_health(link)) == (cause, "cold", 1)


@pytest.mark.parametrize(
    ("damaged", "start", "ticks"),
    [
        ({"backups": [2]}, "resumed", 4),
        ({"backups": [2, 4]}, "resumed", 4),
        ({"flight": [2], "loop": [2]}, "resumed", 4),
        ({"flight": [2, 4]}, "resumed", 4),
        ({"backups": [2, 4, -10, -12]}, "cold_after_corruption", 1),
        ({"beat_count": [2]}, "cold_after_corruption", 1),
    ],
)
def test_only_the_loss_of_both_copies_or_the_time_is_a_cold_start(flying, damaged, start, ticks):
    board, link = flying
    for variable, offsets in damaged.items():
        for offset in offsets:
            board.memory(variable)[offset] ^= 0x10
    board.reset()
    assert outcome(next_health(link)) == ("watchdog", start, ticks)


def test_resets_escalate_although_ticks_succeed_between_them(flying):
    board, link = flying
    starts = []
    for _ in range(5):
        board.reset()
        starts.append([next_health(link).start for _ in range(3)][-1])
    assert starts == 3 * ["resumed"] + 2 * ["cold_after_reset_loop"]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (BoardCommand.RESET, ("software", "resumed", 5)),
        (BoardCommand.STARVE_WATCHDOG, ("watchdog", "resumed", 5)),
        (BoardCommand.COLD_START, ("power_on", "cold", 0)),
    ],
)
def test_commanded_resets(flying, command, expected):
    board, link = flying
    board.allow_recovery()
    link.send(board_command(command))
    assert next_health(link).ticks == 4
    assert outcome(next_health(link)) == expected
