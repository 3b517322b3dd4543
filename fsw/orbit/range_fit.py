"""From an orbit that is right to some metres, to the smoothed orbit of the code and carrier."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib, pointer
from fsw.formats.inertial import rotate_to_itrf
from fsw.navigation.raw_summary import RawSummary
from fsw.orbit.arc import Arc
from fsw.orbit.chain import InC, Noise, Smoothed, chain_in_c, smoothed_in_c
from fsw.orbit.dynamics import DYNAMIC
from fsw.orbit.fit import Fit
from fsw.orbit.noise import most_probable, prior_weight, usual_noise
from fsw.orbit.ranges import CHANNELS, Indices, Ranges, ranges_about
from fsw.orbit.raw_track import RawTrack
from fsw.orbit.screening import MANOEUVRE, likeliest_manoeuvre, refit_impulses
from fsw.series import Floats, Orbit

# The ionosphere's delay from the zenith is the sum of a part that varies and of its mean.
_CLOCK, _ANTENNA, _IONOSPHERE, _MEAN_IONOSPHERE, _BIASES = range(DYNAMIC, DYNAMIC + 5)
_STATES = _BIASES + CHANNELS
_FREE_M = 100.0
# The broadcast orbit and clock drift against the truth.
_BIAS_WALK_M2PS = 0.010**2
_UNEVEN_SHARE = 0.4  # by which a line of sight departs from the mapped delay
# Multipath leaves a code about this many independent values in an arc.
_INDEPENDENT_CODES = 5.0
_TWO_BAND_RATIO = lib.FSW_TWO_BAND_VARIANCE_RATIO**0.5
_OUTLIER_SIGMAS, _ROUNDS, _BURN_ROUNDS = 4.5, 6, 10
# What the ranges cannot show: the antenna's offset across, and the broadcast frame's.
_FLOOR_M = 0.1


class _Errors(NamedTuple):
    """Standard deviations of the measurements' errors."""

    code_m: float
    carrier_m: float  # ionosphere-free, with the satellite clock's jitter
    broadcast_m: float
    ionosphere_m: float  # of L1, from the zenith


_USUAL = _Errors(0.5, 0.03, 0.8, 2.0)
_LEAST = _Errors(0.03, 0.01, 0.3, 0.2)
_SPREADS = _Errors(1.5, 1.0, 0.4, 1.0)  # in natural logarithms


