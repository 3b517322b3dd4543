"""The filter's error and time beside brahe's and Orekit's: python -m bench.speed_filter [tune].

All get the same fixes: the reference receiver, simulated on real orbits.
"""

import itertools
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from bench.speed_peers import (
    PEERS,
    VELOCITY_SIGMA_MPS,
    Tuning,
    brahe_coast,
    brahe_stepping,
)
from bench.tables import DATA, rms
from fsw.formats import read_orbit
from fsw.frames import teme_states
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.series import Fixes, Floats, Orbit
from fsw.timescales import NS_PER_S

Result = TypeVar("Result")

ROW_S = 60
SETTLED_S = 3 * 3600
TURNS = 3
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


def make_arc(name: str, hours: int, on_s: int, seed: int = 1) -> Arc:
    recorded = read_orbit(DATA / "orbits" / name / "truth.csv")
    seconds = np.arange(hours * 3600)
    gps_ns = recorded.gps_ns[0] + NS_PER_S * seconds
    random, kept = np.random.default_rng(seed), np.exp(-1 / 600)
    steps_m = random.normal(0, 5 * np.sqrt(1 - kept**2), (len(seconds) - 1, 3))
    wander = itertools.accumulate(
        steps_m, lambda m, s: kept * m + s, initial=random.normal(0, 5, 3)
    )
    heard = seconds % 1800 < on_s
    true = interpolate(recorded, gps_ns[heard])
    shape = true.position_m.shape
    fixes = Fixes(
        true.gps_ns,
        true.position_m + np.array(list(wander))[heard] + random.normal(0, 3, shape),
        true.velocity_mps + random.normal(0, VELOCITY_SIGMA_MPS, shape),
        np.ones(shape[0], bool),
    )
    label = f"{name}, {hours} h, " + ("continuous" if on_s == 1800 else f"{on_s} s in 1800 s")
    return Arc(label, interpolate(recorded, gps_ns[::ROW_S]), fixes)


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


def tune() -> None:
    arc = make_arc("swarma_2018-10", 12, 60)
    for name, density, sigma_m in itertools.product(PEERS, (1e-10, 1e-9, 1e-8), (6, 40, 80)):
        error_m, _ = by_peer(name, arc, Tuning(density, sigma_m))
        print(f"{name:8}{density:8.0e} m2/s3{sigma_m:4} m: {error_m:6.1f} m rms", flush=True)


def compare() -> None:
    runners = {"Lodestar": partial(by_lodestar, fit_tle="off")}
    runners |= {"Lodestar, fitting TLEs too": partial(by_lodestar)}
    runners |= {name: partial(by_peer, name) for name in PEERS}
    warm_up = make_arc("swarma_2018-10", 4, 1800)
    for name in PEERS:
        # Java reaches its speed only after some thousands of fixes.
        by_peer(name, warm_up)
    print("| fixes |", " | ".join(runners), "| times as fast as the faster peer |")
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
        print(
            "|", " | ".join([arc.label, *cells, "{:.1f} ({:.1f})".format(*ratios)]), "|", flush=True
        )


if __name__ == "__main__":
    tune() if sys.argv[1:] == ["tune"] else compare()
