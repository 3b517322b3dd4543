"""Flipped bits, heavier damage, and resets that repeat."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.flight import HOUR, Flight, reference_fixes, simulated_orbit
from support.storage import StoringFlight

from fsw import commands
from fsw._native import ffi, lib

PARTS = ["parameters", "clock", "gps", "power", "tle", "navigator", "formation", "storage", "ticks"]


def flip(pointer, bit):
    ffi.cast("uint8_t *", pointer)[bit // 8] ^= 1 << bit % 8


@given(st.binary(min_size=64, max_size=64), st.sets(st.integers(0, 575), min_size=1, max_size=2))
def test_a_seal_repairs_any_flip_and_detects_any_two(content, bits):
    block = ffi.new("uint16_t[32]")
    ffi.memmove(block, content, 64)
    seal = ffi.new("fsw_seal *", lib.fsw_seal_of(block, 64))
    for bit in bits:
        flip(*((block, bit) if bit < 512 else (seal, bit - 512)))
    verdict = lib.fsw_seal_mend(seal, block, 64)
    if len(bits) == 1:
        assert verdict == lib.FSW_SEAL_REPAIRED
    assert verdict == lib.FSW_SEAL_BROKEN or bytes(ffi.buffer(block)) == content
    assert verdict != lib.FSW_SEAL_INTACT


def busy_flight():
    flight = Flight([reference_fixes(simulated_orbit(), 1)], fit_tle="on", elements_period_s=60)
    flight.inputs.has_field, flight.inputs.field_nT = True, (2e4, 1e4, 3e4)
    return flight


def test_flips_anywhere_change_no_output():
    rng, struck, spared = random.Random(15), busy_flight().run(1), busy_flight().run(1)
    for tick in range(1, 2 * HOUR):
        # Two in the store between its checks are beyond repair.
        bit = rng.randrange(8 * ffi.sizeof("fsw_flight"))
        in_store = 0 <= bit // 8 - ffi.offsetof("fsw_flight", "store") < ffi.sizeof("fsw_mag_store")
        if not in_store or tick % 100 == 50:
            flip(struck.c, bit)
        ours, theirs = struck.run(1).outputs, spared.run(1).outputs
        assert list(ours.solution.itrf.position_m) == list(theirs.solution.itrf.position_m)
        assert ours.solution.sigma_m == theirs.solution.sigma_m
    assert struck.powered == spared.powered
    assert struck.table("tle").tolist() == spared.table("tle").tolist() != []
    stores = [ffi.addressof(flight.c, "store") for flight in (struck, spared)]
    for slot in range(72):
        assert (
            lib.fsw_mag_store_read(stores[0], slot) == lib.fsw_mag_store_read(stores[1], slot) > 0
        )
    assert struck.events("parts_restarted") == []
    assert {"gps", "field_store", "workspace"} <= {
        event.detail for event in struck.events("upset_repaired")
    }


def test_nothing_is_read_from_a_damaged_state_between_ticks():
    flight, solution = busy_flight().run(100), ffi.new("fsw_solution *")
    flip(ffi.addressof(flight.c.durable, "clock"), 36)
    assert lib.fsw_flight_time(flight.c) == lib.FSW_TIME_UNKNOWN
    flight.run(1)
    flip(flight.c.durable.gps.filter.segment.coefficients, 45)
    lib.fsw_flight_solution_at(flight.c, flight.time(100), solution)
    assert solution.source == lib.FSW_SOURCE_NONE


def test_two_flips_in_the_store_cost_their_blocks_alone():
    flight = busy_flight().run(150)
    store = ffi.addressof(flight.c, "store")
    for bit in (30, 31):
        flip(store, bit)
    flight.run(200)
    assert [event.detail for event in flight.events("parts_restarted")] == ["field_store"]
    assert [lib.fsw_mag_store_read(store, slot) > 0 for slot in range(4)] == [0, 0, 1, 1]


def configured():
    flight = StoringFlight([reference_fixes(simulated_orbit(), 1)], period_s=3000, receivers=2)
    flight.send(commands.set_receiver(1, "disabled"))
    flight.flash.storage.erase_cycles = 10**6
    return flight.run(300)


@pytest.mark.parametrize("part", PARTS)
def test_a_part_that_is_beyond_repair_comes_back_from_its_good_copy(part):
    flight = configured()
    ffi.memmove(ffi.addressof(flight.c.durable, part), b"\x5a\x17\xa5\x9c", 4)
    flight.run(20)
    assert len(flight.events("parts_restarted")) == 1
    assert flight.c.durable.parameters.power.period_s == 3000
    assert flight.c.durable.ticks == 320
    assert flight.windows(1) == []
    assert flight.error_m(simulated_orbit()) < 3 * flight.outputs.solution.sigma_m < 300


def reset(flight):
    depth = lib.fsw_flight_recover(flight.c)
    lib.fsw_flight_resume(flight.c, 0)
    flight.store()
    return depth


def test_resets_escalate_until_a_long_healthy_run():
    flight = configured()
    flight.fixes, seen = (), []
    for _ in range(9):
        depth = reset(flight)
        has_orbit = flight.run(20).outputs.solution.source != lib.FSW_SOURCE_NONE
        seen.append((depth, has_orbit, flight.c.durable.parameters.power.period_s))
    assert seen == (
        3 * [(lib.FSW_RESTART_NONE, True, 3000)]
        + 2 * [(lib.FSW_RESTART_FROM_RECORD, True, 3000)]
        + 2 * [(lib.FSW_RESTART_FROM_SETTINGS, False, 3000)]
        + 2 * [(lib.FSW_RESTART_FROM_DEFAULTS, False, 1800)]
    )
    assert reset(flight.run(HOUR)) == lib.FSW_RESTART_FROM_DEFAULTS
    assert reset(flight.run(2 * HOUR)) == lib.FSW_RESTART_NONE
    assert flight.windows(1) == []
    assert flight.power_cycle().c.durable.parameters.power.period_s == 3000


def test_memory_that_was_never_the_programs_is_a_cold_start():
    flight = ffi.new("fsw_flight *")
    assert lib.fsw_flight_recover(flight) == lib.FSW_RESTART_COLD
    ffi.buffer(flight)[:] = random.Random(1).randbytes(ffi.sizeof("fsw_flight"))
    assert lib.fsw_flight_recover(flight) == lib.FSW_RESTART_COLD


@pytest.mark.parametrize(
    ("depth", "has_orbit", "period_s"),
    [("record", True, 3000), ("settings", False, 3000), ("defaults", False, 1800)],
)
def test_the_ground_can_restart_the_program(depth, has_orbit, period_s):
    flight = configured()
    flight.deafen()
    flight.send(commands.restart(depth))
    assert (flight.run(20).outputs.solution.source != lib.FSW_SOURCE_NONE) == has_orbit
    assert depth in flight.events("restarted")[0].detail
    assert flight.power_cycle().c.durable.parameters.power.period_s == period_s


def test_a_disabled_receiver_stays_off_while_its_state_is_being_reloaded():
    flight = configured()
    flight.send(commands.set_receiver(0, "disabled"))
    flight.waiting += commands.set_parameters({"power_mode": "continuous"})
    flight.run(5).powered.clear()
    ffi.memmove(ffi.addressof(flight.c.durable, "gps"), b"\x5a\x17\xa5\x9c", 4)
    assert flight.run(5).powered == 5 * [(False, False)]


def test_a_burn_that_no_record_knows_of_yet_keeps_the_old_orbit_out():
    flight = configured()
    flight.deafen()
    flight.send(commands.announce_burn([0, 1, 0]))
    Flight.run(flight, 1)
    ffi.memmove(ffi.addressof(flight.c.durable, "gps"), b"\x5a\x17\xa5\x9c", 4)
    reset(flight)
    assert flight.run(20).outputs.solution.source == lib.FSW_SOURCE_NONE
