"""A linear Kalman filter and Rauch-Tung-Striebel smoother over a chain of knots."""

from dataclasses import dataclass

import numpy as np

from fsw.series import Floats


@dataclass(frozen=True)
class Chain:
    """x[k + 1] = transitions[k] x[k] + offsets[k] + an error of covariance noises[k].

    `normals[k]` is knot k's normal matrix, bordered by its right side and its chi-square.
    """

    prior_mean: Floats
    prior_sigma: Floats
    transitions: Floats
    offsets: Floats
    noises: Floats
    normals: Floats


@dataclass(frozen=True)
class Smoothed:
    """The states and their covariances, and what the data say about each step.

    An unmodelled jump j at step k has the normal equations `jump_information[k] j = jump_pull[k]`.
    `deviance` is minus twice the log-likelihood, less the measurements' own determinant.
    `chi_square` is that without any determinant.
    """

    means: Floats
    covariances: Floats
    jump_pull: Floats
    jump_information: Floats
    deviance: float
    chi_square: float


def _inverse(matrix: Floats) -> Floats:
    """Equilibrated first, since the states' units differ by twenty orders of magnitude."""
    scale = np.diag(matrix) ** -0.5
    both = np.outer(scale, scale)
    inverse = np.linalg.inv(matrix * both)
    return (inverse + inverse.T) / 2 * both


def smooth(chain: Chain) -> Smoothed:
    """The best estimate of every knot from all the data."""
    knots, size = len(chain.normals), len(chain.prior_mean)
    means, predicted_means = np.empty((2, knots, size))
    covariances, predicted_information = np.empty((2, knots, size, size))
    mean, covariance = chain.prior_mean, np.diag(chain.prior_sigma**2)
    chi_square = log_determinant = 0.0
    for k, bordered in enumerate(chain.normals):
        if k:
            transition = chain.transitions[k - 1]
            mean = transition @ means[k - 1] + chain.offsets[k - 1]
            covariance = transition @ covariances[k - 1] @ transition.T + chain.noises[k - 1]
        normal, right_side = bordered[:-1, :-1], bordered[:-1, -1]
        predicted_means[k], predicted_information[k] = mean, _inverse(covariance)
        covariances[k] = _inverse(predicted_information[k] + normal)
        pull = right_side - normal @ mean
        means[k] = mean + covariances[k] @ pull
        chi_square += bordered[-1, -1] - mean @ (right_side + pull) - pull @ (means[k] - mean)
        log_determinant += np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(covariances[k])[1]

    jump_pull, jump_information = np.empty((knots - 1, size)), np.empty((knots - 1, size, size))
    for k in reversed(range(knots - 1)):
        information = predicted_information[k + 1]
        jump_pull[k] = information @ (means[k + 1] - predicted_means[k + 1])
        jump_information[k] = information - information @ covariances[k + 1] @ information
        carried = covariances[k] @ chain.transitions[k].T
        means[k] += carried @ jump_pull[k]
        covariances[k] -= carried @ jump_information[k] @ carried.T
    deviance = float(chi_square + log_determinant)
    return Smoothed(means, covariances, jump_pull, jump_information, deviance, float(chi_square))
