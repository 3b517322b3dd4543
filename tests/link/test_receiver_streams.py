"""The parser on streams from the simulated receivers, whole and damaged."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.receivers import FORMATS, STATE, encode, new_parser, parse

from fsw._native import ffi
from fsw.timescales import parse_utc

START = parse_utc("2024-03-01T12:00:00Z")
SECOND = 10**9
each_format = pytest.mark.parametrize("name", FORMATS)


@each_format
@given(
    milliseconds=st.integers(0, 3 * 10**12),
    direction=st.tuples(st.floats(-1.57, 1.57), st.floats(-3.14, 3.14)),
    radius_m=st.floats(6.5e6, 8.4e6),
)
def test_a_fix_survives_the_round_trip(name, milliseconds, direction, radius_m):
    latitude, longitude = direction
    up = np.r_[
        np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)]), np.sin(latitude)
    ]
    state = np.r_[radius_m * up, STATE[3:]]
    if name == "skytraq":
        milliseconds -= milliseconds % 20
    if name == "pinav":  # its week has ten bits
        milliseconds = (1750 * 604_800_000) + milliseconds % (1024 * 604_800_000)
    [fix] = parse(encode(name, milliseconds * 10**6, state))
    assert fix.valid and fix.time == milliseconds * 10**6
    assert fix.state[:3] == pytest.approx(state[:3], abs=0.07)
    assert fix.has_velocity == ("nmea" not in name)
    assert "nmea" in name or fix.state[3:] == pytest.approx(state[3:], abs=0.0051)


@each_format
def test_a_fix_comes_out_with_its_last_byte(name):
    epochs = [encode(name, START + k * SECOND, valid=k != 2) for k in range(5)]
    fixes = parse(b"".join(epochs))
    assert [fix.valid for fix in fixes] == [True, True, False, True, True]
    assert all(np.array([fix.end for fix in fixes]) <= np.cumsum([len(e) for e in epochs]))


@each_format
def test_a_frozen_receiver_is_seen_to_repeat_itself(name):
    assert [fix.time for fix in parse(4 * encode(name, START))] == 4 * [START]


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "novatel_abbreviated"])
def test_no_flipped_bit_gives_a_wrong_fix_or_costs_the_next(name):
    before, damaged, after = (encode(name, START + k * SECOND) for k in range(3))
    for index in range(len(damaged)):
        data = bytearray(damaged)
        data[index] ^= 1 << index % 8
        fixes = [fix for fix in parse(before + data + after) if fix.valid]
        assert fixes[-1].time == START + 2 * SECOND
        for fix in fixes:
            assert fix.time - START in (0, SECOND, 2 * SECOND)
            assert np.abs(fix.state - STATE)[: 6 if fix.has_velocity else 3].max() < 0.07


@each_format
def test_no_cut_frame_costs_the_next(name):
    cut, after = encode(name, START), encode(name, START + SECOND)
    for length in range(len(cut)):
        last = parse(cut[:length] + after)[-1]
        assert last.valid and last.time == START + SECOND


def test_the_protocol_may_change_at_any_time():
    names = [name for name in FORMATS for _ in range(6)]
    parser = new_parser()
    data = b"".join(encode(name, START + k * SECOND) for k, name in enumerate(names))
    seconds = [(fix.time - START) // SECOND for fix in parse(data, parser=parser)]
    waiting_for_better = {names.index(name) + k for name in ("nmea", "nmea_gns") for k in range(3)}
    assert seconds == [k for k in range(len(names)) if k not in waiting_for_better]
    assert parser.bad_frames == 0


def test_the_state_fits_its_budget():
    assert ffi.sizeof("fsw_receiver_parser") <= 300


@pytest.mark.parametrize("name", ["ubx_sol", "ubx_ecef", "ubx_pvt", "skytraq_state", "pinav"])
def test_a_fix_in_the_last_instant_of_a_week_keeps_its_time(name):
    time = 2304 * 604_800 * SECOND - 200_000
    assert [(fix.valid, fix.time) for fix in parse(encode(name, time))] == [(True, time)]
