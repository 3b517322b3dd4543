"""The time and memory that `fsw convert` needs for days of 1 Hz data."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench.tables import Table
from fsw import formats
from fsw.series import MagnetometerLog, Solution, Tle
from fsw.timescales import NS_PER_S, parse_utc, to_clock
from fsw.tle import propagate_tle

TLE = Tle(
    "1 43210U 18031B   24061.50000000  .00001234  12345-6  54321-4 0  999",
    "2 43210  63.4567 123.4567 0012345  45.6789 314.5678 15.05432109 1234",
)


def orbit_of(days: int) -> Solution:
    return propagate_tle(TLE, parse_utc("2024-03-01T12:00Z") + np.arange(days * 86400) * NS_PER_S)


def write_german(path: Path, orbit: Solution) -> None:
    formats.write_orbit(path, orbit)
    text = path.read_text().translate(str.maketrans(",.", ";,"))
    path.write_text(text, "utf-16", newline="\r\n")


def write_sp3(path: Path, orbit: Solution) -> None:
    moments = to_clock(orbit.gps_ns, "gps").astype("datetime64[ns]").astype("datetime64[s]")
    states = np.c_[orbit.position_m / 1000, orbit.velocity_mps * 10]
    record = (
        "PL01{:14.6f}{:14.6f}{:14.6f} 999999.999999\nVL01{:14.6f}{:14.6f}{:14.6f} 999999.999999\n"
    )
    with path.open("w") as stream:
        stream.write("#dV2024  3  1 12  0 18.00000000\n+    1   L01\n%c L  cc GPS ccc\n")
        for moment, state in zip(moments.tolist(), states, strict=True):
            stream.write(
                f"*  {moment:%Y %m %d %H %M %S}.00000000\n" + record.format(*state.tolist())
            )
        stream.write("EOF\n")


WRITERS: dict[str, Callable[[Path, Solution], None]] = {
    "orbit CSV": formats.write_orbit,
    "orbit CSV, UTF-16, decimal commas": write_german,
    "magnetometer CSV": lambda path, orbit: formats.write_magnetometer(
        path, MagnetometerLog(orbit.gps_ns, orbit.position_m / 200)
    ),
    "OEM in EME2000": lambda path, orbit: formats.write_oem(path, orbit, "eme2000"),
    "SP3": write_sp3,
}


def usage_of(*arguments: object) -> tuple[float, float]:
    """The CPU seconds and peak MiB of a Python process."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def write_input(name: str, days: int, path: str) -> None:
    WRITERS[name](Path(path), orbit_of(days))


def sizes() -> Table:
    yield "input", "days", "file, MB", "processor time, s", "peak memory, MiB"
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "input"), Path(folder, "out.csv")
        for name, days in [*((name, 3) for name in WRITERS), ("orbit CSV", 30)]:
            # A child's peak memory counts its parent's, so another process makes the file.
            call = f"write_input({name!r}, {days}, {str(path)!r})"
            usage_of("-c", f"from bench.formats import write_input; {call}")
            used_s, peak_mib = usage_of("-m", "fsw", "convert", path, out, "--json")
            yield name, days, round(path.stat().st_size / 1e6), f"{used_s:.1f}", round(peak_mib)
