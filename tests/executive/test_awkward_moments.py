"""Burns, wrong times and flipped bits at the moments that follow a loss of power."""

from functools import cache

import numpy as np
import pytest
from support.flight import HOUR, reference_fixes, simulated_orbit
from support.storage import StoringFlight, deaf_after, new_flash

from fsw import commands
from fsw._native import ffi, lib
from fsw.field import igrf_field_nT
from fsw.tle import fit_tle

DAY = 86400
BURN = commands.numbered(commands.announce_burn([0, 1, 0]), 5)


@cache
def fixes():
    return reference_fixes(simulated_orbit(), 1)


def is_honest(flight, orbit):
    solution = flight.outputs.solution
    return solution.source == lib.FSW_SOURCE_NONE or flight.error_m(orbit) < 4 * solution.sigma_m


def test_a_burn_while_the_stored_orbit_is_being_carried_is_not_passed_over():
    flight = deaf_after(200).power_cycle(HOUR - 205).set_time().run(6)
    flight.send(BURN)
    assert is_honest(flight.run(900), simulated_orbit(2, HOUR, (0, 1, 0)))


def test_a_burn_that_the_monitor_found_outdates_the_stored_orbit():
    orbit = simulated_orbit(2, HOUR, (0, 1, 0))
    flight = StoringFlight([reference_fixes(orbit, 1)], power_mode="continuous").run(HOUR + 300)
    assert flight.events("manoeuvre_detected")
    flight.deafen()
    assert flight.power_cycle(600).set_time().run(60).outputs.solution.source
    assert is_honest(flight, orbit)


@pytest.mark.parametrize("error_s", [600, 4 * HOUR])
def test_the_stored_orbit_comes_back_when_a_late_time_is_corrected(error_s):
    flight = deaf_after(200).power_cycle(600).set_time(error_s).run(150)
    assert flight.outputs.solution.source == lib.FSW_SOURCE_COAST
    assert flight.set_time().run(30).outputs.solution.source == lib.FSW_SOURCE_COAST
    assert flight.error_m(simulated_orbit()) < 3 * flight.outputs.solution.sigma_m < 1000


def sense(flight, seconds):
    orbit, rows = simulated_orbit(), slice(flight.tick, flight.tick + seconds)
    field_nT = igrf_field_nT(orbit.gps_ns[rows], orbit.position_m[rows])
    for sample in field_nT + np.random.default_rng(flight.tick).normal(0, 100, field_nT.shape):
        flight.inputs.has_field, flight.inputs.field_nT = True, list(sample)
        flight.run(1)
    return flight


@cache
def record_with_a_tracker():
    return sense(StoringFlight([fixes()]), 2 * HOUR + 200).newest_record()


@pytest.mark.parametrize("error_s", [-60, 60, 600])
def test_the_stored_tracker_is_not_moved_by_the_correction_of_a_wrong_time(error_s):
    flight = StoringFlight(flash=new_flash(content=record_with_a_tracker()))
    flight.power_cycle(2 * HOUR + 800).send(commands.reset_filter())
    sense(sense(flight.set_time(error_s), 30).set_time(), 5)
    assert flight.outputs.solution.source == lib.FSW_SOURCE_MAGNETOMETER
    assert is_honest(flight, simulated_orbit())


def test_a_tracker_from_the_record_is_given_up_at_a_late_correction():
    flight = StoringFlight(flash=new_flash(content=record_with_a_tracker()))
    sense(flight.power_cycle(2 * HOUR + 800).set_time(600), 2500)
    assert is_honest(sense(flight.set_time(), 5), simulated_orbit())


def test_a_coasting_filter_under_a_wrong_time_does_not_mislead_the_tracker():
    flight = sense(StoringFlight([fixes()]), 2 * HOUR + 200)
    flight.deafen()
    sense(sense(flight.set_time(60), 300).set_time(), 5)
    assert flight.outputs.solution.source == lib.FSW_SOURCE_MAGNETOMETER
    assert flight.error_m(simulated_orbit()) < 3 * flight.outputs.solution.sigma_m < 10_000


