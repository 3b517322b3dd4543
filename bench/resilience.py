"""What upsets and losses of power cost. All simulated, in closed loop."""

from typing import Any

import numpy as np

from bench.tables import DAY_S, HOUR_S, Table, length, rms, share
from fsw import telemetry
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Leg, Vehicle


def _flown(duration_s: int, **keys: Any) -> Leg:
    vehicle = Vehicle(make_scenario({"version": 2, "duration_s": duration_s} | keys))
    vehicle.advance(duration_s)
    return vehicle.take_leg()


def _outcome(leg: Leg) -> Table:
    events = telemetry.events(leg.telemetry)
    solved = leg.solution.source != 0
    ratio = leg.error_m[solved] / leg.solution.sigma_m[solved]
    restarts = [event.detail for event in events if event.event == "parts_restarted"]
    in_store = restarts.count("field_store")
    yield "ticks with a solution", f"{100 * solved.mean():.2f} %"
    yield "error, rms", length(rms(leg.error_m[solved]))
    yield "within 3 sigma", share(ratio < 3)
    yield "largest error", f"{ratio.max():.1f} sigma"
    yield "repairs reported", f"{sum(event.event == 'upset_repaired' for event in events):,}"
    yield "losses of blocks in the field store", in_store
    yield "restarts of any other part", len(restarts) - in_store


def flips() -> Table:
    struck, spared = (
        _flown(
            10 * DAY_S, solution_step_s=1, fault=[{"kind": "upsets", "at_s": 1, "per_day": rate}]
        )
        for rate in (1020, 0)
    )
    moved = np.any(struck.solution.position_m != spared.solution.position_m, axis=1)
    yield "about 10,000 random flips in ten days", "result"
    yield "solutions that differ from a flight without them", f"{moved.sum():,} of {len(moved):,}"
    yield from _outcome(struck)


def outage() -> Table:
    """Both receivers die, the power goes, and the time is then set by command."""
    yield (
        "without power",
        "a solution within",
        "the filter is up to date within",
        "error / sigma",
        "had it coasted",
    )
    for off_s in (HOUR_S, 6 * HOUR_S, DAY_S):
        waits_s, ends = [], []
        for seed in range(10):
            lost_s = 6 * HOUR_S + 180 * seed
            back_s = lost_s + off_s
            dead = [{"kind": "silence", "at_s": lost_s, "device": f"gps{k}"} for k in (1, 2)]
            keys = {"seed": seed, "solution_step_s": 1, "magnetometer": {"fitted": False}}
            cycled = _flown(
                back_s + 900,
                **keys,
                fault=[*dead, {"kind": "power-loss", "at_s": lost_s, "duration_s": off_s}],
                command=[{"at_s": back_s, "set_time": "truth"}],
            )
            coasting = _flown(back_s + 900, **keys, fault=dead)
            sources = cycled.solution.source[back_s:]
            carried = np.flatnonzero(sources == coasting.solution.source[-1])[0]
            waits_s.append((np.flatnonzero(sources)[0], carried))
            row = back_s + max(120, carried)
            ends.append(
                [(leg.error_m[row], leg.solution.sigma_m[row]) for leg in (cycled, coasting)]
            )
        yield (
            f"{off_s // HOUR_S} h",
            *(f"{wait_s + 1} s" for wait_s in np.max(waits_s, axis=0)),
            *(" / ".join(map(length, pair)) for pair in np.sqrt(np.mean(np.square(ends), axis=0))),
        )


def month() -> Table:
    random = np.random.default_rng(15)
    spans_s = [
        (day * DAY_S + int(random.integers(600, 20 * HOUR_S)), int(random.integers(10, 2 * HOUR_S)))
        for day in range(30)
    ]
    losses = [{"kind": "power-loss", "at_s": at_s, "duration_s": off_s} for at_s, off_s in spans_s]
    leg = _flown(30 * DAY_S, fault=[{"kind": "upsets", "at_s": 0, "per_day": 20}, *losses])
    yield "30 days, each with 20 flips and a loss of power of up to 2 h", "result"
    yield (
        "ticks with power",
        f"{100 - 100 * sum(off_s for _, off_s in spans_s) / (30 * DAY_S):.2f} %",
    )
    yield from _outcome(leg)
