"""Raw GPS receiver output (NMEA, UBX, NovAtel, SkyTraq, piNAV), read by the parser that flies."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib, pointer, texts
from fsw.formats import today
from fsw.formats.source import Source
from fsw.series import Fixes
from fsw.timescales import NOT_A_TIME, NS_PER_DAY, NS_PER_S, format_utc, from_clock

__all__ = ["byte_blocks", "is_receiver_log", "read_receiver_log"]

_FIX = np.dtype(
    [("time", np.int64), ("itrf", float, 6), ("valid", bool), ("has_velocity", bool)], align=True
)
_BLOCK_BYTES = 2**20
_FIXES_PER_CALL = 4096
_MS_NS = 10**6
_HOUR_NS = NS_PER_DAY // 24
_ROLLOVER_NS = 1024 * 7 * NS_PER_DAY
# Messages that carry no fix count too, so that a log of nothing else gets a helpful error.
_BINARY_MESSAGE = re.compile(
    rb"(?s)\xb5\x62[\x01\x02\x05\x06\x0a\x0d]..[\x00-\x03]|\xaa\x44\x12\x1c"
    rb"|\xa0\xa1[\x00-\x03].{3,300}?\r\n\xa0\xa1"
)
_TEXT_MESSAGE = re.compile(
    rb"\$[A-Z]{5},[ -)+-~]{0,160}\*[0-9A-Fa-f]{2}|\$G[A-Z](?:GGA|RMC),"
    rb"|#[A-Z0-9]+A,\w+,\d+,[\d.]+,[A-Z]+,\d+,|<[A-Z0-9]+ \w+ \d+ [\d.]+ [A-Z]+ \d+ "
)
# PZ-90 is within a metre of WGS 84.
_OTHER_DATUM = re.compile(rb"\$G[A-Z]DTM,(?!W84|P90)(\w{3}),")
_REFUSALS = {
    lib.FSW_REFUSAL_NO_FIX: "the receiver reports no fix",
    lib.FSW_REFUSAL_FEW_SATELLITES: "it used fewer than four satellites, and assumed its height",
    lib.FSW_REFUSAL_NOT_MEASURED: "the position is propagated, set by hand or simulated",
    lib.FSW_REFUSAL_INCOMPLETE: "the latitude, longitude or height is missing or out of range",
    lib.FSW_REFUSAL_OTHER_DATUM: "the datum is not WGS84",
}
_MESSAGES_READ = "; or ".join(
    map("{} {}".format, texts(lib.fsw_protocol_name), texts(lib.fsw_protocol_messages))
)


def is_receiver_log(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a receiver's output."""
    without_utf16_padding = head.replace(b"\0", b"")
    if _BINARY_MESSAGE.search(head) or _TEXT_MESSAGE.search(without_utf16_padding):
        return True
    # The parser knows every protocol, though only the messages that it reads.
    log, used = _new_log(NOT_A_TIME, void_coarse=False), ffi.new("uint32_t *")
    lib.fsw_receiver_log_feed(log, head, len(head), ffi.new("fsw_fix *"), 1, used)
    return bool(log.parser.good_frames)


def _new_log(reference_ns: int, void_coarse: bool) -> Any:
    log = ffi.new("fsw_receiver_log *")
    lib.fsw_receiver_log_init(log, reference_ns, void_coarse)
    return log


def byte_blocks(source: Source) -> Iterator[bytes]:
    """The log's bytes, a piece at a time."""
    if source.encoding.startswith(("utf-16", "utf-32")):
        yield from (text.encode("ascii", "replace") for _, text in source.blocks())
        return
    with source.path.open("rb") as stream:
        yield from iter(lambda: stream.read(_BLOCK_BYTES), b"")


def _parse(source: Source, reference_ns: int, void_coarse: bool) -> tuple[Any, NDArray[np.void]]:
    log, used = _new_log(reference_ns, void_coarse), ffi.new("uint32_t *")
    batch = np.zeros(_FIXES_PER_CALL, _FIX)
    room = pointer(batch, "fsw_fix")
    batches = []
    for block in byte_blocks(source):
        while block:
            count = lib.fsw_receiver_log_feed(log, block, len(block), room, len(batch), used)
            batches.append(batch[:count].copy())
            block = block[used[0] :]
    batches.append(batch[: lib.fsw_receiver_log_end(log, room)])
    return log, np.concatenate(batches, dtype=_FIX)


