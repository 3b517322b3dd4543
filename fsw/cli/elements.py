"""`fsw elements`: the mean elements of an orbit, and its relative elements against a chief."""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from fsw.cli.console import print_json, progress
from fsw.cli.input_options import add_input_options, input_options
from fsw.cli.outputs import refuse_overwriting
from fsw.elements import (
    Elements,
    RelativeElements,
    mean_elements,
    osculating_elements,
    relative_elements,
)
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats import UTC, read_orbit, write_table
from fsw.formats.table_writer import ColumnFormat
from fsw.interpolation import covers, interpolate
from fsw.series import Floats, Orbit, Times
from fsw.timescales import NS_PER_DAY, format_utc

# Decimals that keep a tenth of a millimetre.
_DECIMALS = {
    "a_m": 4,
    "e": 11,
    "i_deg": 9,
    "raan_deg": 9,
    "argp_deg": 9,
    "mean_anomaly_deg": 9,
    "h": 11,
    "l": 11,
    "lambda_deg": 9,
}
_FEWEST_ROWS_FOR_A_TREND = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("orbit", metavar="ORBIT", type=Path, help="an orbit, or a navigation solution")
    add("--out", metavar="ELEMENTS", type=Path, required=True, help="the CSV file to write")
    add("--chief", metavar="ORBIT", type=Path, help="add ORBIT's elements relative to this orbit")
    add(
        "--method",
        choices=("default", "paper"),
        default="default",
        help="remove the whole gravity field's periodic terms (default), or J2's by the paper",
    )
    add("--degree", metavar="N", type=int, help="of the default method's field: 2 to 30 (20)")
    add(
        "--polar-motion",
        action="store_true",
        help="take the pole from the IERS's table: steadier elements from a measured orbit",
    )
    add("--plot", metavar="FILE", type=Path, help="draw osculating against mean elements")
    add("--json", action="store_true", help="print the summary as JSON")
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    """Convert, then plot, write and summarise."""
    _check_arguments(args)
    orbit = read_orbit(args.orbit, input_options(args))
    chief = None if args.chief is None else _chief_at(orbit.gps_ns, args)
    mean = _mean_of(orbit, args.orbit, args)
    relative = None
    if chief is not None:
        relative = relative_elements(_spread(_mean_of(chief, args.chief, args), mean.gps_ns), mean)
    if args.plot is not None:
        _plot(orbit, mean, relative, args)

    columns: dict[str, Floats] = {name: getattr(mean, name) for name in _DECIMALS}
    columns |= {} if relative is None else relative.columns
    formats: dict[str, ColumnFormat] = {"utc": UTC}
    formats |= {name: _DECIMALS.get(name, 4) for name in columns}
    write_table(args.out, formats, mean.gps_ns, *columns.values())
    summary = _summary(mean, relative, args.method)
    if args.json:
        print_json(summary)
    else:
        print(_text(summary, args.out))


def _check_arguments(args: argparse.Namespace) -> None:
    if args.method == "paper" and args.degree is not None:
        raise InputError("--degree applies to the default method; the paper's knows only J2")
    refuse_overwriting((args.out, args.plot), (args.orbit, args.chief))


def _mean_of(orbit: Orbit, path: Path, args: argparse.Namespace) -> Elements:
    options = {"polar_motion": args.polar_motion}
    options |= {} if args.degree is None else {"degree": args.degree}
    strict = not args.skip_bad_rows
    try:
        with progress(path.name) as report:
            return mean_elements(orbit, args.method, strict=strict, on_progress=report, **options)
    except NoAnswerError as refusal:
        advice = "; --skip-bad-rows writes nan for them" * strict
        raise NoAnswerError(f"{path}: {refusal}{advice}") from None


def _chief_at(gps_ns: Times, args: argparse.Namespace) -> Orbit:
    """The chief at those of the times that its file covers."""
    chief = read_orbit(args.chief, input_options(args))
    covered = covers(chief, gps_ns)
    if not covered.any():
        raise NoAnswerError(
            f"{args.chief}: has no state at any time of {args.orbit}; it runs from "
            f"{format_utc(chief.gps_ns[0])} to {format_utc(chief.gps_ns[-1])}"
        )
    if not covered.all():
        message = (
            f"{args.chief}: has no state at {np.count_nonzero(~covered)} of the {len(gps_ns)} "
            "times, where the relative elements are nan"
        )
        warnings.warn(message, FswWarning, stacklevel=1)
    return interpolate(chief, gps_ns[covered])


def _spread(elements: Elements, gps_ns: Times) -> Elements:
    """The elements on more rows, with NaN where there were none."""
    rows = np.searchsorted(gps_ns, elements.gps_ns)
    names = ("a_m", "h", "l", "i_deg", "raan_deg", "lambda_deg")
    columns = {name: np.full(len(gps_ns), np.nan) for name in names}
    for name, column in columns.items():
        column[rows] = getattr(elements, name)
    return replace(elements, gps_ns=gps_ns, **columns)


def _plot(
    orbit: Orbit, mean: Elements, relative: RelativeElements | None, args: argparse.Namespace
) -> None:
    from fsw.report.elements import elements_figure
    from fsw.report.figure import save_figure

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FswWarning)  # the mean elements have named any bad rows
        osculating = osculating_elements(orbit, polar_motion=args.polar_motion, strict=False)
    save_figure(elements_figure(osculating, mean, relative), args.plot)


def _trend(gps_ns: Times, values: Floats) -> tuple[float, float] | tuple[None, None]:
    """The slope a day of a straight line, and the scatter about it."""
    known = np.isfinite(values)
    if np.count_nonzero(known) < _FEWEST_ROWS_FOR_A_TREND:
        return None, None
    days = (gps_ns[known] - gps_ns[0]) / NS_PER_DAY
    line = np.polynomial.Polynomial.fit(days, values[known], 1)
    return float(line.deriv()(0)), float(np.std(values[known] - line(days)))


def _summary(mean: Elements, relative: RelativeElements | None, method: str) -> dict[str, object]:
    summary: dict[str, object] = {"rows": len(mean.gps_ns), "method": method}
    summary |= {name: float(np.nanmean(getattr(mean, name))) for name in ("a_m", "e", "i_deg")}
    summary["a_rate_m_per_day"], summary["a_scatter_m"] = _trend(mean.gps_ns, mean.a_m)
    if relative is not None and np.isfinite(relative.da_m).any():
        summary |= {name: float(np.nanmean(column)) for name, column in relative.columns.items()}
    return summary


def _text(summary: dict[str, object], out: Path) -> str:
    lines = [
        "{out}: mean elements in TEME by the {method} method; rows: {rows}",
        "  on average: a {a_m:.1f} m, e {e:.7f}, i {i_deg:.5f} deg",
    ]
    if summary["a_scatter_m"] is not None:
        lines.append(
            "  a line through a: {a_rate_m_per_day:+.1f} m a day, scatter {a_scatter_m:.1f} m"
        )
    if "da_m" in summary:
        lines.append(
            "  from the chief: da {da_m:.1f}, dlambda {dlambda_m:.1f}, dl {dl_m:.1f}, "
            "dh {dh_m:.1f}, dix {dix_m:.1f}, diy {diy_m:.1f} m"
        )
    return "\n".join(lines).format(out=out, **summary)
