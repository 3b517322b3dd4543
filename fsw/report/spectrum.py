"""The spectrum behind a semi-major axis, with the lines that were used."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fsw.report.colours import BLUE, GREY, RED
from fsw.report.figure import new_figure
from fsw.spectrum import Line, SmaEstimate
from fsw.timescales import NS_PER_DAY

_MICROHERTZ = 1e6
_LABELLED_LINES = 10


def spectrum_figure(estimate: SmaEstimate) -> Figure:
    """The spectrum of the best arc and, if there are several arcs, the answer from each."""
    several = len(estimate.arcs) > 1
    figure, panels = new_figure(1 + several, height_in=6.4 if several else 4.2)
    arc = min(estimate.arcs, key=lambda arc: arc.sigma_m)
    panel = panels[0]
    panel.semilogy(
        arc.frequency_hz * _MICROHERTZ, arc.amplitude_nT, color=BLUE, lw=0.9, label="spectrum"
    )
    if estimate.method == "paper":
        _mark_lines(panel, arc.lines, "centroid of the reference lobe")
        panel.set_ylabel("amplitude of B² over the mean |B| (nT)")
    else:
        _mark_lines(panel, arc.lines, "where the fitted orbit puts its lines (k, m)")
        panel.set_ylabel("amplitude of |B| (nT)")
    peak_nT = np.max(arc.amplitude_nT)
    panel.set_ylim(peak_nT / 1000, peak_nT * 6)
    panel.set_xlabel("frequency (µHz) = k × orbit + m × Earth's rotation")
    panel.legend(loc="upper left", ncols=2, frameon=False)
    panel.set_title(
        f"a = {arc.a_m / 1e3:.3f} ± {arc.sigma_m / 1e3:.3f} km from {arc.orbits:.0f} orbits"
        + ", the best arc" * several
    )
    if several:
        _draw_arcs(panels[1], estimate)
    return figure


def _mark_lines(panel: Axes, lines: tuple[Line, ...], label: str) -> None:
    places = [(line.frequency_hz * _MICROHERTZ, line.amplitude_nT) for line in lines]
    panel.plot(*zip(*places, strict=True), "o", color=RED, fillstyle="none", label=label)
    for line in sorted(lines, key=lambda line: -line.amplitude_nT)[:_LABELLED_LINES]:
        panel.annotate(
            f"{line.k},{line.m}".replace("-", "−"),
            (line.frequency_hz * _MICROHERTZ, line.amplitude_nT),
            xytext=(0, 6),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )


def _draw_arcs(panel: Axes, estimate: SmaEstimate) -> None:
    arcs = estimate.arcs
    days = (np.array([(arc.start_ns, arc.end_ns) for arc in arcs]) - arcs[0].start_ns) / NS_PER_DAY
    panel.errorbar(
        days.mean(axis=1),
        [arc.a_m / 1e3 for arc in arcs],
        xerr=np.diff(days)[:, 0] / 2,
        yerr=[arc.sigma_m / 1e3 for arc in arcs],
        fmt="o",
        label="each arc, with its sigma",
    )
    panel.axhline(estimate.a_m / 1e3, color=GREY, ls="--", label="average")
    panel.ticklabel_format(axis="y", useOffset=False)
    panel.set(xlabel="days", ylabel="mean semi-major axis (km)")
    panel.legend(frameon=False)
