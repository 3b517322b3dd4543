"""Orbits and errors by the sgp4 package, so that the core's SGP4 does not judge its own fit."""

import numpy as np
from sgp4.api import WGS72, Satrec

from fsw.frames import orbit_from_teme, teme_states
from fsw.series import Orbit
from fsw.timescales import julian_date, parse_utc

START = parse_utc("2024-03-01T00:00:00Z")
HOUR = 3600 * 10**9
DAY = 24 * HOUR


def satellite(turns_per_day=15.2, e=0.001, inclination_deg=97.5, bstar=2e-4):
    days_since_1950 = float(sum(julian_date(START))) - 2433281.5
    shape = e, 2.0, np.radians(inclination_deg), 3.0, turns_per_day * 2 * np.pi / 1440, 1.0
    result = Satrec()
    result.sgp4init(WGS72, "i", 1, days_since_1950, bstar, 0, 0, *shape)
    return result


def teme_of(satrec, gps_ns):
    errors, position_km, velocity_kmps = satrec.sgp4_array(*julian_date(np.atleast_1d(gps_ns)))
    assert not errors.any()
    return 1e3 * np.c_[position_km, velocity_kmps]


def sgp4_orbit(satrec, hours, step_s=60):
    gps_ns = START + np.arange(0, round(3600 * hours) + 1, step_s) * 10**9
    return orbit_from_teme(gps_ns, teme_of(satrec, gps_ns))


def rows(orbit, which):
    return Orbit(orbit.gps_ns[which], orbit.position_m[which], orbit.velocity_mps[which])


def between(orbit, start_h, end_h):
    hours = (orbit.gps_ns - orbit.gps_ns[0]) / HOUR
    return rows(orbit, (hours >= start_h) & (hours <= end_h))


def misses_m(tle, orbit):
    states = teme_of(Satrec.twoline2rv(tle.line1, tle.line2), orbit.gps_ns)
    return np.linalg.norm(states[:, :3] - teme_states(orbit)[:, :3], axis=1)
