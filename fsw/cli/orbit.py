"""`fsw orbit`: the best orbit from recorded GPS data, a forecast, and which object is ours."""

import argparse
import json
import math
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from fsw import formats
from fsw.cli.console import finite_numbers, positive_number, print_json, progress
from fsw.cli.folders import make_room, own_files, refuse_foreign_folder
from fsw.cli.input_options import add_input_options, input_options
from fsw.cli.outputs import refuse_overwriting
from fsw.cli.raw_options import add_raw_options
from fsw.cli.station_options import add_station_options, chosen_station
from fsw.errors import FswError, FswWarning, InputError, NoAnswerError
from fsw.formats.atomic import write_whole
from fsw.formats.ephemerides.itc_output import write_itc
from fsw.formats.ephemerides.sp3_output import write_sp3
from fsw.formats.raw_gps import read_gps
from fsw.orbit import Burn, Determination, determine_orbit
from fsw.orbit.candidates import Identification
from fsw.report.orbit import write_orbit_report
from fsw.report.wording import length
from fsw.series import Fixes, Orbit, RawGps, Tle
from fsw.services import Station, passes
from fsw.timescales import NS_PER_DAY, NS_PER_S, format_utc, parse_utc
from fsw.tle_lines import UNKNOWN_CATALOGUE_NUMBER
from fsw.tle_lines.omm_fields import LARGEST_CATALOGUE_NUMBER, catalogue_number

_SUMMARY_VERSION = 1
_STRAY_SHARE = 0.9
_SHOWN_PASSES = 6
_FILES = (
    *("orbit.csv", "orbit.oem", "orbit.tle", "orbit.itc", "orbit.sp3"),
    *("summary.json", "report.html"),
)


def _burn(text: str) -> Burn:
    utc, _, rest = text.partition(",")
    if len(values := finite_numbers(rest)) != 3:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not UTC,RADIAL,ALONG,NORMAL, as in 2024-03-01T12:00:00Z,0,0.1,0"
        )
    try:
        return Burn(parse_utc(utc), (values[0], values[1], values[2]))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "fixes",
        metavar="FIXES",
        type=Path,
        nargs="+",
        help="tables of fixes, receivers' logs or RINEX",
    )
    add("--out", metavar="DIR", type=Path, required=True, help="the folder for the results")
    add(
        "--predict",
        metavar="DAYS",
        type=float,
        help="how far to forecast beyond the last fix (default: 0, or 1 with --station)",
    )
    add(
        "--step",
        metavar="SECONDS",
        type=positive_number,
        default=60.0,
        help="the time between rows (default: 60)",
    )
    add("--candidates", metavar="TLES", type=Path, help="element sets that may be your object's")
    add("--tle", metavar="FILE", type=Path, help="your object's element sets, to check the times")
    add_station_options(parser)
    add(
        "--burn",
        metavar="UTC,RADIAL,ALONG,NORMAL",
        type=_burn,
        action="append",
        default=[],
        help="a known burn in m/s, past or planned; may be repeated",
    )
    add(
        "--catalogue-number",
        metavar="N",
        type=int,
        help="the number to write in orbit.tle (default: that of the identified object)",
    )
    add("--name", default="", help="the satellite's name, for the files and the report")
    add(
        "--object-id",
        metavar="ID",
        default="",
        help="its international designator, as in 2024-043A",
    )
    add("--itc", action="store_true", help="also write the forecast as Modified ITC, orbit.itc")
    add("--sp3", action="store_true", help="also write orbit.sp3")
    add("--json", action="store_true", help="print the summary as JSON")
    add_raw_options(parser)
    add_input_options(parser)


def _check(args: argparse.Namespace) -> None:
    refuse_foreign_folder(args.out, "orbit")
    refuse_overwriting(
        (args.out / name for name in _FILES),
        (*args.fixes, *args.ephemeris, args.candidates, args.tle),
    )
    if not 0 <= (args.catalogue_number or 0) <= LARGEST_CATALOGUE_NUMBER:
        raise InputError(f"a catalogue number must be from 0 to {LARGEST_CATALOGUE_NUMBER}")


def _own_tle(found: Determination, number: int, name: str) -> Tle | None:
    try:
        number = number if number <= LARGEST_CATALOGUE_NUMBER else UNKNOWN_CATALOGUE_NUMBER
        with warnings.catch_warnings(record=True) as caught:
            tle = found.fit_tle(number).tle
    except FswError as error:
        warnings.warn(f"orbit.tle is not written: {error}", FswWarning, stacklevel=1)
        return None
    for warning in caught:
        warnings.warn(f"orbit.tle: {warning.message}", FswWarning, stacklevel=1)
    return replace(tle, name=name)