def _date_early_fixes(source: Source, log: Any) -> tuple[Any, NDArray[np.void]] | None:
    """Reads again, so that a date from elsewhere in the log serves the fixes before it.

    Their times of day must lead up to that date, or follow on from it, within the hour.
    """
    if log.first_date != NOT_A_TIME:
        start_ns = log.first_date
        # The first try shows how long before that date the log starts.
        for _ in range(2):
            dated, fixes = _parse(source, start_ns, log.void_coarse)
            early_ns = fixes["time"][fixes["valid"]][: log.parser.undated_fixes]
            if len(early_ns) == 0:
                break
            if abs(log.first_date - early_ns[-1]) < _HOUR_NS:
                return dated, fixes
            days = round((log.first_date - early_ns[-1]) / NS_PER_DAY)
            start_ns = int(early_ns[0]) + days * NS_PER_DAY
    if log.early_date != NOT_A_TIME:
        dated, fixes = _parse(source, log.early_date, log.void_coarse)
        times_ns = fixes["time"][fixes["valid"]]
        # Without lock the date may be garbage, so the fixes must also run forward from it.
        steps_ns = np.diff(times_ns[: log.parser.undated_fixes + 1], prepend=log.early_date)
        if len(steps_ns) and steps_ns.min() >= -NS_PER_S and steps_ns[0] < _HOUR_NS:
            return dated, fixes
    return None


def _epoch_count(log: Any) -> int:
    return int(max(sum(log.epochs), log.locked_clocks))


def _refusals(log: Any) -> str:
    counts = [(log.epochs[code], why) for code, why in _REFUSALS.items()]
    counts.append((_epoch_count(log) - sum(log.epochs), "RMC has no GGA or GNS to give the height"))
    text = "; ".join(f"in {count} {why}" for count, why in sorted(counts, reverse=True) if count)
    if text and log.parser.protocol == lib.FSW_PROTOCOL_UBX:
        return f"{text} (a stock u-blox gives no fix in orbit)"
    return text


def _explain_no_fixes(log: Any) -> str:
    parser = log.parser
    if parser.undated_fixes:
        return (
            "its fixes carry no date; give the time at which the log starts, to within 12 hours, "
            "with --time-origin"
        )
    if why := _refusals(log):
        return f"holds no dated position among its {_epoch_count(log)} epochs: {why}"
    if parser.bad_frames and parser.bad_frames >= parser.good_frames:
        return f"{parser.bad_frames} of its messages are corrupt or lack a checksum"
    if parser.good_frames:
        return f"holds no dated position; the receiver must have lock and send {_MESSAGES_READ}"
    return f"holds none of the messages that are read: {_MESSAGES_READ}"


def _believable(fixes: NDArray[np.void]) -> NDArray[np.bool_]:
    """Without lock a receiver may claim any date. Such rows must be near the valid ones' span."""
    times = fixes["time"]
    solved_ns = times[fixes["valid"]]
    if len(solved_ns) == 0:
        return np.asarray(times != NOT_A_TIME)
    return np.asarray((times > solved_ns.min() - _HOUR_NS) & (times < solved_ns.max() + _HOUR_NS))


def _warn_of_faults(source: Source, log: Any, fixes: NDArray[np.void]) -> None:
    parser, epochs = log.parser, _epoch_count(log)
    solved = log.epochs[lib.FSW_REFUSAL_NONE]
    if 2 * solved < epochs and (why := _refusals(log)):
        source.warn(f"only {solved} of {epochs} epochs hold a valid fix: {why}")
    if parser.protocol == lib.FSW_PROTOCOL_SKYTRAQ:
        times_ns = fixes["time"][fixes["valid"]]
        if cut := np.count_nonzero(times_ns % (50 * _MS_NS) == 40 * _MS_NS):
            source.warn(
                f"{cut} of the times are 10 ms short of a round one, as if cut to SkyTraq's "
                "hundredths of a second; in orbit that can put a fix 75 m off along the track"
            )
        if moved := np.count_nonzero(times_ns % (100 * _MS_NS) == 199 * _MS_NS // 2):
            source.warn(
                f"added 9.5 ms to {moved} of the times, which SkyTraq had cut to 10 ms short of "
                "a round one; those fixes may still be 4 m off along the track"
            )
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
    if first_ns + _ROLLOVER_NS < from_clock(int(today.now_s()) * NS_PER_S):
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
    if datum := _OTHER_DATUM.search(source.head):
        cause = f"its DTM sentences give the datum {datum[1].decode()!r}"
        raise source.error(f"{cause}; set the receiver to WGS 84, or delete them if they are wrong")
    log, fixes = _parse(source, NOT_A_TIME if reference_ns is None else reference_ns, as_flown)
    if log.parser.undated_fixes:
        log, fixes = _date_early_fixes(source, log) or (log, fixes)
    fixes = fixes[_believable(fixes)]
    valid = fixes["valid"].copy()
    if len(fixes) == 0 or (log.parser.undated_fixes and not valid.any()):
        raise source.error(_explain_no_fixes(log))
    _warn_of_faults(source, log, fixes)
    if reference_ns is None and valid.any():
        _warn_of_rollover(source, int(fixes["time"][valid][0]))
    velocity_mps = np.where(fixes["has_velocity"][:, None], fixes["itrf"][:, 3:], np.nan)
    return Fixes(fixes["time"].copy(), fixes["itrf"][:, :3].copy(), velocity_mps, valid)
