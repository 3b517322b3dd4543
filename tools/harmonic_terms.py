"""Conventional spherical-harmonic coefficients as the terms of csrc/numerics/harmonics.h."""

from fractions import Fraction
from math import factorial, sqrt

import numpy as np


def schmidt_scale(n: int, m: int) -> float:
    """The factor on a Schmidt semi-normalised coefficient, as geomagnetism uses."""
    norm_squared = Fraction((2 if m else 1) * factorial(n - m), factorial(n + m))
    leading = Fraction(factorial(2 * n), 2 ** (2 * n - m) * factorial(n) * factorial(n - m))
    return sqrt(norm_squared * leading**2)


def full_scale(n: int, m: int) -> float:
    """The factor on a fully normalised coefficient, as geodesy uses."""
    return schmidt_scale(n, m) * sqrt(2 * n + 1)


def recursion(n: int, m: int) -> float:
    """The constant in the three-term recursion over degree."""
    return 4 * (n + m - 1) * (n - m - 1) / ((2 * n - 1) * (2 * n - 3)) if n > m + 1 else 0.0


def c_float(value: float) -> str:
    """The shortest C literal that gives the nearest float."""
    return f"{np.float32(value)!s}F"
