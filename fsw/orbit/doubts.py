"""Reasons to refuse fixes or the orbit that was fitted to them, or to warn of it."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from fsw._native import lib
from fsw.errors import FswWarning, NoAnswerError
from fsw.orbit.chain import Noise
from fsw.orbit.fit import Fit
from fsw.orbit.screening import chi_square, clock_step, whole_seconds_early, witnessed_knots
from fsw.series import Floats, Times
from fsw.timescales import NS_PER_S, format_utc

LEAST_FIXES = 6
_LEAST_TURNS = 0.5
_LARGEST_RADIAL_MPS = 1.5
_DOUBTFUL_SHARE = 0.75
_LARGEST_NOISE_M = 2000.0
_DOUBTFUL_NOISE_M, _LARGEST_NOISE_RATIO = 200.0, 20.0
_SAME_PLACE_M = 200.0
_STALEST_S = 18
_HARMLESS_SCATTER_M, _LEAST_BATCHES = 20.0, 6


def require_half_a_turn(gps_ns: Times, states: Floats) -> None:
    radius_m = float(np.median(np.linalg.norm(states[:, :3], axis=1))) if len(states) else 7e6
    needed_s = _LEAST_TURNS * math.tau / lib.fsw_mean_motion_radps(radius_m)
    span_s = np.ptp(gps_ns) / NS_PER_S if len(gps_ns) else 0
    if len(gps_ns) < LEAST_FIXES or span_s < needed_s:
        raise NoAnswerError(
            f"an orbit needs {LEAST_FIXES} good fixes over half a revolution "
            f"({needed_s / 60:.0f} minutes); there are {len(gps_ns)} over {span_s / 60:.1f} minutes"
        )


def require_one_satellite(gps_ns: Times, states: Floats) -> None:
    """Two satellites' fixes at the same times would be averaged into an orbit between them."""
    apart_m = np.linalg.norm(np.diff(states[:, :3], axis=0), axis=1)
    clashes = np.flatnonzero((np.diff(gps_ns) == 0) & (apart_m > _SAME_PLACE_M))
    if 4 * len(clashes) > len(gps_ns):
        raise NoAnswerError(
            f"{len(clashes)} times, from {format_utc(gps_ns[clashes[0]])}, have two fixes some "
            f"{np.median(apart_m[clashes]) / 1e3:.1f} km apart; check that the fixes are of one "
            "satellite, and that their times are not rounded"
        )


def _jump(gps_ns: int, cause: str) -> NoAnswerError:
    return NoAnswerError(
        f"the orbit jumps near {format_utc(gps_ns)}, as when {cause}; split the log there, or give "
        "the burn with --burn"
    )


def _time_step(gps_ns: int, step_s: int) -> NoAnswerError:
    return _jump(gps_ns, f"the fixes' times step by leap seconds ({step_s:+} s)")


def doubt_burns(fit: Fit, burns: Sequence[tuple[int, Sequence[float]]]) -> None:
    """Refuse found burns, each a time and a delta-v, that stand for a fault of the fixes."""
    arc = fit.arc
    for impulse in arc.impulses:
        gps_ns = int(arc.dynamics.gps_ns(round(impulse.time_s)))
        if impulse.clock_step_s:
            raise _time_step(gps_ns, impulse.clock_step_s)
    for gps_ns, (radial_mps, along_mps, _) in burns:
        # A step along the track takes radial burns that no small satellite makes.
        is_radial = abs(radial_mps) > max(_LARGEST_RADIAL_MPS, abs(along_mps))
        knot = int(np.searchsorted(arc.knot_s, arc.dynamics.seconds(gps_ns)))
        witnessed = witnessed_knots(arc)
        if is_radial or not witnessed.start - 1 <= knot <= witnessed.stop:
            raise _jump(
                gps_ns, "the fixes' times step by leap seconds, or another satellite's follow"
            )


