"""Time and memory of `fsw convert` on 3 and 30 days of 1 Hz data, and the speed of writing."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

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


def print_sizes(folder: Path, days: list[int]) -> None:
    print("| input | days | file, MB | CPU, s | peak memory, MiB |\n|---|---|---|---|---|")
    path = folder / "input"
    for name in WRITERS:
        for count in days:
            # A child's peak memory counts its parent's, so another process makes the file.
            usage_of(__file__, "--days", count, "--make", name, path)
            cpu_s, peak_mib = usage_of("-m", "fsw", "convert", path, folder / "out.csv", "--json")
            size_mb = path.stat().st_size / 1e6
            print(
                f"| {name} | {count} | {size_mb:.0f} | {cpu_s:.1f} | {peak_mib:.0f} |", flush=True
            )


def print_writing_speed(folder: Path) -> None:
    day = orbit_of(1)
    times_s = []
    for _ in range(5):
        start_s = time.process_time()
        formats.write_solution(folder / "solution.csv", day)
        times_s.append(time.process_time() - start_s)
    print(f"\nA day of 1 Hz solution rows is written in {1000 * np.median(times_s):.0f} ms of CPU.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[3, 30])
    parser.add_argument("--make", nargs=2, metavar=("INPUT", "PATH"), help="only write one file")
    args = parser.parse_args()
    if args.make:
        WRITERS[args.make[0]](Path(args.make[1]), orbit_of(args.days[0]))
        return
    with tempfile.TemporaryDirectory() as folder:
        print_sizes(Path(folder), args.days)
        print_writing_speed(Path(folder))


if __name__ == "__main__":
    main()
