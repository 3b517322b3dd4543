"""States between an orbit's rows, and velocities from its positions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsw._native import lib
from fsw.errors import NoAnswerError
from fsw.series import Floats, Orbit, Times
from fsw.timescales import NS_PER_S, format_utc

Rows = NDArray[np.intp]

_ALWAYS_BRIDGED_S = 60.0
_GAP_IN_USUAL_STEPS = 3.5
_FEWEST_STEPS_PER_ORBIT = 9
_DERIVATIVE_NODES = 9
_FEWEST_DERIVATIVE_NODES = 5
# Closer nodes would magnify the rounding of positions.
_DERIVATIVE_SPACING_S = 10.0
_BLOCK_ROWS = 32768


def _run_bounds(orbit: Orbit) -> Rows:
    """The first row of each stretch that has no gap or break, and then the number of rows."""
    steps_s = np.diff(orbit.gps_ns) / NS_PER_S
    if not len(steps_s):
        return np.array([0, len(orbit.gps_ns)])
    radius_m = np.sqrt(np.einsum("ij,ij->i", orbit.position_m, orbit.position_m))
    period_s = (
        2 * np.pi * np.sqrt(np.minimum(radius_m[1:], radius_m[:-1]) ** 3 / lib.FSW_EARTH_MU_M3PS2)
    )
    # Each step is judged against its neighbours too, since some files change their step.
    padded_s = np.pad(steps_s, 1)
    # np.median and np.unique would import numpy.ma, which adds a twentieth to a short command.
    median_s = np.sort(steps_s)[[(len(steps_s) - 1) // 2, len(steps_s) // 2]].mean()
    usual_s = np.maximum(median_s, np.maximum(padded_s[2:], padded_s[:-2]) / 2)
    longest_s = np.maximum(_GAP_IN_USUAL_STEPS * usual_s, _ALWAYS_BRIDGED_S)
    gaps = np.flatnonzero(steps_s > np.minimum(longest_s, period_s / _FEWEST_STEPS_PER_ORBIT)) + 1
    breaks = np.searchsorted(orbit.gps_ns, np.array(orbit.breaks_ns, np.int64))
    return np.array(sorted({0, *gaps.tolist(), *breaks.tolist(), len(orbit.gps_ns)}))


def covers(orbit: Orbit, gps_ns: ArrayLike) -> NDArray[np.bool_]:
    """Which times `interpolate` can serve: those on a row, or between rows with no gap or break."""
    times = np.atleast_1d(np.asarray(gps_ns, np.int64))
    after = np.searchsorted(orbit.gps_ns, times, side="right")
    on_a_row = orbit.gps_ns[np.maximum(after - 1, 0)] == times
    return np.asarray(on_a_row | ~np.isin(after, _run_bounds(orbit)))


def _nodes(times: Times, before: Rows, bounds: Rows) -> tuple[Rows, NDArray[np.bool_]]:
    """The two rows around each time and two more about a step away, with which of them exist."""
    run = np.searchsorted(bounds, before, side="right")
    reach_ns = (times[before + 1] - times[before]) * 3 // 4
    left, right, outer = before, before + 1, []
    for _ in range(2):
        left = np.searchsorted(times, times[np.maximum(left, 0)] - reach_ns, side="right") - 1
        right = np.searchsorted(times, times[np.minimum(right, len(times) - 1)] + reach_ns)
        outer += [left, right]
    nodes = np.array([before, before + 1, *outer])
    exists = (nodes >= bounds[run - 1]) & (nodes < bounds[run])
    best = np.argsort(~exists, axis=0, kind="stable")[:4]
    nodes = np.clip(np.take_along_axis(nodes, best, axis=0), 0, len(times) - 1)
    return nodes, np.take_along_axis(exists, best, axis=0)


def _hermite(orbit: Orbit, gps_ns: Times, before: Rows, bounds: Rows) -> tuple[Floats, Floats]:
    """Newton's divided differences on doubled nodes."""
    nodes, exists = _nodes(orbit.gps_ns, before, bounds)
    offset_s = np.repeat((orbit.gps_ns[nodes] - gps_ns) / NS_PER_S, 2, axis=0)[..., None]
    table = np.repeat(orbit.position_m[nodes], 2, axis=0)
    position, velocity = table[0], np.zeros_like(table[0])
    product, product_rate = np.ones_like(offset_s[0]), np.zeros_like(offset_s[0])
    for degree in range(1, len(offset_s)):
        span_s = offset_s[degree:] - offset_s[:-degree]
        table = np.diff(table, axis=0) / np.where(span_s == 0, 1.0, span_s)
        if degree == 1:
            table[::2] = orbit.velocity_mps[nodes]
        product_rate = product - product_rate * offset_s[degree - 1]
        product = -product * offset_s[degree - 1]
        term = np.where(exists[degree // 2, :, None], table[0], 0.0)
        position, velocity = position + term * product, velocity + term * product_rate
    return position, velocity


def interpolate(orbit: Orbit, gps_ns: ArrayLike) -> Orbit:
    """The orbit at other times, by Hermite polynomials of degree 7.

    Raises NoAnswerError for a time outside the orbit, in a gap or between segments; see `covers`.
    """
    times = np.atleast_1d(np.asarray(gps_ns, np.int64))
    missing = times[~covers(orbit, times)]
    if len(missing):
        first, last = orbit.gps_ns[0], orbit.gps_ns[-1]
        cause = (
            "in a gap or between segments"
            if first < missing[0] < last
            else f"outside its span, {format_utc(first)} to {format_utc(last)}"
        )
        raise NoAnswerError(f"the orbit has no state at {format_utc(missing[0])}, which is {cause}")
    before = np.searchsorted(orbit.gps_ns, times, side="right") - 1
    position, velocity = orbit.position_m[before], orbit.velocity_mps[before]
    between = np.flatnonzero(orbit.gps_ns[before] != times)
    bounds = _run_bounds(orbit)
    for start in range(0, len(between), _BLOCK_ROWS):
        rows = between[start : start + _BLOCK_ROWS]
        position[rows], velocity[rows] = _hermite(orbit, times[rows], before[rows], bounds)
    return Orbit(
        times,
        position,
        velocity,
        breaks_ns=orbit.breaks_ns,
        name=orbit.name,
        object_id=orbit.object_id,
    )


def _lagrange_derivative(orbit: Orbit, rows: Rows, others: Rows) -> Floats:
    """The slope at each row of the polynomial through it and its `others`, shape (nodes, n)."""
    offset_s = (orbit.gps_ns[others] - orbit.gps_ns[rows]) / NS_PER_S
    slope = np.zeros((len(rows), 3))
    for node, node_s in enumerate(offset_s):
        rest_s = np.delete(offset_s, node, axis=0)
        weight = np.prod(rest_s / (rest_s - node_s), axis=0) / node_s
        slope += weight[:, None] * (orbit.position_m[others[node]] - orbit.position_m[rows])
    return slope


def differentiate(orbit: Orbit, rows: Rows) -> Floats:
    """Velocities at some rows from positions alone; NaN where too few rows are near."""
    bounds = _run_bounds(orbit)
    velocity = np.full((len(rows), 3), np.nan)
    for start in range(0, len(rows), _BLOCK_ROWS):
        row = rows[start : start + _BLOCK_ROWS]
        run = np.searchsorted(bounds, row, side="right")
        first, last = bounds[run - 1], bounds[run] - 1
        length = last - first + 1
        mean_step_s = np.maximum(orbit.gps_ns[last] - orbit.gps_ns[first], 1) / NS_PER_S / length
        stride = np.minimum(_DERIVATIVE_SPACING_S / mean_step_s, length // _DERIVATIVE_NODES)
        stride = np.maximum(stride.astype(np.intp), 1)
        counts = np.minimum(length, _DERIVATIVE_NODES)
        for count in np.unique(counts[counts >= _FEWEST_DERIVATIVE_NODES]):
            behind = np.maximum(count // 2, count - 1 - (last - row) // stride)
            behind = np.minimum(behind, (row - first) // stride)
            places = np.arange(count - 1)[:, None] - behind
            others = row + (places + (places >= 0)) * stride
            chosen = np.flatnonzero(counts == count)
            velocity[start + chosen] = _lagrange_derivative(orbit, row[chosen], others[:, chosen])
    return velocity
