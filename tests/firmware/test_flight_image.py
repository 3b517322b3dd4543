"""The flight image has nothing of the bench, and the bench image says truly what it does."""

import json
import re
from dataclasses import replace

import pytest
from support.firmware import booted, both_compilers, flight_firmware, next_health

from fsw import commands
from fsw._native import lib
from fsw.errors import FswError
from fsw.sim.scenario import make_scenario
from fsw.sim.world import World
from fsw.telemetry import decode
from hil.emulator import EmulatedBoard, EmulatedTarget
from hil.link import BoardCommand, BoardLink, board_command

KIB = 1024
ENTER_CAGE = commands.command_packet(lib.FSW_APID_CAGE_COMMAND, bytes([lib.FSW_CAGE_ENTER]))
BENCH_PACKETS = [
    *(
        commands.command_packet(lib.FSW_APID_CAGE_COMMAND, bytes([code]))
        for code in range(5, 0, -1)
    ),
    *(board_command(command) for command in BoardCommand),
]


def fly(compiler, packets):
    """The telemetry of a flight image that gets a packet each second, once it has an orbit."""
    board = EmulatedBoard(flight_firmware(compiler, flight=True).image)
    assert board.run_to("timer_wait", 0.5)
    world = World(make_scenario({"gps1": {"time_to_first_fix_s": 0, "cold_start_s": 0}}))
    wires, telemetry = EmulatedTarget(board), b""
    for packet in [b""] * 12 + packets + [b""] * 12:
        board.port.write(packet)
        telemetry += wires.step(world.sense()).telemetry
        world.act((True, False), (0.0, 0.0, 0.0))
    return board, telemetry


@both_compilers
def test_no_bench_packet_disturbs_the_flight_image(compiler):
    board, telemetry = fly(compiler, BENCH_PACKETS)
    assert telemetry == fly(compiler, [b""] * len(BENCH_PACKETS))[1]
    assert decode(telemetry).solution().sigma_m[-1] < 50
    health = next_health(BoardLink(board.port))
    assert (health.reset_cause, health.start) == ("power_on", "cold")
    assert health.ticks > 24 + len(BENCH_PACKETS)


@both_compilers
def test_the_flight_image_links_nothing_of_the_bench(compiler):
    def bench_names(firmware):
        names = (symbol.name for symbol in firmware.image.symbols)
        return {name for name in names if re.search("cage|bench|driv", name)}

    assert {"fsw_cage_tick", "bench_obey", "drive"} <= bench_names(flight_firmware(compiler))
    firmware = flight_firmware(compiler, flight=True)
    assert not bench_names(firmware)
    assert "bench" not in firmware.footprint.modules
    assert firmware.footprint.ram_bytes <= 28 * KIB
    assert firmware.footprint.flash_bytes <= 192 * KIB


@pytest.mark.parametrize(("flight", "budget_bytes"), [(True, 28 * KIB), (False, 30 * KIB)])
def test_each_image_has_its_own_ram_budget(flight, budget_bytes):
    firmware = flight_firmware("zig", flight=True) if flight else flight_firmware("zig")

    def taking(ram_bytes):
        static_bytes = ram_bytes - firmware.footprint.deepest.bytes
        footprint = replace(firmware.footprint, static_ram_bytes=static_bytes)
        return replace(firmware, footprint=footprint)

    taking(budget_bytes).check()
    with pytest.raises(FswError, match="RAM takes"):
        taking(budget_bytes + 1).check()


def test_the_command_builds_the_flight_image(run_fsw, tmp_path):
    done = run_fsw("firmware", "build", "--flight", "--out", tmp_path, "--json")
    assert json.loads(done.out)["flight"]
    flash = flight_firmware("zig", flight=True).image.flash
    assert (tmp_path / "firmware.bin").read_bytes() == flash


def test_cage_mode_reports_that_the_receivers_are_off():
    link = BoardLink(booted().port)
    assert any(next_health(link).receiver_power)
    link.send(ENTER_CAGE)
    next_health(link)
    health = next_health(link)
    assert health.cage_mode
    assert not any(health.receiver_power)
