"""Mean elements beside brahe's and Orekit's: scatter, bias, closure and speed.

Usage: python -m bench.elements [scatter] [peers] [bias] [simulated] [closure] [grace] [speed]
[board]   (default: all). Lengths are metres; h, l and the angles are multiplied by a.
"""

import os
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import astuple
from functools import cache, partial
from pathlib import Path

import numpy as np

from bench import elements_peers as peers
from fsw._native import lib
from fsw.elements import (
    Elements,
    mean_elements,
    mean_elements_from_teme,
    orbit_from_elements,
    osculating_elements,
    relative_elements,
)
from fsw.formats import read_orbit
from fsw.formats.inertial import rotate_from_itrf
from fsw.frames import teme_states
from fsw.interpolation import interpolate
from fsw.series import Floats, Orbit
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S

ORBITS = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data")) / "orbits"
NAMES = sorted(path.name for path in ORBITS.iterdir() if not path.name.startswith("PREDICTED"))
SIX = ("a", "h", "l", "i", "node", "lambda")
OURS: dict[str, peers.Converter] = {
    "default": mean_elements_from_teme,
    "paper": partial(mean_elements_from_teme, method="paper"),
}
# Orekit's DSST takes a second a state. This step is no simple fraction of an orbit.
PEER_STEP_S = 1790


@cache
def real_orbit(name: str) -> Orbit:
    return read_orbit(ORBITS / name / "truth.csv")


def day_of(orbit: Orbit, step_s: int, day: int = 0) -> Orbit:
    start_ns = orbit.gps_ns[0] + day * NS_PER_DAY
    return interpolate(orbit, start_ns + np.arange(0, 86401, step_s) * NS_PER_S)


def lengths_m(elements: Elements, a_m: float) -> Floats:
    # Lambda is unwrapped about its steady advance, since rows may be over half an orbit apart.
    advance_rad = lib.fsw_mean_motion_radps(a_m) * (elements.gps_ns - elements.gps_ns[0]) / NS_PER_S
    angles_rad = np.radians([elements.i_deg, elements.raan_deg, elements.lambda_deg])
    angles_rad[2] -= advance_rad
    angles_rad = np.unwrap(angles_rad)
    return np.vstack([elements.a_m, a_m * elements.h, a_m * elements.l, a_m * angles_rad])


def scatter_m(elements: Elements) -> list[float]:
    """About a line; for lambda about a parabola, which is what steady drag makes of it."""
    known = np.isfinite(elements.a_m)
    if known.mean() < 0.9:
        return [np.nan] * 6
    elements = Elements(*(column[known] for column in astuple(elements)))
    days = (elements.gps_ns - elements.gps_ns[0]) / NS_PER_DAY
    rows = zip(lengths_m(elements, elements.a_m.mean()), (1, 1, 1, 1, 1, 2), strict=True)
    return [np.std(row - np.polyval(np.polyfit(days, row, n), days)) for row, n in rows]


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    names = list(header)
    print("\n| " + " | ".join(names) + " |\n" + "|---" * len(names) + "|")
    for row in rows:
        cells = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells).replace("nan", "refused") + " |", flush=True)


def scatter() -> None:
    """The worst of every whole day in each orbit."""
    methods: dict[str, Callable[[Orbit], Elements]] = {
        "default": mean_elements,
        "with polar motion": partial(mean_elements, polar_motion=True),
        "board's degree": partial(mean_elements, degree=lib.FSW_MEAN_BOARD_DEGREE),
        "paper": partial(mean_elements, method="paper"),
    }

    def row(name: str) -> list[object]:
        orbit = real_orbit(name)
        count = (orbit.gps_ns[-1] - orbit.gps_ns[0]) // NS_PER_DAY
        days = [day_of(orbit, 120, day) for day in range(count)]
        return [name, count, *(max(scatter_m(f(d))[0] for d in days) for f in methods.values())]

    table(["scatter of a", "days", *methods], map(row, NAMES))


