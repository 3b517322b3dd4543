import numpy as np
import pytest
from support.core import state_values
from support.element_sets import DAY, HOUR, START, between, rows, satellite, sgp4_orbit, teme_of
from support.tle_keeper import Keeper

from fsw._native import ffi, lib
from fsw.formats import read_orbit
from fsw.frames import orbit_from_teme

ORBIT = sgp4_orbit(satellite(), 30)


def test_an_empty_keeper_gives_no_answer():
    keeper = Keeper()
    assert lib.fsw_tle_keeper_estimate(keeper.state, START, ffi.new("fsw_estimate *")) < 0
    assert keeper.sigma_m(START) > 1e38


def test_there_is_an_element_set_within_two_hours():
    keeper = Keeper().watch(between(ORBIT, 0, 2))
    error_m, sigma_m = keeper.errors_and_sigmas_m(between(ORBIT, 2, 26))
    assert keeper.events() == [lib.FSW_EVENT_TLE_LOADED]
    assert (error_m < 3 * sigma_m).all() and sigma_m[0] < 2e3


@pytest.mark.flight_data
@pytest.mark.parametrize("name", ["sentinel3a_2018-12", "swarma_2018-10"])
def test_the_forecast_improves_with_the_arc_and_stays_honest(flight_data, name):
    orbit = rows(read_orbit(flight_data / "orbits" / name / "truth.csv"), slice(None, None, 2))
    keeper, week_sigmas_m = Keeper(), []
    for start_h, end_h in ((0, 2), (2, 12), (12, 24)):
        keeper.watch(between(orbit, start_h, end_h))
        week = rows(between(orbit, end_h, end_h + 168), slice(None, None, 37))
        error_m, sigma_m = keeper.errors_and_sigmas_m(week)
        assert (error_m < 4 * sigma_m).all()
        week_sigmas_m.append(sigma_m[-1])
    assert week_sigmas_m == sorted(week_sigmas_m, reverse=True)
    assert error_m.max() < 20e3


def test_the_result_does_not_depend_on_the_slices_of_work():
    results = [Keeper().watch(between(ORBIT, 0, 2), units=units) for units in (1, 10_000, 10**9)]
    assert len({bytes(ffi.buffer(ffi.addressof(k.state, "tle"))) for k in results}) == 1


def test_an_abandoned_job_is_wanted_again_unless_a_burn_voids_it():
    keeper = Keeper().watch(between(ORBIT, 0, 2), units=0)
    lib.fsw_tle_keeper_start(keeper.state, keeper.job)
    assert keeper.advance(10_000) == lib.FSW_BUSY and lib.fsw_tle_keeper_wants_job(keeper.state)
    lib.fsw_tle_keeper_manoeuvre(keeper.state, START + 2 * HOUR, 0.5)
    assert keeper.advance(10**9) == lib.FSW_NO_DATA and keeper.state.origin == lib.FSW_TLE_NONE


def test_uncertain_solutions_are_not_sampled():
    assert Keeper().watch(between(ORBIT, 0, 6), sigma_m=1e3).state.origin == lib.FSW_TLE_NONE


def test_an_upload_is_flown_with_a_sigma_that_grows_both_ways():
    keeper, estimate = Keeper(), ffi.new("fsw_estimate *")
    assert keeper.upload(satellite()) == lib.FSW_OK
    lib.fsw_tle_keeper_estimate(keeper.state, START + DAY, estimate)
    expected = teme_of(satellite(), START + DAY)[0]
    assert state_values(estimate.teme) == pytest.approx(expected, abs=1e-3)
    assert keeper.sigma_m(START) < keeper.sigma_m(START - DAY) == estimate.sigma_m


def test_a_deep_space_upload_leaves_the_held_set():
    keeper = Keeper()
    keeper.upload(satellite())
    assert keeper.upload(satellite(turns_per_day=2.0)) == lib.FSW_DEEP_SPACE
    assert keeper.errors_and_sigmas_m(between(ORBIT, 0, 1))[0].max() < 1


def test_another_satellites_set_is_dropped_and_replaced():
    keeper = Keeper()
    keeper.upload(satellite(inclination_deg=51.6))
    keeper.watch(between(ORBIT, 0, 2))
    loaded, rejected = lib.FSW_EVENT_TLE_LOADED, lib.FSW_EVENT_TLE_REJECTED
    assert keeper.events() == [loaded, rejected, loaded]
    assert keeper.errors_and_sigmas_m(between(ORBIT, 2, 3))[0].max() < 2e3


@pytest.mark.parametrize("announced", [True, False])
def test_a_changed_orbit_is_fitted_afresh(announced):
    """The new mean motion is what 1 m/s along the track would give."""
    raised = satellite(turns_per_day=15.2 * (1 - 3 / 7600))
    after = sgp4_orbit(raised, 30)
    before = teme_of(satellite(), START + np.arange(-240, 0) * HOUR // 60)
    keeper = Keeper().watch(orbit_from_teme(START + np.arange(-240, 0) * HOUR // 60, before))
    if announced:
        lib.fsw_tle_keeper_manoeuvre(keeper.state, START, 1.0)
        error_m, sigma_m = keeper.errors_and_sigmas_m(after)
        assert (error_m < 1.5 * sigma_m + 2e3).all()
    keeper.watch(between(after, 0, 6))
    error_m, sigma_m = keeper.errors_and_sigmas_m(between(after, 6, 30))
    assert (error_m < 3 * sigma_m).all() and error_m.max() < 15e3


def test_elements_survive_a_packet():
    sent, read = ffi.new("fsw_tle *", [START, 1e-3, 0.1, 1, 2, 3, 4, 5e-4]), ffi.new("fsw_tle *")
    room = ffi.new("uint8_t[256]")
    writer, packet = ffi.new("fsw_writer *", [room, 256]), ffi.new("fsw_packet *")
    lib.fsw_begin_command(writer, lib.FSW_APID_FLIGHT_COMMAND, 0)
    lib.fsw_put_tle(writer, sent)
    lib.fsw_end_packet(writer)
    assert lib.fsw_packet_parse(room, writer.length, packet) == lib.FSW_OK
    lib.fsw_get_tle(ffi.addressof(packet, "payload"), read)
    assert ffi.buffer(read)[:] == ffi.buffer(sent)[:]


def test_the_state_and_the_job_fit_their_budgets():
    assert ffi.sizeof("fsw_tle_keeper") <= 500 and ffi.sizeof("fsw_tle_fit") <= 4608
