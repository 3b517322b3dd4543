"""The CSV files that commands write."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fsw.formats.table_writer import TEXT, UTC, Cells, ColumnFormat, open_table, write_table
from fsw.series import SOURCES, Fixes, MagnetometerLog, Orbit, Solution
from fsw.timescales import NS_PER_S

Columns = dict[str, ColumnFormat]

_POSITION: Columns = {"utc": UTC, "x_m": 4, "y_m": 4, "z_m": 4}
ORBIT_COLUMNS: Columns = _POSITION | {"vx_mps": 7, "vy_mps": 7, "vz_mps": 7}
SOLUTION_COLUMNS: Columns = ORBIT_COLUMNS | {
    "sigma_m": 3,
    "source": SOURCES,
    "lat_deg": 8,
    "lon_deg": 8,
    "alt_m": 3,
}
TIMING_COLUMNS: Columns = {"time_sigma_s": 7, "sigma_now_m": 3}
FIELD_COLUMNS: Columns = {"utc": UTC, "bx_nT": 0, "by_nT": 0, "bz_nT": 0}
EVENT_COLUMNS: Columns = {"utc": UTC, "event": TEXT, "detail": TEXT}


def write_orbit_csv(path: Path | str, orbit: Orbit) -> None:
    """An orbit of several segments gets a `segment` column, which readers honour."""
    states = (orbit.gps_ns, orbit.position_m, orbit.velocity_mps)
    if orbit.breaks_ns:
        segment = np.searchsorted(orbit.breaks_ns, orbit.gps_ns, side="right") + 1
        write_table(path, ORBIT_COLUMNS | {"segment": 0}, *states, segment)
    else:
        write_table(path, ORBIT_COLUMNS, *states)


def write_fixes(path: Path | str, fixes: Fixes) -> None:
    """Write fixes as CSV. Velocity columns are left out if no fix has one."""
    columns = _POSITION
    values: list[Cells] = [fixes.gps_ns, fixes.position_m]
    if not np.isnan(fixes.velocity_mps).all():
        columns = ORBIT_COLUMNS
        values.append(fixes.velocity_mps)
    write_table(path, columns | {"valid": 0}, *values, fixes.valid)


def write_magnetometer(path: Path | str, log: MagnetometerLog) -> None:
    """Write a magnetometer log as CSV."""
    time: Columns = {"utc": UTC} if log.has_utc else {"t_s": 6}
    names = ("bx_nT", "by_nT", "bz_nT") if log.field_nT.ndim == 2 else ("b_nT",)
    times = log.gps_ns if log.has_utc else log.gps_ns / NS_PER_S
    write_table(path, time | dict.fromkeys(names, 4), times, log.field_nT)


@contextmanager
def open_solution(
    path: Path | str, *, timing: bool = False, more: Columns | None = None
) -> Iterator[Callable[..., None]]:
    """Yield a function that appends a `Solution` to a file, with an array for each of `more`.

    With `timing`, the solutions have `time_sigma_s` and `sigma_now_m`.
    """
    names = TIMING_COLUMNS if timing else {}
    with open_table(path, SOLUTION_COLUMNS | names | (more or {})) as table:
        yield lambda rows, *others: table.append(
            rows.gps_ns,
            rows.position_m,
            rows.velocity_mps,
            rows.sigma_m,
            rows.source,
            rows.latitude_deg,
            rows.longitude_deg,
            rows.altitude_m,
            *(getattr(rows, name) for name in names),
            *others,
        )


def write_solution(path: Path | str, solution: Solution) -> None:
    """Write a whole solution as CSV."""
    with open_solution(path, timing=solution.sigma_now_m is not None) as append:
        append(solution)