def _doubt_stale_majority(fit: Fit, gps_ns: Times) -> None:
    """A stale leap count makes times late, so of two groups the one that is ahead is right."""
    arc = fit.arc
    whole_s = whole_seconds_early(arc, fit.residuals_m)
    is_ahead = (
        (whole_s > 0)
        & (whole_s < _STALEST_S)
        & ~np.isin(arc.knot_of_fix, arc.knot_of_fix[arc.used])
    )
    if not is_ahead.any():
        return
    late_s = int(np.bincount(whole_s[is_ahead].astype(int)).argmax())
    rows = np.flatnonzero(is_ahead & (whole_s == late_s))
    if len(rows) >= 3:
        raise NoAnswerError(
            f"{len(rows)} fixes, from {format_utc(gps_ns[rows[0]])}, fit only if the times of all "
            f"the others are {late_s} s late, as from a receiver whose count of leap seconds is "
            "stale; correct the times, or leave out the group that is wrong"
        )


def _is_split(fit: Fit, scatter_m: float) -> bool:
    """Whether the batches hold two groups of fixes, with the orbit between them."""
    knots, along_m = fit.arc.knot_of_fix[fit.arc.used], fit.residuals_m[fit.arc.used, 1]
    counts, sums_m = np.bincount(knots), np.bincount(knots, along_m)
    rms_m = math.sqrt(np.mean(along_m**2))
    if rms_m < _HARMLESS_SCATTER_M or np.count_nonzero(counts) < _LEAST_BATCHES:
        return False
    # White noise would mark the batches' means, and would not alternate.
    by_means_m = math.sqrt(np.mean(sums_m[counts > 0] ** 2 / counts[counts > 0]))
    return rms_m > 6 * by_means_m or (len(knots) >= 100 and scatter_m > 1.7 * rms_m)


def _doubt_noise(fit: Fit) -> None:
    """The learned noise swells to cover whatever the orbit cannot explain."""
    arc, noise_m, chain = fit.arc, float(np.max(fit.noise[:5])), fit.arc.chain()
    is_swollen = noise_m > _DOUBTFUL_NOISE_M
    if is_swollen:
        keen = Noise(*np.r_[np.minimum(fit.noise[:5], _DOUBTFUL_NOISE_M / 10), fit.noise[5:]])
        step_s, knot = clock_step(arc, chain.smooth(keen), chi_square(chain, keen) * 0.9)
        if step_s:
            raise _time_step(int(arc.dynamics.gps_ns(round(arc.knot_s[knot]))), step_s)
    # Each batch is sharp, yet they disagree.
    is_swollen &= 0 < _LARGEST_NOISE_RATIO * chain.scatter[:3].max() < noise_m
    if noise_m > _LARGEST_NOISE_M or is_swollen or _is_split(fit, chain.scatter[1]):
        raise NoAnswerError(
            f"the fixes scatter by {noise_m / 1e3:.2f} km about any orbit; check their frame, that "
            "they are of one satellite, and that their times are those of the fixes, on one time "
            "scale and not rounded"
        )


def doubt_fixes(fit: Fit, gps_ns: Times) -> None:
    """Refuse, or warn of, a fit that leaves too much of the fixes at these times unexplained."""
    arc, arc_ns = fit.arc, gps_ns[fit.rows]
    used = int(arc.used.sum())
    if 2 * used < len(gps_ns):
        raise NoAnswerError(
            f"only {used} of {len(gps_ns)} fixes follow one orbit; check that they are "
            "of one satellite and on one time scale"
        )
    _doubt_noise(fit)
    require_half_a_turn(arc_ns[arc.used], arc.fixes[arc.used])
    _doubt_stale_majority(fit, arc_ns)
    if used < _DOUBTFUL_SHARE * len(gps_ns):
        warnings.warn(
            f"{len(gps_ns) - used} of {len(gps_ns)} fixes are rejected; look at their "
            "residuals, since the orbit follows the majority",
            FswWarning,
            stacklevel=3,
        )
    tail_ns = gps_ns[gps_ns > arc_ns[arc.used][-1]]
    if fit.unconfirmed_mps or (len(tail_ns) and tail_ns[-1] - arc_ns[arc.used][-1] > 60 * NS_PER_S):
        outcome = "if a manoeuvre moved them, the forecast and the element set are wrong"
        if fit.unconfirmed_mps:
            outcome = (
                f"a burn of {fit.unconfirmed_mps:.2g} m/s would explain them, and only more fixes "
                "can confirm it. The forecast and the element set leave it out, but the sigma "
                "allows for it"
            )
        message = f"the last fixes ({len(tail_ns)}, from {format_utc(tail_ns[0])}) are rejected"
        warnings.warn(f"{message}; {outcome}", FswWarning, stacklevel=3)
