"""The smoothed orbit and its uncertainty at any time."""

import numpy as np

from fsw.frames import solution_from_orbit
from fsw.locate import model
from fsw.locate.field_errors import forecast_error_m
from fsw.locate.model import ORBIT
from fsw.locate.refine import Fit
from fsw.locate.samples import KNOT_S, Indices, Samples, interpolated
from fsw.series import SOURCES, Floats, Orbit, Solution, Times
from fsw.timescales import NS_PER_S

_ROWS_AT_ONCE = 20_000
# Errors fixed to the ground, such as the crust's field and IGRF's own, do not average away.
_LEAST_FIXED_ERROR_M = 1000.0
_FIXED_ERROR_M_PER_NT = 30.0
_SHORT_LOG_HOURS = 3.0  # a log this short shows its own noise so poorly that the variance doubles
_REFERENCE_RADIUS_M = 6.88e6


def short_log_factor(samples: Samples) -> float:
    """By how much a variance from the log's own residuals is too small."""
    return 1 + _SHORT_LOG_HOURS / samples.hours


def _from_knots(fit: Fit, knots: Indices, gps_ns: Times) -> Floats:
    """Position, velocity and the position's variance, each row by its own knot."""
    track = fit.track
    elements = track.states[knots, ORBIT]
    seconds = (gps_ns - track.samples.knot_ns[knots]) / NS_PER_S
    position_m, partials = model.points(elements, seconds)
    covariances = fit.covariances[knots, ORBIT, ORBIT]
    variance = np.sum(partials @ covariances * partials, axis=(1, 2))
    weakness = (np.linalg.norm(position_m, axis=1) / _REFERENCE_RADIUS_M) ** 4
    disturbance_nT = track.noise.correlated_nT * fit.excess[knots]
    fixed_m = np.hypot(
        _LEAST_FIXED_ERROR_M, _FIXED_ERROR_M_PER_NT * np.minimum(disturbance_nT, 1e3)
    )
    variance += (weakness * fixed_m) ** 2 + forecast_error_m(gps_ns[-1]) ** 2
    far = np.abs(seconds) > KNOT_S  # rows whose own readings were unusable
    wander = model.steps(elements[far], seconds[far])[2][:, model.PHASE, model.PHASE]
    variance[far] += wander * _REFERENCE_RADIUS_M**2
    return np.column_stack([model.states(elements, seconds), variance])


def _blended(fit: Fit, gps_ns: Times) -> Floats:
    """Passing gradually from knot to knot keeps the orbit continuous."""
    knot_ns = fit.track.samples.knot_ns
    place = np.interp(gps_ns - knot_ns[0], knot_ns - knot_ns[0], np.arange(len(knot_ns)))
    before = place.astype(np.intp)
    after = np.minimum(before + 1, len(knot_ns) - 1)
    share = (place - before)[:, None]
    share = share**2 * (3 - 2 * share)
    early, late = _from_knots(fit, before, gps_ns), _from_knots(fit, after, gps_ns)
    rows: Floats = (1 - share) * early + share * late
    # Where the two disagree, as around a manoeuvre, the truth may be either.
    rows[:, 6] += np.sum(share * (1 - share) * (late - early)[:, :3] ** 2, axis=1)
    return rows


def solution_at(fit: Fit, gps_ns: Times) -> Solution:
    parts = np.array_split(gps_ns, len(gps_ns) // _ROWS_AT_ONCE + 1)
    rows = np.vstack([_blended(fit, part) for part in parts])
    if fit.track.ripples is not None:
        rows[:, :6] += interpolated(gps_ns, fit.track.samples.gps_ns, fit.track.ripples)
    rows[:, 6] *= short_log_factor(fit.track.samples)
    orbit = Orbit(gps_ns, rows[:, :3].copy(), rows[:, 3:6].copy())
    return solution_from_orbit(orbit, np.sqrt(rows[:, 6]), SOURCES.index("magnetometer"))
