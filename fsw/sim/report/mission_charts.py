"""The charts of a mission's report."""

import math
from itertools import cycle

import numpy as np

from fsw.report.chart import Chart, lane_axis, length_axis, linear_axis
from fsw.report.colours import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY, YELLOW
from fsw.report.world_map import world_map
from fsw.series import SOURCES, Floats
from fsw.sim.history import History
from fsw.sim.outcome import Outcome
from fsw.sim.report.wording import fault_name

# The Okabe-Ito palette, as in the other plots.
_PALETTE = (INK, BLUE, GREEN, "#9aa3ae", ORANGE, PURPLE, SKY, YELLOW)
SOURCE_COLOURS = dict(zip(SOURCES, cycle(_PALETTE), strict=False))
ERROR_COLOUR, BOUND_COLOUR = BLUE, RED
_MOST_FLAGS = 12


class MissionCharts:
    """Charts that share one time axis."""

    def __init__(self, outcome: Outcome, history: History) -> None:
        self._outcome, self._history = outcome, history
        self._end_s = float(outcome.metrics["duration_s"] or 1)
        units = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
        name, self._unit_s = next((u for u in units if self._end_s > 3 * u[1]), units[-1])
        self._axis = linear_axis(f"{name} from the start", [0, self._end_s / self._unit_s], 0)
        self._time = history.time_s / self._unit_s

    def error(self) -> Chart:
        error_m, bound_m = self._history.error_m, 3 * self._history.sigma_m
        chart = Chart(self._axis, length_axis("position error", [error_m, bound_m]), 340)
        chart.line(self._time, bound_m, BOUND_COLOUR, "3-sigma bound", 1.0)
        chart.line(self._time, error_m, ERROR_COLOUR, "true error")
        faults = [fault for fault in self._outcome.scenario.fault if fault.at_s <= self._end_s]
        for row, fault in enumerate(faults[:_MOST_FLAGS]):
            chart.flag(fault.at_s / self._unit_s, fault_name(fault), row % 3)
        return chart

    def sources(self) -> Chart:
        history = self._history
        lanes = [index for index in range(len(SOURCES)) if history.used[index].any()]
        chart = Chart(
            self._axis, lane_axis([SOURCES[k] for k in lanes]), 70 + 28 * max(len(lanes), 1)
        )
        for lane, source in enumerate(lanes):
            edges = np.flatnonzero(np.diff(history.used[source], prepend=False, append=False))
            spans = edges.reshape(-1, 2) * history.bin_s / self._unit_s
            chart.spans(spans.tolist(), -lane, SOURCE_COLOURS[SOURCES[source]])
        failures = [event for event in self._outcome.events if event.name == "receiver_failed"]
        for event in failures[:_MOST_FLAGS]:
            chart.flag(event.time_s / self._unit_s, "")
        return chart

    def energy(self) -> Chart:
        receivers = self._outcome.scenario.receivers
        flown = np.isfinite(self._time)
        power_w = [receiver.power_w for receiver in receivers]
        energy_wh = self._history.on_time_s[flown, : len(receivers)] * power_w / 3600
        chart = Chart(self._axis, linear_axis("energy, Wh", np.append(energy_wh, 0)), 230)
        for name, values_wh in zip(SOURCES[1:], energy_wh.T, strict=False):
            chart.line(self._time[flown], values_wh, SOURCE_COLOURS[name], name, 1.8)
        return chart

    def satellites(self) -> Chart:
        counts = self._history.satellites
        seconds, numbers = counts.seconds, np.arange(counts.seconds.shape[1])
        time = (np.arange(len(seconds)) + 0.5) * counts.bin_s / self._unit_s
        on = seconds.any(axis=1)
        mean = seconds[on] @ numbers / seconds[on].sum(axis=1)
        fewest = (seconds[on] > 0).argmax(axis=1)
        chart = Chart(self._axis, linear_axis("satellites", np.append(mean, (0, 5))), 230)
        chart.line([0, self._end_s / self._unit_s], [4, 4], BOUND_COLOUR, "a fix needs four", 1.0)
        chart.dots(time[on], fewest, SOURCE_COLOURS["coast"], "fewest", 4)
        chart.dots(time[on], mean, ERROR_COLOUR, "mean", 4)
        return chart

    def comparison(self, label: str, on_board: Floats, truth: Floats) -> Chart:
        """Each series has a column of seconds and a column of values."""
        chart = Chart(self._axis, linear_axis(label, np.append(on_board[:, 1], truth[:, 1])), 220)
        chart.line(truth[:, 0] / self._unit_s, truth[:, 1], SOURCE_COLOURS["coast"], "truth", 4)
        chart.line(on_board[:, 0] / self._unit_s, on_board[:, 1], ERROR_COLOUR, "on board")
        return chart

    def ground_track(self) -> Chart:
        chart = world_map()
        track = self._history.track
        wraps = np.flatnonzero(np.abs(np.diff(track[:, 0])) > 180) + 1
        longitude, latitude, source = np.insert(track, wraps, math.nan, axis=0).T
        for index, name in enumerate(SOURCES):
            rows = source == index
            if name.startswith("gps"):
                chart.dots(longitude[rows], latitude[rows], SOURCE_COLOURS[name], name, 7)
            else:
                rows |= np.roll(rows, 1)
                chart.line(
                    np.where(rows, longitude, math.nan), latitude, SOURCE_COLOURS[name], name
                )
        return chart
