"""The injection section of a mission's report."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw.report.chart import Chart, linear_axis
from fsw.report.colours import BLUE, GREEN, PALE_GREY, RED
from fsw.report.page import Page
from fsw.report.wording import span
from fsw.series import Floats

_ELEMENTS = (("a_km", "a, km", 3), ("e", "eccentricity", 6), ("i_deg", "inclination, degrees", 4))


@dataclass(frozen=True)
class InjectionTrack:
    """Times count from cut-off. The other arrays have a row each for a (km), e and i (degrees)."""

    target: Floats
    tolerance: Floats
    report_s: Floats
    mean: Floats
    sigma: Floats
    true_s: Floats
    true_mean: Floats
    true_osculating: Floats


def add_injection(page: Page, track: InjectionTrack, metrics: dict[str, Any]) -> None:
    page.heading("Injection")
    after_s = metrics["injection_judged_after_s"]
    if after_s is None:
        page.paragraph(
            "The stage sent no mean elements after cut-off. The run ended first, or the stage had "
            "no solution, or its orbit meets the Earth."
        )
        return
    page.headline({"verdict": metrics["injection_verdict"], "after cut-off": span(after_s)})
    rows = []
    for k, (name, label, decimals) in enumerate(_ELEMENTS):
        found = (metrics[f"injection_{kind}{name}"] for kind in ("", "sigma_", "true_"))
        values = (track.target[k], track.tolerance[k], *found)
        rows.append([label, *("-" if x is None else f"{x:.{decimals}f}" for x in values)])
    page.table(("mean", "target", "tolerance", "on board", "sigma", "true"), rows)
    page.paragraph(
        "The verdict comes from the first telemetered mean elements that are three sigma inside "
        "every tolerance, or three sigma outside one. Osculating elements would give an answer "
        "that depends on where in the orbit they were read."
    )
    for k, (_, label, _) in enumerate(_ELEMENTS):
        page.chart(_chart(track, k, label), f"After cut-off: {label}.")


def _chart(track: InjectionTrack, k: int, label: str) -> Chart:
    limits = track.target[k] + np.array([-1, 1]) * track.tolerance[k]
    end_min = max(track.true_s.max(initial=0), track.report_s.max()) / 60
    chart = Chart(
        linear_axis("minutes after cut-off", [0, end_min], 0),
        linear_axis(label, np.concatenate([limits, track.true_osculating[k], track.true_mean[k]])),
        240,
    )
    for limit in limits:
        chart.line([0, end_min], [limit, limit], RED, "tolerance")
    chart.line(track.true_s / 60, track.true_osculating[k], PALE_GREY, "osculating")
    chart.line(track.true_s / 60, track.true_mean[k], GREEN, "true mean", 4)
    chart.line(track.report_s / 60, track.mean[k], BLUE, "mean, on board")
    return chart