def _write_orbit(args: argparse.Namespace, found: Determination, tle: Tle | None) -> list[str]:
    """Returns the names of all the files that this run writes."""
    unwanted = {"orbit.tle": not tle, "orbit.itc": not args.itc, "orbit.sp3": not args.sp3}
    names = [name for name in _FILES if not unwanted.get(name)]
    make_room(args.out, "orbit", names)
    # An earlier run's must not pass for this one's.
    for name in set(own_files(args.out, "orbit", _FILES)) - set(names):
        (args.out / name).unlink(missing_ok=True)
    solution = replace(found.solution, name=args.name, object_id=args.object_id)
    formats.write_solution(args.out / "orbit.csv", solution)
    formats.write_oem(args.out / "orbit.oem", solution, "eme2000", covariance=found.covariance)
    if tle:
        formats.write_tles(args.out / "orbit.tle", [tle])
    if args.sp3:
        write_sp3(args.out / "orbit.sp3", solution, found.last_fix_ns)
    if args.itc:
        rows = solution.gps_ns >= found.last_fix_ns
        rows |= rows.sum() < 2
        part = Orbit(solution.gps_ns[rows], solution.position_m[rows], solution.velocity_mps[rows])
        write_itc(args.out / "orbit.itc", part, found.covariance[rows])
    return names


def _summary(
    found: Determination, tle: Tle | None, identity: Identification | None, late_s: int
) -> dict[str, Any]:
    solution, residuals = found.solution, found.residuals
    ahead_days = (solution.gps_ns - found.last_fix_ns) / NS_PER_DAY
    days = sorted({*range(1, math.ceil(ahead_days[-1] - 0.01)), round(ahead_days[-1], 2)})
    return {
        "version": _SUMMARY_VERSION,
        "rows": len(solution.gps_ns),
        "start_utc": format_utc(solution.gps_ns[0]),
        "last_fix_utc": format_utc(found.last_fix_ns),
        "end_utc": format_utc(solution.gps_ns[-1]),
        "fixes": found.fixes,
        "raw": found.raw and asdict(found.raw),
        "residual_rms_m": math.sqrt(3 * np.mean(residuals.residual_m[residuals.used] ** 2)),
        "position_sigma_m": found.position_sigma_m,
        "velocity_sigma_mps": found.velocity_sigma_mps,
        "median_sigma_m": float(np.median(solution.sigma_m[ahead_days <= 0])),
        "drag_m2pkg": found.drag_m2pkg,
        "drag_variation": found.drag_variation,
        "forecast": [
            {"days": day, "sigma_m": float(np.interp(day, ahead_days, solution.sigma_m))}
            for day in days
            if day > 0
        ],
        "manoeuvres": [
            {
                "utc": format_utc(burn.gps_ns),
                "time_sigma_s": burn.time_sigma_s,
                "delta_v_mps": math.hypot(*burn.delta_v_mps),
                "rtn_mps": burn.delta_v_mps,
                "rtn_sigma_mps": burn.sigma_mps,
            }
            for burn in found.manoeuvres
        ],
        "tle": tle and [tle.line1, tle.line2],
        "time_offset_s": late_s,
        "identified": identity and identity.identified,
        "verdict": identity and identity.verdict,
        "candidates": [
            {"name": candidate.tle.name}
            | {key: value for key, value in asdict(candidate).items() if key != "tle"}
            for candidate in (identity.candidates if identity else ())
        ],
    }


