"""The core's frame conversions over arrays, with UT1 taken as UTC and no polar motion."""

import numpy as np

from fsw._native import lib, pointer
from fsw.series import Floats, Orbit, Solution, Times


def teme_states(orbit: Orbit) -> Floats:
    """Inertial positions and velocities side by side, shape (n, 6)."""
    times = np.ascontiguousarray(orbit.gps_ns, np.int64)
    states = np.empty((len(times), 6))
    states[:, :3], states[:, 3:] = orbit.position_m, orbit.velocity_mps
    lib.fsw_states_to_teme(pointer(times), pointer(states, "fsw_state"), len(times))
    return states


def orbit_from_teme(gps_ns: Times, states: Floats) -> Orbit:
    """The inverse of `teme_states`."""
    times = np.ascontiguousarray(gps_ns, np.int64)
    itrf = np.array(states, np.float64, order="C").reshape(len(times), 6)
    lib.fsw_states_to_itrf(pointer(times), pointer(itrf, "fsw_state"), len(times))
    return Orbit(times, itrf[:, :3].copy(), itrf[:, 3:].copy())


def solution_from_orbit(orbit: Orbit, sigma_m: Floats, source: int) -> Solution:
    """Add an uncertainty, one source for every row, and latitude, longitude and height."""
    geodetic = np.array(orbit.position_m, np.float64, order="C")
    lib.fsw_positions_to_geodetic(pointer(geodetic), len(geodetic))
    sources = np.full(len(geodetic), source, np.uint8)
    return Solution(
        orbit.gps_ns, orbit.position_m, orbit.velocity_mps, sigma_m, sources, *geodetic.T
    )


def _cross(a: Floats, b: Floats) -> Floats:
    """As numpy's, which is slow on single vectors."""
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return a[..., ahead] * b[..., behind] - a[..., behind] * b[..., ahead]


def local_axes(states: Floats) -> Floats:
    """Rows of radial, along-track and normal unit vectors."""
    up, normal = states[..., :3], _cross(states[..., :3], states[..., 3:6])
    axes = np.stack([up, _cross(normal, up), normal], axis=-2)
    return np.asarray(axes / np.sqrt((axes * axes).sum(axis=-1, keepdims=True)))
