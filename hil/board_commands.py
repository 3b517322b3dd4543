"""The packets for a command as it is typed after `fsw board send PORT`."""

from collections.abc import Callable, Sequence

from fsw import commands
from fsw.errors import InputError
from fsw.formats import read_tles
from fsw.timescales import parse_utc
from fsw.tle_lines import core_elements
from hil.link import BoardCommand, board_command

_RECEIVERS = ("gps1", "gps2")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a number") from None


def _receiver(name: str, mode: str) -> bytes:
    if name not in _RECEIVERS:
        raise InputError(f"a receiver is gps1 or gps2, not {name!r}")
    return commands.set_receiver(_RECEIVERS.index(name), mode)


def _newest_tle(path: str) -> bytes:
    return commands.upload_tle(max(read_tles(path), key=lambda tle: core_elements(tle).epoch))


def _parameters(assignments: Sequence[str]) -> list[bytes]:
    if not assignments or not all("=" in assignment for assignment in assignments):
        raise InputError("usage: set NAME=VALUE ...")
    return commands.set_parameters(dict(text.split("=", 1) for text in assignments))


# The arguments of each, and what makes its packet from them.
_SINGLE_PACKETS: dict[str, tuple[str, Callable[..., bytes]]] = {
    "time": ("UTC", lambda utc: commands.set_time(parse_utc(utc))),
    "tle": ("FILE", _newest_tle),
    "keep-out": ("UTC SECONDS", lambda utc, span: commands.keep_out(parse_utc(utc), _number(span))),
    "clear-keep-outs": ("", commands.clear_keep_outs),
    "receiver": ("gps1|gps2 MODE", _receiver),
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
