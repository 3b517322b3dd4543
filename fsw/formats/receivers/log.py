"""Raw GPS receiver output (NMEA, UBX, NovAtel), read by the parser that flies."""

import re
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib, pointer, texts
from fsw.formats.source import Source
from fsw.series import Fixes
from fsw.timescales import NOT_A_TIME, NS_PER_DAY, format_utc, from_clock

__all__ = ["is_receiver_log", "read_receiver_log"]

_FIX = np.dtype(
    [("time", np.int64), ("itrf", float, 6), ("valid", bool), ("has_velocity", bool)], align=True
)
_BLOCK_BYTES = 2**20
_FIXES_PER_CALL = 4096
_HOUR_NS = NS_PER_DAY // 24
_ROLLOVER_NS = 1024 * 7 * NS_PER_DAY
# Messages that carry no fix count too, so that a log of nothing else gets a helpful error.
_BINARY_MESSAGE = re.compile(
    rb"(?s)\xb5\x62[\x01\x02\x05\x06\x0a\x0d]..[\x00-\x03]|\xaa\x44\x12\x1c"
)
_TEXT_MESSAGE = re.compile(
    rb"\$[A-Z]{5},[ -)+-~]{0,160}\*[0-9A-Fa-f]{2}|\$G[A-Z](?:GGA|RMC),"
    rb"|#[A-Z0-9]+A,\w+,\d+,[\d.]+,[A-Z]+,\d+,"
)
_MESSAGES_READ = "; or ".join(
    map("{} {}".format, texts(lib.fsw_protocol_name), texts(lib.fsw_protocol_messages))
)


def is_receiver_log(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a receiver's output."""
    without_utf16_padding = head.replace(b"\0", b"")
    if _BINARY_MESSAGE.search(head) or _TEXT_MESSAGE.search(without_utf16_padding):
        return True
    # The parser knows every protocol, though only the messages that it reads.
    parser = ffi.new("fsw_receiver_parser *")
    lib.fsw_receiver_parser_init(parser)
    reference, used = ffi.new("fsw_time_ns *", NOT_A_TIME), ffi.new("uint32_t *")
    lib.fsw_parse_receiver_log(
        parser, head, len(head), reference, False, ffi.new("fsw_fix *"), 1, used
    )
    return bool(parser.good_frames)


def _blocks(source: Source) -> Iterator[bytes]:
    if source.encoding.startswith(("utf-16", "utf-32")):
        yield from (text.encode("ascii", "replace") for _, text in source.blocks())
        return
    with source.path.open("rb") as stream:
        yield from iter(lambda: stream.read(_BLOCK_BYTES), b"")


def _parse(source: Source, parser: Any, reference_ns: int, void_coarse: bool) -> NDArray[np.void]:
    reference, used = ffi.new("fsw_time_ns *", reference_ns), ffi.new("uint32_t *")
    batch = np.zeros(_FIXES_PER_CALL, _FIX)
    room = pointer(batch, "fsw_fix")
    batches = []
    for block in _blocks(source):
        while block:
            count = lib.fsw_parse_receiver_log(
                parser, block, len(block), reference, void_coarse, room, len(batch), used
            )
            batches.append(batch[:count].copy())
            block = block[used[0] :]
    batches.append(batch[: lib.fsw_receiver_parser_flush(parser, reference[0], room)])
    return np.concatenate(batches, dtype=_FIX)


def _explain_no_fixes(parser: Any) -> str:
    if parser.undated_fixes:
        return (
            "its fixes carry no date; give the time at which the log starts, to within 12 hours, "
            "with --time-origin"
        )
    if parser.good_frames:
        return f"holds no dated position; the receiver must have lock and send {_MESSAGES_READ}"
    if parser.bad_frames:
        return f"all {parser.bad_frames} of its position messages are corrupt or lack a checksum"
    return f"holds none of the messages that are read: {_MESSAGES_READ}"


def _believable(fixes: NDArray[np.void]) -> NDArray[np.bool_]:
    """Without lock a receiver may claim any date. Such rows must be near the valid ones' span."""
    times = fixes["time"]
    solved_ns = times[fixes["valid"]]
    if len(solved_ns) == 0:
        return np.asarray(times != NOT_A_TIME)
    return np.asarray((times > solved_ns.min() - _HOUR_NS) & (times < solved_ns.max() + _HOUR_NS))


def _warn_of_faults(source: Source, parser: Any) -> None:
    if parser.bad_frames:
        total = parser.bad_frames + parser.good_frames
        source.warn(f"skipped {parser.bad_frames} of {total} messages as cut short or corrupt")
    if parser.undated_fixes:
        source.warn(
            f"skipped {parser.undated_fixes} of the fixes for coming before the first date; "
            "--time-origin would date them"
        )
    if parser.coarse_fixes:
        source.warn(
            f"the receiver's clock was only coarsely set for {parser.coarse_fixes} of the fixes, "
            "which in orbit can put them off by 100 m and more"
        )


def _warn_of_rollover(source: Source, first_ns: int) -> None:
    if first_ns + _ROLLOVER_NS < from_clock(time.time_ns()):
        source.warn(
            f"the first fix is dated {format_utc(first_ns)[:10]}; if the receiver's week number "
            f"has rolled over, add --time-origin {format_utc(first_ns + _ROLLOVER_NS)[:10]}"
        )


def read_receiver_log(
    source: Source, reference_ns: int | None = None, *, as_flown: bool = False
) -> Fixes:
    """One row for each epoch whose time is known. Those without lock are not valid.

    `reference_ns` is the approximate start, for a log without dates or with rolled-over ones.
    With `as_flown`, fixes from a coarsely set clock are not valid, as on board.
    """
    parser = ffi.new("fsw_receiver_parser *")
    lib.fsw_receiver_parser_init(parser)
    fixes = _parse(source, parser, NOT_A_TIME if reference_ns is None else reference_ns, as_flown)
    fixes = fixes[_believable(fixes)]
    valid = fixes["valid"].copy()
    if len(fixes) == 0 or (parser.undated_fixes and not valid.any()):
        raise source.error(_explain_no_fixes(parser))
    _warn_of_faults(source, parser)
    if reference_ns is None and valid.any():
        _warn_of_rollover(source, int(fixes["time"][valid][0]))
    velocity_mps = np.where(fixes["has_velocity"][:, None], fixes["itrf"][:, 3:], np.nan)
    return Fixes(fixes["time"].copy(), fixes["itrf"][:, :3].copy(), velocity_mps, valid)
