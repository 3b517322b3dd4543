"""A record that the first release with storage wrote must load, whole, in every later one."""

import struct
from pathlib import Path

import pytest
from support.storage import StoringFlight, new_flash, sections_of

from fsw import commands
from fsw._native import ffi, lib
from fsw.parameters import checksum

RECORD = Path(__file__).with_name("record_1.bin").read_bytes()
SECTIONS = sections_of(RECORD)


@pytest.fixture
def flight():
    loaded = StoringFlight(flash=new_flash(content=RECORD), set_time=False)
    loaded.waiting = []
    return loaded


def test_its_settings_load(flight):
    durable = flight.c.durable
    assert durable.parameters.power.period_s == 1500
    assert durable.gps.receivers[1].fault == lib.FSW_FAULT_COMMANDED
    assert durable.power.keep_out_end_s[0] - durable.power.keep_out_start_s[0] == 600
    assert bytes(durable.parameters.own_setup.bytes[0:5]) == b"hello"
    assert durable.burns.marks[0] >> 16 == 77
    assert lib.fsw_parameters_checksum(ffi.addressof(durable, "parameters")) != checksum({})


def test_what_it_had_learned_loads(flight):
    durable = flight.c.durable
    assert durable.tle.origin == lib.FSW_TLE_FITTED
    assert durable.tle.tle.mean_motion_radps == struct.unpack_from(">d", SECTIONS[6], 10)[0]
    assert durable.navigator.calibrated
    thermal = durable.navigator.thermal
    assert thermal.terms[lib.FSW_MAG_SLOPE] == pytest.approx(1.2e-3, abs=4e-4)  # as simulated
    assert 260 < thermal.reference_K < 320
    assert list(durable.navigator.estimator.model.sensor[0:3]) == list(
        struct.unpack_from(">3f", SECTIONS[7], 1)
    )
    assert lib.fsw_clock_rate_ppm(ffi.addressof(durable, "clock")) == pytest.approx(20, abs=3)


def test_its_orbit_and_tracker_load_once_the_time_is_known(flight):
    time_ns, *position_m = struct.unpack_from(">q3d", SECTIONS[5])
    flight.send(commands.set_time(time_ns + 29 * 10**9))
    solution = ffi.new("fsw_solution *")
    lib.fsw_flight_solution_at(flight.run(2).c, lib.fsw_flight_time(flight.c), solution)
    assert solution.source == lib.FSW_SOURCE_COAST
    assert 2 < solution.sigma_m < 50
    start = struct.unpack_from(">3d", SECTIONS[5], 32)
    straight_m = [place + 30 * speed for place, speed in zip(position_m, start, strict=True)]
    assert list(solution.itrf.position_m) == pytest.approx(straight_m, abs=4500)
    assert flight.c.durable.navigator.tracking
