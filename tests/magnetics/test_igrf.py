from datetime import datetime

import numpy as np
import ppigrf
import pytest

from fsw.errors import FswWarning, InputError
from fsw.field import igrf_field_nT


def times_at(date, count=1):
    return np.full(count, int((date - datetime(1980, 1, 6)).total_seconds()) * 10**9)


@pytest.mark.parametrize("year", [1975, 1979, 1997, 2004, 2018, 2026, 2029])
def test_agrees_with_ppigrf_from_the_ground_up(year):
    random = np.random.default_rng(year)
    radius_km = random.uniform(6357, 8500, 200)
    theta, phi = np.arccos(random.uniform(-1, 1, 200)), random.uniform(-np.pi, np.pi, 200)
    up = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], 1)
    east = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], 1)
    date = datetime(year, 8, 17, 5)
    radial, south, eastward = ppigrf.igrf_gc(radius_km, np.degrees(theta), np.degrees(phi), date)
    expected = radial.T * up + south.T * np.cross(east, up) + eastward.T * east

    field = igrf_field_nT(times_at(date, 200), 1e3 * radius_km[:, None] * up)

    assert np.linalg.norm(field - expected, axis=1).max() < 0.1


@pytest.mark.parametrize("z_m", [7e6, -7e6])
def test_is_smooth_across_a_pole(z_m):
    path = np.array([[-100, 0, z_m], [0, 0, z_m], [100, 0, z_m]])
    before, at_pole, after = igrf_field_nT(times_at(datetime(2026, 1, 1), 3), path)
    assert at_pole == pytest.approx((before + after) / 2, abs=0.05)


def test_continues_the_secular_variation_with_a_warning_and_then_refuses():
    def field(year):
        return igrf_field_nT(times_at(datetime(year, 1, 1)), [[7e6, 0, 0]])

    with pytest.warns(FswWarning, match="extrapolated"):
        beyond = field(2033)
    assert beyond == pytest.approx(2 * field(2029) - field(2025), abs=0.1)
    with pytest.raises(InputError, match="outside"):
        field(2041)


@pytest.mark.parametrize("position", [[[7000.0, 0, 0]], [[np.nan, 0, 7e6]], [7e6, 0, 0]])
def test_refuses_bad_positions(position):
    with pytest.raises(InputError):
        igrf_field_nT(times_at(datetime(2026, 1, 1)), position)