def _coming_passes(found: Determination, station: Station) -> list[dict[str, object]]:
    """Those that lie wholly within the forecast."""
    gps_ns = np.arange(found.last_fix_ns, found.solution.gps_ns[-1], 30 * NS_PER_S)
    if len(gps_ns) < 2:
        return []
    return [
        {
            "rise_utc": format_utc(one.entry.gps_ns // 10**6 * 10**6),
            "culmination_utc": format_utc(one.peak.gps_ns // 10**6 * 10**6),
            "set_utc": format_utc(one.exit.gps_ns // 10**6 * 10**6),
            "elevation_deg": one.peak.elevation_deg,
            "time_sigma_s": one.entry.sigma_s,
        }
        # A burn's break in the orbit would cut a pass in two.
        for one in passes(replace(found.at(gps_ns), breaks_ns=()), station)
        if one.entry and one.peak and one.exit
    ]


def _pass_lines(coming: list[dict[str, Any]]) -> list[str]:
    if not coming:
        return ["passes: none lies wholly within the forecast, whose length --predict sets"]
    lines = [
        f"pass: {one['rise_utc'][:19]}Z to {one['set_utc'][11:19]}, "
        f"up to {one['elevation_deg']:.0f}°, times ± {max(one['time_sigma_s'], 0.1):.1f} s"
        for one in coming[:_SHOWN_PASSES]
    ]
    more = len(coming) - _SHOWN_PASSES
    return lines + [f"and {more} more in the report"] * (more > 0)


def _text(found: Determination, summary: dict[str, Any], out: Path) -> str:
    counts = (f"{n} {fate.replace('_', ' ')}" for fate, n in summary["fixes"].items() if n)
    lines = [
        f"{out}: {summary['rows']} rows, {summary['start_utc']} to {summary['end_utc']}",
        str(
            found.raw
            or f"fixes: {', '.join(counts)}; noise per axis {length(found.position_sigma_m)}"
        ),
        f"sigma: {length(summary['median_sigma_m'])} up to the last fix"
        + "".join(f", {length(f['sigma_m'])} on day {f['days']:g}" for f in summary["forecast"]),
        *(
            f"manoeuvre: {m['delta_v_mps']:.3f} m/s at {m['utc'][:19]}Z"
            for m in summary["manoeuvres"]
        ),
    ]
    if summary["candidates"]:
        best = summary["candidates"][0]
        lines.append(
            f"candidates: {summary['verdict']}; the best is {best['catalogue_number']}, "
            f"{length(best['distance_m'])} away"
        )
    if "passes" in summary:
        lines += _pass_lines(summary["passes"])
    return "\n".join([*lines, f"report: {out / 'report.html'}"])


def _warn_of_stray_files(
    found: Determination, paths: list[Path], logs: list[Fixes | RawGps]
) -> None:
    residuals = found.residuals
    for path, log in zip(paths, logs, strict=True) if len(logs) > 1 else ():
        gps_ns = log.epochs["tag"] if isinstance(log, RawGps) else log.gps_ns[log.valid]
        stray = np.isin(gps_ns, residuals.gps_ns[~residuals.used])
        stray |= (gps_ns < residuals.gps_ns[0]) | (gps_ns > residuals.gps_ns[-1])
        if stray.sum() > _STRAY_SHARE * len(gps_ns):
            message = f"{path}: its fixes do not follow this orbit; are they another satellite's?"
            warnings.warn(message, FswWarning, stacklevel=1)


def _identify(
    found: Determination, candidates: list[Tle], own: list[Tle]
) -> tuple[Identification | None, int, list[int]]:
    """The verdict, by how many seconds the fixes' times seem late, and our object's numbers."""
    checked = found.identify(own) if own else None
    if checked and checked.verdict == "none of these" and not checked.time_offset_s:
        message = "the element set of --tle does not follow this orbit; is it another object's?"
        warnings.warn(message, FswWarning, stacklevel=1)
        own = []
    identity = found.identify(candidates) if candidates else None
    offsets_s = [result.time_offset_s for result in (checked, identity) if result]
    late_s = next(filter(None, offsets_s), 0)
    if late_s and identity and identity.verdict == "identified":
        # Wrong times can move the orbit onto a neighbour's.
        identity = replace(identity, verdict="not yet separable", identified=None)
    numbers = [result.identified for result in (identity, checked) if result]
    numbers += [catalogue_number(tle) for tle in own if checked and len(checked.candidates) == 1]
    return identity, late_s, [number for number in numbers if number is not None]


def run(args: argparse.Namespace) -> None:
    """Read, smooth, judge, and write the files."""
    _check(args)
    place = chosen_station(args)
    options = input_options(args)
    days = float(bool(place)) if args.predict is None else args.predict
    # The report keeps the warnings, since its reader may never see the terminal.
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught, progress("fitting") as report:
            logs = read_gps(args.fixes, args.ephemeris, options)
            own = formats.read_tles(args.tle, options) if args.tle else []
            listed = (
                formats.read_tles(args.candidates, every_satellite=True) if args.candidates else []
            )
            found = determine_orbit(
                logs,
                predict_days=days,
                step_s=args.step,
                burns=args.burn,
                progress=report,
                antenna_m=args.antenna_m,
                single_frequency=args.single_frequency,
            )
            _warn_of_stray_files(found, args.fixes, logs)
            identity, late_s, numbers = _identify(found, listed, own)
            given = [] if args.catalogue_number is None else [args.catalogue_number]
            tle = _own_tle(found, [*given, *numbers, UNKNOWN_CATALOGUE_NUMBER][0], args.name)
    except NoAnswerError as error:
        raise NoAnswerError(f"{', '.join(map(str, args.fixes))}: {error}") from None
    finally:
        notes = list(dict.fromkeys(str(warning.message) for warning in caught))
        for note in notes:
            warnings.warn(note, FswWarning, stacklevel=1)

    summary = _summary(found, tle, identity, late_s) | {"warnings": notes}
    if place:
        summary["passes"] = _coming_passes(found, place)
    summary["files"] = _write_orbit(args, found, tle)
    write_whole(args.out / "summary.json", json.dumps(summary, indent=2, allow_nan=False) + "\n")
    write_orbit_report(args.out / "report.html", args.name, found, summary, place)
    if args.json:
        print_json(summary)
    else:
        print(_text(found, summary, args.out))
