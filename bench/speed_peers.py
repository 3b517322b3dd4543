"""The propagators of brahe and Basilisk, and the extended Kalman filters of brahe and Orekit.

Each is given inertial states and an Earth that only spins, which spares it the frame conversions
that Lodestar pays for. A filter is built and fed first; only the function that it returns is timed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import brahe
import numpy as np

from bench.peers import egm2008, java, orekit_date, orekit_earth_frame, orekit_gravity, orekit_root
from fsw._native import ffi, lib
from fsw.series import Floats, Times

DEGREE = 30
VELOCITY_SIGMA_MPS = 0.05
_STEP_S = 30.0


@dataclass(frozen=True)
class Tuning:
    """A six-state filter's white acceleration, and the sigma that it takes a fix to have."""

    density_m2ps3: float
    position_sigma_m: float

    @property
    def first_covariance(self) -> Floats:
        return np.diag([self.position_sigma_m**2] * 3 + [VELOCITY_SIGMA_MPS**2] * 3)


Filter = Callable[[Times, Floats, Tuning], Callable[[], Floats]]


def brahe_epoch(gps_ns: int) -> Any:
    return brahe.Epoch.from_gps_nanoseconds(int(gps_ns))


def _sidereal_angle_rad(gps_ns: int) -> float:
    orientation = ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(gps_ns))
    return float(lib.fsw_sidereal_angle_rad(orientation, gps_ns))


def turned_for_brahe(gps_ns: int, states: Floats, sign: int = 1) -> Floats:
    """From TEME to the frame that brahe's rotation angle counts from, or back with sign -1."""
    brahe.set_global_eop_provider_from_static_provider(brahe.StaticEOPProvider.from_zero())
    sidereal = brahe.Rz(_sidereal_angle_rad(gps_ns), brahe.AngleFormat.RADIANS)
    turn = brahe.earth_rotation(brahe_epoch(gps_ns)).T @ sidereal
    return np.asarray(states.reshape(-1, 3) @ (turn.T if sign > 0 else turn)).reshape(states.shape)


def brahe_gravity() -> Any:
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=DEGREE, order=DEGREE),
        frame_transform=brahe.FrameTransformationModel.EARTH_ROTATION_ONLY,
    )


def brahe_stepping(method: str, longest_step_s: float) -> Any:
    config = brahe.NumericalPropagationConfig.with_method(getattr(brahe.IntegrationMethod, method))
    return config.with_initial_step(longest_step_s).with_max_step(longest_step_s)


def brahe_coast(start_ns: int, state: Floats, gps_ns: Times, config: Any) -> Floats:
    """TEME states at the later times `gps_ns`."""
    first = turned_for_brahe(start_ns, state)
    orbit = brahe.NumericalOrbitPropagator(
        brahe_epoch(start_ns), first, config, brahe_gravity(), None
    )
    states = []
    for time in gps_ns:
        orbit.propagate_to(brahe_epoch(time))
        states.append(orbit.current_state())
    return turned_for_brahe(start_ns, np.array(states), -1)


def basilisk_coast(start_ns: int, state: Floats, seconds: int, method: str, step_s: int) -> Floats:
    """The TEME state after so many seconds."""
    from Basilisk.simulation import planetEphemeris, spacecraft, svIntegrators
    from Basilisk.simulation.sphericalHarmonicsGravityModel import SphericalHarmonicsGravityModel
    from Basilisk.utilities import SimulationBaseClass, simIncludeGravBody

    field = SphericalHarmonicsGravityModel()
    field.radEquator, field.muBody, (field.cBar, field.sBar) = egm2008(DEGREE)
    field.maxDeg = DEGREE
    bodies = simIncludeGravBody.gravBodyFactory()
    earth = bodies.createCustomGravObject("earth", field.muBody, radEquator=field.radEquator)
    earth.isCentralBody, earth.gravityModel = True, field

    # Basilisk has no planet that only spins; its path round the Sun does not act on the craft.
    spin, path = planetEphemeris.PlanetEphemeris(), planetEphemeris.ClassicElements()
    path.a = 1.496e11
    spin.setPlanetNames(planetEphemeris.StringVector(["earth"]))
    spin.planetElements = planetEphemeris.classicElementVector([path])
    angles = {
        "rightAscension": 0.0,
        "declination": np.pi / 2,
        "lst0": _sidereal_angle_rad(start_ns),
        "rotRate": lib.FSW_EARTH_RATE_RADPS,
    }
    for name, value in angles.items():
        setattr(spin, name, planetEphemeris.DoubleVector([value]))
    earth.planetBodyInMsg.subscribeTo(spin.planetOutMsgs[0])

    craft = spacecraft.Spacecraft()
    craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = state[:3], state[3:]
    integrator = getattr(svIntegrators, f"svIntegrator{method}")(craft)
    craft.setIntegrator(integrator)
    bodies.addBodiesTo(craft)
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("orbit").addTask(simulation.CreateNewTask("step", step_s * 10**9))
    simulation.AddModelToTask("step", spin)
    simulation.AddModelToTask("step", craft)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(seconds * 10**9)
    simulation.ExecuteSimulation()
    final, centre = craft.scStateOutMsg.read(), spin.planetOutMsgs[0].read()
    origin = np.append(centre.PositionVector, centre.VelocityVector)
    return np.asarray(np.append(final.r_BN_N, final.v_BN_N) - origin)


