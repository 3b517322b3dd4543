"""Which of several catalogued objects made a magnetometer log."""

import contextlib
import math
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
from fsw.locate.solution import short_log_factor
from fsw.locate.track import Anchor, Track
from fsw.series import Floats, MagnetometerLog, Tle
from fsw.timescales import NS_PER_DAY, NS_PER_S
from fsw.tle import propagate_tle
from fsw.tle.identity import Verdict, judge
from fsw.tle_lines import core_elements

_LONGEST_NS = 3 * NS_PER_DAY
_MOST_SAMPLES = 3000
_FIRST_NOISE = Noise(1000.0, 1000.0)
_PLANE_ERROR_M = 1500.0  # a catalogue's, and the field model's
_LARGEST_CORRELATED_NT = 1200.0
_CAUTION = 1.5
_FITS_SIGMAS = 3.0
_FREE_PHASE_RAD = 0.3
_LOOSENING = (5.0, 30.0, 200.0)
# What freeing the other elements gains for the right object, in all but one log of twenty.
_CHANCE_GAIN = 12.6
# A log that places the satellite less well would fit the neighbours in its launch too.
_SHARP_M = 100e3
_WORST_MISFIT = 1e9


@dataclass(frozen=True)
class Candidate:
    """`probability` supposes that one of the candidates is the right object; `sigmas` does not."""

    tle: Tle
    excess_chi_square: float  # over the winner's
    probability: float
    residual_nT: float
    distance_m: float  # from the winner, rms over the log
    sigmas: float = 0.0  # by which it misses the orbit that suits the log best


@dataclass(frozen=True)
class Ranking:
    """The candidates, best first.

    `fits` says that the winner explains the log, and that no orbit near it does much better.
    `significant` says that `verdict` is "identified"; the others are "none of these" and "not yet
    separable". `resolution_m` is the sigma, along the track, of the winner against the log.
    """

    candidates: tuple[Candidate, ...]
    fits: bool
    significant: bool
    verdict: Verdict = "not yet separable"
    resolution_m: float = math.inf


@dataclass(frozen=True)
class _Fit:
    track: Track
    deviance: float = math.inf
    chi_square: float = math.inf
    phase_variances: tuple[float, ...] = (math.inf,)  # at each knot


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


def _fitted(start: Track, noise_of: Track | None) -> _Fit:
    """A copy of the track, fitted under another's noise or else under its own."""
    track = replace(start, states=start.states.copy())
    if noise_of is not None:
        track.noise, track.rawness = noise_of.noise, noise_of.rawness
    try:
        smoothed, blocks = converge(track, track.every_knot, learn_noise=noise_of is None)
    except model.LostError:
        return _Fit(start)
    penalty = sum(block.penalty for block in blocks)
    variances = tuple(smoothed.covariances[:, model.PHASE, model.PHASE])
    return _Fit(track, smoothed.deviance + penalty, smoothed.chi_square + penalty, variances)


def _freed(track: Track, looseness: float = 1.0) -> Track:
    """Free to slide along its orbit, and with the other elements this many times looser."""
    assert track.anchor is not None
    sigma = looseness * track.anchor.sigma
    sigma[model.PHASE] = _FREE_PHASE_RAD
    return replace(track, anchor=Anchor(track.anchor.elements, sigma))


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
        raise NoAnswerError(
            "no candidate is in a low orbit at the log's date; check the clock, or give element "
            "sets from within days of the log"
        )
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


def _caution(track: Track) -> float:
    """What chi-squares are divided by. Real errors last longer than the noise model has them, and
    a short log hides that."""
    return _CAUTION * short_log_factor(track.samples)


