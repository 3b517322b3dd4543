"""Which of several catalogued objects made a magnetometer log."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fsw.errors import FswError, FswWarning, InputError, NoAnswerError
from fsw.locate import model
from fsw.locate.cold_start import rough_sensor
from fsw.locate.field_errors import forecast_error_m
from fsw.locate.model import ORBIT, SENSOR, STATES
from fsw.locate.noise import Noise
from fsw.locate.refine import converge
from fsw.locate.samples import Samples, thinned, usable_samples
from fsw.locate.track import Anchor, Track
from fsw.series import Floats, MagnetometerLog, Tle
from fsw.timescales import NS_PER_DAY, NS_PER_S
from fsw.tle import propagate_tle
from fsw.tle_lines import core_elements

_LONGEST_NS = 3 * NS_PER_DAY
_MOST_SAMPLES = 3000
_FIRST_NOISE = Noise(1000.0, 1000.0)
_PLANE_ERROR_M = 1500.0  # a catalogue's, and the field model's
_CAUTION = 2.0  # chi-squares are divided by this, since real noise follows no model exactly
_SIGNIFICANT = 0.99
_LOOSENING = (5.0, 30.0, 200.0)
_LARGEST_LOOSENING_GAIN = 10.0
_LARGEST_CORRELATED_NT = 1200.0


@dataclass(frozen=True)
class Candidate:
    """`probability` supposes that one of the candidates is the right object."""

    tle: Tle
    excess_chi_square: float  # over the winner's
    probability: float
    residual_nT: float
    distance_m: float  # from the winner, rms over the log


@dataclass(frozen=True)
class Ranking:
    """The candidates, best first.

    `fits` says that the winner explains the log, and that no orbit near it does much better.
    `significant` says that it fits and has a probability of at least 99 %.
    """

    candidates: tuple[Candidate, ...]
    fits: bool
    significant: bool


def _label(tle: Tle) -> str:
    return f"{tle.line1[2:7]} {tle.name}".strip()


def _stretch(samples: Samples, epochs_ns: list[int]) -> Samples:
    """The days nearest to the element sets' epochs, since a set's error grows with its age."""
    gps_ns = samples.gps_ns
    middle_ns = np.clip(
        int(np.median(epochs_ns)), gps_ns[0] + _LONGEST_NS // 2, gps_ns[-1] - _LONGEST_NS // 2
    )
    distance_ns = np.abs(gps_ns - middle_ns)
    reach_ns = max(_LONGEST_NS // 2, np.sort(distance_ns)[:100][-1])
    rows = np.flatnonzero((distance_ns <= reach_ns) | (gps_ns[-1] - gps_ns[0] <= _LONGEST_NS))
    rows = rows[thinned(gps_ns[rows], np.ptp(gps_ns[rows]) / NS_PER_S / _MOST_SAMPLES)]
    return replace(samples, gps_ns=gps_ns[rows], raw_nT=samples.raw_nT[rows])


def _track_along(tle: Tle, samples: Samples, calibrate: bool, sensor: Floats) -> Track:
    """A track that follows SGP4 exactly, and may stray from it by an element set's error."""
    flown, at_knots = propagate_tle(tle, samples.gps_ns), propagate_tle(tle, samples.knot_ns[:1])
    first = model.elements_through(at_knots.position_m[0], at_knots.velocity_mps[0])
    span_s = (samples.knot_ns - samples.knot_ns[0]) / NS_PER_S
    states = np.zeros((len(span_s), STATES))
    states[:, ORBIT] = model.steps(np.tile(first, (len(span_s), 1)), span_s)[0]
    states[:, SENSOR] = sensor
    a_m, usual_drag = model.describe(first)
    plane_m = np.hypot(_PLANE_ERROR_M, forecast_error_m(samples.gps_ns[0]))
    along = np.hypot(flown.sigma_m.max(), plane_m) / a_m
    sigma = np.full(ORBIT.stop, plane_m / a_m)
    sigma[[model.PHASE, model.RATE, model.DRAG]] = along, along / 1e5, 0.1 * usual_drag
    track = Track(samples, float(calibrate), sensor, _FIRST_NOISE, states, Anchor(first, sigma))
    own = model.states(*track.elements_at_samples())
    track.ripples = np.hstack([flown.position_m, flown.velocity_mps]) - own
    return track


