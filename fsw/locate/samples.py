"""A log made ready for fitting: checked, cleaned, thinned and shared out among knots."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib
from fsw.errors import InputError, NoAnswerError
from fsw.series import Floats, MagnetometerLog, Times
from fsw.timescales import NS_PER_S, format_utc

Indices = NDArray[np.intp]

KNOT_S = 5400
_MOST_SAMPLES = 60_000
_FEWEST_SAMPLES = 16
_LONGEST_DELAY_S = 86400
_LONGEST_STILL_S = 120
_LARGEST_NT = 1e6
_EARTH_LIKE_NT = (5e3, 9e4)


@dataclass(frozen=True)
class Samples:
    """Usable readings, shape (n, 3). A magnitude lies along the first axis."""

    gps_ns: Times
    raw_nT: Floats
    has_axes: bool

    @cached_property
    def starts(self) -> Indices:
        """The first sample of each knot, and then the number of samples. No knot is empty."""
        period = (self.gps_ns - self.gps_ns[0]) // (KNOT_S * NS_PER_S)
        return np.append(np.flatnonzero(np.diff(period, prepend=-1)), len(period))

    @cached_property
    def knot_of(self) -> Indices:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def knot_ns(self) -> Times:
        first, last = self.gps_ns[self.starts[:-1]], self.gps_ns[self.starts[1:] - 1]
        return first + (last - first) // 2

    @property
    def hours(self) -> float:
        return float(self.gps_ns[-1] - self.gps_ns[0]) / NS_PER_S / 3600


def thinned(gps_ns: Times, spacing_s: float) -> Indices:
    """The first sample in each stretch of `spacing_s`."""
    period = (gps_ns - gps_ns[0]) // max(int(spacing_s * NS_PER_S), 1)
    return np.flatnonzero(np.diff(period, prepend=-1))


def interpolated(gps_ns: Times, known_ns: Times, rows: Floats) -> Floats:
    """Linear between the known rows, and level beyond them."""
    wanted, known = gps_ns - known_ns[0], known_ns - known_ns[0]
    return np.column_stack([np.interp(wanted, known, column) for column in rows.T])


def _as_vectors(field_nT: Floats) -> Floats:
    return field_nT if field_nT.ndim == 2 else np.outer(field_nT, [1.0, 0.0, 0.0])


def _check(log: MagnetometerLog) -> None:
    if np.shape(log.field_nT) not in ((len(log.gps_ns),), (len(log.gps_ns), 3)):
        raise InputError("a log needs one magnitude or one three-axis reading for each time")
    if not log.has_utc:
        raise InputError(
            "the orbit needs the date and time of day, and this log has only seconds; "
            "give the UTC at which t_s is zero (--time-origin)"
        )
    if np.any(np.diff(log.gps_ns) <= 0):
        raise InputError("the log's times do not increase")
    for end_ns in (*log.gps_ns[:1], *log.gps_ns[-1:]):
        if lib.fsw_igrf_years_beyond(int(end_ns)) >= lib.FSW_IGRF_EXTRAPOLATED_YEARS:
            raise NoAnswerError(
                f"{format_utc(end_ns)} is too far outside IGRF-14's years, "
                f"{lib.FSW_IGRF_FIRST_YEAR} to {lib.FSW_IGRF_LAST_YEAR}; check the clock"
            )


def _stuck(gps_ns: Times, raw_nT: Floats) -> NDArray[np.bool_]:
    """The readings that have stood still for longer than the field in an orbit does."""
    changed = np.any(np.diff(raw_nT, axis=0, prepend=np.nan) != 0, axis=1)
    run = np.cumsum(changed) - 1
    lasted_ns = gps_ns[np.roll(changed, -1)] - gps_ns[changed]
    stuck: NDArray[np.bool_] = ~changed & (lasted_ns[run] > _LONGEST_STILL_S * NS_PER_S)
    return stuck


def usable_samples(log: MagnetometerLog, calibrate: bool, delay_s: float) -> Samples:
    """Leave out zeros, stuck and impossible values, and thin a very long log."""
    _check(log)
    if not abs(delay_s) <= _LONGEST_DELAY_S:
        raise InputError(f"the delay must be within {_LONGEST_DELAY_S} s of zero, not {delay_s:g}")
    raw_nT = _as_vectors(np.asarray(log.field_nT, np.float64))
    size_nT = np.abs(raw_nT).max(axis=1, initial=0)
    kept = np.flatnonzero((size_nT > 0) & (size_nT < _LARGEST_NT) & ~_stuck(log.gps_ns, raw_nT))
    if len(kept) < _FEWEST_SAMPLES:
        raise NoAnswerError(
            f"there are {len(kept)} usable samples (not zero, stuck or impossible); an orbit "
            f"needs at least {_FEWEST_SAMPLES}, spread over a revolution or more"
        )
    kept = kept[:: -(-len(kept) // _MOST_SAMPLES)]
    typical_nT = float(np.median(np.linalg.norm(raw_nT[kept], axis=1)))
    if typical_nT < _EARTH_LIKE_NT[0] or (typical_nT > _EARTH_LIKE_NT[1] and not calibrate):
        advice = "" if typical_nT < _EARTH_LIKE_NT[0] else ", or try --calibrate for a large bias"
        raise NoAnswerError(
            f"the typical magnitude is {typical_nT:.3g} nT, which is not the field in a low "
            f"orbit; check the unit{advice}"
        )
    gps_ns = np.asarray(log.gps_ns, np.int64)[kept] - round(delay_s * NS_PER_S)
    return Samples(gps_ns, raw_nT[kept], np.ndim(log.field_nT) == 2)
