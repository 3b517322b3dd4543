"""The clock when its timer, its pulses or its stored rate cannot be believed."""

import numpy as np
import pytest
from support.flight import SECOND, Flight, reference_fixes, simulated_orbit

from fsw._native import ffi, lib
from fsw.timescales import parse_utc

START = Flight.time(0)


def set_clock():
    clock, config = ffi.new("fsw_clock *"), ffi.new("fsw_clock_config *", lib.fsw_clock_defaults())
    lib.fsw_clock_advance(clock, config, True, 0)
    lib.fsw_clock_step(clock, START - clock.time)
    lib.fsw_clock_trust(clock, config, 1e-6, lib.FSW_TIME_FROM_HOST)
    return clock, config


@pytest.mark.parametrize("timer_us", [0, 3_000_000_000])
def test_a_timer_that_stands_or_leaps_counts_one_doubtful_second(timer_us):
    clock, config = set_clock()
    lib.fsw_clock_advance(clock, config, True, timer_us)
    assert clock.time == START + SECOND
    assert 0.2 < lib.fsw_clock_sigma_s(clock) < 2


def test_a_reset_of_a_day_leaves_a_sigma_that_covers_the_crystals_tolerance():
    clock, config = set_clock()
    lib.fsw_clock_skip(clock, config, 86400)
    drift_s = 86400 * 1e-6 * config.priors.tolerance_ppm
    assert clock.time == START + 86400 * SECOND
    assert drift_s < lib.fsw_clock_sigma_s(clock) < drift_s + 10


@pytest.mark.parametrize(
    ("rate_ppm", "sigma_ppm", "taken"),
    [(12, 0.1, True), (1e6, 0.1, False), (np.nan, 0.1, False), (12, 0, False), (12, 1e5, False)],
)
def test_a_stored_rate_is_taken_only_if_a_crystal_could_have_it(rate_ppm, sigma_ppm, taken):
    clock = ffi.new("fsw_clock *")
    lib.fsw_clock_recall(clock, START, rate_ppm, sigma_ppm)
    assert lib.fsw_clock_rate_ppm(clock) == pytest.approx(12 * taken, abs=1e-3)


@pytest.mark.parametrize(
    ("prior", "kept"), [("swing_ppm", True), ("tolerance_ppm", False), ("drift_ppm", False)]
)
def test_a_learned_rate_is_given_up_only_for_a_new_word_on_the_rate(prior, kept):
    clock, config = set_clock()
    lib.fsw_clock_recall(clock, START, 12, 0.1)
    lib.fsw_clock_configure(clock, config)
    setattr(config.priors, prior, 3)
    lib.fsw_clock_configure(clock, config)
    assert (lib.fsw_clock_rate_ppm(clock) == pytest.approx(12, abs=0.01)) == kept


@pytest.mark.parametrize(
    ("fraction_s", "pulse_age_us", "arrival_age_us", "basis"),
    [
        (0, 300_000, 200_000, "PULSES"),
        (0, 300_000, 0, "PULSES"),
        (0, 1_300_000, 200_000, "ARRIVALS"),  # the pulse of this second was missed
        (0, 2_300_000, 200_000, "ARRIVALS"),
        (0, 100_000, 200_000, "ARRIVALS"),  # the pulse came after the message
        (0.5, 300_000, 200_000, "ARRIVALS"),  # an epoch between two pulses
    ],
)
def test_a_pulse_times_only_the_epoch_that_it_began(
    fraction_s, pulse_age_us, arrival_age_us, basis
):
    ages = {"pulse_age_us": pulse_age_us, "arrival_age_us": arrival_age_us}
    fix_time = START + int(fraction_s * SECOND)
    reading = lib.fsw_clock_read(set_clock()[0], 0, fix_time, ffi.new("fsw_fix_timing *", ages))
    assert reading.basis == getattr(lib, f"FSW_TIME_FROM_{basis}")


@pytest.mark.parametrize(
    ("day", "added_s"), [("2024-06-30", 1), ("2024-07-01", 2), ("2016-06-01", 0)]
)
def test_before_a_second_new_leap_second_the_first_still_counts(day, added_s):
    """The table ends at 18 s. The ground says that there are 20 from July 2024 on."""
    config = ffi.new("fsw_clock_config *", lib.fsw_clock_defaults())
    config.gps_minus_utc_s, config.leap_day = 20, lib.fsw_days_from_date(2024, 7, 1)
    assert lib.fsw_added_leap_seconds(config, parse_utc(f"{day}T12:00:00Z")) == added_s


@pytest.mark.parametrize("bad_time", [-(2**62), 2**63 - 1])
def test_a_fix_or_a_host_with_an_impossible_date_does_not_set_the_clock(bad_time):
    fixes = reference_fixes(simulated_orbit(), 1)
    fixes.gps_ns[:] = bad_time
    flight = Flight([fixes], set_time=False)
    flight.inputs.host_time, flight.inputs.host_time_sigma_s = bad_time, 0.1
    assert lib.fsw_flight_time(flight.run(10).c) == lib.FSW_TIME_UNKNOWN


def test_without_a_reading_of_the_timer_no_other_reading_has_a_time():
    flight = Flight().run(2)
    assert lib.fsw_flight_time_at(flight.c, 0, ffi.new("float *")) == lib.FSW_TIME_UNKNOWN


@pytest.mark.parametrize("stale_s", [1, 2, 3])
def test_a_precise_host_clock_shows_a_stale_leap_count_before_there_is_an_orbit(stale_s):
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1)
    fixes.gps_ns[:] += stale_s * SECOND
    flight = Flight([fixes], set_time=False)
    flight.inputs.timing[0][0].is_utc = True
    flight.inputs.timing[0][0].pulse_age_us = 1
    for tick in range(30):
        flight.inputs.host_time, flight.inputs.host_time_sigma_s = flight.time(tick), 1e-3
        flight.run(1)
    assert abs(flight.outputs.solution.time - flight.time(29)) < SECOND // 100
    assert flight.error_m(orbit) < 50
    assert len(flight.events("time_tags_corrected")) == 1
