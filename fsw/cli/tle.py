"""`fsw tle`: fit a two-line element set to an orbit."""

import argparse
import sys
from pathlib import Path

from fsw.cli.console import print_json
from fsw.cli.input_options import add_input_options, input_options
from fsw.errors import InputError, NoAnswerError

_FORECAST_DAYS = (0, 1, 3, 7)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("orbit", metavar="ORBIT", type=Path, help="an orbit, solution or fixes")
    parser.add_argument(
        "--catalogue-number",
        metavar="N",
        type=int,
        default=99999,
        help="the satellite's number in the two lines (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print the lines and the fit's quality")
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    from fsw.formats import read_orbit
    from fsw.timescales import NS_PER_DAY, format_utc
    from fsw.tle import fit_tle

    orbit = read_orbit(args.orbit, input_options(args))
    try:
        fit = fit_tle(orbit, catalogue_number=args.catalogue_number)
    except (InputError, NoAnswerError) as error:
        raise type(error)(f"{args.orbit}: {error}") from None
    sigma_m = {days: fit.sigma_m(fit.epoch_ns + days * NS_PER_DAY) for days in _FORECAST_DAYS}
    if args.json:
        print_json(
            {
                "line1": fit.tle.line1,
                "line2": fit.tle.line2,
                "start_utc": format_utc(fit.start_ns),
                "epoch_utc": format_utc(fit.epoch_ns),
                "rows": fit.rows,
                "outliers": fit.outliers,
                "rms_m": fit.rms_m,
                "forecast": [{"days": days, "sigma_m": sigma} for days, sigma in sigma_m.items()],
            }
        )
        return
    print(fit.tle.line1, fit.tle.line2, sep="\n")
    hours = 24 * (fit.epoch_ns - fit.start_ns) / NS_PER_DAY
    left_out = f" ({fit.outliers} more left out as outliers)" if fit.outliers else ""
    print(
        f"fitted {fit.rows} states{left_out} over {hours:.1f} h to {fit.rms_m / 1e3:.2f} km rms; "
        f"expect {sigma_m[1] / 1e3:.1f} km after a day and {sigma_m[7] / 1e3:.0f} km after a week",
        file=sys.stderr,
    )
