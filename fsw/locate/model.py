"""The core's magnetic orbit model over arrays, and the layout of the smoother's state."""

from typing import Any

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.errors import NoAnswerError
from fsw.series import Floats, Times

E_COS, E_SIN, PHASE, NODE, INCLINATION, RATE, DRAG = range(lib.FSW_MAG_ELEMENTS)
ORBIT = slice(0, lib.FSW_MAG_ELEMENTS)
SENSOR = slice(ORBIT.stop, lib.FSW_MAG_STATES)
BIAS, SCALE, SKEW = (slice(first, first + 3) for first in range(SENSOR.start, SENSOR.stop, 3))
QUIET_RING, STORM_RING = SENSOR.stop, SENSOR.stop + 1
REPEATING = slice(STORM_RING + 1, STORM_RING + 6)  # a constant, and once and twice an orbit
STATES = REPEATING.stop


class LostError(NoAnswerError):
    """A fit has left the low orbits."""

    def __init__(self) -> None:
        super().__init__(
            "no low orbit explains the whole log; check the clock, split the log where the orbit "
            "or the sensor changed, or use --calibrate if the sensor is raw"
        )


def _require(low_orbit: bool) -> None:
    if not low_orbit:
        raise LostError


def _doubles(values: Floats) -> Floats:
    return np.ascontiguousarray(values, np.float64)


def sensor_priors(raw: bool) -> Floats:
    """The standard deviations of the calibration's terms before any data."""
    return np.array([lib.fsw_mag_sensor_prior(k, raw) for k in range(lib.FSW_MAG_SENSOR_TERMS)])


def describe(elements: Floats) -> tuple[float, float]:
    """The mean semi-major axis in metres, and an ordinary CubeSat's drag there."""
    path = ffi.new("fsw_mag_path *")
    _require(lib.fsw_mag_path_set(path, list(elements)))
    return path.a_m, lib.fsw_mag_path_usual_drag(path)


def elements_through(position_m: Floats, velocity_mps: Floats) -> Floats:
    """The elements of the path through an Earth-fixed state."""
    path = ffi.new("fsw_mag_path *")
    state = ffi.new("fsw_state *", (list(position_m), list(velocity_mps)))
    _require(lib.fsw_mag_path_through(path, state))
    return np.array(list(path.elements))


def steps(elements: Floats, seconds: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row of elements moved on, with its transition and the noise that it gathers."""
    moved = np.array(elements, np.float64, order="C")
    transitions, noises = np.empty((2, len(moved), ORBIT.stop, ORBIT.stop), np.float32)
    _require(
        lib.fsw_mag_array_steps(
            pointer(moved),
            pointer(_doubles(seconds)),
            len(moved),
            pointer(transitions),
            pointer(noises),
        )
    )
    return moved, transitions.astype(float), noises.astype(float)


def points(elements: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    """Earth-fixed positions, shape (n, 3), and their derivatives by the elements, (n, 3, 7)."""
    table = np.empty((len(seconds), 3 + 3 * ORBIT.stop), np.float32)
    inputs = pointer(_doubles(elements)), pointer(_doubles(seconds))
    _require(lib.fsw_mag_array_points(*inputs, len(table), pointer(table, "fsw_mag_point")))
    return table[:, :3].astype(float), table[:, 3:].reshape(-1, 3, ORBIT.stop).astype(float)


def _state_rows(function: Any, elements: Floats, seconds: Floats) -> Floats:
    table = np.empty((len(seconds), 6))
    inputs = pointer(_doubles(elements)), pointer(_doubles(seconds))
    _require(function(*inputs, len(table), pointer(table, "fsw_state")))
    return table


def states(elements: Floats, seconds: Floats) -> Floats:
    """Earth-fixed positions and velocities side by side."""
    return _state_rows(lib.fsw_mag_array_states, elements, seconds)


def ripples(elements: Floats, seconds: Floats) -> Floats:
    """What the finer parts of the gravity field add to `states`."""
    return _state_rows(lib.fsw_mag_array_ripples, elements, seconds)


def misfits(
    gps_ns: Times, position_m: Floats, partials: Floats, sensors: Floats, raw_nT: Floats
) -> tuple[Floats, Floats, Floats]:
    """The model's magnitudes, the residuals, and their rows for the orbit and the sensor."""
    table = np.empty((len(gps_ns), 2 + lib.FSW_MAG_STATES), np.float32)
    where = np.hstack([position_m, partials.reshape(len(gps_ns), -1)], dtype=np.float32)
    lib.fsw_mag_array_misfits(
        pointer(np.ascontiguousarray(gps_ns)),
        pointer(where, "fsw_mag_point"),
        pointer(np.ascontiguousarray(sensors, np.float32)),
        pointer(np.ascontiguousarray(raw_nT, np.float32)),
        len(table),
        pointer(table, "fsw_mag_misfit"),
    )
    return table[:, 0].astype(float), table[:, 1].astype(float), table[:, 2:].astype(float)