def test_a_burn_from_before_the_time_was_known_still_counts_once():
    flight = deaf_after(5).power_cycle(60)
    assert flight.outcome_of(BURN) == lib.FSW_OUTCOME_OBEYED
    assert flight.set_time().outcome_of(BURN) == lib.FSW_OUTCOME_REPEATED


def test_a_count_is_free_again_a_day_after_a_burn_under_a_wrong_date():
    flight = deaf_after(5).set_time(365 * DAY)
    assert flight.outcome_of(BURN) == lib.FSW_OUTCOME_OBEYED
    assert flight.set_time().outcome_of(BURN) == lib.FSW_OUTCOME_REPEATED
    assert flight.run(1).power_cycle(2 * DAY).set_time().outcome_of(BURN) == lib.FSW_OUTCOME_OBEYED


@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
def test_a_burn_from_before_the_time_was_known_costs_the_tle_no_more_than_it_should():
    flight = StoringFlight()
    flight.send(commands.upload_tle(fit_tle(simulated_orbit()).tle))
    flight.run(2).power_cycle(7 * HOUR).send(BURN)
    sigma_m = flight.run(1000).set_time().run(2).outputs.solution.sigma_m
    # An along-track burn drifts by three times its size.
    assert 3 * 1000 < sigma_m < 3 * 9 * HOUR


def test_no_call_between_ticks_answers_from_a_flipped_bit():
    flight = StoringFlight([fixes()])
    flight.inputs.has_timer = True
    for tick in range(20):
        flight.inputs.timer_us = tick * 10**6
        flight.run(1)
    solution, durable = ffi.addressof(flight.outputs, "solution"), flight.c.durable

    def answers():
        references, sighting = ffi.new("fsw_references *"), ffi.new("fsw_sighting *")
        station = ffi.new("fsw_station *")
        return (
            lib.fsw_flight_time_at(flight.c, 19 * 10**6, ffi.new("float *")) > 0,
            lib.fsw_flight_references(flight.c, solution, references) >= lib.FSW_OK,
            lib.fsw_flight_sighting(flight.c, solution, station, sighting) >= lib.FSW_OK,
        )

    assert answers() == (True, True, True)
    durable.clock.time ^= 1 << 36
    durable.parameters.gps.filter.gravity_degree ^= 1
    assert answers() == (False, False, False)


def test_a_receiver_is_sent_no_flipped_bit():
    flight, message = StoringFlight(), ffi.new("fsw_setup_message *")
    flight.send(commands.set_receiver_setup(0, b"log bestxyzb"))
    while message.count == 0 and flight.tick < 20:
        lib.fsw_flight_receiver_setup(flight.run(1).c, 0, 9600, message)
    assert message.count > 0
    flight.c.durable.parameters.own_setup.bytes[0] ^= 1
    lib.fsw_flight_receiver_setup(flight.c, 0, 9600, message)
    assert message.count == 0


def test_a_fix_without_a_lock_does_not_replace_the_stored_orbit():
    flight, unlocked = deaf_after(200), reference_fixes(simulated_orbit(), 1)
    unlocked.valid[:] = False
    flight.fixes = [unlocked]
    assert flight.power_cycle(2 * HOUR).set_time().run(70).outputs.solution.source


@pytest.mark.parametrize(
    ("days", "has_orbit", "has_tracker"), [(0.5, True, True), (2, True, False), (31, False, False)]
)
def test_orbits_that_are_too_old_are_not_loaded(days, has_orbit, has_tracker):
    flight = StoringFlight(flash=new_flash(content=record_with_a_tracker()))
    durable = flight.power_cycle(int(days * DAY)).set_time().run(1).c.durable
    assert (durable.gps.filter.valid, durable.navigator.tracking) == (has_orbit, has_tracker)
