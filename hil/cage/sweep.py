"""Measuring a cage: sweep the coils, and fit the readings."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from fsw.errors import NoAnswerError
from fsw.series import Floats
from hil.cage.bench import Bench
from hil.cage.calibration import WORST_CONDITION, Calibration, OffsetSource, describe_wiring

TurnBoard = Callable[[int, str], None]  # the pose's number, and what to ask of the operator
_SWEEP_UT = 80.0
_DWELL_S = 1.5
_WORST_RESIDUAL_UT = 1.5
_LEAST_TURN = 0.5  # a half turn about each of two axes gives 1.6
_AXIAL = [sign * axis for axis in np.eye(3) for sign in (1, -1)]
_CORNERS = np.array([(1, 1, 1), (1, -1, -1), (-1, -1, 1), (-1, 1, -1)])
_QUICK_SWEEP = np.array([np.zeros(3), *_AXIAL])
_FULL_SWEEP = np.vstack([_QUICK_SWEEP, _QUICK_SWEEP / 2, 0.7 * _CORNERS])
_POSES = {
    1: "Turn the board upside down, keeping its magnetometer at the centre of the cage",
    2: "Lay it face up again, turned half way round from how it will be used",
    0: "Fix it as it will be used in the experiment",
}


@dataclass(frozen=True)
class _Fit:
    currents_A: Floats
    matrix: Floats
    zero_uT: Floats
    residuals_uT: Floats
    noise_uT: float
    matrix_sigma: float
    resistance_ohm: Floats


def calibrate(
    bench: Bench,
    turn_board: TurnBoard | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Calibration:
    """With `turn_board`, two more poses separate the sensor's offset from the room's field."""
    poses = list(_POSES) if turn_board else [0]
    fits: list[_Fit] = []
    for pose in poses:
        if turn_board:
            turn_board(pose, _POSES[pose])  # the outputs are off
        pattern = _QUICK_SWEEP if pose else _FULL_SWEEP
        fits.append(
            _sweep(bench, pattern, lambda part: on_progress((len(fits) + part) / len(poses)))
        )
    final = fits[-1]
    offset_uT, source, sigma_uT = _offset(bench, fits)
    return Calibration.model_validate(
        {
            "cage": bench.cage.name,
            "utc": datetime.now(UTC).isoformat(timespec="seconds"),
            "wiring": describe_wiring(bench.cage),
            "matrix_uT_per_A": final.matrix.round(4).tolist(),
            "matrix_sigma_uT_per_A": round(final.matrix_sigma, 4),
            "ambient_uT": (final.zero_uT - offset_uT).round(3).tolist(),
            "offset_uT": offset_uT.round(3).tolist(),
            "offset_source": source,
            "offset_sigma_uT": sigma_uT,
            "resistance_ohm": final.resistance_ohm.round(3).tolist(),
            "residual_rms_uT": round(final.noise_uT, 3),
            "currents_A": final.currents_A.tolist(),
            "residuals_uT": final.residuals_uT.round(3).tolist(),
        }
    )


def _sweep(bench: Bench, pattern: Floats, on_progress: Callable[[float], None]) -> _Fit:
    coils = bench.rig.coils
    # There and back again, so that a steady drift of the room cancels.
    pattern = np.vstack([pattern, pattern[::-1]])
    pattern = np.where([coil.can_reverse for coil in coils], pattern, (pattern + 1) / 2)
    full_A = np.array([bench.test_current_A(coil.config, _SWEEP_UT) for coil in coils])
    currents_A = (pattern * full_A).round(3) + 0.0
    readings_uT, resistance_ohm = [], np.zeros(3)
    with bench.session(), bench.rig.guarded():
        bench.connect()
        bench.rig.enable()
        for step_A in currents_A:
            readings_uT.append(bench.measure_at(step_A, _DWELL_S))
            for index in np.flatnonzero(step_A == full_A):
                resistance_ohm[index] = coils[index].measure_voltage() / full_A[index]
            on_progress(len(readings_uT) / len(currents_A))
    return _fit(currents_A, np.array(readings_uT), np.maximum(resistance_ohm, 0.001))


def _fit(currents_A: Floats, readings_uT: Floats, resistance_ohm: Floats) -> _Fit:
    design = np.column_stack([currents_A, np.ones(len(currents_A))])
    solution = np.linalg.lstsq(design, readings_uT, rcond=None)[0]
    residuals_uT = readings_uT - design @ solution
    noise_uT = float(np.sqrt((residuals_uT**2).sum() / (3 * (len(design) - 4))))
    if noise_uT > _WORST_RESIDUAL_UT:
        worst = int(np.abs(residuals_uT).max(axis=1).argmax())
        raise NoAnswerError(
            f"the field does not follow the currents: {noise_uT:.1f} µT rms is left, most of it at "
            f"{currents_A[worst].tolist()} A. A polarity switch may be stuck, or the board or some "
            "iron may have moved; `fsw cage check` may say more"
        )
    matrix = solution[:3].T
    sigma = noise_uT * float(np.sqrt(np.diag(np.linalg.inv(design.T @ design))[:3].max()))
    strengths = np.linalg.svd(matrix, compute_uv=False)
    if not strengths[-1] > max(strengths[0] / WORST_CONDITION, 20 * sigma):
        raise NoAnswerError(
            "the coils do not give fields in three directions; `fsw cage check` may say why"
        )
    return _Fit(currents_A, matrix, solution[3], residuals_uT, noise_uT, sigma, resistance_ohm)


def _offset(bench: Bench, fits: list[_Fit]) -> tuple[Floats, OffsetSource, float | None]:
    board, final = bench.cage.board, fits[-1]
    if len(fits) > 1:
        return _offset_from_poses(fits)
    if board.offset_uT is not None:
        return np.array(board.offset_uT), "offset_uT", None
    if board.ambient_uT is not None:
        return final.zero_uT - board.ambient_uT, "ambient_uT", None
    return final.zero_uT, "unknown", None


def _offset_from_poses(fits: list[_Fit]) -> tuple[Floats, OffsetSource, float]:
    """The room's field turns with the coils' and the offset does not. Any turns will do."""
    turns = np.array([fit.matrix @ np.linalg.inv(fits[-1].matrix) for fit in fits])
    if np.linalg.svd(np.vstack(list(turns - turns.mean(axis=0))))[1][-1] < _LEAST_TURN:
        raise NoAnswerError("the board must be turned well round, and about two different axes")
    design = np.vstack([np.hstack([np.eye(3), turn]) for turn in turns])
    zeros_uT = np.concatenate([fit.zero_uT for fit in fits])
    solution = np.linalg.lstsq(design, zeros_uT, rcond=None)[0]
    misfit_uT = float(np.linalg.norm(zeros_uT - design @ solution) / np.sqrt(len(design) - 6))
    if misfit_uT > _WORST_RESIDUAL_UT:
        raise NoAnswerError(
            f"the poses disagree by {misfit_uT:.1f} µT about the room's field; keep the "
            "magnetometer at one place, and tools and phones away"
        )
    # Three spare equations say little of the room's drift, so the sweeps' scatter is a floor.
    noise_uT = max(misfit_uT, *(fit.noise_uT for fit in fits))
    spread = np.sqrt(np.diag(np.linalg.inv(design.T @ design))[:3].max())
    return solution[:3], "turned", round(float(noise_uT * spread), 3)
