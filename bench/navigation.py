"""The GPS filter's accuracy on real orbits, on real fixes and on hard simulated orbits.

Usage: python -m bench.navigation [orbits] [fixes] [grace] [sparse] [simulated]   (default: all)
"""

import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.reference_receiver import errors_m, positions_only, reference_fixes
from fsw.formats import read_fixes, read_orbit
from fsw.navigation import NavigationSettings, navigate
from fsw.series import Fixes, Floats, Orbit, Solution
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from fsw.timescales import NS_PER_S

DATA = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data"))
SEEDS = range(1, 6)
START_UP = {"gps1.time_to_first_fix_s": 30, "gps2.time_to_first_fix_s": 30}
GPS_ONLY = {
    "version": 2,
    "magnetometer.fitted": False,
    "flight.elements_period_s": 0,
    "flight.fit_tle": "off",
}


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def measured_orbits() -> list[Path]:
    return sorted(path for path in DATA.glob("orbits/*/truth.csv") if "PREDICTED" not in str(path))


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


def orbits() -> None:
    print("| orbit | default | position only | 100 m mode | its on-time | paper |")
    for path in measured_orbits():
        keys = on_real_orbit(path, 48)
        _, fixed_s = scores(keys | START_UP, SEEDS[:1])
        driven, driven_s = scores(keys | START_UP | {"flight.power_mode": "accuracy"})
        cells = [
            path.parent.name,
            scores(keys)[0],
            scores(keys | {"gps1.protocol": "nmea"})[0],
            driven,
            f"{driven_s / fixed_s:.0%}",
            scores(keys | {"flight.profile": "paper", "version": 1})[0],
        ]
        print("|", " | ".join(cells), "|", flush=True)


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


def fixes() -> None:
    print("| fixes | sigmas | locked | refused | median miss | rms error (raw fixes) |")
    for path in sorted(DATA.glob("fixes/*/fixes.csv")):
        recorded = read_fixes(path)
        for position_m, velocity_mps in ((None, None), (10, 0.7)):
            settings = NavigationSettings(
                position_sigma_m=position_m, velocity_sigma_mps=velocity_mps
            )
            outcome = navigate(recorded, settings)
            against_truth = ""
            if (path.parent / "truth.csv").exists():
                truth = read_fixes(path.parent / "truth.csv")
                rows = np.searchsorted(outcome.solution.gps_ns, truth.gps_ns)
                ours, raw = (
                    rms(np.linalg.norm(found_m - truth.position_m, axis=1))
                    for found_m in (outcome.solution.position_m[rows], recorded.position_m)
                )
                against_truth = f"{ours:.0f} m ({raw:.0f} m)"
            print(
                f"| {path.parent.name} | {'10 m, 0.7 m/s' if position_m else 'learned'} "
                f"| {recorded.valid.sum()} | {outcome.receivers['gps1'].fixes['outlier']} "
                f"| {np.median(prediction_misses_m(outcome.solution, recorded)):.1f} m "
                f"| {against_truth} |"
            )


def scored(truth: Orbit, recorded: Fixes, settings: NavigationSettings, from_s: float) -> str:
    without_tle = replace(settings, parameters={"fit_tle": "off"})
    error_m, sigma_m = errors_m(truth, navigate(recorded, without_tle).solution, from_s)
    return f"{rms(error_m):.1f} / {rms(error_m / sigma_m):.2f}"


def grace() -> None:
    truth = read_orbit(DATA / "orbits/grace_b_2010-07-27/truth.csv")
    recorded = read_fixes(DATA / "raw/grace_b_2010-07-27/fixes.csv")
    print("| on | learned | 2 m stated | 2 m and 7 mm/s stated |")
    for duty_s in ((60, 1800), None):
        learned = NavigationSettings(duty_s=duty_s, step_s=20)
        stated = replace(learned, position_sigma_m=2)
        all_three = (learned, stated, replace(stated, velocity_sigma_mps=0.007))
        print(f"| {duty_s} |", *(scored(truth, recorded, s, 3 * 3600) + " |" for s in all_three))


def sparse() -> None:
    print("| orbit | one fix in | default | sigmas stated | position only |")
    learned = NavigationSettings(step_s=120)
    stated = replace(learned, position_sigma_m=5.8, velocity_sigma_mps=0.05)
    for name in ("swarma_2018-10", "sentinel3a_2018-12"):
        truth = read_orbit(DATA / "orbits" / name / "truth.csv")
        for hours in (0.5, 1, 4, 6):
            heard = reference_fixes(truth, 1, 1, round(hours * 3600))
            runs = ((heard, learned), (heard, stated), (positions_only(heard), learned))
            print(f"| {name} | {hours} h |", *(scored(truth, *run, 86400) + " |" for run in runs))


def simulated() -> None:
    cases: dict[str, dict[str, object]] = {
        "300 km, air 3 times the model": {"orbit.altitude_km": 300, "environment.density_scale": 3},
        "400 km, a storm that triples the air": {
            "orbit.altitude_km": 400,
            "environment.density_changes": [[80000, 1], [90000, 3], [130000, 1]],
        },
        "500 km, equatorial": {"orbit.i_deg": 0},
        "800 km, 0.1 m²/kg": {"orbit.altitude_km": 800, "spacecraft.area_m2": 0.4},
        "400 by 2000 km": {"orbit.a_km": 7578, "orbit.e": 0.1056},
    }
    for name, keys in cases.items():
        two_days = {"duration_s": 172800, "score_from_s": 10800, "environment.gravity_degree": 70}
        print(f"| {name} | {scores(GPS_ONLY | two_days | keys, SEEDS[:3])[0]} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (orbits, fixes, grace, sparse, simulated)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
