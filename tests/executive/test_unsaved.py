"""What has not reached the record yet when a restart comes, or the power goes."""

import numpy as np
import pytest
from sgp4.exporter import export_tle
from support.element_sets import satellite
from support.flight import Flight, reference_fixes, simulated_orbit
from support.storage import StoringFlight

from fsw import commands
from fsw._native import ffi, lib
from fsw.series import Tle


def with_its_wear_spent(flight):
    for period_s in range(900, 960):
        flight.waiting += commands.set_parameters({"period_s": period_s})
        flight.run(1)
    assert flight.c.durable.storage.urgent
    return flight


@pytest.mark.parametrize("depth", ["record", "settings", "defaults"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_receiver_disabled_in_the_tick_of_a_restart_stays_off(depth, order):
    flight = StoringFlight().run(5)
    flight.waiting += [commands.set_receiver(0, "disabled"), commands.restart(depth)][::order]
    flight.run(1).powered.clear()
    assert flight.run(30).windows(0) == []
    assert len(flight.events("restarted")) == 1
    assert flight.power_cycle().run(30).windows(0) == []


def test_a_restart_keeps_settings_that_wait_for_wear():
    flight = with_its_wear_spent(StoringFlight())
    flight.send(commands.restart("record"))
    assert flight.run(2).events("restarted")
    assert flight.c.durable.parameters.power.period_s == 959


def test_with_nothing_unsaved_a_restart_goes_back_to_the_record():
    flight = StoringFlight(period_s=900).run(2)
    flight.c.durable.parameters.power.period_s = 77
    lib.fsw_flight_seal(flight.c)
    flight.send(commands.restart("record"))
    assert flight.run(2).c.durable.parameters.power.period_s == 900


def test_a_restart_waits_for_a_write_that_fails_once():
    flight = StoringFlight().run(2).power_cycle()
    flight.flash.worn_sector = flight.c.durable.storage.log.next_offset // 1024
    flight.waiting += [*commands.set_parameters({"period_s": 900}), commands.restart("record")]
    flight.run(4)
    assert len(flight.events("restarted")) == flight.c.durable.storage.failures == 1
    assert flight.c.durable.parameters.power.period_s == 900


def test_a_restart_does_not_wait_long_for_a_flash_that_is_dead():
    flight = StoringFlight().run(2)
    flight.flash.last_step = flight.flash.steps
    for restarts in (1, 2):
        flight.waiting += [*commands.set_parameters({"period_s": 900}), commands.restart("record")]
        assert len(flight.run(3).events("restarted")) == restarts - 1
        assert len(flight.run(3).events("restarted")) == restarts


def test_without_a_storage_a_restart_comes_at_once():
    flight = Flight().run(2)
    flight.send(commands.restart("record"))
    assert flight.run(2).events("restarted")


def test_the_stored_tle_allows_for_every_burn_of_a_series_on_few_records():
    def sigma_m(flight):
        return lib.fsw_tle_keeper_sigma_m(
            ffi.addressof(flight.c.durable, "tle"), flight.time(86400)
        )

    flight = StoringFlight()
    flight.send(commands.upload_tle(Tle(*export_tle(satellite()))))
    with_its_wear_spent(flight.run(1))
    first = flight.c.durable.storage.log.sequence
    for _ in range(300):
        flight.send(commands.announce_burn([0, 0.01, 0]))
        flight.run(1)
        assert 0.999 < sigma_m(StoringFlight(flash=flight.flash)) / sigma_m(flight) < 2.01
    assert flight.c.durable.storage.log.sequence - first <= np.log2(300) + 2


def thrusting_deputy(controller, **parameters):
    """It has heard a chief that flies 3 km behind its place, and has begun to thrust."""
    flight = StoringFlight(
        [reference_fixes(simulated_orbit(), 1)],
        elements_period_s=300,
        formation_controller=controller,
        formation_dlambda_m=3000,
        formation_dix_m=200,
        **parameters,
    )
    flight.send(commands.upload_tle(Tle(*export_tle(satellite()))))
    while not follow(flight):
        pass
    return flight


def follow(flight):
    """Flies a tick, with its own last report for the chief's. Gives the delta-v commanded."""
    formation = flight.c.durable.formation
    if formation.own.time > formation.chief.time:
        lib.fsw_formation_take_chief(
            ffi.addressof(formation), ffi.addressof(formation, "own"), formation.own.time
        )
        lib.fsw_flight_seal(flight.c)
    return sum(map(abs, flight.run(1).outputs.actuators.thrust_mps2))


@pytest.mark.parametrize("controller", ["default", "paper"])
def test_a_loss_of_power_under_thrust_forgets_no_delta_v(controller):
    flight = thrusting_deputy(controller)
    spent_mps, first = (
        sum(flight.c.durable.formation.delta_v_mps),
        flight.c.durable.storage.log.sequence,
    )
    for tick in range(3000):
        spent_mps += follow(flight)
        if tick % 50 == 0:
            revived = StoringFlight(flash=flight.flash).c.durable
            assert 0.9999 * spent_mps <= sum(revived.formation.delta_v_mps) < spent_mps + 0.65
            assert revived.tle.burn_mps >= flight.c.durable.tle.burn_mps
    assert spent_mps > 0.03
    # Two windows, and up to three burns, each with a record at its start and one after it.
    assert flight.c.durable.storage.log.sequence - first <= 8


def test_what_is_counted_ahead_is_given_back_and_never_passes_the_budget():
    flight = thrusting_deputy("paper", formation_budget_mps=0.3, formation_gain_ps=1e-3)
    revived = StoringFlight(flash=flight.flash).c.durable.formation
    assert sum(revived.delta_v_mps) == pytest.approx(0.3, rel=1e-4)
    flight.waiting += commands.set_parameters({"formation_controller": "off"})
    spent_mps = list(flight.run(1).c.durable.formation.delta_v_mps)
    assert list(flight.power_cycle().c.durable.formation.delta_v_mps) == spent_mps


def test_thrust_that_outgrows_what_was_counted_ahead_is_stored_at_once():
    flight = thrusting_deputy("paper", formation_thrust_mps2=1e-6)
    durable = flight.c.durable
    # So large an earlier burn that the TLE's allowance asks for no more records.
    durable.tle.burn_mps, durable.parameters.formation.thrust_mps2 = 10, 1e-4
    durable.storage.covered_burn_mps = 20
    lib.fsw_flight_seal(flight.c)
    spent_mps = sum(follow(flight) for _ in range(100))
    assert (
        sum(StoringFlight(flash=flight.flash).c.durable.formation.delta_v_mps) > spent_mps > 0.005
    )


def test_the_stored_tle_allows_for_a_burn_of_a_single_tick():
    flight = thrusting_deputy("default", formation_thrust_mps2=0.1)
    assert not any(flight.c.durable.formation.burn_mps)
    size_mps = np.linalg.norm(list(flight.outputs.actuators.thrust_mps2))
    assert flight.power_cycle().c.durable.tle.burn_mps >= 0.9999 * size_mps


def test_parameters_that_a_restart_gave_up_do_not_come_back_with_the_power():
    flight = StoringFlight(period_s=900).run(5)
    flight.send(commands.restart("defaults"))
    assert flight.run(2).power_cycle().c.durable.parameters.power.period_s == 1800
