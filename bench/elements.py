"""Mean elements beside brahe's and Orekit's: scatter, bias, closure and speed.

Lengths are metres; h, l and the angles are multiplied by a.
"""

from collections.abc import Callable
from dataclasses import astuple
from functools import partial

import numpy as np

from bench import elements_peers as peers
from bench.tables import REAL_ORBITS, Row, Table, cpu_s, figure, real_orbit
from fsw._native import lib
from fsw.elements import (
    Elements,
    mean_elements,
    mean_elements_from_teme,
    orbit_from_elements,
    osculating_elements,
    relative_elements,
)
from fsw.formats.inertial import rotate_from_itrf
from fsw.frames import teme_states
from fsw.interpolation import interpolate
from fsw.series import Floats, Orbit
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S
from hil.emulator import kl46z_target

SIX = ("a", "h", "l", "i", "Ω", "λ")
OURS: dict[str, peers.Converter] = {
    "default": mean_elements_from_teme,
    "paper": partial(mean_elements_from_teme, method="paper"),
}
# Orekit's DSST takes a second a state. This step is no simple fraction of an orbit.
PEER_STEP_S = 1790
PEER_ORBITS = ("swarma_2018-10", "jason2_2008-08")  # the lowest and the highest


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


def scatter() -> Table:
    """The worst of every whole day in each orbit."""
    methods: dict[str, Callable[[Orbit], Elements]] = {
        "default": mean_elements,
        "with `--polar-motion`": partial(mean_elements, polar_motion=True),
        "at the board's degree": partial(mean_elements, degree=lib.FSW_MEAN_BOARD_DEGREE),
        "`paper`": partial(mean_elements, method="paper"),
    }
    yield "orbit", "days", *methods, "bias, default", "bias, `paper`"
    for folder, name in REAL_ORBITS.items():
        orbit = real_orbit(folder)
        count = (orbit.gps_ns[-1] - orbit.gps_ns[0]) // NS_PER_DAY
        days = [day_of(orbit, 120, day) for day in range(count)]
        worst_m = [max(scatter_m(method(day))[0] for day in days) for method in methods.values()]
        biases_m = [bias_m(day_of(orbit, 60), method, 5)[0] for method in OURS.values()]
        yield name, count, *(f"{metres:z.1f}" for metres in worst_m + biases_m)


def beside_peers() -> Table:
    """With polar motion, since without it the frame's error hides that of the best methods."""
    days = [day_of(real_orbit(folder), PEER_STEP_S) for folder in PEER_ORBITS]
    states = [np.hstack([day.position_m, day.velocity_mps]) for day in days]
    for day, rows in zip(days, states, strict=True):
        rotate_from_itrf("teme", day.gps_ns, rows[:, :3], rows[:, 3:])
    yield "method", *SIX
    for method, convert in (OURS | peers.PEERS).items():
        found = [scatter_m(convert(day.gps_ns, s)) for day, s in zip(days, states, strict=True)]
        ranges = zip(np.nanmin(found, axis=0), np.nanmax(found, axis=0), strict=True)
        yield method, *(f"{figure(least)} to {figure(most)}" for least, most in ranges)


def bias_m(orbit: Orbit, convert: peers.Converter, every: int) -> Floats:
    """Mean less osculating elements, averaged over a day with a window that leaks no orbit in."""
    osculating = osculating_elements(orbit)
    a_m = osculating.a_m.mean()
    mean = convert(orbit.gps_ns[::every], teme_states(orbit)[::every])
    window = np.kaiser(len(orbit.gps_ns), 8)
    average_m = np.average(lengths_m(osculating, a_m), axis=1, weights=window)
    offset_m = np.average(lengths_m(mean, a_m), axis=1, weights=window[::every]) - average_m
    return np.asarray((offset_m + np.pi * a_m) % (2 * np.pi * a_m) - np.pi * a_m)


