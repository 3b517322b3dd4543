"""How well element sets forecast real and simulated orbits, and how honest their sigmas are.

Usage: python -m bench.tle_forecasts [week] [uncorrected] [arcs] [catalogue] [keeper] [simulated]
With no argument, all of them.
"""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

from fsw._native import ffi, lib
from fsw.errors import FswWarning
from fsw.formats import read_orbit, read_tles
from fsw.frames import teme_states
from fsw.series import Floats, Orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import NS_PER_DAY
from fsw.tle import fit_tle, propagate_tle
from fsw.tle_lines import core_elements, lines_from_core

ORBITS = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data")) / "orbits"
HOUR_NS = NS_PER_DAY // 24
LONG_ORBITS = ("sentinel3a_2018-12", "swarma_2018-10")
OTHER_ORBITS = ("jason2_2008-08", "gracefo_d_2024-02", "grace_a_2010-07-27")
AGES_DAYS = (0.5, 1, 3, 7)

Forecast = tuple[Floats, Floats, Floats]  # ages in days, errors and sigmas in metres


@cache
def real_orbit(name: str) -> Orbit:
    return read_orbit(ORBITS / name / "truth.csv")


def part(orbit: Orbit, start_h: float, hours: float, stride: int = 1) -> Orbit:
    since_h = (orbit.gps_ns - orbit.gps_ns[0]) / HOUR_NS - start_h
    rows = np.flatnonzero((since_h >= 0) & (since_h <= hours))[::stride]
    return Orbit(orbit.gps_ns[rows], orbit.position_m[rows], orbit.velocity_mps[rows])


def span_h(orbit: Orbit) -> float:
    return float(orbit.gps_ns[-1] - orbit.gps_ns[0]) / HOUR_NS


def week_after(orbit: Orbit, epoch_ns: int) -> Orbit:
    start_h = (epoch_ns - orbit.gps_ns[0]) / HOUR_NS
    return part(orbit, start_h, 7 * 24, max(1, round(len(orbit.gps_ns) / span_h(orbit) / 12)))


def forecast(truth: Orbit, epoch_ns: int, position_m: Floats, sigma_m: Iterable[float]) -> Forecast:
    error_m = np.linalg.norm(position_m - truth.position_m, axis=1)
    return (truth.gps_ns - epoch_ns) / NS_PER_DAY, error_m, np.array(list(sigma_m))


def ground_forecast(orbit: Orbit, start_h: float, hours: float) -> Forecast:
    fit = fit_tle(part(orbit, start_h, hours))
    truth = week_after(orbit, fit.epoch_ns)
    position_m = propagate_tle(fit.tle, truth.gps_ns).position_m
    return forecast(truth, fit.epoch_ns, position_m, map(fit.sigma_m, truth.gps_ns))


def keeper_forecast(orbit: Orbit, start_h: float, hours: float) -> Forecast:
    """The flight program's keeper, fed the orbit with the filter's usual error of 15 m."""
    seen = part(orbit, start_h, hours)
    states = teme_states(seen)
    states[:, :3] += np.random.default_rng(1).normal(0, 15 / 3**0.5, (len(states), 3))
    keeper, job, log = (ffi.new(f"fsw_{name} *") for name in ("tle_keeper", "tle_fit", "event_log"))
    for gps_ns, state in zip(seen.gps_ns, states, strict=True):
        if lib.fsw_tle_keeper_wants_sample(keeper, gps_ns):
            estimate = ffi.new("fsw_estimate *", [gps_ns, [list(state[:3]), list(state[3:])], 15])
            lib.fsw_tle_keeper_observe(keeper, estimate, log)
        if lib.fsw_tle_keeper_wants_job(keeper):
            lib.fsw_tle_keeper_start(keeper, job)
            lib.fsw_tle_keeper_advance(keeper, job, 10**9, log)
    end_ns = int(seen.gps_ns[-1])
    truth = week_after(orbit, end_ns)
    position_m = propagate_tle(lines_from_core(keeper.tle), truth.gps_ns).position_m
    sigma_m = (lib.fsw_tle_keeper_sigma_m(keeper, gps_ns) for gps_ns in truth.gps_ns)
    return forecast(truth, end_ns, position_m, sigma_m)


