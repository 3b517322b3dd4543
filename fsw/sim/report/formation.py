"""The formation section of a mission's report."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw.report.chart import Axis, Chart, lane_axis, linear_axis
from fsw.report.colours import BLUE, GREEN, ORANGE, PALE_GREY, RED
from fsw.report.page import Page
from fsw.report.wording import elapsed, length, percent
from fsw.series import Floats


@dataclass(frozen=True)
class FormationTrack:
    """The true relative motion. `relative_m` and `target_m` have a row for each element."""

    time_s: Floats
    relative_m: Floats
    target_m: Floats
    along_track_m: Floats
    delta_v_mps: Floats
    states: list[tuple[float, float, str]]  # of the controller: start, end, name


def add_formation(
    page: Page, track: FormationTrack, metrics: dict[str, Any], hold_from_s: float
) -> None:
    page.heading("Formation")
    page.headline(
        {
            "mean separation's error, rms": length(metrics["formation_rms_m"]),
            "and at worst": length(metrics["formation_max_m"]),
            "delta-v in all": f"{1e3 * metrics['delta_v_mps']:.1f} mm/s",
            "of it, holding": f"{1e3 * metrics['hold_delta_v_mps']:.1f} mm/s",
            "closest approach": length(metrics["formation_closest_m"]),
            "controller active": percent(metrics["formation_active_fraction"]),
        }
    )
    page.paragraph(
        "Chief and deputy each run the flight program on their own receivers; the rest of this "
        "report is the deputy's. The charts show the true orbits, and holding is scored from "
        f"{elapsed(hold_from_s)}."
    )
    hours = track.time_s / 3600
    axis = linear_axis("hours from the start", [0, hours.max(initial=0)], 0)
    along_m, mean_m, target_m = track.along_track_m, track.relative_m[1], track.target_m[1]
    separation = {"at each instant": along_m, "target": target_m, "mean (dlambda)": mean_m}
    page.chart(
        _lines(axis, hours, "metres ahead of the chief", separation, (PALE_GREY, RED, BLUE)),
        "The along-track separation.",
    )
    error_m = track.relative_m - track.target_m
    held_m = np.where(track.time_s >= hold_from_s, error_m[1], np.nan)
    page.chart(
        _lines(axis, hours, "error, m", {"dlambda, holding": held_m, "da": error_m[0]}),
        "The error of the mean separation, and the relative semi-major axis that steers it.",
    )
    vectors = dict(zip(("dl", "dh", "dix", "diy"), error_m[2:], strict=True))
    page.chart(
        _lines(axis, hours, "error, m", vectors),
        "The errors of the relative eccentricity (dl, dh) and inclination (dix, diy) vectors.",
    )
    page.chart(
        _lines(axis, hours, "delta-v, mm/s", {"": 1e3 * track.delta_v_mps}),
        "Commanded delta-v since the start.",
    )
    page.chart(_states(axis, track), "The controller's state. It thrusts only while active.")


def _lines(
    axis: Axis,
    hours: Floats,
    label: str,
    series: dict[str, Floats],
    colours: tuple[str, ...] = (BLUE, ORANGE, GREEN, RED),
) -> Chart:
    chart = Chart(axis, linear_axis(label, list(series.values())), 240)
    for (name, values), colour in zip(series.items(), colours, strict=False):
        chart.line(hours, values, colour, name)
    return chart


def _states(axis: Axis, track: FormationTrack) -> Chart:
    names = list(dict.fromkeys(name for _, _, name in track.states)) or ["idle"]
    chart = Chart(axis, lane_axis(names), 70 + 28 * len(names))
    for lane, name in enumerate(names):
        spans = [(start / 3600, end / 3600) for start, end, state in track.states if state == name]
        chart.spans(spans, -lane, GREEN if name == "active" else ORANGE)
    return chart
