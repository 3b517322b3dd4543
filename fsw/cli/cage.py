"""`fsw cage`: the arguments of each step. cage_steps.py carries them out."""

import argparse
from pathlib import Path

from fsw.cli.console import positive_number
from fsw.cli.input_options import add_input_options

_STEPS = {
    "rehearse": "check, calibrate, run and analyse on simulated devices",
    "simulate": "serve simulated devices on pseudo-terminals, to try each step in real time",
    "example": "print a commented cage file, or list them",
    "scan": "list the USB serial ports, or ask named ones what they are",
    "profile": "compute the field to play",
    "check": "find the devices, try each coil and say what is wrong",
    "calibrate": "measure the coil matrix and the room's field",
    "run": "play a profile and log it",
    "analyse": "the field's error and the semi-major axis from a log",
}
_PAPER_HELP = "a test of the paper's Table 3; 5, the default, is like Swarm and 6 like UWE-3"
_OPEN_LOOP_HELP = "do not correct the field from the board's readings"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the steps and their arguments."""
    group = parser.add_subparsers(dest="step", metavar="STEP", required=True)
    steps = {
        name: group.add_parser(
            name, help=purpose, description=purpose, aliases=["analyze"] * (name == "analyse")
        )
        for name, purpose in _STEPS.items()
    }
    for name in ("check", "calibrate", "run"):
        steps[name].add_argument("cage", metavar="CAGE", type=Path, help="the cage's TOML file")
    steps["example"].add_argument("name", metavar="NAME", nargs="?")
    steps["scan"].add_argument(
        "ports", metavar="PORT", nargs="*", help="turn the supplies' outputs off first"
    )
    for name in ("rehearse", "simulate"):
        add = steps[name].add_argument
        add("--cage", metavar="NAME|FILE", default="korad", help="an example, or your own file")
        add("--seed", metavar="N", type=_seed, default=1, help="draws the cage's flaws and noise")
    steps["simulate"].add_argument(
        "--out", metavar="CAGE", type=Path, required=True, help="the cage file to write"
    )
    _add_profile(steps["profile"])
    _add_calibrate(steps["calibrate"])
    _add_run(steps["run"])
    _add_analyse(steps["analyse"])
    _add_rehearse(steps["rehearse"])
    for name, step in steps.items():
        step.set_defaults(step=name)
        if name not in ("example", "simulate"):
            step.add_argument("--json", action="store_true", help="print the result as JSON")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)


def _add_profile(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--paper", metavar="N", type=int, choices=range(1, 7), help=_PAPER_HELP)
    add("--scenario", metavar="NAME|FILE", help="the orbit of a scenario")
    add("--tle", metavar="FILE", type=Path, help="an element set, from its epoch")
    add("--orbit", metavar="FILE", type=Path, help="an orbit file")
    add("--field", metavar="FILE", type=Path, help="a magnetometer log, played as it is")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--orbits", metavar="N", type=positive_number, help="the length (default: 80)")
    add("--duration", metavar="SECONDS", type=positive_number, help="the length in orbit time")
    add = parser.add_argument
    add("--out", metavar="PROFILE", type=Path, required=True, help="the CSV file to write")
    add("--attitude", choices=("inertial", "nadir", "tumbling"), help="default: inertial")
    add("--tumble-dps", metavar="RATE", type=positive_number, help="in orbit time (default: 0.1)")
    add("--speed-up", metavar="N", type=positive_number, help="N s of orbit a second (100)")
    add("--rate", metavar="HZ", type=positive_number, help="updates a second (default: 1)")
    add("--plot", metavar="FILE", type=Path, help="draw a preview")
    add_input_options(parser)


def _add_calibrate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="CALIBRATION", type=Path, required=True, help="the TOML file to write")
    add("--turn", action="store_true", help="turn the board by hand, to find the sensor's offset")


def _add_run(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("profile", metavar="PROFILE", type=Path, help="from `fsw cage profile`")
    add("--calibration", metavar="FILE", type=Path, required=True, help="from `fsw cage calibrate`")
    add("--open-loop", action="store_true", help=_OPEN_LOOP_HELP)
    add("--resume", action="store_true", help="continue the log of a run that was stopped")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--out", metavar="LOG", type=Path, help="the CSV file to write")
    add("--dry-run", action="store_true", help="only check the limits; open no port")


def _add_analyse(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", metavar="LOG", type=Path, help="from `fsw cage run`, finished or not")
    add("--report", metavar="FILE", type=Path, help="write an HTML page with plots")
    add("--method", choices=("lines", "paper"), default="lines", help="as in `fsw sma`")


def _add_rehearse(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--paper", metavar="N", type=int, choices=range(1, 7), help=_PAPER_HELP)
    add("--profile", metavar="FILE", type=Path, help="a profile of your own")
    add = parser.add_argument
    add("--out", metavar="DIR", type=Path, help="keep each step's files and the report here")
    add("--open-loop", action="store_true", help=_OPEN_LOOP_HELP)


def run(args: argparse.Namespace) -> None:
    """Carry out the chosen step."""
    from fsw.cli.cage_steps import STEPS

    STEPS[args.step](args)
