"""What commands share: numeric arguments, JSON on standard output, progress on standard error."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

_LOG_INTERVAL_S = 5.0


def positive_number(text: str) -> float:
    """An argparse type for a finite number above zero."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def finite_numbers(text: str) -> list[float]:
    """The numbers between the commas, or none if a part is not a finite number."""
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        return []
    return values if all(map(math.isfinite, values)) else []


def _base_apid(text: str) -> int:
    from fsw import wire
    from fsw.errors import InputError

    try:
        wire.apid_shift(base_apid := int(text, 0))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number like 768 or 0x300") from None
    return base_apid


def add_base_apid_option(parser: argparse.ArgumentParser) -> None:
    """`--base-apid` gives the first APID of the flight program's build."""
    from fsw.wire import BASE_APID

    parser.add_argument(
        "--base-apid",
        type=_base_apid,
        default=BASE_APID,
        metavar="N",
        help=f"the first APID of the flight program's packets (default: {BASE_APID:#x})",
    )


def print_json(result: Mapping[str, object]) -> None:
    """Print the one object that `--json` promises."""
    print(json.dumps(result, indent=2, allow_nan=False))


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the fraction done: a bar on a terminal, lines in a log."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(escape(label), total=1.0)
            yield lambda fraction: bar.update(task, completed=fraction)
        return

    last_line_s = time.monotonic()

    def log(fraction: float) -> None:
        nonlocal last_line_s
        if time.monotonic() - last_line_s >= _LOG_INTERVAL_S:
            last_line_s = time.monotonic()
            print(f"{label}: {fraction:.0%}", file=sys.stderr)

    yield log
