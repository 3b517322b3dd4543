"""`fsw orbit` beside the batch least squares of Orekit and brahe.

All get the same fixes and gravity to degree 70. The peers start from the true state, are told the
receiver's noise, and get inertial fixes. Orekit estimates the drag coefficient. It has no Sun or
Moon without its data files, so their effect is taken out of its fixes and put back afterwards.
brahe estimates only the state, so it is given Lodestar's drag. Only the peers' solving is timed.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import brahe
import erfa
import numpy as np

from bench.orbit import against, reference_log, subset
from bench.peers import java, orekit_date, orekit_gravity, orekit_root
from bench.speed_filter import timed
from bench.speed_peers import brahe_epoch, brahe_stepping, orekit_spinning_earth
from bench.tables import Table, real_orbit, rms
from fsw.frames import teme_states
from fsw.interpolation import interpolate
from fsw.orbit import determine_orbit
from fsw.series import Fixes, Floats, Orbit, Times
from fsw.timescales import NS_PER_S, gps_minus_utc_s
from fsw.timescales.earth_orientation import earth_orientation

DEGREE, HOURS, SIGMA_M, STEP_S = 70, 24, 5.8, 30.0


def _pole(gps_ns: int) -> Floats:
    earth = earth_orientation([gps_ns])
    return np.asarray(erfa.pom00(earth.pole_x_rad[0], earth.pole_y_rad[0], 0.0))


def _for_brahe(states: Orbit | Fixes) -> Floats:
    rows = zip(states.gps_ns, np.hstack([states.position_m, states.velocity_mps]), strict=True)
    return np.array([brahe.state_itrf_to_gcrf(brahe_epoch(time), state) for time, state in rows])


def _brahe_forces(degree: int, bodies: bool, drag_m2pkg: float = 0.0) -> Any:
    value = brahe.ParameterSource.value
    drag = brahe.DragConfiguration(
        brahe.AtmosphericModel.HARRIS_PRIESTER, value(drag_m2pkg), value(1.0)
    )
    sky = [
        brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
        for body in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
    ]
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=degree, order=degree),
        drag=drag if drag_m2pkg > 0 else None,
        third_body=sky if bodies else None,
        mass=value(1.0),
    )


def _brahe_path(gps_ns: Times, state: Floats, forces: Any) -> Floats:
    stepping = brahe_stepping("DP54", STEP_S)
    orbit = brahe.NumericalOrbitPropagator(brahe_epoch(gps_ns[0]), state, stepping, forces, None)
    path = [state]
    for time in gps_ns[1:]:
        orbit.propagate_to(brahe_epoch(time))
        path.append(orbit.current_state())
    return np.array(path)[:, :3]


def by_brahe(fixes: Fixes, truth: Orbit, drag_m2pkg: float) -> tuple[float, float]:
    true, forces = _for_brahe(truth), _brahe_forces(DEGREE, True, drag_m2pkg)
    solver = brahe.BatchLeastSquares(
        brahe_epoch(truth.gps_ns[0]),
        true[0],
        np.diag([1e6] * 3 + [1.0] * 3),
        propagation_config=brahe_stepping("DP54", STEP_S),
        force_config=forces,
        measurement_models=[brahe.InertialPositionMeasurementModel(SIGMA_M)],
        config=brahe.BLSConfig(max_iterations=1),
    )
    rows = zip(fixes.gps_ns, _for_brahe(fixes)[:, :3], strict=True)
    seen = [brahe.Observation(brahe_epoch(time), position_m, 0) for time, position_m in rows]
    _, cpu_s = timed(partial(solver.solve, seen))
    path_m = _brahe_path(truth.gps_ns, solver.current_state(), forces)
    return rms(np.linalg.norm(path_m - true[:, :3], axis=1)), cpu_s


def _for_orekit(states: Orbit | Fixes, truth: Orbit, tide_m: Floats) -> Floats:
    """About the true pole, in the frame that Orekit's Earth spins in, less the Sun's and Moon's."""
    pole, start_ns = _pole(truth.gps_ns[0]), truth.gps_ns[0]
    inertial = teme_states(
        Orbit(states.gps_ns, states.position_m @ pole, states.velocity_mps @ pole)
    )
    for axis, column in enumerate(tide_m.T):
        inertial[:, axis] -= np.interp(states.gps_ns - start_ns, truth.gps_ns - start_ns, column)
    return inertial


