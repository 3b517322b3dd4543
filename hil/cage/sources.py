"""Profiles from a scenario, an element set, an orbit, a recorded field or the paper's tests."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw.elements import keplerian_period_s, mean_elements, osculating_elements
from fsw.errors import FswWarning, InputError
from fsw.field import igrf_field_nT
from fsw.formats.settings import check_settings
from fsw.interpolation import covers, interpolate
from fsw.series import Floats, MagnetometerLog, Orbit, Tle
from fsw.sim.scenario import Scenario, make_scenario
from fsw.sim.spectrum_cases import TABLE_3
from fsw.sim.truth import truth_orbit
from fsw.timescales import NS_PER_S, format_utc
from hil.cage.attitude import ATTITUDES, in_body_axes
from hil.cage.profile import Profile, ProfileInfo

_PAPER_ORBITS = 80
_MOST_UPDATES = 1_000_000
_MEAN_SAMPLES = 500
_LONGEST_BRIDGE_S = 300  # a twentieth of an orbit
_GRAVITY = {"kepler": "keplerian", "secular-j2": "secular-j2"}


@dataclass(frozen=True, kw_only=True)
class ProfileOptions:
    """The length is `duration_s` of orbit time or `orbits`; by default 80 orbits, if there are."""

    time_scale: float = 100.0
    rate_hz: float = 1.0
    duration_s: float | None = None
    orbits: float | None = None
    attitude: str = "inertial"
    tumble_deg_per_s: float = 0.1  # in orbit time

    def __post_init__(self) -> None:
        if self.attitude not in ATTITUDES:
            raise InputError(f"the attitude must be one of {', '.join(ATTITUDES)}")
        self.describe("")

    def describe(self, source: str, **facts: Any) -> ProfileInfo:
        values = {"source": source, "time_scale": self.time_scale, "rate_hz": self.rate_hz}
        return check_settings(values | facts, ProfileInfo, "the profile")

    def times_s(self, period_s: float, available_s: float = math.inf) -> Floats:
        step_s = self.time_scale / self.rate_hz
        asked_s = self.duration_s or (self.orbits or 0) * period_s
        if asked_s > available_s:
            raise InputError(f"the source covers {available_s:.0f} s, not {asked_s:.0f} s")
        steps = (asked_s or min(_PAPER_ORBITS * period_s, available_s)) / step_s
        if not 1 <= steps < _MOST_UPDATES:
            raise InputError(
                f"the profile would have {steps + 1:.0f} updates, one for each {step_s:g} s of "
                f"orbit; it takes 2 to {_MOST_UPDATES}"
            )
        return np.arange(math.floor(steps) + 1, dtype=float) * step_s


def profile_from_scenario(scenario: Scenario, options: ProfileOptions) -> Profile:
    """The scenario's coasting orbit, for the options' length and not the scenario's own."""
    available_s = scenario.duration_s if scenario.orbit.model == "recorded" else math.inf
    time_s = options.times_s(_period_s(truth_orbit(scenario, time_s=[0.0])), available_s)
    whole = scenario.model_copy(update={"duration_s": math.ceil(time_s[-1])})
    gravity = _GRAVITY.get(scenario.orbit.model)
    facts = {"gravity": gravity, "true_a_m": 1e3 * scenario.orbit.semi_major_axis_km}
    orbit = truth_orbit(whole, time_s=time_s)
    return _along(orbit, scenario.name, options, **(facts if gravity else {}))


def profile_from_paper(test: int, options: ProfileOptions) -> Profile:
    """A test of Table 3 in Zagórski et al. (2017), numbered from 1, as a secular-J2 orbit."""
    if not 1 <= test <= len(TABLE_3):
        raise InputError(f"the tests are numbered 1 to {len(TABLE_3)}, not {test}")
    case = TABLE_3[test - 1]
    orbit = {"model": "secular-j2", "a_km": case.a_km, "e": case.e, "i_deg": case.i_deg}
    scenario = make_scenario({"name": f"test {test} of Zagórski et al. (2017)", "orbit": orbit})
    return profile_from_scenario(scenario, options)


