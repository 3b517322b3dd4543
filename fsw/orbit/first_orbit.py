"""A rough orbit from nothing: a tolerant filter that starts afresh whenever it loses the fixes."""

import math
from collections.abc import Iterator

import numpy as np

from fsw._native import lib
from fsw.orbit.dynamics import Dynamics, curvature_variance, departure, moved
from fsw.series import Floats

# Worse than any working receiver, and than any drag above 300 km.
_FIX_VARIANCE = np.repeat([300.0, 3.0], 3) ** 2
_FORCE_M2PS3 = 1e-6
_LOST_M = 1e7
_GATE = 40.0
_MOST_MISSES = 3
_LEAST_FIXES = 3
_MOST_FIRST_TRIES = 60
_COEFFICIENTS_M2PKG = (0.0, 0.0, 0.01)
_GUESS_SIGMA_MPS = 500.0
_SHOTS = 5


def _shoot(dynamics: Dynamics, time_s: Floats, fixes: Floats, state: Floats) -> Floats:
    """Adjust the velocity to pass through one later fix, then two, then three."""
    for count in np.repeat(np.arange(2, len(time_s) + 1), _SHOTS):
        normal, pull = np.eye(3) * _FIX_VARIANCE[0] / _GUESS_SIGMA_MPS**2, np.zeros(3)
        end, transition = state, np.eye(len(state))
        for k in range(1, count):
            flight = dynamics.fly(time_s[k - 1 : k + 1], end)
            end, transition = flight.ends[0], flight.links.transition[0] @ transition
            slope = transition[:3, 3:6]
            normal += slope.T @ slope
            pull += slope.T @ departure(np.r_[fixes[k, :3], end[3:]], end)[:3]
        if not np.isfinite(pull).all():
            break
        state = moved(state, np.r_[0, 0, 0, np.linalg.solve(normal, pull), 0, 0, 0])
    return state


def _seeds(dynamics: Dynamics, time_s: Floats, fixes: Floats) -> Iterator[Floats]:
    """States at the first fix: its own, then circular orbits either way round to the next."""
    if np.isfinite(fixes[0]).all():
        yield np.r_[fixes[0], _COEFFICIENTS_M2PKG]
    here_m, next_m = fixes[:2, :3]
    radius_m = float(np.linalg.norm(here_m))
    rate_radps = lib.fsw_mean_motion_radps(float(np.linalg.norm(fixes[:, :3], axis=1).mean()))
    toward = np.cross(np.cross(here_m, next_m), here_m)
    velocity_mps = radius_m * rate_radps * toward / np.linalg.norm(toward)
    likelier = math.copysign(1.0, math.sin(rate_radps * (time_s[1] - time_s[0])))
    for way in (likelier, -likelier):
        guess = np.r_[here_m, way * velocity_mps, _COEFFICIENTS_M2PKG]
        yield _shoot(dynamics, time_s, fixes, guess)


def _follow(dynamics: Dynamics, time_s: Floats, fixes: Floats, state: Floats) -> dict[int, Floats]:
    """The filter's state at each fix that it accepts, until it misses several in a row."""
    track, last, covariance = {0: state}, 0, np.diag(_FIX_VARIANCE)
    for k in range(1, len(time_s)):
        if k - last > _MOST_MISSES:
            break
        flight = dynamics.fly(time_s[[last, k]], state)
        end, transition = flight.ends[0], flight.links.transition[0, :6, :6]
        spread = transition @ covariance @ transition.T
        spread += _FORCE_M2PS3 * flight.links.noise[0, :2, :6, :6].sum(axis=0)
        spread += np.diag(curvature_variance(np.sqrt(spread[1, 1])))
        miss = departure(np.r_[fixes[k], end[6:]], end)[:6]
        if np.isnan(miss[:3]).any():
            miss[:3] = departure(np.r_[fixes[k, :3], end[3:]], end)[:3]
        if not spread.trace() < _LOST_M**2:
            break
        for size in (6, 3):
            weight = np.linalg.inv((spread + np.diag(_FIX_VARIANCE))[:size, :size])
            if miss[:size] @ weight @ miss[:size] < _GATE:
                gain = spread[:, :size] @ weight
                rest = np.eye(6) - gain @ np.eye(size, 6)
                covariance = rest @ spread @ rest.T + gain * _FIX_VARIANCE[:size] @ gain.T
                state = track[k] = moved(end, np.r_[gain @ miss[:size], 0, 0, 0])
                last = k
                break
    return track


def rough_states(dynamics: Dynamics, time_s: Floats, fixes: Floats) -> dict[int, Floats]:
    """States within a kilometre or so, by the index of each fix that agrees with its neighbours."""
    states: dict[int, Floats] = {}
    first = 0
    with np.errstate(all="ignore"):
        while first <= len(time_s) - _LEAST_FIXES and (states or first < _MOST_FIRST_TRIES):
            near = slice(first, first + _LEAST_FIXES + 1)
            for seed in _seeds(dynamics, time_s[near], fixes[near]):
                track = _follow(dynamics, time_s[first:], fixes[first:], seed)
                if len(track) >= _LEAST_FIXES:
                    states |= {first + k: state for k, state in track.items()}
                    first += max(track)
                    break
            first += 1
    return states
