"""The simulation beside the first release, brahe and Basilisk, and the time of two commands."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import brahe
import numpy as np

from bench.simulation import brahe_final_state, brahe_forces
from bench.speed_peers import DEGREE, basilisk_coast, brahe_coast, brahe_stepping
from bench.speed_release import RELEASE, ROOT, built_release, together
from bench.tables import DAY_S, Table, cpu_s, figure
from fsw.frames import teme_states
from fsw.series import Floats
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario
from fsw.sim.truth import truth_orbit

TURNS = 3
# On a busy machine the ratio of a single turn varies by a tenth.
RELEASE_TURNS = 8
_IN_PROCESS = """
import sys, time
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario
out = sys.argv[2] or None
fly(load_scenario("nominal", {"duration_s": 600}), out)
scenario = load_scenario("nominal", {"duration_s": int(sys.argv[1])})
start_s = time.process_time()
fly(scenario, out)
print(time.process_time() - start_s)
"""


def ten_days() -> Table:
    yield "ten days of `nominal`", "today", f"at {RELEASE}", "ratio"
    duration_s = str(10 * DAY_S)
    command = ["-m", "fsw", "run", "nominal", "--duration"]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        trees = ROOT, built_release(scratch / "release")
        together(trees, [*command, "600"], scratch)

        def times_s(out: str | None) -> list[float]:
            if out is None:
                return [used_s for used_s, _ in together(trees, [*command, duration_s], scratch)]
            arguments = ["-c", _IN_PROCESS, duration_s, out]
            return [float(printed) for _, printed in together(trees, arguments, scratch)]

        for label, out in (
            ("in a running process, without files", ""),
            ("in a running process, with all files", "out"),
            ("as an `fsw run` command", None),
        ):
            today_s, then_s = np.mean([times_s(out) for _ in range(RELEASE_TURNS)], axis=0)
            yield label, f"{today_s:.2f} s", f"{then_s:.2f} s", f"{today_s / then_s:.2f}"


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


def day() -> Table:
    mission = load_scenario("default", {"duration_s": DAY_S})
    propagations = _propagations()
    with tempfile.TemporaryDirectory() as folder:
        jobs: list[Callable[[], object]] = [partial(fly, mission, folder)]
        jobs += [job for job, _ in propagations.values()]
        mission_s, *times_s = np.median([[cpu_s(job) for job in jobs] for _ in range(TURNS)], 0)
    yield "one day", "error", "CPU time", "over the mission's"
    yield "the default mission", "", f"{figure(mission_s)} s", 1
    for (name, (job, end)), time_s in zip(propagations.items(), times_s, strict=True):
        error_m = np.linalg.norm(job()[:3] - end[:3])
        error = f"{error_m:.2f} m" if error_m >= 0.01 else "under 0.01 m"
        yield name, error, f"{figure(time_s)} s", figure(time_s / mission_s)


def commands() -> Table:
    yield "command", "CPU time"
    for words, turns in (("campaign spectrum-orbits", 1), ("--help", 10)):
        with tempfile.TemporaryDirectory() as folder:
            out = ["--out", folder] if words.startswith("campaign") else []
            command = [sys.executable, "-m", "fsw", *words.split(), *out]
            times_s = [cpu_s(partial(subprocess.check_output, command)) for _ in range(turns)]
        yield f"`fsw {words}`", f"{figure(float(np.mean(times_s)))} s"
