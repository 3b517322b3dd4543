"""The linear problem about a chain of knots, for a given strength of each kind of noise."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.errors import NoAnswerError
from fsw.series import Floats

InC = tuple[Any, list[Floats]]  # a struct, and the arrays that it borrows
STATES: int = lib.OD_STATES
WANDER = slice(lib.OD_WANDER, lib.OD_WANDER + 3)
HEIGHT_BIAS: int = lib.OD_HEIGHT_BIAS
# The ionosphere and the antenna's place put fixes too high or low by metres, for days on end.
_HEIGHT_BIAS_M, _HEIGHT_BIAS_TIME_S = 5.0, 5 * 86400.0


class Noise(NamedTuple):
    """Standard deviations. Those of the drag are shares of it."""

    white_radial_m: float
    white_along_m: float
    white_normal_m: float
    wander_radial_m: float
    wander_level_m: float
    wander_time_s: float
    velocity_mps: float  # beyond its white noise
    # The sources of process noise, in the order of csrc/host/determination/links.h.
    force_across: float  # m/s in a second
    force_along: float
    drag_gusts: float  # over a second
    drag_weather: float
    drag_trend: float  # in a second

    @property
    def white_m2(self) -> Floats:
        return np.square(self[:3])

    @property
    def wander_m2(self) -> Floats:
        return np.square([self.wander_radial_m, self.wander_level_m, self.wander_level_m])

    @property
    def process(self) -> Floats:
        return np.square(self[-lib.OD_NOISES :])


class Smoothed(NamedTuple):
    """Departures from the knots, and the likelihood's shape for a jump just before each."""

    mean: Floats
    covariance: Floats
    slope: Floats
    curvature: Floats


@dataclass(frozen=True)
class Chain:
    """One row for each knot: the way into it, and the mean of the fixes that follow it."""

    time_s: Floats
    transition: Floats
    unit_noise: Floats  # for each source
    fixed_noise: Floats  # the prior, and burns
    defect: Floats
    lead_s: Floats
    residual: Floats
    fixes: Floats  # how many
    velocities: Floats  # how many, or zero if they are not used
    scatter: Floats  # the white noise that the batches show within themselves, on six axes

    def variance(self, noise: Noise) -> Floats:
        """Of each knot's mean residual; zero where there is none."""
        share = (self.fixes > 0) / np.maximum(self.fixes, 1)
        counts = self.velocities[:, None]
        velocity_m2ps2 = noise.velocity_mps**2 + self.scatter[3:] ** 2 / np.maximum(counts, 1)
        return np.hstack([np.outer(share, noise.white_m2), (counts > 0) * velocity_m2ps2])

    def process_noise(self, noise: Noise) -> Floats:
        flat = self.unit_noise.reshape(*self.unit_noise.shape[:2], -1)
        return self.fixed_noise + (noise.process @ flat).reshape(self.fixed_noise.shape)

    def _filter(self, noise: Noise, estimates: Any) -> tuple[Floats, Floats, InC]:
        step_s = np.diff(self.time_s, prepend=-np.inf)[:, None]
        kept = np.exp(-step_s / np.array([*[noise.wander_time_s] * 3, _HEIGHT_BIAS_TIME_S]))
        steady_m2 = np.append(noise.wander_m2, _HEIGHT_BIAS_M**2 + noise.wander_m2[0] / 4)
        chain = chain_in_c(self, noise, kept, steady_m2 * (1 - kept**2))
        members = (self.lead_s, self.residual, self.variance(noise))
        arrays = [np.ascontiguousarray(array, float) for array in members]
        fixes = ffi.new("od_fixes *", list(map(pointer, arrays)))
        misses, variances = np.empty((2, self.residual.size))
        lib.od_filter(chain[0], fixes, pointer(misses), pointer(variances), estimates)
        return misses, variances, chain

    def innovations(self, noise: Noise) -> tuple[Floats, Floats]:
        """How far each measurement is from what those before it predict, and the variance."""
        return self._filter(noise, ffi.NULL)[:2]

    def smooth(self, noise: Noise) -> Smoothed:
        estimates = np.empty((len(self.time_s), 1 + STATES, STATES))
        return smoothed_in_c(self._filter(noise, pointer(estimates))[2], estimates)

    def without_empty_knots(self) -> Self:
        """The same likelihood from fewer knots: each without fixes is folded into the next."""
        rows = np.flatnonzero(self.fixes)
        first = np.append(0, rows[:-1] + 1)
        noises = np.concatenate([self.unit_noise, self.fixed_noise[:, None]], axis=1)
        transition, noise, defect = self.transition[first], noises[first], self.defect[first]
        for step in range(1, (rows - first).max() + 1):
            open_ = np.flatnonzero(first + step <= rows)
            knots = first[open_] + step
            onward = self.transition[knots]
            transition[open_] = onward @ transition[open_]
            carried = onward[:, None] @ noise[open_] @ onward[:, None].swapaxes(-1, -2)
            noise[open_] = carried + noises[knots]
            defect[open_] = (onward @ defect[open_, :, None])[..., 0] + self.defect[knots]
        kept = ("time_s", "lead_s", "residual", "fixes", "velocities")
        return replace(
            self,
            transition=transition,
            unit_noise=np.ascontiguousarray(noise[:, :-1]),
            fixed_noise=noise[:, -1],
            defect=defect,
            **{name: getattr(self, name)[rows] for name in kept},
        )


def chain_in_c(chain: Chain, noise: Noise, kept: Floats, renewed: Floats) -> InC:
    """An `od_chain` with a state for each column of `kept`, after the dynamic ones."""
    members = (chain.transition, chain.process_noise(noise), chain.defect, kept, renewed)
    arrays = [np.ascontiguousarray(array, float) for array in members]
    sizes = len(chain.time_s), lib.OD_DYNAMIC + kept.shape[1]
    return ffi.new("od_chain *", [*sizes, *map(pointer, arrays)]), arrays


def smoothed_in_c(chain: InC, estimates: Floats) -> Smoothed:
    """Smooth the filter's estimates in place."""
    jumps = np.empty((len(estimates), 7, 6))
    if lib.od_smooth(chain[0], pointer(estimates), pointer(jumps, "od_jump")) < 0:
        raise NoAnswerError("the fixes do not follow one orbit, or their gaps are too long")
    return Smoothed(estimates[:, 0], estimates[:, 1:], jumps[:, 0], jumps[:, 1:])
