"""What upsets and losses of power cost. All simulated, in closed loop.

Usage: python -m bench.resilience [flips] [outage] [month]   (default: all)
"""

import sys
from collections import Counter
from typing import Any

import numpy as np

from fsw import telemetry
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Leg, Vehicle

HOUR_S, DAY_S = 3600, 86400


def flown(duration_s: int, **keys: Any) -> Leg:
    vehicle = Vehicle(make_scenario({"version": 2, "duration_s": duration_s} | keys))
    vehicle.advance(duration_s)
    return vehicle.take_leg()


def tally(leg: Leg) -> str:
    events = telemetry.events(leg.telemetry)
    restarted = Counter(event.detail for event in events if event.event == "parts_restarted")
    repaired = sum(event.event == "upset_repaired" for event in events)
    return f"{repaired} repairs; restarted {dict(restarted)}"


def honesty(leg: Leg) -> str:
    solved = leg.solution.source != 0
    ratio = leg.error_m[solved] / leg.solution.sigma_m[solved]
    return (
        f"{solved.mean():.2%} of ticks solved, {np.mean(ratio < 3):.2%} within 3 sigma, "
        f"worst {ratio.max():.2f} sigma, rms {np.sqrt(np.mean(leg.error_m[solved] ** 2)):.1f} m"
    )


def flips() -> None:
    """About 10,000 flips, beside the same flight without them."""
    keys = {"solution_step_s": 1, "duration_s": 10 * DAY_S}
    struck, spared = (
        flown(**keys, fault=[{"kind": "upsets", "at_s": 1, "per_day": rate}]) for rate in (1020, 0)
    )
    moved = np.any(struck.solution.position_m != spared.solution.position_m, axis=1)
    print(f"flips: {tally(struck)}; {moved.sum()} of {len(moved)} solutions differ")
    print(f"       {honesty(struck)}")


def outage() -> None:
    """Both receivers die, the power goes, and the time is then set by command."""
    for off_s in (HOUR_S, 6 * HOUR_S, DAY_S):
        waits_s, ends = [], []
        for seed in range(10):
            lost_s = 6 * HOUR_S + 180 * seed
            back_s = lost_s + off_s
            dead = [{"kind": "silence", "at_s": lost_s, "device": f"gps{k}"} for k in (1, 2)]
            keys = {"seed": seed, "solution_step_s": 1, "magnetometer": {"fitted": False}}
            cycled = flown(
                back_s + 900,
                **keys,
                fault=[*dead, {"kind": "power-loss", "at_s": lost_s, "duration_s": off_s}],
                command=[{"at_s": back_s, "set_time": "truth"}],
            )
            coasting = flown(back_s + 900, **keys, fault=dead)
            sources = cycled.solution.source[back_s:]
            carried = np.flatnonzero(sources == coasting.solution.source[-1])[0]
            waits_s.append((np.flatnonzero(sources)[0], carried))
            row = back_s + max(120, carried)
            ends.append(
                [(leg.error_m[row], leg.solution.sigma_m[row]) for leg in (cycled, coasting)]
            )
        first_s, carried_s = np.max(waits_s, axis=0)
        (error, sigma), (coast_error, coast_sigma) = np.sqrt(np.mean(np.square(ends), axis=0))
        print(
            f"{off_s // HOUR_S:2} h off: a solution within {first_s} s, "
            f"the best within {carried_s} s; "
            f"{error:.1f} m (sigma {sigma:.1f}); coasting {coast_error:.1f} m ({coast_sigma:.1f})"
        )


def month() -> None:
    """Thirty days, each with 20 upsets and a loss of power of up to two hours."""
    random = np.random.default_rng(15)
    losses = [
        {
            "kind": "power-loss",
            "at_s": day * DAY_S + int(random.integers(600, 20 * HOUR_S)),
            "duration_s": int(random.integers(10, 2 * HOUR_S)),
        }
        for day in range(30)
    ]
    leg = flown(30 * DAY_S, fault=[{"kind": "upsets", "at_s": 0, "per_day": 20}, *losses])
    dark = sum(int(str(loss["duration_s"])) for loss in losses) / (30 * DAY_S)
    print(f"month: {dark:.2%} without power; {honesty(leg)}; {tally(leg)}")


if __name__ == "__main__":
    PARTS = {"flips": flips, "outage": outage, "month": month}
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
