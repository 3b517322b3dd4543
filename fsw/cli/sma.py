"""`fsw sma`: the mean semi-major axis from a magnetometer log."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

from fsw.cli.console import positive_number, print_json
from fsw.cli.input_options import add_input_options, input_options
from fsw.errors import InputError, NoAnswerError
from fsw.formats import read_magnetometer
from fsw.series import MagnetometerLog
from fsw.spectrum import (
    GRAVITY_MODELS,
    METHODS,
    ArcEstimate,
    SmaEstimate,
    SpectrumSettings,
    estimate_sma,
)
from fsw.timescales import NS_PER_S, format_utc, parse_utc


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("magnetometer", metavar="MAGNETOMETER", type=Path, help="a log of 12 h or more")
    add("--guess-km", metavar="A", type=positive_number, help="a rough semi-major axis")
    add("--inclination-deg", metavar="I", type=float, help="the mean inclination, if known")
    add("--eccentricity", metavar="E", type=float, help="the mean eccentricity, if known")
    add(
        "--method",
        choices=METHODS,
        default=METHODS[0],
        help="fit the whole family of lines (the default), or take one lobe as the paper does",
    )
    add(
        "--clock-drift-ppm",
        metavar="PPM",
        type=float,
        default=0.0,
        help="how fast the log's clock runs; left uncorrected, 1 ppm adds about 4.7 m",
    )
    when = "UTC, or seconds after the first sample"
    add("--start", metavar="TIME", help=f"leave out earlier samples; {when}")
    add("--end", metavar="TIME", help=f"leave out later samples; {when}")
    add(
        "--gravity",
        choices=GRAVITY_MODELS,
        default=GRAVITY_MODELS[0],
        help="for a simulated orbit, what moved it",
    )
    add("--plot", metavar="FILE", type=Path, help="draw the spectrum and the lines used")
    add("--json", action="store_true", help="print the result as JSON")
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    """Estimate, then plot and print."""
    settings = SpectrumSettings(
        method=args.method,
        guess_m=None if args.guess_km is None else args.guess_km * 1e3,
        inclination_deg=args.inclination_deg,
        eccentricity=args.eccentricity,
        clock_drift_ppm=args.clock_drift_ppm,
        gravity=args.gravity,
    )
    log = _window(read_magnetometer(args.magnetometer, input_options(args)), args)
    try:
        estimate = estimate_sma(log, settings)
    except NoAnswerError as refusal:
        raise NoAnswerError(f"{args.magnetometer}: {refusal}") from None
    if args.plot is not None:
        from fsw.report.figure import save_figure
        from fsw.report.spectrum import spectrum_figure

        save_figure(spectrum_figure(estimate), args.plot)
    if args.json:
        print_json(_summary(estimate, log.has_utc))
    else:
        print(_text(estimate, log.has_utc))


def _time_ns(option: str, text: str, log: MagnetometerLog) -> int:
    try:
        seconds = float(text)
    except ValueError:
        if log.has_utc:
            return parse_utc(text)
        seconds = math.nan
    if not 0 <= seconds < 1e9:
        forms = "a UTC time or " if log.has_utc else ""
        raise InputError(f"{option} {text}: give {forms}the seconds after the first sample")
    return int(log.gps_ns[0]) + round(seconds * NS_PER_S)


def _window(log: MagnetometerLog, args: argparse.Namespace) -> MagnetometerLog:
    if len(log.gps_ns) == 0:
        return log
    first_ns, last_ns = int(log.gps_ns[0]), int(log.gps_ns[-1])
    start_ns = first_ns if args.start is None else _time_ns("--start", args.start, log)
    end_ns = last_ns if args.end is None else _time_ns("--end", args.end, log)
    rows = (log.gps_ns >= start_ns) & (log.gps_ns <= end_ns)
    if not rows.any():
        raise InputError(
            f"{args.magnetometer}: no sample lies between --start and --end; the log runs from "
            f"{_time_text(first_ns, log.has_utc)} to {_time_text(last_ns, log.has_utc)}"
        )
    return replace(log, gps_ns=log.gps_ns[rows], field_nT=log.field_nT[rows])


def _time_text(time_ns: int, has_utc: bool) -> str:
    return format_utc(time_ns)[:19] + "Z" if has_utc else f"{time_ns / NS_PER_S:.0f} s"


def _arc_summary(arc: ArcEstimate, has_utc: bool) -> dict[str, object]:
    times: dict[str, object] = (
        {"start_utc": format_utc(arc.start_ns), "end_utc": format_utc(arc.end_ns)}
        if has_utc
        else {"start_s": arc.start_ns / NS_PER_S, "end_s": arc.end_ns / NS_PER_S}
    )
    return times | {
        "a_km": arc.a_m / 1e3,
        "sigma_km": arc.sigma_m / 1e3,
        "first_a_km": None if arc.first_a_m is None else arc.first_a_m / 1e3,
        "inclination_deg": arc.inclination_deg,
        "inclination_sigma_deg": arc.inclination_sigma_deg,
        "eccentricity": arc.eccentricity,
        "nodal_period_s": arc.nodal_period_s,
        "residual_nT": arc.residual_nT,
        "samples": arc.samples,
    }


def _summary(estimate: SmaEstimate, has_utc: bool) -> dict[str, object]:
    return {
        "a_km": estimate.a_m / 1e3,
        "sigma_km": estimate.sigma_m / 1e3,
        "method": estimate.method,
        "arcs": [_arc_summary(arc, has_utc) for arc in estimate.arcs],
    }


def _text(estimate: SmaEstimate, has_utc: bool) -> str:
    rows = [
        f"mean semi-major axis {estimate.a_m / 1e3:.3f} km, sigma {estimate.sigma_m / 1e3:.3f} km"
    ]
    for arc in estimate.arcs:
        own = f"{arc.a_m / 1e3:.3f} +/- {arc.sigma_m / 1e3:.3f} km, " * (len(estimate.arcs) > 1)
        rows += [
            f"  {_time_text(arc.start_ns, has_utc)} to {_time_text(arc.end_ns, has_utc)}: "
            f"{arc.orbits:.1f} orbits, {arc.samples} samples, residual {arc.residual_nT:.0f} nT",
            f"    {own}nodal period {arc.nodal_period_s:.2f} s, "
            f"inclination {arc.inclination_deg:.2f} +/- {arc.inclination_sigma_deg:.2f} deg",
        ]
    return "\n".join(rows)
