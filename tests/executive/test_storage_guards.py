"""One test for each rule of the stored record and of resets that a whole flight would miss."""

import struct
import zlib

import pytest
from support.flight import Flight
from support.storage import StoringFlight, deaf_after, new_flash, record_of, sections_of

from fsw import commands
from fsw._native import ffi, lib

ORBIT = 5
PERIOD_900 = struct.pack(">Hi", 42, 900)


def started_from(sections):
    return StoringFlight(flash=new_flash(content=record_of(sections))).power_cycle(300)


def damage(flight, part):
    ffi.memmove(ffi.addressof(flight.c.durable, part), b"\x5a\x17\xa5\x9c", 4)


def test_an_orbit_of_the_other_profile_is_not_loaded():
    sections = sections_of(deaf_after(200, profile="paper").newest_record())
    flight = started_from({ORBIT: sections[ORBIT]}).set_time().run(20)
    assert flight.outputs.solution.source == lib.FSW_SOURCE_NONE
    assert not flight.events("record_loaded")


def test_an_orbit_whose_seconds_were_in_doubt_cannot_fail_a_receiver():
    orbit = sections_of(deaf_after(200).newest_record())[ORBIT]
    flight = started_from({ORBIT: orbit[:-4] + struct.pack(">f", 2)}).set_time().run(1)
    assert flight.c.durable.gps.basis == lib.FSW_ORBIT_UNCONFIRMED


def test_a_filter_that_the_ground_reset_does_not_come_back_from_the_record():
    flight = deaf_after(200).power_cycle(60)
    flight.send(commands.reset_filter())
    assert flight.run(1).set_time().run(20).outputs.solution.source == lib.FSW_SOURCE_NONE


def test_the_delta_v_spent_and_the_fields_verdict_outlast_the_power():
    flight = StoringFlight().run(1)
    durable = flight.c.durable
    durable.formation.delta_v_mps = [0.25, 1.5, 0.75]
    durable.tle.origin, durable.tle_contradicted = lib.FSW_TLE_FITTED, True
    lib.fsw_flight_seal(flight.c)
    flight.send(commands.clear_keep_outs())
    flight.run(1).power_cycle()
    assert list(durable.formation.delta_v_mps) == [0.25, 1.5, 0.75]
    assert durable.tle_contradicted


def test_a_failed_receiver_stays_failed_but_is_tried_at_once():
    flight = started_from({3: bytes([lib.FSW_FAULT_CONTRADICTED])})
    assert flight.c.durable.gps.receivers[0].state == lib.FSW_HEALTH_ISOLATED
    assert flight.run(2).powered[-1] == (True, True)


def test_a_section_that_overruns_its_record_is_not_loaded():
    record = bytearray(record_of({1: PERIOD_900})[:-4])
    record[14] += 6
    flash = new_flash(content=bytes(record) + zlib.crc32(record).to_bytes(4, "big"))
    flight = StoringFlight(flash=flash)
    assert flight.c.durable.parameters.power.period_s == 1800


def test_a_section_whose_tag_is_unknown_is_not_one_that_is_waiting():
    sections = sections_of(deaf_after(200).newest_record())
    flight = started_from({32 + 1: PERIOD_900, 32 + ORBIT: sections[ORBIT]})
    assert not flight.set_time().run(2).events("record_loaded")


def test_a_record_that_has_decayed_since_it_was_found_is_not_loaded():
    flight = started_from({1: PERIOD_900}).run(1)
    flight.flash.bytes[20] ^= 1
    damage(flight, "parameters")
    assert flight.run(2).c.durable.parameters.power.period_s == 1800


def test_a_flipped_bit_is_neither_stored_nor_sealed_in():
    flight = StoringFlight(period_s=900)
    Flight.run(flight, 1)
    flight.c.durable.parameters.power.period_s ^= 1
    flight.store()
    assert flight.run(2).power_cycle().c.durable.parameters.power.period_s == 900


def test_a_record_is_written_every_40_minutes_and_a_minute_after_a_burn():
    flight = StoringFlight().run(2)
    log = flight.c.durable.storage.log
    first = log.sequence
    flight.run(2390)
    assert log.sequence == first
    flight.run(20)
    assert log.sequence == first + 1
    flash = new_flash()
    flash.storage.erase_cycles = 10**6
    flight = deaf_after(200, flash=flash)
    flight.send(commands.announce_burn([0, 0.1, 0]))
    assert ORBIT not in sections_of(flight.run(50).newest_record())
    assert ORBIT in sections_of(flight.run(15).newest_record())


def test_routine_records_resume_once_a_command_has_replaced_a_later_version():
    flight = StoringFlight(flash=new_flash(content=record_of({1: PERIOD_900}, version=2)))
    flight.send(commands.clear_keep_outs())
    replaced = flight.run(2).c.durable.storage.log.sequence
    assert flight.run(2500).c.durable.storage.log.sequence == replaced + 1


def test_the_count_of_resets_never_wraps():
    flight = StoringFlight().run(1)
    depths = [lib.fsw_flight_recover(flight.c) for _ in range(300)]
    assert set(depths[7:]) == {lib.FSW_RESTART_FROM_DEFAULTS}


@pytest.mark.parametrize(("depth", "keeps_time"), [("record", True), ("settings", False)])
def test_a_deep_restart_gives_up_the_time(depth, keeps_time):
    flight = StoringFlight().run(1)
    flight.send(commands.restart(depth))
    assert (lib.fsw_flight_time(flight.run(2).c) != lib.FSW_TIME_UNKNOWN) == keeps_time


def test_a_job_ends_with_a_part_that_starts_again():
    flight = StoringFlight().run(1)
    flight.send(commands.start_spectrum())
    assert flight.run(1).c.transient.job == lib.FSW_JOB_SPECTRUM
    damage(flight, "navigator")
    assert not flight.run(20).events("spectrum_done")
