"""The options of the commands that take raw GPS measurements."""

import argparse
from pathlib import Path


def add_raw_options(parser: argparse.ArgumentParser) -> None:
    """Add the options to a command."""
    group = parser.add_argument_group("raw measurements", "RINEX, or a log with raw messages")
    group.add_argument(
        "--ephemeris",
        metavar="NAV",
        type=Path,
        action="append",
        default=[],
        help="a RINEX navigation file, or a log with ephemerides; may be repeated",
    )
    group.add_argument(
        "--antenna-m",
        metavar="UP",
        type=float,
        help="the antenna's height above the centre of mass (default: estimated)",
    )
    group.add_argument(
        "--single-frequency", action="store_true", help="use L1 alone, even if the data have L2"
    )