def _orekit_forces(start_ns: int) -> Sequence[Any]:
    org = orekit_root()
    orekit, pole = org.orekit, java().JArray.of(np.ascontiguousarray(_pole(start_ns)))
    tilt = org.hipparchus.geometry.euclidean.threed.Rotation(pole, 1e-12)
    transform = orekit.frames.Transform(orekit_date(start_ns), tilt)
    earth = orekit.frames.Frame(orekit_spinning_earth(start_ns), transform, "ITRF")
    shape = orekit.bodies.OneAxisEllipsoid(6378137.0, 1 / 298.257223563, earth)
    air = orekit.models.earth.atmosphere.SimpleExponentialAtmosphere(shape, 3e-13, 450e3, 60e3)
    drag = orekit.forces.drag.DragForce(air, orekit.forces.drag.IsotropicDrag(3.0, 2.2))
    coefficient = drag.getParametersDrivers().get(drag.getParametersDrivers().size() - 1)
    coefficient.setSelected(True)
    field = orekit.forces.gravity.HolmesFeatherstoneAttractionModel(earth, orekit_gravity(DEGREE))
    return field, drag


def by_orekit(fixes: Fixes, truth: Orbit) -> tuple[float, float]:
    org, start_ns = orekit_root(), truth.gps_ns[0]
    orekit, vector = org.orekit, org.hipparchus.geometry.euclidean.threed.Vector3D
    first = _for_brahe(interpolate(truth, truth.gps_ns[:1]))[0]
    tide_m = np.subtract(
        *(_brahe_path(truth.gps_ns, first, _brahe_forces(4, b)) for b in (True, False))
    )
    true, start = _for_orekit(truth, truth, tide_m), orekit_date(start_ns)
    conversion, kinds = orekit.propagation.conversion, orekit.estimation.measurements
    guess = orekit.orbits.CartesianOrbit(
        orekit.utils.PVCoordinates(vector(true[0, :3].tolist()), vector(true[0, 3:].tolist())),
        orekit.frames.FramesFactory.getGCRF(),
        start,
        orekit_gravity(2).getMu(),
    )
    builder = conversion.NumericalPropagatorBuilder(
        orekit.orbits.EquinoctialOrbit(guess),
        conversion.ClassicalRungeKuttaIntegratorBuilder(STEP_S),
        orekit.orbits.PositionAngleType.TRUE,
        1.0,
    )
    for force in _orekit_forces(start_ns):
        builder.addForceModel(force)
    optimiser = org.hipparchus.optim.nonlinear.vector.leastsquares.GaussNewtonOptimizer()
    solver = orekit.estimation.leastsquares.BatchLSEstimator(optimiser, builder)
    solver.setParametersConvergenceThreshold(0.1)
    solver.setMaxIterations(20)
    solver.setMaxEvaluations(20)
    satellite = kinds.ObservableSatellite(0)
    for time, fix in zip(fixes.gps_ns, _for_orekit(fixes, truth, tide_m).tolist(), strict=True):
        date = start.shiftedBy(float(time - start_ns) / NS_PER_S)
        solver.addMeasurement(kinds.Position(date, vector(fix[:3]), SIGMA_M, 1.0, satellite))
    (orbit, *_), cpu_s = timed(lambda: list(solver.estimate()))
    dates = (start.shiftedBy(float(time - start_ns) / NS_PER_S) for time in truth.gps_ns)
    path_m = [list(orbit.propagate(date).getPosition().toArray()) for date in dates]
    return rms(np.linalg.norm(path_m - true[:, :3], axis=1)), cpu_s


def _tell_brahe_the_pole(gps_ns: int) -> None:
    earth = earth_orientation([gps_ns])
    ut1_s = earth.ut1_minus_gps_s[0] + gps_minus_utc_s(gps_ns)
    values = (earth.pole_x_rad[0], earth.pole_y_rad[0], ut1_s, 0.0, 0.0, 0.0)
    provider = brahe.StaticEOPProvider.from_values(*values)
    brahe.set_global_eop_provider_from_static_provider(provider)


def least_squares() -> Table:
    earth_orientation([0])  # reading its table is start-up, as starting Java is
    recorded = real_orbit("swarma_2018-10")
    fixes = reference_log(recorded, 0, HOURS, 1)
    # One fix in ten: brahe takes minutes over all of them.
    fixes = subset(fixes, np.arange(0, len(fixes.gps_ns), 10))
    truth = interpolate(recorded, np.arange(fixes.gps_ns[0], fixes.gps_ns[-1], 60 * NS_PER_S))
    _tell_brahe_the_pole(int(fixes.gps_ns[0]))
    found, cpu_s = timed(partial(determine_orbit, fixes))
    results = {
        "Lodestar": (rms(against(found, truth)[0]), cpu_s),
        "Orekit": by_orekit(fixes, truth),
        "brahe": by_brahe(fixes, truth, found.drag_m2pkg),
    }
    yield "program", "rms error", "processor time"
    for name, (error_m, used_s) in results.items():
        yield name, f"{error_m:.1f} m", f"{used_s:.2f} s"
