"""`fsw passes`: when an orbit is in shadow, and in view of a station."""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fsw import formats
from fsw.cli.console import print_json
from fsw.cli.input_options import add_input_options, input_options
from fsw.cli.outputs import refuse_overwriting
from fsw.cli.station_options import add_station_options, chosen_station
from fsw.errors import FswWarning, NoAnswerError
from fsw.series import Orbit
from fsw.services import Interval, eclipses, passes
from fsw.services.crossings import Crossing, search_grids
from fsw.timescales import NS_PER_S, format_utc


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("orbit", metavar="ORBIT", type=Path, help="an orbit or a solution")
    add("--out", metavar="FILE", type=Path, required=True, help="the CSV file of events to write")
    add_station_options(parser)
    add("--json", action="store_true", help="print the eclipses and the passes as JSON")
    add_input_options(parser)


def run(args: argparse.Namespace) -> None:
    """Read, search, write and summarise."""
    place = chosen_station(args)
    refuse_overwriting([args.out], [args.orbit])
    orbit = formats.read_orbit(args.orbit, input_options(args))
    try:
        searched_s = _searched_s(orbit)
    except NoAnswerError as error:
        raise NoAnswerError(f"{args.orbit}: {error}") from None
    shadows, views = eclipses(orbit), passes(orbit, place) if place else []
    rows = sorted(_rows(shadows, views), key=lambda row: row[0])
    times = np.array([row[0] for row in rows], np.int64)
    formats.write_table(
        args.out, formats.EVENT_COLUMNS, times, [row[1] for row in rows], [row[2] for row in rows]
    )
    if args.json:
        lists = {"eclipses": [*map(_as_json, shadows)], "passes": [*map(_as_json, views)]}
        print_json({"searched_s": searched_s, **lists})
        return
    print(f"{args.out}: {len(rows)} event{'s' * (len(rows) != 1)} in {searched_s / 3600:.1f} h")
    print(_summary("eclipses", shadows, searched_s))
    if place:
        print(_summary(f"passes above {place.mask_deg:g}°", views, searched_s))


def _searched_s(orbit: Orbit) -> float:
    searched_s = sum(int(times[-1] - times[0]) for times in search_grids(orbit)) / NS_PER_S
    skipped_s = int(orbit.gps_ns[-1] - orbit.gps_ns[0]) / NS_PER_S - searched_s
    if skipped_s >= 1:
        warnings.warn(
            f"gaps in the orbit, {skipped_s:.0f} s in all, were not searched; "
            "`fsw navigate` fills the gaps between fixes",
            FswWarning,
            stacklevel=1,
        )
    return searched_s


def _rows(shadows: list[Interval], views: list[Interval]) -> Iterator[tuple[int, str, str]]:
    for shadow in shadows:
        whole = f"lasts {shadow.duration_s:.0f} s" if shadow.entry and shadow.exit else ""
        if shadow.entry:
            yield shadow.entry.gps_ns, "shadow_entry", whole
        if shadow.exit:
            yield shadow.exit.gps_ns, "shadow_exit", ""
    for view in views:
        for event, at in (("rise", view.entry), ("culmination", view.peak), ("set", view.exit)):
            if at:
                height = f"elevation {at.elevation_deg:.2f} deg at " if at is view.peak else ""
                yield at.gps_ns, event, f"{height}azimuth {at.azimuth_deg:.1f} deg"


def _moment(at: Crossing | None) -> dict[str, object] | None:
    if at is None:
        return None
    known = {name: value for name, value in asdict(at).items() if value is not None}
    return {"utc": format_utc(known.pop("gps_ns")), **known}


def _as_json(found: Interval) -> dict[str, object]:
    moments = {"entry": found.entry, "peak": found.peak, "exit": found.exit}
    span = {
        "start_utc": format_utc(found.start_ns),
        "end_utc": format_utc(found.end_ns),
        "duration_s": found.duration_s,
    }
    return span | {name: _moment(at) for name, at in moments.items()}


def _summary(subject: str, found: list[Interval], searched_s: float) -> str:
    if not found:
        return f"{subject}: none"
    durations_s = [each.duration_s for each in found]
    cut = sum(not (each.entry and each.exit) for each in found)
    note = f" ({cut} cut short by the orbit's ends or gaps)" if cut else ""
    return (
        f"{subject}: {len(found)}{note}, the longest {max(durations_s) / 60:.1f} min, "
        f"{100 * sum(durations_s) / searched_s:.1f} % of the time"
    )
