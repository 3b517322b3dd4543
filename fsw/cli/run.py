"""fsw run: fly a simulated mission and write its report."""

import argparse
import math
import warnings
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from fsw.cli.console import positive_number, print_json, progress
from fsw.cli.folders import RECORDING, make_room
from fsw.errors import FswWarning, InputError
from fsw.sim.target import Target
from hil.qemu.processors import PROCESSORS

if TYPE_CHECKING:
    from fsw.sim.scenario import Scenario
    from hil.firmware import Features


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        default="default",
        metavar="SCENARIO",
        help="a name from `fsw scenarios`, or a TOML file (default: the default mission)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="folder for the results (default: out/NAME)"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="seed of all the noise")
    parser.add_argument("--duration", type=positive_number, metavar="SECONDS", help="time to fly")
    parser.add_argument(
        "--target",
        choices=("host", "kl46z", *PROCESSORS),
        default="host",
        help="run the flight program in this process, on the emulated KL46Z, or under QEMU",
    )
    parser.add_argument(
        "--compiler",
        choices=("zig", "gcc"),
        default="zig",
        help="the compiler for --target kl46z (default: zig)",
    )
    parser.add_argument(
        "--port", help="with --target kl46z, fly on a real board at this serial port"
    )
    parser.add_argument(
        "--record",
        action="store_true",
        help="also write what the sensors sent: gps1.log, gps2.log, magnetometer.csv",
    )
    add_set_option(parser)
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")


def add_set_option(parser: argparse.ArgumentParser) -> None:
    """`--set` gives a list of dotted keys with their values."""
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the scenario, as in orbit.i_deg=98; may be repeated",
    )


def _assignment(text: str) -> tuple[str, object]:
    import tomllib

    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except ValueError:
        return key.strip(), value


def _target(
    args: argparse.Namespace, scenario: "Scenario"
) -> AbstractContextManager[Target | None]:
    if args.port and args.target != "kl46z":
        raise InputError("--port goes with --target kl46z")
    if args.target == "host":
        return nullcontext()
    if args.target in PROCESSORS:
        from hil.qemu import qemu_target

        return qemu_target(args.target)
    if args.port:
        from hil.driven_board import driven_board

        if any(gps.raw for gps in scenario.receivers):
            note = "the board uses raw measurements only if its image has the feature raw"
            warnings.warn(note, FswWarning, stacklevel=1)
        return driven_board(args.port)
    from hil.emulator import kl46z_target

    return nullcontext(kl46z_target(args.compiler, _board_features(scenario)))


def _board_features(scenario: "Scenario") -> "Features | None":
    """The default image, unless a receiver measures the simulated satellites."""
    from hil.firmware import choose_features
    from hil.firmware.builder import RAW_BOARD_FEATURES

    if not any(gps.raw for gps in scenario.receivers):
        return None
    note = "the board's raw image lacks magnetics, services and formation, so their commands fail"
    if scenario.magnetometer.fitted:
        note += "; for the host's telemetry, add --set magnetometer.fitted=false to both runs"
    warnings.warn(note, FswWarning, stacklevel=1)
    return choose_features(RAW_BOARD_FEATURES)


def run(args: argparse.Namespace) -> None:
    from fsw.sim.mission import fly
    from fsw.sim.report.wording import terminal_summary
    from fsw.sim.scenario import load_scenario

    overrides = dict(args.set)
    if args.seed is not None:
        overrides["seed"] = args.seed
    if args.duration is not None:
        overrides["duration_s"] = math.ceil(args.duration)
    scenario = load_scenario(args.scenario, overrides)
    folder = args.out or Path("out") / Path(args.scenario).stem
    names = ["solution.csv", "events.csv", "telemetry.bin"]
    names += ["housekeeping.bin"] * (args.target != "host")
    names += RECORDING * args.record
    make_room(folder, "run", names)
    with _target(args, scenario) as target, progress(f"flying {scenario.name}") as show:
        outcome = fly(scenario, folder, target=target, on_progress=show, record=args.record)
    if args.json:
        print_json(outcome.metrics)
    else:
        print(terminal_summary(outcome))
        print(f"\nReport: {folder / 'report.html'}")
