"""Measure the orbit from the magnetometer: on flight data, and in simulation."""

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from sgp4.io import fix_checksum

from fsw._native import ffi, lib
from fsw.errors import FswWarning, NoAnswerError
from fsw.formats import read_fixes, read_magnetometer, read_orbit, read_tles
from fsw.frames import teme_states
from fsw.locate import locate, rank_candidates
from fsw.series import Floats, MagnetometerLog, Orbit, Tle
from fsw.sim.field_logs import Sensor, errors_m, field_log, random_scenario
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S
from fsw.tle import fit_tle, propagate_tle

ATTITUDES = ("tumbling", "nadir", "inertial")
UNITS_PER_TICK = 10_000
WRONG_SIGMAS = 3.0
SETS = (
    "swarm_a_20140908_rebuilt",
    "swarm_a_2018_sparse",
    "magsat_19800101",
    "iss_astropi_20220131",
    "iss_astropi_20210505",
    "suchai3_20230824",
    "lightsail2_201907_sparse",
    "dmsp_f16_201403_rebuilt",
)
# The hours in a stretch, and the most stretches.
CANDIDATE_LOGS = (
    ("iss_decoys_cloudlab21", 3, 1),
    ("iss_decoys_inverness18", 3, 1),
    ("iss_astropi_20210505", 4, 1),
    ("iss_astropi_20220131", 3, 6),
    ("iss_astropi_20220131", 6.5, 3),
    ("iss_astropi_20220131", 24, 1),
    ("suchai3_20230824", 24, 1),
    ("magsat_19800101", 24, 1),
    ("swarm_a_20140908_rebuilt", 3, 3),
)


@dataclass(frozen=True)
class Score:
    """Root-mean-square values, which are NaN for a refusal."""

    error_km: float
    sigma_km: float
    ratio: float
    seconds: float


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def score(log: MagnetometerLog, truth_m: Floats, calibrate: bool = False) -> Score:
    began = time.process_time()
    try:
        solution = locate(log, calibrate=calibrate).solution
    except NoAnswerError:
        return Score(np.nan, np.nan, np.nan, time.process_time() - began)
    error_m = errors_m(solution, truth_m)
    sizes = rms(error_m) / 1e3, rms(solution.sigma_m) / 1e3, rms(error_m / solution.sigma_m)
    return Score(*sizes, time.process_time() - began)


def print_score(label: str, result: Score) -> None:
    numbers = f"{result.error_km:.2f} km, sigma {result.sigma_km:.2f} km, ratio {result.ratio:.2f}"
    outcome = "refused" if np.isnan(result.ratio) else numbers
    print(f"{label}: {outcome} ({result.seconds:.1f} s)", flush=True)


def print_scores(label: str, results: list[Score]) -> None:
    found = [result for result in results if not np.isnan(result.ratio)]
    errors_km, ratios = np.array([(result.error_km, result.ratio) for result in found]).T
    print(
        f"{label}: {len(found)} of {len(results)} found; error median {np.median(errors_km):.2f} "
        f"km, worst {errors_km.max():.2f} km; error/sigma rms {rms(ratios):.2f}, worst "
        f"{ratios.max():.2f}, {np.sum(ratios > WRONG_SIGMAS)} over {WRONG_SIGMAS:g}; "
        f"slowest {max(result.seconds for result in results):.1f} s",
        flush=True,
    )


def flight(_: int) -> None:
    """Every flight set whole, and the measured Swarm set in consecutive five-day windows."""
    folder = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data")) / "magnetometer"
    for name in SETS:
        log = read_magnetometer(folder / name / "series.csv")
        truth_m = read_fixes(folder / name / "truth.csv").position_m
        print_score(name, score(log, truth_m))
        if not name.startswith(("swarm", "dmsp")):
            print_score(f"{name} --calibrate", score(log, truth_m, calibrate=True))
        if name == "swarm_a_2018_sparse":
            windows = (log.gps_ns - log.gps_ns[0]) // (5 * NS_PER_DAY)
            for window in np.unique(windows):
                rows = windows == window
                part = MagnetometerLog(log.gps_ns[rows], log.field_nT[rows])
                print_score(
                    f"  from day {5 * window}, {rows.sum()} samples", score(part, truth_m[rows])
                )


def on_board(log: MagnetometerLog, truth: Orbit) -> tuple[Score, float]:
    """The board's job on a store of these samples: its orbit at the last, and its minutes."""
    store, job = ffi.new("fsw_mag_store *"), ffi.new("fsw_mag_cold_start *")
    navigator, estimate = ffi.new("fsw_mag_navigator *"), ffi.new("fsw_estimate *")
    now = int(log.gps_ns[-1])
    orientation = ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(now))
    for slot, field_nT in enumerate(log.field_nT.tolist()):
        lib.fsw_mag_store_add(store, slot, field_nT, False)
    lib.fsw_mag_navigator_init(navigator, ffi.NULL)
    lib.fsw_mag_navigator_update(navigator, now, orientation, ffi.NULL)
    began = time.process_time()
    lib.fsw_mag_navigator_start_job(navigator, job, store, int(log.gps_ns[0]))
    ticks = 1
    while not lib.fsw_mag_navigator_advance_job(navigator, job, store, UNITS_PER_TICK):
        ticks += 1
    seconds = time.process_time() - began
    if not lib.fsw_mag_navigator_estimate(navigator, now, orientation, estimate):
        return Score(np.nan, np.nan, np.nan, seconds), ticks / 60
    error_m = float(np.linalg.norm(list(estimate.teme.position_m) - teme_states(truth)[-1, :3]))
    sizes = error_m / 1e3, estimate.sigma_m / 1e3, error_m / estimate.sigma_m
    return Score(*sizes, seconds), ticks / 60


