"""The whole orbit from a magnetometer log."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fsw._native import lib
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.locate import model
from fsw.locate.cold_start import cold_start
from fsw.locate.jumps import clear_jumps_ns
from fsw.locate.refine import Fit, refine
from fsw.locate.samples import usable_samples
from fsw.locate.solution import solution_at
from fsw.series import Floats, MagnetometerLog, Solution, Times

_LARGEST_SIGMA_M = 200e3
_GUESSES_M = (6550e3, 8500e3)


@dataclass(frozen=True)
class Calibration:
    """field = matrix @ (reading - bias_nT), up to a rotation, in the middle of the log."""

    bias_nT: Floats
    matrix: Floats
    bias_sigma_nT: Floats


@dataclass(frozen=True)
class Location:
    """The orbit at each sample, and what the fit says of it.

    The mean elements are those at `epoch_ns`. `model_nT` and `residual_nT` belong to the samples
    that were fitted, at `fitted_ns`. `jumps_ns` holds, to within an orbit, the times at which the
    orbit seems to change at once: a manoeuvre, a leap in drag or a step of the clock.
    """

    solution: Solution
    epoch_ns: int
    a_m: float
    e: float
    inclination_deg: float
    calibration: Calibration
    white_noise_nT: float
    correlated_noise_nT: float
    jumps_ns: tuple[int, ...]
    fitted_ns: Times
    model_nT: Floats
    residual_nT: Floats


def _calibration(fit: Fit, knot: int) -> Calibration:
    state = fit.track.states[knot]
    yz, zx, xy = state[model.SKEW]
    matrix = np.diag(1 + state[model.SCALE]) + np.array([[0, xy, zx], [xy, 0, yz], [zx, yz, 0]])
    sigma_nT = np.sqrt(np.diag(fit.covariances[knot])[model.BIAS])
    return Calibration(state[model.BIAS].copy(), matrix, sigma_nT)


def _location(fit: Fit, solution: Solution) -> Location:
    track = fit.track
    knot_ns = track.samples.knot_ns
    middle = len(knot_ns) // 2
    elements = track.states[middle, model.ORBIT]
    model_nT, table = track.table(track.every_knot)
    return Location(
        solution,
        int(knot_ns[middle]),
        model.describe(elements)[0],
        math.hypot(elements[model.E_COS], elements[model.E_SIN]),
        math.degrees(math.acos(math.cos(elements[model.INCLINATION]))),
        _calibration(fit, middle),
        track.noise.white_nT,
        track.noise.correlated_nT,
        clear_jumps_ns(track),
        track.samples.gps_ns,
        model_nT,
        table[:, -1].copy(),
    )


def locate(
    log: MagnetometerLog,
    *,
    calibrate: bool = False,
    delay_s: float = 0.0,
    guess_a_m: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Location:
    """Find the orbit from the field's magnitude and UTC, with no attitude and no first orbit.

    `calibrate` solves for a raw sensor's bias, scale and skew too. `delay_s` is how long before its
    time stamp a sample was really taken. `guess_a_m`, such as the spectrum's semi-major axis, is
    tried first. Raises `NoAnswerError` unless one orbit clearly explains the log.
    """
    if guess_a_m is not None and not _GUESSES_M[0] < guess_a_m < _GUESSES_M[1]:
        low_km, high_km = (limit_m / 1e3 for limit_m in _GUESSES_M)
        raise InputError(
            f"the guess is a semi-major axis (not an altitude), {low_km:.0f} to {high_km:.0f} km"
        )
    samples = usable_samples(log, calibrate, delay_s)
    start = cold_start(samples, calibrate, guess_a_m)
    fit = refine(samples, start, calibrate, progress or (lambda _: None))
    solution = solution_at(fit, np.asarray(log.gps_ns, np.int64))
    sigma_m = float(np.median(solution.sigma_m))
    if not sigma_m < _LARGEST_SIGMA_M:
        raise NoAnswerError(
            f"the best orbit is uncertain by {sigma_m / 1e3:.0f} km, which is too much to vouch "
            f"for; it needs more than these {samples.hours:.1f} h, or a quieter sensor"
        )
    if max(lib.fsw_igrf_years_beyond(int(end_ns)) for end_ns in samples.gps_ns[[0, -1]]) > 0:
        message = "the log lies outside IGRF-14's years; the field is extrapolated"
        warnings.warn(message, FswWarning, stacklevel=2)
    return _location(fit, solution)
