from datetime import datetime

import erfa
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fsw import timescales
from fsw.errors import InputError
from fsw.timescales.earth_orientation import earth_orientation


@given(st.datetimes(datetime(1972, 1, 2), datetime(2026, 1, 1)))
@example(datetime(2016, 12, 31, 23, 59, 59, 999999))
def test_utc_text_agrees_with_erfa(moment):
    seconds = moment.second + moment.microsecond / 1e6
    day, fraction = erfa.utctai(*erfa.dtf2d("UTC", *moment.timetuple()[:5], seconds))
    expected_ns = round((day - 2444244.5) * 86400) * 10**9 + round(fraction * 86400e9) - 19 * 10**9
    gps_ns = timescales.from_datetime(moment)
    assert abs(gps_ns - expected_ns) <= 1
    assert timescales.to_datetime(gps_ns).replace(tzinfo=None) == moment


@given(st.integers(-2 * 10**17, 6 * 10**18))
@example(1167264017_500_000_000)
def test_formatting_and_parsing_are_inverse(gps_ns):
    assert timescales.parse_utc(timescales.format_utc(gps_ns)) == gps_ns


def test_the_last_leap_second():
    new_year_ns = (1930 * 604800 + 18) * 10**9
    assert timescales.format_utc(new_year_ns - 10**9) == "2016-12-31T23:59:60.000Z"
    assert timescales.parse_utc("2017-01-01T00:59:60+01:00") == new_year_ns - 10**9
    assert [timescales.gps_minus_utc_s(new_year_ns + s * 10**9) for s in (-2, 0)] == [17, 18]


@pytest.mark.parametrize(
    "text",
    [
        "2023-02-29",
        "2024-06-30T23:59:60",
        "2024-01-01T25:00",
        "1969-07-20",
        "01/02/2024",
        "now",
        "",
    ],
)
def test_what_is_no_utc_is_refused(text):
    with pytest.raises(InputError, match="is not a UTC time"):
        timescales.parse_utc(text)


def test_ut1_runs_smoothly_through_a_leap_second():
    gps_ns = timescales.parse_utc("2016-12-30") + np.arange(96) * 3600 * 10**9
    earth = earth_orientation(gps_ns)
    assert earth.is_tabulated.all()
    assert np.abs(np.diff(earth.ut1_minus_gps_s)).max() < 1e-4
    # UT1 - UTC was -0.41 s before the leap second.
    assert earth.ut1_minus_gps_s[24] == pytest.approx(-17.41, abs=0.01)
