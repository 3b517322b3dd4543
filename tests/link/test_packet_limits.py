"""The edges of a space packet, as CCSDS 133.0 and docs/packets.md give them."""

import binascii
import struct

import pytest

from fsw._native import ffi, lib


def status_of(body=b"\x01\x00", identifier=0x1800, sequence=0xC000):
    packet = struct.pack(">3H", identifier, sequence, len(body) + 1) + body
    packet += struct.pack(">H", binascii.crc_hqx(packet, 0xFFFF))
    return lib.fsw_packet_parse(packet, len(packet), ffi.new("fsw_packet *"))


@pytest.mark.parametrize(
    ("changes", "good"),
    [
        ({}, True),
        ({"sequence": 0x4000}, False),  # the first segment of a longer one
        ({"sequence": 0x8000}, False),
        ({"identifier": 0x1000}, False),  # no secondary header
        ({"identifier": 0x3800}, False),  # another version of the standard
        ({"body": b""}, False),
        ({"identifier": 0x0800, "body": bytes(9)}, True),
        ({"identifier": 0x0800, "body": bytes(8)}, False),  # telemetry with part of its time
        ({"body": bytes(lib.FSW_PACKET_MAX_BYTES - 8)}, True),
        ({"body": bytes(lib.FSW_PACKET_MAX_BYTES - 7)}, False),
    ],
)
def test_a_right_crc_does_not_excuse_a_wrong_header(changes, good):
    assert status_of(**changes) == (lib.FSW_OK if good else lib.FSW_BAD_INPUT)


def new_writer():
    memory = ffi.new("uint8_t[]", 1000)
    return memory, ffi.new("fsw_writer *", {"bytes": memory, "capacity": 1000})


@pytest.mark.parametrize(("surplus", "status"), [(0, "OK"), (1, "NO_ROOM")])
def test_no_packet_is_written_that_a_reader_would_refuse(surplus, status):
    memory, writer = new_writer()
    lib.fsw_begin_command(writer, 1, 0)
    for _ in range(lib.FSW_PACKET_MAX_BYTES - 9 + surplus):
        lib.fsw_put_integer(writer, 7, 1)
    assert lib.fsw_end_packet(writer) == getattr(lib, f"FSW_{status}")
    assert writer.length == (0 if surplus else lib.FSW_PACKET_MAX_BYTES)
    assert memory[7] == 7


def test_every_nan_is_sent_as_the_same_bytes():
    """Processors differ in the sign and payload that they give one."""
    memory, writer = new_writer()
    [nan] = struct.unpack(">d", bytes.fromhex("fff8123400000001"))
    lib.fsw_put_float(writer, nan)
    lib.fsw_put_double(writer, nan)
    assert bytes(memory[0:12]).hex() == "7fc000007ff8000000000000"
