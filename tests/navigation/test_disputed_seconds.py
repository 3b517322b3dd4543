"""A receiver's time jumps by whole seconds, and either the old seconds or the new may be right."""

import pytest
from support.flight import SECOND, Flight, reference_fixes, simulated_orbit

from fsw import commands
from fsw._native import ffi, lib

JUMP = 900  # too late for a stale count of leap seconds
CYCLE = {"set_time": False, "start_up_s": 5, "period_s": 300, "gravity_degree": 8}


def flight_with(*late, **keys):
    """For each receiver, how late its tags are before the jump and after it."""
    receivers = [reference_fixes(simulated_orbit(), seed + 1) for seed in range(len(late))]
    for fixes, (before_s, after_s) in zip(receivers, late, strict=True):
        fixes.gps_ns[:JUMP] += before_s * SECOND
        fixes.gps_ns[JUMP:] += after_s * SECOND
    return Flight(receivers, **CYCLE | {"receivers": len(late)} | keys)


def tell_time(flight):
    flight.send(commands.set_time(flight.time(flight.tick)))


def assert_honest(flight):
    assert flight.time_error_in_sigmas() < 3
    assert flight.error_m(simulated_orbit()) < 3 * flight.outputs.solution.sigma_m
    assert not flight.events("receiver_failed")


def assert_settled(flight):
    assert_honest(flight)
    assert flight.outputs.solution.sigma_m < 100


JUMPS = [(3, 0), (-3, 0), (0, 3), (0, -3), (100, 0), (0, 100)]


@pytest.mark.parametrize("late", [*JUMPS, (1, 0), (0, 1)])
def test_one_receiver_against_its_own_past_leaves_both_readings_in_the_sigma(late):
    flight = flight_with(late).run(JUMP + 700)
    assert_honest(flight)
    assert flight.outputs.solution.time_sigma_s >= abs(late[0] - late[1]) / 2
    assert flight.outputs.solution.sigma_now_m < 3000


@pytest.mark.parametrize("late", [*JUMPS, (1, 0), (0, 1)])
def test_the_backup_is_woken_once_to_settle_it(late):
    flight = flight_with(late, (0, 0)).run(JUMP + 700)
    assert_settled(flight)
    assert len(flight.windows(1)) <= 2
    assert not flight.powered[JUMP + 620][1]


@pytest.mark.parametrize("late", JUMPS)
def test_a_command_settles_it(late):
    flight = flight_with(late).run(JUMP + 200)
    tell_time(flight)
    assert_settled(flight.run(2))
    assert_settled(flight.run(500))


@pytest.mark.parametrize("told_at", [0, 100])
@pytest.mark.parametrize("late", JUMPS)
def test_a_command_that_came_before_the_jump_settles_it(late, told_at):
    flight = flight_with(late).run(told_at)
    tell_time(flight)
    assert_settled(flight.run(JUMP + 400))


@pytest.mark.parametrize("late", [(1, 0), (0, 1)])
def test_a_command_is_too_coarse_for_one_second_but_a_hosts_clock_is_not(late):
    flight = flight_with(late, power_mode="continuous").run(JUMP + 20)
    tell_time(flight)
    assert flight.run(20).outputs.solution.sigma_m > 3000
    flight = flight_with(late, power_mode="continuous")
    flight.inputs.timing[0][0].pulse_age_us = 1
    flight.run(JUMP + 20)
    flight.inputs.host_time, flight.inputs.host_time_sigma_s = flight.time(flight.tick), 0.1
    flight.run(1).inputs.host_time_sigma_s = 0
    assert flight.run(20).outputs.solution.sigma_m < 100
    assert flight.error_m(simulated_orbit()) < 100


def test_a_backup_that_contradicts_the_only_witness_leaves_both_readings_in_the_sigma():
    flight = flight_with((3, 3), (0, 0)).run(JUMP - 100)
    flight.send(commands.set_receiver(0, "disabled"))
    assert flight.run(500).time_error_in_sigmas() < 3
    tell_time(flight)
    assert flight.run(400).error_m(simulated_orbit()) < flight.outputs.solution.sigma_m * 3 < 300


