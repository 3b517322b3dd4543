"""Command packets for the flight program. Each function checks what it can before it encodes."""

import math
from collections.abc import Mapping, Sequence

from fsw import wire
from fsw._native import ffi, lib
from fsw.errors import InputError
from fsw.parameters import Value, find_parameter
from fsw.series import Tle
from fsw.station import Station
from fsw.tle_lines import core_elements

__all__ = [
    "RECEIVER_MODES",
    "announce_burn",
    "chief_report",
    "clear_keep_outs",
    "clear_station",
    "command_packet",
    "keep_out",
    "numbered",
    "report_parameters",
    "reset_filter",
    "restart",
    "set_leap_second",
    "set_parameters",
    "set_receiver",
    "set_receiver_setup",
    "set_station",
    "set_time",
    "start_spectrum",
    "upload_tle",
    "with_base_apid",
]

RECEIVER_MODES = wire.words("fsw_receiver_mode")
_PARAMETERS_PER_PACKET = 24
_SEQUENCE_COUNTS = 16384
_RESTART_DEPTHS = ("record", "settings", "defaults")


def command_packet(apid: int, payload: bytes, sequence: int = 0) -> bytes:
    """A CCSDS telecommand with the format version and the CRC around a payload."""
    return wire.frame_command(apid, payload, sequence)


def with_base_apid(packets: bytes, base_apid: int) -> bytes:
    """The same commands, for a build whose first APID is `base_apid`."""
    return wire.shift_apids(packets, wire.apid_shift(base_apid))


def numbered(packet: bytes, sequence: int) -> bytes:
    """The same command with a sequence count, which its acknowledgement repeats.

    A burn's announcement that is sent again with the same count, other than 0, counts once.
    """
    if sequence not in range(_SEQUENCE_COUNTS):
        raise InputError(f"a sequence count is from 0 to {_SEQUENCE_COUNTS - 1}, not {sequence}")
    parsed = ffi.new("fsw_packet *")
    is_whole = lib.fsw_packet_parse(packet, len(packet), parsed) == lib.FSW_OK
    if not (is_whole and parsed.is_command and parsed.total_bytes == len(packet)):
        raise InputError("only one whole command packet can be given a sequence count")
    payload = bytes(ffi.buffer(parsed.payload.bytes, parsed.payload.remaining))
    return command_packet(parsed.apid, payload, sequence)


def _check_time(gps_ns: int) -> None:
    if not wire.commands()["set_time"].field("time_ns").allows(gps_ns):
        raise InputError("the flight program keeps time from 1970 to 2200")


def set_time(gps_ns: int) -> bytes:
    """The tick that obeys this has that time."""
    _check_time(gps_ns)
    return wire.encode("set_time", time_ns=gps_ns)


def set_leap_second(day_ns: int, gps_minus_utc_s: int) -> bytes:
    """From the UTC day that holds the GPS time `day_ns`, GPS time is this far ahead of UTC."""
    _check_time(day_ns)
    day = lib.fsw_utc_count_ns(day_ns) // (86400 * 10**9)
    return set_parameters({"leap_day": day, "gps_minus_utc_s": gps_minus_utc_s})[0]


def set_ideal_time(gps_ns: int) -> list[bytes]:
    """As `set_time`, for a replay or a model whose ticks are exactly a GPS second apart."""
    errors = ("clock_tolerance_ppm", "clock_swing_ppm", "clock_walk_ppm", "set_time_sigma_s")
    return [*set_parameters(dict.fromkeys(errors, 0)), set_time(gps_ns)]


def set_parameters(values: Mapping[str, Value]) -> list[bytes]:
    """Packets of up to 24 parameters. Each packet takes effect whole or not at all."""
    layout = wire.commands()["set_parameters"]
    pairs = []
    for name, value in values.items():
        parameter = find_parameter(name)
        pairs.append(layout.pack(id=parameter.id, value=parameter.number(value), more=b""))
    return [
        wire.frame("set_parameters", b"".join(pairs[at : at + _PARAMETERS_PER_PACKET]))
        for at in range(0, len(pairs), _PARAMETERS_PER_PACKET)
    ]


def report_parameters() -> bytes:
    """Have every parameter's value sent, four a second."""
    return wire.encode("report_parameters")


