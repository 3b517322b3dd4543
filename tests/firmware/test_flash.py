"""The record in the emulated board's flash: power cuts, a new build, and what a write costs."""

import random

import pytest
from support.firmware import board_variable, booted, both_compilers, flight_firmware, next_health

from fsw import commands
from fsw.errors import FswError, InputError
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode
from hil.driven_board import DrivenBoard
from hil.emulator import EmulatedBoard, EmulatedTarget
from hil.firmware import footprint
from hil.link import BoardLink

BYTES_PER_SECOND = 11520


def durable(board):
    return board_variable(board, "flight").durable


def set_period(board, period_s):
    board.port.write(b"".join(commands.set_parameters({"telemetry_period_s": period_s})))


def period_after_power_on(board):
    board.reset("power_on")
    assert board.run_to("timer_wait", 0.5)
    return durable(board).parameters.telemetry_period_s


def saved(period_s, compiler="zig"):
    board = booted(compiler)
    set_period(board, period_s)
    board.run(1.9)
    return board


def test_after_a_power_cut_in_any_write_the_old_or_the_new_record_loads():
    board, rng = saved(100), random.Random(15)
    held, kept_old = 100, 0
    for period_s in range(101, 119):
        set_period(board, period_s)
        assert board.run_to("erase_sector", 1.5)
        before = board.storage
        if period_s % 3 == 0:
            board.run(rng.uniform(0.001, 0.114))
        else:
            board.run(0.114 + rng.uniform(0, 0.06))
        loaded = period_after_power_on(board)
        assert loaded in (held, period_s)
        assert period_s % 3 == 0 or board.storage != before
        held, kept_old = loaded, kept_old + (loaded == held)
    assert 6 < kept_old < 18


@both_compilers
def test_the_record_outlives_a_different_build(compiler):
    old = saved(77, compiler)
    new = EmulatedBoard(flight_firmware("zig", flight=True).image, storage=old.storage)
    assert new.image.flash != old.image.flash
    assert period_after_power_on(new) == 77


def test_records_go_round_the_end_of_the_storage():
    first, blank = saved(100), b"\xff" * 1024
    board = EmulatedBoard(first.image, storage=62 * blank + first.storage[:1024] + blank)
    assert period_after_power_on(board) == 100
    # Each start begins a new sector.
    for period_s in (101, 102):
        set_period(board, period_s)
        board.run(1.3)
        assert period_after_power_on(board) == period_s
    assert board.erasures == [1, *62 * [0], 1]


@both_compilers
def test_with_all_lines_full_a_write_loses_no_byte_tick_or_command(compiler):
    board = booted(compiler)
    link = BoardLink(board.port)
    world_bytes = b"$GPGGA,120000.00,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*67\r\n"
    stream = world_bytes * (3 * BYTES_PER_SECOND // len(world_bytes))
    for receiver in (0, 1):
        board.send_from_receiver(receiver, stream)
    set_period(board, 50)
    accepted = 1
    for period_s in (51, 52):
        assert board.run_to("erase_sector", 1.1)
        board.run(0.01)
        set_period(board, period_s)
        board.pulse_from_receiver(0, board.time_s + 0.01)
        accepted += 1
    seconds = [next_health(link) for _ in range(4)]
    assert [second.ticks for second in seconds] == [1, 2, 3, 4]
    assert board.time_s == pytest.approx(4.05, abs=0.05)
    assert seconds[-1].bytes_received[1:] == (len(stream), len(stream))
    assert (seconds[-1].bytes_lost, board.overruns) == ((0, 0, 0), 0)
    assert durable(board).counters.commands_accepted == accepted
    assert period_after_power_on(board) == 52


def test_a_driven_board_neither_loads_nor_changes_the_record():
    board = saved(77)
    before, scenario = board.storage, make_scenario({"flight": {"telemetry_period_s": 2}})
    board.port.read(board.port.in_waiting)
    driven = DrivenBoard(BoardLink(board.port))
    assert Vehicle(scenario, target=driven).advance(5) == Vehicle(scenario).advance(5)
    assert board.storage == before
    driven.release()
    board.run(3.0)
    assert durable(board).parameters.telemetry_period_s == 77


def test_an_image_whose_interrupts_would_run_from_the_upper_block_is_refused(monkeypatch):
    firmware = flight_firmware("zig")
    firmware.check()
    monkeypatch.setattr(
        footprint, "_FLASH_BLOCK_BYTES", firmware.image.symbol("fsw_inbox_feed").address
    )
    with pytest.raises(FswError, match=r"lower 128 KiB of flash .*fsw_inbox_feed.*the constants"):
        firmware.check()


def test_a_command_in_the_tick_of_the_status_packet_is_not_reported_unsaved():
    flights = []
    for target in (None, EmulatedTarget(booted())):
        vehicle, telemetry = Vehicle(make_scenario({}), target=target), b""
        for _ in range(5):
            vehicle.send(commands.set_receiver(1, "disabled"))
            telemetry += vehicle.advance(1)
        flights.append(telemetry)
    assert decode(flights[1]).tables["status"]["unsaved"].tolist() == [0]
    assert flights[1] == flights[0]


def outage(kind="power-loss", **more):
    return make_scenario(
        {
            "version": 2,
            "gps1": {"time_to_first_fix_s": 2, "cold_start_s": 2},
            "flight": {"power_mode": "fixed", "telemetry_period_s": 2},
            "fault": [{"kind": kind, "at_s": 110, "duration_s": 600, **more}],
            "command": [{"at_s": 711, "set_time": "truth"}],
        }
    )


def test_through_a_loss_of_power_the_telemetry_is_the_hosts():
    telemetry = Vehicle(outage(), target=EmulatedTarget(booted())).advance(730)
    assert telemetry == Vehicle(outage()).advance(730)
    assert "record_loaded" in [event.event for event in decode(telemetry).events()]


def test_faults_that_a_target_cannot_suffer_are_refused():
    with pytest.raises(InputError, match=r"upsets needs the host target$"):
        Vehicle(outage("upsets", per_day=20), target=EmulatedTarget(booted()))
    with pytest.raises(InputError, match="power-loss needs the host target or the emulated KL46Z"):
        Vehicle(outage(), target=DrivenBoard(BoardLink(booted().port)))
