"""The satellite's attitude, which decides the direction of the field that it feels."""

import numpy as np
from numpy.typing import ArrayLike

from fsw.frames import teme_states
from fsw.series import Floats, Orbit

ATTITUDES = ("inertial", "nadir", "tumbling")
_TUMBLE_AXIS = np.array([1.0, 2.0, 3.0]) / np.sqrt(14)


def rotation(vectors_rad: ArrayLike) -> Floats:
    """The matrices that turn about each vector by its length."""
    vectors = np.asarray(vectors_rad, float)
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :])
    first, second = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
    return np.asarray(np.eye(3) + first * cross + second * cross @ cross)


def in_body_axes(
    orbit: Orbit, earth_fixed: Floats, attitude: str, tumble_deg_per_s: float
) -> Floats:
    """Inertial axes are TEME's. Nadir axes have z down and y against the orbit's normal."""
    inertial = teme_states(Orbit(orbit.gps_ns, earth_fixed, np.zeros_like(earth_fixed)))[:, :3]
    if attitude == "inertial":
        return inertial
    if attitude == "nadir":
        position, velocity = np.hsplit(teme_states(orbit), 2)
        down, right = _unit(-position), _unit(np.cross(velocity, position))
        axes = np.stack([np.cross(right, down), right, down], axis=1)
    else:
        angle_rad = np.radians(tumble_deg_per_s) * (orbit.gps_ns - orbit.gps_ns[0]) / 1e9
        axes = rotation(-np.outer(angle_rad, _TUMBLE_AXIS))
    return np.asarray(np.einsum("nij,nj->ni", axes, inertial))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))
