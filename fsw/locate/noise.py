"""Residuals averaged into bins, weighted by how their errors are correlated."""

from dataclasses import dataclass
from itertools import product, starmap

import numpy as np

from fsw.series import Floats

_BIN_S = 90
_SPIKE_SIGMAS = 5.0
_MAD_TO_SIGMA = 1.4826
_ORDINARY_EXCESS = 1.3
_LEAST_CORRELATED_NT = 4.0
_CORRELATION_TIMES_S = (1500.0, 500.0, 170.0)
# Real errors have more slow power than one time scale gives, and a fit hides it from view.
_TAIL_SHARE, _TAIL_STRETCH = 0.25, 4
_WHITE_RATIOS = (0.05, 0.12, 0.3, 0.7, 1.7, 4.0, 10.0, 25.0)
_RATIO_REFINEMENTS = (0.7, 0.85, 1.0, 1.2, 1.4)
_BINS_TO_LEARN_FROM = 900


@dataclass(frozen=True)
class Noise:
    """Each sample's error: a white part, and a correlated part."""

    white_nT: float
    correlated_nT: float
    correlation_s: float = 400.0

    @property
    def total_nT(self) -> float:
        return float(np.hypot(self.white_nT, self.correlated_nT))


@dataclass(frozen=True)
class Block:
    """One knot's bins. `table` holds each bin's mean row, and its mean residual last.

    `excess` is how many times noisier than usual the knot is: a storm, a disturbance on board, or
    an orbit that does not fit yet. `penalty` is what that, and the spikes left out, add to the
    deviance. `scatter_nT` holds the differences of neighbours within the bins, over root two.
    """

    time_s: Floats
    count: Floats
    table: Floats
    excess: float
    penalty: float
    scatter_nT: Floats

    def covariance(self, noise: Noise) -> Floats:
        apart_s = np.abs(self.time_s[:, None] - self.time_s)
        fading = np.exp(-apart_s / (noise.correlation_s * _TAIL_STRETCH))
        likeness = (1 - _TAIL_SHARE) * fading**_TAIL_STRETCH + _TAIL_SHARE * fading
        shared = noise.correlated_nT**2 * likeness
        usual: Floats = shared + np.diag(noise.white_nT**2 / self.count)
        return usual * self.excess**2

    def normal(self, noise: Noise) -> Floats:
        """The normal matrix, bordered by the right side and the residuals' chi-square."""
        return self.table.T @ np.linalg.solve(self.covariance(noise), self.table)


def block_of(time_s: Floats, table: Floats, noise: Noise) -> Block:
    """Average one knot's rows, leaving out spikes."""
    size_nT = np.abs(table[:, -1])
    spread_nT = _MAD_TO_SIGMA * np.sort(size_nT)[(len(size_nT) - 1) // 2]
    kept = size_nT <= _SPIKE_SIGMAS * max(spread_nT, noise.total_nT)
    time_s, table = time_s[kept], table[kept]
    # A few samples show a high noise level less surely than many.
    ordinary = _ORDINARY_EXCESS + 1 / np.sqrt(len(table))
    excess = max(1.0, float(np.sqrt(np.mean(table[:, -1] ** 2))) / noise.total_nT / ordinary)
    starts = np.flatnonzero(np.diff(time_s // _BIN_S, prepend=-np.inf))
    count = np.diff(starts, append=len(time_s)).astype(float)
    means = np.add.reduceat(table, starts) / count[:, None]
    penalty = len(starts) * (2 * np.log(excess) + _SPIKE_SIGMAS**2 * (1 / kept.mean() - 1))
    scatter_nT = np.delete(np.diff(table[:, -1]), starts[1:] - 1) / np.sqrt(2)
    middle_s = np.add.reduceat(time_s, starts) / count
    return Block(middle_s, count, means, excess, penalty, scatter_nT)


def _deviance(blocks: list[Block], shape: Noise) -> tuple[float, float]:
    """Minus twice the log-likelihood when the noise's level is free, and that level."""
    bins, chi_square, log_determinant = 0, 0.0, 0.0
    for block in blocks:
        factor = np.linalg.cholesky(block.covariance(shape))
        chi_square += float(np.sum(np.linalg.solve(factor, block.table[:, -1]) ** 2))
        log_determinant += 2 * float(np.sum(np.log(np.diag(factor))))
        chi_square += float(np.sum((block.scatter_nT / block.excess / shape.white_nT) ** 2))
        log_determinant += 2 * len(block.scatter_nT) * float(np.log(shape.white_nT))
        bins += len(factor) + len(block.scatter_nT)
    variance = max(chi_square / bins, 1e-6)
    return bins * float(np.log(variance)) + log_determinant, variance**0.5


def likeliest_noise(blocks: list[Block], fitted_states: float) -> Noise:
    """The noise that best explains the residuals of a fit that used up `fitted_states`."""
    bins = sum(len(block.count) for block in blocks)
    chosen = blocks[:: bins // _BINS_TO_LEARN_FROM + 1]

    def trial(correlation_s: float, ratio: float) -> tuple[float, float, float, float]:
        deviance, level = _deviance(chosen, Noise(ratio, 1.0, correlation_s))
        # Where the data cannot tell, correlated noise is the cautious reading.
        return deviance + 2 * float(np.log(ratio)), level, ratio, correlation_s

    *_, ratio, correlation_s = min(starmap(trial, product(_CORRELATION_TIMES_S, _WHITE_RATIOS)))
    _, level, ratio, _ = min(trial(correlation_s, ratio * step) for step in _RATIO_REFINEMENTS)
    span_s = sum(block.time_s[-1] - block.time_s[0] + correlation_s for block in blocks)
    independent = min(bins, span_s / min(correlation_s, 400.0))
    absorbed = min(fitted_states / independent, 0.75)
    correlated_nT = max(level / (1 - absorbed) ** 0.5, _LEAST_CORRELATED_NT)
    return Noise(level * ratio, correlated_nT, correlation_s)