class _RangeChain:
    """The linear problem. Each range is a row, and so is each arc's tie to its code."""

    def __init__(self, arc: Arc, knots: Indices, ranges: Ranges, config: Any) -> None:
        self._orbit, self._ranges, self._config = arc.chain(), ranges, config
        self._step_s = np.diff(arc.knot_s, prepend=-1e9)
        self._knot = knots[ranges.epoch]
        self._lengths = np.bincount(ranges.arc)
        by_arc = np.argsort(ranges.arc, kind="stable")
        starts = np.cumsum(self._lengths) - self._lengths
        self._first, self._last = by_arc[starts], by_arc[starts + self._lengths - 1]
        middle = by_arc[starts + self._lengths // 2]

        count, ties = len(ranges.arc), np.arange(len(middle)) + len(ranges.arc)
        sensing = np.zeros((count + len(middle), _STATES))
        sensing[:count, :3], sensing[:count, _ANTENNA] = -ranges.towards, -ranges.towards[:, 0]
        sensing[:count, _CLOCK] = 1
        sensing[:count, _IONOSPHERE] = ranges.obliquity * ~ranges.has_carrier
        sensing[np.arange(count), _BIASES + ranges.channel] = 1
        sensing[ties, _BIASES + ranges.channel[middle]] = 1
        sensing[ties, _IONOSPHERE] = -ranges.level_obliquity
        sensing[:, _MEAN_IONOSPHERE] = sensing[:, _IONOSPHERE]
        residual_m = np.zeros(len(sensing))
        residual_m[:count] = ranges.residual_m + config.antenna_up_m * ranges.towards[:, 0]
        knot = np.append(self._knot, self._knot[middle])
        self._order = np.argsort(knot, kind="stable")
        self._prn = np.append(ranges.prn, ranges.prn[middle])[self._order]
        self._epochs = np.append(np.ones(count), self._lengths)[self._order]
        self._rows: list[NDArray[Any]] = [
            knot[self._order].astype(np.int64),
            sensing[self._order],
            residual_m[self._order],
        ]
        self.used = np.ones(len(sensing), bool)  # in the order of the rows

    def _variance(self, errors: _Errors) -> Floats:
        ranges, first = self._ranges, self._first
        code_m = errors.code_m * np.where(ranges.obliquity == 0, _TWO_BAND_RATIO, 1)
        white_m = np.select(
            [ranges.combination == lib.FSW_RAW_TWO_FREQUENCIES, ranges.has_carrier],
            [errors.carrier_m, np.hypot(code_m / 2, errors.carrier_m)],
            code_m,
        )
        obliquity = np.where(
            ranges.has_carrier[first], ranges.level_obliquity, ranges.obliquity[first]
        )
        tie_m2 = errors.broadcast_m**2 + (_UNEVEN_SHARE * errors.ionosphere_m * obliquity) ** 2
        tie_m2 += ranges.unrest_m2
        level_m2 = code_m[first] ** 2 / np.minimum(self._lengths, _INDEPENDENT_CODES)
        tie_m2 = ranges.siblings * tie_m2 + ranges.has_carrier[first] * level_m2
        return np.append(white_m**2, tie_m2)[self._order]

    def _renewal(self, errors: _Errors) -> tuple[Floats, Floats]:
        """For the states after the orbit's: the share that a knot keeps, and the new variance."""
        ranges, step_s = self._ranges, self._step_s
        kept, renewed = np.ones((len(step_s), _STATES)), np.zeros((len(step_s), _STATES))
        kept[:, _CLOCK], renewed[:, _CLOCK] = 0, _FREE_M**2
        renewed[0, _ANTENNA] = max(self._config.antenna_sigma_m, 1e-3) ** 2
        renewed[0, _MEAN_IONOSPHERE] = _FREE_M**2
        kept[:, _IONOSPHERE] = np.exp(-step_s / lib.FSW_DELAY_TIME_S)
        renewed[:, _IONOSPHERE] = errors.ionosphere_m**2 * (1 - kept[:, _IONOSPHERE] ** 2)
        renewed[:, _BIASES:] = _BIAS_WALK_M2PS * np.minimum(step_s, 1e4)[:, None]
        place = self._knot, _BIASES + ranges.channel
        uneven_m = _UNEVEN_SHARE * errors.ionosphere_m * ranges.obliquity * ~ranges.has_carrier
        renewed[place] += uneven_m**2 * np.minimum(
            step_s[self._knot] / lib.FSW_UNEVEN_DELAY_TIME_S, 1
        )
        starts = place[0][self._first], place[1][self._first]
        kept[starts], renewed[starts] = 0, _FREE_M**2
        return kept[:, DYNAMIC:], renewed[:, DYNAMIC:]

    def filter(
        self, errors: _Errors, forces: Noise, estimates: Any = ffi.NULL
    ) -> tuple[Floats, Floats, InC]:
        """The innovations, their variances, and the chain in C."""
        chain = chain_in_c(self._orbit, forces, *self._renewal(errors))
        arrays = [*self._rows, np.where(self.used, self._variance(errors), 1e12)]
        scalars = ffi.new("od_scalars *", [len(self.used), *map(pointer, arrays)])
        misses, variances = np.empty((2, len(self.used)))
        lib.od_filter_scalars(chain[0], scalars, pointer(misses), pointer(variances), estimates)
        return misses, variances, chain

    def smooth(self, errors: _Errors, forces: Noise) -> Smoothed:
        estimates = np.empty((len(self._step_s), 1 + _STATES, _STATES))
        return smoothed_in_c(self.filter(errors, forces, pointer(estimates))[2], estimates)

    def screen(self, errors: _Errors, smoothed: Smoothed) -> bool:
        """Drop the rows that miss most, if they miss too much. Says whether there were any."""
        knot, sensing, residual_m = self._rows
        miss_m = residual_m - np.einsum("ni,ni->n", sensing, smoothed.mean[knot])
        sigmas = self.used * np.abs(miss_m) / np.sqrt(self._variance(errors))
        bad = sigmas > max(_OUTLIER_SIGMAS, sigmas.max() / 2)
        self.used &= ~bad
        return bool(bad.any())

    def rejected(self) -> Counter[int]:
        """For each PRN, the epochs at which its range or the level of its code was dropped."""
        counts = np.bincount(self._prn, self._epochs * ~self.used)
        dropped = Counter({prn: round(count) for prn, count in enumerate(counts) if count})
        return dropped + Counter(self._ranges.gross_prns.tolist())


def _with_knots_at(arc: Arc, time_s: Floats) -> Arc:
    knot_s = np.union1d(arc.knot_s, time_s)
    rows = arc.dynamics.fly(arc.knot_s, arc.states[:-1], knot_s[:-1], links=False).rows
    dense = Arc(arc.dynamics, knot_s, np.vstack([rows, arc.states[-1]]), arc.fix_s, arc.fixes)
    dense.impulses, dense.used = arc.impulses, arc.used
    dense.drag_m2pkg = np.interp(knot_s, arc.knot_s, arc.drag_m2pkg)
    return dense


def _learned(
    chain: _RangeChain, usual: Noise, errors: _Errors, forces: Noise
) -> tuple[_Errors, Noise]:
    count = len(errors)

    def parted(values: Floats) -> tuple[_Errors, Noise]:
        return _Errors(*values[:count]), Noise(*forces[: -lib.OD_NOISES], *values[count:])

    groups = [(slice(k, k + 1), 0.0, spread) for k, spread in enumerate(_SPREADS)]
    values, _ = most_probable(
        lambda values: chain.filter(*parted(values))[:2],
        np.r_[_USUAL, usual[-lib.OD_NOISES :]],
        prior_weight(groups),
        np.r_[_LEAST, [1e-12] * lib.OD_NOISES],
        np.r_[errors, forces[-lib.OD_NOISES :]],
    )
    return parted(values)


def _screened(chain: _RangeChain, errors: _Errors, forces: Noise) -> Smoothed:
    smoothed = chain.smooth(errors, forces)
    for _ in range(_ROUNDS):
        if not chain.screen(errors, smoothed):
            break
        smoothed = chain.smooth(errors, forces)
    return smoothed


def _chain_about(arc: Arc, track: RawTrack, rows: Indices) -> _RangeChain:
    gps_ns = track.fixes.gps_ns[rows]
    arc.linearise()
    knots = np.searchsorted(arc.knot_s, arc.dynamics.seconds(gps_ns))
    orbit = Orbit(gps_ns, arc.states[knots, :3], arc.states[knots, 3:6])
    rotate_to_itrf("gcrf", gps_ns, orbit.position_m, orbit.velocity_mps)
    return _RangeChain(arc, knots, ranges_about(track, rows, orbit), track.config)


def _find_burns_anew(arc: Arc, smooth: Callable[[], Smoothed]) -> None:
    """The filter's states lag behind a burn, so they show its time and direction wrongly."""
    count = len(arc.impulses)
    arc.impulses = [impulse for impulse in arc.impulses if impulse.is_known]
    for _ in range(count - len(arc.impulses)):
        suspect = likeliest_manoeuvre(arc, smooth())
        if suspect.gain < MANOEUVRE:
            return
        arc.impulses.append(suspect.impulse)
        for _ in range(_BURN_ROUNDS):
            smoothed = smooth()
            arc.move(smoothed)
            if not refit_impulses(arc, smoothed, list(map(arc.knot_of, arc.impulses))):
                break


def fit_ranges(fit: Fit, track: RawTrack) -> tuple[Fit, RawSummary]:
    """Refit an arc to the measurements of a track, whose states it was fitted to."""
    time_s = fit.arc.dynamics.seconds(track.fixes.gps_ns)
    first_s, last_s = fit.arc.knot_s[0], fit.arc.fix_s[fit.arc.used][-1]
    rows = np.flatnonzero((time_s >= first_s) & (time_s <= last_s))
    arc = _with_knots_at(fit.arc, time_s[rows])
    chain = _chain_about(arc, track, rows)
    usual = usual_noise(arc.perigee_m, 1.0, 1.0)
    errors, forces = _learned(chain, usual, _USUAL, fit.noise)
    if any(not impulse.is_known for impulse in arc.impulses):
        _find_burns_anew(arc, lambda: _chain_about(arc, track, rows).smooth(errors, fit.noise))
        chain = _chain_about(arc, track, rows)
        errors, forces = _learned(chain, usual, errors, fit.noise)
    smoothed = _screened(chain, errors, forces)
    if not chain.used.all():
        errors, forces = _learned(chain, usual, errors, forces)
        smoothed = chain.smooth(errors, forces)
    residuals_m = arc.misses(smoothed.mean)[:, :3]
    arc.move(smoothed)
    refitted = replace(
        fit,
        arc=arc,
        noise=forces,
        covariance=smoothed.covariance,
        residuals_m=residuals_m,
        floor_m=_FLOOR_M,
    )
    rejected = chain.rejected() + Counter(track.summary.rejected)
    return refitted, replace(track.summary, rejected=dict(sorted(rejected.items())))
