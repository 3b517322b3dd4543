import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from support.core import c_state, state_values
from support.flight import HOUR, errors, reference_fixes, replay, rms, simulated_orbit

from fsw._native import ffi, lib
from fsw.frames import orbit_from_teme, teme_states
from fsw.series import Fixes, Orbit

MU, RADIUS, J2 = 3.986004415e14, 6378136.3, 1.0826261738522e-3


def j2_rates(_, state):
    r = np.linalg.norm(state[:3])
    oblate = 1.5 * J2 * (RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (state[2] / r) ** 2)
    return np.r_[state[3:], -MU * state[:3] / r**3 * (1 + oblate)]


def flown(state, seconds):
    return solve_ivp(j2_rates, (0, seconds), state, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]


def textbook_ekf(measurements):
    """The paper's Table 1, one dense step a second."""
    noise = np.diag([100.0**2] * 3 + [0.15**2] * 3)
    state, covariance = measurements[0], noise
    for measured in measurements[1:]:
        steps = np.eye(6) * 1e-1
        jacobian = (
            np.array([j2_rates(0, state + d) - j2_rates(0, state - d) for d in steps]).T / 0.2
        )
        transition = expm(jacobian)
        state = flown(state, 1)
        covariance = transition @ covariance @ transition.T + np.diag([0] * 3 + [1e-4] * 3)
        gain = covariance @ np.linalg.inv(covariance + noise)
        state = state + gain @ (measured - state)
        covariance = (np.eye(6) - gain) @ covariance
    return state, np.sqrt(np.trace(covariance[:3, :3]))


def test_the_paper_profile_is_the_textbook_filter():
    orbit = simulated_orbit()
    times = orbit.gps_ns[:100]
    measured = teme_states(Orbit(times, orbit.position_m[:100], orbit.velocity_mps[:100]))
    measured += np.random.default_rng(1).normal(0, [100] * 3 + [0.15] * 3, (100, 6))
    noisy = orbit_from_teme(times, measured)
    fixes = Fixes(times, noisy.position_m, noisy.velocity_mps, np.ones(100, bool))
    no_pole = {"pole_x_arcsec": 0, "pole_y_arcsec": 0}
    solution = replay(fixes, duty_s=None, step_s=1, profile="paper", parameters=no_pole).solution

    state, sigma_m = textbook_ekf(measured)
    assert teme_states(solution)[-1, :3] == pytest.approx(state[:3], abs=0.05)
    assert teme_states(solution)[-1, 3:] == pytest.approx(state[3:], abs=1e-3)
    assert solution.sigma_m[-1] == pytest.approx(sigma_m, rel=0.01)


def test_more_zonal_terms_help_as_the_paper_found():
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1)
    error_m = {
        degree: rms(
            errors(
                orbit,
                replay(fixes, profile="paper", parameters={"zonal_degree": degree}).solution,
                HOUR,
            )[0]
        )
        for degree in (0, 2, 3, 4)
    }
    assert error_m[0] > 20 * error_m[2]
    assert error_m[2] / 2 < error_m[4] < 1.2 * error_m[2] < 1000


@pytest.mark.parametrize("velocity", [True, False])
def test_error_matches_sigma(velocity):
    orbit = simulated_orbit()
    ratios = []
    for seed in range(4):
        solution = replay(reference_fixes(orbit, seed, velocity)).solution
        error_m, sigma_m = errors(orbit, solution)
        ratios.append(error_m / sigma_m)
    assert 0.5 < rms(ratios) < 1.3
    assert np.max(ratios) < 4


@pytest.mark.parametrize("apart_s", [1, 300, 1800])
def test_positions_alone_start_the_filter_at_any_spacing(apart_s):
    orbit = simulated_orbit()
    solution = replay(reference_fixes(orbit, 1, False), duty_s=(1, apart_s)).solution
    error_m, sigma_m = errors(orbit, solution)
    assert solution.gps_ns[0] <= orbit.gps_ns[apart_s + 4]
    assert (error_m < 4 * sigma_m).all()
    assert rms(error_m[-700:]) < 40


@pytest.mark.parametrize("noise_m", [30, 150])
def test_a_receiver_noisier_than_assumed_is_learned(noise_m):
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1)
    random = np.random.default_rng(2)
    fixes.position_m[:] += random.normal(0, noise_m, fixes.position_m.shape)
    fixes.velocity_mps[:] += random.normal(0, noise_m / 30, fixes.position_m.shape)
    outcome = replay(fixes)
    error_m, sigma_m = errors(orbit, outcome.solution, HOUR)
    assert not outcome.receivers["gps1"].failed
    assert noise_m < outcome.receivers["gps1"].position_sigma_m < 3 * noise_m
    assert rms(error_m) < noise_m
    assert (error_m < 3 * sigma_m).all()


def test_a_gap_of_hours_is_crossed_honestly():
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1)
    fixes.valid[1 : 4 * HOUR] = False
    outcome = replay(fixes)
    error_m, sigma_m = errors(orbit, outcome.solution)
    assert sigma_m.max() > 10e3
    assert (error_m < 3 * sigma_m).all()
    assert error_m[-1] < 50
    assert outcome.receivers["gps1"].fixes["outlier"] == 0


@given(
    st.floats(6.75e6, 7.6e6),
    st.floats(0, 0.03),
    st.floats(0, 3.1),
    st.floats(0, 6.2),
    st.floats(1, 2000),
)
def test_two_positions_give_the_velocity(a_m, e, inclination, anomaly, apart_s):
    state = ffi.new("fsw_state *")
    lib.fsw_ustinov_to_state(ffi.new("fsw_ustinov *", [a_m, 0, e, inclination, 1, anomaly]), state)
    earlier = state_values(state)
    later = flown(earlier, apart_s)
    found = c_state([*later[:3], 0, 0, 0])
    assert lib.fsw_velocity_from_positions(found, list(earlier[:3]), apart_s) == lib.FSW_OK
    assert state_values(found)[3:] == pytest.approx(later[3:], abs=0.02 + 0.5 / apart_s)


@pytest.mark.parametrize("earlier_m", [[7e6, 0, 0], [7e6, 5e5, 0], [np.nan, 0, 0], [0, 0, 0]])
def test_positions_that_no_orbit_joins_are_refused(earlier_m):
    assert lib.fsw_velocity_from_positions(c_state([7e6, 0, 0, 0, 0, 0]), earlier_m, 10) < 0


@pytest.mark.parametrize("axis", range(3))
def test_a_burns_response_matches_integration(axis):
    radius_m, seconds = 7e6, 2000
    rate = np.sqrt(MU / radius_m**3)
    start = np.array([radius_m, 0, 0, 0, rate * radius_m, 0])
    kicked = start + 0.01 * np.eye(6)[3 + axis]
    end = flown(start, seconds)
    up = end[:3] / np.linalg.norm(end[:3])
    axes = np.array([up, np.cross([0, 0, 1], up), [0, 0, 1]])
    moved = (flown(kicked, seconds) - end).reshape(2, 3) @ axes.T * [[rate], [1]] / 0.01
    response = ffi.new("float[3][6]")
    lib.fsw_burn_response(rate * seconds, response)
    assert list(response[axis]) == pytest.approx(moved.ravel(), abs=0.08)
