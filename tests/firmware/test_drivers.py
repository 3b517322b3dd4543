"""The firmware's drivers against the emulated board's faults and its fastest input."""

import numpy as np
import pytest
from support.firmware import (
    board_variable,
    booted,
    both_compilers,
    next_health,
    part_of_flight,
    transplant,
)

from fsw import commands
from fsw._native import lib
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.sim.world import World
from fsw.telemetry import decode
from hil.emulator import BoardFault, EmulatedBoard
from hil.firmware import build_firmware
from hil.link import BoardLink, Housekeeping

BYTES_PER_SECOND = 11520
EVERY_SECOND = b"".join(commands.set_parameters({"magnetometer_period_s": 1}))


def fields_nT(link, seconds):
    """The field samples of the next seconds, and the board's health after them."""
    packets = []
    for _ in range(seconds):
        telemetry, last = link.next_second()
        packets += telemetry
    table = decode(b"".join(packet.raw for packet in packets)).tables["magnetometer"]
    return table[["bx_nT", "by_nT", "bz_nT"]].tolist(), Housekeeping.decode(last)


@pytest.fixture
def sensing():
    board = booted()
    link = BoardLink(board.port)
    link.send(EVERY_SECOND)
    board.set_field_counts((300, -20000, -1))
    assert fields_nT(link, 1)[0] == [(30000, -2000000, -100)]
    return board, link


@pytest.mark.parametrize(
    ("fault", "report"), [("absent", "missing"), ("stalled", "silent"), ("shorts_bus", "bus_stuck")]
)
def test_a_failed_sensor_is_reported_and_retried_while_the_ticks_go_on(sensing, fault, report):
    board, link = sensing
    board.set_sensor_fault(fault)
    samples, health = fields_nT(link, 3)
    assert (samples, health.magnetometer, health.ticks) == ([], report, 4)
    board.run(0.01)
    assert board.leds[1]
    board.set_sensor_fault(None)
    samples, health = fields_nT(link, 2)
    assert (len(samples), health.magnetometer) == (2, "ok")
    board.run(0.01)
    assert not board.leds[1]


@pytest.mark.parametrize(("counts", "expected_K"), [(-40, 233.15), (25, 298.15), (-128, 0.0)])
def test_the_dies_temperature_goes_in_with_each_sample(sensing, counts, expected_K):
    board, link = sensing
    board.set_temperature_c(counts)
    next_health(link)
    inputs = board_variable(board, "inputs")
    assert inputs.field_temperature_K == pytest.approx(expected_K)


def test_a_held_bus_is_freed_by_clock_pulses(sensing):
    board, link = sensing
    board.set_sensor_fault("holds_bus")
    samples, health = fields_nT(link, 2)
    assert (len(samples), health.magnetometer, health.magnetometer_restarts) == (1, "ok", 1)


def test_a_reset_in_mid_read_leaves_the_sensor_usable(sensing):
    board, link = sensing
    assert board.run_to("mag3110_read", 1.1)
    board.run(0.9e-3)
    board.reset()
    assert board._state.mag3110.holds_sda > 0
    samples, health = fields_nT(link, 1)
    assert (len(samples), health.magnetometer_restarts) == (1, 0)


def test_a_sensor_without_noise_is_reported_frozen(sensing):
    board, link = sensing
    assert fields_nT(link, 32)[1].magnetometer == "frozen"
    board.set_field_counts((300, 0, 0), noise_counts=2.5)
    assert fields_nT(link, 2)[1].magnetometer == "ok"


def test_without_its_crystal_the_board_flies_on_and_says_so(sensing):
    board, link = sensing
    board.break_crystal()
    board.reset()
    samples, health = fields_nT(link, 2)
    assert (len(samples), health.on_crystal, health.start) == (2, False, "resumed")


@pytest.mark.parametrize("has_crystal", [True, False])
def test_the_clock_claims_no_more_than_its_oscillator_gives(has_crystal):
    board = booted()
    if not has_crystal:
        board.break_crystal()
    board.reset()
    link, tick_s, raw = BoardLink(board.port), [], b""
    link.send(b"".join(commands.set_parameters({"telemetry_period_s": 1})))
    for second in range(14):
        if second == 1:
            link.send(commands.restart("defaults"))
        if second == 5:
            link.send(commands.set_time(14 * 10**17))
            link.send(b"".join(commands.set_parameters({"telemetry_period_s": 1})))
        raw += b"".join(packet.raw for packet in link.next_second()[0])
        tick_s.append(board.time_s)
    true_ppm = 1e6 * (1 / np.median(np.diff(tick_s)) - 1)
    clock = decode(raw).tables["clock"][-1]
    assert abs(true_ppm) < clock["rate_sigma_ppm"]
    assert (clock["rate_sigma_ppm"] < 100) == has_crystal
    assert not {"upset_repaired", "parts_restarted"} & {e.event for e in decode(raw).events()}


