"""Two-line element sets: SGP4, and the fit that the flight program also runs."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsw._native import ffi, lib
from fsw.errors import FswError, FswWarning, InputError, NoAnswerError
from fsw.frames import orbit_from_teme, solution_from_orbit, teme_states
from fsw.series import SOURCES, Floats, Orbit, Solution, Times, Tle
from fsw.timescales import NS_PER_DAY, NS_PER_S, format_utc
from fsw.tle.arc import ArcFit, fit_arc, sgp4_states
from fsw.tle_lines import UNKNOWN_CATALOGUE_NUMBER, core_elements, lines_from_core

__all__ = ["TleFit", "fit_tle", "propagate_tle"]

_LEAST_ROWS = 6
_LEAST_TURNS = 0.5
_SHORT_ARC_S = 12 * 3600
_DOUBTFUL_RMS_M = 4e3
_LARGEST_RMS_M = 20e3
_ARC_RATIO = 2.5


@dataclass(frozen=True)
class TleFit:
    """An element set, and how it fits the `rows` from `start_ns` to its epoch."""

    tle: Tle
    start_ns: int
    epoch_ns: int
    rows: int
    outliers: int
    rms_m: float
    _error: tuple[int, float, float, float] = field(repr=False)

    def sigma_m(self, gps_ns: int) -> float:
        """The expected distance from the truth at a time, rms, if there is no manoeuvre."""
        return float(lib.fsw_tle_sigma_m(ffi.new("fsw_tle_error *", self._error), gps_ns))


def propagate_tle(tle: Tle, gps_ns: ArrayLike) -> Solution:
    """Earth-fixed states by the core's SGP4, with the sigma of a public catalogue's set."""
    times = np.atleast_1d(np.asarray(gps_ns, np.int64))
    states, sigma_m = sgp4_states(core_elements(tle), None, times)
    return solution_from_orbit(orbit_from_teme(times, states), sigma_m, SOURCES.index("sgp4"))


def _screen(teme: Floats) -> tuple[NDArray[np.bool_], float]:
    """The rows whose energy and plane are like most rows', and the orbit's period."""
    with np.errstate(all="ignore"):
        radius_m = np.linalg.norm(teme[:, :3], axis=1)
        a_m = 1 / (2 / radius_m - np.sum(teme[:, 3:] ** 2, axis=1) / lib.FSW_EARTH_MU_M3PS2)
        momentum = np.cross(teme[:, :3], teme[:, 3:])
        tilt = momentum[:, 2] / np.linalg.norm(momentum, axis=1)
    orbiting = (radius_m > lib.FSW_EARTH_RADIUS_M) & (a_m > lib.FSW_EARTH_RADIUS_M)
    orbiting &= np.isfinite(a_m + tilt)
    if 2 * orbiting.sum() <= len(orbiting):
        raise InputError("most of the states are not in orbit; check their units and frame")
    usual_a_m = float(np.median(a_m[orbiting]))
    alike = (abs(a_m / usual_a_m - 1) < 0.02) & (abs(tilt - np.median(tilt[orbiting])) < 0.02)
    return orbiting & alike, math.tau / lib.fsw_mean_motion_radps(usual_a_m)


def _usable_states(orbit: Orbit) -> tuple[Times, Floats, float]:
    gps_ns = np.asarray(orbit.gps_ns, np.int64)
    if len(gps_ns) < _LEAST_ROWS:
        raise NoAnswerError(f"an element set needs {_LEAST_ROWS} states; there are {len(gps_ns)}")
    if (np.diff(gps_ns) <= 0).any():
        raise InputError("the orbit's times do not increase")
    teme = teme_states(orbit)
    sound, period_s = _screen(teme)
    if period_s >= lib.FSW_SGP4_DEEP_SPACE_PERIOD_S:
        raise InputError(
            f"the period is {period_s / 60:.0f} minutes: deep-space orbits "
            "(225 minutes or more) are not supported"
        )
    if 2 * sound.sum() <= len(sound) or sound.sum() < _LEAST_ROWS:
        raise NoAnswerError("the states are not of one orbit; check their frame and velocities")
    return gps_ns[sound], teme[sound], period_s


def _arc_starts(gps_ns: Times, period_s: float) -> list[int]:
    """The first rows of ever longer arcs that all end at the last row."""
    age_s = (gps_ns[-1] - gps_ns) / NS_PER_S
    longest_s = min(age_s[0], lib.FSW_TLE_FIT_LONGEST_S - 1)
    spans_s = period_s * _ARC_RATIO ** np.arange(8)
    spans_s = np.append(spans_s[spans_s < 0.8 * longest_s], longest_s)
    starts = sorted({int(np.argmax(age_s <= span_s)) for span_s in spans_s})
    usable = [
        start
        for start in reversed(starts)
        if age_s[start] >= _LEAST_TURNS * period_s and len(gps_ns) - start >= _LEAST_ROWS
    ]
    if not usable:
        raise NoAnswerError(
            f"the arc is too short: an element set needs {_LEAST_ROWS} states over half an orbit "
            f"({_LEAST_TURNS * period_s / 60:.0f} minutes), and a day is best; the latest "
            f"{len(gps_ns) - starts[0]} cover {age_s[starts[0]] / 60:.1f} minutes"
        )
    return usable


def _rms_m(fit: ArcFit) -> float:
    return float(np.sqrt(np.mean(np.sum(fit.residuals_m**2, axis=1))))


def _extends(longer: ArcFit, shorter: ArcFit) -> bool:
    """Whether a longer arc fits as well as a shorter one, or else forecasts much the same."""
    if longer.scatter_m < 1.5 * shorter.scatter_m:
        return True
    tomorrow_ns = shorter.elements.epoch + NS_PER_DAY
    position_m, sigma_m = longer.position_and_sigma_m(tomorrow_ns)
    known_m, known_sigma_m = shorter.position_and_sigma_m(tomorrow_ns)
    return math.dist(position_m, known_m) < 4 * known_sigma_m + sigma_m < 7 * known_sigma_m


def _refuse_late_manoeuvre(gps_ns: Times, teme: Floats, start: int) -> None:
    """The shortest arc has no shorter one to check it, so it is held against the one before."""
    earlier = slice(max(0, 2 * start - len(gps_ns)), start)
    if 2 * (earlier.stop - earlier.start) < len(gps_ns) - start:
        return
    try:
        usual_m = fit_arc(gps_ns[earlier], teme[earlier]).scatter_m
        scatter_m = fit_arc(gps_ns[start:], teme[start:]).scatter_m
    except FswError:
        return
    if scatter_m > 60.0 + 3.0 * usual_m:
        raise NoAnswerError(
            f"the states from {format_utc(gps_ns[start])} on scatter by {scatter_m:.0f} m about "
            f"any one orbit, against {usual_m:.0f} m before: after a manoeuvre supply a whole "
            "orbit more; if the last states are bad, remove them"
        )


def _longest_sound_fit(gps_ns: Times, teme: Floats, starts: list[int]) -> ArcFit:
    """Lengthen the arc back from its end for as long as one orbit explains it."""
    best = None
    failure = ""
    for start in starts:
        try:
            fit = fit_arc(gps_ns[start:], teme[start:])
            if _rms_m(fit) > _LARGEST_RMS_M:
                raise NoAnswerError(f"the best element set misses by {_rms_m(fit) / 1e3:.0f} km")
            if best is not None and not _extends(fit, best):
                break
            best = fit
        except FswError as error:
            failure = str(error)
    if best is None:
        raise NoAnswerError(f"{failure}; check the frame, the time scale and for manoeuvres")
    return best


def _warn_of_limits(result: TleFit, expected_start_ns: int) -> None:
    hours = (result.epoch_ns - result.start_ns) / NS_PER_S / 3600
    if result.start_ns > expected_start_ns:
        warnings.warn(
            f"only the {hours:.1f} h from {format_utc(result.start_ns)} are fitted: earlier states "
            "are over ten days old, or follow another orbit (a manoeuvre, or a change of drag)",
            FswWarning,
            stacklevel=3,
        )
    if result.rms_m > _DOUBTFUL_RMS_M:
        warnings.warn(
            f"the states are {result.rms_m / 1e3:.0f} km rms from the element set, where a real "
            "orbit gives 1 km; unless that is noise, the forecast is worse than stated",
            FswWarning,
            stacklevel=3,
        )
    if hours * 3600 < _SHORT_ARC_S:
        day_km, week_km = (result.sigma_m(result.epoch_ns + n * NS_PER_DAY) / 1e3 for n in (1, 7))
        warnings.warn(
            f"an arc of {hours:.1f} h says little about drag: expect errors near {day_km:.0f} km "
            f"after a day and {week_km:.0f} km after a week",
            FswWarning,
            stacklevel=3,
        )


def fit_tle(orbit: Orbit, *, catalogue_number: int = UNKNOWN_CATALOGUE_NUMBER) -> TleFit:
    """The element set that best continues an orbit, with its epoch at the last state.

    Outliers are left out, and so is whatever precedes a manoeuvre. Raises `NoAnswerError` for an
    arc under half an orbit or one that no orbit fits, and `InputError` in deep space.
    """
    gps_ns, teme, period_s = _usable_states(orbit)
    starts = _arc_starts(gps_ns, period_s)
    _refuse_late_manoeuvre(gps_ns, teme, starts[0])
    fit = _longest_sound_fit(gps_ns, teme, starts)
    start_ns, error = int(fit.gps_ns[0]), fit.error
    result = TleFit(
        lines_from_core(fit.elements, catalogue_number, orbit.object_id),
        start_ns,
        fit.elements.epoch,
        len(fit.gps_ns),
        int(np.sum(orbit.gps_ns >= start_ns)) - len(fit.gps_ns),
        _rms_m(fit),
        (error.centre, error.floor_m, error.drift_mps, error.drag_mps2),
    )
    _warn_of_limits(result, int(gps_ns[0]) + round(0.25 * period_s * NS_PER_S))
    return result
