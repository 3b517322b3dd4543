"""Reference vectors against ERFA, ppigrf and brahe."""

from dataclasses import replace

import brahe
import erfa
import numpy as np
import pytest
from support.sun_and_passes import (
    SECOND,
    START,
    angle_rad,
    apparent_sun_m,
    igrf_nT,
    itrf_to_eme2000,
    scattered_states,
)

from fsw.errors import FswWarning
from fsw.frames import solution_from_orbit
from fsw.series import Orbit
from fsw.services import Station, references
from fsw.timescales import parse_utc

ARCSEC = np.radians(1 / 3600)
MUNICH = Station(48.1, 11.6, 520)


def turned(rotations, vectors):
    return np.einsum("nij,nj->ni", rotations, vectors)


@pytest.fixture(scope="module")
def decades():
    times = np.linspace(parse_utc("2000-01-01T00:00:00Z"), parse_utc("2040-12-31T00:00:00Z"), 400)
    orbit = scattered_states(times.astype(np.int64), seed=1)
    with pytest.warns(FswWarning, match="the field is extrapolated"):
        return orbit, references(orbit, MUNICH), itrf_to_eme2000(orbit.gps_ns)


def test_the_state_is_in_eme2000(decades):
    orbit, found, rotations = decades
    spin = np.cross([0, 0, 7.292115e-5], orbit.position_m)
    assert angle_rad(found.position_m, turned(rotations, orbit.position_m)).max() < 0.3 * ARCSEC
    np.testing.assert_allclose(
        found.velocity_mps, turned(rotations, orbit.velocity_mps + spin), atol=0.02
    )


def test_the_sun_is_seen_from_the_satellite(decades):
    orbit, found, _ = decades
    errors = angle_rad(found.sun, apparent_sun_m(orbit.gps_ns) - found.position_m)
    assert errors.max() < 6 * ARCSEC
    np.testing.assert_allclose(np.linalg.norm(found.sun, axis=1), 1, atol=1e-6)


def test_the_orbital_frame_points_down_and_forward(decades):
    _, found, _ = decades
    position = turned(found.to_orbital, found.position_m)
    velocity = turned(found.to_orbital, found.velocity_mps)
    assert angle_rad(position, np.array([0, 0, -1.0])).max() < 1e-6
    assert np.abs(velocity[:, 1]).max() < 0.01 < velocity[:, 0].min()
    np.testing.assert_allclose(np.linalg.det(found.to_orbital), 1, atol=1e-6)


def test_a_target_has_its_direction_and_range(decades):
    orbit, found, rotations = decades
    sight = erfa.gd2gc(1, np.radians(11.6), np.radians(48.1), 520) - orbit.position_m
    assert angle_rad(found.target, turned(rotations, sight)).max() < ARCSEC
    np.testing.assert_allclose(found.target_range_m, np.linalg.norm(sight, axis=1), atol=2)


@pytest.mark.parametrize("year", [2000, 2017, 2029])
def test_the_field_is_igrf_in_eme2000(year):
    times = np.full(100, parse_utc(f"{year}-06-01T05:00:00Z"))
    orbit = scattered_states(times, seed=year)
    expected = turned(itrf_to_eme2000(times), igrf_nT(times[0], orbit.position_m))
    np.testing.assert_allclose(references(orbit).field_nT, expected, atol=0.3)


def test_the_sunlit_fraction_through_the_penumbra():
    times = np.full(200, START)
    sun = apparent_sun_m(START) @ itrf_to_eme2000(START)
    sun /= np.linalg.norm(sun)
    side = np.cross(sun, [0, 0, 1]) / np.linalg.norm(np.cross(sun, [0, 0, 1]))
    positions = -2.7e6 * sun + np.linspace(6.355e6, 6.40e6, 200)[:, None] * side
    found = references(Orbit(times, positions, np.tile([0, 0, 7500.0], (200, 1))))
    expected = [brahe.eclipse_conical(at, apparent_sun_m(START)) for at in found.position_m]
    np.testing.assert_allclose(found.sunlit, expected, atol=0.004)
    assert (found.sunlit[0], found.sunlit[-1]) == (0, 1)


@pytest.mark.parametrize("sigma_m", [3e3, 1e5])
def test_sigmas_match_the_scatter_that_the_position_error_causes(sigma_m):
    truth = scattered_states(np.full(500, START), seed=2)
    ahead_m = np.random.default_rng(3).normal(0, sigma_m, (500, 1))
    wrong = replace(truth, position_m=truth.position_m + ahead_m * truth.velocity_mps / 7500)
    found = references(solution_from_orbit(wrong, np.full(500, sigma_m), 3), MUNICH)
    true = references(truth, MUNICH)
    added_rad = np.sqrt(found.field_sigma_rad**2 - references(wrong).field_sigma_rad ** 2)
    for ours, theirs, sigma_rad in (
        (found.to_orbital[:, 2], true.to_orbital[:, 2], found.orbital_sigma_rad),
        (found.target, true.target, found.target_sigma_rad),
        (found.field_nT, true.field_nT, added_rad),
    ):
        assert 0.7 < np.sqrt(np.mean((angle_rad(ours, theirs) / sigma_rad) ** 2)) < 1.25


def test_an_uncertain_clock_widens_the_sigmas():
    orbit = scattered_states(np.full(3, START), seed=4)
    known = solution_from_orbit(orbit, np.full(3, 10.0), 3)
    found = references(replace(known, time_sigma_s=np.full(3, 1e3), sigma_now_m=np.full(3, 7e5)))
    moved_rad = angle_rad(apparent_sun_m(START), apparent_sun_m(START + 1000 * SECOND))
    assert found.sun_sigma_rad == pytest.approx(moved_rad, rel=0.05)
    arc_rad = 7e5 / np.linalg.norm(orbit.position_m, axis=1)
    assert found.orbital_sigma_rad == pytest.approx(np.hypot(arc_rad, 0.0729), rel=0.01)
