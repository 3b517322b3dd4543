"""One test for each guard of the executive that no test of a whole flight would miss."""

import binascii
import struct
from functools import cache

import numpy as np
import pytest
from support.flight import HOUR, SECOND, Flight, new_inbox, reference_fixes, simulated_orbit
from support.receivers import encode, novatel_crc

from fsw import commands
from fsw._native import ffi, lib
from fsw.tle import fit_tle

pytestmark = pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
OBEYED, BAD, BEYOND = (
    lib.FSW_OUTCOME_OBEYED,
    lib.FSW_OUTCOME_BAD_INPUT,
    lib.FSW_OUTCOME_OUT_OF_RANGE,
)


@cache
def fixes():
    return reference_fixes(simulated_orbit(), 1)


@cache
def tle_upload():
    return commands.upload_tle(fit_tle(simulated_orbit()).tle)


def raw(payload):
    return commands.command_packet(lib.FSW_APID_FLIGHT_COMMAND, payload)


def sensing(flight, field_nT=(2e4, 1e4, 3e4)):
    flight.inputs.has_field, flight.inputs.field_nT = True, field_nT
    return flight


def stored_nT(flight, slot):
    return lib.fsw_mag_store_read(ffi.addressof(flight.c, "store"), slot)


def test_a_resume_drops_a_block_of_the_store_that_the_reset_tore():
    flight = sensing(Flight()).run(250)
    assert stored_nT(flight, 1) > 0
    flight.c.store.blocks[0].codes[2] ^= 0x55
    lib.fsw_flight_resume(flight.c, 0)
    assert stored_nT(flight, 1) == 0


def test_a_resume_counts_the_missed_ticks_and_knows_that_power_and_thrust_were_cut():
    struck, spared = Flight([fixes()]).run(30), Flight([fixes()]).run(30)
    struck.c.durable.thrust_mps2[1] = 0.5
    for flight in (struck, spared):
        lib.fsw_flight_resume(flight.c, 3)
        assert flight.c.durable.ticks == 33
        assert not any(flight.c.durable.power.on)
        flight.deafen()
    ours, theirs = (list(f.run(2).outputs.solution.itrf.velocity_mps) for f in (struck, spared))
    assert ours == theirs != [0, 0, 0]


@pytest.mark.parametrize(
    "payload",
    [
        b"\x06\x02\x01",
        b"\x06\x00\x03",
        *(b"\x07" + struct.pack(">3f", *np.roll([size, 0, 0], axis))
          for axis in range(3) for size in (501, -501, np.nan, np.inf)),
    ],
)  # fmt: skip
def test_an_argument_out_of_range_is_refused_and_navigation_goes_on(payload):
    flight = Flight([fixes()]).run(100)
    assert flight.outcome_of(raw(payload)) == BEYOND
    assert flight.run(60).error_m(simulated_orbit()) < 50


@pytest.mark.parametrize(
    "packet",
    [
        commands.set_time(1_430_000_000 * SECOND),
        *commands.set_parameters({"period_s": 900}),
        commands.keep_out(1_430_000_000 * SECOND, 60),
        commands.clear_keep_outs(),
        commands.set_receiver(1, "disabled"),
        commands.announce_burn([0, 500, 0]),
        commands.reset_filter(),
        commands.start_spectrum(),
        commands.report_parameters(),
    ],
)
def test_a_command_is_obeyed_at_its_own_length_and_version_alone(packet):
    flight, payload = Flight().run(1), packet[7:-2]
    assert flight.outcome_of(raw(payload + b"\0")) == BAD
    assert flight.outcome_of(raw(payload[:-1])) == BAD
    later = packet[:6] + b"\x02" + payload
    assert flight.outcome_of(later + struct.pack(">H", binascii.crc_hqx(later, 0xFFFF))) == BAD
    assert flight.outcome_of(packet) == OBEYED


def test_packets_that_are_not_its_commands_are_passed_over():
    flight = Flight().run(1)
    answers = len(flight.table("acknowledgement"))
    telemetry = b"\x09\x80\xc0\x00\x00\x0b\x01" + bytes(8) + b"\x04"
    flight.send(telemetry + struct.pack(">H", binascii.crc_hqx(telemetry, 0xFFFF)))
    flight.send(commands.command_packet(lib.FSW_APID_FLIGHT_COMMAND + 5, b"\x04"))
    assert len(flight.run(1).table("acknowledgement")) == answers
    assert flight.c.durable.counters.commands_rejected == 0


