"""SkyTraq, piNAV, GNS and NovAtel's other logs, on bytes that our simulator did not write."""

import struct
from functools import reduce
from operator import xor

import erfa
import numpy as np
import pytest
from novatel_edie import ENCODE_FORMAT, oem
from support.receivers import FORMATS, STATE, encode, gga, new_parser, novatel_crc, parse, rmc
from support.receivers import sentence as nmea

from fsw._native import lib
from fsw.timescales import parse_utc

NOON = parse_utc("2024-03-01T12:00:00Z")
WEEK, WEEK_S = 2303, 475_218
WEEK_NS = 604_800 * 10**9
ENCODINGS = [ENCODE_FORMAT.ASCII, ENCODE_FORMAT.ABBREV_ASCII, ENCODE_FORMAT.BINARY]


def refusal(data):
    parser = new_parser()
    assert not parse(data, NOON, parser)[-1].valid
    return parser.refusal


def gns(mode="AAN", count="12", talker="GN", status=""):
    place = "4807.0380,N,01131.0000,E"
    return nmea(f"{talker}GNS,120000.00,{place},{mode},{count},0.9,500000.0,47.0,,{status}")


def gsa(kind=3, satellites=6):
    return nmea(f"GNGSA,A,{kind},{'68,' * satellites}{',' * (12 - satellites)}1.5,1.3,1.0")


@pytest.mark.parametrize(
    "position",
    [
        gns(),
        gns("NNR", status=",V"),  # V only says that the receiver does not judge its integrity
        gns("EA"),
        gns() + nmea("GPGNS,120000.00,,,,,,08,,,,10.5,1001"),
        gga(lock="1,00"),
        gga(lock="1,03") + gns(),
        gns() + gga(lock="1,03"),
        gga(lock="1,02") + gsa(satellites=2) + gsa(),
    ],
)
def test_a_fix_may_rest_on_other_constellations(position):
    fixes = parse(4 * (rmc() + position))
    assert [fix.valid for fix in fixes] == 4 * [True]
    assert (fixes[-1].state == parse(rmc() + gga())[0].state).all()


@pytest.mark.parametrize(
    "position, why",
    [
        (gns("NNN"), "NO_FIX"),
        (gns(status=",U"), "NO_FIX"),
        (gns("ENN"), "NOT_MEASURED"),
        (gns(count="03"), "FEW_SATELLITES"),
        (gga(lock="1,03") + gsa(satellites=3), "FEW_SATELLITES"),
        (gga(lock="1,03") + gsa(kind=2), "FEW_SATELLITES"),
        (gga(heights=",M,,M"), "INCOMPLETE"),
    ],
)
def test_a_refused_sentence_has_its_reason(position, why):
    assert refusal(rmc() + position) == getattr(lib, f"FSW_REFUSAL_{why}")


def test_many_sentences_an_epoch_do_not_outlast_a_better_protocol():
    chatter = rmc() + gga() + gns() + gns(talker="GP") + gns(talker="GL")
    data = encode("ubx_pvt", NOON - 10**9) + chatter + encode("ubx_pvt", NOON)
    assert [fix.has_velocity for fix in parse(data)] == [True, True]


# The examples in SkyFox Labs' data sheet.
LSP = nmea("PSLSP,193772.0585851,780,3963889.204,1001383.917,4879428.991,5,4.5")
LSV = nmea("PSLSV,193772.0585851,780,0.051,0.017,0.034,5,4.5")


@pytest.mark.parametrize("data", [LSP + LSV, LSV + LSP, gga() + LSP + LSV, LSP + LSV + gga()])
def test_pinav_gives_its_state_in_gps_time(data):
    [fix] = parse(data)
    assert fix.valid and fix.time == 1804 * WEEK_NS + 193_772_058_585_100
    expected = [3963889.204, 1001383.917, 4879428.991, 0.051, 0.017, 0.034]
    assert fix.state == pytest.approx(expected, abs=1e-6)


def test_pinavs_short_week_follows_the_reference():
    assert parse(LSP + LSV, 2828 * WEEK_NS)[0].time // WEEK_NS == 2828


def test_pinav_is_not_believed_without_four_satellites_or_while_it_propagates():
    few = nmea("PSLSP,193772.0585851,780,3963889.204,1001383.917,4879428.991,3,4.5")
    assert refusal(few) == lib.FSW_REFUSAL_FEW_SATELLITES
    assert refusal(gga(lock="6,00") + LSP + LSV) == lib.FSW_REFUSAL_NOT_MEASURED
    assert parse(gga(lock="6,00") + LSP + LSV + gga("120001.00") + LSP + LSV)[-1].valid


def skytraq(payload):
    return b"\xa0\xa1" + struct.pack(">H", len(payload)) + payload + bytes([reduce(xor, payload)])


@pytest.mark.parametrize("mode", range(6))
def test_skytraq_numbers_its_modes_differently_in_each_message(mode):
    centimetres = np.round(100 * STATE).astype(int)
    [short] = parse(
        skytraq(struct.pack(">3BHI26x6i", 0xA8, mode, 9, WEEK, 100 * WEEK_S, *centimetres))
    )
    [long] = parse(skytraq(struct.pack(">3BH4d3f32x", 0xDF, 1, mode, WEEK, WEEK_S - 1e-4, *STATE)))
    assert (short.valid, short.time) == (mode in (2, 3), NOON)
    assert (long.valid, long.time) == (mode in (3, 4), NOON - 100_000)
    for fix in (short, long):
        assert fix.state == pytest.approx(STATE * fix.valid, abs=0.0051)


