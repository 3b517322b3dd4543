from datetime import date, timedelta

import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.core import SECOND, c_state, state_values, vector_from

from fsw._native import ffi, lib

GPS_EPOCH = date(1980, 1, 6)
GPS_EPOCH_JD = 2444244.5


@given(st.integers(-3657, 80349))
def test_calendar_matches_python(days):
    expected = GPS_EPOCH + timedelta(days)
    parts = ffi.new("int32_t[3]")
    lib.fsw_date_from_days(days, parts, parts + 1, parts + 2)
    assert date(*parts) == expected
    assert lib.fsw_days_from_date(*parts) == days


def test_every_leap_second_matches_erfa():
    for year, month, tai_minus_utc in erfa.leap_seconds.get():
        if tai_minus_utc > 10:
            days = (date(year, month, 1) - GPS_EPOCH).days
            midnight = lib.fsw_time_from_utc(days, 0)
            assert lib.fsw_leap_seconds(midnight) == tai_minus_utc - 19
            assert lib.fsw_leap_seconds(midnight - 1) == tai_minus_utc - 20
            assert lib.fsw_time_from_utc(days - 1, 86400 * SECOND) == midnight - SECOND


@given(st.integers(0, 25000), st.integers(0, 86399))
def test_earth_fixed_state_matches_erfa(days, seconds):
    ut1_minus_gps_s, pole = -17.6, (1.1e-6, -2.3e-6)
    teme = np.array([4e6, -3e6, 4.5e6, 3e3, 6.5e3, 1e3])

    def erfa_position(offset_s):
        angle = erfa.gmst82(GPS_EPOCH_JD + days, (seconds + offset_s + ut1_minus_gps_s) / 86400)
        return erfa.pom00(*pole, 0) @ erfa.rz(angle, np.eye(3)) @ (teme[:3] + offset_s * teme[3:])

    orientation = ffi.new("fsw_earth_orientation *", [ut1_minus_gps_s, *pole])
    at = lib.fsw_earth_rotation_at(orientation, (days * 86400 + seconds) * SECOND)
    state = c_state(teme)
    lib.fsw_state_to_itrf(ffi.addressof(at), state, state)
    np.testing.assert_allclose(list(state.position_m), erfa_position(0), atol=2e-3, rtol=0)
    rate = (erfa_position(0.5) - erfa_position(-0.5)) / 1.0
    np.testing.assert_allclose(list(state.velocity_mps), rate, atol=5e-3, rtol=0)
    lib.fsw_state_to_teme(ffi.addressof(at), state, state)
    np.testing.assert_allclose(state_values(state), teme, atol=1e-4, rtol=0)


@given(st.floats(-np.pi / 2, np.pi / 2), st.floats(-3.14, 3.14), st.floats(-1e3, 4e7))
def test_geodetic_coordinates_match_erfa(latitude, longitude, height_m):
    position = erfa.gd2gc(erfa.WGS84, longitude, latitude, height_m)
    geodetic = lib.fsw_geodetic_from_itrf(list(position))
    assert geodetic.latitude_rad == pytest.approx(latitude, abs=1e-12)
    assert geodetic.height_m == pytest.approx(height_m, abs=1e-4)
    back = vector_from(lib.fsw_geodetic_to_itrf, ffi.addressof(geodetic))
    np.testing.assert_allclose(back, position, atol=1e-4, rtol=0)
