"""Whether a log's clock was set part of the way through, and what that may have done."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw._native import lib, pointer
from fsw.series import Floats

_STRETCH_S = 700.0
_SEEN_CHI_SQUARE = 14.0  # at the best of all places; chance gives this in under one log of fifty
_ABRUPT_CHI_SQUARE = 12.0  # of that, what uneven drag cannot explain
_OFF_BEAT_S = 0.4
_MOST_BREAKS = 3
_ODDS_AT_A_BREAK = 0.5  # that it is a step, and not a logger that started again


@dataclass(frozen=True)
class ClockStep:
    """`share` of the arc's rate is in doubt. The step is forwards if `size_s` is positive."""

    time_s: float
    size_s: float
    share: float
    is_clear: bool


def _scan(by_time: Floats, residual: Floats, others: Floats) -> tuple[Floats, Floats]:
    """For a step before each row: its size in seconds, and the information on it in unit noise."""
    left, strengths, _ = np.linalg.svd(others / (np.abs(others).max(axis=0) + 1e-30), False)
    basis = left[:, strengths > 1e-5 * strengths[0]]
    residual = residual - basis @ (basis.T @ residual)
    pull, whole = (np.cumsum((by_time * each)[::-1])[::-1] for each in (residual, by_time))
    overlap = np.cumsum((by_time[:, None] * basis)[::-1], axis=0)[::-1]
    information = whole - np.sum(overlap**2, axis=1) + 1e-6 * whole[0]
    return -pull / information, information


def _noise(time_s: Floats, by_time: Floats, residual: Floats, others: Floats, row: int) -> float:
    """The white variance that would do as much harm as what a step at `row` leaves."""
    columns = np.column_stack([others, by_time * (np.arange(len(time_s)) >= row)])
    columns /= np.abs(columns).max(axis=0) + 1e-30
    left = residual - columns @ np.linalg.lstsq(columns, residual, rcond=1e-5)[0]
    sums = np.bincount(((time_s - time_s[0]) // _STRETCH_S).astype(int), left * by_time)
    spare = max(1 - columns.shape[1] / np.count_nonzero(sums), 0.25)
    return float(max(np.sum(sums**2) / np.sum(by_time**2), np.mean(left**2)) / spare) + 1e-12


def _off_beat(time_s: Floats) -> list[tuple[float, float]]:
    """Where evenly spaced samples break their beat, and by how much."""
    steps_s = np.diff(time_s)
    typical_s = float(np.median(steps_s))
    beat_s = float(np.mean(steps_s[np.abs(steps_s - typical_s) <= _OFF_BEAT_S].tolist() or 0))
    if beat_s < 4 * _OFF_BEAT_S:
        return []
    slips_s = (steps_s + beat_s / 2) % beat_s - beat_s / 2
    found: list[tuple[float, float]] = []
    # A step of whole beats looks like lost samples.
    for sizes_s in (slips_s, steps_s - beat_s):
        breaks = np.flatnonzero(np.abs(sizes_s) > _OFF_BEAT_S)
        if len(breaks) <= _MOST_BREAKS and abs(sizes_s[breaks].sum()) > _OFF_BEAT_S:
            found += [(float(time_s[k + 1]), float(sizes_s[k])) for k in breaks]
    return found


def likeliest_step(job: Any, samples: Any, stamps_s: Floats) -> ClockStep | None:
    """Look in a finished job's residuals, and in the beat of the time stamps."""
    table = np.empty((len(stamps_s), lib.FSW_SPECTRUM_ROW_COLUMNS), np.float32)
    rows = table[: lib.fsw_spectrum_rows(job, samples, pointer(table))].astype(float)
    time_s, residual, by_time, slopes = rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3:]
    even = slopes[:, : -lib.FSW_SPECTRUM_UNEVEN_COLUMNS]
    sizes_s, information = _scan(by_time, residual, even)
    best = int(np.argmax(sizes_s**2 * information))
    noise = _noise(time_s, by_time, residual, even, best)
    span_s = job.result.span_s

    def step(row: int, size_s: float, chance: float, is_clear: bool) -> ClockStep:
        # A straight line through a step is steepest when the step is in the middle.
        before = (time_s[row] - job.result.start_s) / span_s
        share = math.sqrt(chance) * 6 * before * (1 - before) * abs(size_s) / span_s
        return ClockStep(float(time_s[row]), size_s, float(share), is_clear)

    if sizes_s[best] ** 2 * information[best] > _SEEN_CHI_SQUARE * noise:
        abrupt_s, abrupt_information = _scan(by_time, residual, slopes)
        if abrupt_s[best] ** 2 * abrupt_information[best] > _ABRUPT_CHI_SQUARE * noise:
            return step(best, float(sizes_s[best]), 1.0, True)
        found = [step(best, float(sizes_s[best]), 0.5, False)]
    else:
        found = []
    for at_s, slip_s in _off_beat(stamps_s):
        row = min(int(np.searchsorted(time_s, at_s - _OFF_BEAT_S)), len(time_s) - 1)
        evidence = slip_s * (sizes_s[row] - slip_s / 2) * information[row] / noise
        odds = _ODDS_AT_A_BREAK * math.exp(min(evidence, 20.0))
        found.append(step(row, slip_s, odds / (1 + odds), odds > 20))
    return max(found, key=lambda each: each.share, default=None)
