"""The core's raw GPS measurements and broadcast ephemerides, as numpy records."""

from typing import Any

import numpy as np

from fsw._native import ffi
from fsw.timescales import NS_PER_DAY

Records = np.ndarray[Any, np.dtype[np.void]]


def _dtype(c_type: Any) -> np.dtype[Any]:
    if c_type.kind == "array":
        return np.dtype((_dtype(c_type.item), c_type.length))
    if c_type.kind != "struct":
        return np.dtype(
            {"float": "f4", "_Bool": "?"}.get(c_type.cname) or c_type.cname.removesuffix("_t")
        )
    return np.dtype([(name, _dtype(field.type)) for name, field in c_type.fields], align=True)


def record_type(struct: str) -> np.dtype[np.void]:
    """The layout of one of the core's structs of numbers."""
    dtype = _dtype(ffi.typeof(struct))
    assert dtype.itemsize == ffi.sizeof(struct)
    return dtype


EPOCH = record_type("fsw_observations")
EPHEMERIS = record_type("fsw_ephemeris")
RANGE = record_type("od_range")
# `toe_ns` is the reference time with its whole week number. `sent_ns` is when it was first heard.
DATED_EPHEMERIS = np.dtype(
    [("toe_ns", np.int64), ("sent_ns", np.int64), ("ephemeris", EPHEMERIS)], align=True
)
WEEK_NS = 7 * NS_PER_DAY


def nearest_with(into_week_ns: int, near_ns: int) -> int:
    """The time nearest to `near_ns` that lies so far into its week."""
    return near_ns + (into_week_ns - near_ns + WEEK_NS // 2) % WEEK_NS - WEEK_NS // 2
