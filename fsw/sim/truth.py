"""The true orbit of a scenario."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sgp4.api import SGP4_ERRORS, Satrec

from fsw import formats
from fsw._native import ffi, lib, pointer
from fsw.errors import InputError, NoAnswerError
from fsw.frames import orbit_from_teme, teme_states
from fsw.interpolation import covers
from fsw.series import Floats, Orbit, Tle
from fsw.sim.environment import fill_environment
from fsw.sim.scenario import Scenario
from fsw.sim.sections import OrbitSettings
from fsw.timescales import (
    NS_PER_S,
    format_utc,
    from_clock,
    from_julian_date,
    julian_date,
    parse_utc,
)

__all__ = ["truth_orbit"]

_GM_M3PS2 = 3.986004415e14
_DEFAULT_START = np.datetime64("2025-03-01", "ns")
_SGP4_STEP_S = 60


def truth_orbit(
    scenario: Scenario, step_s: float = 10.0, *, time_s: ArrayLike | None = None
) -> Orbit:
    """The coasting orbit every `step_s`, or at increasing `time_s` from the start.

    It leaves out burns. Raises NoAnswerError if the orbit re-enters.
    """
    if time_s is None:
        time_s = step_s * np.arange(math.floor(scenario.duration_s / step_s) + 1)
    times = np.ascontiguousarray(time_s, np.float64)
    if not np.all(np.diff(times, prepend=0, append=scenario.duration_s) >= 0):
        raise InputError(f"times must increase from 0 to the duration, {scenario.duration_s} s")
    c_truth = ffi.new("sim_truth *")
    truth = Truth(c_truth, scenario)
    states = np.empty((len(times), 6))
    count = lib.sim_truth_sample(c_truth, pointer(times), len(times), pointer(states, "sim_state"))
    if count < len(times):
        raise NoAnswerError(f"the orbit re-enters after {times[count] / 3600:.1f} h")
    gps_ns = truth.start_ns + np.rint(times * NS_PER_S).astype(np.int64)
    return Orbit(gps_ns, states[:, :3].copy(), states[:, 3:].copy())


class Truth:
    """Fills a `sim_truth`, and keeps the arrays that it borrows."""

    def __init__(self, c_truth: Any, scenario: Scenario) -> None:
        self._truth = c_truth
        self._borrowed: list[Floats] = []
        orbit = scenario.orbit
        stated_ns = parse_utc(scenario.start) if scenario.start else None
        span_s = scenario.duration_s if orbit.model in ("recorded", "sgp4") else 0
        record = None
        if orbit.file:
            record = formats.read_orbit(orbit.file)
            self.start_ns = _whole_second(stated_ns or int(record.gps_ns[0]))
            record = _covering_stretch(record, self.start_ns, span_s, str(orbit.file))
        elif orbit.tle or orbit.tle_file:
            satellite = _satellite(orbit, stated_ns)
            self.start_ns = _whole_second(stated_ns or _epoch_ns(satellite))
            # A slow crystal's last tick comes late.
            slack_s = 0 if scenario.has_ideal_clock else span_s // 900
            record = _sgp4_orbit(satellite, self.start_ns, span_s + slack_s)
        else:
            self.start_ns = _whole_second(stated_ns or int(from_clock(_DEFAULT_START)))
        self._borrowed.append(fill_environment(c_truth.environment, scenario, self.start_ns))
        if record is None:
            self._follow_ellipse(orbit)
        else:
            self._follow_record(record)
        if orbit.model == "numerical":
            self._start_numerical(scenario)

    def period_s(self) -> float:
        """Roughly the orbit's period, from its first state."""
        state = np.empty(6)
        lib.sim_truth_state(self._truth, 0.0, pointer(state, "sim_state"))
        teme = teme_states(Orbit(np.array([self.start_ns]), state[None, :3], state[None, 3:]))[0]
        inverse_a_pm = 2 / np.linalg.norm(teme[:3]) - teme[3:] @ teme[3:] / _GM_M3PS2
        return float(2 * np.pi / np.sqrt(_GM_M3PS2 * abs(inverse_a_pm) ** 3))

    def _follow_ellipse(self, orbit: OrbitSettings) -> None:
        angles_deg = (orbit.i_deg, orbit.raan_deg, orbit.argp_deg, orbit.mean_anomaly_deg)
        self._truth.model = lib.SIM_TRUTH_ANALYTIC
        self._truth.ellipse = [
            1e3 * orbit.semi_major_axis_km,
            orbit.e,
            *(math.radians(angle_deg % 360) for angle_deg in angles_deg),
            orbit.model == "secular-j2",
        ]

    def _follow_record(self, record: Orbit) -> None:
        time_s = (record.gps_ns - self.start_ns) / NS_PER_S
        states = np.ascontiguousarray(np.hstack([record.position_m, record.velocity_mps]))
        self._borrowed += [time_s, states]
        self._truth.model = lib.SIM_TRUTH_RECORDED
        self._truth.record = [pointer(time_s), pointer(states, "sim_state"), len(time_s)]

    def _start_numerical(self, scenario: Scenario) -> None:
        """Take the first state of the model that is set, and integrate from there."""
        state = np.empty(6)
        if self._truth.model == lib.SIM_TRUTH_RECORDED:
            lib.sim_truth_state(self._truth, 0.0, pointer(state, "sim_state"))
        else:
            lib.sim_ellipse_state(
                ffi.addressof(self._truth.ellipse), 0, pointer(state, "sim_state")
            )
            first = orbit_from_teme(np.array([self.start_ns]), state)
            state[:] = np.append(first.position_m, first.velocity_mps)
        craft = scenario.spacecraft
        forces = self._truth.integrator.forces
        lib.sim_gravity_init(ffi.addressof(forces.gravity), scenario.environment.gravity_degree)
        forces.drag_m2pkg = craft.drag_coefficient * craft.area_m2 / craft.mass_kg
        forces.radiation_m2pkg = craft.reflectivity * craft.area_m2 / craft.mass_kg
        forces.sun_and_moon = scenario.environment.sun_and_moon
        lib.sim_truth_start_numerical(self._truth, pointer(state, "sim_state"))


