import numpy as np
import pytest

from fsw._native import lib, pointer

N = 7


def covariance(ud):
    lower = np.zeros((N, N))
    lower[np.tril_indices(N)] = ud
    unit = np.triu(lower.T, 1) + np.eye(N)
    return unit @ np.diag(np.diag(lower)) @ unit.T


@pytest.mark.parametrize("seed", range(5))
def test_ud_operations_match_the_textbook_kalman_filter(seed):
    rng = np.random.default_rng(seed)
    variances = rng.uniform(0.5, 2, N).astype(np.float32)
    transition, (noise, h) = (rng.normal(size=(rows, N)).astype(np.float32) for rows in (N, 2))
    ud, gain = np.empty(N * (N + 1) // 2, np.float32), np.empty(N, np.float32)
    prior = transition @ np.diag(variances) @ transition.T + 0.3 * np.outer(noise, noise)
    expected_gain = prior @ h / (h @ prior @ h + 0.5)

    lib.fsw_ud_set_diagonal(pointer(ud), N, pointer(variances))
    lib.fsw_ud_transform(pointer(ud), N, pointer(transition))
    lib.fsw_ud_add(pointer(ud), N, 0.3, pointer(noise))
    assert lib.fsw_ud_variance(pointer(ud), N, pointer(h)) == pytest.approx(h @ prior @ h, 1e-4)
    lib.fsw_ud_measure(pointer(ud), N, pointer(h), 0.5, pointer(gain))

    np.testing.assert_allclose(gain, expected_gain, atol=1e-5)
    np.testing.assert_allclose(covariance(ud), prior - np.outer(gain, h @ prior), atol=1e-4)


def test_least_squares_matches_numpy():
    rng = np.random.default_rng(0)
    rows, residuals = rng.normal(size=(30, N)), rng.normal(size=30)
    matrix, solution = np.zeros(N * (N + 1) // 2), np.zeros(N)
    for row, residual in zip(rows, residuals, strict=True):
        lib.fsw_normal_add(pointer(matrix), pointer(solution), N, pointer(row), residual, 2.0)
    assert lib.fsw_cholesky_factor(pointer(matrix), N) == lib.FSW_OK
    lib.fsw_cholesky_solve(pointer(matrix), N, pointer(solution))
    np.testing.assert_allclose(solution, np.linalg.lstsq(rows, residuals, rcond=None)[0])


def test_a_singular_matrix_is_refused():
    assert lib.fsw_cholesky_factor(pointer(np.ones(3)), 2) == lib.FSW_SINGULAR
