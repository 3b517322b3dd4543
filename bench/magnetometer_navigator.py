"""Measure the on-board magnetometer navigator in simulation: thermal drift, and burns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bench.tables import DAY_S, Table, length, rms
from fsw.series import SOURCES, Floats
from fsw.sim.mission import fly
from fsw.sim.scenario import Scenario, make_scenario
from fsw.sim.vehicle import Leg

ATTITUDES = ("tumbling", "nadir", "inertial")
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


def temperature() -> Table:
    sensors: dict[str, Mapping[str, Any]] = {
        "none": STEADY,
        "10 K from peak to peak": {},
        "20 K": {"temperature_swing_K": 10},
        "10 K, with no thermometer": {"thermometer": False},
    }
    yield "swing each orbit", "days 5 to 7, after a day of GPS", "days 2 to 4, with no receiver"
    for label, sensor in sensors.items():
        cells = []
        for gps_days, days in ((1, 7), (0, 4)):
            scenarios = (outage(seed, days, gps_days, sensor) for seed in range(3))
            _, error_m, sigma_m = np.hstack([by_field(s, (days - 3) * DAY_S) for s in scenarios])
            cells.append(f"{length(rms(error_m))}, {rms(error_m / sigma_m):.2f}")
        yield label, *cells


def burns() -> Table:
    """The twelve hours after an unannounced burn, with no receiver."""
    cases = {
        "none": (0, 0, 0),
        "0.2 m/s along the track": (0, 0.2, 0),
        "1 m/s against it": (0, -1, 0),
        "4 m/s along it": (0, 4, 0),
        "4 m/s up": (4, 0, 0),
        "10 m/s across": (0, 0, 10),
    }
    yield "burn", "rms error", "error over sigma", "at worst", "beyond three sigma"
    for label, burn_mps in cases.items():
        flights = []
        for seed in range(6):
            at_s = 130_000 + 977 * seed
            fault = {"at_s": at_s, "kind": "burn", "delta_v_mps": burn_mps}
            scenario = outage(seed, at_s / DAY_S + 0.5, 0, {})
            flights.append(by_field(scenario.changed({"fault": [fault] * any(burn_mps)}), at_s))
        _, error_m, sigma_m = np.hstack(flights)
        ratio = error_m / sigma_m
        beyond = f"{np.sum(ratio > 3) / len(flights):.0f} min"
        yield label, length(rms(error_m)), f"{rms(ratio):.2f}", f"{ratio.max():.1f}", beyond
