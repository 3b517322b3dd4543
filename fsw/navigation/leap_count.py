"""Mends recorded fixes from a receiver that learned the count of leap seconds late.

On board the clock shows such a jump. A recording has no clock but its own tags, so here the
distance between fixes tells how much time passed.
"""

from collections.abc import Callable

import numpy as np

from fsw.series import Floats, Solution, Times
from fsw.timescales import NS_PER_S

_LARGEST_JUMP_S = 18
_LONGEST_STEP_S = 30
_LEAST_SPEED_MPS = 1000
_TOLERANCE_S = 0.05
_CONFIRMING_STEPS = 3
# The count is broadcast every 750 s. Tags that were late for much longer have another fault.
_LONGEST_STALE_NS = 1600 * NS_PER_S
_SESSION_GAP_NS = 120 * NS_PER_S
# Short windows can miss the broadcast many times.
_MOST_STALE_WINDOWS = 12
_LATEST_JUMP_NS = 6 * 3600 * NS_PER_S
_MOST_STALE_FIXES = 2400
_STALEST_S = 6
# A second is 7 km, so a coast much looser than this cannot count seconds.
_FITTING_MISS_M, _LOOSEST_FIT_M = 100, 2500


def mend_stale_tags(gps_ns: Times, position_m: Floats) -> tuple[Times, list[tuple[int, int]]]:
    """The times with stale stretches moved back, and each jump's time and size in seconds."""
    step_s = np.diff(gps_ns) / NS_PER_S
    with np.errstate(all="ignore"):
        moved_m = np.linalg.norm(np.diff(position_m, axis=0), axis=1)
        speed_mps = moved_m / step_s
        # By the speed of the step before, how far the tags jumped in each step.
        jump_s = step_s[1:] - moved_m[1:] / speed_mps[:-1]
        is_jump = (
            (np.abs(jump_s - np.round(jump_s)) < _TOLERANCE_S)
            & (jump_s < -0.5)
            & (jump_s > -_LARGEST_JUMP_S - 0.5)
            & (speed_mps[:-1] > _LEAST_SPEED_MPS)
            & (step_s[:-1] <= _LONGEST_STEP_S)
            & (step_s[1:] - jump_s <= _LONGEST_STEP_S)
            & (step_s[1:] - jump_s > _TOLERANCE_S)
        )
    mended_ns, jumps = gps_ns.copy(), []
    for step in np.flatnonzero(is_jump) + 1:
        gaps = np.flatnonzero(step_s[:step] * NS_PER_S > _SESSION_GAP_NS)
        first = gaps[-1] + 1 if len(gaps) else 0
        # A stray tag, or a jump that undoes an earlier one, leaves the speeds uneven.
        around = np.r_[first:step, step + 1 : min(step + 1 + _CONFIRMING_STEPS, len(step_s))]
        is_even = np.abs(speed_mps[around] / speed_mps[step - 1] - 1) < 0.25
        is_short = gps_ns[step] - gps_ns[first] < _LONGEST_STALE_NS
        if is_short and is_even.all() and step + _CONFIRMING_STEPS < len(step_s):
            late_s = -round(jump_s[step - 1])
            mended_ns[first : step + 1] -= late_s * NS_PER_S
            jumps.append((int(gps_ns[step + 1]), late_s))
    return mended_ns, jumps


def stale_windows(
    gps_ns: Times, position_m: Floats, coast: Callable[[int, Times], Solution]
) -> tuple[int, int]:
    """How many fixes at the start are late, and by how many seconds, if the jump fell in a gap.

    `coast(count, times)` gives the orbit of the first `count` fixes at those times.
    """
    starts = np.flatnonzero(np.diff(gps_ns[:_MOST_STALE_FIXES]) > _LONGEST_STEP_S * NS_PER_S) + 1
    late_s = np.arange(_STALEST_S + 1)
    for first in starts[:_MOST_STALE_WINDOWS]:
        after_ns = gps_ns[first : first + _CONFIRMING_STEPS]
        is_window = len(after_ns) == _CONFIRMING_STEPS and np.ptp(after_ns) < _SESSION_GAP_NS
        if not is_window or after_ns[0] - gps_ns[0] > _LATEST_JUMP_NS:
            break
        wanted_ns = after_ns[:, None] + late_s * NS_PER_S
        times_ns = np.unique(wanted_ns)
        orbit = coast(int(first), times_ns)
        if len(orbit.gps_ns) < len(times_ns):
            continue
        predicted_m = orbit.position_m[np.searchsorted(times_ns, wanted_ns)]
        fixes_m = position_m[first : first + _CONFIRMING_STEPS, None]
        miss_m = np.linalg.norm(predicted_m - fixes_m, axis=2).max(axis=0)
        best = int(miss_m.argmin())
        if best and miss_m[best] < 5 * orbit.sigma_m.max() + _FITTING_MISS_M < _LOOSEST_FIT_M:
            return int(first), best
    return 0, 0
