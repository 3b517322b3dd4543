"""Draws docs/ladder.png from the default mission. Run it from the top of the checkout."""

from pathlib import Path

import numpy as np

from fsw.report.colours import COLOURS, GREY
from fsw.report.figure import new_figure, save_figure
from fsw.series import SOURCES
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Leg

LABELS = ("receiver 1", "receiver 2", "coasting", "SGP4", "magnetometer alone")
ROWS_PER_POINT = 30


def main() -> None:
    legs: list[Leg] = []
    outcome = fly(load_scenario("default"), on_leg=legs.append)
    table = np.hstack([[leg.time_s, leg.error_m, leg.solution.sigma_m] for leg in legs])
    table = table[:, table[2] > 0]
    whole = table.shape[1] // ROWS_PER_POINT * ROWS_PER_POINT
    time_s, error_m, sigma_m = table[:, :whole].reshape(3, -1, ROWS_PER_POINT).max(axis=2)

    figure, (axes,) = new_figure(height_in=3.0)
    changes = [event for event in outcome.events if event.name == "source_changed"]
    ends_s = [change.time_s for change in changes[1:]] + [time_s[-1]]
    axes.fill_between(time_s / 86400, 1, 3 * sigma_m, color=GREY, alpha=0.2, linewidth=0)
    stretches = []
    for change, end_s in zip(changes, ends_s, strict=True):
        rung = SOURCES.index(change.detail.split()[0]) - 1
        rows = (time_s >= change.time_s) & (time_s <= end_s)
        axes.semilogy(time_s[rows] / 86400, error_m[rows], color=COLOURS[rung], linewidth=1)
        stretches.append((end_s - change.time_s, rung, (change.time_s + end_s) / 2 / 86400))
    # A rung that is taken twice is named over its longer stretch.
    for rung, middle_days in {rung: days for _, rung, days in sorted(stretches)}.items():
        axes.text(middle_days, 5e4, LABELS[rung], color=COLOURS[rung], ha="center", size=9)
    axes.set(xlabel="days", ylabel="position error (m)", ylim=(1, 1e5), xlim=(-0.1, None))
    save_figure(figure, Path("docs/ladder.png"))


if __name__ == "__main__":
    main()
