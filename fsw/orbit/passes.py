"""The passes over a station during the forecast."""

import math

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.orbit import Determination
from fsw.timescales import NS_PER_S, format_utc

_STEP_NS = 2 * NS_PER_S


def passes_over(
    found: Determination, station: tuple[float, float, float], mask_deg: float
) -> list[dict[str, object]]:
    """Whole passes, to a second or two. `station` is latitude, longitude and height."""
    gps_ns = np.arange(found.last_fix_ns, found.solution.gps_ns[-1], _STEP_NS)
    if not len(gps_ns):
        return []
    latitude, longitude = map(math.radians, station[:2])
    here_m, above_m = places_m = np.empty((2, 3))
    for place_m, height_m in zip(places_m, (station[2], station[2] + 1), strict=True):
        geodetic = ffi.new("fsw_geodetic *", (latitude, longitude, height_m))
        lib.fsw_geodetic_to_itrf(geodetic, pointer(place_m))
    solution = found.at(gps_ns)
    sight_m = solution.position_m - here_m
    sine = sight_m @ (above_m - here_m) / np.linalg.norm(sight_m, axis=1)
    clear_deg = np.degrees(np.arcsin(sine.clip(-1, 1))) - mask_deg
    edges = np.flatnonzero(np.diff(clear_deg > 0))[int(clear_deg[0] > 0) :]
    shares = clear_deg[edges] / (clear_deg[edges] - clear_deg[edges + 1])
    edge_ns = (gps_ns[edges] + (shares * _STEP_NS).astype(np.int64)) // 10**8 * 10**8
    passes = []
    for k in range(0, len(edges) - 1, 2):
        top = edges[k] + int(np.argmax(clear_deg[edges[k] : edges[k + 1] + 1]))
        passes.append(
            {
                "rise_utc": format_utc(edge_ns[k]),
                "culmination_utc": format_utc(gps_ns[top]),
                "set_utc": format_utc(edge_ns[k + 1]),
                "elevation_deg": clear_deg[top] + mask_deg,
                "time_sigma_s": solution.sigma_m[top] / math.hypot(*solution.velocity_mps[top]),
            }
        )
    return passes
