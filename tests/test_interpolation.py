import numpy as np
import pytest

from fsw.errors import NoAnswerError
from fsw.interpolation import covers, differentiate, interpolate
from fsw.series import Orbit

RADIUS_M, RATE_RADPS = 6.9e6, 1.1e-3


def circle(time_s):
    angle = RATE_RADPS * np.asarray(time_s, float)
    cos, sin = np.cos(angle), np.sin(angle)
    position, velocity = np.c_[cos, 0.6 * sin, 0.8 * sin], np.c_[-sin, 0.6 * cos, 0.8 * cos]
    gps_ns = np.rint(np.asarray(time_s) * 1e9).astype(np.int64)
    return Orbit(gps_ns, RADIUS_M * position, RADIUS_M * RATE_RADPS * velocity)


@pytest.mark.parametrize(("step_s", "metres"), [(1, 1e-6), (60, 1e-5), (240, 0.1)])
def test_uneven_rows_are_interpolated_up_to_their_ends(step_s, metres):
    random = np.random.default_rng(1)
    time_s = np.cumsum(random.uniform(0.7, 1.3, 40) * step_s).round(3)
    wanted = circle(np.linspace(time_s[0], time_s[-1], 500).round(3))
    found = interpolate(circle(time_s), wanted.gps_ns)
    np.testing.assert_allclose(found.position_m, wanted.position_m, rtol=0, atol=metres)
    np.testing.assert_allclose(found.velocity_mps, wanted.velocity_mps, rtol=0, atol=metres)


def test_gaps_and_ends_are_not_bridged():
    orbit = circle(np.r_[0:600:30, 1500:2100:30])
    time_ns = np.array([-1, 0, 569, 571, 1499, 1500, 2070, 2071]) * 10**9
    assert covers(orbit, time_ns).tolist() == [False, True, True, False, False, True, True, False]
    with pytest.raises(NoAnswerError, match="in a gap"):
        interpolate(orbit, 1000 * 10**9)


def test_velocities_come_from_positions_where_enough_are_near():
    orbit = circle(np.r_[0:1200:60, 5000, 9000:9300])
    velocity_mps = differentiate(orbit, np.arange(len(orbit.gps_ns)))
    expected_mps = orbit.velocity_mps.copy()
    expected_mps[20] = np.nan
    np.testing.assert_allclose(velocity_mps, expected_mps, rtol=0, atol=1e-5)
