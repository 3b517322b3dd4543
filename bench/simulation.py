"""The simulator's speed beside brahe's, its memory, and its truth orbit against brahe's."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import brahe
import numpy as np

from fsw.series import Floats, Orbit
from fsw.sim.mission import fly
from fsw.sim.scenario import Scenario, load_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import format_utc

DAY_S = 86400


def brahe_final_state(ends: Orbit, forces: object, config: object) -> Floats:
    """Earth-fixed, at the last time of `ends`, from its first state."""
    first, last = (brahe.Epoch(format_utc(gps_ns)) for gps_ns in ends.gps_ns[[0, -1]])
    state = brahe.state_itrf_to_gcrf(first, np.append(ends.position_m[0], ends.velocity_mps[0]))
    propagator = brahe.NumericalOrbitPropagator(first, state, config, forces, None)
    propagator.propagate_to(last)
    return np.asarray(brahe.state_gcrf_to_itrf(last, propagator.current_state()))


def brahe_forces(scenario: Scenario) -> object:
    """The scenario's forces and Earth orientation in brahe's terms."""
    settings, craft = scenario.environment, scenario.spacecraft
    pole_rad = np.radians([settings.pole_x_arcsec, settings.pole_y_arcsec]) / 3600
    # The pole comes first, whatever the docstring says.
    provider = brahe.StaticEOPProvider.from_values(*pole_rad, settings.ut1_minus_utc_s, 0, 0, 0)
    brahe.set_global_eop_provider_from_static_provider(provider)
    value, degree = brahe.ParameterSource.value, settings.gravity_degree
    area = value(craft.area_m2)
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=degree, order=degree),
        drag=brahe.DragConfiguration(
            brahe.AtmosphericModel.HARRIS_PRIESTER, area, value(craft.drag_coefficient)
        ),
        srp=brahe.SolarRadiationPressureConfiguration(
            area, value(craft.reflectivity), brahe.EclipseModel.CONICAL
        ),
        third_body=[
            brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
            for body in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
        ],
        mass=value(craft.mass_kg),
    )


def distance_from_brahe_m(scenario: Scenario) -> float:
    """How far apart the two propagators end."""
    ours = truth_orbit(scenario, scenario.duration_s)
    config = brahe.NumericalPropagationConfig.high_precision().with_max_step(60.0)
    theirs = brahe_final_state(ours, brahe_forces(scenario), config)
    return float(np.linalg.norm(ours.position_m[-1] - theirs[:3]))


def compare_truth(day: Scenario) -> None:
    steady = day.changed({"environment.density_variation": 0})
    for label, overrides in (
        ("gravity 50x50, Sun and Moon", {"spacecraft.area_m2": 0}),
        ("and radiation pressure", {"spacecraft.drag_coefficient": 0}),
        ("and drag", {}),
    ):
        print(f"{label:44}{distance_from_brahe_m(steady.changed(overrides)):8.2f} m after a day")


def cpu_s(job: Callable[[], object]) -> float:
    def now_s() -> float:
        return time.process_time() + sum(os.times()[2:4])

    start_s = now_s()
    job()
    return now_s() - start_s


def run_command(days: int, folder: Path) -> float:
    """Runs `fsw run` as a process of its own. Returns its peak memory in MB (on Linux)."""
    # A child's own count of its peak starts from its parent's size, so it is read from /proc.
    script = (
        "import sys; from fsw.cli.main import main; main(sys.argv[1:]); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    arguments = ["run", "--duration", str(days * DAY_S), "--out", str(folder)]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, check=True
    )
    return int(done.stdout.split()[-1]) / 1024


def compare_speed(day: Scenario, folder: Path, repeats: int) -> None:
    ends = truth_orbit(day, DAY_S)
    brahe_forces(day)
    gravity = brahe.ForceModelConfig(gravity=brahe.GravityConfiguration(degree=30, order=30))
    config = brahe.NumericalPropagationConfig.default()
    jobs: dict[str, Callable[[], object]] = {
        "brahe, gravity 30x30 alone": lambda: brahe_final_state(ends, gravity, config),
        "truth orbit alone": lambda: truth_orbit(day, DAY_S),
        "mission, scored every 10 s, no files": lambda: fly(day.changed({"solution_step_s": 10})),
        "mission, all files, solution at 1 Hz": lambda: fly(day, folder),
        "the same as a command, start-up included": lambda: run_command(1, folder),
    }
    # Taking turns spreads a busy machine's noise over all of them.
    times_s = np.array([[cpu_s(job) for job in jobs.values()] for _ in range(repeats)])
    medians_s = [statistics.median(column) for column in times_s.T]
    for name, median_s in zip(jobs, medians_s, strict=True):
        print(f"{name:44}{median_s:7.3f} s of CPU, {medians_s[0] / median_s:5.1f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["truth", "speed", "memory"])
    parser.add_argument("--repeats", type=int, default=7)
    args = parser.parse_args()
    day = load_scenario("default", {"duration_s": DAY_S})
    with tempfile.TemporaryDirectory() as folder:
        if "truth" in args.parts:
            compare_truth(day)
        if "speed" in args.parts:
            compare_speed(day, Path(folder), args.repeats)
        if "memory" in args.parts:
            for days in (3, 30):
                print(f"{days} days: {run_command(days, Path(folder)):.0f} MB at most")


if __name__ == "__main__":
    main()
