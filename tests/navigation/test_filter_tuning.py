"""That more information never hurts, and that the sigma is neither too small nor too large."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.core import c_state, state_values
from support.flight import (
    HOUR,
    Flight,
    errors,
    named,
    real_orbit,
    reference_fixes,
    replay,
    rms,
    simulated_orbit,
)

from fsw import commands
from fsw._native import ffi, lib
from fsw.formats import read_fixes
from fsw.frames import teme_states
from fsw.series import SOURCES, Fixes, Orbit
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario, make_scenario

DAY = 24 * HOUR


def rows_of(fixes, rows, velocity=True):
    velocity_mps = fixes.velocity_mps[rows] + (0 if velocity else np.nan)
    return Fixes(fixes.gps_ns[rows], fixes.position_m[rows], velocity_mps, fixes.valid[rows])


@pytest.fixture(scope="module")
def swarm(flight_data):
    orbit = real_orbit(flight_data / "orbits/swarma_2018-10/truth.csv", 96)
    return orbit, reference_fixes(orbit, 1)


@pytest.mark.flight_data
@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(600, 6 * HOUR), st.sampled_from([(5.8, None), (None, 0.05), (5.8, 0.05)]))
@example(1800, (5.8, 0.05))
@example(6 * HOUR, (5.8, 0.05))
def test_sparse_fixes_converge_and_more_information_never_hurts(swarm, apart_s, sigmas):
    orbit, fixes = swarm
    rows = slice(0, max(DAY, 15 * apart_s), apart_s)
    stated = {"position_sigma_m": sigmas[0], "velocity_sigma_mps": sigmas[1]}
    found_m = []
    for velocity, told in ((False, {}), (True, {}), (True, stated)):
        solution = replay(rows_of(fixes, rows, velocity), duty_s=None, step_s=300, **told).solution
        error_m, sigma_m = errors(orbit, solution)
        assert (error_m < 4 * sigma_m).all()
        found_m.append(rms(error_m[len(error_m) // 2 :]))
    assert max(found_m) < 8 + 4 * apart_s / HOUR
    # The margin is for chance: these are a few samples of the error.
    assert found_m[1] < 1.2 * found_m[0]
    assert found_m[2] < 1.2 * found_m[1]


@pytest.mark.flight_data
def test_a_velocity_error_of_metres_a_second_is_outgrown_at_long_spacings(swarm):
    orbit, fixes = swarm
    sparse = rows_of(fixes, slice(0, None, 6 * HOUR))
    sparse.velocity_mps[:] += np.random.default_rng(4).normal(0, 1.5, sparse.velocity_mps.shape)
    assert rms(errors(orbit, replay(sparse, duty_s=None, step_s=300).solution, 2 * DAY)[0]) < 40


@pytest.mark.flight_data
def test_a_beacons_real_fixes_gain_from_their_velocities(flight_data):
    folder = flight_data / "fixes/microlab1_1996-10-01"
    fixes, truth = read_fixes(folder / "one_in_27_min.csv"), read_fixes(folder / "truth.csv")
    found_m = []
    for velocity in (False, True):
        solution = replay(rows_of(fixes, slice(None), velocity), duty_s=None, step_s=1).solution
        _, ours, theirs = np.intersect1d(solution.gps_ns, truth.gps_ns, return_indices=True)
        offsets_m = solution.position_m[ours] - truth.position_m[theirs]
        found_m.append(rms(np.linalg.norm(offsets_m[theirs >= 40], axis=1)))
    assert found_m[1] < found_m[0] < 45


@pytest.mark.parametrize("apart_s", [2100, 3600, 7000, 13000, 21000])
def test_positions_hours_apart_give_the_velocity(apart_s):
    orbit, rows = simulated_orbit(), [0, apart_s]
    states = teme_states(
        Orbit(orbit.gps_ns[rows], orbit.position_m[rows], orbit.velocity_mps[rows])
    )
    found, sigma_mps = c_state([*states[1, :3], 0, 0, 0]), ffi.new("float *")
    status = lib.fsw_velocity_from_far_positions(found, list(states[0, :3]), apart_s, sigma_mps)
    assert status == lib.FSW_OK
    assert np.linalg.norm(state_values(found)[3:] - states[1, 3:]) < 3 * sigma_mps[0] < 100


def test_positions_hours_apart_are_not_published_until_a_third_fits():
    orbit = simulated_orbit()
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, HOUR), velocity=False)
    assert replay(fixes, duty_s=None).solution.gps_ns[0] == fixes.gps_ns[2]


@pytest.mark.flight_data
def test_the_filter_outlasts_the_element_set_fitted_to_it(swarm):
    orbit, fixes = swarm
    heard, until_ns = rows_of(fixes, slice(0, 36 * HOUR)), int(orbit.gps_ns[-1])
    solution = replay(heard, step_s=600, until_ns=until_ns, parameters={}).solution
    assert SOURCES.index("sgp4") not in solution.source
    error_m, sigma_m = errors(orbit, solution, 36 * HOUR)
    assert (error_m < 3 * sigma_m).all()


@pytest.mark.flight_data
def test_the_sigma_follows_the_error_through_days_of_coasting(flight_data):
    fixes = read_fixes(flight_data / "fixes/swarm_a_2024-05/fixes.csv")
    radius_m = np.linalg.norm(fixes.position_m, axis=1)
    truth = rows_of(fixes, np.abs(radius_m - np.median(radius_m)) < 50e3)
    ratios = []
    for last in range(48, 300, 48):
        until_ns = int(truth.gps_ns[last]) + 3 * DAY * 10**9
        heard = rows_of(truth, slice(0, last))
        found = replay(heard, duty_s=None, step_s=1800, until_ns=until_ns).solution
        _, ours, theirs = np.intersect1d(found.gps_ns, truth.gps_ns, return_indices=True)
        error_m = np.linalg.norm(found.position_m[ours] - truth.position_m[theirs], axis=1)
        ratios.extend((error_m / found.sigma_m[ours])[theirs >= last])
    assert 0.3 < rms(ratios) < 1.5


@pytest.mark.flight_data
def test_a_storm_widens_the_coasting_sigma(flight_data):
    orbit = real_orbit(flight_data / "simulated/storm_2003-11/truth.csv", 120)
    fixes = reference_fixes(orbit, 1)
    sigmas_m = []
    for last_s in (24 * HOUR, 96 * HOUR):
        until_ns = int(orbit.gps_ns[last_s + 12 * HOUR])
        solution = replay(rows_of(fixes, slice(0, last_s)), step_s=600, until_ns=until_ns).solution
        error_m, sigma_m = errors(orbit, solution, last_s)
        assert (error_m < 3 * sigma_m).all()
        sigmas_m.append(sigma_m[-1])
    # The air is about as dense after the storm as before it, but is trusted less.
    assert sigmas_m[1] > 1.4 * sigmas_m[0]


def test_coasting_for_weeks_the_sigma_grows_as_theory_says_until_the_filter_is_lost():
    flight = Flight([reference_fixes(simulated_orbit(), 1)]).run(4 * HOUR)
    coasting = ffi.new("fsw_filter *", flight.c.durable.gps.filter)
    config = ffi.new("fsw_filter_config *", lib.fsw_filter_defaults())
    # In next to no air, with no noise, the drag's error is constant and moves the orbit as t^2.
    config.gravity_degree, config.process_noise_scale = 8, 1e-9
    coasting.state[lib.FSW_FILTER_BALLISTIC] *= 1e-3
    coasting.drag_mean_m2pkg = 0
    sigmas_m = []
    while coasting.valid and len(sigmas_m) < 20:
        time = flight.time(6 * DAY * (len(sigmas_m) + 1))
        while lib.fsw_filter_advance(coasting, config, time) == lib.FSW_BUSY:
            pass
        sigmas_m += [lib.fsw_filter_sigma_m(coasting, time)] * coasting.valid
    assert not coasting.valid
    assert len(sigmas_m) >= 4
    assert sigmas_m / np.arange(1, len(sigmas_m) + 1) ** 2 == pytest.approx(sigmas_m[0], rel=0.04)


@pytest.mark.parametrize("velocity", [True, False])
@pytest.mark.parametrize("wild", [0, 1])
def test_a_wild_fix_among_the_first_is_within_the_sigma_which_soon_falls(wild, velocity):
    orbit = simulated_orbit()
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, 1620), velocity)
    fixes.position_m[wild] += (500, -400, 400)
    fixes.velocity_mps[wild] += (0, 0, 0) if wild else (12, 9, -14)
    error_m, sigma_m = errors(orbit, replay(fixes, duty_s=None, step_s=60).solution)
    assert error_m.max() > 1000
    assert (error_m < 3 * sigma_m).all()
    assert sigma_m[-1] < 60


@pytest.mark.parametrize("stated", [{}, {"position_sigma_m": 5.8, "velocity_sigma_mps": 0.05}])
def test_a_lone_fix_may_be_far_off_however_good_the_receiver_is(stated):
    orbit = simulated_orbit()
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, 5000))
    fixes.position_m[0] *= 1.002
    fixes.velocity_mps[0] *= 1.002
    error_m, sigma_m = errors(orbit, replay(fixes, duty_s=None, step_s=60, **stated).solution)
    assert error_m[0] > 13e3
    assert error_m.max() > 200e3
    assert (error_m < 4 * sigma_m).all()


def test_a_second_fix_ends_the_allowance_for_a_lone_one():
    orbit = simulated_orbit(4)
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, 1620))
    _, sigma_m = errors(orbit, replay(fixes, duty_s=None, step_s=1620).solution)
    assert sigma_m[1] < 1000


def test_a_first_fix_whose_orbit_would_reenter_is_not_published():
    orbit = simulated_orbit()
    every = reference_fixes(orbit, 1)
    fixes = rows_of(every, slice(0, None, 1620))
    fixes.position_m[0] = every.position_m[85]  # with the velocity of 85 s before
    error_m, sigma_m = errors(orbit, replay(fixes, duty_s=None, step_s=60).solution)
    assert (error_m < 3 * sigma_m).all()
    assert sigma_m[-1] < 60


def test_a_satellite_that_will_reenter_is_followed_all_the_same():
    burn = {"kind": "burn", "at_s": 1, "delta_v_mps": [0, -150, 0], "duration_s": 5}
    keys = {"version": 2, "duration_s": 60, "gps1.time_to_first_fix_s": 30, "gps2.fitted": False}
    legs = []
    fly(make_scenario(keys | {"fault": [burn]}), on_leg=legs.append)
    assert legs[-1].error_m[-1] < 3 * legs[-1].solution.sigma_m[-1] < 100


def test_the_sigma_now_keeps_the_monitors_doubt_while_the_leap_count_is_unknown():
    keys = {"version": 2, "duration_s": 40, "solution_step_s": 1, "gps1.protocol": "nmea"}
    keys |= {"clock.set_at_start": False, "gps2.fitted": False}
    bias = {"kind": "bias", "at_s": 0, "duration_s": 20, "position_m": [2000, 0, 0]}
    legs = []
    fly(make_scenario(keys | {"fault": [bias]}), on_leg=legs.append)
    assert 1900 < legs[-1].error_now_m[-1] < 3 * legs[-1].solution.sigma_now_m[-1] < 10e3


def test_the_first_windows_sigma_is_the_size_of_its_error():
    orbit = simulated_orbit()
    orbit = Orbit(orbit.gps_ns[:60], orbit.position_m[:60], orbit.velocity_mps[:60])
    runs = [
        errors(orbit, replay(reference_fixes(orbit, n), step_s=10).solution, 20) for n in range(40)
    ]
    error_m, sigma_m = np.hstack(runs)
    assert 0.75 < rms(error_m / sigma_m) < 1.13


def test_a_small_burn_is_allowed_for_once_so_the_fixes_after_it_count():
    burn = {"at_s": 13988, "kind": "burn", "delta_v_mps": [-0.32, -0.35, -0.17], "duration_s": 20}
    keys = {"version": 2, "seed": 22, "duration_s": 14500, "fault": [burn]}
    keys |= {"magnetometer.fitted": False, "flight.fit_tle": "off"}
    keys |= {"gps1.time_to_first_fix_s": 30, "gps2.time_to_first_fix_s": 30}
    legs = []
    outcome = fly(make_scenario(keys), on_leg=legs.append)
    assert "manoeuvre_detected" in [event.name for event in outcome.events]
    assert legs[-1].error_m[-1] < 3 * legs[-1].solution.sigma_m[-1] < 60


def test_a_window_of_fixes_checks_its_first_within_seconds():
    fixes = rows_of(reference_fixes(simulated_orbit(), 1), slice(0, 10))
    sigma_m = replay(fixes, step_s=1).solution.sigma_m
    assert sigma_m[0] > 1000
    assert (sigma_m[2:] < 40).all()


@pytest.mark.flight_data
@pytest.mark.parametrize("apart_s", [5460, 11150])
def test_one_fix_an_orbit_is_enough_in_the_air_at_the_stations_height(flight_data, apart_s):
    orbit = real_orbit(flight_data / "orbits/PREDICTED_iss_2023-04/truth.csv", 72)
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, apart_s))
    error_m, sigma_m = errors(orbit, replay(fixes, duty_s=None, step_s=400).solution, DAY)
    assert rms(error_m) < 0.006 * apart_s
    assert 0.3 < rms(error_m / sigma_m) < 1.3


@pytest.mark.flight_data
def test_on_real_fixes_the_sigma_is_honest_and_a_true_statement_helps(flight_data):
    orbit = real_orbit(flight_data / "orbits/grace_b_2010-07-27/truth.csv", 13)
    fixes = read_fixes(flight_data / "raw/grace_b_2010-07-27/fixes.csv")
    found_m = []
    for told in ({}, {"position_sigma_m": 2}, {"position_sigma_m": 2, "velocity_sigma_mps": 0.007}):
        error_m, sigma_m = errors(orbit, replay(fixes, step_s=20, **told).solution, 3 * HOUR)
        assert 0.45 < rms(error_m / sigma_m) < 1.5
        found_m.append(rms(error_m))
    assert found_m[2] < found_m[1] < found_m[0] < 2.5
    # With every fix, a precise velocity must not be taken for more than it is.
    learned, stated = (
        replay(fixes, duty_s=None, step_s=60, **each).solution for each in ({}, told)
    )
    assert rms(errors(orbit, stated, 3 * HOUR)[0]) < 1.03 * rms(errors(orbit, learned, 3 * HOUR)[0])


@pytest.mark.flight_data
def test_the_pole_comes_from_the_table_unless_it_is_set(flight_data):
    fixes = read_fixes(flight_data / "raw/grace_b_2010-07-27/fixes.csv")
    fixes = rows_of(fixes, slice(0, 1500))
    # IERS Bulletin B for 27 July 2010, and the mean pole.
    poles = ({}, {"pole_x_arcsec": 0.128, "pole_y_arcsec": 0.472}, {"pole_y_arcsec": 0.35})
    table, bulletin, mean = (replay(fixes, parameters=p).solution.position_m for p in poles)
    assert rms(table - bulletin) < 0.1 * rms(table - mean)


@pytest.mark.parametrize("speed_mps", [0.1, 0.5, 2])
@pytest.mark.parametrize("from_s", [3 * HOUR + 10, 3 * HOUR + 900])
def test_a_lone_receiver_that_drifts_gets_an_honest_sigma(from_s, speed_mps):
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1)
    drift_mps = speed_mps * np.array([0.6, -0.64, 0.48])
    fixes.position_m[from_s:] += drift_mps * np.arange(len(fixes.gps_ns) - from_s)[:, None]
    fixes.velocity_mps[from_s:] += drift_mps
    error_m, sigma_m = errors(orbit, replay(fixes).solution, from_s)
    assert rms(error_m / sigma_m) < 2
    assert (error_m < 4 * sigma_m).all()


@pytest.mark.parametrize("velocity", [True, False])
def test_a_burn_between_sparse_fixes_is_doubted_early_and_not_for_long(velocity):
    apart_s, burn_s = 900, 3 * HOUR + 100
    orbit = simulated_orbit(6, burn_s, (0, 0.5, 0))
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, apart_s), velocity)
    solution = replay(fixes, duty_s=None, step_s=60).solution
    # It takes one state, or two positions, to tell a burn from a stray fix.
    seen_s = 3 * HOUR + apart_s * (1 if velocity else 2)
    error_m, sigma_m = errors(orbit, solution, seen_s)
    assert (error_m < 4 * sigma_m).all()
    assert sigma_m.max() < 2 * error_m.max()
    assert errors(orbit, solution, seen_s + 3 * apart_s)[1].max() < 0.05 * error_m.max()


def test_a_stray_among_sparse_fixes_casts_no_doubt():
    orbit = simulated_orbit()
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, 900))
    fixes.position_m[16] += (3000, -4000, 2000)
    error_m, sigma_m = errors(orbit, replay(fixes, duty_s=None, step_s=60).solution, 4 * HOUR)
    assert max(error_m.max(), sigma_m.max()) < 50


def test_a_bad_velocity_in_the_second_sparse_fix_restarts_nothing():
    orbit = simulated_orbit()
    fixes = rows_of(reference_fixes(orbit, 1), slice(0, None, HOUR))
    fixes.velocity_mps[1] += (6, -8, 4)
    error_m, sigma_m = errors(orbit, replay(fixes, duty_s=None, step_s=60).solution, HOUR)
    assert error_m.max() < 300
    assert (error_m < 4 * sigma_m).all()


def test_lowering_the_stated_sigma_fails_no_receiver():
    orbit = simulated_orbit()
    flight = Flight([reference_fixes(orbit, 1)], receivers=1, position_sigma_m=30).run(HOUR + 100)
    for packet in commands.set_parameters({"position_sigma_m": 0.5}):
        flight.send(packet)
    flight.run(3 * HOUR)
    assert not flight.events("receiver_failed")
    assert flight.error_m(orbit) < 30


def test_a_sigma_stated_far_too_low_is_outgrown():
    orbit = simulated_orbit()
    outcome = replay(reference_fixes(orbit, 1), position_sigma_m=0.5)
    assert not named(outcome.events, "receiver_failed")
    assert rms(errors(orbit, outcome.solution, 3 * HOUR)[0]) < 12


def test_a_step_after_a_pause_is_no_burn_if_the_velocity_has_not_changed():
    orbit, events = simulated_orbit(4), []
    for seed in range(6):
        fixes = reference_fixes(orbit, seed)
        fixes.position_m[HOUR : HOUR + 60] *= 1 + 60 / 6.9e6
        fixes.velocity_mps[:] += np.random.default_rng(seed).normal(0, 0.14, orbit.position_m.shape)
        heard = rows_of(fixes, np.r_[: HOUR - 400, HOUR : HOUR + 200])
        events += replay(heard, duty_s=None, position_sigma_m=5.8, velocity_sigma_mps=0.15).events
    assert len(named(events, "fix_rejected")) >= 6
    assert len(named(events, "manoeuvre_detected")) <= 1


def test_errors_that_swell_as_the_geometry_fails_hardly_drag_the_orbit():
    """Such fixes are 5 m off as a rule, and 40 m once in a hundred. Without the long tails in
    the model of their errors, this flight has 8.1 m."""
    keys = {"seed": 9, "duration_s": 4 * HOUR, "flight.raw_navigation": "off"}
    metrics = fly(load_scenario("tumbling", keys | {"magnetometer.fitted": False})).metrics
    assert metrics["rms_error_m"] < 7
