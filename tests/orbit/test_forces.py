import brahe
import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import eval_legendre
from support.core import SECOND, force_model, propagate, vector_from

from fsw._native import lib

MU, RADIUS = lib.FSW_EARTH_MU_M3PS2, lib.FSW_EARTH_RADIUS_M
TIME_NS = 1_300_000_000 * SECOND
STATE = np.array([35.8e3, 4189.5e3, 5195.5e3, -6.9e3, -2.7e3, 2.2e3])


def positions():
    directions = [*np.random.default_rng(0).normal(size=(20, 3)), np.array([0, 0, 1.0])]
    return [6.7e6 * direction / np.linalg.norm(direction) for direction in directions]


@pytest.mark.parametrize("degree", [4, 40, 70])
def test_gravity_matches_brahe(degree):
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    for position in positions():
        ours = vector_from(lib.fsw_zonal_gravity, list(position), 2)
        ours += vector_from(lib.fsw_harmonic_gravity, lib.fsw_egm2008_terms, degree, list(position))
        expected = model.compute_spherical_harmonics(position, degree, degree)
        np.testing.assert_allclose(ours, expected, atol=2e-9, rtol=0)


@pytest.mark.parametrize("degree", [0, 2, 3, 4])
def test_zonal_gravity_is_the_gradient_of_the_potential(degree):
    zonals = {2: lib.FSW_EARTH_J2, 3: lib.FSW_EARTH_J3, 4: lib.FSW_EARTH_J4}

    def potential(position):
        r = np.linalg.norm(position)
        terms = (
            zonals[n] * (RADIUS / r) ** n * eval_legendre(n, position[2] / r)
            for n in range(2, degree + 1)
        )
        return MU / r * (1 - sum(terms))

    for position in positions():
        slope = [(potential(position + d) - potential(position - d)) / 40 for d in 20 * np.eye(3)]
        ours = vector_from(lib.fsw_zonal_gravity, list(position), degree)
        np.testing.assert_allclose(ours, slope, atol=5e-9, rtol=0)


def test_tides_match_point_masses_at_erfa_positions():
    errors, sizes = [], []
    for day, position in enumerate(positions()):
        days = 7000.0 + 37 * day
        sun, moon = -erfa.epv00(2451545.0, days)[0]["p"], erfa.moon98(2451545.0, days)["p"]
        expected = np.zeros(3)
        for mu, body in ((1.32712440e20, sun * erfa.DAU), (4.9028e12, moon * erfa.DAU)):
            offset = body - position
            expected += mu * (
                offset / np.linalg.norm(offset) ** 3 - body / np.linalg.norm(body) ** 3
            )
        time_ns = lib.FSW_J2000_NS + int(days) * lib.FSW_NS_PER_DAY
        errors.append(vector_from(lib.fsw_tidal_acceleration, time_ns, list(position)) - expected)
        sizes.append(expected)
    assert np.linalg.norm(errors) < 0.06 * np.linalg.norm(sizes)


def test_a_day_of_propagation_matches_scipy():
    def rates(_, state):
        return [*state[3:], *vector_from(lib.fsw_zonal_gravity, list(state[:3]), 4)]

    state = STATE * [1.03, 1.03, 1.03, 1, 1, 1]
    expected = solve_ivp(rates, (0, 86400), state, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    model = force_model(TIME_NS, gravity_degree=4, zonal_only=True)
    assert np.linalg.norm((propagate(model, TIME_NS, state, 2880)[0] - expected)[:3]) < 3.0


def test_a_day_in_the_full_field_matches_scipy():
    model = force_model(TIME_NS, gravity_degree=40)

    def rates(seconds, state):
        time_ns, position = TIME_NS + round(seconds * 1e9), list(state[:3])
        central = vector_from(lib.fsw_zonal_gravity, position, 2)
        return [
            *state[3:],
            *central + vector_from(lib.fsw_harmonic_acceleration, model, time_ns, position),
        ]

    state = STATE * [1.03, 1.03, 1.03, 1, 1, 1]
    expected = solve_ivp(rates, (0, 86400), state, "DOP853", rtol=1e-11, max_step=60).y[:, -1]
    assert np.linalg.norm((propagate(model, TIME_NS, state, 2880)[0] - expected)[:3]) < 3.0


def test_transition_matrix_matches_finite_differences():
    model = force_model(TIME_NS, gravity_degree=2, zonal_only=True)
    end, transition = propagate(model, TIME_NS, STATE, 190)
    for nudge in np.diag([1, 1, 1, 1e-3, 1e-3, 1e-3]):
        moved = (propagate(model, TIME_NS, STATE + nudge, 190)[0] - end)[:3]
        assert np.linalg.norm((transition @ nudge)[:3] - moved) < 1e-3 * np.linalg.norm(moved)


def test_drag_lowers_a_polar_orbit_at_the_textbook_rate():
    radius_m, ballistic_m2pkg, steps = RADIUS + 400e3, 0.02, 4
    state = np.array([radius_m, 0, 0, 0, 0, np.sqrt(MU / radius_m)])
    end, _ = propagate(force_model(TIME_NS, ballistic_m2pkg=ballistic_m2pkg), TIME_NS, state, steps)
    a_m = 1 / (2 / np.linalg.norm(end[:3]) - end[3:] @ end[3:] / MU)
    density_kgpm3 = 3.725e-12  # CIRA-72 at 400 km
    expected_m = density_kgpm3 * ballistic_m2pkg * np.sqrt(MU * radius_m) * 30 * steps
    assert radius_m - a_m == pytest.approx(expected_m, rel=0.02)
