"""An orbit as states at knots, with the fixes and burns that shape it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fsw.errors import NoAnswerError
from fsw.frames import local_axes
from fsw.orbit.chain import Chain, Smoothed
from fsw.orbit.dynamics import (
    DYNAMIC,
    LEVEL,
    SUNLIGHT,
    WEATHER,
    Dynamics,
    Links,
    curvature_variance,
    departure,
    moved,
    on_axes,
)
from fsw.series import Floats

LONGEST_LINK_S = 300.0
# Impulses this close together are parts of one long burn.
ONE_BURN_S = 1500.0
# Receivers smooth their velocities, so their errors are independent only when minutes apart.
_VELOCITY_SPACING_S = 300.0
# Coefficient times area over mass. The drag's also takes up the solar cycle.
_USUAL_M2PKG = 0.015
_DRAG_SIGMA_M2PKG, _SUNLIGHT_SIGMA_M2PKG = 0.04, 0.015
_TURNING_RADPS = 1.08e-3  # of the local axes, in a low orbit
PER_METRE = np.repeat([1.0, 1.25e-3], 3)  # errors of position and velocity that go together
_FIRST_SIGMA = np.repeat([2e3, 5.0], 3)
_LEAST_PAIRS, _MOST_PAIRS = 15, 2000
_MEDIAN_STEP_SIGMAS = 0.954  # between two draws of white noise


@dataclass
class Impulse:
    """A change of velocity on local axes, at a knot. A known one is not refitted."""

    time_s: float
    delta_v_mps: Floats
    is_known: bool = False
    sigma_mps: Floats = field(default_factory=lambda: np.zeros(3))
    time_sigma_s: float = 0.0
    retimings: int = 0
    clock_step_s: int = 0  # a step of the fixes' times that would explain more than it does

    @property
    def slip(self) -> Floats:
        """The jump that stands for the impulse coming a second later."""
        radial, along, _ = _TURNING_RADPS * self.delta_v_mps
        return np.append(-self.delta_v_mps, [-along, radial, 0.0])

    @property
    def freedom(self) -> tuple[float, float]:
        """The variances of its time, and of each axis of its size, before the fit."""
        size_mps = float(np.linalg.norm(self.delta_v_mps))
        return (5.0**2, (0.05 * size_mps) ** 2) if self.is_known else (300.0**2, size_mps**2)

    @property
    def covariance(self) -> Floats:
        time_s2, size_m2ps2 = self.freedom
        return time_s2 * np.outer(self.slip, self.slip) + np.diag(np.repeat([0, size_m2ps2], 3))


def filled(knot_s: Floats) -> Floats:
    """The same knots, and more between those that are far apart."""
    parts = np.ceil(np.diff(knot_s) / LONGEST_LINK_S)
    places = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(places[-1] + 1), places, knot_s)


def drag_scaled(links: Links, drag_m2pkg: Floats) -> Floats:
    """The links' noise, with that of the drag for shares of this coefficient."""
    scale = np.ones(links.noise.shape[:2])
    scale[:, 2:] = drag_m2pkg[:, None] ** 2
    return links.noise * scale[:, :, None, None]


def _after_first(rows: Floats) -> Floats:
    return np.concatenate([np.zeros_like(rows[:1]), rows])


