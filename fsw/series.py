"""The time series that readers return and algorithms take.

Time is an integer count of nanoseconds since the GPS epoch. States are Earth-fixed (ITRF).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib, texts

Floats = NDArray[np.float64]
Times = NDArray[np.int64]

SOURCES = texts(lib.fsw_source_name)


@dataclass(frozen=True)
class Orbit:
    """States at increasing times. Vectors have shape (n, 3).

    `breaks_ns` holds the first time of each segment after the first. The motion may jump there, so
    nothing is interpolated across one. `name` and `object_id` are the file's, if it gave them.
    """

    gps_ns: Times
    position_m: Floats
    velocity_mps: Floats
    breaks_ns: tuple[int, ...] = field(default=(), kw_only=True)
    name: str = field(default="", kw_only=True)
    object_id: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class Fixes:
    """Receiver output in the order recorded, bad rows included. A missing velocity is NaN."""

    gps_ns: Times
    position_m: Floats
    velocity_mps: Floats
    valid: NDArray[np.bool_]


@dataclass(frozen=True)
class RawGps:
    """One receiver's code and carrier, and the ephemerides for them, from `read_raw_gps`.

    `epochs` and `ephemerides` are the core's records. Pick rows of them as you like, but only the
    field `tag`, an epoch's time by the receiver's clock, is public. `skipped` counts the
    measurements that were left out, by cause. `fixes` are the receiver's own, if it logged any.
    """

    epochs: NDArray[np.void]
    ephemerides: NDArray[np.void]
    skipped: dict[str, int]
    fixes: Fixes | None = None


@dataclass(frozen=True)
class Solution(Orbit):
    """An estimated orbit. `sigma_m` is the root of the position covariance's trace.

    `sigma_m` is of the position at `gps_ns`. The flight program also gives `time_sigma_s`, of that
    time against the real instant of its tick, and `sigma_now_m`, of the position at that instant.
    """

    sigma_m: Floats
    source: NDArray[np.uint8]  # indexes SOURCES
    latitude_deg: Floats
    longitude_deg: Floats
    altitude_m: Floats
    time_sigma_s: Floats | None = field(default=None, kw_only=True)
    sigma_now_m: Floats | None = field(default=None, kw_only=True)


def join_solutions(pieces: Sequence[Solution], rows: NDArray[np.bool_] | None = None) -> Solution:
    """The pieces end to end, or those of their rows that a mask picks."""
    columns = {
        column.name: np.concatenate([getattr(piece, column.name) for piece in pieces])
        for column in fields(Solution)
        if isinstance(getattr(pieces[0], column.name), np.ndarray)
    }
    picked: dict[str, Any] = columns if rows is None else {k: v[rows] for k, v in columns.items()}
    return Solution(**picked)


@dataclass(frozen=True)
class MagnetometerLog:
    """Field samples at increasing times.

    `field_nT` has shape (n, 3) in the sensor's axes, or (n,) for magnitudes. Without `has_utc`,
    `gps_ns` counts from an arbitrary origin.
    """

    gps_ns: Times
    field_nT: Floats
    has_utc: bool = True


@dataclass(frozen=True)
class Tle:
    """A two-line element set in its standard 69 columns."""

    line1: str
    line2: str
    name: str = ""
