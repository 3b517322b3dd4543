"""Checks the time tags of raw measurements against the GPS satellites' own motion.

A tag that is a millisecond wrong puts the orbit 7.6 m along its track, and a filter sees little
amiss. But it also changes each range by up to 0.8 m, in a way that no position can take up.
"""

import warnings
from typing import Any

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.errors import FswWarning, NoAnswerError
from fsw.formats.raw_records import RANGE
from fsw.series import Floats
from fsw.timescales import NS_PER_S

_UNKNOWNS, _LEAST_ROWS = 4, 4
_TRIAL_NS = NS_PER_S // 100
# The broadcast errors and the ionosphere leave at least this, and change in about this time.
_LEAST_NOISE_M, _NOISE_TIME_NS = 2.0, 600 * NS_PER_S
_GATE_SIGMAS = 5.0
_START_NS = 1800 * NS_PER_S
_ORBIT_SPEED_MPS = 7600.0


def leftovers(store: Any, epoch: Any, position_m: Any) -> Floats:
    """A row for each spare satellite: what no fix takes up, and how that grows with the tag."""
    ranges = np.zeros((2, lib.FSW_RAW_CHANNELS), RANGE)
    later = ffi.new("fsw_observations *", epoch[0])
    later.tag += _TRIAL_NS
    for given, row in zip((epoch, later), ranges, strict=True):
        lib.od_ranges_at(store, given, position_m, lib.FSW_RAW_CODE, pointer(row, "od_range"))
    now, then = ranges[:, (ranges["prn"] > 0).all(axis=0)]
    rate_mps = (then["code_m"] - now["code_m"]) * NS_PER_S / _TRIAL_NS
    spare = np.linalg.qr(np.c_[now["towards"], np.ones(len(now))], "complete")[0][:, _UNKNOWNS:]
    return np.asarray(spare.T @ np.c_[now["code_m"], rate_mps])


def _tag_error_s(epochs: dict[int, Floats]) -> float:
    """By how much the tags are ahead, or zero if that could be noise."""
    miss_m, rate_mps = np.concatenate([np.zeros((0, 2)), *epochs.values()]).T
    if len(miss_m) < _LEAST_ROWS:
        return 0.0
    ahead_s = float(miss_m @ rate_mps / (rate_mps @ rate_mps))
    noise_m = max(_LEAST_NOISE_M, float(np.std(miss_m - ahead_s * rate_mps)))
    independent = min(len(epochs), 1 + (max(epochs) - min(epochs)) / _NOISE_TIME_NS)
    sigma_s = noise_m / np.sqrt(independent / len(epochs) * rate_mps @ rate_mps)
    return ahead_s if abs(ahead_s) > _GATE_SIGMAS * sigma_s else 0.0


def _cause(ahead_s: float) -> str:
    way = "ahead of" if ahead_s > 0 else "behind"
    return f"the time tags are about {abs(ahead_s):.2g} s {way} the clock of the codes"


def check_tags(epochs: dict[int, Floats]) -> None:
    """Takes the `leftovers` at each tag, and raises if the tags are wrong from the start.

    A later error may have come in steps that the filter follows, so it only draws a warning.
    """
    until_ns = min(epochs, default=0) + _START_NS
    if ahead_s := _tag_error_s({tag: rows for tag, rows in epochs.items() if tag < until_ns}):
        raise NoAnswerError(
            f"{_cause(ahead_s)}; mend them, or give --time-scale if they are not GPS time"
        )
    if ahead_s := _tag_error_s(epochs):
        warnings.warn(
            f"on average, {_cause(ahead_s)}; unless that came in steps of whole milliseconds, the "
            f"orbit is {_ORBIT_SPEED_MPS * abs(ahead_s):.0f} m off, and its sigma does not show it",
            FswWarning,
            stacklevel=3,
        )