def print_row(label: str, forecasts: Iterable[Forecast]) -> None:
    """The median and largest of the worst errors up to each age, then errors over sigmas."""
    runs = list(forecasts)
    cells = []
    for days in AGES_DAYS:
        worst_km = [
            e[age <= days].max() / 1e3 for age, e, _ in runs if age[0] < days < age[-1] + 0.01
        ]
        cells.append(f"{np.median(worst_km):.1f} / {max(worst_km):.1f}" if worst_km else "")
    ratio = np.concatenate([error_m / sigma_m for _, error_m, sigma_m in runs])
    honesty = f"{np.sqrt(np.mean(ratio**2)):.2f} | {ratio.max():.1f}"
    print(f"| {label} | {len(runs)} | {' | '.join(cells)} | {honesty} |", flush=True)


def sweep(
    method: Callable[[Orbit, float, float], Forecast], name: str, hours: float, step_h: float
) -> None:
    orbit = real_orbit(name)
    last_start_h = min(span_h(orbit) - hours - 12, max(span_h(orbit) - hours - 7 * 24, 24))
    starts_h = np.arange(0, last_start_h, step_h)
    if len(starts_h):
        print_row(f"{name}, {hours} h", (method(orbit, start, hours) for start in starts_h))


def week() -> None:
    for name in LONG_ORBITS + OTHER_ORBITS:
        sweep(ground_forecast, name, 24, 1)


def uncorrected() -> None:
    """The same fit with the gravity field's periodic terms left in the samples."""
    with patch("fsw.tle.arc._REFERENCE_DEGREE", 0):
        for name in LONG_ORBITS:
            sweep(ground_forecast, name, 24, 1)


def arcs() -> None:
    for name in LONG_ORBITS + OTHER_ORBITS:
        for hours in (1, 3, 8):
            sweep(ground_forecast, name, hours, 3.5)


def keeper() -> None:
    for name in LONG_ORBITS + OTHER_ORBITS:
        for hours in (2, 8, 24, 130):
            sweep(keeper_forecast, name, hours, 2.5)


def catalogue_forecasts(name: str) -> Iterator[Forecast]:
    for tle in read_tles(ORBITS / name / "tle.txt"):
        epoch_ns = core_elements(tle).epoch
        truth = week_after(real_orbit(name), epoch_ns)
        if len(truth.gps_ns):
            solution = propagate_tle(tle, truth.gps_ns)
            yield forecast(truth, epoch_ns, solution.position_m, solution.sigma_m)


def catalogue() -> None:
    for name in ("sentinel3a_2018-12", "jason2_2008-08"):
        print_row(name, catalogue_forecasts(name))


def simulated() -> None:
    random = np.random.default_rng(5)
    for height_km, e in ((400, 0.001), (550, 0.001), (700, 0.001), (600, 0.1), (1500, 0.3)):
        orbits = []
        for seed in range(8):
            angles = dict(
                zip(
                    ("i_deg", "raan_deg", "argp_deg"),
                    random.uniform(0, (110, 360, 360)),
                    strict=True,
                )
            )
            shape = {"a_km": (6378 + height_km) / (1 - e), "e": e}
            settings = {"duration_s": 8 * 86400, "seed": seed, "orbit": shape | angles}
            orbits.append(truth_orbit(make_scenario(settings), step_s=60))
        for label, method in (("fsw tle", ground_forecast), ("keeper", keeper_forecast)):
            print_row(f"perigee {height_km} km, e {e}, {label}", (method(o, 0, 24) for o in orbits))


def main() -> None:
    warnings.simplefilter("ignore", FswWarning)
    parts = {
        part.__name__: part for part in (week, uncorrected, arcs, catalogue, keeper, simulated)
    }
    ages = " | ".join(f"{days} d" for days in AGES_DAYS)
    for name in sys.argv[1:] or parts:
        print(f"\n{name}: the worst error in km up to each age (median / largest of the runs)\n")
        print(f"| case | runs | {ages} | error/sigma, rms | largest |\n{'|---' * 8}|")
        parts[name]()


if __name__ == "__main__":
    main()
