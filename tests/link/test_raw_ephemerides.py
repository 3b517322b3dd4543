import math

import pytest
from novatel_edie import ENCODE_FORMAT, oem
from support.raw_frames import (
    ENCODINGS,
    TAG_NS,
    WEEK,
    in_units,
    novatel_text,
    parse_raw,
    random_ephemeris,
    rawephem,
    rawx,
    recoded,
    sfrbx,
    subframe,
    ubx_signal,
    ubx_subframe,
    with_parity,
)

from fsw._native import ffi, lib
from fsw.timescales import NOT_A_TIME

ONE, NEXT = random_ephemeris(5), random_ephemeris(5, seed=1)


def from_values(ephemeris=ONE, **changes):
    plain = {name: ephemeris[name] for name in ("prn", "iode", "health", "week")}
    values = ffi.new("fsw_ephemeris_values *", in_units(ephemeris) | plain | changes)
    made = ffi.new("fsw_ephemeris *")
    status = lib.fsw_ephemeris_from_values(values, made)
    assert (status == lib.FSW_OK) == (made.prn != 0)
    return {name: getattr(made, name) for name in dir(made)} if made.prn else None


def test_values_round_to_the_integers_that_were_broadcast():
    for prn in range(1, 33):
        sent = random_ephemeris(prn)
        assert from_values(sent) == sent | {"ura_index": 0, "long_fit": 0}
    assert from_values(m0_rad=1.5 * math.pi)["m0"] == -(2**30)
    assert from_values(m0_rad=math.pi)["m0"] == -(2**31)
    assert from_values(week=2303)["week"] == 255
    assert [from_values(fit_h=hours)["long_fit"] for hours in (0, 4, 6)] == [0, 0, 1]


def test_an_accuracy_gets_its_index():
    nominal_m = [2, 2.8, 4, 5.7, 8, 11.3] + [2.0**n for n in range(4, 13)]
    largest_m = [2.4, 3.4, 4.85, 6.85, 9.65, 13.65] + [24 * 2.0**n for n in range(9)]
    for sizes_m in (nominal_m, largest_m):
        assert [from_values(ura_m=size)["ura_index"] for size in sizes_m] == list(range(15))
    assert {from_values(ura_m=size)["ura_index"] for size in (8192, -1, math.nan)} == {15}


@pytest.mark.parametrize(
    "changes",
    [
        *({name: value} for name in in_units(ONE) for value in (math.nan, -1e9)),
        *({"prn": prn} for prn in (0, 33, 257, 5.5)),
        *({name: value} for name in ("toe_s", "toc_s") for value in (604_800, 7201)),
        *({"e": 0.031}, {"sqrt_a": 2000}, {"crc_m": 1024}, {"af0_s": 2.0**-10}, {"iode": 256}),
    ],
    ids=str,
)
def test_values_that_no_satellite_sends_are_refused(changes):
    assert from_values(**changes) is None


def test_interleaved_subframes_give_each_satellite_its_own_ephemeris():
    sent = [random_ephemeris(prn) for prn in range(1, 33)]
    order = [(3, 15_000), (4, 15_000), (5, 15_000), (1, 15_001), (2, 15_001)]
    data = b"".join(ubx_subframe(one, n, frame=frame) for n, frame in order for one in sent)
    read = parse_raw(data, capacity=5)
    assert read.ephemerides == sent
    assert (read.good_frames, read.bad_ephemerides) == (160, 0)


def test_parity_may_be_as_sent_or_absent_and_the_padding_is_ignored():
    for words_of in (
        lambda words: with_parity(words, turned=False),
        lambda words: [word << 6 for word in words],
        lambda words: [word | 0xC000_0000 for word in with_parity(words)],
    ):
        data = b"".join(sfrbx(5, words_of(subframe(ONE, number))) for number in (1, 2, 3))
        assert parse_raw(data).ephemerides == [ONE]


