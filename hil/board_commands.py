"""The packets for a command as it is typed after `fsw board send PORT`."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from fsw import commands
from fsw.errors import InputError
from fsw.formats import read_tles
from fsw.station import Station
from fsw.timescales import format_utc, parse_utc
from fsw.tle_lines import core_elements
from hil.link import BoardCommand, board_command

_RECEIVERS = ("gps1", "gps2")
_MOST_SETUP_FILE_BYTES = 2**16
_PLACE = "N LAT LON HEIGHT_M MASK_DEG"


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a number") from None


def _whole(text: str) -> int:
    if not _number(text).is_integer():
        raise InputError(f"{text!r} is not a whole number")
    return int(float(text))


def _receiver_index(name: str) -> int:
    if name not in _RECEIVERS:
        raise InputError(f"a receiver is gps1 or gps2, not {name!r}")
    return _RECEIVERS.index(name)


def _receiver(name: str, mode: str) -> bytes:
    return commands.set_receiver(_receiver_index(name), mode)


def _receiver_setup(name: str, path: str) -> bytes:
    try:
        with Path(path).open("rb") as stream:
            data = stream.read(_MOST_SETUP_FILE_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) == _MOST_SETUP_FILE_BYTES:
        raise InputError(f"{path}: is far too long to be a receiver's set-up")
    return commands.set_receiver_setup(_receiver_index(name), data)


def _station(index: str, *place: str, keep_out: bool = False) -> bytes:
    return commands.set_station(_whole(index), Station(*map(_number, place)), keep_out=keep_out)


def _leap_second(day: str, gps_minus_utc_s: str) -> bytes:
    day_ns = parse_utc(day)
    if not format_utc(day_ns).endswith("-01T00:00:00.000Z"):
        raise InputError(f"give the day after the leap second, which begins a month, not {day!r}")
    return commands.set_leap_second(day_ns, _whole(gps_minus_utc_s))


def _newest_tle(path: str) -> bytes:
    return commands.upload_tle(max(read_tles(path), key=lambda tle: core_elements(tle).epoch))


def _parameters(assignments: Sequence[str]) -> list[bytes]:
    if not assignments or not all("=" in assignment for assignment in assignments):
        raise InputError("usage: set NAME=VALUE ...")
    return commands.set_parameters(dict(text.split("=", 1) for text in assignments))


# The arguments of each, and what makes its packet from them.
_SINGLE_PACKETS: dict[str, tuple[str, Callable[..., bytes]]] = {
    "time": ("UTC", lambda utc: commands.set_time(parse_utc(utc))),
    "leap-second": ("DATE GPS_MINUS_UTC_S", _leap_second),
    "tle": ("FILE", _newest_tle),
    "keep-out": ("UTC SECONDS", lambda utc, span: commands.keep_out(parse_utc(utc), _number(span))),
    "clear-keep-outs": ("", commands.clear_keep_outs),
    "station": (_PLACE, _station),
    "target": (_PLACE, partial(_station, keep_out=True)),
    "clear-station": ("N", lambda index: commands.clear_station(_whole(index))),
    "receiver": ("gps1|gps2 MODE", _receiver),
    "receiver-setup": ("gps1|gps2 FILE", _receiver_setup),
    "burn": ("RADIAL ALONG NORMAL", lambda *dv: commands.announce_burn(list(map(_number, dv)))),
    "reset-filter": ("", commands.reset_filter),
    "spectrum": ("", commands.start_spectrum),
    "parameters": ("", commands.report_parameters),
    "restart": ("record|settings|defaults", commands.restart),
    "reset": ("", lambda: board_command(BoardCommand.RESET)),
    "starve-watchdog": ("", lambda: board_command(BoardCommand.STARVE_WATCHDOG)),
    "cold-start": ("", lambda: board_command(BoardCommand.COLD_START)),
}


def packets_for(words: Sequence[str], next_tick_ns: int) -> list[bytes]:
    """`next_tick_ns` is the time that `time` sets if it is given none."""
    name, *arguments = words
    if name == "set":
        return _parameters(arguments)
    if name == "time" and not arguments:
        return [commands.set_time(next_tick_ns)]
    if name not in _SINGLE_PACKETS:
        raise InputError(f"unknown command {name!r}: choose set, {', '.join(_SINGLE_PACKETS)}")
    usage, make_packet = _SINGLE_PACKETS[name]
    if len(arguments) != len(usage.split()):
        raise InputError(f"usage: {name} {usage}".strip())
    # A cold start loads the stored record, which the command promises to forget.
    forgetting = [commands.restart("defaults")] if name == "cold-start" else []
    return [*forgetting, make_packet(*arguments)]
