"""The Earth's main magnetic field (IGRF-14) along a path."""

import warnings

import numpy as np

from fsw._native import lib, pointer
from fsw.errors import FswWarning, InputError
from fsw.series import Floats, Times

__all__ = ["igrf_field_nT"]

_CORE_RADIUS_M = 3.485e6


def igrf_field_nT(gps_ns: Times, position_m: Floats, degree: int = 13) -> Floats:
    """The field in Earth-fixed axes, shape (n, 3), at n times and Earth-fixed positions.

    Dates up to ten years outside 1975 to 2030 are extrapolated, with a warning. Others are refused.
    """
    times = np.ascontiguousarray(gps_ns, np.int64)
    rows = np.array(position_m, np.float64, order="C")
    if times.ndim != 1 or rows.shape != (len(times), 3):
        raise InputError(f"expected n times and (n, 3) positions, not {times.shape}, {rows.shape}")
    if not 1 <= degree <= lib.FSW_IGRF_DEGREE:
        raise InputError(f"the field's degree must be 1 to {lib.FSW_IGRF_DEGREE}, not {degree}")
    radius_m = np.linalg.norm(rows, axis=1)
    if not np.all(np.isfinite(radius_m) & (radius_m > _CORE_RADIUS_M)):
        raise InputError("positions must be finite, in metres and outside the Earth's core")
    _check_date_status(lib.fsw_positions_to_field(pointer(times), pointer(rows), len(rows), degree))
    return rows


def _check_date_status(status: int) -> None:
    covered = f"IGRF-14 is tabulated from {lib.FSW_IGRF_FIRST_YEAR} to {lib.FSW_IGRF_LAST_YEAR}"
    if status == lib.FSW_OUT_OF_RANGE:
        years = lib.FSW_IGRF_EXTRAPOLATED_YEARS
        raise InputError(f"{covered}, and a date lies over {years} years outside that")
    if status == lib.FSW_DOUBTFUL:
        warnings.warn(f"{covered}; the field is extrapolated", FswWarning, stacklevel=3)
