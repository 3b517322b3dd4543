"""The commands that configure a receiver, read by other libraries and by forgetful receivers."""

import io
from functools import reduce
from operator import xor

import numpy as np
import pytest
from pynmeagps import SET as NMEA_SET
from pynmeagps import VALCKSUM, NMEAReader
from pyubx2 import ERR_RAISE, SET, UBXReader

from fsw import commands
from fsw._native import ffi, lib
from fsw.errors import FswWarning, InputError
from fsw.sim.computers import HostTarget
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle

MAKERS = {"novatel": "novatel-ascii", "skytraq": "skytraq", "ublox": "ubx-ecef"}


def line(maker, heard, baud=57600, raw_period_s=0):
    """For each second after power-up, the baud rate and the bytes sent."""
    setup, message = ffi.new("fsw_setup *"), ffi.new("fsw_setup_message *")
    config = ffi.new("fsw_setup_config *", [getattr(lib, f"FSW_SETUP_{maker.upper()}"), baud])
    config.raw_period_s = raw_period_s
    seconds = []
    for was_heard in heard:
        lib.fsw_setup_tick(setup, True, was_heard)
        lib.fsw_setup_message_of(setup, config, message)
        seconds.append((message.baud, bytes(ffi.buffer(message.bytes, message.count))))
    return seconds


def search(maker):
    return {baud: data for baud, data in line(maker, [False] * 8) if data}


def test_pyubx2_reads_the_commands_for_u_blox():
    sent = search("ublox")
    reader = UBXReader(io.BytesIO(sent[57600]), msgmode=SET, quitonerror=ERR_RAISE)
    rate, model, newer = (message for _, message in reader)
    assert (rate.identity, rate.payload) == ("CFG-MSG", bytes([0x01, 0x07, 1]))
    assert (model.identity, model.dyn, model.dynModel, model.minEl) == ("CFG-NAV5", 1, 8, 0)
    assert (newer.ram, newer.flash) == (1, 0)
    assert (newer.CFG_MSGOUT_UBX_NAV_PVT_UART1, newer.CFG_NAVSPG_DYNMODEL) == (1, 8)
    assert sent[9600] == sent[38400]
    port = NMEAReader.parse(sent[9600], msgmode=NMEA_SET, validate=VALCKSUM)
    assert (port.portId, port.baudRate) == (1, 57600)


def raw_commands(maker, period_s):
    """What is sent besides the commands for fixes, which stay as they are."""
    heard = [True] * 600
    pairs = zip(line(maker, heard), line(maker, heard, raw_period_s=period_s), strict=True)
    changes = [(before, after) for before, after in pairs if before != after]
    assert all(before == (after[0], b"") for before, after in changes)
    return [after[1] for _, after in changes]


def test_raw_messages_are_asked_for_once_in_each_round():
    [sent] = raw_commands("ublox", 10)
    reader = UBXReader(io.BytesIO(sent), msgmode=SET, quitonerror=ERR_RAISE)
    rawx, sfrbx, newer = (message for _, message in reader)
    assert (rawx.payload, sfrbx.payload) == (bytes([0x02, 0x15, 10]), bytes([0x02, 0x13, 1]))
    assert (newer.ram, newer.flash) == (1, 0)
    assert (newer.CFG_MSGOUT_UBX_RXM_RAWX_UART1, newer.CFG_MSGOUT_UBX_RXM_SFRBX_UART1) == (10, 1)
    assert raw_commands("novatel", 30) == [
        b"\r\nLOG RANGECMPB ONTIME 30\r\nLOG RAWEPHEMB ONNEW\r\n"
    ]
    assert raw_commands("skytraq", 30) == []


def test_the_commands_for_skytraq_are_framed_as_its_manual_says():
    def frame(*payload):
        return bytes([0xA0, 0xA1, 0, len(payload), *payload, reduce(xor, payload), 13, 10])

    sent = search("skytraq")
    assert sent[57600] == frame(9, 2, 0) + frame(0x11, 1, 0) + frame(0x64, 0x2F, 1, 0)
    assert sent[9600] == sent[115200] == frame(5, 0, 4, 0)


@pytest.mark.parametrize("maker", MAKERS)
def test_a_receiver_that_is_heard_is_told_once_and_keeps_its_line(maker):
    seconds = line(maker, [False] + [True] * 700)
    assert {baud for baud, _ in seconds} == {57600}
    assert [k for k, (_, data) in enumerate(seconds) if data] == [1, 601]


def test_only_a_long_silence_starts_the_search_again():
    every_ten = [k % 10 == 0 for k in range(100)]
    assert {baud for baud, _ in line("novatel", every_ten)} == {57600}
    assert 9600 in {baud for baud, _ in line("novatel", [True] + [False] * 20)}


