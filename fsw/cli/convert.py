"""`fsw convert`: any file that we read, to the form that the output's suffix names."""

import argparse
import sys
from pathlib import Path

from fsw.cli.console import positive_number, print_json
from fsw.cli.input_options import add_input_options, input_options

_WRITTEN = {"orbit": "state", "fixes": "row", "magnetometer": "sample", "tle": "element set"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        metavar="INPUT",
        type=Path,
        help="a table, SP3, OEM, STK, TLE, OMM or CDF file, a receiver's log, or telemetry",
    )
    parser.add_argument(
        "output",
        metavar="OUTPUT",
        type=Path,
        help=".csv; .oem; .tle; or .json, .xml or .omm for an OMM",
    )
    parser.add_argument(
        "--as",
        dest="kind",
        choices=list(_WRITTEN),
        help="what to write, where the input and the suffix leave a choice",
    )
    parser.add_argument(
        "--oem-frame",
        choices=("itrf", "eme2000", "gcrf", "teme"),
        type=str.lower,
        default="itrf",
        help="the frame of an .oem output (default: %(default)s)",
    )
    parser.add_argument(
        "--packets",
        metavar="KIND",
        help="which of telemetry's packets to write: solution (the default), or another "
        "kind, such as event, health, magnetometer, mean_elements, tle or forecast",
    )
    parser.add_argument("--step", metavar="SECONDS", type=positive_number, help="resample an orbit")
    parser.add_argument("--start", metavar="UTC", help="the orbit's first time")
    parser.add_argument("--until", metavar="UTC", help="the orbit's last time")
    parser.add_argument("--json", action="store_true", help="print what was written")
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    from fsw.convert import Sampling, convert
    from fsw.timescales import parse_utc

    span_ns = (None if text is None else parse_utc(text) for text in (args.start, args.until))
    done = convert(
        args.input,
        args.output,
        input_options(args),
        kind=args.kind,
        oem_frame=args.oem_frame,
        sampling=Sampling(args.step, *span_ns),
        packets="event" if args.packets == "events" else args.packets,
    )
    if args.json:
        print_json({"output": str(args.output), "kind": done.kind, "rows": done.rows})
    else:
        noun = _WRITTEN.get(done.kind, f"{done.kind} packet") + "s" * (done.rows != 1)
        print(f"wrote {done.rows} {noun} to {args.output}", file=sys.stderr)
