"""Finding the step at which the orbit or the sensor changed at once."""

import numpy as np

from fsw.locate.model import BIAS, E_COS, E_SIN, INCLINATION, NODE, PHASE, RATE, STATES
from fsw.locate.samples import KNOT_S
from fsw.locate.smoother import Smoothed
from fsw.locate.track import Track
from fsw.series import Floats

_CHI_SQUARE = 28.0
_FEWEST_KNOTS = 6
_CLEAR_RAD_PER_NT = 4e-4
# A smaller change of bias is left to the noise and the drift.
_LEAST_SWITCH_NT, _LEAST_SWITCH = 100.0, 5.0  # the second is in units of the correlated noise
_ALONG_TRACK = {PHASE: 0.05, RATE: 0.05 / KNOT_S}  # the largest jumps that are looked for
_OF_BIAS = dict.fromkeys(range(BIAS.start, BIAS.stop), 1e4)


def _clearest(smoothed: Smoothed, sizes: dict[int, float]) -> tuple[float, int, Floats]:
    """The chi-square, the step and the size of the likeliest jump in some states."""
    states, units = list(sizes), np.array(list(sizes.values()))
    pull = smoothed.jump_pull[:, states] * units
    information = smoothed.jump_information[:, states][:, :, states] * np.outer(units, units)
    jumps = np.linalg.solve(information + np.eye(len(units)), pull[..., None])[..., 0]
    chi_square = np.sum(jumps * pull, axis=1)
    step = int(np.argmax(chi_square))
    return float(chi_square[step]), step, np.abs(jumps[step] * units)


def allow_for_jump(track: Track, knots: slice, smoothed: Smoothed) -> bool:
    """Loosen the step at which the data most clearly want a jump. False if they want none."""
    if len(smoothed.means) < _FEWEST_KNOTS:
        return False
    burn, burn_step, (phase_rad, rate_radps) = _clearest(smoothed, _ALONG_TRACK)
    switch, switch_step, bias_nT = _clearest(smoothed, _OF_BIAS)
    if np.linalg.norm(bias_nT) < max(_LEAST_SWITCH_NT, _LEAST_SWITCH * track.noise.correlated_nT):
        switch = 0.0
    if max(burn, switch) < _CHI_SQUARE:
        return False
    step = knots.start + (burn_step if burn > switch else switch_step)
    sigma = np.zeros(STATES)
    if burn > switch:
        sigma[RATE], sigma[PHASE] = 2 * rate_radps, 2 * phase_rad + rate_radps * KNOT_S
        # A burn that changes the rate changes the shape, and may change the plane, about as much.
        sigma[[E_COS, E_SIN, NODE, INCLINATION]] = rate_radps / track.states[step, RATE]
    else:
        sigma[BIAS] = 2 * np.linalg.norm(bias_nT)
    track.jumps[step] = track.jumps.get(step, 0) + sigma**2
    return True


def clear_jumps_ns(track: Track) -> tuple[int, ...]:
    """When the orbit jumped by more than the errors of the field model could feign."""
    knot_ns = track.samples.knot_ns.tolist()
    least_rad = _CLEAR_RAD_PER_NT * track.noise.correlated_nT
    steps = sorted(step for step, jump in track.jumps.items() if jump[PHASE] > least_rad**2)
    return tuple(
        (knot_ns[step] + knot_ns[step + 1]) // 2 for step in steps if step - 1 not in steps
    )