def beside_peers() -> None:
    """With polar motion, since without it the frame's error hides that of the best methods."""

    def rows() -> Iterable[list[object]]:
        for name in NAMES:
            day = day_of(real_orbit(name), PEER_STEP_S)
            states = np.hstack([day.position_m, day.velocity_mps])
            rotate_from_itrf("teme", day.gps_ns, states[:, :3], states[:, 3:])
            for method, convert in (OURS | peers.PEERS).items():
                yield [name, method, *scatter_m(convert(day.gps_ns, states))]

    table(["scatter", "method", *SIX], rows())


def bias_m(orbit: Orbit, convert: peers.Converter, every: int) -> Floats:
    """Mean less osculating elements, averaged over a day with a window that leaks no orbit in."""
    osculating = osculating_elements(orbit)
    a_m = osculating.a_m.mean()
    mean = convert(orbit.gps_ns[::every], teme_states(orbit)[::every])
    window = np.kaiser(len(orbit.gps_ns), 8)
    average_m = np.average(lengths_m(osculating, a_m), axis=1, weights=window)
    offset_m = np.average(lengths_m(mean, a_m), axis=1, weights=window[::every]) - average_m
    return np.asarray((offset_m + np.pi * a_m) % (2 * np.pi * a_m) - np.pi * a_m)


def bias() -> None:
    """Only a: the other averages keep a part of the daily terms that the default removes."""
    methods = OURS | {name: f for name, f in peers.PEERS.items() if "DSST" not in name}
    days = {name: day_of(real_orbit(name), 60) for name in NAMES}
    table(
        ["a less its average", *methods],
        ([name, *(bias_m(day, f, 5)[0] for f in methods.values())] for name, day in days.items()),
    )
    long_orbit = real_orbit("sentinel3a_2018-12")
    week = interpolate(long_orbit, long_orbit.gps_ns[0] + np.arange(10081) * 60 * NS_PER_S)
    table(
        ["less the average of Sentinel-3A's week", *SIX],
        ([name, *bias_m(week, convert, 14)] for name, convert in methods.items()),
    )


def simulated() -> None:
    """Orbits that the flight data lack, with the whole force model but drag."""

    def row(a_km: float, e: float, i_deg: float) -> list[object]:
        orbit = {"a_km": a_km, "e": e, "i_deg": i_deg, "argp_deg": 40}
        still = {"density_scale": 0, "pole_x_arcsec": 0, "pole_y_arcsec": 0}
        day = truth_orbit(make_scenario({"orbit": orbit, "environment": still}), 60)
        spread_m = scatter_m(mean_elements(day))[0]
        return [a_km, f"{e:g}", i_deg, spread_m, bias_m(day, OURS["default"], 5)[0]]

    cases = [(6700, 0, 97), (6900, 0, 0), (6900, 0, 180), (7000, 0.03, 63.43)]
    cases += [(7500, 0.1, i_deg) for i_deg in (0, 30, 63.43, 98, 150)]
    table(["a, km", "e", "i, degrees", "scatter of a", "bias of a"], (row(*c) for c in cases))


def closure() -> None:
    random, count = np.random.default_rng(1), 10000
    e = random.uniform(0, 0.1, count) * random.integers(0, 2, count)
    node, argp, anomaly = random.uniform(0, 360, (3, count))
    elements = Elements.from_kepler(
        14 * 10**17 + random.integers(0, NS_PER_DAY, count),
        a_m=random.uniform(6630e3, 7600e3, count) / (1 - e),
        e=e,
        i_deg=np.clip(random.uniform(-5, 185, count), 0, 180),
        raan_deg=node,
        argp_deg=argp,
        mean_anomaly_deg=anomaly,
    )
    orbit = orbit_from_elements(elements, "osculating")
    back = orbit_from_elements(mean_elements(orbit))
    miss_mm = 1e3 * np.linalg.norm(back.position_m - orbit.position_m, axis=1)
    print(f"\nclosure of {count}: median {np.median(miss_mm):.2f} mm, worst {miss_mm.max():.1f} mm")


