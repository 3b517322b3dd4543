"""A build with APIDs of its own, and the ground's side of it."""

import pytest
from spacepackets.ccsds import SpacePacketHeader

from fsw import commands, wire
from fsw.errors import FswError
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode
from hil.emulator import EmulatedBoard
from hil.firmware import build_firmware, choose_features
from hil.link import BoardLink


def test_a_board_built_with_another_base_speaks_only_under_it():
    features = choose_features("tle", base_apid=0x300)
    board = EmulatedBoard(build_firmware(flight=True, features=features).image)
    link = BoardLink(board.port, 0x300)
    link.next_second()
    board.port.write(commands.report_parameters())
    link.send(commands.announce_burn((0, 0, 0)))
    packets = [packet for _ in range(3) for packet in link.next_second()[0]]
    raw = b"".join(map(link.as_received, packets))
    assert SpacePacketHeader.unpack(raw).apid >= 0x300
    opcodes = decode(raw, base_apid=0x300).tables["acknowledgement"]["opcode"]
    assert opcodes.tolist() == [wire.commands()["announce_burn"].opcode]
    with pytest.raises(FswError, match="--base-apid"):
        BoardLink(board.port).next_second()


def test_a_recording_is_read_under_its_base(run_fsw, tmp_path):
    usual = Vehicle(load_scenario("nominal")).advance(300)
    (tmp_path / "usual.bin").write_bytes(usual)
    (tmp_path / "moved.bin").write_bytes(wire.shift_apids(usual, 0x200))
    refused = run_fsw("convert", tmp_path / "moved.bin", tmp_path / "moved.csv")
    assert (refused.code, "--base-apid" in refused.err) == (2, True)
    run_fsw("convert", tmp_path / "moved.bin", tmp_path / "moved.csv", "--base-apid", "0x300")
    run_fsw("convert", tmp_path / "usual.bin", tmp_path / "usual.csv")
    assert (tmp_path / "moved.csv").read_text() == (tmp_path / "usual.csv").read_text()


def test_a_chiefs_report_moves_with_its_command(pytestconfig):
    report = (pytestconfig.rootpath / "tests/released/8ffe49c/mean_elements.bin").read_bytes()
    report = report[: SpacePacketHeader.unpack(report).packet_len]
    moved = commands.with_base_apid(commands.chief_report(report), 0x300)
    assert [SpacePacketHeader.unpack(moved[at:]).apid for at in (0, 8)] == [0x380, 0x305]
    assert wire.shift_apids(moved, -0x200) == commands.chief_report(report)
