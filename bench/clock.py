"""The errors at the label and at the real instant, for each level of wiring, over random clocks.

Usage: python -m bench.clock [wiring] [sources] [outage] [leap] [mission] [CLOCKS]
The default is all, with 100 clocks. An outage takes some seconds for each clock.
"""

import sys
from collections.abc import Iterable, Mapping

import numpy as np

from bench.navigation import measured_orbits, on_real_orbit
from fsw.series import SOURCES, Floats
from fsw.sim.mission import fly
from fsw.sim.scenario import Scenario, load_scenario, make_scenario
from fsw.sim.vehicle import Leg

DAY_S = 86400
WIRING = {
    "pulse": {},
    "arrival times": {"gps1.pps": False, "gps2.pps": False},
    "released inputs": {"clock.timer": False},
}
HEADER = (
    "| case | source | at the label: rms | error/σ | within 3σ "
    "| at the real instant: rms | error/σ | within 3σ | clock: rms | error/σ |"
)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def columns(leg: Leg) -> Floats:
    ours = leg.solution
    at_label = (leg.error_m, ours.sigma_m)
    now = (leg.error_now_m, ours.sigma_now_m, leg.clock_error_s, ours.time_sigma_s)
    return np.array([leg.time_s, ours.source, *at_label, *now], float)


def flown(scenario: Scenario) -> tuple[Floats, int]:
    """Rows of time, source, and each of the three errors with its sigma; and the failures."""
    legs: list[Leg] = []
    metrics = fly(scenario, on_leg=legs.append).metrics
    rows = np.hstack([columns(leg) for leg in legs])
    return rows[:, rows[1] != 0], int(metrics["receiver_failures"] or 0)


def print_rows(case: str, rows: Floats, sources: Iterable[str]) -> None:
    for name in sources:
        picked = rows if name == "all" else rows[:, rows[1] == SOURCES.index(name)]
        if picked.size:
            cells = [
                f"{rms(error):,.1f} m | {rms(error / sigma):.2f} | {np.mean(error < 3 * sigma):.1%}"
                for error, sigma in (picked[2:4], picked[4:6])
            ]
            clock = f"{1e3 * rms(picked[6]):,.2f} ms | {rms(picked[6] / picked[7]):.2f}"
            print(f"| {case} | {name} | {' | '.join(cells)} | {clock} |", flush=True)


def real_scenarios(clocks: int, hours: int, keys: Mapping[str, object]) -> Iterable[Scenario]:
    orbits = [on_real_orbit(path, hours) for path in measured_orbits()]
    for seed in range(clocks):
        common = {"seed": seed, "solution_step_s": 7}
        yield make_scenario({**orbits[seed % len(orbits)], **common, **keys})


def wiring(clocks: int) -> None:
    print(HEADER)
    for case, keys in WIRING.items():
        rows = np.hstack([flown(s)[0] for s in real_scenarios(clocks, 48, keys)])
        print_rows(case, rows[:, rows[0] >= 3 * 3600], ("gps1", "coast", "all"))


def outage(clocks: int) -> None:
    """Both receivers die after a day. No real orbit that we have is a month long."""
    print(HEADER)
    silence = [{"kind": "silence", "device": name, "at_s": DAY_S} for name in ("gps1", "gps2")]
    keys = {"duration_s": 31 * DAY_S, "solution_step_s": 600, "fault": silence}
    cases: dict[str, Mapping[str, object]] = {
        **WIRING,
        "pulse, no magnetometer": {"magnetometer.fitted": False},
    }
    for case, wires in cases.items():
        runs = [load_scenario("long-outage", {**keys, **wires, "seed": n}) for n in range(clocks)]
        rows = np.hstack([flown(scenario)[0] for scenario in runs])
        print_rows(f"{case}, outage", rows[:, rows[0] > DAY_S], SOURCES[3:])
        print_rows(f"{case}, day 30", rows[:, rows[0] > 30 * DAY_S], ["all"])


def sources(clocks: int) -> None:
    """The default mission, which passes through every source."""
    print(HEADER)
    keys = [{"seed": seed, "solution_step_s": 600} for seed in range(1, clocks + 1)]
    rows = np.hstack([flown(load_scenario("default", each))[0] for each in keys])
    print_rows("default", rows, SOURCES[1:])


def leap(clocks: int) -> None:
    keys = {"gps1.protocol": "nmea", "gps1.stale_leap_s": 2, "solution_step_s": 1}
    worst, failures, pieces = [], 0, []
    for scenario in real_scenarios(clocks, 1, keys | {"duration_s": 900}):
        rows, failed = flown(scenario)
        # The flight program waits for three fixes, so the tags came right two seconds before.
        right_s = rows[0, np.abs(rows[6]) > 1].max(initial=0) - 2
        worst.append(rows[[2, 4]][:, rows[0] >= right_s + 30][:, :30].max(initial=0))
        failures += failed
        pieces.append(rows[:, rows[0] < right_s])
    print(HEADER)
    print_rows("while stale", np.hstack(pieces), ["all"])
    print(
        f"30 to 60 s after the count comes right, the larger error is at most {max(worst):.0f} m "
        f"(median {np.median(worst):.0f} m); {failures} receivers failed"
    )


def mission(clocks: int) -> None:
    """The default mission by rung, on at most five clocks."""
    seeds = range(1, min(clocks, 5) + 1)
    runs = [flown(load_scenario("default", {"seed": seed}))[0] for seed in seeds]
    for rows in runs:
        is_early = rows[0] < rows[0, rows[1] == SOURCES.index("gps2")].max()
        is_first = rows[0] < rows[0, rows[1] == SOURCES.index("gps2")].min()
        rows[1, is_early] = np.where(is_first, SOURCES.index("gps1"), SOURCES.index("gps2"))[
            is_early
        ]
    print("| rung | at the label: rms | worst | at the real instant: rms | worst |")
    for rung, name in enumerate(SOURCES[1:], 1):
        cells = []
        for column in (2, 4):
            errors_m = [rows[column, rows[1] == rung] for rows in runs]
            spread_m = [rms(error_m) for error_m in errors_m]
            worst_m = max(map(np.max, errors_m))
            cells.append(f"{min(spread_m):,.1f} to {max(spread_m):,.1f} m | {worst_m:,.0f} m")
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    count = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 100)
    parts = (wiring, sources, outage, leap, mission)
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part(count)
