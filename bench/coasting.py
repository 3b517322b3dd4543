"""What is published for three days after the last fix, and how well its sigma describes it."""

from collections.abc import Iterator

import numpy as np

from bench.reference_receiver import reference_fixes
from bench.tables import (
    DATA,
    REAL_ORBITS,
    Row,
    Table,
    length,
    real_orbit,
    rms,
    share,
    swarm_in_2024,
)
from fsw.formats import read_orbit
from fsw.navigation import NavigationSettings, navigate
from fsw.series import SOURCES, Fixes, Floats, Orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S

STEP_S = 1800
DAYS = 3


def cases() -> Iterator[tuple[str, Fixes, Orbit]]:
    for folder in ("swarma_2018-10", "sentinel3a_2018-12", "jason2_2008-08"):
        orbit = real_orbit(folder)
        yield f"{REAL_ORBITS[folder]} (simulated fixes)", reference_fixes(orbit, 1), orbit
    yield "Swarm A, May 2024 (its published states)", *swarm_in_2024()
    orbit = read_orbit(DATA / "simulated/storm_2003-11/truth.csv")
    yield "a computed orbit through the storm of November 2003", reference_fixes(orbit, 1), orbit


def coast(fixes: Fixes, truth: Orbit, last_ns: int) -> Floats:
    """Rows of age in days, error, sigma, and whether SGP4 was published."""
    heard = (fixes.gps_ns <= last_ns) & (fixes.gps_ns > last_ns - 4 * NS_PER_DAY)
    earlier = Fixes(
        fixes.gps_ns[heard], fixes.position_m[heard], fixes.velocity_mps[heard], fixes.valid[heard]
    )
    until_ns = min(last_ns + DAYS * NS_PER_DAY, int(truth.gps_ns[-1]))
    found = navigate(earlier, NavigationSettings(step_s=STEP_S, until_ns=until_ns)).solution
    times, ours, theirs = np.intersect1d(found.gps_ns, truth.gps_ns, return_indices=True)
    error_m = np.linalg.norm(found.position_m[ours] - truth.position_m[theirs], axis=1)
    is_sgp4 = found.source[ours] == SOURCES.index("sgp4")
    rows = np.c_[(times - last_ns) / NS_PER_DAY, error_m, found.sigma_m[ours], is_sgp4]
    return np.asarray(rows[times > last_ns])


def report(rows: Floats) -> Row:
    days, error_m, sigma_m, is_sgp4 = rows.T
    ratio = error_m / sigma_m
    last_hours = [(days > day - 0.25) & (days <= day) for day in (1, DAYS)]
    cells = [f"{length(rms(error_m[k]))} / {rms(ratio[k]):.2f}" for k in last_hours]
    return *cells, f"{rms(ratio):.2f}", share(ratio < 3), share(is_sgp4)


def coasts() -> Table:
    yield "orbit", "day 1", "day 3", "error over sigma", "within three sigmas", "from SGP4"
    pooled = []
    for name, fixes, truth in cases():
        first_ns, end_ns = truth.gps_ns[[0, -1]].tolist()
        apart_ns = NS_PER_DAY // 2
        lasts = range(first_ns + apart_ns + 60 * NS_PER_S, end_ns - NS_PER_DAY // 4, apart_ns)
        pooled.append(np.concatenate([coast(fixes, truth, last) for last in lasts]))
        yield name, *report(pooled[-1])
    yield "all", *report(np.concatenate(pooled))
