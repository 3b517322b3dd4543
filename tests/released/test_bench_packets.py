"""The bench's packets and commands keep the layouts that a released board has."""

import struct

import pytest
from released.surface import RELEASE

from fsw import wire
from fsw.commands import command_packet
from hil.link import BoardCommand, board_command

# The release's APID, layout and order of fields.
PACKETS = {
    "cage_reading": (0x120, ">I3h", "sequence x_counts y_counts z_counts"),
    "cage_status": (0x121, ">BBIIBH", "active estimating experiment stored resets refused"),
    "cage_estimate": (0x122, ">IBIdf", "experiment outcome samples a_m sigma_m"),
}
# The release's opcode, layout and order of arguments.
COMMANDS = {
    "cage_enter": (1, ">", ""),
    "cage_leave": (2, ">", ""),
    "cage_begin": (3, ">I3f", "experiment offset_x_nT offset_y_nT offset_z_nT"),
    "cage_record": (4, ">IHQIf", "slot slots opens_ns length_us time_scale"),
    "cage_estimate": (5, ">BB", "method gravity"),
}


def numbered(names):
    return {name: number for number, name in enumerate(names.split(), start=1)}


def stored(name):
    """The values of the recording's packets of one kind."""
    finder, layout = wire.PacketFinder(), wire.board_packets()[name]
    finder.pending = (RELEASE / "board.bin").read_bytes()
    packets = [packet for packet in iter(finder.take, None) if packet.apid == layout.apid]
    return [tuple(map(layout.unpack(each).get, PACKETS[name][2].split())) for each in packets]


def test_stored_cage_packets_give_the_values_that_the_release_read():
    assert stored("cage_reading") == [(sequence, 200, -50, 440) for sequence in range(47)]
    states = [(0, 0), (0, 0), (0, 7), (0, 7), (1, 7), (0, 7), (0, 7), (0, 7)]
    assert stored("cage_status") == [(1, *state, 0, 0, 0) for state in states]
    assert stored("cage_estimate") == [(7, 5, 0, 0.0, 0.0)]


@pytest.mark.parametrize("name", PACKETS)
def test_each_field_of_a_cage_packet_keeps_its_place(name):
    """The recording has too many zeros to show it."""
    apid, form, names = PACKETS[name]
    values, layout = numbered(names), wire.board_packets()[name]
    payload = struct.pack(form, *values.values())
    version_1 = bytes(wire.HEADER_BYTES) + b"\x01"
    assert layout.apid == apid
    assert layout.unpack(wire.Packet(apid, 0, payload, version_1)).items() >= values.items()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_cage_command_is_the_released_bytes(name):
    opcode, form, names = COMMANDS[name]
    values = numbered(names)
    payload = bytes([opcode]) + struct.pack(form, *values.values())
    assert wire.encode(name, **values) == command_packet(0x181, payload)


def test_a_board_command_is_the_released_bytes_for_any_opcode():
    opcodes = numbered("RESET STARVE_WATCHDOG COLD_START DRIVE FEED STEP")
    assert {name: BoardCommand[name] for name in opcodes} == opcodes
    for opcode in (*BoardCommand, 99):
        assert board_command(opcode, b"ab") == command_packet(0x182, bytes([opcode]) + b"ab")