def cold(runs: int) -> None:
    """A day of a MAG3110's readings, one every 100 s, on random orbits."""
    desktop, board, minutes = [], [], []
    for seed in range(runs):
        random = np.random.default_rng([8, seed])
        truth = truth_orbit(random_scenario(random, 24), lib.FSW_MAG_SLOT_S)
        log = field_log(random, truth, Sensor(attitude=ATTITUDES[seed % 3]))
        desktop.append(score(log, truth.position_m))
        result, taken = on_board(log, truth)
        board.append(result)
        minutes.append(taken)
    print_scores("fsw locate", desktop)
    print_scores("the board's job, at the last sample", board)
    print(f"the board's job: median {np.median(minutes):.0f} min, longest {max(minutes):.0f} min")


def spread(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def stress(runs: int) -> None:
    """Short logs of disturbed sensors: raw ones, and miscalibrated ones that are not declared."""
    for calibrate, hours, bias_nT, scale in ((True, 5, 4e4, 0.12), (False, 1.5, 5e3, 0.05)):
        results = []
        for seed in range(runs // 2):
            random = np.random.default_rng([calibrate, seed])
            truth = truth_orbit(random_scenario(random, spread(random, hours, 40)), 30)
            sensor = Sensor(
                wander_nT=spread(random, 30, 600),
                wander_s=spread(random, 200, 3000),
                orbital_nT=spread(random, 10, 1000),
                bias_nT=spread(random, bias_nT / 40, bias_nT),
                scale_error=spread(random, scale / 20, scale),
                attitude=ATTITUDES[seed % 3],
            )
            results.append(score(field_log(random, truth, sensor), truth.position_m, calibrate))
        print_scores("raw, with --calibrate" if calibrate else "miscalibrated, without", results)


def outage(_: int) -> None:
    """The `long-outage` scenario, against SGP4 from a fit to the true first day."""
    for seed in (1, 2, 3):
        scenario = load_scenario("long-outage", {"seed": seed})
        metrics = fly(scenario).metrics
        truth = truth_orbit(scenario, 300)
        day = truth.gps_ns - truth.gps_ns[0] <= 86400 * NS_PER_S
        first = Orbit(truth.gps_ns[day], truth.position_m[day], truth.velocity_mps[day])
        drift_m = errors_m(propagate_tle(fit_tle(first).tle, truth.gps_ns), truth.position_m)
        keys = ("max_error_m", "magnetometer_rms_error_m", "magnetometer_rms_error_over_sigma")
        figures = ", ".join(f"{key} {metrics[key]:.2f}" for key in keys)
        print(
            f"seed {seed}: {figures}; SGP4 alone reaches {drift_m.max() / 1e3:.0f} km", flush=True
        )


def shifted(tle: Tle, degrees: float, number: int) -> Tle:
    anomaly_deg = (float(tle.line2[43:51]) + degrees) % 360
    line2 = f"2 {number}{tle.line2[7:43]}{anomaly_deg:8.4f}{tle.line2[51:68]}"
    return Tle(fix_checksum(f"1 {number}{tle.line1[7:68]}"), fix_checksum(line2), "")


def pieces(folder: Path, hours: float, most: int) -> Iterator[tuple[MagnetometerLog, Tle]]:
    """Consecutive stretches of a flight log, each with the true object's element set."""
    log = read_magnetometer(folder / "series.csv")
    if (listed := folder / "with_truth_90050.tle").exists():
        tles = read_tles(listed, every_satellite=True)
        yield log, next(tle for tle in tles if tle.line1[2:7] == "90050")
        return
    tle = fit_tle(read_orbit(folder / "truth.csv")).tle
    windows = (log.gps_ns - log.gps_ns[0]) // round(hours * 3600 * NS_PER_S)
    numbers, counts = np.unique(windows, return_counts=True)
    for number in numbers[counts > counts.max() / 2][:most]:
        rows = windows == number
        yield MagnetometerLog(log.gps_ns[rows], log.field_nT[rows]), tle


def candidates(_: int) -> None:
    """Flight logs against copies of the true element set, moved along the track."""
    folder = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data")) / "magnetometer"
    for name, hours, most in CANDIDATE_LOGS:
        for log, tle in pieces(folder / name, hours, most):
            rank = partial(rank_candidates, log, calibrate=name.startswith(("iss", "suchai")))
            decoys = [shifted(tle, degrees, 90100 + degrees) for degrees in (5, -8, 20)]
            present = rank([shifted(tle, 0, 90100), *decoys])
            (ours,) = (each for each in present.candidates if each.tle.line1[2:7] == "90100")
            alone = [rank([decoy]).verdict for decoy in (decoys[0], shifted(tle, -5, 90095))]
            print(
                f"{name}, {np.ptp(log.gps_ns) / NS_PER_S / 3600:.1f} h: resolution "
                f"{present.resolution_m / 1e3:.0f} km, the truth is {ours.sigmas:.1f} sigma off; "
                f"listed: {present.verdict}; absent: {rank(decoys).verdict}; "
                f"lone decoys named: {alone.count('identified')}",
                flush=True,
            )


PARTS: dict[str, Callable[[int], None]] = {
    part.__name__: part for part in (flight, cold, stress, outage, candidates)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--runs", type=int, default=200)
    args = parser.parse_args()
    warnings.simplefilter("ignore", FswWarning)
    PARTS[args.part](args.runs)


if __name__ == "__main__":
    main()
