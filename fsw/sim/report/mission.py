"""report.html: one simulated mission, for a design review."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fsw.report.page import Page
from fsw.report.wording import elapsed, length, percent, span
from fsw.sim.downlink import Downlink
from fsw.sim.history import History
from fsw.sim.outcome import Outcome
from fsw.sim.raw_output import raw_logs
from fsw.sim.report import wording
from fsw.sim.report.mission_charts import MissionCharts
from fsw.sim.report.passes import PassLog
from fsw.sim.scenario import Scenario
from fsw.sim.study import Study
from fsw.sim.uplink import flight_parameters

_MOST_ROWS = 60
_MOST_SPECTRA = 8


def write_report(
    path: Path,
    outcome: Outcome,
    history: History,
    downlink: Downlink,
    passes: PassLog,
    studies: Sequence[Study],
) -> None:
    page = Page(f"Lodestar mission report: {outcome.scenario.name}")
    charts = MissionCharts(outcome, history)
    _overview(page, outcome)
    for study in studies:
        study.add_to_report(page)
    _accuracy(page, outcome, charts, history.bin_s)
    _clock(page, outcome)
    _timeline(page, outcome)
    _receivers(page, outcome, charts)
    if outcome.metrics["satellites_mean"] is not None:
        page.heading("GPS satellites")
        page.chart(
            charts.satellites(),
            f"How many were measured in each {span(history.satellites.bin_s)}, while a receiver "
            f"was on: {wording.satellites_result(outcome.metrics)}.",
        )
    if len(history.track):
        page.heading("Ground track")
        page.chart(
            charts.ground_track(),
            "The on-board solution, for up to a day from the start; dots mark receiver fixes. "
            "Map: Natural Earth.",
        )
    passes.add_to_report(page)
    _spectrum(page, outcome, downlink)
    _mean_elements(page, charts, downlink)
    _configuration(page, outcome.scenario)
    page.write(path)


def _overview(page: Page, outcome: Outcome) -> None:
    metrics = outcome.metrics
    if outcome.scenario.description:
        page.paragraph(outcome.scenario.description.rstrip(".") + ".")
    computer = "on the desktop" if metrics["target"] == "host" else "as firmware on its target"
    page.paragraph(
        f"A simulation of {span(metrics['duration_s'])} from {metrics['start']} with seed "
        f"{metrics['seed']}, the flight program running {computer}. Errors are three-dimensional "
        "distances from the simulated truth."
        + (" The spacecraft re-entered, which ended the run." if metrics["reentered"] else "")
    )
    on_gps = {"rms error on GPS": length(metrics["on_gps_rms_error_m"])}
    left_gps = any(not phase.source.startswith(("gps", "raw")) for phase in outcome.phases)
    page.headline(
        {
            **(on_gps if left_gps and metrics["on_gps_rms_error_m"] else {}),
            "rms error": length(metrics["rms_error_m"]),
            "worst error": length(metrics["max_error_m"]),
            "within 3 sigma": percent(metrics["within_3_sigma_fraction"]),
            "receiver on-time": percent(metrics["on_time_fraction"]),
            "energy a day": f"{metrics['energy_wh_per_day']:.3g} Wh",
            "receiver failures": str(metrics["receiver_failures"]),
        }
    )


def _accuracy(page: Page, outcome: Outcome, charts: MissionCharts, bin_s: int) -> None:
    page.heading("Accuracy")
    page.chart(
        charts.error(),
        "The true error against three times the sigma that the flight program published. Each "
        f"point is the largest in {span(bin_s)}. Dashed lines mark injected faults.",
    )
    page.chart(
        charts.sources(),
        "The source of the solution. Dashed lines mark declared receiver failures.",
    )
    rows = wording.source_rows(outcome.metrics)
    if not rows:
        page.paragraph("No solution was scored.")
        return
    if phases := wording.phase_rows(outcome):
        page.table(wording.PHASE_COLUMNS, phases)
        page.paragraph(
            "The table above follows the sources in order, and counts the coasting between a "
            "receiver's windows under that receiver. The table below counts it as coast."
        )
    page.table(wording.SOURCE_COLUMNS, rows)
    page.paragraph(
        f"Scored from {elapsed(outcome.scenario.scored_from_s)}. Sigma is the root of the "
        "position covariance's trace, so the rms of error over sigma is 1 for an exact "
        "uncertainty and below 1 for a cautious one."
    )


def _clock(page: Page, outcome: Outcome) -> None:
    page.heading("Time")
    page.paragraph(wording.clock_result(outcome.metrics) + ".")
    rows = wording.source_rows(outcome.metrics, now=True)
    if rows and not outcome.scenario.has_ideal_clock:
        page.table(wording.SOURCE_COLUMNS, rows)
        page.paragraph(
            "These errors are from where the spacecraft is at the real instant of each tick, "
            "against sigma_now_m. Those above are from where it is at the solution's time."
        )


def _timeline(page: Page, outcome: Outcome) -> None:
    """What the scenario did, between what the flight program said."""
    scenario, end_s = outcome.scenario, float(outcome.metrics["duration_s"] or 0)
    counts = Counter(event.name for event in outcome.events)
    rows: list[tuple[float, str, str, str]] = [
        *((f.at_s, "injected", wording.fault_name(f), wording.describe(f)) for f in scenario.fault),
        *((c.at_s, "ground", "command", wording.describe(c)) for c in scenario.command),
    ]
    seen: Counter[str] = Counter()
    for event in outcome.events:
        seen[event.name] += 1
        if seen[event.name] <= wording.repeats_shown(event):
            rows.append((event.time_s, "flight program", event.name, event.detail))
    rows = sorted((row for row in rows if row[0] <= end_s), key=lambda row: row[0])
    page.heading("Events")
    page.table(
        ("time", "seconds", "from", "event", "detail"),
        [(elapsed(time_s), f"{time_s:.0f}", *rest) for time_s, *rest in rows[:_MOST_ROWS]],
    )
    totals = ", ".join(f"{count} {name}" for name, count in counts.most_common()) or "nothing"
    page.paragraph(f"The table shows the first few of each kind. events.csv has all: {totals}.")


def _receivers(page: Page, outcome: Outcome, charts: MissionCharts) -> None:
    receivers = outcome.scenario.receivers
    if not receivers:
        return
    metrics: dict[str, Any] = outcome.metrics
    page.heading("Receiver on-time and energy")
    page.chart(charts.energy(), "Energy drawn since the start, searching for a lock included.")
    rows = []
    for name, receiver in zip(("gps1", "gps2"), receivers, strict=False):
        on_s, failed_s = metrics[f"{name}_on_time_s"], metrics[f"{name}_failed_s"]
        rows.append(
            (
                name,
                receiver.protocol,
                f"{receiver.power_w:g} W",
                span(on_s),
                percent(on_s / metrics["duration_s"]),
                f"{on_s * receiver.power_w / 3600:.3g} Wh",
                "-" if failed_s is None else elapsed(failed_s),
            )
        )
    page.table(("receiver", "protocol", "power", "on", "share", "energy", "first failed"), rows)


def _spectrum(page: Page, outcome: Outcome, downlink: Downlink) -> None:
    if not outcome.scenario.magnetometer.fitted:
        return
    page.heading("Semi-major axis from the magnetometer's spectrum")
    if not downlink.spectra:
        page.paragraph(
            "There was no estimate; the magnetometer needs most of a day in orbit for one."
        )
        return
    page.table(
        ("time", "arc", "estimate", "sigma", "true mean over the arc", "error"),
        [
            (
                elapsed(result.time_s),
                span(round(result.span_s)),
                f"{result.a_m / 1e3:.3f} km",
                length(result.sigma_m),
                f"{result.true_a_m / 1e3:.3f} km" if result.true_a_m else "-",
                length(result.true_a_m and result.a_m - result.true_a_m),
            )
            for result in downlink.spectra[-_MOST_SPECTRA:]
        ],
    )


def _mean_elements(page: Page, charts: MissionCharts, downlink: Downlink) -> None:
    on_board, truth = downlink.elements, downlink.true_elements
    if len(on_board) < 2:
        return
    page.heading("Mean elements")
    labels = ("semi-major axis, km", "eccentricity", "inclination, degrees")
    for column, label in enumerate(labels, 1):
        page.chart(
            charts.comparison(label, on_board[:, [0, column]], truth[:, [0, column]]),
            f"Mean {label.partition(',')[0]}, as telemetered and from the true orbit.",
        )


def _configuration(page: Page, scenario: Scenario) -> None:
    page.heading("Configuration")
    page.paragraph(
        "Every setting of the simulation, defaults included. Flight parameters that are not "
        "listed keep their defaults."
    )
    values = scenario.model_dump(mode="json", exclude_none=True, exclude={"fault", "command"})
    for name, gps in zip(("gps1", "gps2"), scenario.receivers, strict=False):
        values[name] = {key: value for key, value in gps if value not in (None, "")}
        if raw := values[name].pop("raw", None):
            values[f"{name}.raw"] = dict(raw) | raw_logs(gps)
    if not any(gps.raw for gps in scenario.receivers):
        del values["sky"]
    if scenario.has_ideal_clock:
        values["clock"] = {"ideal": True}
    values["flight"] = flight_parameters(scenario)
    values["orbit"] = {"model": scenario.orbit.model} | scenario.orbit.origin
    page.table(
        ("table", "settings"),
        [
            (name, ", ".join(f"{key} = {value}" for key, value in table.items()))
            if table.get("fitted", True)
            else (name, "not fitted")
            for name, table in values.items()
            if isinstance(table, dict)
        ],
    )
