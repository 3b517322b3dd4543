"""The report of `fsw orbit`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fsw.elements import mean_elements
from fsw.orbit import Determination
from fsw.report.chart import Chart, lane_axis, length_axis, linear_axis
from fsw.report.colours import BLUE, GREEN, ORANGE, RED
from fsw.report.page import Page
from fsw.report.wording import length, span
from fsw.report.world_map import world_map
from fsw.series import Floats, Times
from fsw.station import Station
from fsw.timescales import NS_PER_DAY, NS_PER_S

_AXES = {"radial": GREEN, "along the track": BLUE, "normal": ORANGE}
_MOST_POINTS = 2500
_MOST_CANDIDATES = 15
_GAP_NS = 600 * NS_PER_S
_TRACK_NS = NS_PER_DAY // 8
_VERDICTS = {
    "identified": "One element set fits this orbit, and every other misses by far more.",
    "none of these": "No element set fits this orbit. Your object may not be catalogued yet.",
    "not yet separable": "The element sets are too close together, or too old, to name one. "
    "Try again with newer sets, once the objects have drifted apart.",
}


def _some(rows: Any) -> Any:
    return rows[:: len(rows) // _MOST_POINTS + 1]


def _clock(utc: str) -> str:
    return utc[:19].replace("T", " ")


class _Charts:
    """Charts over the days from the first fix."""

    def __init__(self, found: Determination, start_utc: str) -> None:
        self._found = found
        self._label = f"days from {_clock(start_utc)} UTC"
        self._fitted = linear_axis(self._label, self._days(found.residuals.gps_ns), 0.01)

    def _days(self, gps_ns: Times | int) -> Floats:
        return np.asarray((gps_ns - self._found.solution.gps_ns[0]) / NS_PER_DAY)

    def _flagged(self, chart: Chart) -> Chart:
        for k, burn in enumerate(self._found.manoeuvres):
            text = f"{math.hypot(*burn.delta_v_mps):.3f} m/s"
            chart.flag(float(self._days(burn.gps_ns)), text, k % 3)
        return chart

    def residuals(self, axis: int, name: str) -> Chart:
        residuals = self._found.residuals
        days, miss_m = self._days(residuals.gps_ns), residuals.residual_m[:, axis]
        reach_m = 1.3 * np.abs(miss_m[residuals.used]).max()
        chart = Chart(self._fitted, linear_axis(f"{name} (m)", [-reach_m, reach_m]), 200)
        used, rejected = (_some(np.flatnonzero(m)) for m in (residuals.used, ~residuals.used))
        chart.dots(days[used], miss_m[used], BLUE, "used", 3)
        chart.dots(days[rejected], miss_m[rejected], RED, "rejected", 6)
        return self._flagged(chart)

    def coverage(self) -> Chart:
        residuals = self._found.residuals
        chart = Chart(self._fitted, lane_axis(["used", "rejected"]), 130)
        for lane, (rows, colour) in enumerate(((residuals.used, BLUE), (~residuals.used, RED))):
            gps_ns = residuals.gps_ns[rows]
            runs = np.split(self._days(gps_ns), np.flatnonzero(np.diff(gps_ns) > _GAP_NS) + 1)
            chart.spans([(run[0], run[-1]) for run in runs if len(run)], -lane, colour)
        return chart

    def uncertainty(self) -> Chart:
        found = self._found
        rows = _some(np.arange(len(found.covariance)))
        days = self._days(found.solution.gps_ns[rows])
        sigma_m = np.sqrt(np.diagonal(found.covariance[rows], axis1=1, axis2=2)[:, :3])
        chart = Chart(linear_axis(self._label, days, 0.01), length_axis("sigma", sigma_m))
        for column, (name, colour) in zip(sigma_m.T, _AXES.items(), strict=True):
            chart.line(days, column, colour, name, 1.6)
        chart.flag(float(self._days(found.last_fix_ns)), "last fix")
        return chart

    def elements(self, page: Page) -> None:
        found = self._found
        first_ns = found.solution.gps_ns[0]
        gps_ns = first_ns + (found.last_fix_ns - first_ns) // 200 * np.arange(201)
        mean = mean_elements(found.at(gps_ns), polar_motion=True, strict=False)
        if not np.isfinite(mean.a_m).all():
            return
        days = self._days(gps_ns)
        page.heading("Mean elements and decay")
        angles = (mean.i_deg, mean.raan_deg, mean.argp_deg, mean.mean_anomaly_deg)
        last = [f"{mean.a_m[-1] / 1e3:.3f} km", f"{mean.e[-1]:.6f}"]
        page.table(
            ["at the last fix", "a", "e", "i", "node", "perigee", "mean anomaly"],
            [["mean, in TEME", *last, *(f"{angle[-1]:.4f}°" for angle in angles)]],
        )
        if days[-1] >= 1 and not found.solution.breaks_ns:
            change_m = np.polyfit(days, mean.a_m, 1)[0]
            page.paragraph(f"The mean semi-major axis changes by {change_m:+.1f} m a day.")
        for label, values, caption in (
            ("a (m)", mean.a_m - mean.a_m[0], "The mean semi-major axis, less its first value."),
            ("1000 e", 1e3 * mean.e, "The mean eccentricity."),
            ("i (°)", mean.i_deg, "The mean inclination."),
        ):
            chart = Chart(self._fitted, linear_axis(label, values), 200)
            chart.line(days, values, BLUE)
            page.chart(self._flagged(chart), caption)

    def ground_track(self, station: Station | None) -> Chart:
        found, chart = self._found, world_map()
        first_ns, end_ns = found.solution.gps_ns[[0, -1]]
        last_ns = found.last_fix_ns
        for start_ns, stop_ns, colour, label in (
            (max(first_ns, last_ns - _TRACK_NS), last_ns, BLUE, "smoothed"),
            (last_ns, min(end_ns, last_ns + _TRACK_NS), ORANGE, "forecast"),
        ):
            if stop_ns > start_ns:
                track = found.at(np.arange(start_ns, stop_ns + 1, 30 * NS_PER_S))
                points = np.column_stack([track.longitude_deg, track.latitude_deg])
                wraps = np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180) + 1
                longitude, latitude = np.insert(points, wraps, math.nan, axis=0).T
                chart.line(longitude, latitude, colour, label, 1.6)
        if station:
            chart.dots(
                [(station.longitude_deg + 180) % 360 - 180],
                [station.latitude_deg],
                RED,
                "station",
                10,
            )
        return chart


def _candidates(page: Page, summary: Mapping[str, Any]) -> None:
    page.heading("Candidates")
    page.paragraph(_VERDICTS[summary["verdict"]])
    lengths = ("distance_m", "ahead_m", "sigma_m", "off_track_m")
    page.table(
        ["number", "name", "age", "distance", "ahead", "its sigma", "off the track", "miss"],
        [
            [c["catalogue_number"], c["name"], f"{abs(c['age_days']):.1f} days"]
            + [length(c[key]) for key in lengths]
            + [f"{math.sqrt(c['misfit']):.1f} σ"]
            for c in summary["candidates"][:_MOST_CANDIDATES]
        ],
    )
    if (more := len(summary["candidates"]) - _MOST_CANDIDATES) > 0:
        page.paragraph(f"summary.json lists {more} more.")


def _manoeuvres(page: Page, summary: Mapping[str, Any]) -> None:
    page.heading("Manoeuvres")
    page.table(
        ["UTC", *(f"{name} (m/s)" for name in _AXES)],
        [
            [f"{_clock(burn['utc'])} ± {burn['time_sigma_s']:.0f} s"]
            + [
                f"{mps:+.4f} ± {sigma:.4f}"
                for mps, sigma in zip(burn["rtn_mps"], burn["rtn_sigma_mps"], strict=True)
            ]
            for burn in summary["manoeuvres"]
        ],
    )


def _passes(page: Page, summary: Mapping[str, Any]) -> None:
    page.heading("Coming passes")
    if not summary.get("passes"):
        given = "passes" in summary
        page.paragraph("There is none in the forecast." if given else "--station lists them.")
        return
    page.table(
        ["rise (UTC)", "culmination", "set", "elevation", "sigma of the times"],
        [
            [
                _clock(p["rise_utc"]),
                p["culmination_utc"][11:19],
                p["set_utc"][11:19],
                f"{p['elevation_deg']:.1f}°",
                f"{p['time_sigma_s']:.1f} s" if p["time_sigma_s"] >= 0.1 else "under 0.1 s",
            ]
            for p in summary["passes"]
        ],
    )


def _measurements(page: Page, charts: _Charts, found: Determination, last_utc: str) -> None:
    longest_s = round(np.diff(found.residuals.gps_ns[found.residuals.used]).max() / NS_PER_S)
    gap, noise = span(longest_s), length(found.position_sigma_m)
    if found.raw:
        page.heading("Raw measurements")
        page.listing(str(found.raw))
        page.paragraph(
            f"The last good epoch is at {last_utc} UTC, and the longest gap is {gap}. The flight "
            f"filter, which knows only the past, strays from this orbit by {noise} on each axis."
        )
    else:
        page.heading("Fixes")
        page.paragraph(
            f"The last good fix is at {last_utc} UTC, and the longest gap is {gap}. The receiver's "
            f"noise is {noise} on each axis."
        )
        page.table([fate.replace("_", " ") for fate in found.fixes], [list(found.fixes.values())])
    page.chart(charts.coverage(), f"When there were {'measurements' if found.raw else 'fixes'}.")
    subject = "Flight filter" if found.raw else "Fix"
    for axis, label in enumerate(_AXES):
        caption = f"{subject} less orbit, {label}. A point beyond the range is drawn at its edge."
        page.chart(charts.residuals(axis, label), caption)


def write_orbit_report(
    path: Path,
    name: str,
    found: Determination,
    summary: Mapping[str, Any],
    station: Station | None,
) -> None:
    """`summary` is the content of summary.json."""
    page, charts = Page(f"Orbit of {name or 'the satellite'}"), _Charts(found, summary["start_utc"])
    cards = {"fixes used": f"{found.fixes['used']} of {sum(found.fixes.values())}"}
    if found.raw:
        cards = {"raw epochs used": str(found.raw.epochs["used"])}
    cards["sigma of the orbit, median"] = length(summary["median_sigma_m"])
    for last in summary["forecast"][-1:]:
        cards[f"sigma on day {last['days']:g} of the forecast"] = length(last["sigma_m"])
    cards["manoeuvres found"] = str(len(found.manoeuvres))
    if summary["verdict"]:
        cards["catalogued object"] = str(summary["identified"] or summary["verdict"])
    page.headline(cards)
    for note in summary["warnings"]:
        page.paragraph(f"Warning: {note}.")
    if summary["verdict"]:
        _candidates(page, summary)
    if found.manoeuvres:
        _manoeuvres(page, summary)

    _measurements(page, charts, found, _clock(summary["last_fix_utc"]))
    page.heading("Uncertainty")
    page.chart(charts.uncertainty(), "One sigma on each axis. It supposes no unannounced burn.")
    charts.elements(page)
    page.heading("Ground track")
    page.chart(charts.ground_track(station), "Up to three hours either side of the last fix.")
    _passes(page, summary)
    if summary["tle"]:
        page.heading("Element set")
        page.listing("\n".join(summary["tle"]))
    page.write(path)
