"""The report's section on eclipses and passes: the truth, and the flight program's forecasts."""

from collections.abc import Iterator

import numpy as np

from fsw._native import lib
from fsw.errors import NoAnswerError
from fsw.report.chart import Chart, lane_axis, linear_axis
from fsw.report.colours import BLUE, INK, RED
from fsw.report.page import Page
from fsw.report.wording import elapsed, percent, span
from fsw.series import Floats, Orbit
from fsw.services import Interval, eclipses, passes
from fsw.sim.scenario import Scenario
from fsw.sim.vehicle import Leg
from fsw.telemetry import Table, decode
from fsw.timescales import NS_PER_S

_SPAN_S = 86400
_STEP_S = 60
_SHADOW_COLOUR, _STATION_COLOUR, _TARGET_COLOUR = INK, BLUE, RED
# A forecast is the one for a pass if it is this near to it.
_SAME_PASS_NS = 600 * NS_PER_S
_COLUMNS = (
    *("", "begins", "lasts", "highest"),
    *("first forecast", "its error", "last forecast's error"),
)


class PassLog:
    """The true orbit through the first day, and the forecasts sent in that time."""

    def __init__(self, scenario: Scenario, start_ns: int) -> None:
        self._scenario, self._start_ns = scenario, start_ns
        self._times = [np.empty(0, np.int64)]
        self._states: list[Floats] = [np.empty((0, 6))]
        self._forecasts: list[Table] = []
        self._last_step = -1
        self._is_forecast = any(
            command.station or "shadow_forecast" in (command.parameters or {})
            for command in scenario.command
        ) or ("shadow_forecast" in scenario.flight)

    def add(self, leg: Leg) -> None:
        if not len(leg.time_s) or leg.time_s[0] > _SPAN_S:
            return
        steps, truth = leg.time_s // _STEP_S, leg.truth_now
        rows = np.flatnonzero(
            (np.diff(steps, prepend=self._last_step) > 0) & (leg.time_s <= _SPAN_S)
        )
        self._last_step = int(steps[-1])
        self._times.append(truth.gps_ns[rows])
        self._states.append(np.hstack([truth.position_m[rows], truth.velocity_mps[rows]]))
        if self._is_forecast:
            self._forecasts.append(decode(leg.telemetry).tables["forecast"])

    def add_to_report(self, page: Page) -> None:
        states = np.concatenate(self._states)
        orbit = Orbit(np.concatenate(self._times), states[:, :3], states[:, 3:])
        page.heading("Eclipses and passes")
        try:
            shadows = eclipses(orbit)
        except NoAnswerError:
            page.paragraph("The run is too short, or its rows too far apart, to find them.")
            return
        searched_s = self._seconds(orbit.gps_ns[-1])
        lanes = [("shadow", lib.FSW_SHADOW, _SHADOW_COLOUR, shadows), *self._station_lanes(orbit)]
        axis = linear_axis("hours from the start", [0, searched_s / 3600], 0)
        chart = Chart(axis, lane_axis([name for name, *_ in lanes]), 70 + 28 * len(lanes))
        for lane, (_, _, colour, found) in enumerate(lanes):
            ends = [
                (self._seconds(i.start_ns) / 3600, self._seconds(i.end_ns) / 3600) for i in found
            ]
            chart.spans(ends, -lane, colour)
        page.chart(chart, "On the true orbit, for up to a day from the start.")
        page.paragraph(_shadow_text(shadows, searched_s))
        rows = [
            (interval.start_ns, name, *self._cells(interval, subject))
            for name, subject, _, found in lanes
            for interval in found
            if subject != lib.FSW_SHADOW or len(self._forecasts_of(subject))
        ]
        if rows:
            page.table(_COLUMNS, [row[1:] for row in sorted(rows)])
            page.paragraph(
                "An error is the on-board forecast of the beginning minus the true one, with the "
                "forecast's own sigma."
            )
        if len(lanes) == 1:
            page.paragraph("To see a station's passes too, add a [[command]] with the key station.")

    def _seconds(self, gps_ns: int) -> float:
        return (int(gps_ns) - self._start_ns) / NS_PER_S

    def _station_lanes(self, orbit: Orbit) -> Iterator[tuple[str, int, str, list[Interval]]]:
        """A lane for each command, until the next one for the same index."""
        orders = sorted(self._scenario.command, key=lambda command: command.at_s)
        settings = [(order.at_s, order.station) for order in orders if order.station]
        for number, (from_s, setting) in enumerate(settings):
            later = (at_s for at_s, other in settings[number + 1 :] if other.index == setting.index)
            until_s = next(later, np.inf)
            found = [
                view
                for view in passes(orbit, setting.place)
                if self._seconds(view.end_ns) > from_s and self._seconds(view.start_ns) < until_s
            ]
            kind = "target" if setting.keep_out else "station"
            colour = _TARGET_COLOUR if setting.keep_out else _STATION_COLOUR
            yield f"{kind} {setting.index}", setting.index, colour, found

    def _forecasts_of(self, subject: int) -> list[np.void]:
        return [row for table in self._forecasts for row in table[table["subject"] == subject]]

    def _cells(self, interval: Interval, subject: int) -> tuple[str, ...]:
        height_deg = interval.peak and interval.peak.elevation_deg
        seen = (
            elapsed(self._seconds(interval.start_ns)) if interval.entry else "under way",
            span(round(interval.duration_s)) + ("" if interval.entry and interval.exit else "+"),
            "-" if height_deg is None else f"{height_deg:.1f}°",
        )
        near = [
            row
            for row in self._forecasts_of(subject)
            if abs(row["entry_ns"] - interval.start_ns) < _SAME_PASS_NS
        ]
        if not near or not interval.entry:
            return (*seen, "-", "-", "-")
        errors = (
            f"{(row['entry_ns'] - interval.start_ns) / NS_PER_S:+.3f} "
            f"± {row['entry_sigma_s']:.3f} s"
            for row in (near[0], near[-1])
        )
        lead_s = round((interval.start_ns - near[0]["gps_ns"]) / NS_PER_S)
        return (*seen, f"{span(max(lead_s, 0))} ahead", *errors)


def _shadow_text(shadows: list[Interval], searched_s: float) -> str:
    if not shadows:
        return "The orbit stays in sunlight."
    durations_s = [shadow.duration_s for shadow in shadows]
    return (
        f"The spacecraft is in shadow for {percent(sum(durations_s) / searched_s)} of the time, "
        f"and for {span(round(max(durations_s)))} at the longest."
    )
