"""From a RINEX file's rows to the core's epochs, which state a time of lock instead of flags."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fsw._native import lib
from fsw.formats.raw_records import EPOCH, Records
from fsw.series import Times
from fsw.timescales import NS_PER_S

# Over a longer step, nothing says that the receiver stayed on.
_LONGEST_STEP_NS = 120 * NS_PER_S
_NEIGHBOURS = 4
_USUAL_DBHZ = (20, 60)


def follows_a_gap(tags_ns: Times) -> NDArray[np.bool_]:
    """Which epochs come after missing ones, judged by the steps around them."""
    steps_ns = np.diff(tags_ns)
    if not len(steps_ns):
        return np.ones(len(tags_ns), bool)
    around_ns = sliding_window_view(np.pad(steps_ns, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    return np.insert(
        steps_ns > np.minimum(1.5 * np.median(around_ns, axis=1), _LONGEST_STEP_NS), 0, True
    )


def _lock_ds(
    tags_ns: Times,
    restarts: NDArray[np.bool_],
    epoch: NDArray[np.intp],
    prn: NDArray[np.uint8],
    rows: Records,
) -> NDArray[np.uint16]:
    locks_ds = np.zeros((len(rows), lib.FSW_BANDS), np.uint16)
    for band in range(lib.FSW_BANDS):
        tracked = np.flatnonzero(rows["carrier_m"][:, band])
        tracked = tracked[np.argsort(prn[tracked], kind="stable")]
        at = epoch[tracked]
        starts = rows["slipped"][tracked, band] | restarts[at]
        starts[1:] |= np.diff(at) != 1
        starts[1:] |= np.diff(prn[tracked]) != 0
        starts[1:] |= np.diff(rows["carrier_column"][tracked, band]) != 0
        start = np.maximum.accumulate(np.where(starts, np.arange(len(at)), 0))
        # Rounding up keeps a lock that began at an epoch from seeming to begin after it.
        lock_ds = -((tags_ns[at[start]] - tags_ns[at]) // (NS_PER_S // 10))
        locks_ds[tracked, band] = np.minimum(lock_ds, np.iinfo(np.uint16).max)
    return locks_ds


def _signal_dBHz(strength: NDArray[np.float32]) -> NDArray[np.uint8]:
    """RINEX 2 leaves the unit to the receiver, so the values must look like dB-Hz."""
    given = strength[strength > 0]
    if len(given) and _USUAL_DBHZ[0] < np.percentile(given, 90) < _USUAL_DBHZ[1]:
        return np.clip(np.rint(strength), 0, 99).astype(np.uint8)
    return np.zeros(len(strength), np.uint8)


def as_epochs(
    tags_ns: Times,
    restarts: NDArray[np.bool_],
    epoch: NDArray[np.intp],
    prn: NDArray[np.uint8],
    rows: Records,
) -> Records:
    """`EPOCH` records from rows in order of `epoch`. Every lock ends at the `restarts`."""
    locks_ds = _lock_ds(tags_ns, restarts, epoch, prn, rows)
    signal_dBHz = _signal_dBHz(rows["strength"])
    # Of more satellites than channels, those locked longest stay, so that the choice is steady.
    order = np.lexsort((~signal_dBHz, ~locks_ds[:, 0], epoch))
    order = order[rows["code_m"][order, 0] != 0]
    rank = np.arange(len(order)) - np.searchsorted(epoch[order], epoch[order])
    kept = np.sort(order[rank < lib.FSW_RAW_CHANNELS])
    at = epoch[kept]
    place = at, np.arange(len(at)) - np.searchsorted(at, at)

    epochs = np.zeros(len(tags_ns), EPOCH)
    epochs["tag"], epochs["count"] = tags_ns, np.bincount(at, minlength=len(tags_ns))
    satellites = epochs["satellites"]
    for name in ("code_m", "carrier_m", "range_rate_mps"):
        satellites[name][place] = rows[name][kept]
    satellites["lock_ds"][place] = locks_ds[kept]
    satellites["prn"][place], satellites["signal_dBHz"][place] = prn[kept], signal_dBHz[kept]
    return epochs
