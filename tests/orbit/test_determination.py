from dataclasses import replace

import numpy as np
import pytest
from support.orbit_fixes import START_NS, brahe_orbit, errors_m, fixes_along, rms, rows_of

from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats import read_fixes, read_orbit, read_tles
from fsw.frames import teme_states
from fsw.orbit import Burn, determine_orbit
from fsw.timescales import NS_PER_DAY, NS_PER_S

BURN_S, BURN_MPS = 6 * 3600 + 960, (0.0, 0.1, 0.05)


@pytest.fixture(scope="module")
def truth():
    return brahe_orbit(12)


@pytest.fixture(scope="module")
def burned():
    return brahe_orbit(12, BURN_S, BURN_MPS)


@pytest.fixture(scope="module")
def fixes(truth):
    return fixes_along(truth, 12)


@pytest.mark.parametrize("sigma_m", [2, 40])
def test_the_noise_is_learned_and_the_sigma_is_honest(truth, sigma_m):
    found = determine_orbit(fixes_along(truth, 12, sigma_m=sigma_m))
    error_m, sigma = errors_m(found, truth)
    assert found.position_sigma_m == pytest.approx(sigma_m, rel=0.4)
    assert rms(error_m) < 1 + sigma_m / 3
    assert 0.3 < rms(error_m / sigma) < 1.5
    assert not found.manoeuvres


def test_overlapping_logs_in_any_order_give_the_same_orbit(fixes):
    whole = determine_orbit(fixes)
    parts = determine_orbit([rows_of(fixes, slice(None, 99, -1)), rows_of(fixes, slice(150))])
    assert parts.fixes["duplicate"] == 50
    assert np.array_equal(parts.solution.position_m, whole.solution.position_m)


def test_exactly_the_bad_fixes_are_rejected(truth, fixes):
    random, row = np.random.default_rng(2), np.arange(len(fixes.gps_ns))
    wild = (random.random(len(row)) < 0.08) | (row // 10 == 7)
    jumps_m = random.choice([-1, 1], (len(row), 3)) * 10 ** random.uniform(2, 5, (len(row), 1))
    found = determine_orbit(replace(fixes, position_m=fixes.position_m + wild[:, None] * jumps_m))
    assert np.array_equal(~found.residuals.used, wild)
    assert rms(errors_m(found, truth)[0]) < 3


def test_a_stale_leap_count_at_the_start_of_each_window_is_rejected(truth, fixes):
    late_ns = 2 * NS_PER_S * (np.arange(len(fixes.gps_ns)) % 10 < 3)
    with pytest.warns(FswWarning, match="fixes are rejected"):
        found = determine_orbit(replace(fixes, gps_ns=fixes.gps_ns + late_ns))
    assert rms(errors_m(found, truth)[0]) < 3


def test_beacons_without_velocity_an_orbit_apart_need_no_first_guess(truth):
    beacons = fixes_along(truth, 12, period_s=5400, on_s=1)
    found = determine_orbit(replace(beacons, velocity_mps=np.nan * beacons.velocity_mps))
    assert rms(errors_m(found, truth)[0]) < 15
    assert found.velocity_sigma_mps is None


def test_a_burn_between_windows_is_found(burned):
    (burn,) = determine_orbit(fixes_along(burned, 12)).manoeuvres
    assert abs((burn.gps_ns - START_NS) / NS_PER_S - BURN_S) < 3 * burn.time_sigma_s < 120
    assert (np.abs(np.subtract(burn.delta_v_mps, BURN_MPS)) < 3 * np.array(burn.sigma_mps)).all()
    assert max(burn.sigma_mps) < 0.01


def test_a_planned_burn_enters_the_forecast(burned):
    plan = [Burn(START_NS + BURN_S * NS_PER_S, BURN_MPS)]
    found = determine_orbit(fixes_along(burned, 5), predict_days=0.25, burns=plan)
    error_m, sigma_m = errors_m(found, burned)
    assert error_m[-1] < 60  # the burn moves it by 5 km
    assert 200 < sigma_m[-1] < 400  # 5 % of that


def test_rejected_last_fixes_put_the_forecast_in_doubt(fixes):
    last = (np.arange(len(fixes.gps_ns)) >= 230) & (np.arange(len(fixes.gps_ns)) < 240)
    spoilt = replace(fixes, position_m=fixes.position_m + 500 * last[:, None])
    with pytest.warns(FswWarning, match="the last 10 fixes"):
        determine_orbit(rows_of(spoilt, slice(240)), predict_days=0.1)


def test_what_the_fixes_cannot_support_is_refused(truth, fixes):
    early = rows_of(fixes_along(truth, 1, 600), slice(60))
    inertial = teme_states(early)
    stepped_ns = fixes.gps_ns + 18 * NS_PER_S * (np.arange(len(fixes.gps_ns)) >= 150)
    for log, lack in (
        (rows_of(fixes, slice(0, 250, 50)), "needs 6 fixes"),
        (rows_of(fixes, slice(20)), "half a revolution"),
        (replace(fixes, valid=~fixes.valid), "241 without a lock"),
        (replace(fixes, position_m=fixes.position_m / 1000), "not in orbit"),
        (replace(early, position_m=inertial[:, :3], velocity_mps=inertial[:, 3:]), "one orbit"),
        (replace(fixes, gps_ns=stepped_ns), "leap seconds|one time scale"),
    ):
        with pytest.raises(NoAnswerError, match=lack):
            determine_orbit(log)
    for along_mps, cause in ((100, "sigma passes 300 km"), (-300, "re-enters")):
        burn = Burn(START_NS + 7200 * NS_PER_S, (0, along_mps, 0))
        with pytest.raises(NoAnswerError, match=f"forecast holds for only.*{cause}"):
            determine_orbit(fixes_along(truth, 1, 600), predict_days=0.5, burns=[burn])
    with pytest.raises(InputError, match="times must increase"):
        determine_orbit(fixes).at([START_NS + NS_PER_DAY])


@pytest.mark.flight_data
def test_real_fixes_of_grace_b(flight_data):
    found = determine_orbit(read_fixes(flight_data / "raw/grace_b_2010-07-27/fixes.csv"))
    truth = read_orbit(flight_data / "orbits/grace_b_2010-07-27/truth.csv")
    error_m, sigma_m = errors_m(found, truth)
    assert rms(error_m) < 1.0
    assert 0.3 < rms(error_m / sigma_m) < 1.5


@pytest.mark.flight_data
def test_a_forecast_of_a_real_orbit_and_its_catalogued_set(flight_data):
    folder = flight_data / "orbits/sentinel3a_2018-12"
    truth = read_orbit(folder / "truth.csv")
    found = determine_orbit(fixes_along(truth, 24), predict_days=1)
    error_m, sigma_m = errors_m(found, truth)
    assert error_m.max() < 50
    assert (error_m < 3 * sigma_m).all()
    assert found.identify(read_tles(folder / "tle.txt")).identified == 41335


@pytest.mark.flight_data
def test_a_cubesat_whose_times_are_gps_time(flight_data):
    folder = flight_data / "fixes/nsl1_2021-03-09"
    log, tles = read_fixes(folder / "fixes.csv"), read_tles(folder / "tle.txt")
    found = determine_orbit(replace(log, gps_ns=log.gps_ns + 18 * NS_PER_S))
    with pytest.warns(FswWarning, match="--time-scale gps"):
        identity = found.identify(tles)
    assert (identity.identified, identity.time_offset_s) == (None, 18)
