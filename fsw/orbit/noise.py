"""The receiver's noise and the forces' unsteadiness, as the most probable given the fixes."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fsw._native import lib
from fsw.orbit.chain import Chain, Noise
from fsw.orbit.dynamics import DAY_S, GRAVITY_DEGREE
from fsw.series import Floats

# Groups of parameters that rise and fall together: the spread in natural logarithms that each
# group shares, and that which each member has alone.
_GROUPS = (
    (slice(0, 5), 1.5, 0.4),
    (slice(0, 3), 0.7, 0.0),
    (slice(3, 5), 0.7, 0.0),
    (slice(5, 6), 0.0, 0.7),
    (slice(6, 7), 0.0, 2.0),
)
# The same for the sources of process noise, which come last.
_FORCE_GROUPS = (
    (slice(0, 2), 0.5, 0.5),
    (slice(2, 4), 0.4, 0.3),
    (slice(4, 5), 0.0, 0.2),
    (slice(2, 5), 0.3, 0.0),
)
_ROUNDS = 12
_NUDGE = 0.02
_SETTLED = 0.5
_LONGEST_STEP = 1.5
_LEAST = Noise(0.02, 0.02, 0.02, 0.02, 0.02, 30.0, 1e-3, *[1e-12] * 5)


def usual_noise(perigee_radius_m: float, position_m: float, velocity_mps: float) -> Noise:
    """What to expect before the fit, of a receiver whose fixes scatter by about this much."""
    # Gravity beyond the model's degree fades with height. Ocean tides and the Earth's own radiation
    # do not. Gravity does no net work, so along the track far less of it builds up.
    fading = (lib.FSW_EARTH_RADIUS_M / perigee_radius_m) ** GRAVITY_DEGREE
    force = math.hypot(1.5e-6, 1.5e-3 * fading)
    return Noise(
        white_radial_m=position_m,
        white_along_m=position_m,
        white_normal_m=position_m,
        wander_radial_m=position_m,
        wander_level_m=position_m,
        wander_time_s=600.0,  # a GPS satellite stays in view for some 30 minutes
        velocity_mps=velocity_mps,
        force_across=force,
        force_along=0.08 * force,
        drag_gusts=0.3 * math.sqrt(2 * 600),  # the density model is 30 % off for ten minutes
        drag_weather=0.2,
        drag_trend=0.14 / math.sqrt(DAY_S),  # as the Sun turns
    )


def prior_weight(groups: Sequence[tuple[slice, float, float]]) -> Floats:
    """The inverse covariance of the logarithms of these parameters, and then of the forces'."""
    count = max(members.stop for members, _, _ in groups)
    covariance = np.zeros((count + lib.OD_NOISES,) * 2)
    for block, members_of in ((covariance, groups), (covariance[count:, count:], _FORCE_GROUPS)):
        for members, shared, own in members_of:
            block[members, members] += shared**2 + own**2 * np.eye(members.stop - members.start)
    return np.asarray(np.linalg.inv(covariance))


def learn_noise(chain: Chain, usual: Noise, start: Noise) -> tuple[Noise, float]:
    """The most probable noise of fixes, and its deviance."""
    chain = chain.without_empty_knots()
    # A batch's mean hides its white noise, which a lone fix has in full.
    least = np.maximum(_LEAST, np.pad(chain.scatter[:3], (0, len(_LEAST) - 3)))
    values, deviance = most_probable(
        lambda values: chain.innovations(Noise(*values)), usual, prior_weight(_GROUPS), least, start
    )
    return Noise(*values.tolist()), deviance


def most_probable(
    innovations: Callable[[Floats], tuple[Floats, Floats]],
    usual: ArrayLike,
    weight: Floats,
    smallest: ArrayLike,
    start: ArrayLike,
) -> tuple[Floats, float]:
    """Fisher scoring from `start`. Also gives the deviance, -2 log of the posterior density."""
    centre, least = np.log(usual), np.log(smallest)

    def evaluate(logs: Floats) -> tuple[float, Floats, Floats]:
        misses, variances = innovations(np.exp(logs))
        with np.errstate(all="ignore"):
            misfit = np.sum(misses**2 / variances + np.log(variances))
        return float(misfit + (logs - centre) @ weight @ (logs - centre)), misses, variances

    logs = np.maximum(np.log(start), least)
    deviance, misses, variances = evaluate(logs)
    for _ in range(_ROUNDS if math.isfinite(deviance) else 0):
        nudged = [evaluate(logs + nudge) for nudge in _NUDGE * np.eye(len(logs))]
        by_miss = np.array([row[1] - misses for row in nudged]) / np.sqrt(variances) / _NUDGE
        by_spread = np.log(np.array([row[2] for row in nudged]) / variances) / _NUDGE
        scaled = misses / np.sqrt(variances)
        slope = by_miss @ scaled + by_spread @ (1 - scaled**2) / 2 + weight @ (logs - centre)
        curvature = by_miss @ by_miss.T + by_spread @ by_spread.T / 2 + weight
        free, step = (logs > least) | (slope < 0), np.zeros(len(logs))
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
        before = deviance
        for share in (1.0, 0.3, 0.1):
            tried = np.maximum(logs + share * step, least)
            if (outcome := evaluate(tried))[0] < deviance:
                logs, (deviance, misses, variances) = tried, outcome
                break
        if before - deviance < _SETTLED:
            break
    return np.exp(logs), deviance
