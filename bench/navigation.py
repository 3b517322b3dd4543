"""The GPS filter's accuracy on real orbits, on real fixes and on hard simulated orbits."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bench.reference_receiver import errors_m, positions_only, reference_fixes
from bench.tables import (
    DATA,
    DAY_S,
    HOUR_S,
    REAL_ORBITS,
    Table,
    figure,
    length,
    orbit_path,
    real_orbit,
    rms,
    share,
)
from fsw.errors import NoAnswerError
from fsw.formats import read_fixes, read_orbit
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.orbit import determine_orbit
from fsw.series import Fixes, Floats, Orbit, Solution
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from fsw.timescales import NS_PER_S

SEEDS = range(1, 6)
BEACON_S = 1620
REAL_FIXES = {
    "nsl1_2021-07-12": "NSLSat-1, July 2021",
    "nsl1_2021-03-09": "NSLSat-1, March 2021",
    "microlab1_1996-10-01": "MicroLab-1, 1996",
}
START_UP = {"gps1.time_to_first_fix_s": 30, "gps2.time_to_first_fix_s": 30}
GPS_ONLY = {
    "version": 2,
    "magnetometer.fitted": False,
    "flight.elements_period_s": 0,
    "flight.fit_tle": "off",
}


def on_real_orbit(path: Path, hours: float) -> dict[str, object]:
    """Scenario keys for the reference receiver on a recorded orbit."""
    span_s = int(np.ptp(read_orbit(path).gps_ns)) // NS_PER_S
    span_s -= 2 + span_s // 800  # a slow crystal's ticks last longer
    return GPS_ONLY | {
        "orbit": {"model": "recorded", "file": str(path.resolve())},
        "duration_s": min(span_s, round(hours * 3600)),
        "score_from_s": 3 * 3600,
        "solution_step_s": 5,
    }


def scores(keys: Mapping[str, object], seeds: range = SEEDS) -> tuple[str, float]:
    """Cells for rms and worst error and error over sigma, and the mean on-time."""
    runs = [fly(make_scenario({**keys, "seed": seed})).metrics for seed in seeds]
    error_m, worst_m, ratio, on_s = np.array(
        [
            [run[key] for run in runs]
            for key in ("rms_error_m", "max_error_m", "rms_error_over_sigma", "on_time_s")
        ],
        float,
    )
    return f"{rms(error_m):.1f} / {worst_m.max():.0f} / {rms(ratio):.2f}", float(on_s.mean())


def orbits() -> Table:
    yield "orbit", "default", "position only (NMEA)", "100 m mode", "its on-time", "`paper` profile"
    for folder, name in REAL_ORBITS.items():
        keys = on_real_orbit(orbit_path(folder), 48)
        _, fixed_s = scores(keys | START_UP, SEEDS[:1])
        driven, driven_s = scores(keys | START_UP | {"flight.power_mode": "accuracy"})
        nmea, _ = scores(keys | {"gps1.protocol": "nmea"})
        paper, _ = scores(keys | {"flight.profile": "paper", "version": 1})
        yield name, scores(keys)[0], nmea, driven, f"{100 * driven_s / fixed_s:.0f} %", paper


def prediction_misses_m(solution: Solution, fixes: Fixes) -> Floats:
    """From each fix but the first to the row before it, carried forward to its time."""
    times, positions_m = fixes.gps_ns[fixes.valid][1:], fixes.position_m[fixes.valid][1:]
    before = np.searchsorted(solution.gps_ns, times) - 1
    seconds = ((times - solution.gps_ns[before]) / NS_PER_S)[:, None]
    acceleration = solution.velocity_mps[before] - solution.velocity_mps[before - 1]
    speed = solution.velocity_mps[before] + acceleration * seconds / 2
    return np.asarray(
        np.linalg.norm(solution.position_m[before] + speed * seconds - positions_m, axis=1)
    )


def fixes() -> Table:
    yield "fixes", "noise", "with a lock", "refused", "median miss", "from the reference orbit"
    for folder, name in REAL_FIXES.items():
        path = DATA / "fixes" / folder / "fixes.csv"
        recorded = read_fixes(path)
        stated = NavigationSettings(position_sigma_m=10, velocity_sigma_mps=0.7)
        for noise, settings in {"learned": NavigationSettings(), "10 m, 0.7 m/s": stated}.items():
            outcome = navigate(recorded, settings)
            against_truth = ""
            if (path.parent / "truth.csv").exists():
                truth = read_fixes(path.parent / "truth.csv")
                rows = np.searchsorted(outcome.solution.gps_ns, truth.gps_ns)
                ours, raw = (
                    rms(np.linalg.norm(found_m - truth.position_m, axis=1))
                    for found_m in (outcome.solution.position_m[rows], recorded.position_m)
                )
                against_truth = f"{length(ours)}; the fixes, {length(raw)}"
            refused = outcome.receivers["gps1"].fixes["outlier"]
            miss = length(float(np.median(prediction_misses_m(outcome.solution, recorded))))
            yield name, noise, recorded.valid.sum(), refused, miss, against_truth


def rows_of(recorded: Fixes, rows: ArrayLike) -> Fixes:
    parts = recorded.gps_ns, recorded.position_m, recorded.velocity_mps, recorded.valid
    return Fixes(*(part[np.asarray(rows)] for part in parts))


def replayed(truth: Orbit, recorded: Fixes, settings: NavigationSettings, from_s: float) -> Floats:
    """A row of errors and a row of sigmas."""
    without_tle = replace(settings, parameters={"fit_tle": "off"})
    return np.array(errors_m(truth, navigate(recorded, without_tle).solution, from_s))


def scored(*runs: Floats) -> str:
    error_m, sigma_m = np.hstack(runs)
    return f"{figure(rms(error_m))} / {rms(error_m / sigma_m):.2f}"


def first_fixes() -> Table:
    """Beacons that begin at each of a log's fixes in turn, against the smoothed whole log."""
    yield "fixes", "starts", "within three sigmas", "starts that pass five", "worst", "median"
    settings = NavigationSettings(step_s=BEACON_S / 6)
    for folder, name in REAL_FIXES.items():
        whole = read_fixes(DATA / "fixes" / folder / "fixes.csv")
        smooth = determine_orbit(whole, step_s=30).solution
        truth = Orbit(smooth.gps_ns, smooth.position_m, smooth.velocity_mps)
        locked = rows_of(whole, whole.valid)
        ratios = []
        for first_ns in locked.gps_ns:
            due_ns = first_ns + np.arange(5) * BEACON_S * NS_PER_S
            rows = np.unique(np.searchsorted(locked.gps_ns, due_ns[due_ns <= locked.gps_ns[-1]]))
            with suppress(NoAnswerError):
                error_m, sigma_m = replayed(truth, rows_of(locked, rows), settings, 0)
                ratios.append(error_m / sigma_m)
        pooled = np.concatenate(ratios)
        failed = sum(each.max(initial=0) > 5 for each in ratios)
        yield (
            name,
            len(ratios),
            share(pooled < 3),
            failed,
            *map(figure, np.percentile(pooled, [100, 50])),
        )


