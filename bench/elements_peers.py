"""Mean elements by brahe and Orekit, from the same inertial states as ours."""

from collections.abc import Callable
from functools import partial
from typing import Any

import brahe
import numpy as np

from bench.peers import java, orekit_date, orekit_earth_frame, orekit_gravity, orekit_root
from fsw._native import lib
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


def _theory(name: str, gravity: Any, gps_ns: int) -> Any:
    org = orekit_root()
    theories = org.orekit.propagation.conversion.osc2mean
    if name == "Brouwer-Lyddane":
        return theories.BrouwerLyddaneTheory(gravity, 0.0)
    if name == "Eckstein-Hechler":
        return theories.EcksteinHechlerTheory(gravity)
    forces, earth = org.orekit.propagation.semianalytical.dsst.forces, orekit_earth_frame(gps_ns)
    models = java().JClass("java.util.ArrayList")()
    models.add(forces.DSSTZonal(earth, gravity))
    models.add(forces.DSSTTesseral(earth, lib.FSW_EARTH_RATE_RADPS, gravity))
    return theories.DSSTTheory(models)


def _by_orekit(name: str, gps_ns: Times, states: Floats) -> Elements:
    """NaN where Orekit refuses a state."""
    org = orekit_root()
    orekit, vector = org.orekit, org.hipparchus.geometry.euclidean.threed.Vector3D
    normalised, rows = orekit_gravity(DSST_DEGREE if name == "DSST" else 6), []
    gravity = orekit.forces.gravity.potential.GravityFieldFactory.getUnnormalizedProvider(
        normalised
    )
    for time, state in zip(gps_ns.tolist(), states.tolist(), strict=True):
        orbit = orekit.orbits.CartesianOrbit(
            orekit.utils.PVCoordinates(vector(state[:3]), vector(state[3:])),
            orekit.frames.FramesFactory.getGCRF(),
            orekit_date(time),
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
