"""What IGRF leaves out of the field's magnitude, at the level of ten nanotesla."""

import numpy as np

from fsw._native import lib
from fsw.field import igrf_field_nT
from fsw.series import Floats, Times
from fsw.timescales import parse_utc

_DIPOLE_AXIS = np.array([0.05, -0.16, 0.986])
_INDUCED_SHARE = 0.27
# The epochs that rest on continuous satellite data, and the forecast that ends the model.
_EPOCHS_NS = np.array([parse_utc(f"{year}-01-01T00:00:00Z") for year in range(2000, 2031, 5)])
_BENDING_DEGREE = 8
_FORECAST_M_PER_YEAR = 1200.0  # what IGRF-13's forecast did to an orbit, judged by IGRF-14


def forecast_error_m(gps_ns: int) -> float:
    """The error of an orbit found at this date that comes of the secular variation's forecast."""
    return _FORECAST_M_PER_YEAR * float(lib.fsw_igrf_forecast_years(int(gps_ns)))


def field_direction(gps_ns: Times, position_m: Floats) -> Floats:
    field_nT = igrf_field_nT(np.clip(gps_ns, _EPOCHS_NS[0], _EPOCHS_NS[-1]), position_m, 3)
    direction: Floats = field_nT / np.linalg.norm(field_nT, axis=1, keepdims=True)
    return direction


def ring_current_rows(direction: Floats, position_m: Floats) -> Floats:
    """The change of the magnitude for 1 nT of a uniform field along the dipole's axis.

    The first column is for a steady field, the second for one that induces currents in the Earth.
    """
    up = position_m / np.linalg.norm(position_m, axis=1, keepdims=True)
    induced = _DIPOLE_AXIS - 3 * (up @ _DIPOLE_AXIS)[:, None] * up
    steady = direction @ _DIPOLE_AXIS
    return np.column_stack([steady, steady + _INDUCED_SHARE * np.sum(direction * induced, axis=1)])


def secular_bend_nT(gps_ns: Times, direction: Floats, position_m: Floats) -> Floats:
    """What a cubic through four of IGRF's epochs adds to its straight line between two."""
    bend_nT = np.zeros(len(gps_ns))
    interval = np.searchsorted(_EPOCHS_NS, gps_ns, side="right") - 1
    for k in np.unique(interval[(interval >= 1) & (interval < len(_EPOCHS_NS) - 2)]):
        rows = interval == k
        fields_nT = [
            igrf_field_nT(np.full(rows.sum(), epoch_ns), position_m[rows], _BENDING_DEGREE)
            for epoch_ns in _EPOCHS_NS[k - 1 : k + 3]
        ]
        early, late = np.diff(np.sum(np.array(fields_nT) * direction[rows], axis=2), 2, axis=0)
        part = (gps_ns[rows] - _EPOCHS_NS[k]) / (_EPOCHS_NS[k + 1] - _EPOCHS_NS[k])
        bend_nT[rows] = -part * (1 - part) / 6 * ((2 - part) * early + (1 + part) * late)
    return bend_nT
