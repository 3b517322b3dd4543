"""What the benchmarks share. A table is a function that yields its header and then its rows."""

import importlib
import os
import time
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fsw.errors import FswWarning
from fsw.formats import read_fixes, read_orbit
from fsw.series import Fixes, Orbit

Row = Sequence[object]
Table = Iterator[Row]

DATA = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data"))
HOUR_S, DAY_S = 3600, 86400
# The folders of the precise orbits, and what the manual calls them.
REAL_ORBITS = {
    "grace_a_2010-07-27": "GRACE A",
    "grace_b_2010-07-27": "GRACE B",
    "gracefo_d_2024-02": "GRACE-FO 2",
    "jason2_2008-08": "Jason-2",
    "sentinel3a_2018-12": "Sentinel-3A",
    "swarma_2018-10": "Swarm A",
}


def orbit_path(folder: str) -> Path:
    return DATA / "orbits" / folder / "truth.csv"


@cache
def real_orbit(folder: str) -> Orbit:
    return read_orbit(orbit_path(folder))


def swarm_in_2024() -> tuple[Fixes, Orbit]:
    """Swarm A's published states at solar maximum, and the same without the wild ones."""
    fixes = read_fixes(DATA / "fixes/swarm_a_2024-05/fixes.csv")
    radius_m = np.linalg.norm(fixes.position_m, axis=1)
    sound = np.abs(radius_m - np.median(radius_m)) < 50e3
    return fixes, Orbit(fixes.gps_ns[sound], fixes.position_m[sound], fixes.velocity_mps[sound])


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def figure(value: float, digits: int = 2) -> str:
    """With this many significant digits, or as a whole number if that has more."""
    rounded = float(f"{value:.{digits}g}")  # so that 0.996 becomes 1.0, and not 1.00
    places = digits - 1 - int(np.floor(np.log10(abs(rounded)))) if rounded else 0
    return f"{value:,.{max(places, 0)}f}"


def length(metres: float) -> str:
    return f"{figure(metres)} m" if abs(metres) < 999.5 else f"{figure(metres / 1000)} km"


def share(flags: ArrayLike) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{np.floor(1000 * np.mean(np.asarray(flags))) / 10:g} %"


def cpu_s(job: Callable[[], object]) -> float:
    """The processor time of a job, with that of any process that it waits for."""

    def now_s() -> float:
        return time.process_time() + sum(os.times()[2:4])

    start_s = now_s()
    job()
    return now_s() - start_s


def markdown(table: Iterable[Row]) -> str:
    header, *rows = table
    if not rows or any(len(row) != len(header) for row in rows):
        raise ValueError("a table needs rows, each as long as its header")
    lines = [f"| {' | '.join(map(str, row))} |\n" for row in (header, *rows)]
    return "".join([lines[0], "|---" * len(header) + "|\n", *lines[1:]])


def measure(name: str) -> tuple[str, str, float]:
    """The table is empty if the function failed. One failure should not cost the other tables."""
    warnings.simplefilter("ignore", FswWarning)
    module, function = name.split(".")
    start_s = time.monotonic()
    try:
        table = markdown(getattr(importlib.import_module(f"bench.{module}"), function)())
    except (Exception, SystemExit):
        traceback.print_exc()
        table = ""
    return name, table, time.monotonic() - start_s
