"""Eclipses and passes along an orbit, found by the core's search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.errors import NoAnswerError
from fsw.interpolation import covers, interpolate
from fsw.series import Orbit, Solution, Times
from fsw.station import Station, native_station
from fsw.timescales import NS_PER_S

# The core joins states by cubics, which at this step stay within 3 cm of a low orbit.
_STEP_NS = 30 * NS_PER_S


@dataclass(frozen=True)
class Crossing:
    """A moment of a pass or an eclipse. Only a `Solution` gives a sigma, and a station angles."""

    gps_ns: int
    sigma_s: float | None
    elevation_deg: float | None
    azimuth_deg: float | None


@dataclass(frozen=True)
class Interval:
    """A pass or an eclipse, as far as the orbit covers it.

    `entry` is the rise or the shadow's entry, `peak` the highest culmination or the deepest shadow,
    and `exit` the end. Each is None if it lies beyond the orbit's ends or in a gap.
    """

    start_ns: int
    end_ns: int
    entry: Crossing | None = None
    peak: Crossing | None = None
    exit: Crossing | None = None

    @property
    def duration_s(self) -> float:
        """From `start_ns` to `end_ns`."""
        return (self.end_ns - self.start_ns) / NS_PER_S


def passes(orbit: Orbit, station: Station) -> list[Interval]:
    """The times above a station's mask, in order. Gaps in the orbit are not searched."""
    return [found for times in search_grids(orbit) for found in _intervals(orbit, times, station)]


def eclipses(orbit: Orbit) -> list[Interval]:
    """The times when the Earth hides over half of the Sun. Gaps in the orbit are not searched."""
    return [found for times in search_grids(orbit) for found in _intervals(orbit, times, None)]


def search_grids(orbit: Orbit) -> list[Times]:
    """Evenly spaced times over each stretch that can be interpolated."""
    times = orbit.gps_ns
    joined = covers(orbit, times[:-1] + np.diff(times) // 2) if len(times) > 1 else np.zeros(0)
    if not joined.any():
        raise NoAnswerError("the orbit has no two states close enough to interpolate between")
    edges = np.flatnonzero(np.diff(joined, prepend=False, append=False))
    grids = []
    for first, last in times[edges].reshape(-1, 2):
        steps = -((first - last) // _STEP_NS)
        grids.append(np.append(first + np.arange(steps) * ((last - first) // steps), last))
    return grids


def _intervals(orbit: Orbit, times: Times, station: Station | None) -> Iterator[Interval]:
    sampled = interpolate(orbit, times)
    states = np.hstack([sampled.position_m, sampled.velocity_mps])
    inside = ffi.new("bool *")
    found = ffi.new("fsw_crossing[]", lib.FSW_CROSSINGS_PER_SEGMENT * len(times))
    count = lib.fsw_array_crossings(
        native_station(station),
        pointer(times),
        pointer(states, "fsw_state"),
        len(times),
        inside,
        found,
    )
    current = Interval(int(times[0]), int(times[-1]))
    is_open = inside[0]
    for raw in found[0:count]:
        angles = (raw.elevation_deg, raw.azimuth_deg) if station else (None, None)
        crossing = Crossing(raw.time, _sigma_s(orbit, raw), *angles)
        is_open = raw.kind != lib.FSW_CROSSING_EXIT
        if raw.kind == lib.FSW_CROSSING_ENTRY:
            current = Interval(raw.time, int(times[-1]), crossing)
        elif raw.kind == lib.FSW_CROSSING_EXIT:
            yield replace(current, end_ns=raw.time, exit=crossing)
        elif current.peak is None or raw.elevation_deg > (current.peak.elevation_deg or 0.0):
            current = replace(current, peak=crossing)
    if is_open:
        yield current


def _sigma_s(orbit: Orbit, crossing: Any) -> float | None:
    if not isinstance(orbit, Solution):
        return None
    row = min(int(np.searchsorted(orbit.gps_ns, crossing.time)), len(orbit.gps_ns) - 1)
    sigma_m = float(orbit.sigma_m[max(row - 1, 0) : row + 1].max())
    along_s = sigma_m / float(np.linalg.norm(orbit.velocity_mps[row]))
    across_m = lib.FSW_ACROSS_TRACK_SHARE * sigma_m
    return float(lib.fsw_crossing_sigma_s(ffi.addressof(crossing), along_s, across_m))