def _fitted(start: Track, judge: Track | None, looseness: float = 1.0) -> tuple[float, Track]:
    """The deviance of a copy of the track under `judge`'s noise, or else under its own."""
    assert start.anchor is not None
    anchor = Anchor(start.anchor.elements, looseness * start.anchor.sigma)
    track = replace(start, states=start.states.copy(), anchor=anchor)
    if judge is not None:
        track.noise, track.rawness = judge.noise, judge.rawness
    try:
        smoothed, blocks = converge(track, track.every_knot, learn_noise=judge is None)
    except model.LostError:
        return np.inf, start
    return (smoothed.deviance + sum(block.penalty for block in blocks)) / _CAUTION, track


def _usable_tracks(
    tles: Sequence[Tle], samples: Samples, calibrate: bool
) -> list[tuple[Tle, Track]]:
    """Each object's element set that is nearest to the log in time."""
    middle_ns = int(samples.gps_ns[len(samples.gps_ns) // 2])
    nearest = sorted(tles, key=lambda tle: -abs(core_elements(tle).epoch - middle_ns))
    sensor = rough_sensor(samples, calibrate)
    tracks = []
    for label, tle in {_label(tle): tle for tle in nearest}.items():
        try:
            tracks.append((tle, _track_along(tle, samples, calibrate, sensor)))
        except FswError:
            message = f"candidate {label} is left out: it is in no low orbit at the log's date"
            warnings.warn(message, FswWarning, stacklevel=3)
    if not tracks:
        raise NoAnswerError("no candidate is in a low orbit at the log's date")
    return tracks


def _flyable(tles: Sequence[Tle]) -> list[Tle]:
    kept = []
    for tle in tles:
        try:
            core_elements(tle)
            kept.append(tle)
        except InputError as error:
            warnings.warn(f"{error}; it is left out", FswWarning, stacklevel=3)
    if not kept:
        raise InputError("there is no usable candidate to rank")
    return kept


def _explains(winner: Track, deviance: float) -> bool:
    expected_nT, _ = winner.table(winner.every_knot)
    if winner.noise.correlated_nT > min(_LARGEST_CORRELATED_NT, 0.2 * float(expected_nT.std())):
        return False
    loosened = min(_fitted(winner, winner, looseness)[0] for looseness in _LOOSENING)
    return deviance - loosened < _LARGEST_LOOSENING_GAIN / _CAUTION


def rank_candidates(
    log: MagnetometerLog,
    tles: Sequence[Tle],
    *,
    calibrate: bool = False,
    delay_s: float = 0.0,
    progress: Callable[[float], None] | None = None,
) -> Ranking:
    """Rank element sets by how well the field along each explains the log.

    It needs no cold start, so it also serves a log that is too short for `locate`. Sets that share
    a catalogue number and a name are one object.
    """
    tles = _flyable(tles)
    epochs_ns = [core_elements(tle).epoch for tle in tles]
    samples = _stretch(usable_samples(log, calibrate, delay_s), epochs_ns)
    chosen, tracks = zip(*_usable_tracks(tles, samples, calibrate), strict=True)
    judge = tracks[0]
    # The first round finds a leader, whose residuals give the noise that judges the second.
    for round_number in range(2):
        results = []
        for track in tracks:
            results.append(_fitted(track, judge))
            if progress:
                progress((round_number + len(results) / len(tracks)) / 2)
        deviances = np.array([deviance for deviance, _ in results])
        tracks = tuple(track for _, track in results)
        best = int(np.argmin(deviances))
        if round_number == 0:
            judge = _fitted(tracks[best], None)[1]
    if not np.isfinite(deviances[best]):
        raise NoAnswerError("no candidate's field resembles the log")

    excess = np.minimum(deviances - deviances[best], 1e9)
    weights = np.exp(-excess / 2)
    paths_m = [propagate_tle(tle, samples.gps_ns).position_m for tle in chosen]
    candidates = tuple(
        Candidate(
            chosen[k],
            float(excess[k]),
            float(weights[k] / weights.sum()),
            float(np.sqrt(np.mean(tracks[k].table(tracks[k].every_knot)[1][:, -1] ** 2))),
            float(np.sqrt(3 * np.mean((paths_m[k] - paths_m[best]) ** 2))),
        )
        for k in np.argsort(excess, kind="stable")
    )
    fits = _explains(tracks[best], deviances[best])
    return Ranking(candidates, fits, fits and candidates[0].probability >= _SIGNIFICANT)
