"""What outlasts a loss of power, and what the flash endures."""

import struct

import numpy as np
import pytest
from sgp4.exporter import export_tle
from support.element_sets import satellite
from support.flight import HOUR, named, reference_fixes, simulated_orbit
from support.storage import StoringFlight, deaf_after, new_flash, record_of, sections_of

from fsw import commands, telemetry
from fsw._native import ffi, lib
from fsw.parameters import checksum
from fsw.series import Tle
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle

ORBIT, DAY = 5, 86400


def test_the_grounds_settings_outlast_the_power_and_nothing_is_claimed_without_the_time():
    flight = deaf_after(200)
    wanted = commands.set_parameters({"period_s": 900, "fix_gate": 41.5})
    for packet in (
        *wanted,
        commands.set_receiver(0, "disabled"),
        commands.upload_tle(Tle(*export_tle(satellite()))),
    ):
        flight.send(packet)
    flight.send(commands.keep_out(flight.time(400), 50))
    before = flight.run(4).c.durable
    kept = lib.fsw_parameters_checksum(ffi.addressof(before, "parameters")), before.tle.tle.bstar
    flight.power_cycle(100).run(60)
    assert (flight.table("status")["parameters_checksum"][0], before.tle.tle.bstar) == kept
    assert not flight.table("solution")["source"].any()
    flight.set_time().run(100)
    assert flight.windows(0) == []
    assert flight.windows(1)[0][1] <= 400 - 304


def test_after_an_hour_without_power_the_orbit_is_as_good_as_coasting():
    orbit, coasting, cycled = simulated_orbit(), deaf_after(2 * HOUR), deaf_after(2 * HOUR)
    cycled.power_cycle(HOUR).set_time().run(120)
    coasting.run(HOUR + 120)
    ours, theirs = cycled.outputs.solution, coasting.outputs.solution
    assert ours.source == lib.FSW_SOURCE_COAST
    assert ours.sigma_m == pytest.approx(theirs.sigma_m, rel=0.02)
    assert abs(cycled.error_m(orbit) - coasting.error_m(orbit)) < 1


@pytest.mark.parametrize("error_s", [-DAY, 365 * DAY])
def test_the_orbit_waits_out_a_wrong_time_a_new_record_and_another_loss(error_s):
    flight = deaf_after(200).power_cycle(600).set_time(error_s).run(30)
    assert flight.outputs.solution.source == lib.FSW_SOURCE_NONE
    flight.waiting += commands.set_parameters({"period_s": 900})
    flight.run(2).power_cycle(600).set_time().run(30)
    assert flight.c.durable.parameters.power.period_s == 900
    assert flight.error_m(simulated_orbit()) < 3 * flight.outputs.solution.sigma_m < 1000


@pytest.mark.parametrize("before_the_loss", [True, False])
def test_an_orbit_from_before_a_burn_is_never_loaded(before_the_loss):
    flight = deaf_after(200)
    assert ORBIT in sections_of(flight.power_cycle().newest_record())
    if before_the_loss:
        flight.set_time().run(20)
    flight.send(commands.announce_burn([0, 1, 0]))
    flight.run(1)
    flight.power_cycle(60) if before_the_loss else flight.set_time().run(60)
    assert flight.outputs.solution.source == lib.FSW_SOURCE_NONE


def test_a_fix_replaces_an_orbit_that_would_take_long_to_carry():
    flight = deaf_after(200)
    flight.fixes = [reference_fixes(simulated_orbit(), 1)]
    flight.power_cycle(5 * HOUR).set_time().run(20)
    assert flight.error_m(simulated_orbit()) < 30


def period_after_start(flash):
    flight = StoringFlight(flash=flash, set_time=False)
    flight.waiting = []
    return flight, flight.c.durable.parameters.power.period_s


@pytest.mark.parametrize(("sectors", "sector_bytes"), [(8, 1024), (2, 4096), (32, 256)])
def test_with_power_cut_at_every_step_the_old_or_the_new_record_loads(sectors, sector_bytes):
    flash, step, new_ones = new_flash(sectors, sector_bytes), 0, 0
    flight, held = period_after_start(flash)
    # Round the ring several times: each cut is followed by a write that succeeds.
    while new_ones < 12:
        for cut in (step, None):
            flight.waiting = commands.set_parameters({"period_s": held + 1})
            flash.last_step = -1 if cut is None else flash.steps + cut
            flight.run(1)
            flash.last_step = -1
            flight, loaded = period_after_start(flash)
            assert loaded == held + 1 or (loaded == held and cut is not None), step
            new_ones += cut is not None and loaded > held
            held = loaded
        step += 1
    assert step > 100
    assert flash.reprogrammed == 0


