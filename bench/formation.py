"""Both formation controllers over seeds, the paper's over gains, and harder formations.

Usage: python -m bench.formation [seeds] [gains] [variants] [injection]   (default: all)
"""

import sys
from typing import Any

import numpy as np

from bench.elements import table
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario

COLUMNS = ("rms, m", "worst, m", "delta-v, mm/s", "of it holding")
VARIANTS: dict[str, dict[str, Any]] = {
    "500 km": {"orbit.a_km": 6880},
    "410 km, average Sun": {"orbit.a_km": 6790, "environment.density_scale": 1},
    "410 km, active Sun": {"orbit.a_km": 6790},
    "e = 0.05": {"orbit.a_km": 7400, "orbit.e": 0.05},
    "thruster of 2e-6 m/s²": {"flight.formation_thrust_mps2": 2e-6},
    "smallest burn 1 mm/s, 20 % too strong": {
        "flight.formation_smallest_burn_mps": 1e-3,
        "spacecraft.thrust_scale": 1.2,
    },
    "receiver with 15 m and 1 m/s": {"gps1.velocity_noise_mps": 1, "gps1.position_wander_m": 15},
    "the paper's mean elements": {"flight.elements_method": "paper"},
}


def flown(name: str, changes: dict[str, Any]) -> list[float]:
    metrics: dict[str, Any] = fly(load_scenario(name, changes)).metrics
    spent_mmps = [1e3 * metrics[key] for key in ("delta_v_mps", "hold_delta_v_mps")]
    return [metrics["formation_rms_m"], metrics["formation_max_m"], *spent_mmps]


def seeds() -> None:
    names = ("formation", "formation-paper")
    rows = ([name, seed, *flown(name, {"seed": seed})] for name in names for seed in range(1, 6))
    table(["scenario", "seed", *COLUMNS], rows)


def gains() -> None:
    rows = (
        [f"{gain:g}", *flown("formation-paper", {"flight.formation_gain_ps": gain})]
        for gain in (2e-5, 5e-5, 1e-4, 2e-4)
    )
    table(["the paper's gain, 1/s", *COLUMNS], rows)


def variants() -> None:
    """With an unbroken link: in strong drag three hours without thrust would be the whole error."""
    linked: dict[str, Any] = {"formation.link_outages_s": []}
    rows = ([name, *flown("formation", linked | changes)] for name, changes in VARIANTS.items())
    table(["default controller", *COLUMNS], rows)


def injection() -> None:
    def row(accelerometer: bool) -> list[object]:
        changes = {"duration_s": 1200, "injection.accelerometer": accelerometer}
        runs: list[dict[str, Any]] = [
            fly(load_scenario("injection", changes | {"seed": seed})).metrics for seed in range(20)
        ]
        error_km = np.array([run["injection_a_km"] - run["injection_true_a_km"] for run in runs])
        return [
            accelerometer,
            sum(run["injection_verdict"] == "on target" for run in runs),
            max(run["injection_judged_after_s"] for run in runs),
            1e3 * np.sqrt(np.mean(error_km**2)),
            np.abs(error_km / [run["injection_sigma_a_km"] for run in runs]).max(),
        ]

    header = ("accelerometer", "of 20, on target", "after, s", "a, m rms", "worst in sigmas")
    table(header, map(row, (True, False)))


PARTS = {part.__name__: part for part in (seeds, gains, variants, injection)}

if __name__ == "__main__":
    for part_name in sys.argv[1:] or PARTS:
        PARTS[part_name]()