def test_acknowledgements_that_find_no_room_are_counted_and_spoil_no_other():
    flight = Flight().run(1)
    for tick in range(6):
        packets = [commands.numbered(raw(b"\x04"), 1 + 25 * tick + k) for k in range(25)]
        flight.waiting = packets
        flight.run(1)
    answered = [count for count in flight.run(9).table("acknowledgement")["sequence"] if count]
    assert answered == sorted(set(answered))
    assert 0 < 150 - len(answered) <= flight.c.durable.counters.packets_dropped


def test_two_receivers_commands_do_not_overlap():
    flight = Flight().run(1)
    assert flight.outcome_of(commands.set_receiver_setup(0, bytes(60))) == OBEYED
    assert flight.outcome_of(commands.set_receiver_setup(1, bytes(37))) == lib.FSW_OUTCOME_NO_ROOM
    assert flight.outcome_of(commands.set_receiver_setup(1, bytes(36))) == OBEYED


def test_a_tle_that_the_field_contradicts_is_not_flown_until_another_comes():
    flight = Flight().run(1)
    flight.send(tle_upload())
    assert flight.run(1).outputs.solution.source == lib.FSW_SOURCE_SGP4
    flight.c.durable.tle_contradicted = True
    lib.fsw_flight_seal(flight.c)
    assert flight.run(1).outputs.solution.source == lib.FSW_SOURCE_NONE
    flight.send(tle_upload())
    assert flight.run(1).outputs.solution.source == lib.FSW_SOURCE_SGP4


def test_a_source_keeps_its_place_until_another_is_clearly_better():
    sigmas = ffi.new("fsw_ladder_sigmas *")
    coast, sgp4 = lib.FSW_SOURCE_COAST, lib.FSW_SOURCE_SGP4
    for challenger_m, chosen in ((90, coast), (80, sgp4)):
        sigmas.of_source_m[coast], sigmas.of_source_m[sgp4] = 100, challenger_m
        assert lib.fsw_ladder_choose(sigmas, coast) == chosen


@pytest.mark.parametrize("has_fixes", [True, False])
def test_the_formation_thrusts_on_a_settled_filter_alone(has_fixes):
    settings = {"formation_controller": "paper", "formation_sigma_limit_m": 1e4}
    flight = Flight([fixes()] * has_fixes, elements_period_s=60, **settings).run(1)
    flight.send(tle_upload())
    formation = ffi.addressof(flight.run(100).c.durable, "formation")
    own = ffi.addressof(formation, "own")
    assert 0 < own.sigma_m < 1e4
    assert lib.fsw_formation_take_chief(formation, own, own.time) == lib.FSW_OK
    lib.fsw_flight_seal(flight.c)
    assert any(flight.run(1).outputs.actuators.thrust_mps2) == has_fixes


def test_a_new_bias_starts_the_calibration_from_it():
    flight = Flight().run(1)
    flight.c.durable.navigator.calibrated = True
    lib.fsw_flight_seal(flight.c)
    flight.waiting = commands.set_parameters({"magnetometer_bias_x_nT": 5000})
    assert not flight.run(1).c.durable.navigator.calibrated


@pytest.mark.parametrize("size_nT", [0, 1e7, np.nan])
def test_a_field_that_no_sensor_gives_is_not_a_sample(size_nT):
    flight = sensing(Flight()).run(5)
    before_nT = flight.c.transient.field_nT
    assert sensing(flight, (size_nT, 0, 0)).run(1).c.transient.field_nT == before_nT > 0


