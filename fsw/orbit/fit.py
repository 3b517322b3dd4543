"""From fixes to a converged arc: screening, learning the noise and relinearising, in turns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsw.errors import NoAnswerError
from fsw.orbit.arc import PER_METRE, Arc, Impulse, filled
from fsw.orbit.chain import Noise, Smoothed
from fsw.orbit.dynamics import DAY_S, Dynamics
from fsw.orbit.first_orbit import rough_states
from fsw.orbit.noise import learn_noise, usual_noise
from fsw.orbit.screening import (
    MANOEUVRE,
    likeliest_manoeuvre,
    refit_impulses,
    screen,
    sound_velocities,
    unconfirmed_burn_mps,
    witnessed_knots,
)
from fsw.series import Floats

# The fixes of this long are averaged, as a receiver's error changes little within it.
_BATCH_S = 120.0
_ROUGH_SPACING_S = 400.0
_FIRST_SIGMA_M, _USUAL_SIGMA_M = 30.0, 4.0
# Departures below this are linear to a centimetre.
_LINEAR_M = 5.0
_ROUNDS, _ROUNDS_A_DAY = 30, 6
# A burn that gains this much is tried, in case the noise has grown to hide it.
_WORTH_TRYING = 12.0


@dataclass(frozen=True)
class Fit:
    """The arc's knots hold the smoothed orbit. `rows` are the given fixes that the arc has.

    The covariance allows for a burn of `unconfirmed_mps` after the last good fix.
    """

    arc: Arc
    rows: slice
    noise: Noise
    covariance: Floats
    residuals_m: Floats
    unconfirmed_mps: float
    # What fixes cannot show, on each axis: the antenna's offset and the receiver's steady errors.
    floor_m: float = 0.4


def _batch_starts(time_s: Floats, length_s: float) -> NDArray[np.intp]:
    starts = [0]
    while (row := int(np.searchsorted(time_s, time_s[starts[-1]] + length_s))) < len(time_s):
        starts.append(row)
    return np.array(starts)


def _rough_arc(dynamics: Dynamics, time_s: Floats, fixes: Floats) -> tuple[Arc, slice]:
    picked = _batch_starts(time_s, _ROUGH_SPACING_S)
    if len(picked) < 3:
        raise NoAnswerError(
            f"an orbit needs fixes at three times, {_ROUGH_SPACING_S / 60:.0f} minutes apart or "
            f"more; these fall in {len(picked)} short windows"
        )
    fast = dynamics.rough()
    rough = rough_states(fast, time_s[picked], fixes[picked])
    if len(rough) < 3 or 3 * len(rough) < len(picked):
        raise NoAnswerError(
            "the fixes do not follow one orbit; check that they are Earth-fixed, their units and "
            "their times"
        )
    followed = picked[list(rough)]
    # Fixes soon after the last that was followed may yet show a manoeuvre.
    rows = slice(followed[0], np.searchsorted(time_s, time_s[followed[-1]] + DAY_S))
    fix_s = time_s[rows]
    end_s = fix_s[-1] + 1
    knot_s = filled(np.append(fix_s[_batch_starts(fix_s, _BATCH_S)], end_s))
    states = np.array(list(rough.values()))
    flight = fast.fly(np.append(time_s[followed], end_s), states, knot_s, links=False)
    return Arc(dynamics, knot_s, flight.rows, fix_s, fixes[rows]), rows


def _faint_manoeuvre(arc: Arc, usual: Noise, noise: Noise, deviance: float) -> bool:
    """Learned force noise can hide a small burn, so one is sought under the usual forces."""
    quiet = Noise(*noise[:7], *np.minimum(noise[7:], usual[7:]))
    if np.max(np.divide(noise, quiet)) < 1.5:
        return False
    suspect = likeliest_manoeuvre(arc, arc.chain().smooth(quiet))
    if suspect.gain < MANOEUVRE:
        return False
    arc.impulses.append(suspect.impulse)
    if learn_noise(arc.chain(), usual, quiet)[1] < deviance - MANOEUVRE / 3:
        return True
    arc.impulses.pop()
    return False


def _masked_manoeuvre(
    arc: Arc, smoothed: Smoothed, usual: Noise, noise: Noise, deviance: float
) -> bool:
    """The receiver's learned noise can swell to hide a burn near either end of the fixes.

    A burn with one batch beyond it cannot be told from a bad batch, so that batch is barred.
    """
    suspect = likeliest_manoeuvre(arc, smoothed, range(1, len(arc.knot_s)))
    if suspect.gain < _WORTH_TRYING:
        return False
    arc.impulses.append(suspect.impulse)
    unmasked, with_burn = learn_noise(arc.chain(), usual, noise)
    arc.impulses.pop()
    if with_burn > deviance - MANOEUVRE / 3:
        return False
    suspect = likeliest_manoeuvre(arc, arc.chain().smooth(unmasked), range(1, len(arc.knot_s)))
    if suspect.gain < MANOEUVRE:
        return False
    knot, witnessed = arc.knot_of(suspect.impulse), witnessed_knots(arc)
    if knot in witnessed:
        arc.impulses.append(suspect.impulse)
        return True
    if len(witnessed) < 2:
        return False
    arc.barred |= arc.knot_of_fix < knot if knot < witnessed.start else arc.knot_of_fix >= knot
    arc.used = arc.used & ~arc.barred
    return True


def _covariance(arc: Arc, noise: Noise, smoothed: Smoothed, unconfirmed_mps: float) -> Floats:
    if not unconfirmed_mps:
        return smoothed.covariance
    chain = arc.chain()
    chain.fixed_noise[arc.knot_of_fix[arc.used][-1] + 1, 3:6, 3:6] += unconfirmed_mps**2 * np.eye(3)
    return chain.smooth(noise).covariance


def _is_linear(arc: Arc, smoothed: Smoothed) -> bool:
    sigma_m = np.sqrt(np.trace(smoothed.covariance[:, :3, :3], axis1=1, axis2=2))
    moves_m = np.linalg.norm(smoothed.mean[:, :3], axis=1)
    drag_change = np.log(arc.drag_size_m2pkg(smoothed) / arc.drag_m2pkg)
    return bool((moves_m < _LINEAR_M + sigma_m).all() and abs(drag_change.mean()) < 0.3)


def fit_arc(
    dynamics: Dynamics,
    time_s: Floats,
    fixes: Floats,
    known: Sequence[Impulse],
    progress: Callable[[float], None],
    least_noise_m: float = 0.0,
) -> Fit:
    """Fit GCRF fixes, whose velocities may be NaN, at times that never decrease."""
    arc, rows = _rough_arc(dynamics, time_s, fixes)
    arc.least_scatter = least_noise_m * PER_METRE
    arc.impulses = [burn for burn in known if arc.knot_s[0] < burn.time_s < arc.knot_s[-1]]
    for impulse in arc.impulses:
        arc.add_knot(impulse.time_s)
    arc.linearise()
    perigee_m = arc.perigee_m
    noise = usual_noise(perigee_m, _FIRST_SIGMA_M, 1.0)
    # Until the drag's size is known, any other force may stand in for it.
    noise = noise._replace(force_across=1e-4, force_along=3e-5)
    is_learned, deviance = False, 0.0
    for turn in range(_ROUNDS + round(_ROUNDS_A_DAY * np.ptp(arc.knot_s) / DAY_S)):
        progress(1 - 0.8 ** (turn + 1))
        smoothed, changed = screen(arc, noise)
        is_linear = _is_linear(arc, smoothed)
        knots = [arc.knot_of(impulse) for impulse in arc.impulses]
        velocity_used, velocity_mps = sound_velocities(arc, smoothed)
        usual = usual_noise(perigee_m, _USUAL_SIGMA_M, velocity_mps)
        settled = is_learned and not changed
        if settled and (
            _faint_manoeuvre(arc, usual, noise, deviance)
            or _masked_manoeuvre(arc, smoothed, usual, noise, deviance)
        ):
            noise = learn_noise(arc.chain(), usual, noise)[0]
            is_learned = False
            continue
        residuals_m = arc.misses(smoothed.mean)[:, :3]
        if settled or arc.impulses or not is_linear:
            arc.move(smoothed)
            retimed = refit_impulses(arc, smoothed, knots)
            if settled and is_linear and not retimed:
                doubt_mps = unconfirmed_burn_mps(arc, noise, smoothed)
                covariance = _covariance(arc, noise, smoothed, doubt_mps)
                return Fit(arc, rows, noise, covariance, residuals_m, doubt_mps)
            arc.linearise()
        arc.velocity_used = velocity_used
        start = noise._replace(velocity_mps=velocity_mps)
        if not turn:
            scatter_m = max(float(np.median(np.abs(residuals_m[arc.used]))), 0.1)
            start = usual_noise(perigee_m, scatter_m, velocity_mps)
        noise, deviance = learn_noise(arc.chain(), usual, start)
        is_learned = True
    raise NoAnswerError(
        "no one orbit settles on the fixes; check that they are of one satellite and on one time "
        "scale, and give long or frequent burns with --burn"
    )
