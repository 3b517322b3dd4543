"""The reference vectors for attitude control along an orbit."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib, pointer
from fsw.errors import FswWarning
from fsw.formats.raw_records import record_type
from fsw.series import Floats, Orbit, Solution, Times
from fsw.station import Station, native_station


@dataclass(frozen=True)
class References:
    """One row for each of an orbit's. Vectors are in EME2000, with shape (n, 3).

    `to_orbital`, of shape (n, 3, 3), takes them to the orbital frame: z to the Earth's centre, y
    against the orbit's normal. Sigmas are rms angles. They count the position's error only for a
    `Solution`. The target's three arrays are None if no target was given.
    """

    gps_ns: Times
    position_m: Floats
    velocity_mps: Floats
    to_orbital: Floats
    sun: Floats
    field_nT: Floats
    sunlit: Floats
    orbital_sigma_rad: Floats
    sun_sigma_rad: Floats
    field_sigma_rad: Floats
    target: Floats | None = None
    target_range_m: Floats | None = None
    target_sigma_rad: Floats | None = None


def _columns(rows: NDArray[Any], *names: str) -> list[Floats]:
    return [rows[name].astype(np.float64) for name in names]


def _earth_knowledge(gps_ns: Times) -> NDArray[Any]:
    # Its package is slow to load, and passes do without it.
    from fsw.timescales.earth_orientation import earth_orientation

    tabulated = earth_orientation(gps_ns)
    rows = np.zeros(len(gps_ns), record_type("fsw_earth_knowledge"))
    for name in ("ut1_minus_gps_s", "pole_x_rad", "pole_y_rad"):
        rows["orientation"][name] = getattr(tabulated, name)
    rows["ut1_sigma_s"] = np.where(
        tabulated.is_tabulated, lib.FSW_KNOWN_UT1_SIGMA_S, lib.FSW_UNKNOWN_UT1_SIGMA_S
    )
    return rows


def references(orbit: Orbit, target: Station | None = None) -> References:
    """The Sun, the field and the rest at each row, with UT1 and the pole from the IERS.

    Outside the years of IGRF-14 the field is extrapolated, with a warning.
    """
    times = np.ascontiguousarray(orbit.gps_ns, np.int64)
    states = np.empty((len(times), 6))
    states[:, :3], states[:, 3:] = orbit.position_m, orbit.velocity_mps
    sigmas = np.zeros((len(times), 2), np.float32)
    if isinstance(orbit, Solution):
        sigmas[:, 0] = orbit.sigma_m if orbit.sigma_now_m is None else orbit.sigma_now_m
        sigmas[:, 1] = 0.0 if orbit.time_sigma_s is None else orbit.time_sigma_s
    rows = np.zeros(len(times), record_type("fsw_references"))
    sightings = np.zeros(len(times), record_type("fsw_sighting"))
    status = lib.fsw_array_references(
        pointer(times),
        pointer(states, "fsw_state"),
        pointer(sigmas),
        pointer(_earth_knowledge(times), "fsw_earth_knowledge"),
        len(times),
        native_station(target),
        pointer(rows, "fsw_references"),
        pointer(sightings, "fsw_sighting"),
    )
    if status == lib.FSW_DOUBTFUL:
        warnings.warn(
            f"IGRF-14 is tabulated from {lib.FSW_IGRF_FIRST_YEAR} to {lib.FSW_IGRF_LAST_YEAR}; "
            "the field is extrapolated",
            FswWarning,
            stacklevel=2,
        )
    return References(
        times,
        *_columns(rows["eme2000"], "position_m", "velocity_mps"),
        *_columns(rows, "to_orbital", "sun", "field_nT", "sunlit"),
        *_columns(rows, "orbital_sigma_rad", "sun_sigma_rad", "field_sigma_rad"),
        *(_columns(sightings, "direction", "range_m", "sigma_rad") if target else ()),
    )
