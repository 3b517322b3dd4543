"""The emulated board must send exactly the host's telemetry. bench/board.py does so at length."""

import json

import pytest
from support.firmware import booted, both_compilers, transplant

from fsw import commands
from fsw._native import lib
from fsw.errors import FswError
from fsw.sim.computers import TargetComputer
from fsw.sim.scenario import load_scenario, make_scenario
from fsw.sim.target import Stimulus
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode
from hil.driven_board import DrivenBoard
from hil.emulator import EmulatedTarget
from hil.link import BoardLink

QUICK_FIX = {"time_to_first_fix_s": 2, "cold_start_s": 2}


def failures():
    return make_scenario(
        {
            "gps1": {"protocol": "ubx-ecef", **QUICK_FIX},
            "gps2": {"protocol": "novatel-binary", **QUICK_FIX},
            "flight": {
                "power_mode": "continuous",
                "silence_limit_s": 60,
                "telemetry_period_s": 1,
                "magnetometer_period_s": 1,
            },
            "command": [{"at_s": 5, "upload_tle": "truth"}],
            "fault": [
                {"at_s": 20, "device": "gps1", "kind": "silence"},
                {"at_s": 110, "device": "gps2", "kind": "silence"},
                {"at_s": 30, "duration_s": 9, "device": "magnetometer", "kind": "silence"},
                {"at_s": 60, "duration_s": 70, "device": "magnetometer", "kind": "frozen"},
            ],
        }
    )


def fly_into_fallback(vehicle):
    telemetry = vehicle.advance(190)
    vehicle.send(commands.reset_filter())
    return telemetry + vehicle.advance(20)


@both_compilers
def test_through_receiver_failures_and_the_sgp4_fallback(compiler):
    telemetry = fly_into_fallback(Vehicle(failures(), target=EmulatedTarget(booted(compiler))))
    assert telemetry == fly_into_fallback(Vehicle(failures()))
    decoded = decode(telemetry)
    failed = [event.detail[:4] for event in decoded.events() if event.event == "receiver_failed"]
    assert failed == ["gps1", "gps2"]
    assert decoded.solution().source[-1] == lib.FSW_SOURCE_SGP4


def both_ways(scenario, skipped_s, packets, ticks, compiler):
    """The telemetry of some ticks late in a flight: from the host, and from the board."""
    board = booted(compiler)
    on_host, on_board = Vehicle(scenario), Vehicle(scenario)
    for vehicle in (on_host, on_board):
        # So that the timer will read as the board's does at its first tick.
        vehicle._world.c.crystal.timer_us = 1_000_000 * (1 - skipped_s) % 2**32
        vehicle.advance(skipped_s)
        for packet in packets:
            vehicle.send(packet)
    transplant(on_board, board)
    on_board._computer = TargetComputer(EmulatedTarget(board), scenario)
    return on_host.advance(ticks), on_board.advance(ticks)


@both_compilers
def test_through_a_spectrum_estimate(compiler):
    quiet = {"magnetometer_navigation": "off", "spectrum_period_s": 0, "receivers": 0}
    scenario = make_scenario({"orbit": {"model": "secular-j2"}, "flight": quiet})
    expected, found = both_ways(scenario, 50_000, [commands.start_spectrum()], 150, compiler)
    assert found == expected
    (estimate,) = decode(found).tables["spectrum"]
    assert estimate["outcome"] == lib.FSW_SPECTRUM_FOUND


@both_compilers
def test_through_a_tle_fit_mean_elements_and_field_navigation(compiler):
    scenario = load_scenario("nominal", {"flight.elements_period_s": 60})
    first_fit = decode(Vehicle(scenario).advance(8000)).tables["tle"][0]
    fitted_s = (first_fit["gps_ns"] - Vehicle(scenario).start_ns) // 10**9
    expected, found = both_ways(scenario, int(fitted_s) - 40, [], 70, compiler)
    assert found == expected
    assert all(len(decode(found).tables[kind]) > 0 for kind in ("tle", "mean_elements"))


def test_a_board_driven_over_its_serial_link_alone():
    board = booted()
    driven = DrivenBoard(BoardLink(board.port))
    telemetry = fly_into_fallback(Vehicle(failures(), target=driven))
    assert telemetry == fly_into_fallback(Vehicle(failures()))
    assert board.receiver_power == (False, False)


def test_a_driven_run_is_refused_once_a_byte_is_lost_and_the_next_one_starts_clean():
    board, nothing = booted(), Stimulus(b"", (b"", b""), None)
    link = BoardLink(board.port)
    DrivenBoard(link).step(nothing)
    driven = DrivenBoard(link)
    driven.step(nothing)
    link.send(b"\x00")
    with pytest.raises(FswError, match="at tick 2 the board was reset, or its link lost a byte"):
        driven.step(nothing)


def test_the_run_command_writes_the_same_telemetry_for_both_targets(run_fsw, tmp_path):
    for target in ("host", "kl46z"):
        arguments = ("--duration", 120, "--target", target, "--out", tmp_path / target, "--json")
        done = run_fsw("run", *arguments)
        assert done.code == 0, done.err
        assert json.loads(done.out)["duration_s"] == 120
    host, board = ((tmp_path / t / "telemetry.bin").read_bytes() for t in ("host", "kl46z"))
    assert host == board
    assert len(decode(board).solution().gps_ns) > 0
    assert decode((tmp_path / "kl46z" / "housekeeping.bin").read_bytes()).other_packets == 121
