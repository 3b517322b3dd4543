"""The reference receiver's fixes on a recorded orbit, and a solution's errors against it."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from fsw.interpolation import interpolate
from fsw.series import Fixes, Floats, Orbit, Solution
from fsw.timescales import NS_PER_S

WHITE_M, WANDER_M, WANDER_S, VELOCITY_MPS = 3.0, 5.0, 600.0, 0.05


def reference_fixes(
    orbit: Orbit, seed: int, on_s: int = 60, period_s: int = 1800, duration_s: int | None = None
) -> Fixes:
    """One fix a second for `on_s` in every `period_s`, by default along the whole orbit."""
    seconds = np.arange(duration_s or int(np.ptp(orbit.gps_ns)) // NS_PER_S)
    is_heard = seconds % period_s < on_s
    truth = interpolate(orbit, orbit.gps_ns[0] + NS_PER_S * seconds[is_heard])
    return with_errors(truth, seed, is_heard)


def with_errors(truth: Orbit, seed: int, is_heard: NDArray[np.bool_]) -> Fixes:
    """`is_heard` has an entry for every second, and `truth` a row for each that is heard."""
    random = np.random.default_rng(seed)
    kept = np.exp(-1 / WANDER_S)
    drive_m = random.normal(0, WANDER_M * np.sqrt(1 - kept**2), (len(is_heard), 3))
    drive_m[0] = random.normal(0, WANDER_M, 3)
    wander_m = lfilter([1], [1, -kept], drive_m, axis=0)[is_heard]
    return Fixes(
        truth.gps_ns.copy(),
        truth.position_m + wander_m + random.normal(0, WHITE_M, wander_m.shape),
        truth.velocity_mps + random.normal(0, VELOCITY_MPS, wander_m.shape),
        np.ones(len(wander_m), bool),
    )


def positions_only(fixes: Fixes) -> Fixes:
    return Fixes(fixes.gps_ns, fixes.position_m, fixes.velocity_mps * np.nan, fixes.valid)


def errors_m(truth: Orbit, solution: Solution, from_s: float = 0) -> tuple[Floats, Floats]:
    """The error and the sigma of the rows from this long into the truth."""
    times = solution.gps_ns
    keep = (times >= truth.gps_ns[0] + from_s * NS_PER_S) & (times <= truth.gps_ns[-1])
    offsets_m = solution.position_m[keep] - interpolate(truth, times[keep]).position_m
    return np.linalg.norm(offsets_m, axis=1), solution.sigma_m[keep]
