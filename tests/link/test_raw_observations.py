import math
import struct

import numpy as np
import pytest
from novatel_edie import ENCODE_FORMAT, oem
from support.raw_frames import (
    ENCODINGS,
    TAG_NS,
    WAVELENGTHS_M,
    WEEK,
    novatel,
    novatel_text,
    parse_raw,
    random_ephemeris,
    rawephem,
    rawx,
    resealed,
    sealed,
    ubx_signal,
    ubx_subframe,
)
from support.receivers import encode, new_parser, parse

from fsw._native import lib

L2_C, L2_PY, L5 = 17 << 21, 9 << 21, 14 << 21
PHASE_LOCK, PARITY_KNOWN, CODE_LOCK, HALF_CYCLE = 1 << 10, 1 << 11, 1 << 12, 1 << 28
TRACKING = 0x0810_8004 | PHASE_LOCK | PARITY_KNOWN | CODE_LOCK


def one(*signals):
    [epoch] = parse_raw(rawx(signals)).epochs
    return epoch


def test_rawx_gives_both_bands_in_metres():
    l2 = ubx_signal(7, sigId=3, prMes=21_000_009.5, cpMes=8.6e7, doMes=-1169.0, cno=38)
    read = parse_raw(rawx([l2, ubx_signal(7, locktime=12_340)], after_s=-0.004))
    assert read.tags == [TAG_NS - 4_000_000]
    satellite = read.epochs[0][7]
    assert list(satellite["code_m"]) == [21_000_007.0, 21_000_009.5]
    assert satellite["carrier_m"] == pytest.approx(WAVELENGTHS_M * [1.1e8 + 7, 8.6e7], abs=1e-7)
    assert satellite["range_rate_mps"] == pytest.approx(1500.25 * WAVELENGTHS_M[0])
    assert (list(satellite["lock_ds"]), satellite["signal_dBHz"]) == ([123, 645], 45)


@pytest.mark.parametrize(
    "changes",
    [
        {"cpValid": 0},
        {"halfCyc": 0},
        {"cpStd": 15},
        *({"cpMes": x} for x in (-0.5, math.nan, 1e300)),
    ],
    ids=str,
)
def test_a_doubtful_carrier_leaves_the_code(changes):
    satellite = one(ubx_signal(7, **changes))[7]
    assert satellite["code_m"][0] == 21_000_007
    assert satellite["carrier_m"][0] == satellite["lock_ds"][0] == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"prValid": 0},
        *({"prMes": code} for code in (math.nan, math.inf, -1.0)),
        *({"svId": prn} for prn in (0, 33, 255)),
        *({"sigId": number} for number in (3, 7, 255)),
    ],
    ids=str,
)
def test_a_satellite_needs_a_code_on_l1(changes):
    assert list(one(ubx_signal(7, **changes), ubx_signal(8))) == [8]


def test_a_doppler_shift_that_is_no_number_is_left_out():
    assert one(ubx_signal(7, doMes=math.nan))[7]["range_rate_mps"] == 0


def test_other_systems_are_counted_in_a_frame_of_any_length():
    others = [ubx_signal(7, gnssId=(1, 2, 3, 6)[k % 4], prMes=3e7) for k in range(254)]
    read = parse_raw(rawx([*others, ubx_signal(7)]))
    assert read.epochs[0][7]["code_m"][0] == 21_000_007
    letters = [letter for k, letter in enumerate("RESCJI") if read.other_systems >> k & 1]
    assert (read.other_signals, letters) == (254, ["R", "E", "S", "C"])


@pytest.mark.parametrize("changes", [{"week": 0}, {"rcvTow": math.nan}, {"rcvTow": 7e5}], ids=str)
def test_an_epoch_without_a_time_is_counted(changes):
    read = parse_raw(rawx([ubx_signal(7)], **changes), reference_ns=TAG_NS)
    assert (read.epochs, read.untimed_epochs) == ([], 1)


def test_the_reference_undoes_a_week_rollover():
    assert parse_raw(rawx([ubx_signal(7)], week=WEEK - 1024), TAG_NS).tags == [TAG_NS]


def locks(*frames, band=0):
    return [e[7]["lock_ds"][band] for e in parse_raw(b"".join(frames)).epochs if 7 in e]


