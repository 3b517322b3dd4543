import numpy as np
import pytest

from fsw.locate.smoother import Chain, smooth


def test_agrees_with_one_least_squares_solution_of_the_whole_chain():
    random = np.random.default_rng(0)
    knots, size = 5, 3
    tables = random.normal(size=(knots, 4, size + 1))
    transitions, offsets = random.normal(size=(4, size, size)), random.normal(size=(4, size))
    prior, noises = random.normal(size=size), np.tile(np.eye(size), (4, 1, 1))
    chain = Chain(
        prior, np.ones(size), transitions, offsets, noises, tables.swapaxes(1, 2) @ tables
    )

    pick = np.eye(knots * size).reshape(knots, size, -1)
    design = np.vstack([pick[0], *(pick[1:] - transitions @ pick[:-1]), *(tables[..., :-1] @ pick)])
    observed = np.concatenate([prior, *offsets, *tables[..., -1]])
    expected, (chi_square,), *_ = np.linalg.lstsq(design, observed, rcond=None)
    normal = design.T @ design

    smoothed = smooth(chain)
    assert smoothed.means.ravel() == pytest.approx(expected)
    assert smoothed.covariances == pytest.approx(pick @ np.linalg.inv(normal) @ pick.swapaxes(1, 2))
    assert smoothed.deviance == pytest.approx(chi_square + np.linalg.slogdet(normal)[1])
