"""Frames, the Sun, the field, eclipses and passes by ERFA, ppigrf and brahe."""

from collections.abc import Iterable
from typing import Any

import brahe
import erfa
import numpy as np
import ppigrf
from scipy.optimize import brentq, minimize_scalar
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from fsw.series import Floats, Orbit, Times
from fsw.services import Station
from fsw.timescales import parse_utc, to_datetime
from fsw.timescales.earth_orientation import earth_orientation

SECOND = 10**9
START = parse_utc("2024-03-01T00:00:00Z")
GPS_EPOCH_JD = 2444244.5


def angle_rad(a: Floats, b: Floats) -> Any:
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1))


def _days(gps_ns: Any, ahead_s: float | Floats) -> Any:
    return (np.asarray(gps_ns) / SECOND + ahead_s) / 86400


def itrf_to_eme2000(gps_ns: Times) -> Any:
    """By IAU 2006/2000A, which shares no series with the core."""
    earth, tt = earth_orientation(gps_ns), _days(gps_ns, 51.184)
    ut1 = _days(gps_ns, earth.ut1_minus_gps_s)
    to_itrf = erfa.c2t06a(GPS_EPOCH_JD, tt, GPS_EPOCH_JD, ut1, earth.pole_x_rad, earth.pole_y_rad)
    return erfa.bp06(GPS_EPOCH_JD, tt)[0] @ np.swapaxes(to_itrf, -1, -2)


def apparent_sun_m(gps_ns: float | Times) -> Any:
    """From the Earth's centre, where it was when its light left."""
    earth, _ = erfa.epv00(GPS_EPOCH_JD, _days(gps_ns, 51.184))
    light_days = np.linalg.norm(earth["p"], axis=-1, keepdims=True) * erfa.AULT / 86400
    return -(earth["p"] - earth["v"] * light_days) * erfa.DAU


def igrf_nT(gps_ns: int, itrf_m: Floats) -> Any:
    """At one time, in Earth-fixed axes."""
    radius_m = np.linalg.norm(itrf_m, axis=1)
    up = itrf_m / radius_m[:, None]
    longitude = np.arctan2(up[:, 1], up[:, 0])
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), 0 * longitude])
    place = radius_m / 1e3, np.degrees(np.arccos(up[:, 2])), np.degrees(longitude)
    radial, south, eastward = ppigrf.igrf_gc(*place, to_datetime(gps_ns).replace(tzinfo=None))
    return radial.T * up + south.T * np.cross(east, up) + eastward.T * east


def scattered_states(gps_ns: Times, seed: int) -> Orbit:
    """Unrelated low orbits, one for each time."""
    random = np.random.default_rng(seed)
    up, other = random.normal(size=(2, len(gps_ns), 3))
    along = np.cross(up, other)
    up, along = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (up, along))
    return Orbit(np.asarray(gps_ns), up * random.uniform(6.7e6, 7.6e6, (len(up), 1)), 7500 * along)


class Peer:
    """An SGP4 orbit in brahe, from START. Times are seconds from then."""

    def __init__(
        self,
        hours: float,
        turns_per_day: float = 15.2,
        e: float = 0.001,
        i_deg: float = 97.5,
        node_deg: float = 20.0,
    ) -> None:
        satrec = Satrec()
        shape = e, 2.0, np.radians(i_deg), 3.0, turns_per_day * np.pi / 720, np.radians(node_deg)
        satrec.sgp4init(WGS72, "i", 1, 27089.0, 1e-4, 0, 0, *shape)
        satrec.classification, satrec.intldesg = "U", "24001A"
        brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
        self.propagator = brahe.SGPPropagator.from_tle(*export_tle(satrec))
        self.epoch = brahe.Epoch.from_date(2024, 3, 1, brahe.TimeSystem.UTC)
        self.grid_s = np.arange(0.0, 3600 * hours + 1, 60)
        states = np.array([self.propagator.state_itrf(self.epoch + t) for t in self.grid_s])
        self.orbit = Orbit(START + self.grid_s.astype(int) * SECOND, states[:, :3], states[:, 3:])

    def elevation_deg(self, station: Station, time_s: float) -> Any:
        degrees = brahe.AngleFormat.DEGREES
        place = np.array([station.longitude_deg, station.latitude_deg, station.height_m])
        enz = brahe.relative_position_ecef_to_enz(
            brahe.position_geodetic_to_ecef(place, degrees),
            self.propagator.state_itrf(self.epoch + float(time_s))[:3],
            brahe.EllipsoidalConversionType.GEODETIC,
        )
        return brahe.position_enz_to_azel(enz, degrees)[1]

    def passes(self, station: Station, step_s: float = 20.0) -> Floats:
        """Rise, culmination and set, then the highest elevation and the azimuth at the rise."""
        windows = brahe.location_accesses(
            brahe.PointLocation(station.longitude_deg, station.latitude_deg, station.height_m),
            self.propagator,
            self.epoch,
            self.epoch + self.grid_s[-1],
            brahe.ElevationConstraint(station.mask_deg, None),
            config=brahe.AccessSearchConfig(initial_time_step=step_s, parallel=False),
        )
        rows = []
        for window in windows:
            rise_s, set_s = window.start - self.epoch, window.end - self.epoch
            peak = minimize_scalar(
                lambda t, rise_s=rise_s: -self.elevation_deg(station, rise_s + t),
                bounds=(0, set_s - rise_s),
            )
            if rise_s > 0 and set_s < self.grid_s[-1]:
                rows.append((rise_s, rise_s + peak.x, set_s, -peak.fun, window.azimuth_open))
        return np.reshape(rows, (-1, 5))

    def sunlit(self, time_s: float) -> Any:
        """brahe's conical shadow with ERFA's Sun, since its own is too rough to judge by."""
        position_m = self.propagator.state_gcrf(self.epoch + float(time_s))[:3]
        return brahe.eclipse_conical(position_m, apparent_sun_m(START + time_s * SECOND))

    def shadow_edges_s(self, step_s: float = 60.0) -> Floats:
        grid_s = np.arange(0, self.grid_s[-1] + 1, step_s)
        changes = np.flatnonzero(np.diff([self.sunlit(t) > 0.5 for t in grid_s]))
        return np.array(
            [brentq(lambda t: self.sunlit(t) - 0.5, *grid_s[k : k + 2], xtol=1e-3) for k in changes]
        )


def pass_times_s(found: Iterable[Any]) -> Floats:
    """The whole passes' rise, culmination and set."""
    whole = [(each.entry, each.peak, each.exit) for each in found if each.entry and each.exit]
    return np.reshape([[(at.gps_ns - START) / SECOND for at in row] for row in whole], (-1, 3))


def edge_times_s(found: Iterable[Any]) -> Floats:
    edges = [at for each in found for at in (each.entry, each.exit) if at]
    return np.array([(at.gps_ns - START) / SECOND for at in edges])
