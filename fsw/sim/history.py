"""What a report plots, thinned as it arrives so that memory does not grow with the run."""

import math

import numpy as np

from fsw.series import SOURCES, Floats
from fsw.sim.sky import SatelliteCounts
from fsw.sim.vehicle import Leg

_BINS = 1440
_TRACK_SPAN_S = 86400
_TRACK_STEP_S = 60


class History:
    """The run in equal bins of time. A bin keeps its largest error, so no spike is hidden."""

    def __init__(self, duration_s: int, step_s: int, satellites: SatelliteCounts) -> None:
        self.satellites = satellites  # filled by the world
        self.bin_s = step_s * math.ceil(duration_s / (_BINS * step_s))
        count = duration_s // self.bin_s + 1
        self.time_s = np.full(count, np.nan)  # of the bin's last row
        self.error_m = np.full(count, np.nan)
        self.sigma_m = np.full(count, np.nan)
        self.on_time_s = np.full((count, 2), np.nan)
        self.used = np.zeros((len(SOURCES), count), bool)
        self._track: list[Floats] = [np.empty((0, 3))]

    @property
    def track(self) -> Floats:
        """Longitude, latitude and source of the solution through the first day, shape (n, 3)."""
        return np.concatenate(self._track)

    def add(self, leg: Leg) -> None:
        if not len(leg.time_s):
            return
        solution = leg.solution
        bins = leg.time_s // self.bin_s
        firsts = np.flatnonzero(np.diff(bins, prepend=-1))
        lasts = np.append(firsts[1:], len(bins)) - 1
        filled = bins[firsts]
        for largest, values in ((self.error_m, leg.error_m), (self.sigma_m, solution.sigma_m)):
            known = np.where(solution.source != 0, values, np.nan)
            largest[filled] = np.fmax(largest[filled], np.fmax.reduceat(known, firsts))
        self.time_s[filled] = leg.time_s[lasts]
        self.on_time_s[filled] = leg.on_time_s[lasts]
        self.used[solution.source, bins] = True
        if leg.time_s[0] <= _TRACK_SPAN_S:
            self._add_track(leg)

    def _add_track(self, leg: Leg) -> None:
        solution = leg.solution
        is_new = (np.diff(leg.time_s // _TRACK_STEP_S, prepend=-1) != 0) | (
            np.diff(solution.source, prepend=0) != 0
        )
        rows = np.flatnonzero(is_new & (solution.source != 0) & (leg.time_s <= _TRACK_SPAN_S))
        columns = (solution.longitude_deg, solution.latitude_deg, solution.source)
        self._track.append(np.column_stack([column[rows] for column in columns]))
