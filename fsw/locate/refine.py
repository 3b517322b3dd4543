"""From a cold start's arc to the whole log: extend, smooth, learn the noise, find manoeuvres."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fsw.errors import NoAnswerError
from fsw.locate import model
from fsw.locate.cold_start import ColdStart
from fsw.locate.jumps import allow_for_jump
from fsw.locate.model import ORBIT, SENSOR, STATES
from fsw.locate.noise import Block, Noise, likeliest_noise
from fsw.locate.samples import KNOT_S, Samples
from fsw.locate.smoother import Chain, Smoothed, smooth
from fsw.locate.track import Track
from fsw.series import Floats
from fsw.timescales import NS_PER_S, format_utc

_MOST_ITERATIONS = 12
_LONGEST_STRIDE_NS = 36 * 3600 * NS_PER_S
_ANCHOR_KNOTS = 32  # that are refitted with each new stretch
_RIPPLES_MATTER_BELOW_NT = 100.0
_NATURAL_DEPARTURE = 0.04  # of a raw sensor's priors; a fit finds this much in a perfect one
_UNEXPLAINED_NT = 1200.0
_UNEXPLAINED_EXCESS = 3.0


@dataclass(frozen=True)
class Fit:
    """A converged track, with each knot's covariance and its noise over the usual."""

    track: Track
    covariances: Floats
    excess: Floats


def _smoothed(chain: Chain) -> Smoothed:
    """Numbers only go wrong here when a fit has run far away."""
    try:
        with np.errstate(invalid="raise", divide="raise", over="raise"):
            smoothed = smooth(chain)
    except (FloatingPointError, np.linalg.LinAlgError):
        raise model.LostError from None
    if not np.all(np.diagonal(smoothed.covariances, axis1=1, axis2=2) > 0):
        raise model.LostError
    return smoothed


def converge(track: Track, knots: slice, learn_noise: bool) -> tuple[Smoothed, list[Block]]:
    """Gauss-Newton on these knots, until a step is small beside the uncertainty."""
    lessons = 2 if learn_noise else 0
    fitted_states = 0.0
    learning = False
    for iteration in range(_MOST_ITERATIONS + 2 * len(track.jumps)):
        blocks = track.blocks(knots)
        if learning:
            track.set_noise(likeliest_noise(blocks, fitted_states))
            lessons -= 1
        chain = track.chain(knots, blocks)
        smoothed = _smoothed(chain)
        track.states[knots] += smoothed.means
        fitted_states = float(np.sum(chain.normals[:, :-1, :-1] * smoothed.covariances))
        variances = np.diagonal(smoothed.covariances, axis1=1, axis2=2)
        settled = bool(np.max(smoothed.means**2 / variances) < 0.3)
        may_jump = track.anchor is None and (settled or iteration >= 3)
        if may_jump and allow_for_jump(track, knots, smoothed):
            settled = False
        if settled and not lessons:
            break
        learning = lessons > 0 and (settled or iteration >= _MOST_ITERATIONS // 2)
    return smoothed, blocks


def _predict(track: Track, source: int, knots: slice) -> None:
    knot_ns = track.samples.knot_ns
    track.states[knots] = track.states[source]
    seconds = (knot_ns[knots] - knot_ns[source]) / NS_PER_S
    track.states[knots, ORBIT] = model.steps(track.states[knots, ORBIT], seconds)[0]


def _first_track(samples: Samples, start: ColdStart, raw: bool) -> tuple[Track, slice]:
    offset_ns = samples.knot_ns - start.epoch_ns
    near = np.flatnonzero(np.abs(offset_ns) <= max(start.reach_ns, np.abs(offset_ns).min()))
    states = np.zeros((len(offset_ns), STATES))
    states[:, SENSOR] = start.sensor
    elements = np.tile(start.elements, (len(near), 1))
    states[near, ORBIT] = model.steps(elements, offset_ns[near] / NS_PER_S)[0]
    noise = Noise(max(start.white_nT, 0.3 * start.correlated_nT), start.correlated_nT)
    departure = float(np.max(np.abs(start.sensor) / model.sensor_priors(raw=True)))
    rawness = 1.0 if raw else min(departure, 1.0) * (departure > _NATURAL_DEPARTURE)
    track = Track(samples, rawness, start.prior_sensor, noise, states)
    track.set_noise(noise)
    return track, slice(int(near[0]), int(near[-1]) + 1)


def _unexplained(track: Track, blocks: list[Block]) -> list[bool]:
    least = max(_UNEXPLAINED_EXCESS, _UNEXPLAINED_NT / track.noise.total_nT)
    return [block.excess > least for block in blocks]


def _extend(track: Track, known: slice) -> slice:
    """Take in the next stretch, forwards while there is one and then backwards."""
    knot_ns = track.samples.knot_ns
    first, last = known.start, known.stop - 1
    stride_ns = min(knot_ns[last] - knot_ns[first], _LONGEST_STRIDE_NS)
    if known.stop < len(knot_ns):
        stop = max(int(np.searchsorted(knot_ns, knot_ns[last] + stride_ns)), known.stop + 1)
        _predict(track, last, slice(known.stop, stop))
        converge(track, slice(max(first, known.stop - _ANCHOR_KNOTS), stop), learn_noise=False)
        return slice(first, stop)
    start = min(int(np.searchsorted(knot_ns, knot_ns[first] - stride_ns)), first - 1)
    _predict(track, first, slice(start, first))
    converge(track, slice(start, min(known.stop, first + _ANCHOR_KNOTS)), learn_noise=False)
    return slice(start, known.stop)


def _partly_explained(samples: Samples, knots: slice) -> NoAnswerError:
    first_ns = samples.gps_ns[samples.starts[knots.start]]
    last_ns = samples.gps_ns[samples.starts[knots.stop] - 1]
    return NoAnswerError(
        f"one orbit explains the log from {format_utc(first_ns)} to {format_utc(last_ns)}, but "
        "not the rest (a large manoeuvre, a long gap, or a change of the clock or the sensor); "
        "split the log there"
    )


def _check_explained(track: Track, blocks: list[Block]) -> None:
    """Bad stretches are bridged, but nothing vouches for the orbit during one at an end."""
    good = np.flatnonzero(np.logical_not(_unexplained(track, blocks)))
    if not len(good):
        raise model.LostError
    knot_ns = track.samples.knot_ns
    beyond_ns = max(knot_ns[good[0]] - knot_ns[0], knot_ns[-1] - knot_ns[good[-1]])
    if beyond_ns > 1.5 * KNOT_S * NS_PER_S:
        raise _partly_explained(track.samples, slice(good[0], good[-1] + 1))


def refine(samples: Samples, start: ColdStart, raw: bool, report: Callable[[float], None]) -> Fit:
    """Fit the whole log, reporting the fraction done."""
    track, known = _first_track(samples, start, raw)
    whole = track.every_knot
    converge(track, known, learn_noise=True)
    try:
        while known != whole:
            known = _extend(track, known)
            report(0.7 * (known.stop - known.start) / whole.stop)
    except model.LostError:
        raise _partly_explained(samples, known) from None
    if track.noise.correlated_nT < _RIPPLES_MATTER_BELOW_NT:
        track.add_ripples()
    smoothed, blocks = converge(track, whole, learn_noise=True)
    _check_explained(track, blocks)
    return Fit(track, smoothed.covariances, np.array([block.excess for block in blocks]))
