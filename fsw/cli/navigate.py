"""`fsw navigate`: replay recorded fixes or raw measurements through the flight program."""

import argparse
import warnings
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from fsw import formats
from fsw.cli.console import positive_number, print_json, progress
from fsw.cli.input_options import add_input_options, input_options
from fsw.cli.outputs import refuse_overwriting
from fsw.cli.raw_options import add_raw_options
from fsw.cli.references import open_references
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats.raw_gps import read_gps
from fsw.navigation import Navigation, NavigationSettings, ReceiverSummary, navigate_in_pieces
from fsw.navigation.time_label import warn_of_time_scale
from fsw.series import SOURCES, RawGps, Solution
from fsw.timescales import format_utc, parse_utc

_NOTABLE_EVENTS = (
    "receiver_failed",
    "manoeuvre_detected",
    "filter_reset",
    "tle_rejected",
    "raw_lost",
    "raw_manoeuvre",
    "filters_disagree",
)
_SHOWN_EVENTS = 8


def _duty(text: str) -> tuple[float, float]:
    on, slash, period = text.partition("/")
    if not slash:
        raise argparse.ArgumentTypeError(f"{text!r} is not ON/PERIOD in seconds, as in 60/1800")
    return positive_number(on), positive_number(period)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, as in gravity_degree=20")
    return name.strip(), value.strip()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "fixes",
        metavar="FIXES",
        type=Path,
        help="a table of fixes, a receiver's log or RINEX observations",
    )
    add("--out", metavar="SOLUTION", type=Path, required=True, help="the CSV file to write")
    add("--events", metavar="FILE", type=Path, help="write the events as CSV")
    add(
        "--references",
        metavar="FILE",
        type=Path,
        help="write the Sun's direction, the field and the sunlit fraction as CSV, in EME2000",
    )
    add("--backup", metavar="FIXES", type=Path, help="a second receiver's data")
    add("--tle", metavar="FILE", type=Path, help="element sets for the SGP4 fallback")
    add(
        "--magnetometer", metavar="FILE", type=Path, help="a magnetometer log, as the last fallback"
    )
    add(
        "--duty",
        metavar="ON/PERIOD",
        type=_duty,
        help="use only the first ON seconds of every PERIOD, as if the receiver were off otherwise",
    )
    add(
        "--accuracy",
        metavar="M",
        type=positive_number,
        help="use the receiver only as much as is needed to keep the error within M metres",
    )
    add(
        "--step",
        metavar="SECONDS",
        type=positive_number,
        default=1.0,
        help="the time between rows (default: 1)",
    )
    add("--until", metavar="UTC", help="the end of the solution (default: the last fix)")
    add(
        "--profile",
        choices=("default", "paper"),
        default="default",
        help="paper is the simpler filter of Bolandi et al. (2013)",
    )
    add(
        "--position-sigma",
        metavar="M",
        type=positive_number,
        help="the noise of the fixes' positions on each axis (default: learned from them)",
    )
    add(
        "--velocity-sigma",
        metavar="MPS",
        type=positive_number,
        help="the same for their velocities",
    )
    add(
        "--set",
        metavar="NAME=VALUE",
        type=_assignment,
        action="append",
        default=[],
        help="any other parameter of the flight program; may be repeated",
    )
    add("--json", action="store_true", help="print the summary as JSON")
    add_raw_options(parser)
    add_input_options(parser)


def _settings(args: argparse.Namespace) -> NavigationSettings:
    return NavigationSettings(
        duty_s=args.duty,
        accuracy_m=args.accuracy,
        step_s=args.step,
        until_ns=None if args.until is None else parse_utc(args.until),
        profile=args.profile,
        position_sigma_m=args.position_sigma,
        velocity_sigma_mps=args.velocity_sigma,
        parameters=dict(args.set),
        antenna_m=args.antenna_m,
        single_frequency=args.single_frequency,
    )


