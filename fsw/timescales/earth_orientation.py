"""UT1 and polar motion, from the IERS table that the package astropy-iers-data ships."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy_iers_data import IERS_A_FILE
from numpy.typing import ArrayLike, NDArray

from fsw.series import Floats, Times
from fsw.timescales import (
    GPS_EPOCH_CLOCK_NS,
    MJD_OF_1970,
    NS_PER_DAY,
    NS_PER_S,
    from_clock,
    to_clock,
)

_RAD_PER_ARCSEC = np.pi / (180 * 3600)
# The date, the pole's x and y, and UT1 - UTC, in the columns of finals2000A.all.
_FIELDS = (slice(7, 15), slice(18, 27), slice(37, 46), slice(58, 68))


class EarthOrientation(NamedTuple):
    """Where it is not `is_tabulated`, UT1 is taken as UTC and the pole as central."""

    ut1_minus_gps_s: Floats
    pole_x_rad: Floats
    pole_y_rad: Floats
    is_tabulated: NDArray[np.bool_]


def _utc_minus_gps_s(gps_ns: Times) -> Floats:
    return (to_clock(gps_ns) - GPS_EPOCH_CLOCK_NS - gps_ns) / NS_PER_S


@cache
def _table() -> tuple[Times, Floats, Floats, Floats]:
    lines = Path(IERS_A_FILE).read_text("ascii").splitlines()
    rows = [[line[field] for field in _FIELDS] for line in lines if line[_FIELDS[-1]].strip()]
    mjd, x_arcsec, y_arcsec, ut1_minus_utc_s = np.array(rows, float).T
    gps_ns = from_clock((mjd.astype(np.int64) - MJD_OF_1970) * NS_PER_DAY)
    # Against GPS time, UT1 has no leap seconds to interpolate across.
    ut1_minus_gps_s = ut1_minus_utc_s + _utc_minus_gps_s(gps_ns)
    return gps_ns, ut1_minus_gps_s, x_arcsec * _RAD_PER_ARCSEC, y_arcsec * _RAD_PER_ARCSEC


def earth_orientation(gps_ns: ArrayLike) -> EarthOrientation:
    """Measured values from 1973 to the table's release, and a forecast for a year beyond it."""
    times = np.asarray(gps_ns, np.int64)
    days_ns, *columns = _table()
    inside = (times >= days_ns[0]) & (times <= days_ns[-1])
    ut1_s, x_rad, y_rad = (np.interp(times, days_ns, column) * inside for column in columns)
    return EarthOrientation(np.where(inside, ut1_s, _utc_minus_gps_s(times)), x_rad, y_rad, inside)
