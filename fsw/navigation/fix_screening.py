"""Puts recorded fixes into the form and order in which a receiver would have sent them."""

import bisect
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib
from fsw.errors import InputError
from fsw.series import Fixes, Times
from fsw.timescales import NS_PER_DAY, format_utc

FIX_RECORD = np.dtype(
    [("time", "i8"), ("state", "f8", 6), ("valid", "?"), ("has_velocity", "?")], align=True
)
assert FIX_RECORD.itemsize == ffi.sizeof("fsw_fix")

_LONGEST_GAP_NS = 60 * NS_PER_DAY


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


def _ordered_rows(times: Times, name: str) -> NDArray[np.intp]:
    rows = np.arange(len(times))
    backwards = np.flatnonzero(np.diff(times) < 0)
    if len(backwards):
        rows = np.array(_longest_ordered_run(times.tolist()))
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
    return kept


def fix_stream(fixes: Fixes, name: str) -> FixStream:
    """Raises InputError if the times are too disordered to replay."""
    times = np.asarray(fixes.gps_ns, np.int64)
    locked = np.asarray(fixes.valid, bool)
    if np.shape(fixes.position_m) != (len(times), 3) or locked.shape != times.shape:
        raise InputError(f"{name}: each fix needs a time, a flag and three coordinates")
    dated = (times >= lib.FSW_EARLIEST_TIME_NS) & (times <= lib.FSW_LATEST_TIME_NS)
    rows = np.flatnonzero(locked & dated)
    rows = rows[_ordered_rows(times[rows], name)]
    records = np.zeros(len(rows), FIX_RECORD)
    records["time"] = times[rows]
    records["state"][:, :3] = fixes.position_m[rows]
    records["state"][:, 3:] = fixes.velocity_mps[rows]
    records["valid"] = True
    records["has_velocity"] = ~np.isnan(records["state"][:, 3:]).all(axis=1)
    return FixStream(records, int((~locked).sum()), int(locked.sum()) - len(rows))
