"""What the ground learns from a simulated flight's telemetry, set beside the truth."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from fsw.elements import mean_elements
from fsw.errors import FswError
from fsw.series import Floats, Orbit
from fsw.sim.outcome import Event, Metrics
from fsw.sim.vehicle import Leg
from fsw.telemetry import Table, decode_kinds
from fsw.timescales import NS_PER_S

_TRUTH_STEP_S = 3600
_PACKETS = ("event", "mean_elements", "spectrum", "health")
_HEALTH_COUNTERS = ("commands_rejected", "overruns", "packets_dropped")


class SpectrumResult(NamedTuple):
    """An on-board estimate, and the true mean semi-major axis averaged over the same arc."""

    time_s: float
    span_s: float
    a_m: float
    sigma_m: float
    true_a_m: float | None


class Downlink:
    """Keeps the rare packets, and the true mean elements once an hour."""

    def __init__(self, start_ns: int) -> None:
        self._start_ns = start_ns
        self.events: list[Event] = []
        self.spectra: list[SpectrumResult] = []
        self._elements = [np.empty((0, 4))]
        self._true_elements = [np.empty((0, 4))]
        self._next_truth_s = 0
        self._health: Metrics = dict.fromkeys(_HEALTH_COUNTERS)

    @property
    def elements(self) -> Floats:
        """The on-board mean elements: time, a in km, eccentricity, inclination in degrees."""
        return np.concatenate(self._elements)

    @property
    def true_elements(self) -> Floats:
        """The same columns for the true orbit."""
        return np.concatenate(self._true_elements)

    def add(self, leg: Leg) -> None:
        telemetry = decode_kinds(leg.telemetry, _PACKETS)
        self.events += [
            Event((event.gps_ns - self._start_ns) / NS_PER_S, event.event, event.detail)
            for event in telemetry.events()
        ]
        self._add_truth(leg)
        table = telemetry.tables["mean_elements"]
        eccentricity, i_deg = np.hypot(table["h"], table["l"]), np.degrees(table["inclination_rad"])
        self._elements.append(
            np.column_stack([self._seconds(table), table["a_m"] / 1e3, eccentricity, i_deg])
        )
        self._add_spectra(telemetry.tables["spectrum"])
        for health in telemetry.tables["health"][-1:]:
            self._health = {name: int(health[name]) for name in _HEALTH_COUNTERS}

    def metrics(self) -> Metrics:
        counts = Counter(event.name for event in self.events)
        metrics: Metrics = {
            "receiver_failures": counts["receiver_failed"],
            "manoeuvres_detected": counts["manoeuvre_detected"],
            "filter_resets": counts["filter_reset"],
        }
        failures = [event for event in self.events if event.name == "receiver_failed"]
        for name in ("gps1", "gps2"):
            times_s = (event.time_s for event in failures if event.detail.startswith(name))
            metrics[f"{name}_failed_s"] = next(times_s, None)
        last = self.spectra[-1] if self.spectra else None
        lengths_m = (last.a_m, last.sigma_m, last.true_a_m) if last else (None,) * 3
        for name, length_m in zip(("a", "sigma", "true_a"), lengths_m, strict=True):
            metrics[f"spectrum_{name}_km"] = length_m and length_m / 1e3
        return metrics | self._health

    def _seconds(self, table: Table) -> Floats:
        return np.asarray((table["gps_ns"] - self._start_ns) / NS_PER_S)

    def _add_truth(self, leg: Leg) -> None:
        if not len(leg.time_s) or leg.time_s[-1] < self._next_truth_s:
            return
        due_s = np.arange(self._next_truth_s, leg.time_s[-1] + 1, _TRUTH_STEP_S)
        self._next_truth_s = int(due_s[-1]) + _TRUTH_STEP_S
        rows, truth = np.searchsorted(leg.time_s, due_s), leg.truth_now
        try:
            mean = mean_elements(
                Orbit(truth.gps_ns[rows], truth.position_m[rows], truth.velocity_mps[rows])
            )
        except FswError:
            # An orbit that is about to re-enter has none.
            return
        columns = [leg.time_s[rows], mean.a_m / 1e3, mean.e, mean.i_deg]
        self._true_elements.append(np.column_stack(columns))

    def _add_spectra(self, table: Table) -> None:
        found = table[table["a_m"] > 0]
        for time_s, row in zip(self._seconds(found).tolist(), found, strict=True):
            true_s, true_km = self.true_elements.T[:2]
            arc_km = true_km[(true_s <= time_s) & (true_s >= time_s - row["span_s"])]
            true_m = 1e3 * float(arc_km.mean()) if len(arc_km) else None
            span_s, a_m, sigma_m = (float(row[name]) for name in ("span_s", "a_m", "sigma_m"))
            self.spectra.append(SpectrumResult(time_s, span_s, a_m, sigma_m, true_m))
