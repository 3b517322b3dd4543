"""What is published for three days after the last fix, and how well its sigma describes it.

Usage: python -m bench.coasting [HOURS_BETWEEN_STARTS]   (default: 12)
"""

import sys
from collections.abc import Iterator

import numpy as np

from bench.navigation import DATA, rms
from bench.reference_receiver import reference_fixes
from fsw.formats import read_fixes, read_orbit
from fsw.navigation import NavigationSettings, navigate
from fsw.series import SOURCES, Fixes, Floats, Orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S

STEP_S = 1800
DAYS = 3


def cases() -> Iterator[tuple[str, Fixes, Orbit]]:
    for name in ("swarma_2018-10", "sentinel3a_2018-12", "jason2_2008-08", "storm_2003-11"):
        orbit = read_orbit(next(DATA.glob(f"*/{name}/truth.csv")))
        yield name, reference_fixes(orbit, 1), orbit
    fixes = read_fixes(DATA / "fixes/swarm_a_2024-05/fixes.csv")
    radius_m = np.linalg.norm(fixes.position_m, axis=1)
    sound = np.abs(radius_m - np.median(radius_m)) < 50e3
    truth = Orbit(fixes.gps_ns[sound], fixes.position_m[sound], fixes.velocity_mps[sound])
    yield "swarm_a_2024-05", fixes, truth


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


def report(name: str, rows: Floats) -> None:
    days, error_m, sigma_m, is_sgp4 = rows.T
    ratio = error_m / sigma_m
    last_hours = [(days > day - 0.25) & (days <= day) for day in (1, DAYS)]
    cells = [f"{rms(error_m[k]):.0f} m / {rms(ratio[k]):.2f}" for k in last_hours]
    cells += [f"{rms(ratio):.2f}", f"{np.mean(ratio < 3):.1%}", f"{is_sgp4.mean():.0%}"]
    print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    apart_ns = round(float(sys.argv[1]) * 3600 * NS_PER_S) if sys.argv[1:] else NS_PER_DAY // 2
    print("| orbit | day 1 | day 3 | error over sigma | within three | from SGP4 |")
    pooled = []
    for case, its_fixes, its_truth in cases():
        first_ns, end_ns = its_truth.gps_ns[[0, -1]].tolist()
        lasts = range(
            first_ns + NS_PER_DAY // 2 + 60 * NS_PER_S, end_ns - NS_PER_DAY // 4, apart_ns
        )
        pooled.append(np.concatenate([coast(its_fixes, its_truth, last) for last in lasts]))
        report(case, pooled[-1])
    report("all", np.concatenate(pooled))