def at(after_s, **changes):
    return rawx([ubx_signal(7, **changes)], after_s)


def test_the_lock_time_runs_on_where_the_receiver_stops_counting():
    assert locks(at(0), at(30), at(90)) == [645, 945, 1545]
    assert locks(*(at(60 * k) for k in range(120)))[-1] == 65_535
    # After a longer gap, the carrier may have slipped unseen.
    assert locks(at(0), at(100)) == [645, 645]


@pytest.mark.parametrize(
    ("frames", "expected"),
    [
        ([at(1, locktime=400), at(2, locktime=1400)], [4, 14]),
        ([at(1, subHalfCyc=1), at(2, subHalfCyc=1)], [0, 10]),
        ([at(1, halfCyc=0), at(2), at(3)], [0, 0, 10]),
        ([rawx([ubx_signal(7)], 1, clkReset=1), at(2)], [0, 10]),
        ([rawx([ubx_signal(8)], 1), at(2), at(3)], [0, 10]),
        ([at(-5), at(-4)], [0, 10]),
    ],
    ids=["slip", "half cycle", "unresolved", "clock reset", "absence", "time runs back"],
)
def test_whatever_may_move_the_carrier_restarts_the_lock_time(frames, expected):
    assert locks(at(0), *frames) == [645, *expected]


def test_another_signal_on_l2_restarts_only_its_lock_time():
    frames = [rawx([ubx_signal(7), ubx_signal(7, sigId=n)], k) for k, n in enumerate([4, 3, 3])]
    assert (locks(*frames), locks(*frames, band=1)) == ([645, 655, 665], [645, 0, 10])


def test_of_many_satellites_the_strongest_keep_their_channels():
    random = np.random.default_rng(1)

    def sky(after_s, strengths):
        signals = [
            ubx_signal(
                prn, cno=strength + int(random.integers(-3, 4)) * (after_s > 0), sigId=number
            )
            for prn, strength in strengths.items()
            for number in (0, 3)
        ]
        return rawx([signals[k] for k in random.permutation(len(signals))], after_s)

    strengths = {prn: 30 + prn for prn in range(1, 17)}
    data = b"".join(sky(k, strengths) for k in range(20))
    read = parse_raw(
        data + sky(20, strengths | {1: 55, 9: 20}) + sky(21, strengths | {1: 55, 9: 20})
    )
    assert all(set(epoch) == set(range(5, 17)) for epoch in read.epochs[:20])
    assert all(s["code_m"][1] for epoch in read.epochs[1:20] for s in epoch.values())
    assert 1 in read.epochs[20] and 9 not in read.epochs[21]
    assert read.surplus_signals >= 4 * 22


def range_record(prn=7, status=TRACKING, code_m=21_000_007.125, cycles=110_355_000.25, lock_s=99.5):
    return f"{prn},0,{code_m},0.05,{-cycles},0.01,-38000.5,44.6,{lock_s},{status:08x}"


def range_log(*records, encoding=ENCODE_FORMAT.BINARY, **header):
    return novatel("RANGE", ",".join([str(len(records)), *records]), encoding, **header)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_range_prefers_p_on_l2_and_may_be_long(encoding):
    glonass = [range_record(45, TRACKING | 1 << 16)] * 150
    others = [range_record(status=TRACKING | kind, code_m=2e7) for kind in (L2_C, L5)]
    p_code = range_record(status=TRACKING | L2_PY, code_m=21_000_009.5, cycles=8.6e7)
    records = *others, *glonass, p_code, range_record(), *others
    read = parse_raw(range_log(*records, encoding=encoding))
    assert (read.tags, read.other_signals, read.other_systems) == (
        [TAG_NS],
        150,
        lib.FSW_SYSTEM_GLONASS,
    )
    satellite = read.epochs[0][7]
    assert list(satellite["code_m"]) == [21_000_007.125, 21_000_009.5]
    assert satellite["carrier_m"] == pytest.approx(
        WAVELENGTHS_M * [110_355_000.25, 8.6e7], abs=1e-7
    )
    assert satellite["range_rate_mps"] == pytest.approx(38_000.5 * WAVELENGTHS_M[0])
    assert (list(satellite["lock_ds"]), satellite["signal_dBHz"]) == ([995, 995], 45)


