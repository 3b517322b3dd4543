"""Arguments at and beyond the ends of each function's domain."""

import math

import numpy as np
import pytest

from fsw._native import ffi, lib, pointer

INF, NAN = math.inf, math.nan


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("sqrt_by_digits", [-1, -INF, NAN]),
        ("exp", [750, 1e10, INF, -750, -1e10, -INF, NAN]),
        ("log", [-1, INF, NAN]),
        ("cbrt", [0, INF, -INF, NAN]),
    ],
)
def test_they_give_what_numpy_does(name, arguments):
    with np.errstate(all="ignore"):
        expected = getattr(np, name.removesuffix("_by_digits"))(arguments)
    np.testing.assert_array_equal([getattr(lib, f"fsw_{name}")(x) for x in arguments], expected)


@pytest.mark.parametrize("angle", [1e4, -1e30, NAN])
def test_an_angle_that_a_float_cannot_resolve_has_no_sine(angle):
    pair = ffi.new("float[2]")
    lib.fsw_sincosf(angle, pair, pair + 1)
    assert np.isnan(list(pair)).all()


def test_a_wrapped_angle_never_leaves_its_range_by_rounding():
    turns = 2 * np.pi * np.arange(-300, 300)
    for angle in [-1e-300, *np.nextafter(turns, -INF), *turns, *np.nextafter(turns, INF)]:
        assert 0 <= lib.fsw_wrap_two_pi(angle) < 2 * np.pi


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("value", [NAN, INF])
def test_one_bad_axis_makes_a_vector_unfit(axis, value):
    assert not lib.fsw_vector_is_finite(list(np.where(np.arange(3) == axis, value, 1.0)))


@pytest.mark.parametrize("matrix", [[1, 1, 1 + 1e-15], [1, 0, INF], [1, 0, NAN]])
def test_a_pivot_that_is_rounding_error_or_no_number_is_singular(matrix):
    assert lib.fsw_cholesky_factor(matrix, 2) == lib.FSW_SINGULAR


def test_a_state_that_is_known_exactly_stays_so_through_a_transition():
    ud, transition = np.float32([4, 0, 9]), np.float32([[1, 2], [0, 0]])
    lib.fsw_ud_transform(pointer(ud), 2, pointer(transition))
    assert ud.tolist() == [4 + 2 * 9 * 2, 0, 0]


def test_noise_too_small_for_a_float_changes_no_factor():
    ud, direction = np.float32([4, 0, 0]), np.float32([0, 1e-30])
    lib.fsw_ud_add(pointer(ud), 2, 1e-10, pointer(direction))
    assert ud.tolist() == [4, 0, 0]
