"""Osculating, mean and relative orbital elements over arrays. Elements are in TEME."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsw._native import ffi, lib, pointer
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.frames import orbit_from_teme, teme_states
from fsw.series import Floats, Orbit, Times
from fsw.timescales import format_utc

__all__ = [
    "Elements",
    "RelativeElements",
    "mean_elements",
    "mean_elements_from_teme",
    "orbit_from_elements",
    "osculating_elements",
    "relative_elements",
]

Method = Literal["default", "paper"]
Progress = Callable[[float], None]

_DEGREE = 20
_METHODS = {"default": lib.FSW_MEAN_DEFAULT, "paper": lib.FSW_MEAN_PAPER}
_CHECKED_E = {lib.FSW_MEAN_DEFAULT: 0.1, lib.FSW_MEAN_PAPER: 0.02}
_BLOCK_ROWS = 4096
_CAUSES = {
    lib.FSW_BAD_INPUT: "a number is missing, or the state has no angular momentum",
    lib.FSW_OPEN_ORBIT: "the orbit is open: the speed is above that of escape",
    lib.FSW_BELOW_SURFACE: "the orbit's perigee is below the Earth's surface",
    lib.FSW_OUT_OF_RANGE: "the orbit is too eccentric for mean elements",
    lib.FSW_NOT_CONVERGED: "no state was found that has these mean elements",
}


@dataclass(frozen=True)
class Elements:
    """Ustinov's elements, which stay defined on a circular orbit, and Kepler's from them.

    h is e sin(argp), l is e cos(argp) and lambda is argp plus the mean anomaly.
    """

    gps_ns: Times
    a_m: Floats
    h: Floats
    l: Floats  # noqa: E741
    i_deg: Floats
    raan_deg: Floats
    lambda_deg: Floats

    @classmethod
    def from_kepler(
        cls,
        gps_ns: ArrayLike,
        *,
        a_m: ArrayLike,
        e: ArrayLike,
        i_deg: ArrayLike,
        raan_deg: ArrayLike = 0.0,
        argp_deg: ArrayLike = 0.0,
        mean_anomaly_deg: ArrayLike = 0.0,
    ) -> Self:
        """From Kepler's elements, as numbers or as arrays that broadcast together."""
        given = (a_m, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg)
        times, a, size, i, raan, argp, anomaly = np.broadcast_arrays(
            np.atleast_1d(np.asarray(gps_ns, np.int64)), *(np.asarray(x, float) for x in given)
        )
        perigee = size * np.exp(1j * np.radians(argp))
        return cls(times, a, perigee.imag, perigee.real, i, raan % 360, (argp + anomaly) % 360)

    @property
    def e(self) -> Floats:
        return np.hypot(self.h, self.l)

    @property
    def argp_deg(self) -> Floats:
        return np.degrees(np.arctan2(self.h, self.l)) % 360

    @property
    def mean_anomaly_deg(self) -> Floats:
        return (self.lambda_deg - self.argp_deg) % 360


@dataclass(frozen=True)
class RelativeElements:
    """A deputy's elements less a chief's, times the chief's a. `dlambda_m` is positive ahead."""

    gps_ns: Times
    da_m: Floats
    dlambda_m: Floats
    dl_m: Floats
    dh_m: Floats
    dix_m: Floats
    diy_m: Floats


def osculating_elements(orbit: Orbit) -> Elements:
    """The two-body elements of each state."""
    return _elements_of(orbit.gps_ns, teme_states(orbit), ffi.NULL, None)


def mean_elements(
    orbit: Orbit,
    method: Method = "default",
    *,
    degree: int = _DEGREE,
    progress: Progress | None = None,
) -> Elements:
    """The mean elements of each state, from that state alone.

    `degree` is that of the gravity field whose periodic terms the default method removes.
    """
    return _elements_of(orbit.gps_ns, teme_states(orbit), _config(method, degree), progress)