def grace() -> None:
    pair = [day_of(real_orbit(f"grace_{x}_2010-07-27"), 30) for x in "ab"]

    def row(method: str) -> list[object]:
        chief, deputy = (OURS[method](orbit.gps_ns, teme_states(orbit)) for orbit in pair)
        relative = relative_elements(chief, deputy)
        days = (chief.gps_ns - chief.gps_ns[0]) / NS_PER_DAY
        per_day = -1.5 * 86400 * lib.fsw_mean_motion_radps(chief.a_m.mean())
        drift = np.polyfit(days, relative.dlambda_m, 1)[0]
        return [method, f"{relative.da_m.mean():.3f}", per_day * relative.da_m.mean(), drift]

    table(["GRACE B from A", "da", "predicted drift a day", "measured"], map(row, OURS))


def speed() -> None:
    """From inertial states to mean elements, the best of several passes."""
    day = day_of(real_orbit("swarma_2018-10"), 10)
    times, states = day.gps_ns, teme_states(day)
    epochs = peers.brahe_epochs(times)
    jobs: dict[str, tuple[int, int, Callable[[], object]]] = {
        "paper": (len(times), 30, lambda: OURS["paper"](times, states)),
        "brahe, over arrays": (len(times), 30, lambda: peers.brahe_batch(epochs, states)),
        "brahe, row by row": (len(times), 5, lambda: peers.brahe_row_by_row(states)),
        "default": (1000, 3, lambda: OURS["default"](times[:1000], states[:1000])),
    }
    for name, convert in list(peers.PEERS.items())[1:]:
        rows = 5 if "DSST" in name else 200
        jobs[name] = (rows, 3, partial(convert, times[:rows], states[:rows]))

    def microseconds(rows: int, passes: int, job: Callable[[], object]) -> str:
        spent_s = []
        for _ in range(passes):
            start_s = time.process_time()
            job()
            spent_s.append(time.process_time() - start_s)
        return f"{1e6 * min(spent_s) / rows:.3g}"

    table(["method", "CPU µs a state"], ([name, microseconds(*job)] for name, job in jobs.items()))
    # In turns, so that both meet the same load on the machine.
    pair = (jobs["brahe, over arrays"][2], jobs["paper"][2])
    turns = np.array([[float(microseconds(len(times), 3, job)) for job in pair] for _ in range(50)])
    print(f"\nbrahe over arrays / paper: {np.median(turns[:, 0] / turns[:, 1]):.1f}")


def board() -> None:
    from hil.emulator import kl46z_target

    functions = ("fsw_mean_start", "fsw_mean_advance")

    def row(method: str, degree: int) -> list[object]:
        target = kl46z_target()
        target.board.time_calls(*functions)
        flight = {"elements_method": method, "elements_degree": degree, "elements_period_s": 200}
        fly(make_scenario({"duration_s": 300, "flight": flight}), target=target)
        start, advance = (target.board.call_cycles()[name] for name in functions)
        each, worst = (start.total + advance.total) / start.calls, start.worst + advance.worst
        return [
            method,
            degree,
            f"{each / 1e6:.3g}",
            advance.calls // start.calls,
            f"{worst / 1e6:.2g}",
        ]

    cases = (("paper", 2), ("default", 6), ("default", 12), ("default", 30))
    table(["method", "degree", "M cycles", "ticks", "in one tick"], (row(*c) for c in cases))


PARTS = {"scatter": scatter, "peers": beside_peers} | {
    part.__name__: part for part in (bias, simulated, closure, grace, speed, board)
}

if __name__ == "__main__":
    for part_name in sys.argv[1:] or PARTS:
        PARTS[part_name]()
