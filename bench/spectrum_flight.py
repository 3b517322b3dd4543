"""The semi-major axis from the spectrum, on flight data."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.spectrum_report import COLUMNS, Error, cells
from bench.tables import DATA, Row, Table, real_orbit
from fsw.errors import NoAnswerError
from fsw.formats import read_fixes, read_magnetometer
from fsw.interpolation import interpolate
from fsw.series import Orbit
from fsw.spectrum import SpectrumSettings, estimate_sma
from fsw.timescales import NS_PER_S
from tests.support.spectrum import Sensor, average_axis_m, measure, nodal_axis_m, rows_of

MULTI_DAY = ("jason2_2008-08", "sentinel3a_2018-12", "swarma_2018-10")
DRAWS = 40  # of noise, for each orbit
LOGS = {
    "swarm_a_2018_sparse": "Swarm A, 91 days with many gaps",
    "swarm_a_20140908_rebuilt": "Swarm A, one day (rebuilt)",
    "dmsp_f16_201403_rebuilt": "DMSP F16, 31 days (rebuilt)",
    "iss_astropi_20220131": "ISS, 19.5 h, uncalibrated",
    "lightsail2_201907_sparse": "LightSail 2, uncalibrated",
    "iss_astropi_20210505": "ISS, 3 h, uncalibrated",
    "magsat_19800101": "Magsat, 1.7 h",
    "suchai3_20230824": "SUCHAI-3, 1.6 h, uncalibrated",
}


def arcs_of(name: str) -> Iterator[Orbit]:
    """Four arcs of 80 orbits spread over the file, or all of a shorter one, every 100 s."""
    orbit = real_orbit(name)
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


def real_orbits() -> Table:
    yield "method and samples", *COLUMNS
    for noisy, label in ((False, "no noise"), (True, "500 nT of noise, a tenth of them lost")):
        for method in ("lines", "paper"):
            errors = [error for name in MULTI_DAY for error in errors_along(name, method, noisy)]
            yield f"`{method}`, {label}", *cells(errors)


def log_cells(folder: Path) -> Row:
    """Each arc against the nodal period of the positions over the same time."""
    truth = read_fixes(folder / "truth.csv")
    try:
        estimate = estimate_sma(read_magnetometer(folder / "series.csv"))
    except NoAnswerError:
        return "refused", ""
    errors = []
    for arc in estimate.arcs:
        rows = (truth.gps_ns >= arc.start_ns) & (truth.gps_ns <= arc.end_ns)
        reference_m = nodal_axis_m(truth.gps_ns[rows], truth.position_m[rows])
        errors.append(f"{arc.a_m - reference_m:.0f} ± {arc.sigma_m:.0f}")
    return f"{estimate.a_m / 1e3:.3f} ± {estimate.sigma_m / 1e3:.3f}", ", ".join(errors)


def logs() -> Table:
    yield "log", "a, km", "each arc less its reference, m"
    for folder, name in LOGS.items():
        yield name, *log_cells(DATA / "magnetometer" / folder)
