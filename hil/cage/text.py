"""Results in words, for the terminal and the report."""

from collections.abc import Iterable

from hil.cage.analysis import Analysis, AxisEstimate
from hil.cage.calibration import Calibration
from hil.cage.config import AXES
from hil.cage.diagnosis import CheckResult
from hil.cage.plan import Plan
from hil.cage.profile import Profile

ESTIMATE_COLUMNS = ("from", "a (km)", "sigma (m)", "error (m)", "samples")


def lab_time(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes < 60:
        return f"{seconds:.0f} s" if minutes < 2 else f"{minutes} min"
    return f"{minutes // 60} h {minutes % 60:02d} min"


def _numbers(values: Iterable[float], form: str = "9.3f") -> str:
    return " ".join(format(value, form) for value in values)


def profile_text(profile: Profile) -> str:
    info = profile.info
    magnitude_uT = (profile.field_uT**2).sum(axis=1) ** 0.5
    return (
        f"{info.source}, {info.attitude}: {len(magnitude_uT)} updates at {info.rate_hz:g} Hz and "
        f"{info.time_scale:g}:1 take {lab_time(profile.duration_s)}; "
        f"{magnitude_uT.min():.1f} to {magnitude_uT.max():.1f} µT"
    )


def plan_text(plan: Plan) -> str:
    peaks = zip(AXES, plan.peak_current_A, plan.peak_voltage_V, plan.peak_slew_A_per_s, strict=True)
    rows = ["coil {}: up to {:.2f} A, {:.1f} V and {:.2f} A/s".format(*peak) for peak in peaks]
    rows.append(
        f"within the limits, with {plan.reversals} polarity changes; "
        f"{plan.unread_updates} updates may leave no time for a reading"
    )
    return "\n".join(rows)


def check_text(result: CheckResult) -> str:
    rows = [f"{label}: {identity}" for label, identity in sorted(result.devices.items())]
    rows += [
        f"coil {each.coil} (supply {each.supply}) drives the sensor's {each.sensor_axis}: "
        f"{each.field_uT_per_A:.1f} µT/A, {each.resistance_ohm:.2f} ohm"
        for each in result.coils
    ]
    return "\n".join(rows + [f"note: {note}" for note in result.notes])


def calibration_text(calibration: Calibration) -> str:
    sigma_uT = calibration.offset_sigma_uT
    matrix = zip(AXES, calibration.matrix_uT_per_A, strict=True)
    rows = [
        f"{'':16}" + " ".join(f"{'coil ' + axis:>9}" for axis in AXES),
        *(f"sensor {axis} (µT/A) {_numbers(row)}" for axis, row in matrix),
        f"{'ambient (µT)':16}{_numbers(calibration.ambient_uT)}",
        f"{'offset (µT)':16}{_numbers(calibration.offset_uT)}"
        + ("" if sigma_uT is None else f"  sigma {sigma_uT:.2f}"),
        f"residual {calibration.residual_rms_uT:.2f} µT rms over {len(calibration.currents_A)} "
        f"points; the matrix's sigma is {calibration.matrix_sigma_uT_per_A:.3f} µT/A",
    ]
    return "\n".join(rows + calibration.caveats())


def estimate_rows(analysis: Analysis) -> list[tuple[str, ...]]:
    """Under ESTIMATE_COLUMNS. A refusal stands in place of the figures."""

    def cells(found: AxisEstimate) -> tuple[str, ...]:
        if found.a_km is None or found.sigma_km is None:
            return (f"none: {found.refusal}",)
        true_km = analysis.true_a_km
        error = "-" if true_km is None else f"{round((found.a_km - true_km) * 1e3):+d}"
        return f"{found.a_km:.3f}", f"{found.sigma_km * 1e3:.0f}", error, str(found.samples)

    rows = [
        ("the commanded field", *cells(analysis.commanded)),
        ("the logged readings", *cells(analysis.measured)),
        ("the board itself", *cells(analysis.board)),
    ]
    return rows + (
        [("the orbit (true)", f"{analysis.true_a_km:.3f}")] if analysis.true_a_km else []
    )


def playback_lines(analysis: Analysis) -> list[str]:
    return [
        f"{analysis.updates} of {analysis.planned_updates} updates: {analysis.late_updates} late "
        f"(worst {analysis.worst_late_s:.3f} s), {analysis.skipped_updates} of them skipped; "
        f"{analysis.unread_updates} without a reading",
        f"{analysis.retries} repeated commands, {analysis.lost_readings} lost readings, "
        f"{analysis.board_resets} board resets",
        f"error in magnitude: {analysis.rms_uT:.3f} µT rms, {analysis.worst_uT:.2f} at worst "
        f"(single readings {analysis.single_reading_rms_uT:.3f}; "
        f"whole vector {analysis.vector_rms_uT:.3f})",
    ]


def analysis_text(analysis: Analysis) -> str:
    table = [
        f"{label:21}" + " ".join(f"{cell:>10}" for cell in cells)
        for label, *cells in [ESTIMATE_COLUMNS, *estimate_rows(analysis)]
    ]
    return "\n".join([*playback_lines(analysis), "", *table])