def profile_from_tle(tle: Tle, options: ProfileOptions) -> Profile:
    """From the element set's epoch."""
    name = tle.name or f"object {tle.line1[2:7].strip()}"
    values = {"name": name, "orbit": {"model": "sgp4", "tle": (tle.line1, tle.line2)}}
    return profile_from_scenario(make_scenario(values), options)


def profile_from_orbit(orbit: Orbit, source: str, options: ProfileOptions) -> Profile:
    """From its first state. A gap ends the profile, with a warning."""
    start_ns = orbit.gps_ns[0]
    time_s = options.times_s(_period_s(orbit), (orbit.gps_ns[-1] - start_ns) / NS_PER_S)
    gps_ns = start_ns + np.rint(time_s * NS_PER_S).astype(np.int64)
    return _along(
        interpolate(orbit, gps_ns[: _unbroken(covers(orbit, gps_ns), source)]), source, options
    )


def profile_from_field(log: MagnetometerLog, source: str, options: ProfileOptions) -> Profile:
    """Vectors keep the recording's axes; magnitudes are played along z. A gap ends the profile."""
    if options.orbits:
        raise InputError("a recorded field has no orbit to count; give a duration")
    known_s = (log.gps_ns - log.gps_ns[0]) / NS_PER_S
    time_s = options.times_s(known_s[-1], known_s[-1])
    after = np.searchsorted(known_s, time_s)
    longest_s = max(_LONGEST_BRIDGE_S, options.time_scale / options.rate_hz)
    bridged = (known_s[after] == time_s) | (known_s[after] - known_s[after - 1] <= longest_s)
    time_s = time_s[: _unbroken(bridged, source)]
    vectors = log.field_nT if log.field_nT.ndim == 2 else np.outer(log.field_nT, (0, 0, 1))
    # A chord between two directions is short, so the magnitude is interpolated by itself.
    magnitude_nT = np.interp(time_s, known_s, np.linalg.norm(vectors, axis=1))
    chords = np.column_stack([np.interp(time_s, known_s, axis) for axis in vectors.T])
    lengths = np.maximum(np.linalg.norm(chords, axis=1), 1e-9)
    start_utc = format_utc(log.gps_ns[0]) if log.has_utc else None
    field_nT = chords * (magnitude_nT / lengths)[:, None]
    return _profile(options.describe(source, start_utc=start_utc), field_nT)


def _unbroken(usable: Any, source: str) -> int:
    count = int(np.argmin(np.append(usable, False)))
    if count < 2:
        raise InputError(
            f"{source}: has a gap at its start, and only an unbroken stretch can be played"
        )
    if count < len(usable):
        message = f"{source}: a gap ends the profile after {count} of {len(usable)} updates"
        warnings.warn(message, FswWarning, stacklevel=3)
    return count


def _period_s(orbit: Orbit) -> float:
    first = osculating_elements(_rows(orbit, slice(1)))
    return keplerian_period_s(first.a_m[0])


def _mean_a_m(orbit: Orbit) -> float | None:
    """Averaged over the orbit, as the spectrum's answer is."""
    every = math.ceil(len(orbit.gps_ns) / _MEAN_SAMPLES)
    mean_m = float(mean_elements(_rows(orbit, slice(0, None, every)), strict=False).a_m.mean())
    return round(mean_m, 1) if math.isfinite(mean_m) else None


def _rows(orbit: Orbit, rows: slice) -> Orbit:
    return Orbit(orbit.gps_ns[rows], orbit.position_m[rows], orbit.velocity_mps[rows])


def _along(orbit: Orbit, source: str, options: ProfileOptions, **facts: Any) -> Profile:
    earth_fixed_nT = igrf_field_nT(orbit.gps_ns, orbit.position_m)
    field_nT = in_body_axes(orbit, earth_fixed_nT, options.attitude, options.tumble_deg_per_s)
    start_utc = format_utc(orbit.gps_ns[0])
    facts = facts or {"true_a_m": _mean_a_m(orbit)}
    info = options.describe(source, attitude=options.attitude, start_utc=start_utc, **facts)
    return _profile(info, field_nT)


def _profile(info: ProfileInfo, field_nT: Floats) -> Profile:
    return Profile(info, field_nT.round(1) / 1000)