def test_parity_catches_every_flipped_bit():
    start, sound = ubx_subframe(ONE, 1) + ubx_subframe(ONE, 3), with_parity(subframe(ONE, 2))
    for bit in range(8, 300):
        words = list(sound)
        words[bit // 30] ^= 1 << 29 - bit % 30
        read = parse_raw(start + sfrbx(5, words))
        assert (read.ephemerides, read.bad_ephemerides) == ([], 1)


def test_the_parts_of_two_issues_are_never_joined():
    data = ubx_subframe(ONE, 1) + ubx_subframe(ONE, 2) + ubx_subframe(NEXT, 3)
    assert parse_raw(data).ephemerides == []
    assert parse_raw(data + ubx_subframe(NEXT, 1) + ubx_subframe(NEXT, 2)).ephemerides == [NEXT]


@pytest.mark.parametrize(("first", "then", "joined"), [(100, 2980, 0), (20_159, 0, 1)])
def test_parts_are_joined_over_the_end_of_the_week_but_not_over_a_day(first, then, joined):
    data = ubx_subframe(ONE, 1, frame=first)
    data += ubx_subframe(ONE, 2, frame=then) + ubx_subframe(ONE, 3, frame=then)
    assert parse_raw(data).ephemerides == [ONE] * joined


def test_other_navigation_messages_are_passed_over():
    words = with_parity(subframe(NEXT, 2))
    others = (
        sfrbx(5, [0x8B14_A000 + k for k in range(10)], sigId=4)  # CNAV
        + sfrbx(5, words, gnssId=5)  # QZSS, whose subframes look alike
        + sfrbx(5, words[:8])
        + b"".join(ubx_subframe(ONE | {"prn": prn}, n) for prn in (0, 37, 255) for n in (1, 2, 3))
    )
    read = parse_raw(ubx_subframe(ONE, 1) + ubx_subframe(ONE, 2) + others + ubx_subframe(ONE, 3))
    assert (read.ephemerides, read.bad_frames, read.bad_ephemerides) == ([ONE], 0, 0)


def test_an_alert_withdraws_the_stated_accuracy():
    data = b"".join(ubx_subframe(ONE | {"ura_index": 1}, n, alert=1) for n in (1, 2, 3))
    assert parse_raw(data).ephemerides == [ONE | {"ura_index": 15}]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_rawephem(encoding):
    sent = [random_ephemeris(prn) for prn in (1, 17, 32)]
    assert parse_raw(b"".join(rawephem(one, encoding) for one in sent)).ephemerides == sent


def test_a_rawephem_that_is_mixed_or_out_of_range_is_counted():
    first, second, third = (subframe(ONE, number) for number in (1, 2, 3))
    for log in (
        rawephem(ONE, subframes=[first, second, subframe(NEXT, 3)]),
        rawephem(ONE, subframes=[first, third, second]),
        rawephem(ONE, subframes=[first, second, [0, *third[1:]]]),
        *(rawephem(ONE | change) for change in ({"prn": 0}, {"prn": 261}, {"sqrt_a": 0})),
    ):
        read = parse_raw(log)
        assert (read.ephemerides, read.bad_ephemerides) == ([], 1)


def gpsephem(ephemeris, encoding=ENCODE_FORMAT.BINARY, **changes):
    """The fields take their order from NovAtel's library."""
    values = {name.rpartition("_")[0]: value for name, value in in_units(ephemeris).items()}
    values |= {"a": values["sqrt"] ** 2, "ecc": values[""], "eph_var": 16.0, "tow": 0.0, "n": 0.0}
    values |= {"iode1": ephemeris["iode"], "iode2": ephemeris["iode"], "wn": WEEK, "zwn": WEEK}
    values |= {"iodc": 512 + ephemeris["iode"], "anti_spoofing": "TRUE"}
    values |= {"satellite_id": ephemeris["prn"], "health7": ephemeris["health"]} | changes
    blank = novatel_text("GPSEPHEM", ",".join(["0"] * 29 + ["TRUE", "0", "0"]))
    names = oem.Decoder().decode(blank).to_dict(include_header=False)
    log = novatel_text("GPSEPHEM", ",".join(str(values[name]) for name in names), clock="SATTIME")
    return recoded(log, encoding)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_gpsephem(encoding):
    sent = ONE | {"week": WEEK % 1024, "ura_index": 2, "long_fit": 0}
    [read] = parse_raw(gpsephem(sent, encoding)).ephemerides
    # In text, the clock's offset has only six digits.
    assert read == pytest.approx(sent, abs=0 if encoding == ENCODE_FORMAT.BINARY else 1)


@pytest.mark.parametrize("changes", [{"iode2": 9}, {"iodc": 9}, {"a": -1.0}, {"satellite_id": 261}])
def test_a_gpsephem_that_is_mixed_or_out_of_range_is_counted(changes):
    read = parse_raw(gpsephem(ONE, **changes))
    assert (read.ephemerides, read.bad_ephemerides) == ([], 1)


def test_a_log_gives_each_change_once_and_says_when_it_was_heard():
    unwell = ONE | {"health": ONE["health"] ^ 1}
    read = parse_raw(rawephem(ONE) + rawx([ubx_signal(1)]) + rawephem(ONE) + rawephem(unwell))
    assert (read.ephemerides, read.heard) == ([ONE, unwell], [NOT_A_TIME, TAG_NS])