@pytest.mark.parametrize("early_s", [1e-5, 9.1e-4])
def test_a_time_that_skytraq_cut_short_is_put_back_in_orbit(early_s):
    def time_ns(state):
        fields = WEEK, int(100 * (WEEK_S - early_s)), *np.round(100 * state).astype(int)
        return parse(skytraq(struct.pack(">3BHI26x6i", 0xA8, 2, 9, *fields)))[0].time

    assert abs(time_ns(STATE) - (NOON - 1e9 * early_s)) < 500_000
    assert time_ns(np.r_[STATE[:3], 0, 0, 0]) == NOON - 10_000_000


def test_skytraq_gives_no_fix_that_is_not_a_number():
    payload = struct.pack(">3BH4d3f32x", 0xDF, 1, 3, WEEK, WEEK_S, np.nan, *STATE[1:])
    assert refusal(skytraq(payload)) == lib.FSW_REFUSAL_INCOMPLETE


def novatel_messages(data):
    parser = oem.Parser()
    parser.write(data + b"[COM1]")
    return [message for message in parser if isinstance(message, oem.Message)]


def log(name, body, encoding=ENCODE_FORMAT.ASCII):
    """As NovAtel's own library writes it."""
    text = f"{name}A,COM1,0,72.0,FINESTEERING,{WEEK},{WEEK_S}.000,02000020,0000,32768;{body}"
    [message] = novatel_messages(f"#{text}*{novatel_crc(text.encode()):08x}\r\n".encode())
    return bytes(message.encode(encoding).message)


def bestpos(encoding, kind="SINGLE", datum="WGS84"):
    place = f"-51.15043711386,114.03067767,500000.25,-17.5,{datum}"
    body = f'SOL_COMPUTED,{kind},{place},0.9,0.8,1.7,"",0.0,0.0,35,30,30,30,00,06,39,33'
    return log("BESTPOS", body, encoding)


def bestvel(encoding, latency_s=0.0):
    return log(
        "BESTVEL", f"SOL_COMPUTED,DOPPLER_VELOCITY,{latency_s},0,7300.5,210.25,-12.5,0", encoding
    )


@pytest.mark.parametrize("first", ENCODINGS)
@pytest.mark.parametrize("second", ENCODINGS)
def test_bestpos_with_bestvel_in_any_encoding_and_order(first, second):
    place = np.r_[np.radians([114.03067767, -51.15043711386]), 499982.75]
    position_m = erfa.gd2gc(erfa.WGS84, *place)
    steps = np.diag([1e-6, 1e-6, 1.0])
    axes = [
        erfa.gd2gc(erfa.WGS84, *place + step) - erfa.gd2gc(erfa.WGS84, *place - step)
        for step in steps
    ]
    east, north, up = (axis / np.linalg.norm(axis) for axis in axes)
    track = np.radians(210.25)
    velocity_mps = 7300.5 * (np.sin(track) * east + np.cos(track) * north) - 12.5 * up
    for data in (bestpos(first) + bestvel(second), bestvel(first) + bestpos(second)):
        [fix] = parse(data)
        assert fix.valid and fix.time == NOON
        assert fix.state == pytest.approx(np.r_[position_m, velocity_mps], abs=1e-4)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_what_bestpos_and_bestvel_must_not_give(encoding):
    assert refusal(bestpos(encoding, "PROPAGATED")) == lib.FSW_REFUSAL_NOT_MEASURED
    assert refusal(bestpos(encoding, datum="USER")) == lib.FSW_REFUSAL_OTHER_DATUM
    for data in (bestpos(encoding), bestpos(encoding) + bestvel(encoding, latency_s=0.15)):
        [fix] = parse(data)
        assert fix.valid and not fix.has_velocity


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_bestxyz_beside_the_other_two_is_one_fix(encoding):
    [message] = novatel_messages(encode("novatel_ascii", NOON))
    bestxyz = bytes(message.encode(encoding).message)
    [fix] = parse(bestxyz + bestpos(encoding) + bestvel(encoding))
    assert fix.state == pytest.approx(STATE, abs=1e-4)
    [fix] = parse(bestpos(encoding) + bestxyz + bestvel(encoding))
    assert fix.state[3:] == pytest.approx(STATE[3:], abs=1e-4)


def test_an_abbreviated_log_must_have_every_field():
    whole = bestpos(ENCODE_FORMAT.ABBREV_ASCII)
    header, body = whole.splitlines(keepends=True)
    assert parse(b"12:00:00 " + header + b"12:00:00 " + body)[0].valid
    for damaged in (
        header + body.replace(b" 35", b""),
        whole.replace(b"114.", b"114 "),
        2 * header,
    ):
        parser = new_parser()
        assert parse(damaged, parser=parser) == [] and parser.bad_frames == 1
    parser = new_parser()
    assert parse(whole.replace(b"BESTPOS", b"BESTUTM"), parser=parser) == []
    assert parser.bad_frames == 0


@pytest.mark.parametrize("name", [name for name in FORMATS if "novatel" in name])
def test_novatels_library_reads_the_simulated_receiver(name):
    messages = [message.to_dict() for message in novatel_messages(encode(name, NOON))]
    first = messages[0]
    assert (first["header"]["week"], first["header"]["milliseconds"]) == (WEEK, 1000 * WEEK_S)
    if "bestpos" in name:
        height_m = first["orthometric_height"] + first["undulation"]
        place = *np.radians([first["longitude"], first["latitude"]]), height_m
        assert erfa.gd2gc(erfa.WGS84, *place) == pytest.approx(STATE[:3], abs=1e-3)
        speed_mps = np.hypot(messages[1]["horizontal_speed"], messages[1]["z"])
        assert speed_mps == pytest.approx(np.linalg.norm(STATE[3:]), abs=1e-3)
    else:
        assert [first[key] for key in ("x", "y", "z", "x_1", "y_1", "z_1")] == list(STATE)
