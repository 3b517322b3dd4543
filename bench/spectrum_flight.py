"""The estimator on flight data: python -m bench.spectrum_flight.

FSW_FLIGHT_DATA names the folder.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.spectrum_report import Error, print_heading, print_row
from fsw.errors import NoAnswerError
from fsw.formats import read_fixes, read_magnetometer, read_orbit
from fsw.interpolation import interpolate
from fsw.series import MagnetometerLog, Orbit
from fsw.spectrum import ArcEstimate, SpectrumSettings, estimate_sma
from fsw.timescales import NS_PER_DAY, NS_PER_S, format_utc, parse_utc
from tests.support.spectrum import Sensor, average_axis_m, measure, nodal_axis_m, rows_of

DATA = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data"))
MULTI_DAY = ("jason2_2008-08", "sentinel3a_2018-12", "swarma_2018-10")
OTHERS = ("gracefo_d_2024-02", "PREDICTED_iss_2023-04")
DRAWS = 40  # of noise, for each orbit
FIVE_DAY_WINDOWS = {
    "dmsp_f16_201403_rebuilt": ("2014-03-01T00:00Z", "2014-03-09T00:00Z", "2014-03-18T00:00Z"),
    "swarm_a_2018_sparse": ("2018-04-03T11:45Z", "2018-04-28T15:40Z", "2018-05-24T02:15Z"),
}


def arcs_of(name: str) -> Iterator[Orbit]:
    """Four arcs of 80 orbits spread over the file, or all of a shorter one, every 100 s."""
    orbit = read_orbit(DATA / "orbits" / name / "truth.csv")
    period_s = 2 * np.pi * np.sqrt(np.linalg.norm(orbit.position_m[0]) ** 3 / 3.986e14)
    times = np.arange(orbit.gps_ns[0], orbit.gps_ns[-1], 100 * NS_PER_S)
    count = round(0.8 * period_s)
    for first in np.unique(np.linspace(0, max(len(times) - count, 0), 4).astype(int)):
        yield interpolate(orbit, times[first : first + count])


def errors_along(name: str, method: str, noisy: bool) -> list[Error]:
    """The model field along a real orbit. Nothing is told to the estimator."""
    arcs, errors = list(arcs_of(name)), []
    for draw in range(DRAWS if noisy else len(arcs)):
        arc = arcs[draw % len(arcs)]
        log = measure(arc, Sensor("nadir", noise_nT=500 * noisy), draw)
        kept = np.random.default_rng([1, draw]).random(len(log.gps_ns)) >= 0.1 * noisy
        estimate = estimate_sma(rows_of(log, kept), SpectrumSettings(method))
        errors.append((estimate.a_m - average_axis_m(arc), estimate.sigma_m))
    return errors


def real_orbits() -> None:
    print_heading("real orbit, model field")
    for noisy, label in ((False, "clean"), (True, "500 nT, a tenth lost")):
        errors = {name: errors_along(name, "lines", noisy) for name in MULTI_DAY + OTHERS}
        for name in errors:
            print_row(f"{name}, {label}", errors[name])
        print_row(f"**the first three, {label}**", [e for name in MULTI_DAY for e in errors[name]])
        by_paper = [e for name in MULTI_DAY for e in errors_along(name, "paper", noisy)]
        print_row(f"the first three, {label}, paper method", by_paper)


def print_log(name: str, label: str, log: MagnetometerLog) -> None:
    """Each arc against the nodal period of the positions over the same time."""
    truth = read_fixes(DATA / "magnetometer" / name / "truth.csv")

    def reference_m(arc: ArcEstimate) -> float:
        rows = (truth.gps_ns >= arc.start_ns) & (truth.gps_ns <= arc.end_ns)
        return nodal_axis_m(truth.gps_ns[rows], truth.position_m[rows])

    try:
        estimate = estimate_sma(log)
    except NoAnswerError as refusal:
        print(f"| {name} | {label} | refused: {str(refusal).split(';')[0]} | |")
        return
    errors = ", ".join(
        f"{arc.a_m - reference_m(arc):.0f} ± {arc.sigma_m:.0f}" for arc in estimate.arcs
    )
    print(
        f"| {name} | {label} | {estimate.a_m / 1e3:.3f} ± {estimate.sigma_m / 1e3:.3f} | {errors} |"
    )


def magnetometer_logs() -> None:
    print(
        "\n| log | part | a (km) | each arc less the nodal period's value (m) |\n|---|---|---|---|"
    )
    for folder in sorted((DATA / "magnetometer").iterdir()):
        log = read_magnetometer(folder / "series.csv")
        print_log(folder.name, "all", log)
        for start_ns in map(parse_utc, FIVE_DAY_WINDOWS.get(folder.name, ())):
            rows = (log.gps_ns >= start_ns) & (log.gps_ns < start_ns + 5 * NS_PER_DAY)
            print_log(folder.name, f"5 days from {format_utc(start_ns)[:10]}", rows_of(log, rows))


if __name__ == "__main__":
    magnetometer_logs()
    real_orbits()
