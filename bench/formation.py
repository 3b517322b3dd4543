"""Both formation controllers, harder formations, and the verdict on an injection."""

from typing import Any

import numpy as np

from bench.tables import Table, figure, rms
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario

COLUMNS = ("rms error, m", "worst, m", "delta-v, mm/s", "of that, for holding")
VARIANTS: dict[str, dict[str, Any]] = {
    "at 500 km": {"orbit.a_km": 6880},
    "at 410 km, under an average Sun": {"orbit.a_km": 6790, "environment.density_scale": 1},
    "at 410 km, under an active Sun": {"orbit.a_km": 6790},
    "e = 0.05": {"orbit.a_km": 7400, "orbit.e": 0.05},
    "a thruster of 2e-6 m/s²": {"flight.formation_thrust_mps2": 2e-6},
    "a smallest burn of 1 mm/s, 20 % too strong": {
        "flight.formation_smallest_burn_mps": 1e-3,
        "spacecraft.thrust_scale": 1.2,
    },
    "a receiver with errors of 15 m and 1 m/s": {
        "gps1.velocity_noise_mps": 1,
        "gps1.position_wander_m": 15,
    },
}


def flown(name: str, changes: dict[str, Any]) -> list[float]:
    metrics: dict[str, Any] = fly(load_scenario(name, changes)).metrics
    spent_mmps = [1e3 * metrics[key] for key in ("delta_v_mps", "hold_delta_v_mps")]
    return [metrics["formation_rms_m"], metrics["formation_max_m"], *spent_mmps]


def controllers() -> Table:
    yield "scenario", *COLUMNS
    for name in ("formation", "formation-paper"):
        runs = np.transpose([flown(name, {"seed": seed}) for seed in range(1, 4)])
        yield f"`{name}`", *(f"{figure(each.min())} to {figure(each.max())}" for each in runs)


def variants() -> Table:
    """With an unbroken link: in strong drag three hours without thrust would be the whole error."""
    linked: dict[str, Any] = {"formation.link_outages_s": []}
    yield "formation", *COLUMNS
    for name, changes in VARIANTS.items():
        yield name, *map(figure, flown("formation", linked | changes))


def injection() -> Table:
    yield (
        "accelerometer",
        "right verdicts",
        "given after",
        "rms error in a",
        "worst error over sigma",
    )
    for accelerometer in (True, False):
        changes = {"duration_s": 1200, "injection.accelerometer": accelerometer}
        runs: list[dict[str, Any]] = [
            fly(load_scenario("injection", changes | {"seed": seed})).metrics for seed in range(20)
        ]
        error_km = np.array([run["injection_a_km"] - run["injection_true_a_km"] for run in runs])
        yield (
            "fitted" if accelerometer else "none",
            f"{sum(run['injection_verdict'] == 'on target' for run in runs)} of {len(runs)}",
            f"{max(run['injection_judged_after_s'] for run in runs):.0f} s",
            f"{1e3 * rms(error_km):.0f} m",
            f"{np.abs(error_km / [run['injection_sigma_a_km'] for run in runs]).max():.1f}",
        )