def brahe_filter(gps_ns: Times, fixes: Floats, tuning: Tuning) -> Callable[[], Floats]:
    first, *rest = turned_for_brahe(gps_ns[0], fixes)
    noise = brahe.ProcessNoiseConfig(np.diag([0] * 3 + [tuning.density_m2ps3] * 3), True, 120.0)
    ekf = brahe.ExtendedKalmanFilter(
        brahe_epoch(gps_ns[0]),
        first,
        tuning.first_covariance,
        brahe_stepping("RK4", _STEP_S),
        brahe_gravity(),
        [brahe.InertialStateMeasurementModel(tuning.position_sigma_m, VELOCITY_SIGMA_MPS)],
        brahe.EKFConfig(noise, store_records=False),
    )
    epochs = map(brahe_epoch, gps_ns[1:])
    observations = [brahe.Observation(*pair, 0) for pair in zip(epochs, rest, strict=True)]

    def run() -> Floats:
        states = [ekf.process_observation(fix).state_updated for fix in observations]
        return turned_for_brahe(gps_ns[0], np.array([first, *states]), -1)

    return run


def _orekit_noise(tuning: Tuning) -> Any:
    org = orekit_root()

    def matrix(values: Floats) -> Any:
        return org.hipparchus.linear.Array2DRowRealMatrix(java().JArray.of(values))

    def over(seconds: float) -> Any:
        block = [[seconds**3 / 3, seconds**2 / 2], [seconds**2 / 2, seconds]]
        return matrix(np.asarray(tuning.density_m2ps3 * np.kron(block, np.eye(3)), float))

    cached = cache(over)
    methods = {
        "getInitialCovarianceMatrix": lambda _: matrix(tuning.first_covariance),
        "getProcessNoiseMatrix": lambda before, now: cached(now.durationFrom(before)),
    }
    return java().JProxy(org.orekit.estimation.sequential.CovarianceMatrixProvider, methods)


def orekit_spinning_earth(gps_ns: int) -> Any:
    """Python is asked for the rotation once an hour, and Java shifts it from there."""
    orekit = orekit_root().orekit
    inertial, start = orekit.frames.FramesFactory.getGCRF(), orekit_date(gps_ns)
    first = inertial.getTransformTo(orekit_earth_frame(gps_ns), start)
    hourly = java().JProxy(
        orekit.frames.TransformProvider,
        {"getTransform": lambda date: first.shiftedBy(date.durationFrom(start))},
    )
    derivatives = (
        orekit.utils.CartesianDerivativesFilter.USE_P,
        orekit.utils.AngularDerivativesFilter.USE_RR,
    )
    spin = orekit.frames.ShiftingTransformProvider(hourly, *derivatives, 2, 3600.0, 10, 1e7, 1e6)
    return orekit.frames.Frame(inertial, spin, "spinning Earth")


def orekit_filter(gps_ns: Times, fixes: Floats, tuning: Tuning) -> Callable[[], Floats]:
    org = orekit_root()
    orekit, vector = org.orekit, org.hipparchus.geometry.euclidean.threed.Vector3D
    gravity, conversion = orekit_gravity(DEGREE), orekit.propagation.conversion
    start = orekit_date(gps_ns[0])
    (_, *first), *rest = (
        (start.shiftedBy(float(time - gps_ns[0]) / 1e9), vector(fix[:3]), vector(fix[3:]))
        for time, fix in zip(gps_ns, fixes.tolist(), strict=True)
    )
    frame = orekit.frames.FramesFactory.getGCRF()
    builder = conversion.NumericalPropagatorBuilder(
        orekit.orbits.CartesianOrbit(
            orekit.utils.PVCoordinates(*first), frame, start, gravity.getMu()
        ),
        conversion.ClassicalRungeKuttaIntegratorBuilder(_STEP_S),
        orekit.orbits.PositionAngleType.TRUE,
        1.0,
    )
    earth = orekit_spinning_earth(gps_ns[0])
    builder.addForceModel(orekit.forces.gravity.HolmesFeatherstoneAttractionModel(earth, gravity))
    estimator = orekit.estimation.sequential.KalmanEstimatorBuilder()
    ekf = estimator.addPropagationConfiguration(builder, _orekit_noise(tuning)).build()
    kinds = orekit.estimation.measurements
    weights = (
        float(tuning.position_sigma_m),
        VELOCITY_SIGMA_MPS,
        1.0,
        kinds.ObservableSatellite(0),
    )
    measurements = [kinds.PV(*fix, *weights) for fix in rest]

    def run() -> Floats:
        states = [fixes[0]]
        for measurement in measurements:
            ekf.estimationStep(measurement)
            states.append(np.array(ekf.getPhysicalEstimatedState().toArray()))
        return np.array(states)

    return run


PEERS: dict[str, Filter] = {"brahe": brahe_filter, "Orekit": orekit_filter}
