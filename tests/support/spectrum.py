"""Imperfect magnetometers, and references for the semi-major axis that do not use the estimator.

The benchmarks share this file, so it is typed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial.transform import Rotation

from fsw.field import igrf_field_nT
from fsw.frames import teme_states
from fsw.series import Floats, MagnetometerLog, Orbit, Times

MU, RADIUS_M, J2, EARTH_RADPS = 3.986004415e14, 6378136.3, 1.08262617e-3, 7.2921159e-5
ATTITUDES = ("tumbling", "nadir", "inertial")


@dataclass(frozen=True)
class Sensor:
    """Sizes are sigmas on each axis; the values themselves are drawn at random."""

    attitude: str = "tumbling"
    noise_nT: float = 0.0
    bias_nT: float = 0.0
    skew: float = 0.0  # of each element of the gain matrix
    sunlit_bias_nT: float = 0.0  # as from the panels' current
    spike_nT: float = 0.0
    spike_share: float = 0.0
    spike_samples: int = 1  # in a row


def seconds(gps_ns: Times) -> Floats:
    return np.asarray((gps_ns - gps_ns[0]) / 1e9)


def is_sunlit(orbit: Orbit) -> Floats:
    """1 on the day side and 0 on the night side, for a Sun that stands still."""
    return np.asarray(teme_states(orbit)[:, :3] @ [0.8, 0.5, 0.33] > 0, np.float64)


def _in_body_axes(orbit: Orbit, attitude: str, random: np.random.Generator) -> Floats:
    field_nT = igrf_field_nT(orbit.gps_ns, orbit.position_m)
    if attitude == "tumbling":
        turn = Rotation.from_quat(random.normal(size=(len(field_nT), 4)))
    elif attitude == "inertial":
        turn = Rotation.from_rotvec(np.outer(seconds(orbit.gps_ns), [0, 0, EARTH_RADPS]))
    else:
        up = orbit.position_m
        normal = np.cross(up, orbit.velocity_mps + np.cross([0, 0, EARTH_RADPS], up))
        axes = np.stack([np.cross(normal, up), normal, up], axis=1)
        turn = Rotation.from_matrix(axes / np.linalg.norm(axes, axis=2, keepdims=True))
    mounting = Rotation.from_quat(random.normal(size=4))
    return np.asarray((mounting * turn).apply(field_nT))


def measure(orbit: Orbit, sensor: Sensor, seed: int = 0) -> MagnetometerLog:
    """What the sensor reads at the orbit's times."""
    random = np.random.default_rng(seed)
    count = len(orbit.gps_ns)
    field_nT = _in_body_axes(orbit, sensor.attitude, random)
    field_nT = field_nT @ random.normal(np.eye(3), sensor.skew) + random.normal(
        0, sensor.bias_nT, 3
    )
    field_nT += np.outer(is_sunlit(orbit), random.normal(0, sensor.sunlit_bias_nT, 3))
    spikes_nT = random.normal(0, sensor.spike_nT, (count, 3))
    spikes_nT *= random.random((count, 1)) < sensor.spike_share
    field_nT += spikes_nT[np.arange(count) // sensor.spike_samples]
    return MagnetometerLog(orbit.gps_ns, field_nT + random.normal(0, sensor.noise_nT, (count, 3)))


def rows_of(log: MagnetometerLog, rows: object) -> MagnetometerLog:
    index = np.asarray(rows)
    return MagnetometerLog(log.gps_ns[index], log.field_nT[index])


def average_axis_m(orbit: Orbit) -> float:
    """The time average of the osculating semi-major axis of an evenly sampled orbit."""
    states = teme_states(orbit)
    a_m = 1 / (2 / np.linalg.norm(states[:, :3], axis=1) - (states[:, 3:] ** 2).sum(axis=1) / MU)
    time_s = seconds(orbit.gps_ns)
    # Fading over two orbits at each end keeps J2's swing of 10 km out of the average.
    fade_s = 4 * np.pi * np.sqrt(a_m.mean() ** 3 / MU)
    weights = np.sin(np.pi / 2 * np.minimum(np.minimum(time_s, time_s[::-1]) / fade_s, 1)) ** 2
    return float(np.average(a_m, weights=weights))


def nodal_axis_m(gps_ns: Times, position_m: Floats) -> float:
    """The semi-major axis of a circular orbit from its nodal period, to first order in J2.

    It needs positions alone, at any times over some days.
    """
    time_s = seconds(gps_ns)
    radius_m = np.linalg.norm(position_m, axis=1)
    height = position_m[:, 2] / radius_m

    def misfit(rate: float) -> float:
        angles = np.outer(time_s, [rate, 2 * rate])
        drag = (time_s[:, None] / time_s[-1] - 0.5) ** 2 * np.exp(1j * angles[:, :1])
        terms = np.column_stack(
            [np.cos(angles), np.sin(angles), drag.real, drag.imag, 0 * time_s + 1]
        )
        return float(np.linalg.lstsq(terms, height, rcond=None)[1][0])

    rates = np.sqrt(MU / radius_m.mean() ** 3) * np.linspace(0.994, 1.006, 25)
    best, reach = min(rates, key=misfit), rates[1] - rates[0]
    bounds = (best - reach, best + reach)
    rate = minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-13}).x

    still_m = Rotation.from_rotvec(np.outer(time_s, [0, 0, EARTH_RADPS])).apply(position_m)
    normals = np.cross(still_m[:-1], still_m[1:])[np.diff(time_s) < 400]
    cos_i = np.median(normals[:, 2] / np.linalg.norm(normals, axis=1))
    a_m = radius_m.mean()
    for _ in range(4):
        a_m = np.cbrt(
            MU * ((1 + 1.5 * J2 * (RADIUS_M / a_m) ** 2 * (4 * cos_i**2 - 1)) / rate) ** 2
        )
    return float(a_m)
