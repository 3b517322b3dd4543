"""Cage mode through its packets, which are built here from the documented layout."""

import binascii
import struct

import pytest

from fsw._native import ffi, lib

MS = 10**6
ENTER, LEAVE, ESTIMATE = b"\x01", b"\x02", b"\x05\x00\x00"


def begin(experiment, offset_nT=(0, 0, 0)):
    return struct.pack(">BI3f", 3, experiment, *offset_nT)


def record(slot, slots, opens_ms, length_ms, time_scale=100):
    return struct.pack(">BIHQIf", 4, slot, slots, opens_ms * MS, length_ms * 1000, time_scale)


class Mode:
    def __init__(self, *commands):
        self.state, self.store = ffi.new("fsw_cage *"), ffi.new("fsw_mag_store *")
        self.job = ffi.new("fsw_spectrum_job *")
        lib.fsw_mag_store_add(self.store, 5000, [32000, 0, 0], True)  # from the flight
        for command in commands:
            self.command(command)

    def call(self, function, *arguments):
        buffer = ffi.new("uint8_t[]", lib.FSW_CAGE_BYTES_PER_CALL)
        out = ffi.new("fsw_writer *", {"bytes": buffer, "capacity": len(buffer)})
        function(self.state, self.store, *arguments, out)
        return ffi.buffer(buffer, out.length)[:]

    def command(self, payload, apid=0x181):
        data = struct.pack(">HHHB", 0x1800 | apid, 0xC000, len(payload) + 2, 1) + payload
        data += struct.pack(">H", binascii.crc_hqx(data, 0xFFFF))
        packet = ffi.new("fsw_packet *")
        assert lib.fsw_packet_parse(data, len(data), packet) == lib.FSW_OK
        return self.call(lib.fsw_cage_command, self.job, packet, 0)

    def reading(self, time_ms, counts):
        return self.call(lib.fsw_cage_reading, counts, time_ms * MS)

    def stored(self, slot):
        return lib.fsw_mag_store_read(self.store, slot)


def test_readings_are_stamped_and_numbered_only_in_cage_mode():
    mode = Mode()
    assert mode.command(ENTER, apid=0x180) == b"" and mode.reading(1, [1, 2, 3]) == b""
    mode.command(ENTER)
    for number in range(3):
        packet = mode.reading(100 * number, [-20000, number, 7])
        assert struct.unpack(">HHHBqI3h", packet[:-2]) == (
            (0x0920, 0xC000 + number, 20, 1, 100 * number * MS, number, -20000, number, 7)
        )


@pytest.mark.parametrize("time_scale", [100, 50])
def test_windows_recur_under_the_time_scale(time_scale):
    period_ms = 100_000 // time_scale
    mode = Mode(ENTER, begin(7, (0, 0, 5000)), record(10, 4, 500, 300, time_scale))
    for time_ms in range(0, 6 * period_ms, 100):
        slot, phase_ms = divmod(time_ms, period_ms)
        size = {500: -8, 600: 0, 700: 8}.get(phase_ms, 999) + 320 * (slot + 1)
        if slot != 2:
            mode.reading(time_ms, [0, size, 50])
    assert [mode.stored(slot) for slot in range(9, 15)] == [0, 32000, 64000, 0, 128000, 0]


def test_the_flights_samples_are_kept_until_an_experiment_begins_and_never_mixed():
    assert Mode(ENTER, LEAVE).stored(5000) == 32000
    mode = Mode(ENTER, begin(7), record(0, 1, 0, 100))
    mode.reading(50, [320, 0, 0])
    mode.reading(150, [0, 0, 0])
    lib.fsw_cage_resume(mode.state)
    mode.command(begin(7))
    assert (mode.stored(5000), mode.stored(0)) == (0, 32000)
    mode.command(LEAVE)
    assert lib.fsw_mag_store_next_slot(mode.store) == 0 and not mode.state.active


@pytest.mark.parametrize(
    "commands",
    [
        [begin(7)],
        [ENTER + b"\0"],
        [ENTER, b"\x09"],
        [ENTER, begin(0)],
        [ENTER, begin(7, (float("nan"), 0, 0))],
        [ENTER, begin(7)[:-1]],
        [ENTER, record(0, 1, 0, 100)],
        [ENTER, ESTIMATE],
        [ENTER, begin(7), record(0, 2, 0, 1001)],
        [ENTER, begin(7), record(0, 1, 0, 100, float("nan"))],
    ],
)
def test_a_bad_command_changes_nothing_but_a_count(commands):
    mode = Mode(*commands[:-1])
    before = ffi.buffer(mode.store)[:], mode.state.experiment, mode.state.active
    assert mode.command(commands[-1])[-4:-2] == b"\0\1"
    assert (ffi.buffer(mode.store)[:], mode.state.experiment, mode.state.active) == before
    assert mode.state.window.slots_left == 0 and not mode.state.estimating
