"""What the firmware makes of each kind of reset, on the emulated board."""

import random
from collections import Counter

import numpy as np
import pytest
from support.firmware import booted, both_compilers, next_health, part_of_flight

from fsw import commands
from fsw._native import ffi, lib
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.sim.world import World
from fsw.telemetry import decode
from hil.emulator import EmulatedTarget
from hil.link import BoardCommand, BoardLink, Housekeeping, board_command

CORE_HZ = 48e6


class Witness:
    """Runs the board, and keeps each whole state that it sets out to save."""

    def __init__(self, board):
        self.board = board
        self.states = []

    def state(self):
        return bytes(part_of_flight(self.board, "durable"))

    def run_to_save(self, within_s):
        reached = self.board.run_to("checkpoint_save", within_s)
        if reached:
            self.states.append(self.state())
        return reached

    def run(self, seconds):
        end_s = self.board.time_s + seconds
        while self.run_to_save(end_s - self.board.time_s):
            pass

    def backup_is_torn(self):
        return bytes(self.board.memory("backup"))[: len(self.state())] not in self.states[-2:]


def stored_slots(board):
    store = ffi.from_buffer("fsw_mag_store *", part_of_flight(board, "store"))
    slots = range(lib.fsw_mag_store_next_slot(store))
    return [lib.fsw_mag_store_read(store, slot) for slot in slots]


@both_compilers
def test_a_hundred_resets_never_resume_from_a_torn_state(compiler):
    rng, board = random.Random(46), booted(compiler)
    scenario = make_scenario({"gps1": {"time_to_first_fix_s": 0, "cold_start_s": 0}})
    world, wires, witness = World(scenario), EmulatedTarget(board), Witness(board)
    board.port.write(b"".join(commands.set_parameters({"power_mode": "continuous"})))
    tally = Counter()

    def sense():
        stimulus = world.sense()
        world.act((True, False), (0.0, 0.0, 0.0))
        return stimulus

    for trial in range(100):
        wires.deliver(sense())
        assert witness.run_to_save(1.6)
        witness.run(0.05)
        wires.deliver(sense())
        assert board.run_to("fsw_flight_step", 1.1)
        save_s = board.call_cycles()["checkpoint_save"].worst / CORE_HZ
        if trial % 2:
            assert witness.run_to_save(0.5)
            # The copy comes after the CRC, in the last part of the save.
            witness.run(save_s * rng.uniform(0.0 if trial % 4 == 1 else 0.85, 1.0))
        else:
            witness.run(10 ** rng.uniform(-5, -0.05))
        tally["backup torn"] += witness.backup_is_torn()
        tally["working copy torn"] += witness.state() not in witness.states[-2:]
        slots = stored_slots(board)
        board.reset(rng.choice(["watchdog", "software"]))
        if trial % 5 == 0:
            assert board.run_to("checkpoint_restore", 0.1)
            board.run(save_s * rng.uniform(0.0, 0.95))
            board.reset()
        assert board.run_to("fsw_flight_resume", 0.1)
        assert witness.state() in witness.states[-2:], f"trial {trial}"
        assert stored_slots(board)[: len(slots)] == slots
        assert witness.run_to_save(0.1)
        assert board.run_to("timer_wait", 0.1)

    print(dict(tally))
    assert min(tally["backup torn"], tally["working copy torn"]) >= 5
    assert len(stored_slots(board)) >= 2
    board.port.read(board.port.in_waiting)
    solution = decode(b"".join(wires.step(sense()).telemetry for _ in range(12))).solution()
    reference = Vehicle(scenario.changed({"solution_step_s": 1}))
    reference.advance(220)
    truth = reference.take_leg().truth
    (row,) = np.flatnonzero(truth.gps_ns == solution.gps_ns[-1])
    assert np.linalg.norm(solution.position_m[-1] - truth.position_m[row]) < 30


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
        (["backup"], "resumed", 4),
        (["flight"], "resumed", 4),
        (["backup", "flight"], "cold_after_corruption", 1),
        (["backup", "loop"], "cold_after_corruption", 1),
        (["beat_count"], "cold_after_corruption", 1),
    ],
)
def test_a_flipped_bit_costs_one_copy_and_two_mean_a_cold_start(flying, damaged, start, ticks):
    board, link = flying
    for variable in damaged:
        board.memory(variable)[2] ^= 0x10
    board.reset()
    assert outcome(next_health(link)) == ("watchdog", start, ticks)


def test_a_state_that_keeps_crashing_is_given_up(flying):
    board, link = flying
    for _ in range(4):
        assert board.run_to("fsw_flight_step", 1.1)
        board.reset()
    assert outcome(next_health(link)) == ("watchdog", "cold_after_reset_loop", 1)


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
