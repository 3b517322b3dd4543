from functools import cache

import numpy as np
import pytest
from support.flight import rms
from support.navigator import STEP_S, drive, estimate_of

from fsw._native import ffi, lib
from fsw.frames import teme_states
from fsw.series import MagnetometerLog
from fsw.sim.field_logs import Sensor, field_log, random_scenario, with_burn

BIAS_NT = np.array([40e3, -25e3, 60e3])
HOURS_TO_BURN = 14


@cache
def flight(burn_mps=0.0):
    random = np.random.default_rng(1)
    truth = with_burn(random_scenario(random, HOURS_TO_BURN), STEP_S, burn_mps)
    return field_log(random, truth, Sensor(noise_nT=120)), truth


def test_learns_the_calibration_from_gps_and_takes_over_with_no_cold_start():
    log, truth = flight()
    run = drive(MagnetometerLog(log.gps_ns, 1.04 * log.field_nT + BIAS_NT), truth, gps_hours=12)
    alone = run.hours > 12
    assert not run.job_units
    assert run.navigator.calibrated
    assert list(run.navigator.estimator.model.sensor)[:3] == pytest.approx(BIAS_NT, abs=100)
    assert run.error_m[alone].max() < 10e3
    assert np.all(run.error_m[alone] < 3 * run.sigma_m[alone])
    assert run.sigma_m[-1] < 15e3


def test_starts_cold_within_an_hour_of_the_boards_time():
    run = drive(*flight(), gps_hours=0)
    known = np.isfinite(run.error_m)
    assert known[run.hours > 6.1].all()
    assert max(run.job_units) < 3600 * 10_000
    assert np.sqrt(np.mean((run.error_m / run.sigma_m)[known] ** 2)) < 2
    assert run.error_m[-1] < 25e3


@pytest.mark.parametrize(("announced", "worst_m"), [(True, 20e3), (False, 120e3)])
def test_follows_a_burn(announced, worst_m):
    def announce(navigator, _, row):
        if announced and row * STEP_S == HOURS_TO_BURN * 3600:
            lib.fsw_mag_navigator_burn(navigator, [0, 4, 0])

    run = drive(*flight(4.0), gps_hours=12, on_update=announce)
    assert run.error_m.max() < worst_m
    assert np.sum(run.error_m > 3 * run.sigma_m) * lib.FSW_MAG_UPDATE_S < 1200
    assert run.error_m[-1] < min(25e3, 3 * run.sigma_m[-1])


def test_a_burn_is_found_by_its_change_of_height():
    random = np.random.default_rng(3)
    truth = with_burn(random_scenario(random, HOURS_TO_BURN), STEP_S, 4.0)
    run = drive(field_log(random, truth, Sensor(noise_nT=120)), truth, gps_hours=12)
    assert (run.error_m < 2 * run.sigma_m).all()
    assert run.error_m.max() < 50e3


def test_contradicts_another_objects_estimate_but_not_its_own():
    log, truth = flight()
    run = drive(log, truth, gps_hours=0)
    now, teme = int(log.gps_ns[-1]), teme_states(truth)
    orientation = ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(now))
    ours, trailing = estimate_of(now, teme[-1], 2e3), estimate_of(now, teme[-6], 2e3)
    assert not lib.fsw_mag_navigator_contradicts(run.navigator, orientation, ours)
    assert lib.fsw_mag_navigator_contradicts(run.navigator, orientation, trailing)


def test_a_stuck_sensor_never_gives_a_confident_wrong_orbit():
    log, truth = flight()
    field_nT = log.field_nT.copy()
    field_nT[12000:] = field_nT[12000]
    run = drive(MagnetometerLog(log.gps_ns, field_nT), truth, gps_hours=12)
    assert np.nanmax(run.error_m / run.sigma_m) < 3
    assert run.sigma_m[-1] > run.sigma_m[2400]


def test_a_swing_of_ten_kelvin_costs_little_with_a_thermometer():
    log, truth = flight()
    height_m = teme_states(truth)[:, 0]
    warming_K = 10 * height_m / height_m.max()
    felt_K = np.roll(warming_K, 120 // STEP_S)[:, None]
    gain = np.array([9e-4, 13e-4, 10e-4]) * felt_K * (1 + felt_K / 100 + felt_K**2 / 5000)
    drifting = MagnetometerLog(log.gps_ns, log.field_nT * (1 + gain) + felt_K * [12, -20, 5])
    read_K = np.round(warming_K) + 297
    read_K[50::97], read_K[::41], read_K[7::53] = 380, 0, np.nan  # a faulty bus
    steady = drive(log, truth, gps_hours=12)
    run = drive(drifting, truth, gps_hours=12, temperature_K=read_K)
    late = run.hours > 18
    assert rms(run.error_m[late]) < 1.5 * rms(steady.error_m[late])
    assert rms(run.sigma_m[late]) < 1.5 * rms(steady.sigma_m[late])
    assert np.all(run.error_m[late] < 3 * run.sigma_m[late])
    assert run.navigator.thermal.terms[lib.FSW_MAG_SLOPE] == pytest.approx(1e-3, abs=2e-4)