def test_a_worn_sector_is_passed_over_and_a_decayed_record_gives_way_to_the_last():
    flash = new_flash(8)
    flash.worn_sector = 0
    flight = StoringFlight(flash=flash, period_s=700).run(3)
    assert len(flight.events("storage_failed")) == 1
    flight.waiting = commands.set_parameters({"period_s": 800})
    flight.run(1)
    assert period_after_start(flash)[1] == 800
    flash.bytes[flight.c.durable.storage.log.newest_offset + 40] ^= 1
    assert period_after_start(flash)[1] == 700


def test_a_flood_of_commands_wears_the_flash_no_faster_than_ten_years_allow():
    flight = StoringFlight()
    for tick in range(0, 6 * HOUR, 20):
        flight.waiting += commands.set_parameters({"period_s": 1000 + tick})
        flight.run(20)
    earned = 64 * 10_000 * 6 * HOUR / (3653 * DAY)
    assert earned < sum(flight.flash.erasures) < earned + 19
    assert max(flight.flash.erasures) == 1


def test_a_record_may_have_sections_and_parameters_that_this_build_lacks():
    pairs = struct.pack(">HiHiHiHf", 42, 900, 60000, 1, 41, -5, 21, 2.5)
    record = record_of({31: b"later", 200: b"", 1: pairs, 3: bytes([lib.FSW_FAULT_COMMANDED])})
    flight, _ = period_after_start(new_flash(content=record))
    expected = checksum({"period_s": 900, "position_sigma_m": 2.5})
    assert flight.run(5).table("status")["parameters_checksum"][0] == expected
    assert flight.windows(0) == []


def test_a_later_version_is_reported_and_left_alone():
    record = record_of({1: struct.pack(">Hi", 42, 900)}, version=2)
    flight, period_s = period_after_start(new_flash(content=record))
    assert period_s == 1800
    assert "later version" in flight.run(HOUR).events("storage_failed")[0].detail
    assert flight.flash.steps == 0


def test_a_mission_through_upsets_and_power_losses_stays_honest():
    losses = [{"kind": "power-loss", "at_s": at, "duration_s": HOUR} for at in (9000, 40000)]
    faults = [
        {"kind": "upsets", "at_s": 0, "per_day": 2000},
        *({"kind": "silence", "at_s": 39000, "device": name} for name in ("gps1", "gps2")),
    ]
    keys = {
        "version": 2,
        "duration_s": 50000,
        "fault": faults + losses,
        "command": [{"at_s": 43700, "set_time": "truth"}],
    }
    vehicle = Vehicle(make_scenario(keys))
    vehicle.advance(50000)
    leg = vehicle.take_leg()
    solved = leg.solution.source != 0
    seconds = leg.time_s[solved]
    assert np.all(leg.error_m[solved] < 5 * leg.solution.sigma_m[solved])
    assert not np.any((seconds >= 40000) & (seconds < 43700))
    assert seconds[seconds >= 43700][0] < 43820
    assert len(named(telemetry.events(leg.telemetry), "upset_repaired")) > 300


def test_an_orbit_whose_seconds_were_in_doubt_comes_back_with_that_doubt():
    sections = sections_of(deaf_after(200).newest_record())
    assert sections[ORBIT][-4:] == bytes(4)
    sections[ORBIT] = sections[ORBIT][:-4] + struct.pack(">f", 2)
    flight = StoringFlight(flash=new_flash(content=record_of(sections)))
    flight.power_cycle(300).set_time().run(10)
    assert 2 * 7500 < flight.outputs.solution.sigma_m < 2 * 8000


def test_a_receiver_that_stays_on_has_its_orbit_stored_within_minutes():
    flight = StoringFlight([reference_fixes(simulated_orbit(), 1)], power_mode="continuous")
    assert ORBIT in sections_of(flight.run(150).newest_record())


def test_a_burn_strikes_out_the_stored_orbit_although_the_wear_is_spent():
    flight = deaf_after(200)
    for period_s in range(900, 930):
        flight.waiting += commands.set_parameters({"period_s": period_s})
        flight.run(1)
    assert flight.run(60).table("status")["unsaved"][-1] == 1
    flight.send(commands.announce_burn([0, 1, 0]))
    assert ORBIT not in sections_of(flight.run(1).newest_record())


def test_the_last_good_record_is_never_erased_for_a_new_one():
    flight = StoringFlight(flash=new_flash(2, 4096), period_s=700)
    flight.flash.worn_sector = 1
    flight.flash.storage.erase_cycles = 10**9
    for period_s in range(701, 730):
        flight.waiting += commands.set_parameters({"period_s": period_s})
        flight.run(2)
        assert 700 < period_after_start(flight.flash)[1] < 710


def test_two_large_sectors_take_records_for_ever_through_losses_of_power():
    flight = StoringFlight(flash=new_flash(2, 4096))
    flight.flash.storage.erase_cycles = 10**9
    for records in range(1, 12):
        for period_s in range(100 * records, 101 * records):
            flight.waiting += commands.set_parameters({"period_s": period_s})
            flight.run(2)
        assert flight.power_cycle().c.durable.parameters.power.period_s == period_s
