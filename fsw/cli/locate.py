"""`fsw locate`: the whole orbit from a magnetometer log, and the ranking of candidate TLEs."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from fsw.cli.console import positive_number, print_json, progress
from fsw.cli.input_options import add_input_options, input_options
from fsw.cli.outputs import refuse_overwriting
from fsw.errors import InputError, NoAnswerError

if TYPE_CHECKING:
    from fsw.locate import Location, Ranking
    from fsw.series import MagnetometerLog, Tle


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("magnetometer", metavar="MAGNETOMETER", type=Path, help="a log with UTC, best 12 h or more")
    add("--out", metavar="SOLUTION", type=Path, help="the orbit as CSV, one row for each sample")
    add("--calibrate", action="store_true", help="solve for a raw sensor's bias, scale and skew")
    add(
        "--delay",
        metavar="SECONDS",
        type=float,
        default=0.0,
        help="how long the readings lag their time stamps; each second moves the orbit 7.5 km",
    )
    add("--guess-km", metavar="A", type=positive_number, help="a semi-major axis to try first")
    add("--plot", metavar="FILE", type=Path, help="draw the fit, the track and the uncertainty")
    add("--tle-out", metavar="FILE", type=Path, help="fit an element set to the orbit and write it")
    add(
        "--candidates",
        metavar="TLES",
        type=Path,
        help="rank these element sets against the log; this works without --out",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    """Compute everything first, so that a refusal leaves no file behind."""
    from fsw.formats import read_magnetometer, read_tles
    from fsw.report.location_text import summary, text

    _check_outputs(args)
    log = read_magnetometer(args.magnetometer, input_options(args))
    tles = read_tles(args.candidates, every_satellite=True) if args.candidates else []
    try:
        location = _locate(args, log) if args.out or args.plot or args.tle_out else None
        ranking = _rank(args, log, tles) if args.candidates else None
        tle = _fit_tle(location) if location and args.tle_out else None
    except (InputError, NoAnswerError) as error:
        raise type(error)(f"{args.magnetometer}: {error}") from None
    if location:
        _write(args, location, tle)
    if args.json:
        print_json(summary(location, ranking, tle, args.calibrate))
    else:
        print(text(location, ranking, args.calibrate))


def _check_outputs(args: argparse.Namespace) -> None:
    outputs = [path for path in (args.out, args.plot, args.tle_out) if path]
    if not outputs and not args.candidates:
        raise InputError("give --out SOLUTION for the orbit, or --candidates TLES to rank")
    refuse_overwriting(outputs, (args.magnetometer, args.candidates))


def _locate(args: argparse.Namespace, log: MagnetometerLog) -> Location:
    from fsw.locate import locate

    guess_m = args.guess_km and args.guess_km * 1e3
    try:
        with progress("fitting") as report:
            return locate(
                log,
                calibrate=args.calibrate,
                delay_s=args.delay,
                guess_a_m=guess_m,
                progress=report,
            )
    except NoAnswerError as refusal:
        if args.candidates:
            raise NoAnswerError(f"{refusal}. --candidates alone needs no orbit") from None
        raise


def _rank(args: argparse.Namespace, log: MagnetometerLog, tles: list[Tle]) -> Ranking:
    from fsw.locate import rank_candidates

    with progress("ranking") as report:
        return rank_candidates(
            log, tles, calibrate=args.calibrate, delay_s=args.delay, progress=report
        )


def _fit_tle(location: Location) -> Tle:
    from fsw.tle import fit_tle

    with warnings.catch_warnings():
        # That warning's forecast supposes an exact orbit, and would be far too hopeful here.
        warnings.filterwarnings("ignore", "an arc of")
        return fit_tle(location.solution).tle


def _write(args: argparse.Namespace, location: Location, tle: Tle | None) -> None:
    from fsw.formats import write_solution, write_tles

    if args.plot:
        from fsw.report.figure import save_figure
        from fsw.report.location import location_figure

        save_figure(location_figure(location), args.plot)
    if args.out:
        write_solution(args.out, location.solution)
    if tle:
        write_tles(args.tle_out, [tle])
