"""The filter's error and time beside brahe's and Orekit's.

All get the same fixes: the reference receiver, simulated on real orbits.
"""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from bench.reference_receiver import reference_fixes
from bench.speed_peers import (
    PEERS,
    Tuning,
    brahe_coast,
    brahe_stepping,
)
from bench.tables import HOUR_S, REAL_ORBITS, Table, figure, real_orbit, rms
from fsw.frames import teme_states
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.series import Fixes, Floats, Orbit
from fsw.timescales import NS_PER_S

Result = TypeVar("Result")

ROW_S = 60
SETTLED_S = 3 * 3600
TURNS = 2
# The best of `tune`, which scores against the truth: an advantage that no real user has.
TUNINGS = {"brahe": Tuning(1e-9, 40), "Orekit": Tuning(1e-10, 40)}


@dataclass(frozen=True)
class Arc:
    """The truth at every row, and the fixes that were heard."""

    label: str
    truth: Orbit
    fixes: Fixes

    def rms_error_m(self, teme: Floats) -> float:
        errors_m = np.linalg.norm((teme - teme_states(self.truth))[:, :3], axis=1)
        return rms(errors_m[SETTLED_S // ROW_S :])


def make_arc(name: str, hours: int, on_s: int) -> Arc:
    recorded = real_orbit(name)
    duration_s = hours * HOUR_S - 1
    truth = interpolate(recorded, recorded.gps_ns[0] + NS_PER_S * np.arange(0, duration_s, ROW_S))
    fixes = reference_fixes(recorded, 1, on_s, duration_s=duration_s)
    duty = "continuous" if on_s == 1800 else f"{on_s} s in 1800 s"
    return Arc(f"{REAL_ORBITS[name]}, {hours} h, {duty}", truth, fixes)


def timed(job: Callable[[], Result]) -> tuple[Result, float]:
    """This thread's CPU time, which leaves out Java's compiler and its garbage collector."""
    start_s = time.thread_time()
    return job(), time.thread_time() - start_s


def by_lodestar(arc: Arc, **parameters: str) -> tuple[float, float]:
    """Told nothing of the receiver. The time covers the whole executive and the output rows."""
    until_ns = int(arc.truth.gps_ns[-1])
    settings = NavigationSettings(step_s=ROW_S, until_ns=until_ns, parameters=parameters)
    outcome, cpu_s = timed(partial(navigate, arc.fixes, settings))
    return arc.rms_error_m(teme_states(outcome.solution)), cpu_s


def by_peer(name: str, arc: Arc, tuning: Tuning | None = None) -> tuple[float, float]:
    """The rows between fixes are coasted afterwards, off the peer's clock."""
    fix_ns, row_ns = arc.fixes.gps_ns, arc.truth.gps_ns
    fixes = teme_states(Orbit(fix_ns, arc.fixes.position_m, arc.fixes.velocity_mps))
    states, cpu_s = timed(PEERS[name](fix_ns, fixes, tuning or TUNINGS[name]))
    latest = np.searchsorted(fix_ns, row_ns, "right") - 1
    rows, stepping = states[latest], brahe_stepping("RKF78", ROW_S)
    for fix in np.unique(latest[fix_ns[latest] < row_ns]):
        later = (latest == fix) & (row_ns > fix_ns[fix])
        rows[later] = brahe_coast(fix_ns[fix], states[fix], row_ns[later], stepping)
    return arc.rms_error_m(rows), cpu_s


def tune() -> Table:
    yield "filter", "noise density", "sigma of a fix", "rms error"
    arc = make_arc("swarma_2018-10", 12, 60)
    for name, density, sigma_m in itertools.product(PEERS, (1e-10, 1e-9, 1e-8), (6, 40, 80)):
        error_m, _ = by_peer(name, arc, Tuning(density, sigma_m))
        yield name, f"{density:g} m²/s³", f"{sigma_m} m", f"{error_m:.1f} m"


def compare() -> Table:
    runners = {"Lodestar": partial(by_lodestar, fit_tle="off")}
    runners |= {"Lodestar, fitting TLEs too": partial(by_lodestar)}
    runners |= {name: partial(by_peer, name) for name in PEERS}
    warm_up = make_arc("swarma_2018-10", 4, 1800)
    for name in PEERS:
        # Java reaches its speed only after some thousands of fixes.
        by_peer(name, warm_up)
    yield "fixes", *runners, "times the faster peer's speed", "when fitting TLEs too"
    for arc in (
        make_arc("swarma_2018-10", 24, 60),
        make_arc("grace_a_2010-07-27", 24, 60),
        make_arc("sentinel3a_2018-12", 24, 60),
        make_arc("swarma_2018-10", 6, 1800),
    ):
        turns = [[run(arc) for run in runners.values()] for _ in range(TURNS)]
        errors_m, times_s = np.min(turns, axis=0).T
        cells = [f"{m:.1f} m, {s:.3f} s" for m, s in zip(errors_m, times_s, strict=True)]
        ratios = times_s[-len(PEERS) :].min() / times_s[:2]
        yield arc.label, *cells, *map(figure, ratios)