def simulated_m() -> Floats:
    """The scatter and bias of a on orbits that the flight data lack, with every force but drag."""
    cases = [(6700, 0, 97), (6900, 0, 0), (6900, 0, 180), (7000, 0.03, 63.43)]
    still = {"density_scale": 0, "pole_x_arcsec": 0, "pole_y_arcsec": 0}
    found = []
    for a_km, e, i_deg in cases + [(7500, 0.1, i_deg) for i_deg in (0, 30, 63.43, 98, 150)]:
        orbit = {"a_km": a_km, "e": e, "i_deg": i_deg, "argp_deg": 40}
        day = truth_orbit(make_scenario({"orbit": orbit, "environment": still}), 60)
        found.append((scatter_m(mean_elements(day))[0], bias_m(day, OURS["default"], 5)[0]))
    return np.abs(found)


def closure_m() -> Floats:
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
    return np.asarray(np.linalg.norm(back.position_m - orbit.position_m, axis=1))


def grace_drift() -> Row:
    pair = [day_of(real_orbit(f"grace_{x}_2010-07-27"), 30) for x in "ab"]
    chief, deputy = map(mean_elements, pair)
    relative = relative_elements(chief, deputy)
    days = (chief.gps_ns - chief.gps_ns[0]) / NS_PER_DAY
    predicted = -1.5 * 86400 * lib.fsw_mean_motion_radps(chief.a_m.mean()) * relative.da_m.mean()
    measured = np.polyfit(days, relative.dlambda_m, 1)[0]
    return "flight", f"{measured:.1f} m a day; their difference in a predicts {predicted:.1f}"


def checks() -> Table:
    yield "check", "data", "result"
    week = real_orbit("sentinel3a_2018-12")
    week = interpolate(week, week.gps_ns[0] + np.arange(10081) * 60 * NS_PER_S)
    worst_m = np.abs(bias_m(week, OURS["default"], 14)).max()
    yield (
        "all six against their averages over a week of Sentinel-3A",
        "flight",
        f"within {worst_m:.1f} m",
    )
    yield "the drift of GRACE B from GRACE A", *grace_drift()
    yield (
        "nine orbits with e from 0 to 0.1 and i from 0° to 180°, the critical one included",
        "simulation",
        "a scatters by at most {:.1f} m, with a bias of at most {:.1f} m".format(
            *simulated_m().max(0)
        ),
    )
    miss_mm = 1e3 * closure_m()
    yield (
        f"osculating to mean and back, on {len(miss_mm):,} random orbits with e up to 0.1",
        "computed",
        f"median {np.median(miss_mm):.2f} mm, worst {miss_mm.max():.1f} mm",
    )


def speed() -> Table:
    """From inertial states to mean elements, the best of several passes."""
    day = day_of(real_orbit("swarma_2018-10"), 10)
    times, states = day.gps_ns, teme_states(day)
    epochs = peers.brahe_epochs(times)
    jobs: dict[str, tuple[int, int, Callable[[], object]]] = {
        "default": (1000, 3, lambda: OURS["default"](times[:1000], states[:1000])),
        "paper": (len(times), 30, lambda: OURS["paper"](times, states)),
        "brahe, over arrays": (len(times), 30, lambda: peers.brahe_batch(epochs, states)),
        "brahe, row by row": (len(times), 5, lambda: peers.brahe_row_by_row(states)),
    }
    for name, convert in list(peers.PEERS.items())[1:]:
        rows = 2 if "DSST" in name else 200
        jobs[name] = (rows, 3, partial(convert, times[:rows], states[:rows]))
    yield "method", "processor time for a state, µs"
    for name, (rows, passes, job) in jobs.items():
        yield name, figure(1e6 * min(cpu_s(job) for _ in range(passes)) / rows)


def board() -> Table:
    functions = ("fsw_mean_start", "fsw_mean_advance")
    yield "method", "gravity degree", "million cycles", "ticks"
    for method, degree in (("paper", 2), ("default", 6), ("default", 12), ("default", 30)):
        target = kl46z_target()
        target.board.time_calls(*functions)
        flight = {"elements_method": method, "elements_degree": degree, "elements_period_s": 200}
        fly(make_scenario({"duration_s": 300, "flight": flight}), target=target)
        start, advance = (target.board.call_cycles()[name] for name in functions)
        each = (start.total + advance.total) / start.calls
        yield method, degree, figure(each / 1e6), advance.calls // start.calls