def test_the_tracking_status_says_what_is_valid():
    lacking = {1: PHASE_LOCK, 2: PARITY_KNOWN, 3: CODE_LOCK, 4: 0}
    [epoch] = parse_raw(
        range_log(*(range_record(n, TRACKING ^ bit) for n, bit in lacking.items()))
    ).epochs
    assert {prn: s["carrier_m"][0] != 0 for prn, s in epoch.items()} == {
        1: False,
        2: False,
        4: True,
    }
    added = range_log(range_record(status=TRACKING | HALF_CYCLE, lock_s=100.5), after_s=1)
    assert locks(range_log(range_record()), added) == [995, 0]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_novatel_epoch_needs_at_least_coarse_time(encoding):
    set_clocks = ["COARSE", "COARSESTEERING", "FREEWHEELING", "FINE"]
    for clock in ["UNKNOWN", "APPROXIMATE", "COARSEADJUSTING", *set_clocks]:
        read = parse_raw(range_log(range_record(), encoding=encoding, clock=clock))
        assert (len(read.epochs), read.untimed_epochs) == (
            (1, 0) if clock in set_clocks else (0, 1)
        )


def compressed(code_m, cycles, prn=7, status=TRACKING, doppler_hz=-38_000.5, lock_s=99.5):
    fields = [
        (status, 32), (round(doppler_hz * 256), 28), (round(code_m * 128), 36),
        (round(-cycles * 256), 32), (0xFF, 8), (prn, 8), (round(lock_s * 32), 21), (45 - 20, 5),
    ]  # fmt: skip
    bits = 0
    for value, width in reversed(fields):
        bits = bits << width | value % 2**width
    return bits.to_bytes(24, "little").hex()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_rangecmp_agrees_with_novatel_s_own_unpacking(encoding):
    random, records = np.random.default_rng(2), []
    for prn in range(1, 13):
        code_m, doppler_hz = random.uniform(1.8e7, 3e7), random.uniform(-45e3, 45e3)
        for kind, wavelength_m in zip((0, L2_PY), WAVELENGTHS_M, strict=True):
            cycles = code_m / wavelength_m + random.uniform(-4e6, 4e6)
            records.append(compressed(code_m, cycles, prn, TRACKING | kind, doppler_hz))
    body = ",".join(["24", *records])
    unpacker = oem.Parser()
    unpacker.decompress_range_cmp = True
    unpacker.write(novatel("RANGECMP", body))
    expected = unpacker.read().obs
    [epoch] = parse_raw(novatel("RANGECMP", body, encoding)).epochs
    for k, signal in enumerate(expected):
        satellite, band = epoch[signal.sv_prn], k % 2
        assert satellite["code_m"][band] == signal.psr
        assert satellite["carrier_m"][band] == pytest.approx(
            -signal.adr * WAVELENGTHS_M[band], abs=1e-6
        )
        assert satellite["range_rate_mps"] == pytest.approx(-signal.dop * WAVELENGTHS_M[0])
        assert (satellite["signal_dBHz"], satellite["lock_ds"][band]) == (
            signal.C_No,
            10 * signal.lock_time,
        )
    assert len(expected) == 24


def test_a_change_in_the_unwrapping_restarts_the_lock_time():
    def log(after_s, ahead_cycles):
        record = compressed(2.1e7, 2.1e7 / WAVELENGTHS_M[0] + ahead_cycles, lock_s=99.5 + after_s)
        return novatel("RANGECMP", f"1,{record}", after_s=after_s)

    assert locks(log(0, 2**22 - 2), log(1, 2**22 - 1), log(2, 2**22 + 1)) == [995, 1005, 0]
    assert locks(range_log(range_record()), log(1, 0)) == [995, 0]
    # One epoch in both logs comes out once.
    assert locks(range_log(range_record()), log(0, 0)) == [995]


def test_other_logs_and_the_second_antenna_are_passed_over():
    binary = range_log(range_record())
    text = novatel_text("RANGE", f"1,{range_record()}").decode()[1:-11]
    data = resealed(binary[:6] + b"\x01" + binary[7:])
    for name in ("RANGEA_1", "RANGECMP2A", "RANGEGPSL1A", "RANGER", "QZSSRAWEPHEMA"):
        data += sealed(text.replace("RANGEA", name))
    read = parse_raw(data)
    assert (read.good_frames, read.bad_frames) == (0, 0)


