"""How fast the fault monitor declares faults, and how seldom it cries wolf. All closed-loop."""

from collections import Counter
from itertools import product

import numpy as np

from bench.navigation import GPS_ONLY, START_UP, on_real_orbit
from bench.tables import REAL_ORBITS, Table, length, orbit_path, share
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario

PERIOD_S = 1800
RUNS = 60
FAULT_RUNS = 24
SCORES = ("rms_error_m", "within_3_sigma_fraction")
FAULTS = {
    "bias": "200 m bias, any direction",
    "frozen": "frozen output",
    "time-jump": "1 s time jump: the tags are corrected, and the receiver stays in use",
    "ramp": "ramp of 2 m/s per axis",
    "noise": "noise 20 times larger",
    "silence": "silence",
}


def direction(random: np.random.Generator, size: float) -> list[float]:
    vector = random.normal(size=3)
    return list((size * vector / np.linalg.norm(vector)).tolist())


def fault_keys(kind: str, random: np.random.Generator) -> dict[str, object]:
    sign = int(random.choice([-1, 1]))
    by_kind: dict[str, dict[str, object]] = {
        "bias": {"position_m": direction(random, 200)},
        "time-jump": {"jump_s": sign},
        "ramp": {"rate_mps": [2 * sign] * 3},
        "noise": {"factor": 20},
    }
    return {"kind": kind, **by_kind.get(kind, {})}


def faults() -> Table:
    yield "fault", "with no start-up time", "with a 30 s start-up", "missed", "worst error"
    orbits = [on_real_orbit(orbit_path(folder), 4.6) for folder in REAL_ORBITS]
    for kind, name in FAULTS.items():
        spreads, missed, worst_m = [], 0, 0.0
        for start_up_s in (0, 30):
            random = np.random.default_rng(1)
            delays_s = []
            for seed in range(FAULT_RUNS):
                at_s = 7 * PERIOD_S + (0 if seed % 2 else int(random.integers(1, 25)))
                keys = orbits[seed // 2 % len(orbits)] | (START_UP if start_up_s else {})
                fault = {"at_s": at_s} | fault_keys(kind, random)
                outcome = fly(make_scenario(keys | {"seed": seed, "fault": [fault]}))
                answer = "time_tags_corrected" if kind == "time-jump" else "receiver_failed"
                failures = [e for e in outcome.events if e.name == answer]
                assert kind != "time-jump" or not outcome.metrics["receiver_failures"]
                assert all(failure.detail.startswith("gps1") for failure in failures)
                delays_s += [failure.time_s - at_s for failure in failures[:1]]
                worst_m = max(worst_m, float(outcome.metrics["max_error_m"] or 0))
            spread = ", ".join(f"{s:.0f}" for s in np.percentile(delays_s, [50, 90, 100]))
            spreads.append(f"{spread} s")
            missed += FAULT_RUNS - len(delays_s)
        yield name, *spreads, missed, length(worst_m)


def burn(size_mps: float, receivers: int, seed: int) -> tuple[int, float]:
    """The receivers failed, and the worst error from the third window after the burn on."""
    random = np.random.default_rng(seed)
    at_s = 7 * PERIOD_S + int(random.integers(0, 60 if seed % 4 == 0 else PERIOD_S))
    settled_s = (at_s // PERIOD_S + 3) * PERIOD_S + 60
    fault = {"at_s": at_s, "kind": "burn", "delta_v_mps": direction(random, size_mps)}
    keys = GPS_ONLY | START_UP | {"seed": seed, "duration_s": settled_s + 2 * PERIOD_S}
    keys |= {"fault": [fault | {"duration_s": int(random.choice([1, 20, 200]))}]}
    outcome = fly(make_scenario(keys | {"gps2.fitted": receivers == 2, "score_from_s": settled_s}))
    failures = sum(event.name == "receiver_failed" for event in outcome.events)
    return failures, float(outcome.metrics["max_error_m"] or 0)


def burns() -> Table:
    yield "burn", "receivers failed", "median error", "largest error"
    for size_mps in (0.01, 0.03, 0.1, 0.5, 2):
        runs = [burn(size_mps, receivers, seed) for receivers in (2, 1) for seed in range(RUNS)]
        failures, errors_m = np.array(runs).T
        yield (
            f"{size_mps} m/s",
            int(failures.sum()),
            *map(length, np.percentile(errors_m, [50, 100])),
        )


def always_on() -> Table:
    yield "fault", "receivers", "manoeuvres", "receivers failed", "rms error", "within 3 sigma"
    at_s = 3 * 3600
    keys = GPS_ONLY | START_UP | {"flight.power_mode": "continuous"}
    keys |= {"duration_s": at_s + 4 * 3600, "score_from_s": at_s}
    burns = [("burn", "delta_v_mps", size_mps) for size_mps in (0.02, 0.05, 0.2)]
    for (kind, key, size_mps), receivers in product([*burns, ("ramp", "rate_mps", 0.1)], (2, 1)):
        random = np.random.default_rng(2)
        seen: Counter[str] = Counter()
        scores = []
        for seed in range(FAULT_RUNS):
            fault = {"at_s": at_s, "kind": kind, key: direction(random, size_mps)}
            run = {"seed": seed, "gps2.fitted": receivers == 2, "fault": [fault]}
            outcome = fly(make_scenario(keys | run))
            seen.update({event.name for event in outcome.events})
            scores.append([float(outcome.metrics[name] or 0) for name in SCORES])
        error_m, within = np.mean(scores, axis=0)
        counts = seen["manoeuvre_detected"], seen["receiver_failed"]
        yield (f"{kind} of {size_mps} m/s", receivers, *counts, length(error_m), share(within))


def quiet() -> Table:
    """No fault, on orbits from 380 to 900 km."""
    random = np.random.default_rng(7)
    counts: Counter[str] = Counter()
    orbits, days, worst_m = 50, 5, 0.0
    for seed in range(orbits):
        orbit = {"altitude_km": random.uniform(380, 900), "i_deg": random.uniform(0, 110)}
        keys = GPS_ONLY | START_UP | {"orbit": orbit, "seed": seed, "duration_s": days * 86400}
        outcome = fly(make_scenario(keys | {"score_from_s": 10800, "solution_step_s": 60}))
        counts.update(event.name for event in outcome.events)
        worst_m = max(worst_m, float(outcome.metrics["max_error_m"] or 0))
    yield "days", "false failures", "false manoeuvres", "fixes refused", "worst error"
    events = ("receiver_failed", "manoeuvre_detected", "fix_rejected")
    yield orbits * days, *(counts[name] for name in events), length(worst_m)