class Arc:
    """Knots are at most five minutes apart. Each fix belongs to the knot before it."""

    def __init__(
        self, dynamics: Dynamics, knot_s: Floats, states: Floats, fix_s: Floats, fixes: Floats
    ) -> None:
        self.dynamics, self.knot_s, self.states = dynamics, knot_s, states
        self.fix_s, self.fixes = fix_s, fixes
        self.used: NDArray[np.bool_] = np.ones(len(fix_s), bool)
        self.barred: NDArray[np.bool_] = np.zeros(len(fix_s), bool)  # never to be used again
        self.velocity_used: NDArray[np.bool_] = np.zeros(len(fix_s), bool)
        self.impulses: list[Impulse] = []
        self.dropped_s: list[float] = []  # the times of impulses that proved needless
        self.drag_m2pkg = np.full(len(knot_s), _USUAL_M2PKG)  # the size that its noise scales with
        self.least_scatter = np.zeros(6)  # for fixes whose errors do not show from one to the next

    @property
    def perigee_m(self) -> float:
        return float(np.percentile(np.linalg.norm(self.states[:, :3], axis=1), 20))

    def linearise(self) -> None:
        """Fly every link anew. Call it after the states or the knots have changed."""
        flight = self.dynamics.fly(self.knot_s, self.states[:-1], self.fix_s)
        if not np.isfinite(flight.ends).all():
            raise NoAnswerError("the fixes do not follow one orbit that stays above the air")
        self.transition = _after_first(flight.links.transition)
        self.unit_noise = _after_first(drag_scaled(flight.links, self.drag_m2pkg[1:]))
        self.defect = _after_first(departure(flight.ends, self.states[1:]))
        self.knot_of_fix = np.searchsorted(self.knot_s, self.fix_s, "right") - 1
        self.lead_s = self.fix_s - self.knot_s[self.knot_of_fix]
        axes = local_axes(self.states)[self.knot_of_fix]
        self.residuals = on_axes(axes, self.fixes - flight.rows[:, :6]).reshape(-1, 6)

    def knot_of(self, impulse: Impulse) -> int:
        return int(np.searchsorted(self.knot_s, impulse.time_s))

    def add_knot(self, time_s: float) -> None:
        k = int(np.searchsorted(self.knot_s, time_s))
        if self.knot_s[k] != time_s:
            flight = self.dynamics.fly([self.knot_s[k - 1], time_s], self.states[k - 1])
            self.knot_s = np.insert(self.knot_s, k, time_s)
            self.states = np.insert(self.states, k, flight.ends[0], axis=0)
            self.drag_m2pkg = np.insert(self.drag_m2pkg, k, self.drag_m2pkg[k])

    def _means(self, values: Floats, chosen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        knots, count = self.knot_of_fix[chosen], len(self.knot_s)
        counts = np.bincount(knots, minlength=count).astype(float)
        sums = [np.bincount(knots, column, count) for column in values[chosen].T]
        return np.transpose(sums / np.maximum(counts, 1)), counts

    def _scatter(self, values: Floats, chosen: NDArray[np.bool_]) -> Floats:
        """From each fix to the next of its batch, or zero if there are few such pairs."""
        rows = np.flatnonzero(chosen)
        pairs = np.flatnonzero(np.diff(self.knot_of_fix[rows]) == 0)
        if len(pairs) < _LEAST_PAIRS:
            return np.zeros(3)
        pairs = pairs[:: len(pairs) // _MOST_PAIRS + 1]
        steps = np.abs(values[rows[pairs + 1]] - values[rows[pairs]])
        return np.asarray(np.median(steps, axis=0) / _MEDIAN_STEP_SIGMAS)

    def chain(self) -> Chain:
        """The linear problem for the fixes that are in use."""
        position, fixes = self._means(np.c_[self.residuals[:, :3], self.lead_s], self.used)
        velocity, velocities = self._means(self.residuals[:, 3:], self.used & self.velocity_used)
        rows = np.flatnonzero(velocities)
        slots = self.knot_s[rows] // _VELOCITY_SPACING_S
        velocities[rows[np.diff(slots, prepend=-1) == 0]] = 0

        defect, fixed = self.defect.copy(), np.zeros_like(self.transition)
        for impulse in self.impulses:
            defect[self.knot_of(impulse), 3:6] += impulse.delta_v_mps
            fixed[self.knot_of(impulse), :6, :6] += impulse.covariance
        orbit, every = np.arange(6), np.arange(DYNAMIC)
        fixed[:, orbit, orbit] += curvature_variance(np.linalg.norm(defect[:, :3], axis=1))
        defect[0, 6:] = (_USUAL_M2PKG, 0.0, _USUAL_M2PKG) - self.states[0, 6:]
        # A sail is far from the usual, and must not be held to it.
        fixed[0, every, every] = np.square(
            [
                *_FIRST_SIGMA,
                max(_DRAG_SIGMA_M2PKG, abs(defect[0, LEVEL])),
                0.2 * self.drag_m2pkg[0],
                max(_SUNLIGHT_SIGMA_M2PKG, abs(defect[0, SUNLIGHT])),
            ]
        )
        return Chain(
            self.knot_s,
            self.transition,
            self.unit_noise,
            fixed,
            defect,
            position[:, 3],
            np.hstack([position[:, :3], velocity]),
            fixes,
            velocities,
            np.r_[
                self._scatter(self.residuals[:, :3], self.used),
                self._scatter(self.residuals[:, 3:], self.used & self.velocity_used),
            ].clip(self.least_scatter),
        )

    def misses(self, departures: Floats) -> Floats:
        """Each fix less the orbit that departs from the knots by this much."""
        at_fixes = departures[self.knot_of_fix, :6]
        at_fixes[:, :3] += self.lead_s[:, None] * at_fixes[:, 3:]
        return self.residuals - at_fixes

    def drag_size_m2pkg(self, smoothed: Smoothed) -> Floats:
        """Thick air varies more than thin, and a level that is not known may be large."""
        level, weather = (self.states[:, k] + smoothed.mean[:, k] for k in (LEVEL, WEATHER))
        squares = np.mean(level**2) + level**2 + (level + weather) ** 2
        return np.asarray(np.sqrt(squares / 3 + smoothed.covariance[:, LEVEL, LEVEL].min()))

    def move(self, smoothed: Smoothed) -> None:
        """Take the smoothed orbit as the knots' states."""
        self.drag_m2pkg = self.drag_size_m2pkg(smoothed)
        self.states = moved(self.states, smoothed.mean)
