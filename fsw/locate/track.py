"""The orbit, the calibration and the disturbances at each knot, and how they hang together."""

from dataclasses import dataclass, field

import numpy as np

from fsw.locate import model
from fsw.locate.field_errors import field_direction, ring_current_rows, secular_bend_nT
from fsw.locate.model import BIAS, ORBIT, QUIET_RING, REPEATING, SCALE, SENSOR, STATES, STORM_RING
from fsw.locate.noise import Block, Noise, block_of
from fsw.locate.samples import Indices, Samples, interpolated, thinned
from fsw.locate.smoother import Chain
from fsw.series import Floats
from fsw.timescales import NS_PER_S

_DAY_S = 86400
_RIPPLE_STEP_S = 180
_QUIET_RING_NT, _QUIET_RING_S = 25.0, 100 * _DAY_S
_STORM_RING_NT, _STORM_RING_S = 15.0, _DAY_S
_NATURAL_NT = 30.0  # correlated noise beyond this is taken to come from the spacecraft
_RAW_SENSOR_NT = 2000.0  # and this much of it is what a raw sensor leaves
_LEAST_RAWNESS = 2.5e-4
_REPEATING_SHARE = 0.3  # of the correlated noise
_REPEATING_S = 10 * _DAY_S
_DRIFT_SHARE = 0.3  # of the correlated noise, in a day
_TYPICAL_FIELD_NT = 35e3
# The last four of these only damp a step, being centred on the present estimate.
_ORBIT_PRIORS = (0.04, 0.04, 0.05, 0.05, 0.05, 1e-5)


@dataclass(frozen=True)
class Anchor:
    """What is known beforehand of the first knot's elements."""

    elements: Floats
    sigma: Floats