def mean_elements_from_teme(
    gps_ns: Times, states: Floats, method: Method = "default", *, degree: int = _DEGREE
) -> Elements:
    """As `mean_elements`, from inertial positions and velocities side by side, shape (n, 6)."""
    rows = np.ascontiguousarray(states, np.float64)
    if rows.shape != (len(gps_ns), 6):
        raise InputError(f"{len(gps_ns)} times need states of shape ({len(gps_ns)}, 6)")
    return _elements_of(gps_ns, rows, _config(method, degree), None)


def orbit_from_elements(
    elements: Elements,
    method: Method | Literal["osculating"] = "default",
    *,
    degree: int = _DEGREE,
) -> Orbit:
    """The Earth-fixed states that have these elements: the inverse of the two functions above."""
    config = ffi.NULL if method == "osculating" else _config(method, degree)
    times = np.ascontiguousarray(elements.gps_ns, np.int64)
    states = _convert(lib.fsw_elements_to_states, config, times, _rows(elements), None)
    return orbit_from_teme(times, states)


def relative_elements(chief: Elements, deputy: Elements) -> RelativeElements:
    """The relative elements of two sets at the same times."""
    if not np.array_equal(chief.gps_ns, deputy.gps_ns):
        raise InputError("the chief's and the deputy's elements must be at the same times")
    rows = np.empty((len(chief.gps_ns), 6))
    pair = [pointer(_rows(elements), "fsw_ustinov") for elements in (chief, deputy)]
    lib.fsw_relative_rows(*pair, len(rows), pointer(rows))
    return RelativeElements(deputy.gps_ns, *rows.T)


def _config(method: str, degree: int) -> Any:
    if method not in _METHODS:
        raise InputError(f"the method is 'default' or 'paper', not {method!r}")
    lowest, highest = lib.FSW_MEAN_MIN_DEGREE, lib.FSW_MEAN_MAX_DEGREE
    if degree not in range(lowest, highest + 1):
        raise InputError(f"the degree is a whole number from {lowest} to {highest}, not {degree}")
    return ffi.new("fsw_mean_config *", {"method": _METHODS[method], "degree": int(degree)})


def _rows(elements: Elements) -> Floats:
    angles_rad = np.radians([elements.i_deg, elements.raan_deg, elements.lambda_deg])
    rows = np.empty((len(elements.gps_ns), 6))
    rows.T[:] = [elements.a_m, elements.h, elements.l, *angles_rad]
    return rows


def _elements_of(gps_ns: Times, states: Floats, config: Any, progress: Progress | None) -> Elements:
    times = np.ascontiguousarray(gps_ns, np.int64)
    columns = _convert(lib.fsw_elements_from_states, config, times, states, progress).T
    for angles in columns[3:]:
        angles *= 180 / np.pi
    return Elements(times, *columns)


def _convert(
    function: Any, config: Any, times: Times, rows: Floats, progress: Progress | None
) -> Floats:
    converted, statuses = np.empty_like(rows), np.empty(len(rows), np.int8)
    for start in range(0, len(rows), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        given, made = (ffi.cast("void *", pointer(table[block])) for table in (rows, converted))
        count = len(times[block])
        function(config, pointer(times[block]), given, count, made, pointer(statuses[block]))
        _refuse_failures(statuses[block], times[block], start)
        if progress:
            progress((start + count) / len(rows))
    if doubtful := np.count_nonzero(statuses == lib.FSW_DOUBTFUL):
        warnings.warn(
            f"{doubtful} of {len(rows)} rows are outside the range in which this method is checked "
            f"(e to {_CHECKED_E[config.method]}, a to 10000 km); their mean elements are rougher",
            FswWarning,
            stacklevel=4,
        )
    return converted


def _refuse_failures(statuses: NDArray[np.int8], times: Times, first_row: int) -> None:
    if statuses.min() >= 0:
        return
    row = int(np.argmax(statuses < 0))
    status = int(statuses[row])
    error = InputError if status == lib.FSW_BAD_INPUT else NoAnswerError
    raise error(f"row {first_row + row + 1} ({format_utc(times[row])}): {_CAUSES[status]}")
