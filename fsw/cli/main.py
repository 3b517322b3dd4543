"""Choose the subcommand and turn failures into messages and exit codes."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from fsw.errors import FswError, FswWarning, InputError

COMMANDS = {
    "run": "fly a simulated mission and write its report",
    "scenarios": "list the built-in scenarios, or print one",
    "navigate": "replay recorded GPS data through the flight program",
    "orbit": "the best orbit from recorded fixes, a forecast, and which object is yours",
    "sma": "semi-major axis from a magnetometer log's spectrum",
    "locate": "the whole orbit from a magnetometer log",
    "elements": "mean and relative orbital elements of an orbit",
    "tle": "fit a two-line element set to an orbit",
    "passes": "eclipses of an orbit, and its passes over a station",
    "convert": "convert an orbit, fix, magnetometer, element-set or telemetry file",
    "campaign": "Monte Carlo sets and parameter sweeps",
    "firmware": "build the KL46Z firmware, or export the C library",
    "board": "watch a board's telemetry and send it commands",
    "dictionary": "write XTCE for all telemetry and commands",
    "serve": "put a simulated satellite, or a board, on TCP",
    "cage": "Helmholtz-cage experiments",
}
_INTERRUPTED = 130


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fsw", description="Lodestar: orbit navigation for very small satellites."
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        # Only the chosen module is imported, which keeps start-up short.
        if name == chosen:
            module = importlib.import_module(f"fsw.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"fsw: warning: {message}", file=sys.stderr)


def _dispatch(arguments: Sequence[str]) -> None:
    parser = _parser(arguments[0] if arguments else None)
    args = parser.parse_args(arguments)
    if args.version:
        from importlib.metadata import version

        print(f"lodestar-fsw {version('lodestar-fsw')}")
    elif args.command is None:
        parser.error("choose a command: " + ", ".join(COMMANDS))
    else:
        args.run_command(args)


def main(argv: Sequence[str] | None = None) -> int:
    """Run `fsw` and return its exit code."""
    if argv is None:
        # Imports make many objects and little garbage; collecting them is a tenth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        # We use none, and looking for them reads every installed package's metadata.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An ASCII terminal must not turn a degree sign into a traceback.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FswWarning)
            warnings.showwarning = _show_warning
            _dispatch(sys.argv[1:] if argv is None else argv)
    except FswError as error:
        print(f"fsw: {error}", file=sys.stderr)
        return error.exit_code
    except BrokenPipeError:
        return FswError.exit_code
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"fsw: {where}{error.strerror or error}", file=sys.stderr)
        bad_path = FileNotFoundError | FileExistsError | IsADirectoryError | NotADirectoryError
        mistake = isinstance(error, bad_path | PermissionError)
        return InputError.exit_code if mistake else FswError.exit_code
    except KeyboardInterrupt:
        print("fsw: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return 0
