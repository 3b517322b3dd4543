"""The best orbit from recorded GPS data, a forecast, and the catalogued object that matches."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsw._native import lib
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats.inertial import rotate_from_itrf
from fsw.frames import solution_from_orbit
from fsw.navigation.fix_screening import fix_stream
from fsw.navigation.raw_summary import RawSummary
from fsw.orbit.arc import ONE_BURN_S, Impulse
from fsw.orbit.candidates import Identification, identify_object
from fsw.orbit.doubts import (
    LEAST_FIXES,
    doubt_burns,
    doubt_fixes,
    require_half_a_turn,
    require_one_satellite,
)
from fsw.orbit.dynamics import DAY_S, LEVEL, WEATHER, Dynamics
from fsw.orbit.ephemeris import Ephemeris, ephemeris_of
from fsw.orbit.fit import Fit, fit_arc
from fsw.orbit.range_fit import fit_ranges
from fsw.orbit.raw_track import fixes_or_track
from fsw.series import SOURCES, Fixes, Floats, RawGps, Solution, Times, Tle
from fsw.timescales import NS_PER_DAY, NS_PER_S, format_utc
from fsw.tle import TleFit, fit_tle
from fsw.tle_lines import UNKNOWN_CATALOGUE_NUMBER

__all__ = ["Burn", "Determination", "determine_orbit"]

_LONGEST_FORECAST_DAYS = 30
_LONGEST_DAYS = 400
_MOST_ROWS = 5 * 10**6
_RADII_M = lib.FSW_EARTH_RADIUS_M + 80e3, 5e7
# A row this near a fix is marked as resting on fixes.
_NEAR_FIX_NS = 30 * NS_PER_S
_TLE_ARC_NS = NS_PER_DAY // 12, 3 * NS_PER_DAY  # the shortest and the longest
_TLE_STEP_NS = 120 * NS_PER_S


@dataclass(frozen=True)
class Burn:
    """An impulse on the radial, along-track and normal axes. One that was found has sigmas."""

    gps_ns: int
    delta_v_mps: tuple[float, float, float]
    sigma_mps: tuple[float, float, float] = (0.0, 0.0, 0.0)
    time_sigma_s: float = 0.0


@dataclass(frozen=True)
class Residuals:
    """Each distinct fix less the orbit, on its radial, along-track and normal axes."""

    gps_ns: Times
    residual_m: Floats
    used: NDArray[np.bool_]


@dataclass(frozen=True)
class Determination:
    """The smoothed orbit up to `last_fix_ns`, and the forecast after it.

    `covariance` has shape (n, 6, 6): inertial position and velocity in metres and seconds, resolved
    on each row's radial, along-track and normal axes. `fixes` counts the rows that were given, by
    their fate. The receiver's sigmas are per axis. `drag_m2pkg` is the drag coefficient times area
    over mass for air of mean solar activity, and `drag_variation` the share by which it varies.
    `raw` is set if the orbit rests on raw measurements. The fixes are then the forward filter's
    states, and the receiver's sigmas their scatter about the orbit.
    """

    solution: Solution
    covariance: Floats
    last_fix_ns: int
    manoeuvres: tuple[Burn, ...]
    residuals: Residuals
    fixes: dict[str, int]
    position_sigma_m: float
    velocity_sigma_mps: float | None
    drag_m2pkg: float
    drag_variation: float
    _ephemeris: Ephemeris = field(repr=False)
    raw: RawSummary | None = None

    def at(self, gps_ns: ArrayLike) -> Solution:
        """The solution at other increasing times within its span."""
        times = np.atleast_1d(np.asarray(gps_ns, np.int64))
        first_ns, last_ns = self._ephemeris.dynamics.gps_ns(self._ephemeris.knot_s[[0, -1]])
        if not len(times) or (np.diff(times, prepend=first_ns, append=last_ns) < 0).any():
            raise InputError(
                f"the times must increase from {format_utc(first_ns)} to {format_utc(last_ns)}"
            )
        return _solution(self._ephemeris, times, self.residuals, self.raw is not None)[0]

    def identify(self, candidates: Sequence[Tle]) -> Identification:
        """Rank element sets by their distance from the smoothed orbit, and name one if it is safe.

        Warns if they fit only when the fixes' times are moved by leap seconds.
        """
        return identify_object(self.at, int(self.solution.gps_ns[0]), self.last_fix_ns, candidates)

    def fit_tle(self, catalogue_number: int = UNKNOWN_CATALOGUE_NUMBER) -> TleFit:
        """An element set for the last days of the smoothed orbit, since the last burn."""
        dynamics = self._ephemeris.dynamics
        start_ns, end_ns = _tle_span_ns(
            dynamics.gps_ns([burn.time_s for burn in self._ephemeris.impulses]),
            int(self.solution.gps_ns[0]),
            self.last_fix_ns,
        )
        rows_ns = np.arange(end_ns, start_ns, -_TLE_STEP_NS)[::-1]
        if not len(rows_ns):
            raise NoAnswerError("a burn comes too soon after the last fix for an element set")
        return fit_tle(self._ephemeris.orbit(rows_ns), catalogue_number=catalogue_number)


def _tle_span_ns(burns_ns: Times, first_ns: int, last_ns: int) -> tuple[int, int]:
    """The forecast extends an arc that is too short for an element set."""
    start_ns = max(first_ns, last_ns - _TLE_ARC_NS[1], *burns_ns[burns_ns <= last_ns].tolist())
    end_ns = max(last_ns, start_ns + _TLE_ARC_NS[0])
    return start_ns, min([end_ns, *(burns_ns[burns_ns > last_ns] - 1).tolist()])


def _solution(
    ephemeris: Ephemeris, gps_ns: Times, fixes: Residuals, is_raw: bool
) -> tuple[Solution, Floats]:
    orbit, covariance = ephemeris.orbit(gps_ns), ephemeris.covariance_at(gps_ns)
    sigma_m = np.sqrt(np.trace(covariance[:, :3, :3], axis1=1, axis2=2))
    solution = solution_from_orbit(orbit, sigma_m, SOURCES.index("coast"))
    heard_ns = fixes.gps_ns[fixes.used]
    before, after = (np.searchsorted(heard_ns, gps_ns + way * _NEAR_FIX_NS) for way in (-1, 1))
    solution.source[(after > before) & (gps_ns <= heard_ns[-1])] = SOURCES.index(
        "raw" if is_raw else "gps1"
    )
    return replace(solution, breaks_ns=orbit.breaks_ns), covariance


def _merged(logs: Sequence[Fixes]) -> tuple[Times, Floats, dict[str, int]]:
    """The distinct fixes that could be in orbit, in order of time, and counts of the others."""
    for log in logs:
        shapes = np.shape(log.position_m), np.shape(log.velocity_mps), (*np.shape(log.valid), 3)
        if set(shapes) != {(len(log.gps_ns), 3)}:
            raise InputError("each fix needs a time, a flag, a position and a velocity (or NaN)")
    gps_ns = np.concatenate([log.gps_ns for log in logs]).astype(np.int64)
    valid = np.concatenate([log.valid for log in logs]).astype(bool)
    states = np.concatenate([np.hstack([log.position_m, log.velocity_mps]) for log in logs])
    with np.errstate(all="ignore"):
        radius_m = np.linalg.norm(states[:, :3], axis=1)
        states[~(np.linalg.norm(states[:, 3:], axis=1) < 2e4), 3:] = np.nan
    rows = np.flatnonzero(valid & (radius_m > _RADII_M[0]) & (radius_m < _RADII_M[1]))
    counts = {"no_lock": int((~valid).sum()), "impossible": int(valid.sum()) - len(rows)}
    rows = rows[np.lexsort((states[rows, 3], states[rows, 0], gps_ns[rows]))]
    # The same fix in two files, or one that telemetry repeats until the next comes.
    is_new = np.ones(len(rows), bool)
    is_new[1:] = np.linalg.norm(np.diff(states[rows, :3], axis=0), axis=1) > 0.1
    counts["duplicate"], rows = int((~is_new).sum()), rows[is_new]
    if len(rows) < LEAST_FIXES:
        raise NoAnswerError(
            f"an orbit needs {LEAST_FIXES} fixes over half a revolution; there are {len(rows)}, "
            f"beside {counts['no_lock']} without a lock, {counts['duplicate']} repeated and "
            f"{counts['impossible']} that are not in orbit"
        )
    stream = fix_stream(
        Fixes(gps_ns[rows], states[rows, :3], states[rows, 3:], valid[rows]), "the fixes"
    )
    counts["bad_time"] = stream.bad_time
    return stream.records["time"].copy(), stream.records["state"].copy(), counts


def _delta_vs(burns: Sequence[Burn]) -> dict[int, Floats]:
    totals: dict[int, Floats] = {}
    for burn in burns:
        delta_v_mps = np.asarray(burn.delta_v_mps, float)
        if delta_v_mps.shape != (3,) or not np.linalg.norm(delta_v_mps) < 1000:
            raise InputError("a burn needs three components, and under 1000 m/s in all")
        totals[burn.gps_ns] = totals.get(burn.gps_ns, 0.0) + delta_v_mps
    return totals


def _found_burns(fit: Fit) -> tuple[Burn, ...]:
    """Impulses that are close together make one burn, timed at its middle."""
    parts = sorted((i for i in fit.arc.impulses if not i.is_known), key=lambda i: i.time_s)
    starts = np.flatnonzero(np.diff([i.time_s for i in parts], prepend=-np.inf) > ONE_BURN_S)
    burns = []
    for start, stop in pairwise([*starts, len(parts)]):
        group = parts[start:stop]
        sizes_mps = [math.hypot(*part.delta_v_mps) for part in group]
        time_s = np.average([part.time_s for part in group], weights=sizes_mps)
        burns.append(
            Burn(
                int(fit.arc.dynamics.gps_ns(round(time_s, 1))),
                tuple(np.sum([part.delta_v_mps for part in group], axis=0).tolist()),
                tuple(np.linalg.norm([part.sigma_mps for part in group], axis=0).tolist()),
                float(np.average([part.time_sigma_s for part in group], weights=sizes_mps)),
            )
        )
    return tuple(burns)


def _receiver_sigmas(fit: Fit, is_raw: bool) -> tuple[float, float | None]:
    arc, noise = fit.arc, fit.noise
    if is_raw:
        return math.sqrt(np.mean(fit.residuals_m[arc.used] ** 2)), None
    velocity_mps = math.sqrt(noise.velocity_mps**2 + np.mean(arc.chain().scatter[3:] ** 2))
    position_m = math.sqrt(np.mean(noise.white_m2 + noise.wander_m2))
    return position_m, velocity_mps if arc.velocity_used.any() else None


def determine_orbit(
    fixes: Fixes | RawGps | Sequence[Fixes | RawGps],
    *,
    predict_days: float = 0.0,
    step_s: float = 60.0,
    burns: Sequence[Burn] = (),
    progress: Callable[[float], None] | None = None,
    antenna_m: float | None = None,
    single_frequency: bool = False,
) -> Determination:
    """Smooth one or several logs, which may overlap and come in any order.

    Rows start at the first good fix, and run to `predict_days` after the last. `burns` are known
    ones, past or planned. Raises `NoAnswerError` if the fixes do not support the result.
    For raw measurements, `antenna_m` is the antenna's height above the centre of mass, and
    `single_frequency` leaves out L2.
    """
    if not 0 <= predict_days <= _LONGEST_FORECAST_DAYS:
        raise InputError(f"a forecast runs for 0 to {_LONGEST_FORECAST_DAYS} days")
    if not 1e-3 <= step_s <= DAY_S:
        raise InputError(f"the step is {step_s} s; it must be from 0.001 s to a day")
    logs = [fixes] if isinstance(fixes, Fixes | RawGps) else fixes
    if not logs:
        raise InputError("there is no log of fixes")
    known_mps = _delta_vs(burns)
    positions, track = fixes_or_track(logs, known_mps, antenna_m, single_frequency)
    gps_ns, states, counts = _merged(positions)
    require_half_a_turn(gps_ns, states)
    require_one_satellite(gps_ns, states)
    ahead_ns, step_ns = round(predict_days * NS_PER_DAY), round(step_s * NS_PER_S)
    if np.ptp(gps_ns) > _LONGEST_DAYS * NS_PER_DAY:
        raise InputError(f"the fixes cover over {_LONGEST_DAYS} days; split them")
    if (np.ptp(gps_ns) + ahead_ns) // step_ns > _MOST_ROWS:
        raise InputError(f"that is over {_MOST_ROWS:,} rows; take a longer step")
    rotate_from_itrf("gcrf", gps_ns, states[:, :3], states[:, 3:])
    dynamics = Dynamics(int(gps_ns[0]), int(gps_ns[-1]) + ahead_ns + _TLE_ARC_NS[0])
    known = [Impulse(float(dynamics.seconds(ns)), mps, True) for ns, mps in known_mps.items()]
    fit = fit_arc(
        dynamics,
        dynamics.seconds(gps_ns),
        states,
        known,
        progress or (lambda _: None),
        track.noise_m if track else 0.0,
    )
    refitted, raw = fit_ranges(fit, track) if track else (fit, None)
    manoeuvres = _found_burns(refitted)
    doubt_burns(refitted, [(burn.gps_ns, burn.delta_v_mps) for burn in manoeuvres])
    doubt_fixes(fit, gps_ns)
    fit = refitted

    arc, noise = fit.arc, fit.noise
    residuals = Residuals(gps_ns[fit.rows], fit.residuals_m, arc.used)
    first_ns, last_ns = map(int, residuals.gps_ns[arc.used][[0, -1]])
    for burn in burns:
        if not first_ns < burn.gps_ns < last_ns + ahead_ns:
            message = f"the burn at {format_utc(burn.gps_ns)} is outside the orbit's span"
            warnings.warn(message, FswWarning, stacklevel=2)
    burns_ns = dynamics.gps_ns([burn.time_s for burn in arc.impulses])
    end_ns = max(last_ns + ahead_ns, _tle_span_ns(burns_ns, first_ns, last_ns)[1])
    ephemeris = ephemeris_of(fit, float(dynamics.seconds(end_ns)), known)
    # A true time of reception is no round one.
    round_ns = math.gcd(step_ns, 60 * NS_PER_S) if track else 1
    row_ns = np.arange(first_ns + -first_ns % round_ns, last_ns + ahead_ns + 1, step_ns)
    used = int(arc.used.sum())
    return Determination(
        *_solution(ephemeris, row_ns, residuals, track is not None),
        last_ns,
        manoeuvres,
        residuals,
        {"used": used, "outlier": len(gps_ns) - used, **counts},
        *_receiver_sigmas(fit, track is not None),
        float(np.mean(arc.states[:, LEVEL] + arc.states[:, WEATHER])),
        noise.drag_weather,
        ephemeris,
        raw,
    )