def run(args: argparse.Namespace) -> None:
    """Read, replay, write and summarise."""
    refuse_overwriting(
        (args.out, args.events, args.references),
        (args.fixes, args.backup, args.tle, args.magnetometer, *args.ephemeris),
    )
    if args.out.suffix.lower() in (".oem", ".tle", ".omm"):
        raise InputError(f"{args.out}: a solution is CSV; `fsw convert` turns it into other forms")
    settings, options = _settings(args), input_options(args)
    fixes, *others = read_gps(
        list(filter(None, (args.fixes, args.backup))), args.ephemeris, options
    )
    backup = others[0] if others else None
    tles = formats.read_tles(args.tle, options) if args.tle else []
    field = args.magnetometer and formats.read_magnetometer(args.magnetometer, options)
    if own := fixes.fixes if isinstance(fixes, RawGps) else fixes:
        warn_of_time_scale(own, tles, str(args.fixes))
    sources: Counter[str] = Counter()
    ends: list[tuple[int, float]] = []

    with (
        formats.open_solution(args.out, timing=True) as append,
        open_references(args.references) as append_references,
        progress("navigating") as report,
    ):

        def take(piece: Solution, fraction: float) -> None:
            append(piece)
            append_references(piece)
            counts = {name: int((piece.source == i).sum()) for i, name in enumerate(SOURCES)}
            sources.update(counts)
            if len(piece.gps_ns):
                ends.extend((int(piece.gps_ns[i]), float(piece.sigma_m[i])) for i in (0, -1))
            report(fraction)

        try:
            outcome = navigate_in_pieces(
                fixes, take, settings, backup=backup, tles=tles, magnetometer=field
            )
        except (InputError, NoAnswerError) as error:
            raise type(error)(f"{args.fixes}: {error}") from None
        if args.events:
            rows = [(event.gps_ns, event.event, event.detail) for event in outcome.events]
            formats.write_table(args.events, formats.EVENT_COLUMNS, *zip(*rows, strict=True))

    _warn_of_rejections(outcome)
    if args.json:
        print_json(_summary(outcome, +sources, ends))
    else:
        print(_text(outcome, +sources, ends, args.out))


def _warn_of_rejections(outcome: Navigation) -> None:
    for name, receiver in outcome.receivers.items():
        counts = receiver.fixes
        refused = counts["outlier"] + counts["impossible"] + counts["bad_time"]
        if refused > counts["used"] + counts["checked"] and len(outcome.receivers) == 1:
            warnings.warn(
                f"most of {name}'s fixes were refused; check their frame, units and times",
                FswWarning,
                stacklevel=1,
            )


def _summary(
    outcome: Navigation, sources: Counter[str], ends: list[tuple[int, float]]
) -> dict[str, object]:
    return {
        "rows": sources.total(),
        "start_utc": format_utc(ends[0][0]),
        "end_utc": format_utc(ends[-1][0]),
        "final_sigma_m": ends[-1][1],
        "rows_by_source": dict(sources),
        "receivers": {name: asdict(receiver) for name, receiver in outcome.receivers.items()},
        "events": dict(Counter(event.event for event in outcome.events)),
        "raw": outcome.raw and asdict(outcome.raw),
    }


def _receiver_text(name: str, receiver: ReceiverSummary) -> str:
    counts = [
        f"{count} {fate.replace('_', ' ')}" for fate, count in receiver.fixes.items() if count
    ]
    return (
        f"{name}{' (failed)' if receiver.failed else ''}: {', '.join(counts)}; noise per axis "
        f"{receiver.position_sigma_m:.1f} m"
    )


def _text(
    outcome: Navigation, sources: Counter[str], ends: list[tuple[int, float]], out: Path
) -> str:
    notable = [event for event in outcome.events if event.event in _NOTABLE_EVENTS]
    lines = [
        f"{out}: {sources.total()} rows, {format_utc(ends[0][0])} to {format_utc(ends[-1][0])}",
        "sources: " + ", ".join(f"{name} {count}" for name, count in sources.items()),
        f"sigma at the end: {ends[-1][1]:.1f} m",
        *(_receiver_text(name, receiver) for name, receiver in outcome.receivers.items()),
        *([str(outcome.raw)] if outcome.raw else []),
        *(f"{format_utc(e.gps_ns)} {e.event}: {e.detail}" for e in notable[:_SHOWN_EVENTS]),
    ]
    if len(notable) > _SHOWN_EVENTS:
        lines.append(f"and {len(notable) - _SHOWN_EVENTS} more; --events writes them all")
    return "\n".join(lines)
