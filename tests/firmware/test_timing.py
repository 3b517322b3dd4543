"""The board's pulse captures, arrival stamps and lines to the receivers, on the emulated board."""

import random

import pytest
from support.firmware import board_variable, booted, both_compilers, needs_gcc, next_health

from fsw import commands
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode
from hil.driven_board import DrivenBoard
from hil.emulator import EmulatedTarget
from hil.link import BoardLink

QUICK_FIX = {"time_to_first_fix_s": 2, "cold_start_s": 2}
EVERY_SECOND = {"power_mode": "continuous", "telemetry_period_s": 1}


def stamps_of(board, receiver):
    return board_variable(board, "inbox").stamps[receiver].newest


@both_compilers
def test_a_pulse_is_stamped_to_the_microsecond_whatever_the_processor_is_doing(compiler):
    board, rng = booted(compiler), random.Random(14)
    tick_s = EmulatedTarget(board)._next_tick_s()
    # Around a beat, in the tick's own work, and anywhere; with both lines busy.
    offsets_us = [-3, -1, 0, 1, 3, 20, 900, *(rng.randrange(500_000) for _ in range(9))]
    for second, offset_us in enumerate(offsets_us):
        at_s = tick_s + second + 1e-6 * (offset_us + 0.5)
        for receiver in (0, 1):
            board.send_from_receiver(receiver, bytes(40), at_s - rng.uniform(1e-3, 2e-3))
            board.pulse_from_receiver(receiver, at_s + 1e-6 * receiver)
        board.run(at_s + 0.06 - board.time_s)
        expected_us = 1_000_000 * (second + 1) + offset_us
        assert [stamps_of(board, r).pulse_us for r in (0, 1)] == [expected_us, expected_us + 1]


def test_only_a_byte_that_ends_a_silence_is_stamped():
    board = booted()
    start_s = EmulatedTarget(board)._next_tick_s()
    for after_s, stamp_us in [
        (0.2001, 200_000),
        (0.24, 200_000),
        (0.28, 200_000),
        (0.3402, 340_250),
    ]:
        board.send_from_receiver(1, bytes(20), start_s + after_s)
        board.run(start_s + after_s + 0.01 - board.time_s)
        assert stamps_of(board, 1).arrival_us == 1_000_000 + stamp_us


def test_a_chattering_pulse_line_is_ignored_until_the_next_tick():
    board = booted()
    tick_s = EmulatedTarget(board)._next_tick_s()
    for edge in range(60):
        board.pulse_from_receiver(0, tick_s - 0.5 + 1e-3 * edge + 0.5e-6)
    board.pulse_from_receiver(0, tick_s + 0.25 + 0.5e-6)
    board.run(tick_s + 0.1 - board.time_s)
    assert stamps_of(board, 0).pulse_us == 515_000
    board.run(0.2)
    assert stamps_of(board, 0).pulse_us == 1_250_000


def timed(pps, phase_s, timer=True):
    # The drift carries the tick across the receivers' pulses and bursts within the run.
    return make_scenario(
        {
            "version": 2,
            "clock": {"phase_s": phase_s, "drift_ppm": 200, "timer": timer},
            "gps1": {"pps": pps, "latency_s": 0.05, **QUICK_FIX},
            "gps2": {"pps": pps, "protocol": "nmea", "latency_s": 0.04, **QUICK_FIX},
            "flight": {**EVERY_SECOND, "magnetometer_period_s": 1},
            "fault": [{"at_s": 18, "device": "gps1", "kind": "silence"}],
        }
    )


def fly(scenario, target=None):
    vehicle = Vehicle(scenario, target=target)
    telemetry = vehicle.advance(18)
    vehicle.send(commands.set_receiver(0, "disabled"))
    return telemetry + vehicle.advance(17)


@pytest.mark.parametrize(
    ("compiler", "pps", "phase_s", "timer"),
    [
        ("zig", True, 0.002, True),
        ("zig", False, 0.056, True),
        ("zig", True, 0.6, False),
        pytest.param("gcc", True, 0.056, True, marks=needs_gcc),
    ],
)
def test_with_a_real_clock_the_telemetry_is_the_hosts(compiler, pps, phase_s, timer):
    scenario = timed(pps, phase_s, timer)
    telemetry = fly(scenario, EmulatedTarget(booted(compiler)))
    assert telemetry == fly(scenario)
    sigma_s = decode(telemetry).tables["clock"]["time_sigma_s"][-1]
    assert (sigma_s < 1e-3) == (pps and timer)


def test_a_driven_board_is_given_the_stamps():
    scenario = timed(True, 0.056)
    assert fly(scenario, DrivenBoard(BoardLink(booted().port))) == fly(scenario)


def test_each_receiver_is_told_its_settings_at_its_own_rate_and_only_while_it_has_power():
    board = booted()
    link, wires = BoardLink(board.port), EmulatedTarget(board)
    settings = {
        "gps1_setup": "novatel",
        "gps1_baud": 38400,
        "gps2_setup": "novatel",
        "gps2_baud": 4800,
    }
    link.send(b"".join(commands.set_parameters(settings)))
    seconds = []
    for _ in range(4):
        next_health(link)
        seconds.append((wires._setup(0), wires._setup(1)))
    assert any(b"BESTXYZB" in first.sent.upper() and first.baud == 38400 for first, _ in seconds)
    assert {(second.baud, second.sent) for _, second in seconds} == {(4800, b"")}


@pytest.mark.parametrize(
    ("receiver", "protocol", "maker"), [(0, "skytraq", "skytraq"), (1, "novatel-binary", "novatel")]
)
def test_a_receiver_that_has_lost_its_settings_is_brought_back(receiver, protocol, maker):
    name = f"gps{receiver + 1}"
    scenario = make_scenario(
        {
            "version": 2,
            name: {"protocol": protocol, **QUICK_FIX},
            "flight": {**EVERY_SECOND, f"{name}_setup": maker, f"{name}_baud": 57600},
            "fault": [{"at_s": 0, "device": name, "kind": "forget"}],
        }
    )
    flights = []
    for target in (None, EmulatedTarget(booted())):
        vehicle = Vehicle(scenario, target=target)
        vehicle.send(commands.set_receiver(1 - receiver, "disabled"))
        flights.append(vehicle.advance(40))
    assert flights[1] == flights[0]
    assert decode(flights[1]).solution().sigma_m[-1] < 100
