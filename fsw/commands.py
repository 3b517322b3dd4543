"""Command packets for the flight program. Each function checks what it can before it encodes."""

import math
import struct
from collections.abc import Mapping, Sequence

from fsw._native import ffi, lib
from fsw.errors import InputError
from fsw.parameters import Value, find_parameter
from fsw.series import Tle
from fsw.tle_lines import core_elements

__all__ = [
    "RECEIVER_MODES",
    "announce_burn",
    "chief_report",
    "clear_keep_outs",
    "command_packet",
    "keep_out",
    "reset_filter",
    "set_parameters",
    "set_receiver",
    "set_time",
    "start_spectrum",
    "upload_tle",
]

RECEIVER_MODES = ("automatic", "disabled", "trusted")
_PARAMETERS_PER_PACKET = 24
_LONGEST_KEEP_OUT_S = 86400


def command_packet(apid: int, payload: bytes, sequence: int = 0) -> bytes:
    """A CCSDS telecommand with the format version and the CRC around a payload."""
    packet = ffi.new("uint8_t[]", lib.FSW_PACKET_MAX_BYTES)
    writer = ffi.new("fsw_writer *", {"bytes": packet, "capacity": len(packet)})
    lib.fsw_begin_command(writer, apid, sequence)
    for byte in payload:
        lib.fsw_put_integer(writer, byte, 1)
    if lib.fsw_end_packet(writer) != lib.FSW_OK:
        raise InputError(f"a command of {len(payload)} bytes does not fit in a packet")
    return bytes(ffi.buffer(packet, writer.length))


def _command(opcode: int, arguments: bytes = b"") -> bytes:
    return command_packet(lib.FSW_APID_FLIGHT_COMMAND, bytes([opcode]) + arguments)


def _time(gps_ns: int) -> bytes:
    if not lib.FSW_EARLIEST_TIME_NS <= gps_ns <= lib.FSW_LATEST_TIME_NS:
        raise InputError("the flight program keeps time from 1970 to 2200")
    return struct.pack(">q", gps_ns)


def set_time(gps_ns: int) -> bytes:
    """The tick that obeys this has that time."""
    return _command(lib.FSW_COMMAND_SET_TIME, _time(gps_ns))


def set_parameters(values: Mapping[str, Value]) -> list[bytes]:
    """Packets of up to 24 parameters. Each packet takes effect whole or not at all."""
    pairs = []
    for name, value in values.items():
        parameter = find_parameter(name)
        pairs.append(struct.pack(">Hd", parameter.id, parameter.number(value)))
    return [
        _command(lib.FSW_COMMAND_SET_PARAMETERS, b"".join(pairs[at : at + _PARAMETERS_PER_PACKET]))
        for at in range(0, len(pairs), _PARAMETERS_PER_PACKET)
    ]


def keep_out(start_ns: int, duration_s: float) -> bytes:
    """Keep both receivers off, for imaging or a manoeuvre. Eight windows can wait on board."""
    if not 0 < duration_s <= _LONGEST_KEEP_OUT_S:
        raise InputError(f"a keep-out lasts from 1 to {_LONGEST_KEEP_OUT_S} s, not {duration_s}")
    duration = struct.pack(">I", math.ceil(duration_s))
    return _command(lib.FSW_COMMAND_KEEP_OUT, _time(start_ns) + duration)


def clear_keep_outs() -> bytes:
    """Cancel every keep-out."""
    return _command(lib.FSW_COMMAND_CLEAR_KEEP_OUTS)


def upload_tle(tle: Tle) -> bytes:
    """Replace the element set behind the SGP4 fallback."""
    payload = ffi.new("uint8_t[]", lib.FSW_PACKET_MAX_BYTES)
    writer = ffi.new("fsw_writer *", {"bytes": payload, "capacity": len(payload)})
    lib.fsw_put_tle(writer, core_elements(tle))
    return _command(lib.FSW_COMMAND_UPLOAD_TLE, bytes(ffi.buffer(payload, writer.cursor)))


def set_receiver(index: int, mode: str) -> bytes:
    """Overrule the fault monitor on receiver 0 (gps1) or 1 (gps2)."""
    if index not in range(lib.FSW_RECEIVERS):
        raise InputError(f"a receiver's index is 0 (gps1) or 1 (gps2), not {index}")
    if mode not in RECEIVER_MODES:
        raise InputError(f"a receiver's mode is {', '.join(RECEIVER_MODES)}, not {mode!r}")
    return _command(lib.FSW_COMMAND_SET_RECEIVER, bytes([index, RECEIVER_MODES.index(mode)]))


def announce_burn(delta_v_mps: Sequence[float]) -> bytes:
    """Velocity gained (radial, along-track, normal) in the second before this is obeyed."""
    largest_mps = lib.FSW_LARGEST_BURN_MPS
    if len(delta_v_mps) != 3 or not all(abs(part) <= largest_mps for part in delta_v_mps):
        raise InputError(f"a burn is three components, each within {largest_mps:g} m/s")
    return _command(lib.FSW_COMMAND_ANNOUNCE_BURN, struct.pack(">3f", *delta_v_mps))


def chief_report(packet: bytes) -> bytes:
    """Relay the chief's mean-elements telemetry packet to a deputy."""
    return _command(lib.FSW_COMMAND_CHIEF_REPORT, packet)


def reset_filter() -> bytes:
    """Drop the filter's orbit, so that the next fix starts afresh."""
    return _command(lib.FSW_COMMAND_RESET_FILTER)


def start_spectrum() -> bytes:
    """Estimate the semi-major axis from the stored field now."""
    return _command(lib.FSW_COMMAND_START_SPECTRUM)