@dataclass
class Track:
    """`states` has a row for each knot. `jumps[k]` holds extra variances for the step from k.

    `rawness` scales the calibration's priors: 1 is a raw sensor. `ripples` is added to the
    state at each sample.
    """

    samples: Samples
    rawness: float
    prior_sensor: Floats
    noise: Noise
    states: Floats
    anchor: Anchor | None = None
    jumps: dict[int, Floats] = field(default_factory=dict)
    ripples: Floats | None = None

    def set_noise(self, noise: Noise) -> None:
        """A sensor said to be calibrated is trusted only as far as its residuals allow."""
        self.noise = noise
        self.rawness = max(self.rawness, min(_man_made_nT(noise) / _RAW_SENSOR_NT, 1.0))

    @property
    def every_knot(self) -> slice:
        return slice(0, len(self.states))

    def sample_range(self, knots: slice) -> slice:
        return slice(self.samples.starts[knots.start], self.samples.starts[knots.stop])

    def elements_at_samples(self, rows: slice | Indices = slice(None)) -> tuple[Floats, Floats]:
        """The elements of each sample's knot, and the seconds since that knot."""
        knots = self.samples.knot_of[rows]
        elapsed_ns = self.samples.gps_ns[rows] - self.samples.knot_ns[knots]
        return self.states[knots, ORBIT], elapsed_ns / NS_PER_S

    def add_ripples(self) -> None:
        """They hardly depend on the orbit and are smooth, so a few minutes' spacing serves."""
        gps_ns = self.samples.gps_ns
        before_gaps = np.flatnonzero(np.diff(gps_ns, append=2**63 - 1) > _RIPPLE_STEP_S * NS_PER_S)
        rows = np.union1d(thinned(gps_ns, _RIPPLE_STEP_S), before_gaps)
        ripples = model.ripples(*self.elements_at_samples(rows))
        self.ripples = interpolated(gps_ns, gps_ns[rows], ripples)

    def table(self, knots: slice) -> tuple[Floats, Floats]:
        """The model's magnitudes, and each sample's row with its residual last."""
        rows = self.sample_range(knots)
        gps_ns, states = self.samples.gps_ns[rows], self.states[self.samples.knot_of[rows]]
        elements, seconds = self.elements_at_samples(rows)
        where_m, partials = model.points(elements, seconds)
        if self.ripples is not None:
            where_m += self.ripples[rows, :3]
        expected_nT, residual_nT, known = model.misfits(
            gps_ns, where_m, partials, states[:, SENSOR], self.samples.raw_nT[rows]
        )
        phase = states[:, model.PHASE] + states[:, model.RATE] * seconds
        waves = [wave(order * phase) for order in (1, 2) for wave in (np.cos, np.sin)]
        direction = field_direction(gps_ns, where_m)
        residual_nT -= secular_bend_nT(gps_ns, direction, where_m)
        ring = ring_current_rows(direction, where_m)
        disturbances = np.column_stack([ring, np.ones_like(phase), *waves])
        residual_nT -= np.sum(disturbances * states[:, QUIET_RING:], axis=1)
        return expected_nT, np.column_stack([known, disturbances, residual_nT])

    def blocks(self, knots: slice) -> list[Block]:
        rows = self.sample_range(knots)
        time_s = (self.samples.gps_ns[rows] - self.samples.gps_ns[0]) / NS_PER_S
        cuts = self.samples.starts[knots][1:] - rows.start
        tables = np.split(self.table(knots)[1], cuts)
        return [
            block_of(times, table, self.noise)
            for times, table in zip(np.split(time_s, cuts), tables, strict=True)
        ]

    def chain(self, knots: slice, blocks: list[Block]) -> Chain:
        """The linear problem for the corrections to these knots."""
        states = self.states[knots]
        seconds = np.diff(self.samples.knot_ns[knots]) / NS_PER_S
        kept, variances = self._persistence(seconds)
        transitions, noises = (each[:, :, None] * np.eye(STATES) for each in (kept, variances))
        moved = kept * states[:-1]
        moved[:, ORBIT], transitions[:, ORBIT, ORBIT], noises[:, ORBIT, ORBIT] = model.steps(
            states[:-1, ORBIT], seconds
        )
        for step, jump in self.jumps.items():
            if knots.start <= step < knots.stop - 1:
                noises[step - knots.start] += np.diag(jump)
        offsets = moved - states[1:]
        angles = [model.PHASE, model.NODE]
        offsets[:, angles] = (offsets[:, angles] + np.pi) % (2 * np.pi) - np.pi
        normals = np.array([block.normal(self.noise) for block in blocks])
        return Chain(*self._prior(states[0]), transitions, offsets, noises, normals)

    def _disturbance_sigmas(self) -> Floats:
        sigmas = np.zeros(STATES)
        sigmas[QUIET_RING] = _QUIET_RING_NT
        sigmas[STORM_RING] = np.hypot(_STORM_RING_NT, min(self.noise.correlated_nT, 100))
        sigmas[REPEATING] = _REPEATING_SHARE * (self.noise.correlated_nT + _man_made_nT(self.noise))
        return sigmas

    def _persistence(self, seconds: Floats) -> tuple[Floats, Floats]:
        """What share of each state a step keeps, and the variance that it adds; orbit aside."""
        kept = np.ones((len(seconds), STATES))
        kept[:, QUIET_RING] = np.exp(-seconds / _QUIET_RING_S)
        kept[:, STORM_RING] = np.exp(-seconds / _STORM_RING_S)
        kept[:, REPEATING] = np.exp(-seconds / _REPEATING_S)[:, None]
        variances = (1 - kept**2) * self._disturbance_sigmas() ** 2
        drift_nT2 = (_DRIFT_SHARE * _man_made_nT(self.noise)) ** 2 * seconds[:, None] / _DAY_S
        variances[:, BIAS] = drift_nT2
        variances[:, SCALE] = drift_nT2 / _TYPICAL_FIELD_NT**2
        return kept, variances

    def _prior(self, first: Floats) -> tuple[Floats, Floats]:
        mean, sigma = -first, self._disturbance_sigmas()
        mean[model.PHASE : model.DRAG] = 0
        mean[SENSOR] += self.prior_sensor
        sigma[ORBIT] = *_ORBIT_PRIORS, 4 * min(model.describe(first[ORBIT])[1], 2e-12)
        if self.anchor:
            mean[ORBIT], sigma[ORBIT] = self.anchor.elements - first[ORBIT], self.anchor.sigma
        sigma[SENSOR] = max(self.rawness, _LEAST_RAWNESS) * model.sensor_priors(raw=True)
        return mean, sigma


def _man_made_nT(noise: Noise) -> float:
    """A sensor's errors look white while the spacecraft tumbles, so that noise counts a little."""
    return max(noise.correlated_nT + 0.1 * noise.white_nT - _NATURAL_NT, 0.5)
