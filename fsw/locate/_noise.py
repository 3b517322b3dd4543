"""Residuals averaged into bins, weighted by how their errors are correlated."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fsw.series import Floats

_BIN_S = 90
_SPIKE_SIGMAS = 5.0
_MAD_TO_SIGMA = 1.4826
_ORDINARY_EXCESS = 1.3
_LEAST_CORRELATED_NT = 4.0
_CORRELATION_TIMES_S = (2500.0, 1000.0, 400.0, 150.0)
_WHITE_RATIOS = (0.1, 0.3, 0.6, 1.0, 1.7, 3.0, 5.0, 10.0, 20.0, 50.0)
_BLOCKS_TO_LEARN_FROM = 900  # bins in all


@dataclass(frozen=True)
class Noise:
    """Each sample's error: a white part, and a first-order Gauss-Markov part."""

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
    deviance.
    """

    time_s: Floats
    count: Floats
    table: Floats
    excess: float
    penalty: float

    def covariance(self, noise: Noise) -> Floats:
        apart_s = np.abs(self.time_s[:, None] - self.time_s)
        shared = noise.correlated_nT**2 * np.exp(-apart_s / noise.correlation_s)
        return (shared + np.diag(noise.white_nT**2 / self.count)) * self.excess**2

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
    return Block(np.add.reduceat(time_s, starts) / count, count, means, excess, penalty)


def _deviance(blocks: list[Block], shape: Noise) -> tuple[float, float]:
    """Minus twice the log-likelihood when the noise's level is free, and that level."""
    bins, chi_square, log_determinant = 0, 0.0, 0.0
    for block in blocks:
        factor = np.linalg.cholesky(block.covariance(shape))
        chi_square += float(np.sum(np.linalg.solve(factor, block.table[:, -1]) ** 2))
        log_determinant += 2 * float(np.sum(np.log(np.diag(factor))))
        bins += len(factor)
    variance = max(chi_square / bins, 1e-6)
    return bins * float(np.log(variance)) + log_determinant, variance**0.5


def likeliest_noise(blocks: list[Block], fitted_states: float) -> Noise:
    """The noise that best explains the residuals of a fit that used up `fitted_states`."""
    bins = sum(len(block.count) for block in blocks)
    chosen = blocks[:: bins // _BLOCKS_TO_LEARN_FROM + 1]
    trials = []
    for correlation_s, ratio in product(_CORRELATION_TIMES_S, _WHITE_RATIOS):
        deviance, level = _deviance(chosen, Noise(ratio, 1.0, correlation_s))
        # Where the data cannot tell, correlated noise is the cautious reading.
        trials.append((deviance + 2 * np.log(ratio), level, ratio, correlation_s))
    _, level, ratio, correlation_s = min(trials)
    span_s = sum(block.time_s[-1] - block.time_s[0] + correlation_s for block in blocks)
    independent = min(bins, span_s / min(correlation_s, 400.0))
    absorbed = min(fitted_states / independent, 0.75)
    correlated_nT = max(level / (1 - absorbed) ** 0.5, _LEAST_CORRELATED_NT)
    return Noise(level * ratio, correlated_nT, correlation_s)
