"""The errors at the time label and at the real instant, over random clocks."""

from collections.abc import Iterable, Mapping

import numpy as np

from bench.navigation import on_real_orbit
from bench.tables import (
    DAY_S,
    HOUR_S,
    REAL_ORBITS,
    Row,
    Table,
    figure,
    length,
    orbit_path,
    rms,
    share,
)
from fsw.series import SOURCES, Floats
from fsw.sim.mission import fly
from fsw.sim.scenario import Scenario, load_scenario, make_scenario
from fsw.sim.vehicle import Leg

WIRING: dict[str, Mapping[str, object]] = {
    "a pulse": {},
    "arrival times": {"gps1.pps": False, "gps2.pps": False},
    "fixes alone": {"clock.timer": False},
}
COLUMNS = ("at the time label", "at the real instant", "the clock")


def columns(leg: Leg) -> Floats:
    ours = leg.solution
    at_label = (leg.error_m, ours.sigma_m)
    now = (leg.error_now_m, ours.sigma_now_m, leg.clock_error_s, ours.time_sigma_s)
    return np.array([leg.time_s, ours.source, *at_label, *now], float)


def flown(scenario: Scenario) -> Floats:
    """Rows of time, source, and each of the three errors with its sigma."""
    legs: list[Leg] = []
    fly(scenario, on_leg=legs.append)
    rows = np.hstack([columns(leg) for leg in legs])
    return rows[:, rows[1] != 0]


def cells(rows: Floats) -> Row:
    sizes = length(rms(rows[2])), length(rms(rows[4])), f"{figure(1e3 * rms(rows[6]))} ms"
    ratios = np.abs(rows[2::2] / rows[3::2])
    return [
        f"{size} / {rms(r):.2f} / {share(r < 3)}" for size, r in zip(sizes, ratios, strict=True)
    ]


def real_scenarios(clocks: int, hours: int, keys: Mapping[str, object]) -> Iterable[Scenario]:
    orbits = [on_real_orbit(orbit_path(folder), hours) for folder in REAL_ORBITS]
    for seed in range(clocks):
        common = {"seed": seed, "solution_step_s": 7}
        yield make_scenario({**orbits[seed % len(orbits)], **common, **keys})


def wiring() -> Table:
    yield "the host gives", *COLUMNS
    for case, keys in WIRING.items():
        rows = np.hstack([flown(scenario) for scenario in real_scenarios(60, 48, keys)])
        yield case, *cells(rows[:, rows[0] >= 3 * HOUR_S])


def stale_leap_count() -> Table:
    keys = {"gps1.protocol": "nmea", "gps1.stale_leap_s": 2, "solution_step_s": 1}
    stale, after = [], []
    for scenario in real_scenarios(60, 1, keys | {"duration_s": 900}):
        rows = flown(scenario)
        # The flight program waits for three fixes, so the tags came right two seconds before.
        right_s = rows[0, np.abs(rows[6]) > 1].max(initial=0) - 2
        stale.append(rows[:, rows[0] < right_s])
        after.append(rows[:, rows[0] >= right_s + 30][:, :30])
    yield "when", *COLUMNS
    yield "while the count is stale", *cells(np.hstack(stale))
    yield "30 to 60 s after it comes right", *cells(np.hstack(after))


def sources() -> Table:
    """The default mission, which passes through every source."""
    keys = [{"seed": seed, "solution_step_s": 60} for seed in range(1, 41)]
    rows = np.hstack([flown(load_scenario("default", each)) for each in keys])
    yield "source", *COLUMNS, "worst error"
    for number in np.unique(rows[1]).astype(int):
        picked = rows[:, rows[1] == number]
        yield f"`{SOURCES[number]}`", *cells(picked), length(picked[2].max())


def outage() -> Table:
    """Both receivers die after a day. No real orbit that we have is a month long."""
    silence = [{"kind": "silence", "device": name, "at_s": DAY_S} for name in ("gps1", "gps2")]
    keys = {"duration_s": 31 * DAY_S, "solution_step_s": 600, "fault": silence}
    cases = {
        "a pulse": WIRING["a pulse"],
        "fixes alone": WIRING["fixes alone"],
        "a pulse; no magnetometer is fitted": {"magnetometer.fitted": False},
    }
    yield "the host gave", *COLUMNS
    for case, wires in cases.items():
        runs = [load_scenario("long-outage", {**keys, **wires, "seed": n}) for n in range(8)]
        rows = np.hstack([flown(scenario) for scenario in runs])
        yield case, *cells(rows[:, rows[0] > 30 * DAY_S])
