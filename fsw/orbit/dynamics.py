"""Flying states under the ground's force model, and small departures from them.

A state has nine values: position and velocity in GCRF, then the level and the weather of the drag
coefficient and the sunlight coefficient, each times area over mass. Time is in seconds.
"""

from copy import copy
from typing import NamedTuple, Self

import erfa
import numpy as np
from numpy.typing import ArrayLike

from fsw._native import ffi, lib, pointer
from fsw.frames import local_axes
from fsw.series import Floats, Times
from fsw.timescales import NS_PER_DAY, NS_PER_S, julian_date
from fsw.timescales.earth_orientation import earth_orientation

DYNAMIC: int = lib.OD_DYNAMIC
LEVEL: int = lib.OD_DRAG_LEVEL
WEATHER: int = lib.OD_DRAG_WEATHER
SUNLIGHT: int = lib.OD_SUNLIGHT
GRAVITY_DEGREE = 70
_ROUGH_DEGREE = 16
DAY_S = NS_PER_DAY / NS_PER_S
# The air heated by a geomagnetic disturbance settles in about this time.
_WEATHER_TIME_S = 8 * 3600.0


class Links(NamedTuple):
    """For each link, on the local axes of its two ends. `noise` has a matrix for each source."""

    transition: Floats
    noise: Floats


class Flight(NamedTuple):
    """The states at the ends of the links, and at the rows that were asked for."""

    ends: Floats
    rows: Floats
    links: Links


class Dynamics:
    """The force model over a span of time, whose start is second zero."""

    def __init__(self, start_ns: int, end_ns: int) -> None:
        self.start_ns = start_ns
        step_ns = lib.OD_SKY_STEP_S * NS_PER_S
        gps_ns = start_ns + step_ns * np.arange((end_ns - start_ns) // step_ns + 2)
        tt, earth = julian_date(gps_ns, "tt"), earth_orientation(gps_ns)
        midnight, fraction = julian_date(gps_ns, "gps")
        self._sky = np.column_stack(
            [
                erfa.c2i06a(*tt).reshape(-1, 9),
                np.unwrap(erfa.era00(midnight, fraction + earth.ut1_minus_gps_s / 86400)),
                earth.pole_x_rad,
                earth.pole_y_rad,
                -erfa.DAU * erfa.ufunc.epv00(*tt)[0]["p"],
                erfa.DAU * erfa.moon98(*tt)["p"],
            ]
        )
        self._load_field(GRAVITY_DEGREE)

    def _load_field(self, degree: int) -> None:
        self._model = ffi.new("od_model *")
        lib.sim_gravity_init(ffi.addressof(self._model, "gravity"), degree)
        self._model.sky = pointer(self._sky, "od_sky_row")
        self._model.sky_rows = len(self._sky)

    def rough(self) -> Self:
        """A faster copy, good to tens of metres over an orbit."""
        other = copy(self)
        other._load_field(_ROUGH_DEGREE)
        return other

    def seconds(self, gps_ns: ArrayLike) -> Floats:
        return np.asarray((np.asarray(gps_ns, np.int64) - self.start_ns) / NS_PER_S)

    def gps_ns(self, seconds: ArrayLike) -> Times:
        return self.start_ns + np.rint(np.multiply(seconds, NS_PER_S)).astype(np.int64)

    def fly(
        self, knot_s: ArrayLike, states: Floats, row_s: ArrayLike = (), *, links: bool = True
    ) -> Flight:
        """Fly each state to the next knot. There is one knot more than there are states."""
        knots, times = np.ascontiguousarray(knot_s, float), np.ascontiguousarray(row_s, float)
        ends, rows = np.array(states, float, ndmin=2, order="C"), np.empty((len(times), DYNAMIC))
        assert len(knots) == len(ends) + 1 and (np.diff(knots) > 0).all()
        matrices = np.empty((len(ends) * links, 1 + lib.OD_NOISES, DYNAMIC, DYNAMIC))
        lib.od_fly(
            self._model,
            _WEATHER_TIME_S,
            pointer(knots),
            len(ends),
            pointer(ends, "od_state"),
            pointer(matrices, "od_link") if links else ffi.NULL,
            (pointer(times), pointer(rows, "od_state"), len(times)),
        )
        return Flight(ends, rows, Links(matrices[:, 0], matrices[:, 1:]))


def on_axes(axes: Floats, states: Floats) -> Floats:
    """Position and velocity resolved on axes, as two rows."""
    return states[..., :6].reshape(*states.shape[:-1], 2, 3) @ np.swapaxes(axes, -1, -2)


def _turned(local: Floats, angle_rad: Floats) -> Floats:
    flat = (local[..., 0] + 1j * local[..., 1]) * np.exp(1j * angle_rad)[..., None]
    return np.stack([flat.real, flat.imag, local[..., 2]], axis=-1)


def _turning_rate(local: Floats) -> Floats:
    return local[..., [1, 0, 2]] * [-1.0, 1.0, 0.0]


def moved(states: Floats, departures: Floats) -> Floats:
    """Add departures on local axes. One along the track follows the orbit's curve."""
    axes = local_axes(states)
    local = on_axes(axes, states)
    angle_rad = departures[..., 1] / local[..., 0, 0]
    rest = departures[..., :6].reshape(local.shape)
    rest = rest - angle_rad[..., None, None] * _turning_rate(local)
    orbit = (_turned(local + rest, angle_rad) @ axes).reshape(*states.shape[:-1], 6)
    return np.concatenate([orbit, states[..., 6:] + departures[..., 6:DYNAMIC]], axis=-1)


def departure(states: Floats, origins: Floats) -> Floats:
    """The inverse of `moved`."""
    axes = local_axes(origins)
    local, origin = on_axes(axes, states), on_axes(axes, origins)
    angle_rad = np.arctan2(local[..., 0, 1], local[..., 0, 0])
    change = _turned(local, -angle_rad) - origin
    change += angle_rad[..., None, None] * _turning_rate(origin)
    orbit = change.reshape(*states.shape[:-1], 6)
    return np.concatenate([orbit, states[..., 6:] - origins[..., 6:]], axis=-1)


def curvature_variance(size_m: Floats) -> Floats:
    """What a linear model misses of a departure of this size, for position and velocity."""
    missed_m = 0.1 * np.asarray(size_m) ** 2 / lib.FSW_EARTH_RADIUS_M
    return np.asarray(missed_m[..., None] ** 2 * np.repeat([1.0, 1e-6], 3))