def test_a_body_may_be_padded_but_must_fit_its_count():
    log = rawephem(random_ephemeris(3))

    def padded(extra):
        return resealed(log[:8] + struct.pack("<H", 102 + extra) + log[10:130] + bytes(extra + 4))

    assert [len(parse_raw(padded(extra)).ephemerides) for extra in (0, 2, 4)] == [1, 1, 0]
    binary, ubx = range_log(range_record()), rawx([ubx_signal(7)] * 2)
    for count in (0, 2, 2**14 + 1):
        assert (
            parse_raw(
                resealed(binary[:28] + struct.pack("<I", count) + binary[32:]) + bytes(99)
            ).bad_frames
            == 1
        )
        assert parse_raw(novatel_text("RANGE", f"{count},{range_record()}")).bad_frames == 1
    assert parse_raw(ubx[:17] + b"\x01" + ubx[18:30]).bad_frames == 1


@pytest.mark.parametrize(
    ("sound", "spoiled"),
    [
        *(
            ("21000007.125", text)
            for text in ("", "nan", "2.1.0", "1e-999", "1e20", f"{2**64 + 5}", "9" * 30)
        ),
        *((";1,7,", f";1,{prn},") for prn in ("65543", "-7", "7.0", "")),
        *((f"{TRACKING:08x}", text) for text in ("8109c04", "0810gc04")),
        (",2303,", ",x,"),
        (",475218.000,", ",700000.000,"),
    ],
)
def test_a_malformed_field_spoils_its_log_whatever_the_checksum(sound, spoiled):
    text = novatel_text("RANGE", f"1,{range_record()}").decode()[1:-11]
    read = parse_raw(sealed(text.replace(sound, spoiled)))
    assert (read.epochs, read.bad_frames) == ([], 1)


def test_records_in_hexadecimal_must_be_whole():
    record = compressed(2.1e7, 1.1e8)
    for body in (f"2,{record[2:]},{record}00", f"1,{record[:-1]}g"):
        assert parse_raw(novatel_text("RANGECMP", body)).bad_frames == 1


def test_an_abbreviated_log_must_have_every_field_on_its_line():
    log = range_log(range_record(), range_record(8), encoding=ENCODE_FORMAT.ABBREV_ASCII)
    stamped = b"".join(b"12:00:00 " + line for line in log.splitlines(keepends=True))
    assert list(parse_raw(stamped).epochs[0]) == [7, 8]
    for damaged in (log.replace(b" 44.6", b"\r\n< 44.6", 1), log.replace(b" 32768", b"")):
        assert (parse_raw(damaged).epochs, parse_raw(damaged).bad_frames) == ([], 1)


CHECKED = {
    "rawx": lambda after_s: at(after_s),
    "binary": lambda after_s: range_log(range_record(), after_s=after_s),
    "ascii": lambda after_s: novatel_text("RANGE", f"1,{range_record()}", after_s).strip(),
}


@pytest.mark.parametrize("kind", CHECKED)
def test_a_cut_or_spoiled_frame_gives_nothing_and_hides_nothing(kind):
    first, second = CHECKED[kind](0), CHECKED[kind](1)
    for k in range(len(first)):
        for damaged in (first[:k], first[:k] + bytes([first[k] ^ 4]) + first[k + 1 :]):
            read = parse_raw(damaged + second, capacity=2)
            assert read.tags == [TAG_NS + 10**9] and read.bad_frames <= 1
            assert read.bad_frames == 1 or k < 8


def test_raw_messages_leave_the_parser_of_fixes_as_it_was():
    raw = at(0) + range_log(range_record()) + ubx_subframe(random_ephemeris(3), 1)
    raw += b"".join(range_log(range_record(), encoding=encoding) for encoding in ENCODINGS)
    parser = new_parser()
    assert len(parse(raw + encode("novatel_binary", TAG_NS) + raw, parser=parser)) == 1
    assert (parser.good_frames, parser.bad_frames) == (1, 0)