def grace() -> Table:
    truth = real_orbit("grace_b_2010-07-27")
    recorded = read_fixes(DATA / "raw/grace_b_2010-07-27/fixes.csv")
    seconds = (recorded.gps_ns - recorded.gps_ns[0]) // NS_PER_S
    offered = {
        "60 s in 1800 s, six phases": [(seconds - at) % 1800 < 60 for at in range(0, 1800, 300)],
        "all": [seconds >= 0],
    }
    learned = NavigationSettings(step_s=20)
    stated = replace(learned, position_sigma_m=2)
    yield "fixes offered", "noise learned", "2 m stated", "2 m and 7 mm/s stated"
    for name, choices in offered.items():
        cells = [
            scored(*(replayed(truth, rows_of(recorded, k), told, 3 * HOUR_S) for k in choices))
            for told in (learned, stated, replace(stated, velocity_sigma_mps=0.007))
        ]
        yield name, *cells


def sparse() -> Table:
    yield "orbit", "one fix in", "default", "sigmas stated", "position only"
    learned = NavigationSettings(step_s=120)
    stated = replace(learned, position_sigma_m=5.8, velocity_sigma_mps=0.05)
    for folder in ("swarma_2018-10", "sentinel3a_2018-12"):
        truth = real_orbit(folder)
        for hours in (0.5, 1, 4, 6):
            heard = reference_fixes(truth, 1, 1, round(hours * HOUR_S))
            runs = ((heard, learned), (heard, stated), (positions_only(heard), learned))
            cells = [scored(replayed(truth, *run, DAY_S)) for run in runs]
            yield REAL_ORBITS[folder], f"{hours} h", *cells


def once_an_orbit() -> Table:
    turns = (0.5, 0.98, 1, 1.3, 2, 3)
    yield "orbits between fixes", *turns
    cases = {
        "Swarm A, 440 km": orbit_path("swarma_2018-10"),
        "the space station's predicted orbit, 420 km": orbit_path("PREDICTED_iss_2023-04"),
        "a computed orbit through the storm of 2003, 390 km": DATA
        / "simulated/storm_2003-11/truth.csv",
    }
    for name, path in cases.items():
        whole = read_orbit(path)
        truth = interpolate(whole, whole.gps_ns[0] + NS_PER_S * np.arange(0, 4 * DAY_S, 30))
        period_s = 30 * np.diff(np.flatnonzero(np.diff(np.sign(truth.position_m[:, 2])) > 0)).mean()
        heard = (reference_fixes(truth, 1, 1, round(each * period_s)) for each in turns)
        settings = NavigationSettings(step_s=400)
        yield name, *(scored(replayed(truth, each, settings, DAY_S)) for each in heard)


def simulated() -> Table:
    yield "orbit", "rms / worst / error over sigma"
    cases: dict[str, dict[str, object]] = {
        "300 km, air 3 times the model": {"orbit.altitude_km": 300, "environment.density_scale": 3},
        "400 km, a storm that triples the air": {
            "orbit.altitude_km": 400,
            "environment.density_changes": [[80000, 1], [90000, 3], [130000, 1]],
        },
        "500 km, equatorial": {"orbit.i_deg": 0},
        "800 km, ten times the assumed area": {"orbit.altitude_km": 800, "spacecraft.area_m2": 0.4},
        "400 by 2000 km": {"orbit.a_km": 7578, "orbit.e": 0.1056},
    }
    for name, keys in cases.items():
        two_days = {"duration_s": 172800, "score_from_s": 10800, "environment.gravity_degree": 70}
        yield name, scores(GPS_ONLY | two_days | keys, SEEDS[:3])[0]
