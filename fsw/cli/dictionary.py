"""`fsw dictionary`: XTCE for all telemetry and commands."""

import argparse
from pathlib import Path

from fsw import wire
from fsw.cli.console import add_base_apid_option, print_json
from fsw.dictionary import write_dictionary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.xml", help="the XTCE file")
    add_base_apid_option(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> None:
    write_dictionary(args.out, args.base_apid)
    packets = len(wire.flight_packets()) + len(wire.board_packets())
    commands = len(wire.commands())
    if args.json:
        summary = {"packets": packets, "commands": commands, "base_apid": args.base_apid}
        print_json({"file": str(args.out), **summary})
    else:
        print(
            f"Wrote {args.out}: {packets} packets, {commands} commands and a command for each "
            f"parameter, from APID {args.base_apid:#x}."
        )
