"""Readings, dates and hints that the magnetometer's code must not act on."""

from functools import cache

import numpy as np
import pytest
from support.navigator import STEP_S, drive, estimate_of

from fsw._native import ffi, lib, pointer
from fsw.frames import teme_states
from fsw.series import MagnetometerLog, Orbit
from fsw.sim.field_logs import Sensor, field_log, random_scenario, with_burn
from fsw.timescales import parse_utc

HOUR_ROWS = 3600 // STEP_S


@cache
def flight():
    random = np.random.default_rng(1)
    truth = with_burn(random_scenario(random, 5), STEP_S, 0.0)
    return field_log(random, truth, Sensor(noise_nT=120)), truth


def driven(hours, gps_hours, change=lambda field_nT: field_nT):
    (log, truth), kept = flight(), slice(int(hours * HOUR_ROWS))
    log = MagnetometerLog(log.gps_ns[kept], change(log.field_nT[kept].copy()))
    orbit = Orbit(truth.gps_ns[kept], truth.position_m[kept], truth.velocity_mps[kept])
    return drive(log, orbit, gps_hours)


def orientation_at(gps_ns):
    return ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(gps_ns))


@pytest.mark.parametrize("reading_nT", [[0, 0, 0], [3e6, 0, 0], [1e4, np.nan, 0]])
def test_a_reading_that_no_field_gives_is_not_summed(reading_nT):
    navigator = driven(0.1, gps_hours=1).navigator
    count = navigator.sums.count
    lib.fsw_mag_navigator_sample(navigator, navigator.epoch, reading_nT)
    assert navigator.sums.count == count
    lib.fsw_mag_navigator_sample(navigator, navigator.epoch, [1e4, 2e4, 3e4])
    assert navigator.sums.count == count + 1


@pytest.mark.parametrize(("hours", "contradicts"), [(0.5, False), (3, True)])
def test_the_field_contradicts_nothing_until_it_has_been_seen_for_an_orbit(hours, contradicts):
    navigator, row = driven(hours, gps_hours=9).navigator, int(hours * HOUR_ROWS)
    elsewhere = estimate_of(navigator.epoch, teme_states(flight()[1])[row + 200], 2e3)
    orientation = orientation_at(navigator.epoch)
    assert lib.fsw_mag_navigator_contradicts(navigator, orientation, elsewhere) == contradicts


@pytest.mark.parametrize(
    ("sigma_m", "age_s", "speed", "starts"),
    [
        (400, 0, 1, True),
        (600, 0, 1, False),
        (10, 1, 1, False),
        (10, 0, 1.3, False),
        (10, 0, 2, False),
    ],
)
def test_only_a_good_present_and_round_orbit_starts_the_tracker(sigma_m, age_s, speed, starts):
    truth, navigator = flight()[1], ffi.new("fsw_mag_navigator *")
    now, state = int(truth.gps_ns[0]), teme_states(truth)[0] * [1, 1, 1, speed, speed, speed]
    lib.fsw_mag_navigator_init(navigator, ffi.NULL)
    gps = estimate_of(now - age_s * 10**9, state, sigma_m)
    lib.fsw_mag_navigator_update(navigator, now, orientation_at(now), gps)
    assert navigator.tracking == starts


def test_a_search_that_finds_nothing_is_tried_again_after_two_hours():
    def shuffled(field_nT):
        return np.random.default_rng(0).permutation(field_nT)

    run, store = driven(6, gps_hours=0, change=shuffled), ffi.new("fsw_mag_store *")
    assert len(run.job_units) == 1
    assert np.isnan(run.error_m).all()
    for slot in range(300):
        lib.fsw_mag_store_add(store, slot, [3e4, 0, 0], True)
    for after_s, wanted in ((7000, False), (7200, True)):
        now = run.navigator.epoch + after_s * 10**9
        assert lib.fsw_mag_navigator_wants_job(run.navigator, store, now) == wanted


