"""The accuracy of `fsw orbit` on real orbits and real fixes, and its speed."""

import resource
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bench.reference_receiver import reference_fixes
from bench.tables import (
    DATA,
    REAL_ORBITS,
    Row,
    Table,
    cpu_s,
    length,
    real_orbit,
    rms,
    share,
    swarm_in_2024,
)
from fsw.formats import read_fixes, read_orbit, read_raw_gps, read_tles
from fsw.formats.inertial import rotate_from_itrf, rotate_to_itrf
from fsw.orbit import Determination, determine_orbit
from fsw.orbit.dynamics import Dynamics
from fsw.series import Fixes, Floats, Orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S
from fsw.tle.identity import judge
from fsw.tle_lines import core_elements, lines_from_core

HOUR_NS = 3600 * NS_PER_S
COLUMNS = ("rms error", "median", "error over sigma", "within three sigma")
Scores = tuple[Floats, Floats]


def reference_log(truth: Orbit, start_h: float, hours: float, seed: int) -> Fixes:
    since_h = (truth.gps_ns - truth.gps_ns[0]) / HOUR_NS - start_h
    rows = (since_h >= 0) & (since_h <= hours)
    return reference_fixes(
        Orbit(truth.gps_ns[rows], truth.position_m[rows], truth.velocity_mps[rows]), seed
    )


def subset(fixes: Fixes, rows: NDArray[np.bool_] | NDArray[np.intp]) -> Fixes:
    columns = (fixes.gps_ns, fixes.position_m, fixes.velocity_mps, fixes.valid)
    return Fixes(*(column[rows] for column in columns))  # type: ignore[arg-type]


def against(found: Determination, truth: Orbit | Fixes, after_ns: int = 0) -> Scores:
    """The error and the sigma at those of the truth's rows that the solution covers."""
    first_ns, last_ns = found.solution.gps_ns[[0, -1]]
    rows = np.flatnonzero((truth.gps_ns >= max(first_ns, after_ns)) & (truth.gps_ns <= last_ns))
    ours = found.at(truth.gps_ns[rows])
    return np.linalg.norm(ours.position_m - truth.position_m[rows], axis=1), ours.sigma_m


def cells(scores: list[Scores]) -> Row:
    error_m, sigma_m = np.concatenate(scores, axis=1)
    ratio = error_m / sigma_m
    return length(rms(error_m)), length(np.median(error_m)), f"{rms(ratio):.2f}", share(ratio < 3)


def orbits() -> Table:
    yield "orbit", *COLUMNS
    for folder, name in REAL_ORBITS.items():
        truth = real_orbit(folder)
        fits = [determine_orbit(reference_log(truth, 0, 48, seed)) for seed in range(1, 6)]
        yield name, *cells([against(found, truth) for found in fits])


def thinned(fixes: Fixes, spacing_s: float, first: int = 0) -> NDArray[np.bool_]:
    kept, last_ns = np.zeros(len(fixes.gps_ns), bool), 0
    for row in np.flatnonzero(fixes.valid)[first:]:
        if fixes.gps_ns[row] - last_ns >= spacing_s * NS_PER_S:
            kept[row], last_ns = True, fixes.gps_ns[row]
    return kept


def raw() -> Table:
    yield "GRACE B's code and carrier", *COLUMNS
    folder, truth = DATA / "raw/grace_b_2010-07-27", real_orbit("grace_b_2010-07-27")
    logs = [
        read_raw_gps(folder / "GRCB2080.10D.gz", folder / f"REBUILT_{name}_2080.10n.gz")
        for name in "ab"
    ]
    seconds = (logs[0].epochs["tag"] - logs[0].epochs["tag"][0]) // NS_PER_S
    windows = [(seconds + phase_s) % 1800 < 60 for phase_s in range(0, 1800, 300)]
    for signals, single, antenna_m in (
        ("one frequency", True, 0.45),
        ("two frequencies", False, 0.41),
    ):
        smooth = partial(determine_orbit, antenna_m=antenna_m, single_frequency=single)
        for label, picks in (
            ("continuous", [seconds >= 0]),
            ("60 s in 1800 s, at six phases", windows),
        ):
            parts = [replace(log, epochs=log.epochs[rows]) for log in logs for rows in picks]
            yield f"{signals}, {label}", *cells([against(smooth(part), truth) for part in parts])


