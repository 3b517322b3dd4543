"""Measure the orbit from the magnetometer: on flight data, and in simulation."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from sgp4.io import fix_checksum

from bench.tables import DATA, Row, Table, figure, length, rms
from fsw._native import ffi, lib
from fsw.errors import NoAnswerError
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
SETS = {
    "swarm_a_20140908_rebuilt": "Swarm A, one day (real residuals on a model field)",
    "swarm_a_2018_sparse": "Swarm A, measured, sparse, 91 days",
    "magsat_19800101": "Magsat, one orbit",
    "iss_astropi_20220131": "ISS, raw, 19.5 h",
    "iss_astropi_20210505": "ISS, raw, 3 h",
    "suchai3_20230824": "SUCHAI-3, raw",
    "lightsail2_201907_sparse": "LightSail 2, raw",
    "dmsp_f16_201403_rebuilt": "DMSP F16, 31 days (rebuilt)",
}
SUMMARY_HEADER = ("case", "found", "median error", "worst error over sigma")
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


def score(log: MagnetometerLog, truth_m: Floats, calibrate: bool = False) -> Score:
    began = time.process_time()
    try:
        solution = locate(log, calibrate=calibrate).solution
    except NoAnswerError:
        return Score(np.nan, np.nan, np.nan, time.process_time() - began)
    error_m = errors_m(solution, truth_m)
    sizes = rms(error_m) / 1e3, rms(solution.sigma_m) / 1e3, rms(error_m / solution.sigma_m)
    return Score(*sizes, time.process_time() - began)


def cells(result: Score) -> Row:
    if np.isnan(result.ratio):
        return "refused", "", "", figure(result.seconds)
    sizes = length(1e3 * result.error_km), length(1e3 * result.sigma_km)
    return *sizes, f"{result.ratio:.2f}", figure(result.seconds)


def summary(results: list[Score]) -> Row:
    found = [result for result in results if not np.isnan(result.ratio)]
    errors_km, ratios = np.array([(result.error_km, result.ratio) for result in found]).T
    median = length(1e3 * float(np.median(errors_km)))
    return f"{len(found)} of {len(results)}", median, f"{ratios.max():.2f}"


def flight_log(name: str) -> tuple[MagnetometerLog, Floats]:
    folder = DATA / "magnetometer" / name
    return read_magnetometer(folder / "series.csv"), read_fixes(folder / "truth.csv").position_m


def flight() -> Table:
    yield "log", "error", "sigma", "error over sigma", "processor time, s"
    for name, label in SETS.items():
        log, truth_m = flight_log(name)
        yield label, *cells(score(log, truth_m))
        if "raw" in label:
            yield "the same with `--calibrate`", *cells(score(log, truth_m, calibrate=True))


def windows() -> Table:
    log, truth_m = flight_log("swarm_a_2018_sparse")
    numbers = (log.gps_ns - log.gps_ns[0]) // (5 * NS_PER_DAY)
    parts = [numbers == number for number in np.unique(numbers)]
    results = [score(MagnetometerLog(log.gps_ns[k], log.field_nT[k]), truth_m[k]) for k in parts]
    yield SUMMARY_HEADER
    yield "Swarm A, measured, in consecutive five-day windows", *summary(results)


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


def cold() -> Table:
    """A day of a MAG3110's readings, one every 100 s, on random orbits."""
    desktop, board, minutes = [], [], []
    for seed in range(30):
        random = np.random.default_rng([8, seed])
        truth = truth_orbit(random_scenario(random, 24), lib.FSW_MAG_SLOT_S)
        log = field_log(random, truth, Sensor(attitude=ATTITUDES[seed % 3]))
        desktop.append(score(log, truth.position_m))
        result, taken = on_board(log, truth)
        board.append(result)
        minutes.append(taken)
    yield SUMMARY_HEADER
    yield "`fsw locate`", *summary(desktop)
    yield f"the board's job, which takes up to {max(minutes):.0f} min", *summary(board)


def spread(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def stress() -> Table:
    """Short logs of disturbed sensors: raw ones, and miscalibrated ones that are not declared."""
    yield SUMMARY_HEADER
    for calibrate, hours, bias_nT, scale in ((True, 5, 4e4, 0.12), (False, 1.5, 5e3, 0.05)):
        results = []
        for seed in range(20):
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
        case = "raw, with `--calibrate`" if calibrate else "miscalibrated, without it"
        yield f"{case}, {hours} to 40 h", *summary(results)


def outage() -> Table:
    """The `long-outage` scenario, against SGP4 from a fit to the true first day."""
    yield "seed", "worst error", "the magnetometer's rms", "error over sigma", "SGP4 alone reaches"
    for seed in (1, 2, 3):
        scenario = load_scenario("long-outage", {"seed": seed})
        metrics = fly(scenario).metrics
        truth = truth_orbit(scenario, 300)
        day = truth.gps_ns - truth.gps_ns[0] <= 86400 * NS_PER_S
        first = Orbit(truth.gps_ns[day], truth.position_m[day], truth.velocity_mps[day])
        drift_m = errors_m(propagate_tle(fit_tle(first).tle, truth.gps_ns), truth.position_m)
        keys = ("max_error_m", "magnetometer_rms_error_m", "magnetometer_rms_error_over_sigma")
        worst_m, rms_m, ratio = (float(metrics[key] or 0) for key in keys)
        yield seed, length(worst_m), length(rms_m), f"{ratio:.2f}", length(drift_m.max())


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


def candidates() -> Table:
    """Flight logs against copies of the true element set, moved along the track."""
    folder = DATA / "magnetometer"
    yield "log", "one sigma", "the true set's sigmas", "with it", "without it", "lone decoys named"
    for name, hours, most in CANDIDATE_LOGS:
        for log, tle in pieces(folder / name, hours, most):
            rank = partial(rank_candidates, log, calibrate=name.startswith(("iss", "suchai")))
            decoys = [shifted(tle, degrees, 90100 + degrees) for degrees in (5, -8, 20)]
            present = rank([shifted(tle, 0, 90100), *decoys])
            (ours,) = (each for each in present.candidates if each.tle.line1[2:7] == "90100")
            alone = [rank([decoy]).verdict for decoy in (decoys[0], shifted(tle, -5, 90095))]
            yield (
                f"`{name}`, {np.ptp(log.gps_ns) / NS_PER_S / 3600:.1f} h",
                length(present.resolution_m),
                f"{ours.sigmas:.1f}",
                present.verdict,
                rank(decoys).verdict,
                alone.count("identified"),
            )
