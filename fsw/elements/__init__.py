"""Osculating, mean and relative orbital elements over arrays. Elements are in TEME."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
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
Statuses = NDArray[np.int8]

_DEGREE = 20
_METHODS = {"default": lib.FSW_MEAN_DEFAULT, "paper": lib.FSW_MEAN_PAPER}
_CHECKED_E = {lib.FSW_MEAN_DEFAULT: 0.1, lib.FSW_MEAN_PAPER: 0.02}
_BLOCK_ROWS = 1024
_CAUSES = {
    lib.FSW_BAD_INPUT: "a number is missing, or the state has no angular momentum",
    lib.FSW_OPEN_ORBIT: "the orbit is open",
    lib.FSW_BELOW_SURFACE: "the orbit's perigee is below the Earth's surface",
    lib.FSW_OUT_OF_RANGE: "the orbit is too eccentric for mean elements (e is above 0.8)",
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

    @property
    def columns(self) -> dict[str, Floats]:
        """The six elements by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}


def osculating_elements(
    orbit: Orbit, *, polar_motion: bool = False, strict: bool = True
) -> Elements:
    """The two-body elements of each state. The options are those of `mean_elements`."""
    return _elements_of(orbit.gps_ns, _inertial(orbit, polar_motion), ffi.NULL, strict)


def mean_elements(
    orbit: Orbit,
    method: Method = "default",
    *,
    degree: int = _DEGREE,
    polar_motion: bool = False,
    strict: bool = True,
    on_progress: Progress | None = None,
) -> Elements:
    """The mean elements of each state, from that state alone.

    `degree` is that of the gravity field whose periodic terms the default method removes. With
    `polar_motion` the pole comes from the IERS's table, which suits measured orbits. A state on an
    open or sub-surface orbit raises NoAnswerError or, without `strict`, gives NaN.
    """
    config = _config(method, degree)
    return _elements_of(orbit.gps_ns, _inertial(orbit, polar_motion), config, strict, on_progress)


def mean_elements_from_teme(
    gps_ns: Times, states: Floats, method: Method = "default", *, degree: int = _DEGREE
) -> Elements:
    """As `mean_elements`, from inertial positions and velocities side by side, shape (n, 6)."""
    rows = np.ascontiguousarray(states, np.float64)
    if rows.shape != (len(gps_ns), 6):
        raise InputError(f"{len(gps_ns)} times need states of shape ({len(gps_ns)}, 6)")
    return _elements_of(gps_ns, rows, _config(method, degree), strict=True)


def orbit_from_elements(
    elements: Elements,
    method: Method | Literal["osculating"] = "default",
    *,
    degree: int = _DEGREE,
    polar_motion: bool = False,
) -> Orbit:
    """The Earth-fixed states that have these mean, or osculating, elements."""
    config = ffi.NULL if method == "osculating" else _config(method, degree)
    times = np.ascontiguousarray(elements.gps_ns, np.int64)
    states, statuses = _convert(lib.fsw_elements_to_states, config, times, _rows(elements))
    _judge(statuses, config, times, strict=True)
    if not polar_motion:
        return orbit_from_teme(times, states)
    from fsw.formats.inertial import rotate_to_itrf

    rotate_to_itrf("teme", times, states[:, :3], states[:, 3:])
    return Orbit(times, states[:, :3], states[:, 3:])


def relative_elements(chief: Elements, deputy: Elements) -> RelativeElements:
    """The relative elements of two sets at the same times."""
    if not np.array_equal(chief.gps_ns, deputy.gps_ns):
        raise InputError("the chief's and the deputy's elements must be at the same times")
    rows = np.empty((len(chief.gps_ns), 6))
    pair = [pointer(_rows(elements), "fsw_element_row") for elements in (chief, deputy)]
    lib.fsw_relative_rows(*pair, len(rows), pointer(rows))
    return RelativeElements(deputy.gps_ns, *rows.T)


