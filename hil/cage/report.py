"""The preview of a profile, and the report on a run."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fsw.report.colours import BLUE, GREY, RED
from fsw.report.figure import new_figure, plain
from fsw.report.page import Page
from fsw.series import Floats
from hil.cage import text
from hil.cage.analysis import Analysis, magnitude_errors_uT
from hil.cage.calibration import Calibration
from hil.cage.config import AXES
from hil.cage.log import RunLog
from hil.cage.profile import Profile

_CLOSE_UP_UPDATES = 240
_LAB_TIME = "time in the lab (min)"


def _plot_axes(panel: Axes, x: Floats, vectors: Floats, style: str = "-", width: float = 1) -> None:
    for axis, values in zip(AXES, vectors.T, strict=True):
        panel.plot(x, values, style, label=axis, linewidth=width, markersize=4)


def _legend(panel: Axes) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def profile_figure(profile: Profile) -> Figure:
    figure, (whole, start) = new_figure(2, height_in=5.2)
    minutes = profile.time_s / profile.info.time_scale / 60
    magnitude_uT = np.linalg.norm(profile.field_uT, axis=1)
    whole.plot(minutes, magnitude_uT, color="black", linewidth=0.6)
    whole.set(ylabel="magnitude (µT)", xlabel=_LAB_TIME)
    whole.set_title(plain(text.profile_text(profile)), fontsize=10)
    first = slice(_CLOSE_UP_UPDATES)
    _plot_axes(start, minutes[first], profile.field_uT[first])
    start.plot(minutes[first], magnitude_uT[first], color="black", label="magnitude")
    start.set(ylabel="field at the start (µT)", xlabel=_LAB_TIME)
    _legend(start)
    return figure


def write_report(log: RunLog, analysis: Analysis, path: Path, remark: str = "") -> None:
    """One self-contained HTML page."""
    info = log.info
    page = Page(f"Cage experiment: {info.profile.source}")
    loop = "closed" if info.closed_loop else "open"
    page.paragraph(
        f"{info.cage}; begun {info.utc}; {info.profile.time_scale:g}:1 at "
        f"{info.profile.rate_hz:g} Hz; {info.profile.attitude} attitude; {loop} loop. {remark}"
    )
    estimates = {"a from the log": analysis.measured.a_km, "a from the board": analysis.board.a_km}
    page.headline(
        {"rms error in magnitude": f"{analysis.rms_uT:.3f} µT"}
        | {label: f"{a_km:.3f} km" if a_km else "none" for label, a_km in estimates.items()}
        | {"late updates": f"{analysis.late_updates} of {analysis.updates}"}
    )
    page.heading("Semi-major axis")
    page.table(text.ESTIMATE_COLUMNS, text.estimate_rows(analysis))
    page.heading("Playback")
    page.listing("\n".join(text.playback_lines(analysis)))
    minutes = log.time_s / info.profile.time_scale / 60
    page.figure(_field_figure(log, minutes), "The start of the run, and the error throughout.")
    page.figure(
        _drive_figure(log, minutes), "The currents at the start, and the delays throughout."
    )
    if stops := [(e.event, e.detail) for e in log.events if e.detail]:
        page.table(("event", "detail"), stops)
    page.heading("Calibration")
    *table, offset_caveat, gain_caveat = text.calibration_text(info.calibration).split("\n")
    page.listing("\n".join(table))
    page.paragraph(f"{offset_caveat} {gain_caveat}")
    page.figure(_residual_figure(info.calibration), "What the calibration's fit leaves.")
    page.write(path)


def _field_figure(log: RunLog, minutes: Floats) -> Figure:
    figure, (start, errors) = new_figure(2, height_in=5.2)
    first = slice(_CLOSE_UP_UPDATES)
    wanted_uT, read_uT = (np.linalg.norm(v[first], axis=1) for v in (log.set_uT, log.field_uT))
    start.plot(minutes[first], wanted_uT, color=GREY, label="profile")
    start.plot(minutes[first], read_uT, ".", color=BLUE, markersize=4, label="read")
    start.set(ylabel="magnitude (µT)")
    _legend(start)
    errors.plot(minutes, magnitude_errors_uT(log), ".", markersize=2)
    errors.set(ylabel="read − profile (µT)", xlabel=_LAB_TIME)
    return figure


def _drive_figure(log: RunLog, minutes: Floats) -> Figure:
    figure, (currents, delays) = new_figure(2, height_in=4.4)
    first = slice(_CLOSE_UP_UPDATES)
    _plot_axes(currents, minutes[first], log.currents_A[first])
    currents.plot(minutes[first], log.read_back_A[first], ".", color="black", markersize=1.5)
    currents.lines[-1].set_label("read back")
    currents.set(ylabel="current (A)")
    _legend(currents)
    delays.plot(minutes, log.late_s * 1000, ".", color=RED, markersize=2)
    delays.set(ylabel="delay (ms)", xlabel=_LAB_TIME, ylim=(-1, max(delays.get_ylim()[1], 20)))
    return figure


def _residual_figure(calibration: Calibration) -> Figure:
    figure, (panel,) = new_figure(height_in=2.6)
    residuals_uT = np.array(calibration.residuals_uT).reshape(-1, 3)
    _plot_axes(panel, np.arange(1, len(residuals_uT) + 1, dtype=float), residuals_uT, "o")
    panel.set(ylabel="residual (µT)", xlabel="point of the sweep")
    _legend(panel)
    return figure
