"""Mean elements by brahe and Orekit, from the same inertial states as ours."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import brahe
import numpy as np

from fsw._native import ffi, lib
from fsw.elements import Elements
from fsw.series import Floats, Times

Converter = Callable[[Times, Floats], Elements]

DSST_DEGREE = 20
_RADIANS = brahe.AngleFormat.RADIANS
_BROUWER = brahe.MeanElementMethod.BROUWER_LYDDANE


def _from_kepler(gps_ns: Times, rows: Any) -> Elements:
    a_m, e, *angles_rad = np.transpose(rows)
    i, raan, argp, anomaly = np.degrees(angles_rad)
    return Elements.from_kepler(
        gps_ns, a_m=a_m, e=e, i_deg=i, raan_deg=raan, argp_deg=argp, mean_anomaly_deg=anomaly
    )


def brahe_epochs(gps_ns: Times) -> list[Any]:
    return [brahe.Epoch.from_gps_nanoseconds(int(time)) for time in gps_ns]


def brahe_batch(epochs: list[Any], states: Floats) -> Any:
    """Its fastest way: two calls over whole arrays."""
    osculating = brahe.state_eci_to_koe(states, _RADIANS)
    return brahe.states_koe_osc_to_mean(epochs, osculating, _BROUWER, _RADIANS)[1]


def brahe_row_by_row(states: Floats) -> Any:
    return [
        brahe.state_koe_osc_to_mean(brahe.state_eci_to_koe(state, _RADIANS), _BROUWER, _RADIANS)
        for state in states
    ]


def by_brahe(gps_ns: Times, states: Floats) -> Elements:
    """Version 1.8 misplaces the node by kilometres unless the anomaly is within half a turn."""
    osculating = brahe.state_eci_to_koe(states, _RADIANS)
    osculating[:, 5] = (osculating[:, 5] + np.pi) % (2 * np.pi) - np.pi
    mean = [brahe.state_koe_osc_to_mean(row, _BROUWER, _RADIANS) for row in osculating]
    return _from_kepler(gps_ns, mean)


@cache
def _java() -> Any:
    import jpype
    import orekit_jpype

    orekit_jpype.initVM()
    return jpype


def _orekit() -> Any:
    return _java().JPackage("org")


def _gravity(degree: int) -> Any:
    potential = _orekit().orekit.forces.gravity.potential
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    tables = [
        _java().JArray(_java().JDouble, 2)(
            [[model.get(n, m)[part] for m in range(n + 1)] for n in range(degree + 1)]
        )
        for part in (0, 1)
    ]
    factory = potential.GravityFieldFactory
    return factory.getUnnormalizedProvider(
        factory.getNormalizedProvider(
            model.radius, model.gm, potential.TideSystem.TIDE_FREE, *tables
        )
    )


def _date(gps_ns: int) -> Any:
    return _orekit().orekit.time.AbsoluteDate.GPS_EPOCH.shiftedBy(float(gps_ns / 1e9))


def _earth_frame(gps_ns: int) -> Any:
    """A frame that turns as ours does. Orekit's GCRF stands in for TEME, so it needs no data."""
    org = _orekit()
    geometry, frames = org.hipparchus.geometry.euclidean.threed, org.orekit.frames
    orientation = ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(gps_ns))
    rotation = geometry.Rotation(
        geometry.Vector3D.PLUS_K,
        lib.fsw_sidereal_angle_rad(orientation, gps_ns),
        geometry.RotationConvention.FRAME_TRANSFORM,
    )
    rate = geometry.Vector3D(0.0, 0.0, lib.FSW_EARTH_RATE_RADPS)
    return frames.Frame(
        frames.FramesFactory.getGCRF(), frames.Transform(_date(gps_ns), rotation, rate), "Earth"
    )


def _theory(name: str, gravity: Any, gps_ns: int) -> Any:
    org = _orekit()
    theories = org.orekit.propagation.conversion.osc2mean
    if name == "Brouwer-Lyddane":
        return theories.BrouwerLyddaneTheory(gravity, 0.0)
    if name == "Eckstein-Hechler":
        return theories.EcksteinHechlerTheory(gravity)
    forces, earth = org.orekit.propagation.semianalytical.dsst.forces, _earth_frame(gps_ns)
    models = _java().JClass("java.util.ArrayList")()
    models.add(forces.DSSTZonal(earth, gravity))
    models.add(forces.DSSTTesseral(earth, lib.FSW_EARTH_RATE_RADPS, gravity))
    return theories.DSSTTheory(models)


def _by_orekit(name: str, gps_ns: Times, states: Floats) -> Elements:
    """NaN where Orekit refuses a state."""
    org = _orekit()
    orekit, vector = org.orekit, org.hipparchus.geometry.euclidean.threed.Vector3D
    gravity, rows = _gravity(DSST_DEGREE if name == "DSST" else 6), []
    for time, state in zip(gps_ns.tolist(), states.tolist(), strict=True):
        orbit = orekit.orbits.CartesianOrbit(
            orekit.utils.PVCoordinates(vector(state[:3]), vector(state[3:])),
            orekit.frames.FramesFactory.getGCRF(),
            _date(time),
            gravity.getMu(),
        )
        converter = orekit.propagation.conversion.osc2mean.FixedPointConverter(
            _theory(name, gravity, time)
        )
        try:
            mean = orekit.orbits.KeplerianOrbit(converter.convertToMean(orbit))
        except orekit.errors.OrekitException:
            rows.append([np.nan] * 6)
            continue
        node, argp = mean.getRightAscensionOfAscendingNode(), mean.getPerigeeArgument()
        rows.append([mean.getA(), mean.getE(), mean.getI(), node, argp, mean.getMeanAnomaly()])
    return _from_kepler(gps_ns, rows)


PEERS: dict[str, Converter] = {
    "brahe Brouwer-Lyddane": by_brahe,
    **{
        f"Orekit {name}": partial(_by_orekit, name)
        for name in ("Brouwer-Lyddane", "Eckstein-Hechler", "DSST")
    },
}
