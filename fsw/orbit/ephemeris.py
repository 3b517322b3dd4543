"""A fitted arc carried into the future, and read off at any time with its covariance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fsw.errors import NoAnswerError
from fsw.formats.inertial import rotate_to_itrf
from fsw.frames import local_axes
from fsw.orbit.arc import PER_METRE, Impulse, drag_scaled, filled
from fsw.orbit.dynamics import DAY_S, DYNAMIC, Dynamics
from fsw.orbit.fit import Fit
from fsw.series import Floats, Orbit, Times

# Beyond this the error curves with the orbit, and no covariance describes it.
_LARGEST_SIGMA_M = 300e3
_BURN_S = 600.0
# Two calm days do not promise a third: the chance of a storm, as a share of the drag in a day.
_STORM_TREND = 0.42 / math.sqrt(DAY_S)


@dataclass(frozen=True)
class Ephemeris:
    """States at knots, and the covariance of their position and velocity on local axes."""

    dynamics: Dynamics
    knot_s: Floats
    states: Floats
    covariance: Floats
    impulses: Sequence[Impulse]

    def _inertial(self, time_s: Floats) -> Floats:
        """Each link is bent to end on the next knot, so that the path has no steps."""
        link = np.clip(np.searchsorted(self.knot_s, time_s, "right") - 1, 0, len(self.knot_s) - 2)
        first, last = link[0], link[-1] + 1
        flight = self.dynamics.fly(
            self.knot_s[first : last + 1], self.states[first:last], time_s, links=False
        )
        gap = self.states[first + 1 : last + 1, :6] - flight.ends[:, :6]
        for impulse in self.impulses:
            if first < (knot := int(np.searchsorted(self.knot_s, impulse.time_s))) <= last:
                gap[knot - first - 1, 3:] = 0
        gap_m, gap_mps = gap[link - first, :3], gap[link - first, 3:]
        length_s = np.diff(self.knot_s)[link, None]
        u = (time_s - self.knot_s[link])[:, None] / length_s
        states = flight.rows[:, :6]
        states[:, :3] += u * u * ((3 - 2 * u) * gap_m + (u - 1) * length_s * gap_mps)
        states[:, 3:] += u * (
            6 * (1 - u) * gap_m / np.maximum(length_s, 30) + (3 * u - 2) * gap_mps
        )
        return states

    def orbit(self, gps_ns: Times) -> Orbit:
        """Earth-fixed states at increasing times."""
        states = self._inertial(self.dynamics.seconds(gps_ns))
        position_m, velocity_mps = states[:, :3].copy(), states[:, 3:].copy()
        rotate_to_itrf("gcrf", gps_ns, position_m, velocity_mps)
        burns_ns = self.dynamics.gps_ns([impulse.time_s for impulse in self.impulses])
        after = np.unique(np.searchsorted(gps_ns, burns_ns))
        breaks_ns = gps_ns[after[(after > 0) & (after < len(gps_ns))]]
        return Orbit(gps_ns, position_m, velocity_mps, breaks_ns=tuple(breaks_ns.tolist()))

    def covariance_at(self, gps_ns: Times) -> Floats:
        """On axes that turn with the orbit it changes slowly enough to interpolate."""
        time_s = self.dynamics.seconds(gps_ns)
        place = np.interp(time_s, self.knot_s, np.arange(len(self.knot_s)))
        link = np.minimum(place.astype(int), len(self.knot_s) - 2)
        share = (place - link)[:, None, None]
        return np.asarray((1 - share) * self.covariance[link] + share * self.covariance[link + 1])


def _forecast(fit: Fit, end_s: float, burns: Sequence[Impulse]) -> tuple[Floats, Floats, Floats]:
    """Knots after the arc's last, their states and their covariances."""
    arc = fit.arc
    by_time = {burn.time_s: burn for burn in burns}
    stops_s = np.unique([arc.knot_s[-1], *by_time, end_s])
    knot_s, states = filled(stops_s), [arc.states[-1:]]
    for start_s, stop_s in pairwise(stops_s):
        row_s = knot_s[(knot_s > start_s) & (knot_s <= stop_s)]
        rows = arc.dynamics.fly([start_s, stop_s], states[-1][-1], row_s, links=False).rows
        if stop_s in by_time:
            rows[-1, 3:6] += by_time[stop_s].delta_v_mps @ local_axes(rows[-1])
        states.append(rows)
    path = np.concatenate(states)
    links = arc.dynamics.fly(knot_s, path[:-1]).links
    unit_noise = drag_scaled(links, np.full(len(path) - 1, arc.drag_m2pkg[-1]))
    ahead = fit.noise._replace(drag_trend=math.hypot(fit.noise.drag_trend, _STORM_TREND))
    noise = np.einsum("s,nsij->nij", ahead.process, unit_noise)
    covariances = [fit.covariance[-1, :DYNAMIC, :DYNAMIC]]
    for time_s, transition, added in zip(knot_s[1:], links.transition, noise, strict=True):
        covariance = transition @ covariances[-1] @ transition.T + added
        if time_s in by_time:
            covariance[:6, :6] += by_time[time_s].covariance
        if not covariance[1, 1] < _LARGEST_SIGMA_M**2:
            cause = "the satellite re-enters"
            if np.isfinite(covariance[1, 1]):
                cause = f"its sigma passes {_LARGEST_SIGMA_M / 1e3:.0f} km; more days of fixes help"
            days = (time_s - knot_s[0]) / DAY_S
            raise NoAnswerError(f"the forecast holds for only {days:.1f} days: then {cause}")
        covariances.append(covariance)
    return knot_s[1:], path[1:], np.array(covariances[1:])[:, :6, :6]


def ephemeris_of(fit: Fit, end_s: float, known: Sequence[Impulse]) -> Ephemeris:
    """The arc, continued to `end_s` through the known burns."""
    arc = fit.arc
    knot_s, states, covariance = arc.knot_s, arc.states, fit.covariance[:, :6, :6]
    planned = [burn for burn in known if knot_s[-1] < burn.time_s < end_s]
    if end_s > knot_s[-1]:
        pairs = zip((knot_s, states, covariance), _forecast(fit, end_s, planned), strict=True)
        knot_s, states, covariance = map(np.concatenate, pairs)
    covariance = covariance + np.diag((fit.floor_m * PER_METRE) ** 2)
    for impulse in arc.impulses + planned:
        # A real burn takes time, and meanwhile strays from the path of an impulse.
        stray = np.r_[impulse.delta_v_mps * _BURN_S / 16, impulse.delta_v_mps / 4]
        covariance[np.abs(knot_s - impulse.time_s) < _BURN_S / 2] += np.diag(stray**2)
    return Ephemeris(arc.dynamics, knot_s, states, covariance, arc.impulses + planned)