def _misfits(fits: list[_Fit], leader: Track) -> tuple[Floats, Floats]:
    """Each candidate's chi-square against an orbit left free, and its sigma along the track."""
    slid = _fitted(_freed(leader), leader)
    caution = _caution(leader)
    chi_square = np.array([fit.chi_square for fit in fits])
    anchors = [fit.track.anchor for fit in fits]
    own_rad = np.array([anchor.sigma[model.PHASE] for anchor in anchors if anchor])
    # A fit that calibrates does not quite minimise its chi-square, so the slide itself counts too.
    assert leader.anchor is not None
    slide_rad = slid.track.states[0, model.PHASE] - leader.anchor.elements[model.PHASE]
    by_slide = slide_rad**2 / (slid.phase_variances[0] + leader.anchor.sigma[model.PHASE] ** 2)
    reference = min(slid.chi_square, chi_square.min() - by_slide)
    loosened = min(_fitted(_freed(leader, factor), leader).chi_square for factor in _LOOSENING)
    off_track = max((reference - loosened) / caution - _CHANCE_GAIN, 0.0)
    misfits = (chi_square - reference) / caution + off_track
    a_m = model.describe(leader.states[0, ORBIT])[0]
    resolution_m = a_m * np.sqrt(caution * min(slid.phase_variances) + own_rad**2)
    return np.minimum(misfits, _WORST_MISFIT), resolution_m


def _is_explained(track: Track) -> bool:
    expected_nT, _ = track.table(track.every_knot)
    limit_nT = min(_LARGEST_CORRELATED_NT, 0.2 * float(expected_nT.std()))
    return bool(track.noise.correlated_nT <= limit_nT)


def _contest(tracks: Sequence[Track], progress: Callable[[float], None]) -> list[_Fit]:
    """The first round finds a leader, whose residuals give the noise that judges the second.

    The leader may slide for that, or its miss would pass for noise.
    """
    fits = [_Fit(track) for track in tracks]
    noise_of = tracks[0]
    for round_number in range(2):
        for k, fit in enumerate(fits):
            fits[k] = _fitted(fit.track, noise_of)
            progress((round_number + (k + 1) / len(fits)) / 2)
        leader = min(fits, key=lambda fit: fit.deviance)
        if not np.isfinite(leader.deviance):
            raise NoAnswerError(
                "no candidate's field resembles the log; check the clock and the element sets"
            )
        if round_number == 0:
            noise_of = _fitted(_freed(leader.track), None).track
    return fits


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
    fits = _contest(tracks, progress or (lambda _: None))
    leader = min(fits, key=lambda fit: fit.chi_square).track
    misfits, resolution_m = _misfits(fits, leader)
    explained = _is_explained(leader)
    judgement = judge(misfits, sharp=resolution_m <= _SHARP_M)
    verdict = judgement.verdict if explained else "none of these"
    if not explained and not calibrate:
        # A raw sensor explains no orbit, which says nothing against the candidates.
        with contextlib.suppress(NoAnswerError):
            again = rank_candidates(log, chosen, calibrate=True, delay_s=delay_s, progress=progress)
            if again.verdict != "none of these":
                message = "the log fits only if the sensor is calibrated too, so it was"
                warnings.warn(message, FswWarning, stacklevel=2)
                return again

    best = judgement.order[0]
    excess = misfits - misfits[best]
    weights = np.exp(-excess / 2)
    paths_m = [propagate_tle(tle, samples.gps_ns).position_m for tle in chosen]
    residuals_nT = [fit.track.table(fit.track.every_knot)[1][:, -1] for fit in fits]
    candidates = tuple(
        Candidate(
            chosen[k],
            float(excess[k]),
            float(weights[k] / weights.sum()),
            float(np.sqrt(np.mean(residuals_nT[k] ** 2))),
            float(np.sqrt(3 * np.mean((paths_m[k] - paths_m[best]) ** 2))),
            judgement.sigmas[k],
        )
        for k in judgement.order
    )
    matches = explained and candidates[0].sigmas <= _FITS_SIGMAS
    return Ranking(candidates, matches, verdict == "identified", verdict, float(resolution_m[best]))
