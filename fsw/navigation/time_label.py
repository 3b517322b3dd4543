"""Catching fixes whose times are on another scale than their label says."""

import warnings
from collections.abc import Sequence

import numpy as np

from fsw.errors import FswError, FswWarning
from fsw.series import Fixes, Tle
from fsw.timescales import NS_PER_DAY, TAI_MINUS_GPS_S, gps_minus_utc_s
from fsw.tle import propagate_tle
from fsw.tle_lines import core_elements

__all__ = ["warn_of_time_scale"]

_OLDEST_TLE_NS = 7 * NS_PER_DAY
_SPAN_NS = NS_PER_DAY // 4
_MOST_FIXES = 200
# An element set drifts along track too, but seldom by a third of 137 km within days.
_TOLERANCE = 1 / 3
_FARTHEST_OFF_TRACK_M = 30e3


def scale_mistakes(gps_ns: int) -> dict[str, tuple[int, str]]:
    """By the scale that times are really on: how many seconds late they then are, and why."""
    leap_s = gps_minus_utc_s(gps_ns)
    return {
        "gps": (leap_s, "GPS time labelled as UTC"),
        "tai": (leap_s + TAI_MINUS_GPS_S, "TAI labelled as UTC"),
        "utc": (-leap_s, "UTC read as GPS time"),
    }


def _lag(fixes: Fixes, tles: Sequence[Tle]) -> tuple[int, float, float] | None:
    """A time at which fixes are near an element set, and how far they trail it in s and in m."""
    rows = np.flatnonzero(fixes.valid & (np.abs(fixes.position_m) < 1e9).all(axis=1))
    if not len(rows) or not tles:
        return None
    ages_ns = (np.abs(fixes.gps_ns[rows] - core_elements(tle).epoch) for tle in tles)
    age_ns, tle = min(zip(ages_ns, tles, strict=True), key=lambda pair: pair[0].min())
    if age_ns.min() > _OLDEST_TLE_NS:
        return None
    rows = rows[age_ns <= age_ns.min() + _SPAN_NS]
    rows = rows[:: len(rows) // _MOST_FIXES + 1]
    track = propagate_tle(tle, fixes.gps_ns[rows])
    behind_m = track.position_m - fixes.position_m[rows]
    speed_mps = np.linalg.norm(track.velocity_mps, axis=1)
    lag_s = np.einsum("ij,ij->i", behind_m, track.velocity_mps) / speed_mps**2
    off_track_m = np.linalg.norm(behind_m - lag_s[:, None] * track.velocity_mps, axis=1)
    if np.median(off_track_m) > _FARTHEST_OFF_TRACK_M:
        return None
    return int(fixes.gps_ns[rows[0]]), float(np.median(lag_s)), float(np.median(lag_s * speed_mps))


def warn_of_time_scale(fixes: Fixes, tles: Sequence[Tle], name: str = "the fixes") -> str | None:
    """Warn if the fixes are off the element sets' track by the gap between two time scales.

    Returns the scale that their times seem to be on. `name` is what the warning calls them.
    """
    try:
        found = _lag(fixes, tles)
    except FswError:
        return None  # an element set that cannot be propagated shows nothing
    if found is None:
        return None
    gps_ns, lag_s, lag_m = found
    for scale, (offset_s, mistake) in scale_mistakes(gps_ns).items():
        if abs(lag_s - offset_s) < _TOLERANCE * gps_minus_utc_s(gps_ns):
            warnings.warn(
                f"{name}: the positions are {abs(lag_m) / 1000:.0f} km ({abs(lag_s):.1f} s) "
                f"{'behind' if lag_s > 0 else 'ahead of'} the TLE, which suggests {mistake} "
                f"({abs(offset_s)} s); if so, give --time-scale {scale}",
                FswWarning,
                stacklevel=2,
            )
            return scale
    return None
