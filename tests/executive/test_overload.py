"""More than a tick can take, and inputs and records that are not as they should be."""

import binascii
import struct

import pytest
from support.flight import HOUR, SECOND, Flight, new_inbox, reference_fixes, simulated_orbit
from support.receivers import encode
from support.storage import StoringFlight, new_flash, record_of, sections_of

from fsw import commands
from fsw._native import ffi, lib
from fsw.field import igrf_field_nT


def feed(inbox, port, data):
    lib.fsw_inbox_feed(inbox, port, data, len(data))


def test_a_flood_of_commands_comes_out_whole_in_order_and_a_tick_at_a_time():
    (inbox, inputs), ticks = new_inbox(), []
    packets = [commands.numbered(commands.clear_keep_outs(), count) for count in range(1, 100)]
    feed(inbox, lib.FSW_PORT_COMMAND, b"".join(packets))
    for _ in range(4):
        lib.fsw_inbox_collect(inbox, Flight.time(0), inputs)
        ticks.append(ffi.buffer(inputs.commands, inputs.command_bytes)[:])
    size = len(packets[0])
    assert len(ticks[0]) == lib.FSW_COMMAND_BYTES_PER_TICK // size * size
    assert b"".join(ticks) == b"".join(packets[: lib.FSW_INBOX_COMMAND_BYTES // size])


def test_of_a_fast_receivers_fixes_the_first_and_the_newest_are_kept():
    inbox, inputs = new_inbox()
    times = [Flight.time(HOUR) + tenths * SECOND // 10 for tenths in range(10)]
    feed(inbox, 0, b"".join(encode("novatel_binary", time) for time in times))
    lib.fsw_inbox_collect(inbox, Flight.time(HOUR), inputs)
    assert [fix.time for fix in inputs.fixes[0][0 : inputs.fix_count[0]]] == [times[0], times[-1]]


@pytest.mark.parametrize(("pause_us", "age_us"), [(49_000, 500_000), (51_000, 449_000)])
def test_an_epoch_arrives_with_its_first_byte_after_a_quiet_line(pause_us, age_us):
    inbox, inputs = new_inbox()
    for timer_us in (0, pause_us):
        lib.fsw_inbox_note_arrival(inbox, 0, timer_us)
    feed(inbox, 0, encode("novatel_binary", Flight.time(HOUR)))
    lib.fsw_inbox_collect_at(inbox, Flight.time(HOUR), 500_000, inputs)
    assert inputs.timing[0][0].arrival_age_us == age_us


def test_stamps_on_the_command_port_change_nothing():
    inbox, _ = new_inbox()
    before = ffi.buffer(inbox)[:]
    lib.fsw_inbox_note_pulse(inbox, lib.FSW_PORT_COMMAND, 12345)
    lib.fsw_inbox_note_arrival(inbox, lib.FSW_PORT_COMMAND, 12345)
    assert ffi.buffer(inbox)[:] == before


def test_a_damaged_packet_ends_the_ticks_commands_and_is_counted():
    flight, good = Flight().run(1), commands.clear_keep_outs()
    counters = flight.c.durable.counters
    accepted = counters.commands_accepted
    flight.waiting = [good, good[:-1] + bytes([good[-1] ^ 1]), good]
    flight.run(1)
    assert (counters.commands_accepted - accepted, counters.commands_rejected) == (1, 1)


def test_the_ninth_keep_out_is_answered_with_no_room():
    flight = Flight().run(1)
    for hour in range(1, 10):
        flight.send(commands.keep_out(flight.time(hour * HOUR), 60))
        flight.run(1)
    outcomes = flight.table("acknowledgement")["outcome"][-9:].tolist()
    assert outcomes == [lib.FSW_OUTCOME_OBEYED] * 8 + [lib.FSW_OUTCOME_NO_ROOM]


def chiefs_report():
    chief = Flight([reference_fixes(simulated_orbit(), 1)], elements_period_s=60).run(70)
    at = 0
    while struct.unpack_from(">H", chief.raw, at)[0] & 0x7FF != lib.FSW_APID_MEAN_ELEMENTS:
        at += struct.unpack_from(">H", chief.raw, at + 4)[0] + 7
    return chief.raw[at:][: struct.unpack_from(">H", chief.raw, at + 4)[0] + 7]


def with_crc(packet):
    packet = packet[:4] + struct.pack(">H", len(packet) - 5) + packet[6:]
    return packet + struct.pack(">H", binascii.crc_hqx(packet, 0xFFFF))


RELAYED = {
    "as sent": lambda packet: packet,
    "with a byte after it": lambda packet: packet + b"\0",
    "of another kind": lambda packet: with_crc(packet[:1] + bytes([packet[1] ^ 1]) + packet[2:-2]),
    "as a command": lambda packet: with_crc(bytes([packet[0] | 0x10]) + packet[1:-2]),
    "of another version": lambda packet: with_crc(packet[:6] + b"\x02" + packet[7:-2]),
    "a byte longer": lambda packet: with_crc(packet[:-2] + b"\0"),
}


@pytest.mark.parametrize("how", RELAYED)
def test_only_a_chiefs_own_report_is_taken_for_one(how):
    flight = Flight().run(100)
    payload = bytes([lib.FSW_COMMAND_CHIEF_REPORT]) + RELAYED[how](chiefs_report())
    flight.send(commands.command_packet(lib.FSW_APID_FLIGHT_COMMAND, payload))
    obeyed = flight.run(1).table("acknowledgement")["outcome"][-1] == lib.FSW_OUTCOME_OBEYED
    assert obeyed == (flight.c.durable.formation.chief.time > 0) == (how == "as sent")


def test_a_count_of_fixes_beyond_the_array_reads_only_the_array():
    def flown(count):
        flight = Flight([reference_fixes(simulated_orbit(), 1)]).run(20)
        flight.fixes, flight.inputs.fix_count[0] = (), count
        return ffi.buffer(ffi.addressof(flight.run(1).c.durable, "gps"))[:]

    assert flown(255) == flown(lib.FSW_FIXES_PER_TICK)


def test_a_record_that_claims_to_be_shorter_than_its_header_is_none():
    record = bytearray(record_of({1: struct.pack(">Hi", 42, 900)}))
    record[6:8] = struct.pack(">H", 2)
    assert StoringFlight(flash=new_flash(content=record)).c.durable.storage.log.newest_bytes == 0


def test_a_storage_too_small_for_a_record_is_reported_and_never_written():
    flight = StoringFlight(flash=new_flash(2, 64)).run(3)
    assert flight.events("storage_failed")
    assert flight.flash.steps == 0


def test_a_reset_that_breaks_the_clock_and_its_spare_leads_to_a_cold_start():
    def depth(*broken):
        flight = Flight().run(2)
        for holder in broken:
            getattr(flight.c, holder).clock.time ^= 0x5A5A5A
        return lib.fsw_flight_recover(flight.c)

    assert depth("durable") == depth("spare") == lib.FSW_RESTART_NONE
    assert depth("durable", "spare") == lib.FSW_RESTART_COLD


def test_the_paper_gives_up_a_receiver_after_five_samples_of_silence():
    flight = Flight([reference_fixes(simulated_orbit(), 1)], profile="paper").run(30)
    flight.deafen()
    assert not flight.run(4).events("receiver_failed")
    assert "silent" in flight.run(2).events("receiver_failed")[0].detail


@pytest.mark.parametrize(
    ("tag", "loaded"), [(None, [True, True]), (8, [True, False]), (7, [False] * 2)]
)
def test_a_calibration_or_tracker_with_other_terms_is_not_loaded(tag, loaded):
    orbit, flight = simulated_orbit(), StoringFlight([reference_fixes(simulated_orbit(), 1)])
    flight.inputs.has_field = True
    for field_nT in igrf_field_nT(orbit.gps_ns[:300], orbit.position_m[:300]).tolist():
        flight.inputs.field_nT = field_nT
        flight.run(1)
    flight.send(commands.clear_keep_outs())
    sections = sections_of(flight.run(1).newest_record())
    if tag:
        sections[tag] = bytes([sections[tag][0] + 1]) + sections[tag][1:]
    revived = StoringFlight(flash=new_flash(content=record_of(sections)), set_time=False)
    revived.send(commands.set_time(flight.time(400)))
    navigator = revived.run(2).c.durable.navigator
    assert [navigator.residuals.count > 0, navigator.tracking] == loaded


@pytest.mark.parametrize("corrected_m", [0, 6])
def test_a_sigma_stated_far_too_high_is_forgotten_once_it_is_corrected(corrected_m):
    orbit, wrong = simulated_orbit(), {"position_sigma_m": 1e4, "velocity_sigma_mps": 100}
    flight = Flight([reference_fixes(orbit, 1)]).run(100)
    flight.waiting += commands.set_parameters(wrong)
    flight.run(HOUR)
    flight.waiting += commands.set_parameters(
        {"position_sigma_m": corrected_m, "velocity_sigma_mps": 0}
    )
    flight.run(HOUR)
    assert flight.error_m(orbit) < 3 * flight.outputs.solution.sigma_m < 150
    assert not flight.events("receiver_failed")
