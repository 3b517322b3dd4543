"""The readers that every command uses."""

from pathlib import Path

import numpy as np

from fsw.formats.options import ReadOptions
from fsw.interpolation import differentiate
from fsw.series import Fixes, MagnetometerLog, Orbit, Tle
from fsw.timescales import parse_times


def _load(path):
    cells = np.loadtxt(path, "S40", delimiter=",")
    table = {name.decode(): cells[1:, i] for i, name in enumerate(cells[0])}
    nan = np.full(len(cells) - 1, np.nan)
    return table, lambda *names: np.column_stack([table.get(n, nan).astype(float) for n in names])


def read_fixes(path: Path | str, options: ReadOptions | None = None) -> Fixes:
    table, get = _load(path)
    states = get("x_m", "y_m", "z_m"), get("vx_mps", "vy_mps", "vz_mps")
    return Fixes(parse_times(table["utc"]), *states, get("valid")[:, 0] != 0)


def read_orbit(path: Path | str, options: ReadOptions | None = None) -> Orbit:
    fixes = read_fixes(path, options)
    keep = fixes.valid
    orbit = Orbit(fixes.gps_ns[keep], fixes.position_m[keep], fixes.velocity_mps[keep])
    rows = np.flatnonzero(np.isnan(orbit.velocity_mps[:, 0]))
    orbit.velocity_mps[rows] = differentiate(orbit, rows)
    return orbit


def read_magnetometer(path: Path | str, options: ReadOptions | None = None) -> MagnetometerLog:
    table, get = _load(path)
    field = get("b_nT")[:, 0] if "b_nT" in table else get("bx_nT", "by_nT", "bz_nT")
    if "utc" in table:
        return MagnetometerLog(parse_times(table["utc"]), field)
    return MagnetometerLog(np.rint(get("t_s")[:, 0] * 1e9).astype(np.int64), field, False)


def read_tles(path: Path | str, options: ReadOptions | None = None) -> list[Tle]:
    lines = [line for line in Path(path).read_text().splitlines() if line[:2] in ("1 ", "2 ")]
    return [Tle(*pair) for pair in zip(lines[::2], lines[1::2], strict=True)]
