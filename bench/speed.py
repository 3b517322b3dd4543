"""A simulated day beside brahe and Basilisk, the 300-orbit campaign, and `fsw --help`.

Usage: python -m bench.speed [day] [campaign] [start_up]   (default: all)
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import brahe
import numpy as np

from bench.simulation import DAY_S, brahe_final_state, brahe_forces, cpu_s
from bench.speed_peers import DEGREE, basilisk_coast, brahe_coast, brahe_stepping
from fsw.frames import teme_states
from fsw.series import Floats
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario
from fsw.sim.truth import truth_orbit

TURNS = 5


def _propagations() -> dict[str, tuple[Callable[[], Floats], Floats]]:
    """Each way to propagate a day, with where brahe at its tightest ends under the same model."""
    environment = {"gravity_degree": DEGREE, "sun_and_moon": False}
    keys = {"duration_s": DAY_S, "environment": environment, "spacecraft.area_m2": 0}
    scenario = load_scenario("default", keys)
    ends = truth_orbit(scenario, DAY_S)
    start_ns, first = int(ends.gps_ns[0]), teme_states(ends)[0]
    gravity = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=DEGREE, order=DEGREE)
    )
    default = brahe.NumericalPropagationConfig.default()
    tightest = brahe.NumericalPropagationConfig.high_precision().with_max_step(60.0)
    long_steps = brahe_stepping("RKN1210", 480.0)

    def full(config: object) -> Floats:
        brahe_forces(scenario)
        return brahe_final_state(ends, gravity, config)

    def spinning(config: object) -> Floats:
        return np.asarray(brahe_coast(start_ns, first, ends.gps_ns[1:], config)[0])

    full_end, spinning_end = full(tightest), spinning(tightest)
    basilisk = partial(basilisk_coast, start_ns, first, DAY_S, "RK4")
    return {
        "Lodestar's truth alone": (lambda: truth_orbit(scenario, DAY_S).position_m[-1], full_end),
        "brahe, its defaults": (partial(full, default), full_end),
        "brahe, RKN1210": (partial(full, long_steps), full_end),
        "brahe, spin only": (partial(spinning, default), spinning_end),
        "brahe, RKN1210, spin only": (partial(spinning, long_steps), spinning_end),
        "Basilisk, RK4 at 1 s, spin only": (partial(basilisk, 1), spinning_end),
        "Basilisk, RK4 at 5 s, spin only": (partial(basilisk, 5), spinning_end),
    }


def day() -> None:
    mission = load_scenario("default", {"duration_s": DAY_S})
    propagations = _propagations()
    with tempfile.TemporaryDirectory() as folder:
        jobs: list[Callable[[], object]] = [partial(fly, mission, folder)]
        jobs += [job for job, _ in propagations.values()]
        mission_s, *times_s = np.median([[cpu_s(job) for job in jobs] for _ in range(TURNS)], 0)
    print("| one day | error at its end | CPU time | over the mission's |")
    print(f"| the default mission, with all files | | {mission_s:.3f} s | 1 |")
    for (name, (job, end)), time_s in zip(propagations.items(), times_s, strict=True):
        error_m = np.linalg.norm(job()[:3] - end[:3])
        print(f"| {name} | {error_m:.2f} m | {time_s:.3f} s | {time_s / mission_s:.2f} |")


def _time_command(turns: int, *arguments: str) -> None:
    command = [sys.executable, "-m", "fsw", *arguments]
    times_s = []
    for _ in range(turns):
        start_s = time.perf_counter()
        used_s = cpu_s(lambda: subprocess.run(command, capture_output=True, check=True))
        times_s.append((used_s, time.perf_counter() - start_s))
    used_s, elapsed_s = np.median(times_s, axis=0)
    print(f"fsw {' '.join(arguments[:4])}: {used_s:.2f} s of CPU, {elapsed_s:.2f} s on the clock")


def campaign() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _time_command(1, "campaign", "spectrum-orbits", "--jobs", "2", "--out", folder)


def start_up() -> None:
    _time_command(TURNS, "--help")
    _time_command(TURNS, "campaign", "--help")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("day", "campaign", "start_up"):
        {"day": day, "campaign": campaign, "start_up": start_up}[name]()
