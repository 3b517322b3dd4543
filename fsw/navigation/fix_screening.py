"""Puts recorded fixes into the form and order in which a receiver would have sent them."""

import bisect
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib
from fsw.errors import FswWarning, InputError
from fsw.navigation.leap_count import mend_stale_tags
from fsw.series import Fixes, Floats, Times
from fsw.timescales import NS_PER_DAY, format_utc

FIX_RECORD = np.dtype(
    [("time", "i8"), ("state", "f8", 6), ("valid", "?"), ("has_velocity", "?")], align=True
)
assert FIX_RECORD.itemsize == ffi.sizeof("fsw_fix")

_LONGEST_GAP_NS = 60 * NS_PER_DAY
_FEWEST_ROWS_IN_A_BLOCK = 3
# Over a longer step, a satellite's distance says little of the time that has passed.
_LONGEST_TELLING_STEP_NS = 300e9
_ORBITAL_SPEED_M_PER_NS = 8e-6


@dataclass(frozen=True)
class FixStream:
    """The fixes that claim a lock, at times that never decrease, and how many were left out."""

    records: NDArray[np.void]
    no_lock: int
    bad_time: int


def _longest_ordered_run(times: list[int]) -> list[int]:
    """The most rows that can be kept with no time running backwards."""
    tails: list[int] = []
    tail_rows: list[int] = []
    earlier = []
    for row, time in enumerate(times):
        length = bisect.bisect_right(tails, time)
        earlier.append(tail_rows[length - 1] if length else -1)
        tails[length : length + 1] = [time]
        tail_rows[length : length + 1] = [row]
    rows = [tail_rows[-1]]
    while earlier[rows[-1]] >= 0:
        rows.append(earlier[rows[-1]])
    return rows[::-1]


def _is_misdated(block: NDArray[np.intp], times: Times, position_m: Floats, step_ns: float) -> bool:
    """Whether the satellite moves only one step from a neighbouring row, while time jumps."""
    for row in (block[0] - 1, block[-1]):
        if 0 <= row < len(times) - 1 and step_ns < _LONGEST_TELLING_STEP_NS:
            moved_m = np.linalg.norm(position_m[row + 1] - position_m[row])
            is_jump = not 0 <= times[row + 1] - times[row] <= 2 * step_ns
            if is_jump and moved_m < 1.5 * step_ns * _ORBITAL_SPEED_M_PER_NS:
                return True
    return False


def _misplaced_rows(times: Times, position_m: Floats, ordered: NDArray[np.intp]) -> list[int]:
    """Rows with good times in the wrong place, as a ring buffer or a downlink in pieces has them.

    They come in blocks that fill a gap among the ordered rows, or extend them.
    """
    known = np.unique(times[ordered])
    step_ns = float(np.median(np.diff(known))) if len(known) > 1 else 0.0
    rest = np.flatnonzero(~np.isin(times, known))
    gap = np.searchsorted(known, times[rest])
    ends = (np.diff(rest) > 1) | (np.diff(times[rest]) < 0) | (np.diff(gap) != 0)
    found: list[int] = []
    for block in np.split(rest, np.flatnonzero(ends) + 1) if len(rest) else ():
        beyond_ns = max(times[block[0]] - known[-1], known[0] - times[block[-1]])
        is_block = len(block) >= _FEWEST_ROWS_IN_A_BLOCK or 0 < beyond_ns <= 2 * step_ns
        if is_block and not _is_misdated(block, times, position_m, step_ns):
            found += block.tolist()
    return found


def _ordered_rows(times: Times, position_m: Floats, name: str) -> NDArray[np.intp]:
    rows, misplaced = np.arange(len(times)), np.zeros(0, np.intp)
    backwards = np.flatnonzero(np.diff(times) < 0)
    if len(backwards):
        rows = np.array(_longest_ordered_run(times.tolist()))
        misplaced = np.array(_misplaced_rows(times, position_m, rows), np.intp)
        rows = np.append(rows, misplaced)
        rows = rows[np.argsort(times[rows], kind="stable")]
        if 2 * len(rows) < len(times):
            before, after = map(format_utc, times[backwards[0] : backwards[0] + 2])
            raise InputError(
                f"{name}: time runs backwards in most rows, first from {before} to {after}; "
                "sort the file by time"
            )
    # A wild date at either end would pass as being in order.
    stretches = np.split(rows, np.flatnonzero(np.diff(times[rows]) > _LONGEST_GAP_NS) + 1)
    kept = max(stretches, key=len)
    if len(rows) - len(kept) > max(2, len(rows) // 10):
        before, after = map(format_utc, times[[stretches[0][-1], stretches[1][0]]])
        raise InputError(
            f"{name}: there is no fix from {before} to {after}; "
            "split the file at gaps of over 60 days"
        )
    if moved := int(np.isin(misplaced, kept).sum()):
        cause = "as in a ring buffer that has wrapped"
        warnings.warn(f"{name}: put {moved} rows back in time order, {cause}", FswWarning, 2)
    return kept


def fix_stream(fixes: Fixes, name: str) -> FixStream:
    """Raises InputError if the times are too disordered to replay."""
    times = np.asarray(fixes.gps_ns, np.int64)
    locked = np.asarray(fixes.valid, bool)
    if np.shape(fixes.position_m) != (len(times), 3) or locked.shape != times.shape:
        raise InputError(f"{name}: each fix needs a time, a flag and three coordinates")
    dated = (times >= lib.FSW_EARLIEST_TIME_NS) & (times <= lib.FSW_LATEST_TIME_NS)
    rows = np.flatnonzero(locked & dated)
    times = times.copy()
    times[rows], jumps = mend_stale_tags(times[rows], np.asarray(fixes.position_m)[rows])
    for gps_ns, late_s in jumps[:1]:
        more = f", as at {len(jumps) - 1} later jumps" if len(jumps) > 1 else ""
        warnings.warn(
            f"{name}: the times jump back {late_s} s at {format_utc(gps_ns)} while the orbit goes "
            f"on, as when a receiver learns the leap count; the earlier ones are corrected{more}",
            FswWarning,
            stacklevel=2,
        )
    rows = rows[_ordered_rows(times[rows], fixes.position_m[rows], name)]
    records = np.zeros(len(rows), FIX_RECORD)
    records["time"] = times[rows]
    records["state"][:, :3] = fixes.position_m[rows]
    records["state"][:, 3:] = fixes.velocity_mps[rows]
    records["valid"] = True
    records["has_velocity"] = ~np.isnan(records["state"][:, 3:]).all(axis=1)
    return FixStream(records, int((~locked).sum()), int(locked.sum()) - len(rows))
