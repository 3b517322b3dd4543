"""Telling bad fixes from manoeuvres: whichever explains more of the misfit is believed."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib
from fsw.frames import local_axes
from fsw.orbit.arc import ONE_BURN_S, Arc, Impulse
from fsw.orbit.chain import HEIGHT_BIAS, STATES, WANDER, Chain, Noise, Smoothed
from fsw.orbit.dynamics import on_axes
from fsw.series import Floats

# Chi-squares of three degrees of freedom.
_MEDIAN = 2.37
_OUTLIER = 21.0  # one good fix in 10,000 passes it
MANOEUVRE = 45.0
# A bad fix drags the orbit from its neighbours, so each round drops only the worst.
_WORST_SHARE = 0.25
_APART_M = 200.0  # more than a burn within the batch would part them
_MOST_RETIMINGS = 8
_ROUNDS = 40
_LARGEST_BURN_MPS = 30.0
# A storm can add this many times the usual drag, which must not be taken for a burn.
_STORM_FACTOR, _STORM_S = 3.0, 3 * 3600.0
_WHOLE_SECOND_S = 0.05  # how near to one a shift along the track must be


@dataclass(frozen=True)
class Suspect:
    """The likeliest manoeuvre, and the fall in chi-square that it would bring."""

    impulse: Impulse
    gain: float


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0])


def fix_misfits(arc: Arc, chain: Chain, smoothed: Smoothed, noise: Noise) -> Floats:
    """Each fix's chi-square against the orbit that the other knots' fixes give."""
    knots, knot_of_fix = np.unique(arc.knot_of_fix, return_inverse=True)
    mean, covariance = smoothed.mean[knots], smoothed.covariance[knots]
    orbit = np.eye(3, STATES) + chain.lead_s[knots, None, None] * np.eye(3, STATES, 3)
    orbit[:, 0, HEIGHT_BIAS] = 1
    sensing = orbit.copy()
    sensing[:, :, WANDER] = np.eye(3)
    white = chain.variance(noise)[knots, :3]
    white[chain.fixes[knots] == 0] = 1e30
    shared = covariance @ sensing.swapaxes(1, 2)
    left = 1.000001 * white[:, :, None] * np.eye(3) - sensing @ shared
    gain = np.linalg.solve(left, shared.swapaxes(1, 2)).swapaxes(1, 2)
    unexplained = chain.residual[knots, :3, None] - sensing @ mean[..., None]
    others = smoothed.mean.copy()
    others[knots] -= (gain @ unexplained)[..., 0]
    spread = orbit @ (covariance + gain @ shared.swapaxes(1, 2)) @ orbit.swapaxes(1, 2)
    weight = np.linalg.inv(spread + np.diag(noise.white_m2 + noise.wander_m2))
    miss_m = arc.misses(others)[:, :3]
    miss_m[:, 0] -= others[arc.knot_of_fix, HEIGHT_BIAS]
    return np.asarray(np.einsum("ni,nij,nj->n", miss_m, weight[knot_of_fix], miss_m))


def _agrees_with_batch(arc: Arc, smoothed: Smoothed) -> NDArray[np.bool_]:
    """Fixes near the median of their knot's. A mean would hide a batch that falls in two parts."""
    miss_m, knots = arc.misses(smoothed.mean)[:, :3], arc.knot_of_fix
    first, stop = np.searchsorted(knots, knots), np.searchsorted(knots, knots, "right")
    is_batch = stop - first >= 3
    if not is_batch.any():
        return ~is_batch
    medians_m = [column[np.lexsort((column, knots))][(first + stop) // 2] for column in miss_m.T]
    apart_m = np.linalg.norm(miss_m - np.transpose(medians_m), axis=1)
    return np.asarray(~is_batch | (apart_m < _APART_M + 10 * np.median(apart_m[is_batch])))


def sound_velocities(arc: Arc, smoothed: Smoothed) -> tuple[NDArray[np.bool_], float]:
    """The velocities that miss by no more than most do, and their scatter on each axis."""
    squares = np.sum(arc.misses(smoothed.mean)[:, 3:] ** 2, axis=1)
    present = np.isfinite(squares)
    if not (present & arc.used).any():
        return np.zeros(len(squares), bool), 1.0
    variance = max(float(np.median(squares[present & arc.used])) / _MEDIAN, 1e-6)
    # Beyond this they are in another frame or unit, or are not measured at all.
    return (squares < _OUTLIER * variance) & (variance < 10.0**2), variance**0.5


def witnessed_knots(arc: Arc) -> range:
    """Those with two batches of fixes on each side. One batch alone may be wrong together."""
    heard = np.unique(arc.knot_of_fix[arc.used])
    return range(heard[min(1, len(heard) - 1)] + 1, heard[max(-2, -len(heard))] + 1)


def likeliest_manoeuvre(arc: Arc, smoothed: Smoothed, knots: range | None = None) -> Suspect:
    """At one of these knots, or else of the witnessed ones."""
    slope, curvature = smoothed.slope[:, 3:], smoothed.curvature[:, 3:, 3:]
    delta_v_mps = _solve(curvature + np.eye(3) / _LARGEST_BURN_MPS**2, slope)
    gains = np.sum(slope * delta_v_mps, axis=1)
    drag_mps2 = np.abs(arc.transition[1:, 4, 6]).sum() / np.ptp(arc.knot_s) * arc.drag_m2pkg
    gains[np.linalg.norm(delta_v_mps, axis=1) < _STORM_FACTOR * _STORM_S * drag_mps2] = 0
    knots = witnessed_knots(arc) if knots is None else knots
    gains[: knots.start] = gains[knots.stop :] = 0
    gains[[arc.knot_of(impulse) for impulse in arc.impulses]] = 0
    best = int(np.argmax(gains))
    return Suspect(Impulse(float(arc.knot_s[best]), delta_v_mps[best]), float(gains[best]))


def _late_tag_departures(states: Floats) -> Floats:
    """What a second's delay of its time does to a fix: it lags, and the Earth has turned on."""
    position_m, velocity_mps = states[:, :3], states[:, 3:6]
    radius_m = np.linalg.norm(position_m, axis=1, keepdims=True)
    spin_radps = [0.0, 0.0, lib.FSW_EARTH_RATE_RADPS]
    lag = np.c_[
        np.cross(spin_radps, position_m) - velocity_mps,
        np.cross(spin_radps, velocity_mps) + lib.FSW_EARTH_MU_M3PS2 * position_m / radius_m**3,
    ]
    return on_axes(local_axes(states), lag).reshape(-1, 6)


def whole_seconds_early(arc: Arc, residuals_m: Floats) -> Floats:
    """For each fix, the whole seconds that its time must gain to put it on the orbit, or zero."""
    lag_m = _late_tag_departures(arc.states)[arc.knot_of_fix, :3]
    speed_mps = np.linalg.norm(lag_m, axis=1)
    whole_s = np.rint(-np.sum(residuals_m * lag_m, axis=1) / speed_mps**2)
    left_m = np.linalg.norm((residuals_m + whole_s[:, None] * lag_m)[:, 1:], axis=1)
    return np.where(left_m < _WHOLE_SECOND_S * speed_mps, whole_s, 0.0)


def clock_step(arc: Arc, smoothed: Smoothed, to_beat: float) -> tuple[int, int]:
    """A step of the times by whole seconds that gains more than this, or zero; and its knot."""
    lag = _late_tag_departures(arc.states)
    slope = np.sum(lag * smoothed.slope, axis=1)
    step_s = slope / (np.abs(np.einsum("ni,nij,nj->n", lag, smoothed.curvature, lag)) + 1e-4)
    best = int(np.argmax(slope * step_s))
    whole_s = round(step_s[best])
    is_whole = abs(step_s[best] - whole_s) < _WHOLE_SECOND_S
    return whole_s if is_whole and slope[best] * step_s[best] > to_beat else 0, best


def unconfirmed_burn_mps(arc: Arc, noise: Noise, smoothed: Smoothed) -> float:
    """The size of a burn that would explain the rejected last batches, or zero."""
    last = arc.knot_of_fix[arc.used][-1]
    tail = arc.knot_of_fix > last
    if not tail.any() or not (tail := tail & _agrees_with_batch(arc, smoothed)).any():
        return 0.0
    misses = arc.misses(smoothed.mean)
    if whole_seconds_early(arc, misses[:, :3])[tail].all() and tail.sum() >= 3:
        return 0.0
    trial = copy(arc)
    trial.used = arc.used | tail
    suspect = likeliest_manoeuvre(arc, trial.chain().smooth(noise), range(last, len(arc.knot_s)))
    size_mps = float(np.linalg.norm(suspect.impulse.delta_v_mps))
    # A burn shows in the velocities too, so fixes that are only displaced are bad ones.
    miss_mps = np.median(np.linalg.norm(misses[tail, 3:], axis=1))
    if suspect.gain < _OUTLIER or size_mps > _LARGEST_BURN_MPS or miss_mps < size_mps / 3:
        return 0.0
    return size_mps


def chi_square(chain: Chain, noise: Noise) -> float:
    misses, variances = chain.innovations(noise)
    return float(np.sum(misses**2 / variances))


def screen(arc: Arc, noise: Noise) -> tuple[Smoothed, bool]:
    """Choose the fixes to use, and add evident manoeuvres. Says whether much has changed."""
    before = arc.used
    plausible = _agrees_with_batch(arc, arc.chain().smooth(noise)) & ~arc.barred
    arc.used = arc.used & plausible
    for _ in range(_ROUNDS):
        chain = arc.chain()
        smoothed = chain.smooth(noise)
        misfits = fix_misfits(arc, chain, smoothed, noise)
        scale = max(1.0, float(np.median(misfits[arc.used])) / _MEDIAN)
        worst = float(misfits[arc.used].max())
        was_used, limit = arc.used, max(_OUTLIER * scale, _WORST_SHARE * worst)
        arc.used = np.where(was_used, misfits < limit, misfits < 0.8 * _OUTLIER * scale)
        arc.used &= plausible
        suspect = likeliest_manoeuvre(arc, smoothed)
        if suspect.gain > MANOEUVRE * scale:
            by_dropping = chi_square(chain, noise) - chi_square(arc.chain(), noise)
            if suspect.gain > by_dropping:
                arc.used = was_used
                suspect.impulse.clock_step_s = clock_step(arc, smoothed, suspect.gain)[0]
                arc.impulses.append(suspect.impulse)
                return arc.chain().smooth(noise), True
        if np.array_equal(arc.used, was_used):
            break
    else:
        smoothed = arc.chain().smooth(noise)
    return smoothed, bool(np.sum(arc.used != before) > 0.002 * len(before))


def refit_impulses(arc: Arc, smoothed: Smoothed, slopes_at: list[int]) -> bool:
    """Take each found burn's size and time from the fit, and forget those that are not needed."""
    kept, changed = [], False
    for impulse, knot in zip(arc.impulses, slopes_at, strict=True):
        if not impulse.is_known:
            slope, curvature = smoothed.slope[knot], smoothed.curvature[knot]
            time_s2, size_m2ps2 = impulse.freedom
            slip = impulse.slip
            delay_s = float(np.clip(time_s2 * slip @ slope, -600, 600))
            impulse.time_sigma_s = max(time_s2 - time_s2**2 * slip @ curvature @ slip, 0.01) ** 0.5
            covariance = size_m2ps2 * np.eye(3) - size_m2ps2**2 * curvature[3:, 3:]
            covariance += 1e-10 * size_m2ps2 * np.eye(3)
            impulse.sigma_mps = np.sqrt(np.abs(np.diag(covariance)))
            impulse.delta_v_mps = impulse.delta_v_mps + size_m2ps2 * slope[3:]
            evidence = abs(impulse.delta_v_mps @ _solve(covariance, impulse.delta_v_mps))
            # The parts of a long burn are each vague, yet needed: one that comes back stays.
            is_back = any(abs(time_s - impulse.time_s) < ONE_BURN_S for time_s in arc.dropped_s)
            if evidence < MANOEUVRE / 2 and not is_back:
                arc.dropped_s.append(impulse.time_s)
                changed = True
                continue
            is_off = abs(delay_s) > max(0.5, 0.5 * impulse.time_sigma_s)
            if is_off and impulse.retimings < _MOST_RETIMINGS:
                impulse.retimings += 1
                span_s = arc.knot_s[0] + 1, arc.knot_s[-1] - 2
                impulse.time_s = float(np.clip(round(impulse.time_s + delay_s, 1), *span_s))
                arc.add_knot(impulse.time_s)
                changed = True
        kept.append(impulse)
    arc.impulses = kept
    return changed
