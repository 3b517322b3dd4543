"""The accuracy of `fsw orbit` on real orbits and real fixes, and its speed.

Usage: python -m bench.orbit [orbits] [fixes] [forecasts] [candidates] [speed] [months]
"""

import resource
import sys
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from bench.navigation import DATA, measured_orbits, rms
from fsw.formats import read_fixes, read_orbit, read_tles
from fsw.formats.inertial import rotate_from_itrf, rotate_to_itrf
from fsw.interpolation import interpolate
from fsw.orbit import Determination, determine_orbit
from fsw.orbit.dynamics import Dynamics
from fsw.series import Fixes, Floats, Orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S
from fsw.tle.identity import judge
from fsw.tle_lines import core_elements, lines_from_core

HOUR_NS = 3600 * NS_PER_S
Scores = tuple[Floats, Floats]


def reference_fixes(truth: Orbit, start_h: float, hours: float, seed: int, on_s: int = 60) -> Fixes:
    """The reference receiver, on for `on_s` in every 1800 s."""
    start_ns = truth.gps_ns[0] + round(start_h * HOUR_NS)
    seconds = np.arange(min(round(hours * 3600), (truth.gps_ns[-1] - start_ns) // NS_PER_S))
    random, kept = np.random.default_rng(seed), np.exp(-1 / 600)
    steps_m = random.normal(0, 5, (len(seconds), 3))
    steps_m[1:] *= np.sqrt(1 - kept**2)
    heard = seconds % 1800 < on_s
    true = interpolate(truth, start_ns + NS_PER_S * seconds[heard])
    shape = true.position_m.shape
    error_m = lfilter([1], [1, -kept], steps_m, axis=0)[heard] + random.normal(0, 3, shape)
    velocity_mps = true.velocity_mps + random.normal(0, 0.05, shape)
    return Fixes(true.gps_ns, true.position_m + error_m, velocity_mps, np.ones(shape[0], bool))


def subset(fixes: Fixes, rows: NDArray[np.bool_] | NDArray[np.intp]) -> Fixes:
    columns = (fixes.gps_ns, fixes.position_m, fixes.velocity_mps, fixes.valid)
    return Fixes(*(column[rows] for column in columns))  # type: ignore[arg-type]


def against(found: Determination, truth: Orbit | Fixes, after_ns: int = 0) -> Scores:
    """The error and the sigma at those of the truth's rows that the solution covers."""
    first_ns, last_ns = found.solution.gps_ns[[0, -1]]
    rows = np.flatnonzero((truth.gps_ns >= max(first_ns, after_ns)) & (truth.gps_ns <= last_ns))
    ours = found.at(truth.gps_ns[rows])
    return np.linalg.norm(ours.position_m - truth.position_m[rows], axis=1), ours.sigma_m


def show(label: str, scores: list[Scores], note: str = "") -> None:
    error_m, sigma_m = np.concatenate(scores, axis=1)
    cells = f"{rms(error_m):.2f} | {np.median(error_m):.2f} | {rms(error_m / sigma_m):.2f}"
    print(f"| {label} | {cells} | {np.mean(error_m < 3 * sigma_m):.1%} | {note}", flush=True)


def _note(found: Determination) -> str:
    return f"{found.fixes['outlier']} rejected, {len(found.manoeuvres)} manoeuvres"


def orbits() -> None:
    for path in measured_orbits():
        truth = read_orbit(path)
        fits = [determine_orbit(reference_fixes(truth, 0, 48, seed)) for seed in range(1, 6)]
        show(path.parent.name, [against(found, truth) for found in fits], _note(fits[0]))


def thinned(fixes: Fixes, spacing_s: float, first: int = 0) -> NDArray[np.bool_]:
    kept, last_ns = np.zeros(len(fixes.gps_ns), bool), 0
    for row in np.flatnonzero(fixes.valid)[first:]:
        if fixes.gps_ns[row] - last_ns >= spacing_s * NS_PER_S:
            kept[row], last_ns = True, fixes.gps_ns[row]
    return kept


def fixes() -> None:
    grace = read_fixes(DATA / "raw/grace_b_2010-07-27/fixes.csv")
    truth = read_orbit(DATA / "orbits/grace_b_2010-07-27/truth.csv")
    found = determine_orbit(grace)
    show("GRACE B, continuous", [against(found, truth)], _note(found))
    seconds = (grace.gps_ns - grace.gps_ns[0]) // NS_PER_S
    windows = [(seconds + phase_s) % 1800 < 60 for phase_s in range(0, 1800, 300)]
    scores = [against(determine_orbit(subset(grace, rows)), truth) for rows in windows]
    show("GRACE B, 60 s in 1800 s", scores, str([round(rms(s[0]), 2) for s in scores]))
    folder = DATA / "fixes/microlab1_1996-10-01"
    for name in ("fixes.csv", "one_in_27_min.csv"):
        found = determine_orbit(read_fixes(folder / name))
        show(f"1996, {name}", [against(found, read_fixes(folder / "truth.csv"))], _note(found))
    for path in sorted(DATA.glob("fixes/nsl1*/fixes.csv")):
        log, scores = read_fixes(path), []
        for first in range(0, 10, 2):
            kept = thinned(log, 27 * 60, first)
            found = determine_orbit(subset(log, kept))
            error_m, sigma_m = against(found, subset(log, log.valid & ~kept))
            scores.append((error_m, np.hypot(sigma_m, 3**0.5 * found.position_sigma_m)))
        show(f"{path.parent.name}, the fixes left out", scores, _note(found))


def _forecast_cases() -> Iterator[tuple[str, list[Fixes], Orbit | Fixes]]:
    for path in [*measured_orbits(), DATA / "simulated/storm_2003-11/truth.csv"]:
        truth = read_orbit(path)
        starts_h = np.arange(0, max(np.ptp(truth.gps_ns) / HOUR_NS - 119, 1), 16)
        if np.ptp(truth.gps_ns) > 3 * NS_PER_DAY:
            logs = [reference_fixes(truth, start_h, 48, int(start_h)) for start_h in starts_h]
            yield path.parent.name, logs, truth
    swarm = read_fixes(DATA / "fixes/swarm_a_2024-05/fixes.csv")
    radius_m = np.linalg.norm(swarm.position_m, axis=1)
    days = (swarm.gps_ns - swarm.gps_ns[0]) / NS_PER_DAY
    logs = [subset(swarm, (days >= day) & (days <= day + 2)) for day in np.arange(0, 4.1, 0.5)]
    yield "swarm_a_2024-05", logs, subset(swarm, abs(radius_m - np.median(radius_m)) < 50e3)


def forecasts() -> None:
    """The note gives each start's error and sigma over the forecast's last three hours."""
    for name, logs, truth in _forecast_cases():
        fits = [determine_orbit(log, predict_days=3) for log in logs]
        scores = [against(found, truth, found.last_fix_ns) for found in fits]
        ends = [[round(rms(column[-len(column) // 24 :])) for column in pair] for pair in scores]
        show(name, scores, f"{ends} {[len(found.manoeuvres) for found in fits]}")


def candidates() -> None:
    """Fifty sets 10 km apart around a real one, each then given a random error of its sigma."""
    folder = DATA / "orbits/sentinel3a_2018-12"
    found = determine_orbit(reference_fixes(read_orbit(folder / "truth.csv"), 0, 48, 1))
    tles, random = read_tles(folder / "tle.txt"), np.random.default_rng(1)
    for age_days in (0, 2, 5):
        wanted_ns = found.solution.gps_ns[0] - (age_days or -1) * NS_PER_DAY
        real = min(tles, key=lambda tle: abs(core_elements(tle).epoch - wanted_ns))
        sets = []
        for k in range(50):
            elements = core_elements(real)
            elements.mean_anomaly_rad += (k - 25) * 10e3 / 7184e3
            sets.append(lines_from_core(elements, k + 1))
        ranked = sorted(found.identify(sets).candidates, key=lambda c: c.catalogue_number)
        ahead_m, sigma_m, misfit = np.transpose([(c.ahead_m, c.sigma_m, c.misfit) for c in ranked])
        drawn_m = ahead_m + sigma_m * random.normal(size=(1000, 50))
        misfits = misfit + (drawn_m**2 - ahead_m**2) / sigma_m**2
        named = [judge(row, 2).identified for row in misfits]
        absent = [judge(np.delete(row, 25), 2).identified for row in misfits]
        print(
            f"| {ranked[25].age_days:.1f} days, {sigma_m[25]:.0f} m | right {named.count(25)} "
            f"| wrong {1000 - named.count(25) - named.count(None)} "
            f"| named when absent {1000 - absent.count(None)} |"
        )


def speed() -> None:
    week = reference_fixes(read_orbit(DATA / "orbits/swarma_2018-10/truth.csv"), 0, 168, 1)
    start_s = time.process_time()
    determine_orbit(week)
    print(f"a week of Swarm A: {time.process_time() - start_s:.1f} s of CPU")


def months() -> None:
    """No real orbit here is long enough, so the fixes follow a forecast."""
    day = reference_fixes(read_orbit(DATA / "orbits/swarma_2018-10/truth.csv"), 0, 24, 1)
    start_ns, dynamics = day.gps_ns[0], Dynamics(day.gps_ns[0], day.gps_ns[0] + 91 * NS_PER_DAY)
    rotate_from_itrf("gcrf", day.gps_ns, day.position_m, day.velocity_mps)
    state = np.r_[day.position_m[0], day.velocity_mps[0], 0.003, 0, 0.005]
    time_s = np.arange(0, 90 * 86400 + 600, 60.0)
    rows = dynamics.fly(time_s[[0, -1]], state, time_s, links=False).rows
    path = Orbit(start_ns + NS_PER_S * time_s.astype(np.int64), rows[:, :3], rows[:, 3:6])
    rotate_to_itrf("gcrf", path.gps_ns, path.position_m, path.velocity_mps)
    for days in (9, 90):
        log = reference_fixes(path, 0, 24 * days, 1)
        start_s = time.process_time()
        found = determine_orbit(log)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{days} days: {time.process_time() - start_s:.1f} s, {peak_mb:.0f} MB, {_note(found)}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (orbits, fixes, forecasts, candidates, speed, months)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