def _whole_second(gps_ns: int) -> int:
    """Receivers solve on whole GPS seconds."""
    return -(-gps_ns // NS_PER_S) * NS_PER_S


def _covering_stretch(record: Orbit, start_ns: int, span_s: int, name: str) -> Orbit:
    """The rows around the run that have no gap or break among them."""
    times = record.gps_ns
    gaps = np.flatnonzero(~covers(record, (times[:-1] + times[1:]) // 2))
    first = max(gaps[times[gaps] < start_ns], default=-1) + 1
    last = min(gaps[times[gaps] >= start_ns], default=len(times) - 1)
    if not times[first] <= start_ns <= times[last]:
        raise InputError(
            f"{name}: has no state at the start, {format_utc(start_ns)}; "
            f"it runs from {format_utc(times[0])} to {format_utc(times[-1])}"
        )
    if last - first + 1 < lib.SIM_RECORD_POINTS:
        raise InputError(f"{name}: needs {lib.SIM_RECORD_POINTS} rows without a gap at the start")
    available_s = (times[last] - start_ns) // NS_PER_S
    if available_s < span_s:
        ending = "ends" if last == len(times) - 1 else "has a gap"
        raise InputError(
            f"{name}: {ending} at {format_utc(times[last])}; "
            f"set the duration to at most {available_s} s"
        )
    rows = slice(first, last + 1)
    return Orbit(times[rows], record.position_m[rows], record.velocity_mps[rows])


def _satellite(orbit: OrbitSettings, start_ns: int | None) -> Satrec:
    """Of a file's element sets, the one nearest to the start, or else the first."""
    tles = (
        formats.read_tles(orbit.tle_file)
        if orbit.tle_file
        else [Tle(*orbit.tle)]
        if orbit.tle
        else []
    )
    satellites = [Satrec.twoline2rv(tle.line1, tle.line2) for tle in tles]
    return min(satellites, key=lambda satellite: abs(_epoch_ns(satellite) - (start_ns or 0)))


def _epoch_ns(satellite: Satrec) -> int:
    return int(from_julian_date(satellite.jdsatepoch, satellite.jdsatepochF))


def _sgp4_orbit(satellite: Satrec, start_ns: int, span_s: int) -> Orbit:
    """From the `sgp4` package, so that the flight program's SGP4 is not its own judge."""
    margin = lib.SIM_RECORD_POINTS // 2
    steps = np.arange(-margin, span_s // _SGP4_STEP_S + margin + 1)
    gps_ns = start_ns + steps * _SGP4_STEP_S * NS_PER_S
    # Counting from the start keeps a leap second from making the orbit jump.
    day, fraction = julian_date(start_ns)
    errors, position_km, velocity_kmps = satellite.sgp4_array(
        np.full(len(steps), day), fraction + steps * _SGP4_STEP_S / 86400
    )
    if errors.any():
        row = np.flatnonzero(errors)[0]
        raise InputError(f"the TLE fails at {format_utc(gps_ns[row])}: {SGP4_ERRORS[errors[row]]}")
    return orbit_from_teme(gps_ns, 1e3 * np.hstack([position_km, velocity_kmps]))
