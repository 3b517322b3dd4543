from dataclasses import replace

import numpy as np
import pytest
from support.flight import rms
from support.orbit_fixes import START_NS, brahe_orbit, errors_m, fixes_along, rows_of

from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats import read_fixes, read_orbit, read_tles
from fsw.frames import teme_states
from fsw.interpolation import interpolate
from fsw.orbit import Burn, determine_orbit
from fsw.series import Fixes
from fsw.timescales import NS_PER_DAY, NS_PER_S

BURN_S, BURN_MPS = 6 * 3600 + 960, (0.0, 0.1, 0.05)


@pytest.fixture(scope="module")
def truth():
    return brahe_orbit(13)


@pytest.fixture(scope="module")
def burned():
    return brahe_orbit(12, BURN_S, BURN_MPS)


@pytest.fixture(scope="module")
def fixes(truth):
    return fixes_along(truth, 12)


@pytest.fixture(scope="module")
def early(fixes):
    """Nine windows."""
    return rows_of(fixes, slice(90))


@pytest.mark.parametrize("sigma_m", [2, 40])
def test_the_noise_is_learned_and_the_sigma_is_honest(truth, sigma_m):
    found = determine_orbit(fixes_along(truth, 12, sigma_m=sigma_m))
    error_m, sigma = errors_m(found, truth)
    assert found.position_sigma_m == pytest.approx(sigma_m, rel=0.4)
    assert rms(error_m) < 1 + sigma_m / 3
    assert 0.3 < rms(error_m / sigma) < 1.5
    assert not found.manoeuvres


def test_overlapping_logs_in_any_order_give_the_same_orbit(early):
    whole = determine_orbit(early)
    parts = determine_orbit([rows_of(early, slice(None, 39, -1)), rows_of(early, slice(65))])
    assert parts.fixes["duplicate"] == 25
    assert np.array_equal(parts.solution.position_m, whole.solution.position_m)
    with pytest.raises(InputError, match="times must increase"):
        whole.at([START_NS + NS_PER_DAY])


def test_exactly_the_bad_fixes_are_rejected(truth, fixes):
    random, row = np.random.default_rng(2), np.arange(len(fixes.gps_ns))
    wild = (random.random(len(row)) < 0.08) | (row // 10 == 7)
    jumps_m = random.choice([-1, 1], (len(row), 3)) * 10 ** random.uniform(2, 5, (len(row), 1))
    found = determine_orbit(replace(fixes, position_m=fixes.position_m + wild[:, None] * jumps_m))
    assert np.array_equal(~found.residuals.used, wild)
    assert rms(errors_m(found, truth)[0]) < 3


def test_a_stale_leap_count_at_the_start_of_each_window_is_corrected(truth, early):
    late_ns = 2 * NS_PER_S * (np.arange(len(early.gps_ns)) % 10 < 6)
    with pytest.warns(FswWarning, match="are corrected, as at 8 later jumps") as caught:
        found = determine_orbit(replace(early, gps_ns=early.gps_ns + late_ns))
    assert len(caught) == 1
    assert rms(errors_m(found, truth)[0]) < 3


@pytest.mark.parametrize(
    ("count", "late_s", "late_windows", "cause"),
    [
        (90, 2, [0, 1, 2, 3, 5, 6, 7, 8], "all the others are 2 s late"),
        (160, 1, range(12, 16), r"leap seconds \(\+1 s\)"),  # would pass for a burn
        (160, 1, range(8, 16), r"leap seconds \(\+1 s\)"),  # would pass for noise
        (90, 0.2, [1, 2, 5, 6], "scatter by"),
    ],
)
def test_times_that_disagree_are_refused(fixes, count, late_s, late_windows, cause):
    log = rows_of(fixes, slice(count))
    late_ns = round(late_s * NS_PER_S) * np.isin(np.arange(count) // 10, late_windows)
    with pytest.raises(NoAnswerError, match=cause):
        determine_orbit(replace(log, gps_ns=log.gps_ns + late_ns))


@pytest.mark.parametrize(("later_s", "cause"), [(0, "have two fixes"), (1, "scatter by")])
def test_two_satellites_in_formation_are_not_averaged(truth, early, later_s, cause):
    gps_ns = early.gps_ns + later_s * NS_PER_S
    ahead = interpolate(truth, gps_ns + NS_PER_S // 15)
    other = Fixes(gps_ns, ahead.position_m, ahead.velocity_mps, early.valid)
    with pytest.raises(NoAnswerError, match=cause):
        determine_orbit([early, other])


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


def test_a_burn_before_the_last_window_widens_the_forecast(burned):
    with pytest.warns(FswWarning, match="only more fixes can confirm"):
        found = determine_orbit(rows_of(fixes_along(burned, 7), slice(60, 140)), predict_days=0.2)
    error_m, sigma_m = errors_m(found, burned)
    assert error_m[-1] > 3000
    assert 0.3 < error_m[-1] / sigma_m[-1] < 2
    assert (error_m < 3 * sigma_m).all()


def test_displaced_last_fixes_do_not_widen_it(early):
    spoilt = replace(early, position_m=early.position_m + 500 * (np.arange(90) >= 80)[:, None])
    with pytest.warns(FswWarning, match=r"last fixes \(10, .*if a manoeuvre moved them"):
        assert determine_orbit(spoilt, predict_days=0.1).solution.sigma_m[-1] < 30


def test_a_lone_last_fix_is_as_noisy_as_any_other(truth):
    found = determine_orbit(fixes_along(truth, 4, on_s=120))
    assert found.residuals.used[-1]
    assert found.position_sigma_m == pytest.approx(5, rel=0.15)
    assert found.velocity_sigma_mps == pytest.approx(0.05, rel=0.15)


def test_what_the_fixes_cannot_support_is_refused(truth, fixes):
    hour = rows_of(fixes_along(truth, 1, 600), slice(60))
    inertial = teme_states(hour)
    stepped_ns = fixes.gps_ns + 18 * NS_PER_S * (np.arange(len(fixes.gps_ns)) >= 150)
    for log, lack in (
        (rows_of(fixes, slice(0, 250, 50)), "needs 6 fixes"),
        (rows_of(fixes, slice(20)), "half a revolution"),
        (rows_of(fixes, np.r_[:10, 20:30]), "fixes at three times"),
        (replace(fixes, valid=~fixes.valid), "241 without a lock"),
        (replace(fixes, position_m=fixes.position_m / 1000), "not in orbit"),
        (replace(hour, position_m=inertial[:, :3], velocity_mps=inertial[:, 3:]), "one orbit"),
        (replace(fixes, gps_ns=stepped_ns), "leap seconds|one time scale"),
    ):
        with pytest.raises(NoAnswerError, match=lack):
            determine_orbit(log)
    for along_mps, cause in ((100, "sigma passes 300 km"), (-300, "re-enters")):
        burn = Burn(START_NS + 7200 * NS_PER_S, (0, along_mps, 0))
        with pytest.raises(NoAnswerError, match=f"forecast holds for only.*{cause}"):
            determine_orbit(fixes_along(truth, 1, 600), predict_days=0.5, burns=[burn])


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
