import binascii
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacepackets.ccsds.spacepacket import PacketType, SequenceFlags, SpacePacketHeader
from support.flight import Flight, reference_fixes, simulated_orbit

from fsw import commands, telemetry
from fsw._native import ffi, lib
from fsw.errors import InputError


def foreign_packet(kind, apid, data, sequence=0):
    """Framed by the spacepackets library."""
    header = SpacePacketHeader(kind, apid, sequence, len(data) + 1, sec_header_flag=True)
    body = bytes(header.pack()) + data
    return body + struct.pack(">H", binascii.crc_hqx(body, 0xFFFF))


def split(raw):
    while raw:
        header = SpacePacketHeader.unpack(raw)
        yield header, raw[: header.packet_len]
        raw = raw[header.packet_len :]


@pytest.fixture(scope="module")
def flight():
    return Flight([reference_fixes(simulated_orbit(), 1)], elements_period_s=60).run(300)


def test_spacepackets_reads_all_telemetry(flight):
    counts = {}
    for header, packet in split(flight.raw):
        assert header.packet_type == PacketType.TM
        assert header.seq_flags == SequenceFlags.UNSEGMENTED
        assert header.seq_count == counts.get(header.apid, 0)
        assert binascii.crc_hqx(packet, 0xFFFF) == 0
        counts[header.apid] = header.seq_count + 1
    decoded = telemetry.decode(flight.raw)
    assert set(counts) >= {0x100, 0x101, 0x102, 0x105, 0x10B}
    assert sum(counts.values()) == sum(map(len, decoded.tables.values()))
    assert decoded.other_packets == decoded.damaged_bytes == 0


def test_commands_are_what_spacepackets_would_frame():
    expected = foreign_packet(PacketType.TC, 0x180, struct.pack(">BBq", 1, 1, 10**18))
    assert commands.set_time(10**18) == expected


def test_the_solution_packet_holds_the_orbit(flight):
    orbit, solution = simulated_orbit(), telemetry.decode(flight.raw).solution()
    assert solution.gps_ns.tolist() == orbit.gps_ns[10:300:10].tolist()
    assert np.abs(solution.position_m - orbit.position_m[10:300:10]).max() < 30
    assert np.abs(solution.velocity_mps - orbit.velocity_mps[10:300:10]).max() < 0.3


def test_version_1_stays_readable():
    """Built from the layouts in docs/packets.md. Recordings like these must open for good."""
    receiver = struct.pack(">BBI6IHff", 4, 1, 90, 60, 1, 2, 3, 4, 5, 6, 5.5, 0.25)
    payloads = [
        struct.pack(">6dfB3f", 7e6, 1, 2, 3, 7500, 5, 9.5, 3, 10, 20, 6e5),
        struct.pack(">3Bf", 2, 1, 4, 0),
        struct.pack(">I", 61) + receiver * 2 + struct.pack(">dfB5H", 90, 0.5, 2, 7, 8, 9, 10, 11),
        struct.pack(">3f", 1e4, 2e4, 3e4),
        struct.pack(">BBdffIf", 1, 0, 7e6, 25, 86400, 864, 300),
        struct.pack(">6df", 7e6, 0.001, 0.002, 1, 2, 3, 8),
        struct.pack(">B10f", 5, *range(10)),
        struct.pack(">Bq7d", 2, 10**18, 1e-3, 0.01, 1, 2, 3, 4, 1e-4),
    ]
    raw = b"".join(
        foreign_packet(PacketType.TM, 0x100 + index, struct.pack(">Bq", 1, 10**18) + payload)
        for index, payload in enumerate(payloads)
    )
    decoded = telemetry.decode(raw)
    last_fields = [table[0].tolist()[-1] for table in decoded.tables.values() if len(table)]
    assert last_fields == [6e5, 0, 11, 3e4, 300, 8, 9, 1e-4]
    assert decoded.events() == [telemetry.Event(10**18, "receiver_failed", "gps2: silent")]
    assert decoded.tables["health"]["gps2_bad_time"] == 5


def test_a_newer_version_is_refused():
    with pytest.raises(InputError, match="version 2"):
        telemetry.decode(foreign_packet(PacketType.TM, 0x100, b"\x02" + bytes(80)))


@given(st.integers(0, 10**6), st.integers(1, 255))
def test_a_damaged_byte_costs_one_packet(flight, place, flips):
    raw = bytearray(flight.raw)
    raw[place % len(raw)] ^= flips
    decoded = telemetry.decode(bytes(raw))
    assert sum(map(len, decoded.tables.values())) == len(list(split(flight.raw))) - 1
    assert decoded.damaged_bytes > 0


def test_every_event_has_words():
    for code in ffi.typeof("fsw_event_code").elements:
        packet = foreign_packet(PacketType.TM, 0x101, struct.pack(">Bq3Bf", 1, 0, code, 1, 1, 2))
        (event,) = telemetry.events(packet)
        assert not event.event.startswith("event_")
        assert event.detail


@given(st.binary(max_size=60), st.integers(1, 40))
def test_the_inbox_finds_commands_among_noise_and_in_pieces(noise, piece):
    sent = [commands.set_time(10**18), commands.reset_filter()]
    stream = noise + sent[0] + noise + sent[1]
    inbox, inputs, received = ffi.new("fsw_inbox *"), ffi.new("fsw_inputs *"), b""
    lib.fsw_inbox_init(inbox)
    for at in range(0, len(stream) + 2 * piece, piece):
        part = stream[at : at + piece]
        lib.fsw_inbox_feed(inbox, lib.FSW_PORT_COMMAND, part, len(part))
        lib.fsw_inbox_collect(inbox, 0, inputs)
        received += ffi.buffer(inputs.commands, inputs.command_bytes)
    assert received == b"".join(sent)