def searched(origin=None, hint_a_m=0.0, most_units=10**9):
    log = flight()[0]
    time_s = np.float32((log.gps_ns[::20] - log.gps_ns[0]) / 1e9)
    field_nT = np.float32(log.field_nT[::20])
    arrays = [ffi.NULL, pointer(time_s), pointer(field_nT), len(time_s), 3]
    settings = {
        "origin": origin or int(log.gps_ns[0]),
        "search_end_s": time_s[-1],
        "hint_a_m": hint_a_m,
        "most_units": most_units,
    }
    samples, job = ffi.new("fsw_mag_samples *", arrays), ffi.new("fsw_mag_cold_start *")
    lib.fsw_mag_cold_start_begin(job, ffi.new("fsw_mag_cold_settings *", settings), samples)
    assert lib.fsw_mag_cold_start_advance(job, samples, 10**9)
    return job


def test_a_search_ends_when_its_work_is_spent():
    job = searched(most_units=50_000)
    assert job.outcome == lib.FSW_MAG_OUT_OF_TIME
    assert 50_000 < job.units < 60_000


def test_no_search_is_made_in_a_year_whose_field_is_unknown():
    job = searched(origin=parse_utc("2060-01-01T00:00:00Z"))
    assert (job.outcome, job.units) == (lib.FSW_MAG_BAD_DATE, 0)


def test_a_hint_that_is_no_low_orbit_is_passed_over():
    plain, hinted = searched(), searched(hint_a_m=42e6)
    assert (hinted.outcome, hinted.units) == (lib.FSW_MAG_FOUND, plain.units)


@pytest.mark.parametrize(
    ("year", "status"), [(2024, "OK"), (2032, "DOUBTFUL"), (2100, "OUT_OF_RANGE")]
)
def test_the_field_model_says_how_far_it_is_from_its_years(year, status):
    found = lib.fsw_igrf_at(parse_utc(f"{year}-01-01T00:00:00Z"), ffi.new("fsw_igrf *"))
    assert found == getattr(lib, f"FSW_{status}")


@pytest.mark.parametrize(
    ("values_nT", "axes", "index", "usable"),
    [
        ([3e4, 0, 0], 3, 0, True),
        ([3e4, 0, 0], 1, 0, True),
        ([3e4, 0, 0], 2, 0, False),
        ([3e4, 3e4, 0], 1, 1, False),
        ([0, 0, 0], 3, 0, False),
        ([3e4, -2e6, 0], 3, 0, False),
    ],
)
def test_a_zero_a_wild_value_or_a_row_past_the_end_is_no_sample(values_nT, axes, index, usable):
    time_s, field_nT = ffi.new("float[2]"), ffi.new("float[3]", values_nT)
    samples = ffi.new("fsw_mag_samples *", [ffi.NULL, time_s, field_nT, 1, axes])
    window, sample = lib.fsw_mag_samples_window(samples), ffi.new("fsw_mag_sample *")
    assert lib.fsw_mag_samples_read(samples, window, index, sample) == usable


def test_a_whole_block_in_another_blocks_place_is_dropped():
    store = ffi.new("fsw_mag_store *")
    assert lib.fsw_mag_store_add(store, 5, [3e4, 0, 0], True) == lib.FSW_OK
    store.blocks[1] = store.blocks[0]
    assert lib.fsw_mag_store_repair(store) == 1
    assert lib.fsw_mag_store_read(store, 5) == pytest.approx(3e4, abs=16)


def test_the_last_slot_is_refused_since_the_next_would_be_the_first():
    store = ffi.new("fsw_mag_store *")
    assert lib.fsw_mag_store_add(store, 2**32 - 1, [3e4, 0, 0], True) == lib.FSW_BAD_INPUT


@pytest.mark.parametrize("temperature_K", [100, 500])
def test_a_temperature_that_no_sensor_survives_is_passed_over(temperature_K):
    thermal = ffi.new("fsw_mag_thermal *")
    for reading_K in (temperature_K, 290):
        lib.fsw_mag_thermal_note(thermal, reading_K)
    assert thermal.reference_K == 290