@pytest.mark.parametrize(("gap_s", "is_filled"), [(60, True), (150, False)])
def test_only_a_short_gap_in_the_field_is_bridged(gap_s, is_filled):
    flight = sensing(Flight()).run(lib.FSW_MAG_SLOT_S + 80 - gap_s // 100 * 60)
    flight.inputs.has_field = False
    assert (stored_nT(sensing(flight.run(gap_s)).run(1), 2) > 0) == is_filled


@pytest.mark.parametrize(
    ("time_ns", "sigma_s", "is_taken"),
    [(14 * 10**17, 1, True), (2**63 - 1, 1, False), (14 * 10**17, 1e7, False)],
)
def test_the_hosts_time_must_be_possible(time_ns, sigma_s, is_taken):
    flight = Flight(set_time=False)
    flight.inputs.host_time, flight.inputs.host_time_sigma_s = time_ns, sigma_s
    assert (lib.fsw_flight_time(flight.run(1).c) != lib.FSW_TIME_UNKNOWN) == is_taken


def test_a_disabled_receiver_does_not_set_the_clock():
    flight = Flight([fixes()], set_time=False)
    flight.send(commands.set_receiver(0, "disabled"))
    for _ in range(10):
        flight.outputs.actuators.receiver_on[0] = True
        flight.run(1)
    assert lib.fsw_flight_time(flight.c) == lib.FSW_TIME_UNKNOWN


@pytest.mark.parametrize(("start_s", "duration_s"), [(10, 86401), (-100, 50), (10, 0)])
def test_a_keep_out_that_is_past_empty_or_endless_is_refused(start_s, duration_s):
    packet = raw(b"\x03" + struct.pack(">qI", Flight.time(start_s), duration_s))
    assert Flight().run(1).outcome_of(packet) == BEYOND


def test_the_power_manager_itself_refuses_an_endless_keep_out():
    power, now = ffi.new("fsw_power *"), Flight.time(0)
    assert lib.fsw_power_keep_out(power, now, now, 86401) == lib.FSW_OUT_OF_RANGE
    assert lib.fsw_power_keep_out(power, now, now, 86400) == lib.FSW_OK


def on_after_a_keep_out(start_ns, **settings):
    flight = Flight([fixes()], set_time=not settings, power_mode="continuous", **settings)
    flight.send(commands.set_time(flight.time(0)))
    flight.deafen()
    flight.send(commands.keep_out(start_ns, 20))
    return flight.run(70).windows()


def test_a_keep_out_is_widened_to_whole_seconds_and_by_the_clocks_doubt():
    (_, off), (on, _) = on_after_a_keep_out(Flight.time(20) + SECOND // 2)
    assert off <= 20 and on >= 41
    (_, off), (on, _) = on_after_a_keep_out(Flight.time(20), set_time_sigma_s=4)
    assert off <= 20 - 12 and on >= 40 + 12


@pytest.mark.parametrize("index", [-1, 5, 40])
def test_there_is_no_forecast_beyond_the_table(index):
    flight = Flight()
    ffi.buffer(flight.c)[:] = b"\x01" * ffi.sizeof("fsw_flight")
    assert lib.fsw_flight_forecast(flight.c, index).status == lib.FSW_FORECAST_OFF


def bestxyz(clock_status):
    frame = bytearray(encode("novatel_binary", Flight.time(HOUR))[:-4])
    frame[13] = clock_status
    return bytes(frame) + struct.pack("<I", novatel_crc(frame))


@pytest.mark.parametrize(("clock_status", "valid"), [(180, True), (120, False)])
def test_a_fix_with_a_coarse_time_is_not_valid(clock_status, valid):
    (inbox, inputs), frame = new_inbox(), bestxyz(clock_status)
    lib.fsw_inbox_feed(inbox, 0, frame, len(frame))
    lib.fsw_inbox_collect(inbox, Flight.time(HOUR), inputs)
    assert (inputs.fix_count[0], inputs.fixes[0][0].valid) == (1, valid)


@pytest.mark.parametrize(("age_us", "reported_us"), [(400_000, 400_000), (4_000_000, 0), (-5, 0)])
def test_a_stale_stamp_is_dropped(age_us, reported_us):
    (inbox, inputs), frame = new_inbox(), bestxyz(180)
    lib.fsw_inbox_note_arrival(inbox, 0, 1000)
    lib.fsw_inbox_feed(inbox, 0, frame, len(frame))
    lib.fsw_inbox_collect_at(inbox, Flight.time(HOUR), 1000 + age_us, inputs)
    assert inputs.timing[0][0].arrival_age_us == reported_us


def test_a_command_behind_a_cut_one_is_found_when_the_line_falls_idle():
    (inbox, inputs), whole = new_inbox(), commands.clear_keep_outs()
    line = tle_upload()[:8] + whole
    lib.fsw_inbox_feed(inbox, lib.FSW_PORT_COMMAND, line, len(line))
    for _ in range(2):
        lib.fsw_inbox_collect(inbox, Flight.time(0), inputs)
    assert ffi.buffer(inputs.commands, inputs.command_bytes)[:] == whole