def fixes_after_forgetting(protocol, flight, own_setup="", at_s=30):
    """How many fixes are used in the third window of 60 s."""
    scenario = make_scenario(
        {
            "duration_s": 900,
            "orbit": {"model": "kepler"},
            "gps1": {"protocol": protocol, "time_to_first_fix_s": 15, "own_setup": own_setup},
            "gps2": {"fitted": False},
            "flight": {"period_s": 300, "on_time_s": 60, "lock_timeout_s": 60} | flight,
            "fault": [{"kind": "forget", "at_s": at_s}],
        }
    )
    vehicle = Vehicle(scenario)
    vehicle.advance(900)
    leg = vehicle.take_leg()
    return np.count_nonzero(leg.solution.source[leg.time_s >= 600] == lib.FSW_SOURCE_GPS1)


@pytest.mark.parametrize("baud", [0, 9600, 38400])
@pytest.mark.parametrize("maker", MAKERS)
def test_a_receiver_that_forgets_is_brought_back(maker, baud):
    flight = {"gps1_setup": maker, "gps1_baud": baud}
    never_forgetting = fixes_after_forgetting(MAKERS[maker], flight, at_s=10**6)
    assert fixes_after_forgetting(MAKERS[maker], flight) == never_forgetting > 45


@pytest.mark.parametrize("maker", MAKERS)
def test_without_its_own_makers_commands_it_is_lost(maker):
    for other in {"none", *MAKERS} - {maker}:
        assert fixes_after_forgetting(MAKERS[maker], {"gps1_setup": other}) < 5  # NMEA, overheard


@pytest.mark.parametrize(
    "protocol, text, works",
    [
        ("novatel-ascii", "log com1 bestposa ontime 1\r\n", True),
        ("novatel-ascii", "log com1 bestposa ontime 1", False),
        ("novatel-ascii", "log com2 bestposa ontime 1\r\n", False),
    ],
)
def test_the_users_own_commands_are_sent(protocol, text, works):
    assert (fixes_after_forgetting(protocol, {"gps1_baud": 9600}, text) > 45) == works


@pytest.mark.parametrize("maker", ["skytraq", "ublox"])
def test_the_simulated_receiver_obeys_no_damaged_command(maker):
    command = search(maker)[57600][: 10 if maker == "skytraq" else 11]
    for flipped in (None, *range(len(command))):
        data = bytes(byte ^ (k == flipped) for k, byte in enumerate(command))
        port = ffi.new("sim_receiver_port *")
        name = MAKERS[maker].upper().replace("-", "_")
        lib.sim_receiver_port_forget(port, getattr(lib, f"SIM_RECEIVER_{name}"))
        port.booting_s = 0
        lib.sim_receiver_port_hear(port, 9600, data, len(data))
        assert (port.format == lib.SIM_RECEIVER_NMEA) == (flipped is not None)


def test_two_receivers_share_the_store_and_keep_their_own_baud_rates():
    computer = ffi.new("sim_computer *")
    lib.sim_computer_init(computer)
    stimulus, message = ffi.new("sim_stimulus *"), ffi.new("fsw_setup_message *")
    own = bytes(range(60)), bytes(range(100, 136))
    uplink = [
        commands.set_parameters({"gps2_baud": 19200, "power_mode": "continuous"})[0],
        commands.set_receiver_setup(0, own[0]) + commands.set_receiver_setup(1, own[1]),
        commands.set_receiver_setup(1, own[1] + b"!"),
    ]
    sent = set()
    for packets in uplink + [b""] * 400:
        lib.sim_computer_step(computer, stimulus, packets, len(packets))
        for receiver in range(2):
            lib.fsw_flight_receiver_setup(ffi.addressof(computer.flight), receiver, 4800, message)
            sent.add((receiver, message.baud, bytes(ffi.buffer(message.bytes, message.count))))
    assert {entry for entry in sent if entry[2]} == {(0, 4800, own[0]), (1, 19200, own[1])}
    assert computer.flight.durable.counters.commands_rejected == 1


def test_what_cannot_be_sent_is_refused():
    with pytest.raises(InputError, match="57600 or 115200"):
        commands.set_parameters({"gps1_baud": 11520})
    with pytest.raises(InputError, match="96 bytes"):
        commands.set_receiver_setup(0, bytes(97))
    with pytest.raises(InputError, match="own_setup"):
        make_scenario({"gps1.own_setup": "€"})
    with pytest.raises(InputError, match="host target"):
        Vehicle(make_scenario({"fault": [{"kind": "forget", "at_s": 1}]}), target=HostTarget())


def has_fix(settings):
    vehicle = Vehicle(make_scenario({"duration_s": 60, "gps2.fitted": False} | settings))
    vehicle.advance(60)
    return vehicle.take_leg().solution.source.any()


def test_a_stock_u_blox_has_no_fix_in_orbit():
    with pytest.warns(FswWarning, match="export_limits = false"):
        assert not has_fix({"version": 2, "gps1.protocol": "ubx-pvt"})
    assert has_fix({"version": 2, "gps1.protocol": "ubx-pvt", "gps1.export_limits": False})
    assert has_fix({"version": 1, "gps1.protocol": "ubx-pvt"})
    assert has_fix({"version": 2})
