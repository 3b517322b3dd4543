"""The options that settle an ambiguous input file, shared by every command that reads one."""

import argparse
from dataclasses import fields
from functools import partial

from fsw.cli.console import add_base_apid_option
from fsw.formats.options import CHOICES, ReadOptions

_CHOICE_HELP = {
    "time_scale": "the scale that the times are really on, whatever their label",
    "time_format": "what times that are plain numbers count",
    "date_order": "the order of day, month and year in dates like 01/02/2024",
    "frame": "the frame of positions and velocities",
    "length_unit": "the unit of positions",
    "velocity_unit": "the unit of velocities",
    "field_unit": "the unit of the magnetic field",
    "decimal": "the decimal mark",
}
_SPELLINGS = {"µt": "ut", "μt": "ut", "g": "gauss", "ecef": "itrf", "j2000": "eme2000"}


def _any_case(choices: tuple[str, ...], text: str) -> str:
    wanted = _SPELLINGS.get(text.lower(), text.lower())
    return next((choice for choice in choices if choice.lower() == wanted), text)


def _renaming(text: str) -> tuple[str, str]:
    theirs, _, ours = text.rpartition("=")
    if not theirs or not ours:
        raise argparse.ArgumentTypeError(f"{text!r} is not THEIRS=OURS, as in HK_12=bx_uT")
    return theirs, ours


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the options to a command."""
    group = parser.add_argument_group("input files", "needed only where a file is ambiguous")
    for name, purpose in _CHOICE_HELP.items():
        group.add_argument(
            "--" + name.replace("_", "-"),
            choices=CHOICES[name],
            type=partial(_any_case, CHOICES[name]),
            help=purpose,
        )
    group.add_argument("--time-origin", metavar="UTC", help="the time at which t_s is zero")
    group.add_argument("--utc-offset", metavar="+HH:MM", help="the offset of local times")
    group.add_argument(
        "--header", metavar="NAMES", help="names for a table's columns, as in t_s,b_nT"
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    group.add_argument("--satellite", metavar="ID", help="which one, in a file of several")
    group.add_argument(
        "--column",
        dest="columns",
        metavar="THEIRS=OURS",
        type=_renaming,
        action="append",
        default=[],
        help="read a column under another name, as in HK_12=bx_uT; may be repeated",
    )
    group.add_argument(
        "--skip-bad-rows", action="store_true", help="drop and count unreadable rows; do not stop"
    )
    add_base_apid_option(parser)


def input_options(args: argparse.Namespace) -> ReadOptions:
    """What the user chose."""
    chosen = {option.name: getattr(args, option.name) for option in fields(ReadOptions)}
    chosen["columns"] = dict(args.columns)
    return ReadOptions(**chosen)
