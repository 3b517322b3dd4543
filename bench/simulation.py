"""The simulator's truth orbit against brahe's, and its memory."""

import subprocess
import sys
import tempfile

import brahe
import numpy as np

from bench.tables import DAY_S, Table, length
from fsw.series import Floats, Orbit
from fsw.sim.scenario import Scenario, load_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import format_utc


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


def truth() -> Table:
    steady = load_scenario("default", {"duration_s": DAY_S, "environment.density_variation": 0})
    yield "forces", "distance"
    for label, overrides in (
        ("gravity 50×50, Sun and Moon", {"spacecraft.area_m2": 0}),
        ("and radiation pressure", {"spacecraft.drag_coefficient": 0}),
        ("and drag, which moves the orbit by kilometres", {}),
    ):
        yield label, length(distance_from_brahe_m(steady.changed(overrides)))


def memory() -> Table:
    # A child's own count of its peak starts from its parent's size, so it is read from /proc.
    script = (
        "import sys; from fsw.cli.main import main; main(sys.argv[1:]); "
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    yield "`fsw run` for", "peak resident memory"
    for days in (3, 30):
        with tempfile.TemporaryDirectory() as folder:
            arguments = ["run", "--duration", str(days * DAY_S), "--out", folder]
            printed = subprocess.check_output([sys.executable, "-c", script, *arguments])
        yield f"{days} days", f"{int(printed.split()[-1]) / 1024:.0f} MiB"
