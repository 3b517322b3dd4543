import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsw._native import ffi, lib


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("sin", -1e6, 1e6),
        ("cos", -10, 10),
        ("exp", -700, 700),
        ("log", 1e-3, 5),
        ("cbrt", -1e20, 1e20),
        ("asin", -1, 1),
        ("acos", -1, 1),
        ("floor", -1e3, 1e3),
    ],
)
def test_functions_match_the_c_library(name, low, high):
    for x in np.random.default_rng(1).uniform(low, high, 3000):
        expected = getattr(math, name)(x)
        assert abs(getattr(lib, f"fsw_{name}")(x) - expected) <= 4 * math.ulp(expected)


def test_arctangent_in_every_quadrant():
    for y, x in [*np.random.default_rng(2).normal(size=(3000, 2)), (0, -1), (1, 0), (0, 0)]:
        assert lib.fsw_atan2(y, x) == pytest.approx(math.atan2(y, x), rel=1e-15, abs=0)


def test_square_roots_by_digits_are_correctly_rounded():
    rng = np.random.default_rng(3)
    doubles = rng.integers(0, 0x7FF0 << 48, 20000).view(np.float64)
    for x in [*doubles, 0.0, 5e-324, 1.0, 4 - 2**-51, math.inf]:
        assert lib.fsw_sqrt_by_digits(x) == math.sqrt(x)
    for x in rng.integers(0, 0x7F800000, 20000, dtype=np.int32).view(np.float32):
        assert lib.fsw_sqrtf_by_digits(float(x)) == np.sqrt(x)


def test_root_of_the_sum_of_squares():
    for x, y in [*np.random.default_rng(5).normal(0, 1e3, (300, 2)), (-3, 0), (0, -4), (0, 0)]:
        assert lib.fsw_hypotf(x, y) == pytest.approx(math.hypot(x, y), rel=3e-7)


def test_float_sine_and_cosine():
    out = ffi.new("float[2]")
    for x in map(float, np.random.default_rng(4).uniform(-9999, 9999, 3000).astype(np.float32)):
        lib.fsw_sincosf(x, out, out + 1)
        assert list(out) == pytest.approx([math.sin(x), math.cos(x)], abs=2e-7)


@pytest.mark.parametrize("name", ["sin", "exp", "log", "sqrt_by_digits", "asin", "wrap_pi"])
def test_nan_stays_nan(name):
    assert math.isnan(getattr(lib, f"fsw_{name}")(math.nan))


@given(st.floats(-1e4, 1e4))
def test_wrapping_keeps_the_direction(angle):
    wrapped = lib.fsw_wrap_pi(angle)
    assert -math.pi <= wrapped < math.pi
    assert 0 <= lib.fsw_wrap_two_pi(angle) < math.tau
    assert math.remainder(wrapped - angle, math.tau) == pytest.approx(0, abs=1e-11)
