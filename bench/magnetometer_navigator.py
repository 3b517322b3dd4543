"""Measure the on-board magnetometer navigator in simulation: thermal drift, and burns."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fsw.series import SOURCES, Floats
from fsw.sim.mission import fly
from fsw.sim.scenario import Scenario, make_scenario
from fsw.sim.vehicle import Leg

ATTITUDES = ("tumbling", "nadir", "inertial")
DAY_S = 86400
CLOCK_DOUBTS = ("clock_tolerance_ppm", "clock_swing_ppm", "clock_walk_ppm", "set_time_sigma_s")
STEADY = {"temperature_swing_K": 0, "temperature_walk_K": 0, "thermometer": False}


def outage(seed: int, days: float, gps_days: float, sensor: Mapping[str, Any]) -> Scenario:
    """A random orbit with a perfect clock, where only the field is left after `gps_days`."""
    random = np.random.default_rng([16, seed])
    angles = {name: random.uniform(0, 360) for name in ("raan_deg", "argp_deg", "mean_anomaly_deg")}
    orbit = {"altitude_km": random.uniform(450, 650), "e": 0.003, "i_deg": random.uniform(40, 100)}
    raw = {"bias_nT": [1200, -800, 1500], "scale_error": [0.01, -0.02, 0.015]}
    silence = {"at_s": round(gps_days * DAY_S), "device": "gps1", "kind": "silence"}
    tables = {
        "version": 2,
        "seed": seed,
        "duration_s": round(days * DAY_S),
        "solution_step_s": 60,
        "orbit": orbit | angles,
        "environment": {"gravity_degree": 12},
        "clock": {"phase_s": 0, "drift_ppm": 0, "swing_ppm": 0, "walk_ppm": 0},
        "flight": dict.fromkeys(CLOCK_DOUBTS, 0),
        "gps1": {"fitted": gps_days > 0},
        "gps2": {"fitted": False},
        "magnetometer": (raw if gps_days else {}) | {"attitude": ATTITUDES[seed % 3], **sensor},
        "fault": [silence] if gps_days else [],
    }
    return make_scenario(tables)


def by_field(scenario: Scenario, from_s: float) -> Floats:
    """Seconds, error and sigma of the rows that came from the magnetometer."""
    legs: list[Leg] = []
    fly(scenario, on_leg=legs.append)
    rows = np.hstack(
        [np.array([g.time_s, g.error_m, g.solution.sigma_m, g.solution.source]) for g in legs]
    )
    chosen: Floats = rows[:3, (rows[0] >= from_s) & (rows[3] == SOURCES.index("magnetometer"))]
    return chosen


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def temperature(runs: int) -> None:
    """Days 5 to 7 after one day of GPS, and days 2 to 4 with no receiver at all."""
    sensors: dict[str, Mapping[str, Any]] = {
        "no drift": STEADY,
        "5 K either way": {},
        "10 K either way": {"temperature_swing_K": 10},
        "5 K, no thermometer": {"thermometer": False},
    }
    for gps_days, days in ((1, 7), (0, 4)):
        for label, sensor in sensors.items():
            flights = [
                by_field(outage(seed, days, gps_days, sensor), (days - 3) * DAY_S)
                for seed in range(runs)
            ]
            _, error_m, sigma_m = np.hstack(flights)
            each = " ".join(f"{rms(flight[1]) / 1e3:.1f}" for flight in flights)
            print(
                f"{gps_days} days of GPS, {label}: {rms(error_m) / 1e3:.2f} km, sigma "
                f"{rms(sigma_m) / 1e3:.2f} km, ratio {rms(error_m / sigma_m):.2f}; each {each}",
                flush=True,
            )


def burn(runs: int) -> None:
    """The twelve hours after an unannounced burn, with no receiver."""
    burns = ((0, 0, 0), (0, 0.2, 0), (0, -1, 0), (0, 4, 0), (4, 0, 0), (0, 0, 10))
    for burn_mps in burns:
        flights = []
        for seed in range(runs):
            at_s = 130_000 + 977 * seed
            fault = {"at_s": at_s, "kind": "burn", "delta_v_mps": burn_mps}
            scenario = outage(seed, at_s / DAY_S + 0.5, 0, {})
            flights.append(by_field(scenario.changed({"fault": [fault] * any(burn_mps)}), at_s))
        _, error_m, sigma_m = np.hstack(flights)
        ratio = error_m / sigma_m
        worst = np.array([(flight[1] / flight[2]).max() for flight in flights])
        print(
            f"{burn_mps} m/s: error {rms(error_m) / 1e3:.1f} km rms, {error_m.max() / 1e3:.0f} km "
            f"at worst; ratio {rms(ratio):.2f}, worst {worst.max():.1f} (median "
            f"{np.median(worst):.1f}); {np.sum(ratio > 3) / runs:.0f} min beyond three sigma",
            flush=True,
        )


PARTS: dict[str, Callable[[int], None]] = {part.__name__: part for part in (temperature, burn)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--runs", type=int, default=6)
    args = parser.parse_args()
    PARTS[args.part](args.runs)


if __name__ == "__main__":
    main()
