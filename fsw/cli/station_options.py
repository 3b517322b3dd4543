"""The options that name a ground station."""

import argparse
import re

from fsw.cli.console import finite_numbers
from fsw.errors import InputError
from fsw.services import Station


def _place(text: str) -> list[float]:
    values = finite_numbers(text)
    if len(values) not in (2, 3) or abs(values[0]) > 90:
        raise argparse.ArgumentTypeError(f"{text!r} is not LAT,LON[,HEIGHT_M], as in 48.1,11.6")
    return values


def add_station_options(parser: argparse.ArgumentParser) -> None:
    """Add --station and --mask to a command."""
    parser.add_argument(
        "--station",
        metavar="LAT,LON[,HEIGHT_M]",
        type=_place,
        action="append",
        help="list the passes over this place: degrees north, degrees east, metres",
    )
    parser.add_argument(
        "--mask", metavar="DEG", type=float, help="the lowest elevation of a pass (default: 0)"
    )
    # Before Python 3.14, argparse takes a southern station such as -33.9,18.4 for an option.
    vars(parser)["_negative_number_matcher"] = re.compile(r"-\.?\d")


def chosen_station(args: argparse.Namespace) -> Station | None:
    """What the user chose."""
    if not args.station:
        if args.mask is not None:
            raise InputError("--mask needs a --station")
        return None
    if len(args.station) > 1:
        raise InputError("give one --station at a time")
    latitude_deg, longitude_deg, *height_m = args.station[0]
    return Station(latitude_deg, longitude_deg, sum(height_m), args.mask or 0.0)