def test_a_reset_does_not_hand_the_clock_to_a_receiver_that_has_slipped():
    flight = flight_with((0, 3))
    tell_time(flight)
    lib.fsw_flight_resume(flight.run(JUMP + 100).c, 0)
    assert_settled(flight.run(400))


def test_an_early_jump_back_is_not_followed_against_the_grounds_word():
    flight = flight_with((0, -3))
    flight.fixes[0].gps_ns[30:JUMP] -= 3 * SECOND
    tell_time(flight)
    assert_settled(flight.run(100))


def test_the_doubt_ends_when_the_receiver_returns_to_its_first_seconds():
    flight = flight_with((0, 3))
    flight.fixes[0].gps_ns[JUMP + 200 :] -= 3 * SECOND
    assert_settled(flight.run(JUMP + 400))


def test_two_receivers_that_jump_alike_are_followed_there_and_back():
    flight = flight_with((0, 3), (0, 3))
    for fixes in flight.fixes:
        fixes.gps_ns[JUMP + 200 :] -= 3 * SECOND
    assert_settled(flight.run(JUMP + 400))
    assert sum("earlier fixes" in event.detail for event in flight.events("clock_set")) == 2


def test_an_element_set_that_was_fitted_to_the_fixes_shares_their_doubt():
    fixes = reference_fixes(simulated_orbit(), 1)
    fixes.gps_ns[:7200] += 3 * SECOND
    flight = Flight([fixes], **CYCLE | {"receivers": 1, "fit_tle": "on"}).run(7600)
    flight.send(commands.set_receiver(0, "disabled"))
    flight.send(commands.reset_filter())
    assert flight.run(5).outputs.solution.source == lib.FSW_SOURCE_SGP4
    assert 20e3 < flight.error_m(simulated_orbit()) < 3 * flight.outputs.solution.sigma_m


@pytest.mark.parametrize("late_s", [-3, 3])
def test_a_command_and_a_receiver_that_both_come_right_between_windows_move_the_orbit(late_s):
    flight = flight_with((late_s, 0), period_s=500).run(JUMP + 20)
    tell_time(flight)
    assert_settled(flight.run(200))


@pytest.mark.parametrize(("told_sigma_s", "check"), [(0.6, assert_settled), (3, assert_honest)])
@pytest.mark.parametrize("late", JUMPS[:4])
def test_a_stored_orbit_with_other_seconds_fails_no_receiver(late, told_sigma_s, check):
    flight, flash = flight_with(late, set_time_sigma_s=told_sigma_s), ffi.new("sim_flash *")
    lib.sim_flash_init(flash, 64, 1024)
    for tick in range(JUMP + 400):
        if tick == JUMP:
            lib.fsw_flight_init(flight.c)
            lib.fsw_flight_use_storage(flight.c, ffi.addressof(flash.storage))
            flight.outputs.actuators.receiver_on[0] = False
            tell_time(flight)
        lib.fsw_flight_use_storage(flight.run(1).c, ffi.addressof(flash.storage))
    check(flight)


def test_a_record_from_before_the_clock_came_right_fails_no_receiver():
    flight, flash = flight_with((3, 0), (0, 0)), ffi.new("sim_flash *")
    lib.sim_flash_init(flash, 64, 1024)
    for _ in range(JUMP - 100):
        lib.fsw_flight_use_storage(flight.run(1).c, ffi.addressof(flash.storage))
    assert_settled(flight.run(300))
    ffi.buffer(ffi.addressof(flight.c.durable, "gps"))[:8] = b"damaged!"
    lib.fsw_flight_use_storage(flight.run(1).c, ffi.addressof(flash.storage))
    # The old orbit is one witness against another, until the backup has been heard again.
    assert max(flight.run(1).outputs.solution.time_sigma_s for _ in range(300)) >= 1.5
    assert flight.events("record_loaded")
    assert_settled(flight)


def test_a_frozen_position_is_not_taken_for_other_seconds():
    flight = flight_with((0, 0), power_mode="continuous").run(100)
    flight.fixes[0].position_m[100:] = flight.fixes[0].position_m[99]
    steps = len(flight.events("clock_set"))
    assert flight.run(20).events("receiver_failed")
    assert len(flight.events("clock_set")) == steps
