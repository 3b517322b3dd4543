"""The plots of a campaign, chosen by what it varies."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from fsw.campaign.keys import shown
from fsw.campaign.results import CampaignResult, Row
from fsw.campaign.statistics import split_column
from fsw.campaign.trade import error_bound_m
from fsw.report.colours import BLUE, GREY, RED
from fsw.report.figure import new_figure, plain

Captioned = tuple[Figure, str]

_MOST_PANELS = 3
_MOST_LINES = 12
_MOST_ROWS = 60
_MOST_SAMPLES = 6  # rows whose runs can share a histogram
_FEWEST_FOR_HISTOGRAM = 10
_LOG_SPAN = 30


def figures(result: CampaignResult) -> Iterator[Captioned]:
    rows = [row for row in result.rows if row.failures < len(row.runs)]
    columns = [c for c in result.columns if any(r.cell(c).value is not None for r in rows)]
    if not columns:
        return
    if result.campaign.file.trade:
        yield _trade(result, result.campaign.file.trade.accuracy_m)
    by_axis: dict[str | None, list[Row]] = defaultdict(list)
    for row in rows:
        by_axis[_axis_key(row, rows)].append(row)
    metrics = list(dict.fromkeys(split_column(column)[1] for column in columns))[:_MOST_PANELS]
    for key, group in by_axis.items():
        if key:
            yield _sweep(group, key, columns[:_MOST_PANELS])
        elif 1 < len(group) <= _MOST_ROWS:
            yield _side_by_side(group, metrics)
    if len(rows) <= _MOST_SAMPLES:
        if len(rows) == 1 or result.campaign.runs >= _FEWEST_FOR_HISTOGRAM:
            yield _histograms(rows, metrics)
        if keys := [key for key, value in rows[0].runs[0].drawn.items() if _is_number(value)]:
            yield _scatter(rows, keys[: 3 * _MOST_PANELS], metrics[0])


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _axis_key(row: Row, rows: Sequence[Row]) -> str | None:
    """The swept key with the most numbers, if it has enough of them for a curve."""
    siblings = [other.swept for other in rows if other.case == row.case]
    counts = {
        key: len({swept[key] for swept in siblings})
        for key in row.swept
        if all(_is_number(swept[key]) for swept in siblings)
    }
    return max((key for key in counts if counts[key] > 2), key=counts.__getitem__, default=None)


def _scale(panel: Axes, axis: str, values: Iterable[float]) -> None:
    known = [value for value in values if np.isfinite(value)]
    if known and 0 < _LOG_SPAN * min(known) <= max(known):
        panel.set(**{f"{axis}scale": "log"})
        getattr(panel, f"{axis}axis").set_major_formatter("{x:g}")
        getattr(panel, f"{axis}axis").set_minor_formatter(LogFormatter())
    else:
        panel.ticklabel_format(axis=axis, useOffset=False)  # type: ignore[arg-type]


def _legend(figure: Figure, panel: Axes) -> None:
    handles, labels = panel.get_legend_handles_labels()
    if 0 < len(labels) <= _MOST_LINES:
        figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False)


def _curves(rows: Sequence[Row], key: str | None) -> dict[str, list[Row]]:
    """The rows that differ in this key alone, in its order."""
    curves = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.swept[key]) if key else rows:
        others = [f"{k.split('.')[-1]}={shown(v)}" for k, v in row.swept.items() if k != key]
        curves[plain(", ".join(filter(None, [row.case, *others])))].append(row)
    return curves


def _sweep(rows: Sequence[Row], key: str, columns: Sequence[str]) -> Captioned:
    figure, panels = new_figure(1, len(columns), 3.6)
    for panel, column in zip(panels, columns, strict=True):
        for label, curve in _curves(rows, key).items():
            cells = [row.cell(column) for row in curve]
            values = np.array([cell.value for cell in cells], float)
            errors = [cell.standard_error or 0 for cell in cells]
            panel.errorbar([row.swept[key] for row in curve], values, errors, fmt=".-", label=label)
        _scale(panel, "x", (row.swept[key] for row in rows))
        _scale(panel, "y", np.array([row.cell(column).value for row in rows], float))
        panel.set(xlabel=plain(key), ylabel=column)
    _legend(figure, panels[0])
    return figure, f"Against {key}. The bars on a mean are its standard error."


def _side_by_side(rows: Sequence[Row], metrics: Sequence[str]) -> Captioned:
    figure, panels = new_figure(1, len(metrics), 1.2 + 0.25 * len(rows))
    for panel, metric in zip(panels, metrics, strict=True):
        shown_values: list[float] = []
        for place, row in enumerate(rows):
            values, printed = row.values(metric), row.paper.get(metric)
            panel.plot(values, np.full(len(values), place), ".", color=BLUE, alpha=0.6)
            shown_values += values.tolist()
            if isinstance(printed, float):
                panel.plot(printed, place, "D", color=RED, fillstyle="none")
                shown_values.append(printed)
        _scale(panel, "x", shown_values)
        labels = [plain(row.label) if panel is panels[0] else "" for row in rows]
        panel.set_yticks(range(len(rows)), labels, fontsize="small")
        panel.set(xlabel=metric, ylim=(len(rows) - 0.5, -0.5))
    has_figures = any(isinstance(row.paper.get(m), float) for row in rows for m in metrics)
    return figure, "Each dot is a run." + " A diamond is the paper's figure." * has_figures


def _histograms(rows: Sequence[Row], metrics: Sequence[str]) -> Captioned:
    figure, panels = new_figure(1, len(metrics))
    for panel, metric in zip(panels, metrics, strict=True):
        values = np.concatenate([row.values(metric) for row in rows])
        edges = np.histogram_bin_edges(values, min(40, 5 + len(values) // 5)).tolist()
        for row in rows:
            panel.hist(row.values(metric), edges, alpha=0.6, label=plain(row.label))
        panel.set(xlabel=metric)
    panels[0].set(ylabel="runs")
    _legend(figure, panels[0])
    return figure, "How the runs are spread."


def _scatter(rows: Sequence[Row], keys: Sequence[str], metric: str) -> Captioned:
    lines = -(-len(keys) // _MOST_PANELS)
    figure, panels = new_figure(lines, min(len(keys), _MOST_PANELS), 0.4 + 2.4 * lines)
    for panel, key in zip(panels, keys, strict=False):
        for row in rows:
            pairs = [(run.drawn.get(key), run.metrics.get(metric)) for run in row.runs]
            points = np.array([pair for pair in pairs if all(map(_is_number, pair))], float)
            panel.plot(*points.reshape(-1, 2).T, ".", alpha=0.6, label=plain(row.label))
        panel.set(xlabel=plain(key), ylabel=metric)
    for panel in panels[len(keys) :]:
        panel.remove()
    _legend(figure, panels[0])
    return figure, f"{metric} against what was drawn."


def _trade(result: CampaignResult, accuracy_m: float) -> Captioned:
    figure, (panel,) = new_figure(height_in=4.6)
    by_case = defaultdict(list)
    for row in result.rows:
        if bound_m := error_bound_m(row):
            by_case[row.case].append((row.values("energy_wh_per_day").mean(), bound_m))
    for case, points in by_case.items():
        energy_wh, bounds_m = np.array(sorted(points)).T
        (dots,) = panel.plot(energy_wh, bounds_m, "o", markersize=4, label=plain(case))
        least_m = np.minimum.accumulate(bounds_m)
        panel.step(energy_wh, least_m, where="post", color=dots.get_color(), alpha=0.5)
    for choice in result.recommendations:
        if choice.holds:
            ring = (choice.energy_wh_per_day, choice.bound_m)
            panel.plot(*ring, "o", color=RED, fillstyle="none", markersize=13)
    panel.axhline(accuracy_m, color=GREY, linestyle="--", label=f"limit, {accuracy_m:g} m")
    every = [point for points in by_case.values() for point in points]
    _scale(panel, "x", (energy_wh for energy_wh, _ in every))
    _scale(panel, "y", [accuracy_m, *(bound_m for _, bound_m in every)])
    panel.set(xlabel="receiver energy (Wh a day)", ylabel="worst error to plan on (m)")
    _legend(figure, panel)
    return (
        figure,
        "Each dot is a setting, a line the best for that energy, a ring a recommendation.",
    )
