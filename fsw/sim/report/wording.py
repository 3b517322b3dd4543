"""A mission's results in words, for the terminal and the report."""

from collections.abc import Iterable
from typing import Any

from fsw.report.wording import elapsed, length, percent, span
from fsw.series import SOURCES
from fsw.sim.outcome import Event, Metrics, Outcome
from fsw.sim.timeline import Command, Fault

SOURCE_COLUMNS = ("source", "share", "rms error", "worst", "error/sigma", "within 3 sigma")
PHASE_COLUMNS = ("source", "from", "for", "rms error", "worst")
_ALARMS = (
    "receiver_failed",
    "receiver_restored",
    "manoeuvre_detected",
    "filter_reset",
    "filter_lost",
    "source_changed",
    "command_rejected",
)
_TERMINAL_EVENTS = 10
_MOST_PHASES = 8


def source_rows(metrics: Metrics, now: bool = False) -> list[tuple[str, ...]]:
    """A row of SOURCE_COLUMNS for each source that was used, and one for them all."""
    when = "now_" if now else ""
    parts = [(name, f"{when}{name}_", f"{name}_fraction") for name in SOURCES[1:]]
    return [
        (
            name,
            percent(metrics[share]),
            length(metrics[prefix + "rms_error_m"]),
            length(metrics[prefix + "max_error_m"]),
            f"{metrics[prefix + 'rms_error_over_sigma']:.2f}",
            percent(metrics[prefix + "within_3_sigma_fraction"]),
        )
        for name, prefix, share in (*parts, ("all", when, "solution_fraction"))
        if metrics[share]
    ]


def phase_rows(outcome: Outcome) -> list[tuple[str, ...]]:
    """A row of PHASE_COLUMNS for each phase, if there are several and not too many."""
    if not 1 < len(outcome.phases) <= _MOST_PHASES:
        return []
    return [
        (
            phase.source,
            elapsed(phase.start_s),
            span(phase.end_s - phase.start_s),
            length(phase.rms_error_m),
            length(phase.max_error_m),
        )
        for phase in outcome.phases
    ]


def repeats_shown(event: Event) -> int:
    """How many events of this kind a timeline has room for."""
    return 12 if event.name in _ALARMS else 3


def describe(entry: Fault | Command) -> str:
    """An entry of the scenario's timeline on one line."""
    keys = entry.model_dump(mode="json", exclude_unset=True, exclude={"at_s", "kind", "device"})
    return ", ".join(f"{key} = {value}" for key, value in keys.items())


def fault_name(fault: Fault) -> str:
    if fault.prn:
        return f"PRN {fault.prn} {'faulty' if fault.kind == 'satellite' else fault.kind}"
    return f"{fault.device} {fault.kind}" if fault.strikes_a_sensor else fault.kind


def terminal_summary(outcome: Outcome) -> str:
    """A screenful at most."""
    metrics = outcome.metrics
    lines = [
        f"{metrics['scenario']}: {span(metrics['duration_s'])} simulated from {metrics['start']}, "
        f"seed {metrics['seed']}",
        "",
    ]
    rows = source_rows(metrics)
    if phases := phase_rows(outcome):
        within = percent(metrics["within_3_sigma_fraction"])
        lines += [*_aligned([PHASE_COLUMNS, *phases]), f"{within} of the errors are within 3 sigma"]
    else:
        lines += _aligned([SOURCE_COLUMNS, *rows]) if rows else ["No solution was scored."]
    lines += [
        "",
        clock_result(metrics),
        f"Receivers: on for {span(metrics['on_time_s'])} in all "
        f"({percent(metrics['on_time_fraction'])} of the flight), "
        f"{metrics['energy_wh_per_day']:.3g} Wh a day",
    ]
    if metrics["satellites_mean"] is not None:
        lines.append(f"Satellites: {satellites_result(metrics)}")
    if metrics["spectrum_a_km"] is not None:
        lines.append(f"Spectrum: {spectrum_result(metrics)}")
    if "formation_rms_m" in metrics:
        held = "the run ends before the holding is scored"
        if metrics["formation_rms_m"] is not None:
            held = f"separation held to {length(metrics['formation_rms_m'])} rms"
        lines.append(f"Formation: {held}, for {metrics['delta_v_mps']:.4f} m/s in all")
    if "injection_verdict" in metrics:
        lines.append(f"Injection: {metrics['injection_verdict']}")
    alarms = [e for e in outcome.events if e.name in _ALARMS]
    lines += [""] * bool(alarms)
    lines += [f"{elapsed(e.time_s):>11}  {e.name}  {e.detail}" for e in alarms[:_TERMINAL_EVENTS]]
    if len(alarms) > _TERMINAL_EVENTS:
        lines.append(f"{'':11}  and {len(alarms) - _TERMINAL_EVENTS} more in events.csv")
    return "\n".join(lines)


def clock_result(metrics: Metrics) -> str:
    if metrics["ideal_clock"]:
        return "Clock: ideal, as in every version 1 scenario; a real one adds to these errors"
    error_s: Any = metrics["clock_rms_error_s"]
    if error_s is None:
        return "Clock: not scored"
    scale, unit = (1, "s") if error_s >= 1 else (1e3, "ms") if error_s >= 1e-4 else (1e6, "µs")
    size = f"{scale * error_s:.3g} {unit}"
    return (
        f"Clock: {size} rms; at the real instant the error is "
        f"{length(metrics['now_rms_error_m'])} rms, "
        f"{percent(metrics['now_within_3_sigma_fraction'])} within 3 sigma"
    )


def satellites_result(metrics: Metrics) -> str:
    return (
        f"{metrics['satellites_mean']:.1f} on average, and fewer than four for "
        f"{percent(metrics['under_four_satellites_fraction'])} of the time"
    )


def spectrum_result(metrics: Metrics) -> str:
    sigma_km: Any = metrics["spectrum_sigma_km"]
    return f"a = {metrics['spectrum_a_km']:.3f} km, sigma {length(1e3 * sigma_km)}"


def _aligned(rows: list[tuple[str, ...]]) -> Iterable[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join([first.ljust(widths[0]), *cells])