@pytest.mark.parametrize("cause", ["watchdog", "power_on"])
def test_the_rate_that_was_learned_dies_with_the_crystal(cause):
    board = booted()
    board.run(1.5)
    board_variable(board, "flight").durable.clock.rate_is_learned = True
    seals = part_of_flight(board, "seals")
    seals[:] = bytes(len(seals))
    board.port.write(b"".join(commands.set_parameters({"telemetry_period_s": 1})))
    board.run(2)  # which writes the record
    board.break_crystal()
    board.reset(cause)
    link = BoardLink(board.port)
    raw = b"".join(packet.raw for _ in range(4) for packet in link.next_second()[0])
    clock = board_variable(board, "flight").durable.clock
    assert clock.rate_sigma == pytest.approx(0.01, rel=0.01)
    assert not {"upset_repaired", "parts_restarted"} & {e.event for e in decode(raw).events()}


def test_ticks_are_a_second_apart_and_the_board_times_itself_as_the_emulator_does(sensing):
    board, link = sensing
    fields_nT(link, 10)
    start_s, start_cycles = board.time_s, board.busy_cycles
    reported = sum(next_health(link).busy_cycles for _ in range(10))
    assert board.time_s - start_s == pytest.approx(10.0, abs=1e-3)
    assert reported == pytest.approx(board.busy_cycles - start_cycles, rel=0.05)


def test_the_power_pins_follow_the_flight_program(sensing):
    board, link = sensing
    assert board.receiver_power == next_health(link).receiver_power == (True, False)
    link.send(commands.set_receiver(0, "disabled"))
    assert next_health(link).receiver_power == board.receiver_power == (False, True)


def test_cage_mode_streams_every_sample_and_then_hands_back_the_right_time(sensing):
    board, link = sensing
    board.set_field_counts((300, 0, 0), noise_counts=2.5)
    link.send(commands.command_packet(lib.FSW_APID_CAGE_COMMAND, bytes([lib.FSW_CAGE_ENTER])))
    entered_ns, entered_s = link.next_second()[1].time_ns, board.time_s
    packets = [packet for _ in range(4) for packet in link.next_second()[0]]
    assert board.receiver_power == (False, False)
    stamps_s = [p.time_ns / 1e9 for p in packets if p.apid == lib.FSW_APID_CAGE_READING]
    # The emulated sensor runs 3 % slow, and is polled every 10 ms.
    assert len(stamps_s) >= 38
    assert np.diff(stamps_s[1:]) == pytest.approx(0.103, abs=0.011)
    link.send(commands.command_packet(lib.FSW_APID_CAGE_COMMAND, bytes([lib.FSW_CAGE_LEAVE])))
    last = link.next_second()[1]
    assert not Housekeeping.decode(last).cage_mode
    assert (last.time_ns - entered_ns) / 1e9 == pytest.approx(board.time_s - entered_s, abs=0.05)


def test_the_receivers_baud_rate_is_a_build_option():
    image = build_firmware(receiver_baud=9600).image
    matched, mismatched = EmulatedBoard(image, receiver_baud=9600), EmulatedBoard(image)
    for board in (matched, mismatched):
        board.run(0.1)
        board.send_from_receiver(1, bytes(100))
    assert next_health(BoardLink(matched.port)).bytes_received == (0, 0, 100)
    with pytest.raises(BoardFault, match="UART2: wrong baud rate"):
        mismatched.run(0.1)


def flood(protocol, seconds):
    """Whole messages, each with a new fix, to fill a line for so long."""
    instant = {"protocol": protocol, "time_to_first_fix_s": 0, "cold_start_s": 0}
    world, stream = World(make_scenario({"gps1": instant})), b""
    while len(stream) < seconds * BYTES_PER_SECOND:
        stream += world.sense().receivers[0]
        world.act((True, False), (0.0, 0.0, 0.0))
    return stream


@pytest.fixture(scope="module")
def amid_a_job():
    quiet = {"magnetometer_navigation": "off", "fit_tle": "off", "power_mode": "fixed"}
    vehicle = Vehicle(make_scenario({"orbit": {"model": "secular-j2"}, "flight": quiet}))
    vehicle.advance(50_000)
    vehicle.send(commands.start_spectrum())
    vehicle.advance(30)
    return vehicle


@both_compilers
@pytest.mark.parametrize("protocol", ["nmea", "ubx-pvt", "ubx-ecef", "novatel-ascii"])
def test_no_byte_is_lost_with_all_lines_full_during_the_longest_ticks(
    amid_a_job, protocol, compiler
):
    board = booted(compiler)
    transplant(amid_a_job, board)
    link, stream, noise = BoardLink(board.port), flood(protocol, 3), bytes(3 * BYTES_PER_SECOND)
    board.send_from_receiver(0, stream)
    board.send_from_receiver(1, stream)
    # A command makes it write a record straight after such a tick.
    noise = EVERY_SECOND + noise[len(EVERY_SECOND) :]
    link.send(noise)
    seconds = [next_health(link) for _ in range(4)]
    print(max(second.tick_cycles for second in seconds), seconds[1].busy_cycles)
    assert max(second.tick_cycles for second in seconds) > 8e6
    assert any(board.erasures)
    assert seconds[-1].bytes_received == (len(noise), len(stream), len(stream))
    assert (seconds[-1].bytes_lost, board.overruns) == ((0, 0, 0), 0)
    parsers = board_variable(board, "inbox").parsers
    assert [parser.bad_frames for parser in parsers] == [0, 0]
