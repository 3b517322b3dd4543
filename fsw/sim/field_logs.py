"""Simulated magnetometer logs with their true orbits, for judging `fsw locate`."""

from dataclasses import dataclass

import numpy as np

from fsw.elements import osculating_elements
from fsw.field import igrf_field_nT
from fsw.frames import orbit_from_teme, teme_states
from fsw.series import Floats, MagnetometerLog, Orbit
from fsw.sim.scenario import Scenario, make_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import NS_PER_S, format_utc

_EARTH_RADIUS_KM = 6378.0


@dataclass(frozen=True)
class Sensor:
    """Errors are per axis; biases and scales are drawn with these standard deviations.

    The default is a calibrated MAG3110 at its noisiest setting. `orbital_nT` is a field that is on
    for 60 % of each orbit, as solar panels make.
    """

    noise_nT: float = 400.0
    wander_nT: float = 30.0
    wander_s: float = 600.0
    orbital_nT: float = 0.0
    bias_nT: float = 0.0
    scale_error: float = 0.0
    attitude: str = "tumbling"  # or "nadir" or "inertial"


def random_scenario(
    random: np.random.Generator, hours: float, inclination_deg: tuple[float, float] = (10, 120)
) -> Scenario:
    """A perigee of 350 to 900 km, an eccentricity up to 0.05 and a date from 2016 to 2029."""
    e = random.uniform(0, 0.05)
    angles = ("raan_deg", "argp_deg", "mean_anomaly_deg")
    orbit = {name: random.uniform(0, 360) for name in angles} | {
        "a_km": (_EARTH_RADIUS_KM + random.uniform(350, 900)) / (1 - e),
        "e": e,
        "i_deg": random.uniform(*inclination_deg),
    }
    start = f"{random.integers(2016, 2030)}-{random.integers(1, 12):02}-11T07:00:00Z"
    return make_scenario(
        {
            "start": start,
            "duration_s": round(hours * 3600),
            "seed": int(random.integers(2**31)),
            "orbit": orbit,
            "environment": {"gravity_degree": 12},
        }
    )


def with_burn(scenario: Scenario, step_s: float, along_track_mps: float) -> Orbit:
    """The scenario's orbit, and then as long again after a burn."""
    before = truth_orbit(scenario, step_s)
    state = teme_states(before)[-1:]
    state[:, 3:] *= 1 + along_track_mps / np.linalg.norm(state[:, 3:])
    end = osculating_elements(orbit_from_teme(before.gps_ns[-1:], state))
    angles = ("i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
    changes = {f"orbit.{name}": float(getattr(end, name)[0]) for name in ("e", *angles)}
    changes["orbit.a_km"] = float(end.a_m[0]) / 1e3
    after = truth_orbit(scenario.changed(changes | {"start": format_utc(end.gps_ns[0])}), step_s)
    return Orbit(
        np.concatenate([before.gps_ns[:-1], after.gps_ns]),
        np.concatenate([before.position_m[:-1], after.position_m]),
        np.concatenate([before.velocity_mps[:-1], after.velocity_mps]),
    )


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit


def _turned(vectors: Floats, axis: Floats, angle_rad: Floats) -> Floats:
    along = np.outer(vectors @ axis, axis)
    cosine, sine = np.cos(angle_rad)[:, None], np.sin(angle_rad)[:, None]
    turned: Floats = along + cosine * (vectors - along) + sine * np.cross(axis, vectors)
    return turned


def _wander(random: np.random.Generator, time_s: Floats, correlation_s: float) -> Floats:
    values = random.normal(size=(len(time_s), 3))
    for row, kept in enumerate(np.exp(-np.diff(time_s) / correlation_s), start=1):
        values[row] = kept * values[row - 1] + (1 - kept**2) ** 0.5 * values[row]
    return values


def field_log(random: np.random.Generator, truth: Orbit, sensor: Sensor) -> MagnetometerLog:
    """What the sensor reads at each of the orbit's times."""
    time_s = (truth.gps_ns - truth.gps_ns[0]) / NS_PER_S
    field_nT = igrf_field_nT(truth.gps_ns, truth.position_m)
    field_nT += sensor.wander_nT * _wander(random, time_s, sensor.wander_s)
    field_nT = teme_states(Orbit(truth.gps_ns, field_nT, field_nT))[:, :3]
    teme = teme_states(truth)
    up, normal = _unit(teme[:, :3]), _unit(np.cross(teme[:, :3], teme[:, 3:]))
    if sensor.attitude == "nadir":
        field_nT = np.sum(np.stack([up, np.cross(normal, up), normal], 1) * field_nT[:, None], 2)
    for rate_radps in (0.017, 0.0066):
        spin_rad = rate_radps * time_s * (sensor.attitude == "tumbling")
        field_nT = _turned(field_nT, _unit(random.normal(size=3)), spin_rad + random.uniform(0, 6))
    sunlit = up @ up[random.integers(len(up))] > -0.3
    field_nT += np.outer(sunlit - 0.6, random.normal(0, sensor.orbital_nT, 3))
    errors = random.normal(0, sensor.scale_error, (3, 3)) * (0.25 + 0.75 * np.eye(3))
    raw_nT = field_nT + field_nT @ errors + random.normal(0, sensor.bias_nT, 3)
    return MagnetometerLog(truth.gps_ns, raw_nT + random.normal(0, sensor.noise_nT, raw_nT.shape))


def errors_m(estimate: Orbit, truth_m: Floats) -> Floats:
    """The distance from the truth in each row."""
    distance_m: Floats = np.linalg.norm(estimate.position_m - truth_m, axis=1)
    return distance_m