def _config(method: str, degree: int) -> Any:
    if method not in _METHODS:
        raise InputError(f"the method is 'default' or 'paper', not {method!r}")
    lowest, highest = lib.FSW_MEAN_MIN_DEGREE, lib.FSW_MEAN_MAX_DEGREE
    if degree not in range(lowest, highest + 1):
        raise InputError(f"the degree is a whole number from {lowest} to {highest}, not {degree}")
    return ffi.new("fsw_mean_config *", {"method": _METHODS[method], "degree": int(degree)})


def _inertial(orbit: Orbit, polar_motion: bool) -> Floats:
    if not polar_motion:
        return teme_states(orbit)
    # Imported here because the simulator, which needs no table, would wait for ERFA to load.
    from fsw.formats.inertial import rotate_from_itrf

    states = np.empty((len(orbit.gps_ns), 6))
    states[:, :3], states[:, 3:] = orbit.position_m, orbit.velocity_mps
    rotate_from_itrf("teme", orbit.gps_ns, states[:, :3], states[:, 3:])
    return states


def _rows(elements: Elements) -> Floats:
    rows = np.empty((len(elements.gps_ns), 6))
    rows.T[:] = [getattr(elements, field.name) for field in fields(Elements)[1:]]
    return rows


def _elements_of(
    gps_ns: Times, states: Floats, config: Any, strict: bool, on_progress: Progress | None = None
) -> Elements:
    times = np.ascontiguousarray(gps_ns, np.int64)
    rows, statuses = _convert(lib.fsw_elements_from_states, config, times, states, on_progress)
    _judge(statuses, config, times, strict)
    if not strict:
        rows[statuses < 0] = np.nan
    return Elements(times, *rows.T)


def _convert(
    function: Any, config: Any, times: Times, rows: Floats, on_progress: Progress | None = None
) -> tuple[Floats, Statuses]:
    converted, statuses = np.empty_like(rows), np.empty(len(rows), np.int8)

    def convert(start: int, stop: int) -> int:
        given, made = (ffi.cast("void *", pointer(x[start:stop])) for x in (rows, converted))
        block = times[start:stop]
        function(config, pointer(block), given, len(block), made, pointer(statuses[start:stop]))
        return start + len(block)

    is_slow = config != ffi.NULL and config.method == lib.FSW_MEAN_DEFAULT
    if not is_slow or len(rows) <= _BLOCK_ROWS:
        convert(0, len(rows))
        return converted, statuses
    # Imported here, since it brings `logging`, which slows the start of every simulation.
    from concurrent.futures import ThreadPoolExecutor

    # The core holds no global state and cffi releases the lock, so threads use every processor.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        starts = range(0, len(rows), _BLOCK_ROWS)
        for done in pool.map(lambda start: convert(start, start + _BLOCK_ROWS), starts):
            if on_progress:
                on_progress(done / len(rows))
    return converted, statuses


def _judge(statuses: Statuses, config: Any, times: Times, strict: bool) -> None:
    if not statuses.any():
        return
    failed = np.flatnonzero(statuses < 0)
    if len(failed):
        status = int(statuses[failed[0]])
        cause = f"at {format_utc(times[failed[0]])} {_CAUSES[status]}"
        if strict or len(failed) == len(times):
            cause += f" ({len(failed)} of {len(times)} rows have no elements)" * (len(times) > 1)
            raise (InputError if status == lib.FSW_BAD_INPUT else NoAnswerError)(cause)
        _warn(f"{len(failed)} of {len(times)} rows have no elements; {cause}")
    if doubtful := np.count_nonzero(statuses == lib.FSW_DOUBTFUL):
        _warn(
            f"{doubtful} of {len(times)} rows are outside the range in which this method is checked"
            f" (e to {_CHECKED_E[config.method]}, a to 10000 km); their mean elements are rougher"
        )


def _warn(message: str) -> None:
    warnings.warn(message, FswWarning, stacklevel=5)


def keplerian_period_s(a_m: float) -> float:
    return float(2 * np.pi / lib.fsw_mean_motion_radps(a_m))
