"""Osculating against mean elements, the eccentricity vector, and relative elements."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fsw.elements import Elements, RelativeElements
from fsw.report.colours import BLUE, PALE_GREY
from fsw.report.figure import new_figure
from fsw.series import Floats
from fsw.timescales import NS_PER_S, format_utc

_ROW_HEIGHT_IN = 2.1
_FEWEST_ROWS_FOR_A_LINE = 50


def elements_figure(
    osculating: Elements, mean: Elements, relative: RelativeElements | None = None
) -> Figure:
    """Six panels of elements, and six more of relative elements if there are any."""
    rows = 3 if relative is None else 6
    figure, panels = new_figure(rows, 2, height_in=_ROW_HEIGHT_IN * rows + 0.6)
    hours = (mean.gps_ns - mean.gps_ns[0]) / (3600 * NS_PER_S)
    drift_deg = _node_drift_deg(hours, mean)
    for elements, colour, label in ((osculating, PALE_GREY, "osculating"), (mean, BLUE, "mean")):
        _draw(panels[0], hours, elements.a_m / 1e3, colour, "a (km)", label)
        _draw(panels[2], hours, 1e3 * elements.e, colour, "1000 e")
        _draw(panels[3], 1e3 * elements.l, 1e3 * elements.h, colour, "1000 h = 1000 e sin ω")
        _draw(panels[4], hours, elements.i_deg, colour, "i (°)")
        node_deg = (elements.raan_deg - drift_deg + 180) % 360 - 180
        _draw(panels[5], hours, node_deg, colour, "Ω less its drift (°)")
    average_m = np.nanmean(mean.a_m)
    _draw(panels[1], hours, mean.a_m - average_m, BLUE, f"mean a − {average_m:.0f} (m)")
    if relative is not None:
        for panel, (name, column) in zip(panels[6:], relative.columns.items(), strict=True):
            _draw(panel, hours, column, BLUE, f"{name.removesuffix('_m')} (m)")
    for panel in panels:
        panel.set_xlabel("hours")
    panels[3].set_xlabel("1000 l = 1000 e cos ω")
    panels[3].set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    figure.suptitle(f"Elements in TEME from {format_utc(mean.gps_ns[0])[:19]}Z", x=0.02, ha="left")
    return figure


def _node_drift_deg(hours: Floats, mean: Elements) -> Floats:
    known = np.isfinite(mean.raan_deg)
    node_deg = np.unwrap(mean.raan_deg[known], period=360)
    line = np.polyfit(hours[known], node_deg, min(1, len(node_deg) - 1)) if hours[-1] else node_deg
    return np.asarray(np.polyval(line, hours))


def _draw(panel: Axes, x: Floats, y: Floats, colour: str, name: str, label: str = "") -> None:
    style = "-" if len(x) >= _FEWEST_ROWS_FOR_A_LINE else "."
    panel.plot(x, y, style, color=colour, lw=1.4 if colour == BLUE else 0.7, label=label or None)
    panel.set_ylabel(name)
    panel.ticklabel_format(useOffset=False)