def restart(depth: str = "record") -> bytes:
    """Start again from the stored `record`, from its `settings` alone, or from the `defaults`."""
    if depth not in _RESTART_DEPTHS:
        raise InputError(f"a restart is from the {', '.join(_RESTART_DEPTHS)}, not {depth!r}")
    return wire.encode("restart", depth=depth)


def keep_out(start_ns: int, duration_s: float) -> bytes:
    """Keep both receivers off, for imaging or a manoeuvre. Eight windows can wait on board."""
    longest_s = lib.FSW_LONGEST_KEEP_OUT_S
    if not 0 < duration_s <= longest_s:
        raise InputError(f"a keep-out lasts from 1 to {longest_s} s, not {duration_s}")
    _check_time(start_ns)
    return wire.encode("keep_out", start_ns=start_ns, duration_s=math.ceil(duration_s))


def clear_keep_outs() -> bytes:
    """Cancel every keep-out."""
    return wire.encode("clear_keep_outs")


def set_station(index: int, station: Station, *, keep_out: bool = False) -> bytes:
    """Have passes forecast over station 0 to 3. With `keep_out`, receivers stay off during each."""
    return _station_packet(index, "keep_out" if keep_out else "watched", station)


def clear_station(index: int) -> bytes:
    """Stop the forecasts for station 0 to 3."""
    return _station_packet(index, "unused", Station(0, 0))


def _station_packet(index: int, use: str, station: Station) -> bytes:
    if index not in range(lib.FSW_STATIONS):
        raise InputError(f"a station's index is 0 to {lib.FSW_STATIONS - 1}, not {index}")
    return wire.encode("set_station", station=index, use=use, **vars(station))


def upload_tle(tle: Tle) -> bytes:
    """Replace the element set behind the SGP4 fallback."""
    payload = ffi.new("uint8_t[]", lib.FSW_PACKET_MAX_BYTES)
    writer = ffi.new("fsw_writer *", {"bytes": payload, "capacity": len(payload)})
    lib.fsw_put_tle(writer, core_elements(tle))
    return wire.frame("upload_tle", bytes(ffi.buffer(payload, writer.cursor)))


def _check_receiver(index: int) -> None:
    if index not in range(lib.FSW_RECEIVERS):
        raise InputError(f"a receiver's index is 0 (gps1) or 1 (gps2), not {index}")


def set_receiver_setup(index: int, data: bytes) -> bytes:
    """Have these bytes sent to receiver 0 (gps1) or 1 (gps2) at each power-up. Empty clears."""
    _check_receiver(index)
    if len(data) > lib.FSW_SETUP_BYTES:
        raise InputError(
            f"both receivers' own commands must fit {lib.FSW_SETUP_BYTES} bytes, not {len(data)}"
        )
    return wire.encode("set_receiver_setup", receiver=index, data=data)


def set_receiver(index: int, mode: str) -> bytes:
    """Overrule the fault monitor on receiver 0 (gps1) or 1 (gps2)."""
    _check_receiver(index)
    if mode not in RECEIVER_MODES:
        raise InputError(f"a receiver's mode is {', '.join(RECEIVER_MODES)}, not {mode!r}")
    return wire.encode("set_receiver", receiver=index, mode=mode)


def announce_burn(delta_v_mps: Sequence[float]) -> bytes:
    """Velocity gained (radial, along-track, normal) in the second before this is obeyed."""
    largest_mps = lib.FSW_LARGEST_BURN_MPS
    if len(delta_v_mps) != 3 or not all(abs(part) <= largest_mps for part in delta_v_mps):
        raise InputError(f"a burn is three components, each within {largest_mps:g} m/s")
    radial, along, normal = delta_v_mps
    return wire.encode("announce_burn", radial_mps=radial, along_mps=along, normal_mps=normal)


def chief_report(packet: bytes) -> bytes:
    """Relay the chief's mean-elements telemetry packet to a deputy."""
    return wire.encode("chief_report", packet=packet)


def reset_filter() -> bytes:
    """Drop the filter's orbit, so that the next fix starts afresh."""
    return wire.encode("reset_filter")


def start_spectrum() -> bytes:
    """Estimate the semi-major axis from the stored field now."""
    return wire.encode("start_spectrum")