def fixes() -> Table:
    yield "fixes", *COLUMNS
    grace = read_fixes(DATA / "raw/grace_b_2010-07-27/fixes.csv")
    truth = real_orbit("grace_b_2010-07-27")
    yield "GRACE B, continuous", *cells([against(determine_orbit(grace), truth)])
    seconds = (grace.gps_ns - grace.gps_ns[0]) // NS_PER_S
    windows = [(seconds + phase_s) % 1800 < 60 for phase_s in range(0, 1800, 300)]
    scores = [against(determine_orbit(subset(grace, rows)), truth) for rows in windows]
    yield "GRACE B, 60 s in 1800 s, at six phases", *cells(scores)
    folder = DATA / "fixes/microlab1_1996-10-01"
    for name, label in (("fixes.csv", "all"), ("one_in_27_min.csv", "one in 27 minutes")):
        found = determine_orbit(read_fixes(folder / name))
        yield f"MicroLab-1, {label}", *cells([against(found, read_fixes(folder / "truth.csv"))])
    for path in sorted(DATA.glob("fixes/nsl1*/fixes.csv")):
        log, scores = read_fixes(path), []
        for first in range(0, 10, 2):
            kept = thinned(log, 27 * 60, first)
            found = determine_orbit(subset(log, kept))
            error_m, sigma_m = against(found, subset(log, log.valid & ~kept))
            scores.append((error_m, np.hypot(sigma_m, 3**0.5 * found.position_sigma_m)))
        hours = np.ptp(log.gps_ns[log.valid]) / HOUR_NS
        # The fixes left out include wild ones, so only the median says anything.
        yield f"NSLSat-1, one in 27 minutes for {hours:.0f} h", "", cells(scores)[1], "", ""


def _forecast_cases() -> Iterator[tuple[str, list[Fixes], Orbit | Fixes]]:
    for name, folder in (
        ("Sentinel-3A, 806 km", "orbits/sentinel3a_2018-12"),
        ("Swarm A in October 2018, 439 km", "orbits/swarma_2018-10"),
    ):
        truth = read_orbit(DATA / folder / "truth.csv")
        starts_h = np.arange(0, np.ptp(truth.gps_ns) / HOUR_NS - 119, 16)
        yield name, [reference_log(truth, start_h, 48, int(start_h)) for start_h in starts_h], truth
    swarm, sound = swarm_in_2024()
    days = (swarm.gps_ns - swarm.gps_ns[0]) / NS_PER_DAY
    logs = [subset(swarm, (days >= day) & (days <= day + 2)) for day in range(5)]
    yield "Swarm A in May 2024, from its published states", logs, sound


def forecasts() -> Table:
    yield "orbit", "starts", "error after three days: median (range)", *COLUMNS[2:]
    for name, logs, truth in _forecast_cases():
        fits = [determine_orbit(log, predict_days=3) for log in logs]
        scores = [against(found, truth, found.last_fix_ns) for found in fits]
        ends_m = [rms(error_m[-len(error_m) // 24 :]) for error_m, _ in scores]
        spread = "{} ({} to {})".format(*map(length, np.percentile(ends_m, [50, 0, 100])))
        yield name, len(logs), spread, *cells(scores)[2:]


def candidates() -> Table:
    """Fifty sets 10 km apart around a real one, each then given a random error of its sigma."""
    folder = DATA / "orbits/sentinel3a_2018-12"
    found = determine_orbit(reference_log(real_orbit(folder.name), 0, 48, 1))
    yield (
        "age and sigma of the sets",
        "right one named",
        "wrong one named",
        "any named with ours absent",
    )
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
        yield (
            f"{abs(ranked[25].age_days):.1f} days, {length(sigma_m[25])}",
            named.count(25),
            1000 - named.count(25) - named.count(None),
            1000 - absent.count(None),
        )


def speed() -> Table:
    """No real orbit here is long enough, so the fixes follow a forecast."""
    day = reference_log(real_orbit("swarma_2018-10"), 0, 24, 1)
    start_ns, dynamics = day.gps_ns[0], Dynamics(day.gps_ns[0], day.gps_ns[0] + 31 * NS_PER_DAY)
    rotate_from_itrf("gcrf", day.gps_ns, day.position_m, day.velocity_mps)
    state = np.r_[day.position_m[0], day.velocity_mps[0], 0.003, 0, 0.005]
    time_s = np.arange(0, 30 * 86400 + 600, 60.0)
    rows = dynamics.fly(time_s[[0, -1]], state, time_s, links=False).rows
    path = Orbit(start_ns + NS_PER_S * time_s.astype(np.int64), rows[:, :3], rows[:, 3:6])
    rotate_to_itrf("gcrf", path.gps_ns, path.position_m, path.velocity_mps)
    yield "days of fixes", "processor time, s", "peak memory of the process, MB"
    for days in (7, 30):
        used_s = cpu_s(partial(determine_orbit, reference_log(path, 0, 24 * days, 1)))
        yield days, f"{used_s:.1f}", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
