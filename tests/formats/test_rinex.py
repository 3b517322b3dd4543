"""RINEX files, written here from the standard's tables, and real ones against outside readers."""

import gzip
import warnings

import hatanaka
import ncompress
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsw.errors import FswWarning, InputError
from fsw.formats import ReadOptions, read_raw_gps
from fsw.timescales import NS_PER_S, parse_utc

L1_M, L2_M = 0.190293672798365, 0.244210213424568
START_NS = parse_utc("2024-03-01T11:59:42Z")  # noon in GPS time
TYPES = {2: "C1 L1 D1 S1 P2 L2", 3: "C1C L1C D1C S1C C2W L2W"}


def line(content, label):
    return f"{content:60}{label}\n"


def type_lines(version, types):
    names = types.split()
    per_line, label = (9, "# / TYPES OF OBSERV") if version == 2 else (13, "SYS / # / OBS TYPES")
    text = ""
    for k in range(0, len(names), per_line):
        count = "" if k else f"{len(names):6}" if version == 2 else f"G{len(names):5}"
        cells = (f"{name:>{6 if version == 2 else 4}}" for name in names[k : k + per_line])
        text += line(f"{count:6}{''.join(cells)}", label)
    return text


def header(version=3, types=None, more="", system="GPS"):
    number = {2: 2.11, 3: 3.04, 4: 4.01}[version]
    return (
        line(f"{number:9.2f}{'':11}{'OBSERVATION DATA':20}M", "RINEX VERSION / TYPE")
        + type_lines(version, types or TYPES[min(version, 3)])
        + (line("R    2 C1C L1C", "SYS / # / OBS TYPES") if version > 2 else "")
        + line(f"  2024     3     1    12     0    0.0000000     {system}", "TIME OF FIRST OBS")
        + more
        + line("", "END OF HEADER")
    )


def range_m(name, second):
    return 2e7 + 1e5 * int(name[1:]) + 200.0 * int(name[1:]) * second


def usual(name, second):
    metres = range_m(name, second)
    doppler_hz = -200.0 * int(name[1:]) / L1_M
    values = [metres, metres / L1_M, doppler_hz, 45.0, metres + 2, metres / L2_M]
    return values[:2] if name[0] == "R" else values


def field(value):
    value, flag = value if isinstance(value, tuple) else (value, " ")
    return " " * 16 if value is None else f"{value:14.3f}{flag} "


def epoch(second, satellites=("G01", "G05"), version=3, flag=0, values=usual):
    minute, rest = divmod(second, 60)
    fields = [[field(value) for value in values(name, second)] for name in satellites]
    if version > 2:
        text = f"> 2024 03 01 12 {int(minute):02}{rest:11.7f}  {flag}{len(satellites):3}\n"
        rows = (name + "".join(row) for name, row in zip(satellites, fields, strict=True))
        return text + "".join(f"{row.rstrip()}\n" for row in rows)
    names = (f"\n{'':32}").join(
        "".join(satellites[k : k + 12]) for k in range(0, len(satellites), 12)
    )
    text = f" 24  3  1 12{int(minute):3}{rest:11.7f}  {flag}{len(satellites):3}{names}\n"
    return text + "".join("".join(row[k : k + 5]).rstrip() + "\n" for row in fields for k in (0, 5))


def plain(version=3, count=8, **more):
    return header(version) + "".join(epoch(10 * k, version=version, **more) for k in range(count))


@pytest.fixture
def read(tmp_path):
    def read(content, navigation=(), **options):
        paths = [tmp_path / f"file{k}" for k in range(1 + len(navigation))]
        for path, text in zip(paths, (content, *navigation), strict=True):
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_raw_gps(paths[0], paths[1:], ReadOptions(**options))

    return read


def column(raw, name, place=0):
    return raw.epochs["satellites"][name][:, place]


@pytest.mark.parametrize("version", [2, 3, 4])
def test_values_come_in_metres_and_other_systems_are_counted(version, read):
    raw = read(plain(version, satellites=("R07", "G05", "G32", "R08")))
    assert raw.epochs["tag"].tolist() == [START_NS + 10 * k * NS_PER_S for k in range(8)]
    assert raw.epochs["count"].tolist() == [2] * 8
    assert raw.skipped == {"GLONASS": 16}
    last = raw.epochs["satellites"][-1, 1]
    assert (last["prn"], last["signal_dBHz"], last["lock_ds"].tolist()) == (32, 45, [700, 700])
    assert last["code_m"].tolist() == [23648000.0, 23648002.0]
    assert last["carrier_m"] == pytest.approx([23648000.0] * 2, abs=2e-4, rel=0)
    assert last["range_rate_mps"] == pytest.approx(6400, abs=1e-3)


WRAPPINGS = {
    "Hatanaka": hatanaka.rnx2crx,
    "Hatanaka in gzip": lambda data: gzip.compress(hatanaka.rnx2crx(data)),
    "Hatanaka in .Z": lambda data: ncompress.compress(hatanaka.rnx2crx(data)),
    "Hatanaka from Windows": lambda data: hatanaka.rnx2crx(data).replace(b"\n", b"\r\n"),
    "UTF-16": lambda data: data.decode().encode("utf-16"),
    "no last line feed": lambda data: data[:-1],
    "blank lines after": lambda data: data + b"\n\n",
}


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("wrap", WRAPPINGS.values(), ids=WRAPPINGS)
def test_a_wrapping_changes_nothing(wrap, version, read):
    text = plain(version)
    assert (read(wrap(text.encode())).epochs == read(text).epochs).all()


@pytest.mark.parametrize("version", [2, 3])
def test_of_more_than_twelve_satellites_those_locked_longest_stay(version, read):
    old = [f"G{prn:02}" for prn in range(10, 22)]
    raw = read(header(version) + epoch(0, old, version) + epoch(1, ["G01", *old], version))
    assert raw.epochs["satellites"]["prn"][1].tolist() == list(range(10, 22))
    assert raw.skipped == {"beyond 12 channels": 1}


def with_l1(change):
    def values(name, second):
        row = usual(name, second)
        return [row[0], change(row[1]) if (name, second) == ("G01", 30) else row[1], *row[2:]]

    return plain(values=values)


def around(middle):
    before, after = (0, 10, 20), (40, 50, 60, 70)
    return header() + "".join(map(epoch, before)) + middle + "".join(map(epoch, after))


@pytest.mark.parametrize(
    ("text", "locks_s"),
    [
        (with_l1(lambda cycles: (cycles, 4)), [20, 30, 40, 50]),
        (with_l1(lambda cycles: (cycles, 5)), [20, 0, 10, 20]),
        (with_l1(lambda cycles: (cycles, 2)), [20, 0, 0, 10]),
        (with_l1(lambda cycles: None), [20, 0, 0, 10]),
        (around(epoch(30, flag=1)), [20, 0, 10, 20]),
        (around(""), [20, 0, 10, 20]),
        (around(epoch(30) + epoch(30, flag=6)), [20, 30, 40, 50]),
        (around(epoch(30) + f">{'':30}4  1\n" + line("> x", "COMMENT")), [20, 30, 40, 50]),
        (around(epoch(30) + "> 2024 03 01 12 00 35.0000000  5  0\n"), [20, 30, 40, 50]),
        (around(epoch(30) + header()), [20, 30, 40, 50]),
        (header() + "".join(epoch(200 * k) for k in range(6)), [0, 0, 0, 0]),
    ],
    ids=[
        *("anti-spoofing", "slip", "half cycle", "no carrier", "power failure", "missing epoch"),
        *("slip records", "comment", "external event", "joined files", "sparse"),
    ],
)
def test_what_ends_a_lock(text, locks_s, read):
    assert (column(read(text), "lock_ds")[2:6, 0] / 10).tolist() == locks_s


def test_a_change_of_rate_ends_no_lock_for_long(read):
    raw = read(header() + "".join(map(epoch, [*range(20), *range(20, 400, 30)])))
    assert column(raw, "lock_ds")[-1, 0] == 3800


@pytest.mark.parametrize(
    ("version", "types"), [(2, "P1 L1 C1 LA C2 P2"), (3, "C1W L1W C1C L1C C2L C2W")]
)
def test_the_best_signal_is_taken_and_a_change_of_signal_ends_the_lock(version, types, read):
    def values(name, second):
        return (
            [1.0, 10.0, 2.0, 20.0, 3.0, 4.0] if second < 2 else [1.0, 10.0, None, None, 3.0, None]
        )

    raw = read(
        header(version, types) + "".join(epoch(k, ["G01"], version, 0, values) for k in range(4))
    )
    assert column(raw, "code_m").tolist() == [[2, 4], [2, 4], [1, 3], [1, 3]]
    assert column(raw, "carrier_m")[:, 0] / L1_M == pytest.approx([20, 20, 10, 10])
    assert column(raw, "lock_ds")[:, 0].tolist() == [0, 10, 0, 10]


def test_types_may_change_inside_the_body_and_fill_several_lines(read):
    types = "C5Q " * 13 + "C1C"
    later = epoch(10, values=lambda name, _: [1.0] * 13 + [7.0])
    raw = read(header() + epoch(0) + f">{'':30}4  2\n" + type_lines(3, types) + later)
    assert column(raw, "code_m")[:, 0].tolist() == [20100000, 7]


@pytest.mark.parametrize(
    ("version", "record", "codes_m"),
    [
        (3, line("G   10   1 C1C", "SYS / SCALE FACTOR"), [2010000, 20100002]),
        (3, line("G  100", "SYS / SCALE FACTOR"), [201000, 201000.02]),
        (3, line("R   10   1 C1C", "SYS / SCALE FACTOR"), [20100000, 20100002]),
        (2, line("    10     1    P2", "OBS SCALE FACTOR"), [20100000, 2010000.2]),
    ],
)
def test_scale_factors(version, record, codes_m, read):
    raw = read(header(version, more=record) + epoch(0, version=version))
    assert column(raw, "code_m")[0].tolist() == codes_m


@pytest.mark.parametrize(("system", "later_s"), [("", 0), ("GAL", 0), ("GLO", 18), ("BDT", 14)])
def test_time_systems(system, later_s, read):
    text = header(system=system) + epoch(0.9960001)
    assert read(text).epochs["tag"][0] == START_NS + later_s * NS_PER_S + 996000100
    assert read(text, time_scale="tai").epochs["tag"][0] == START_NS - 19 * NS_PER_S + 996000100


def test_a_strength_in_another_unit_is_left_out(read):
    raw = read(plain(2, values=lambda *at: [*usual(*at)[:3], 669.0, None, None]))
    assert not column(raw, "signal_dBHz").any()


def test_epochs_are_put_in_order_and_repeats_left_out(read):
    with pytest.warns(FswWarning) as said:
        raw = read(header() + "".join(map(epoch, (40, 50, 60, 70, 0, 10, 20, 30, 40))))
    assert "in order of time" in str(said[0].message)
    assert "1 of its epochs as repeats" in str(said[1].message)
    assert (raw.epochs == read(plain()).epochs).all()


def test_an_epoch_with_a_wild_date_is_left_out(read):
    with pytest.warns(FswWarning, match="1 epochs that are dated over 60 days"):
        assert len(read(plain() + epoch(80).replace("2024", "2044", 1)).epochs) == 8


@pytest.mark.parametrize(
    ("index", "factor", "name", "said", "share"),
    [
        (1, -1, "carrier_m", "carrier on L1 has the opposite sign", 1),
        (1, L1_M, "carrier_m", "0.19 times as fast", 0),
        (2, -1, "range_rate_mps", "Doppler shift has the opposite sign", 1),
    ],
)
def test_a_carrier_or_doppler_that_does_not_follow_the_code(index, factor, name, said, share, read):
    def values(*at):
        return [value * (factor if k == index else 1) for k, value in enumerate(usual(*at))]

    with pytest.warns(FswWarning, match=said):
        raw = read(plain(values=values))
    assert column(raw, name).flat[0] == share * column(read(plain()), name).flat[0]


@pytest.mark.parametrize("version", [2, 3])
def test_a_file_cut_anywhere_in_its_last_epoch_gives_no_wrong_value(version, read):
    text = plain(version, 3)
    whole = read(text).epochs["satellites"]
    for length in range(len(plain(version, 2)), len(text), 3):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FswWarning)
            found = read(text[:length]).epochs["satellites"]
        assert len(found) >= 2
        for name in ("code_m", "carrier_m", "range_rate_mps"):
            assert ((found[name] == whole[name][: len(found)]) | (found[name] == 0)).all(), length


def test_compact_rinex_that_is_cut_short_or_damaged(read):
    packed = hatanaka.rnx2crx(plain())
    with pytest.warns(FswWarning, match="cut short"):
        assert len(read(packed[:-20]).epochs) == 7
    lines = packed.splitlines(keepends=True)
    with pytest.raises(InputError, match="damaged compact RINEX"):
        read("".join(lines[:9] + lines[11:]))


FAULTS = [
    (plain().replace("20104000.000", "2010400O.000"), "line 13: C1C is '  2010400O.000'"),
    (plain().replace("G01  20104000.000", "G01 20104000.000"), "line 13: C1C is"),
    (plain().replace("20104000.000", "201 4000.000"), "line 13: C1C is"),
    (plain(2).replace(f"{20104000 / L2_M:.3f}", "no number!!!"), "line 17: L2 is"),
    (plain().replace("03 01 12 00 20", "13 01 12 00 20"), "line 12: .* not a date"),
    (plain().replace("20.0000000  0  2", "20.0000000  0  3"), "line 15: .* announces 3"),
    (plain().replace("20.0000000  0  2", "20.0000000  0  1"), "line 14: an epoch should start"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=range(len(FAULTS)))
def test_a_bad_record_is_refused_with_its_line_or_skipped(text, message, read):
    with pytest.raises(InputError, match=f"file0, {message}"):
        read(text)
    with pytest.warns(FswWarning, match="could not be read"):
        raw = read(text, skip_bad_rows=True)
    assert column(raw, "code_m")[-1, 0] == range_m("G01", 70)
    assert len(raw.epochs) >= 6


REFUSALS = [
    (plain().replace("3.04", "5.00"), "line 1: is RINEX 5"),
    (plain().replace("END OF HEADER", "COMMENT"), "without END OF HEADER"),
    (plain().replace("G    6", "G    7"), "line 2: declares 7 observation types, but names 6"),
    (plain().replace("C1C", "C5Q"), "no GPS code on L1"),
    (plain().replace("G    6", "E    6"), "names no GPS observation types"),
    (plain(satellites=["R01"]), "no GPS code measurement, only GLONASS"),
    (header(), "no GPS code measurement"),
    (header(system="XYZ") + epoch(0), "line 4: the time system 'XYZ'"),
    (header(more=line("G    0", "SYS / SCALE FACTOR")), "line 5: SYS / SCALE FACTOR"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_file_that_cannot_serve_is_refused(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


# Each value is a count of IS-GPS-200's unit, so the integers that should come out are known.
SEMICIRCLE = 3.1415926535898 * 2**-31
RATE = SEMICIRCLE * 2**-12
ORBIT = [
    [1000 * 2**-31, -20 * 2**-43, 0.0],
    [77, -320 / 32, 12000 * RATE, 1_000_000_001 * SEMICIRCLE],
    [-600 * 2**-29, 80_000_000 * 2**-33, 700 * 2**-29, 2_702_000_000 * 2**-19],
    [475200, 5 * 2**-29, -1_500_000_000 * SEMICIRCLE, -6 * 2**-29],
    [650_000_000 * SEMICIRCLE, 6400 / 32, 300_000_000 * SEMICIRCLE, -22000 * RATE],
    [-300 * RATE, 1, 2303, 0],
    [2.8, 0, -11 * 2**-31, 77],
    [468018, 4],
]
COUNTS = {"af0": 1000, "af1": -20, "iode": 77, "crs": -320, "delta_n": 12000, "m0": 1_000_000_001}
COUNTS |= {"cuc": -600, "e": 80_000_000, "cus": 700, "sqrt_a": 2_702_000_000, "toe": 29700}
COUNTS |= {"cic": 5, "omega0": -1_500_000_000, "cis": -6, "i0": 650_000_000, "crc": 6400}
COUNTS |= {"omega": 300_000_000, "omega_dot": -22000, "i_dot": -300, "week": 255, "toc": 29700}
COUNTS |= {"ura_index": 1, "health": 0, "tgd": -11, "prn": 5, "long_fit": 0}


def ephemeris(version=3, name="G05", rows=ORBIT, letter="D"):
    first = (
        f"{name} 2024 03 01 12 00 00" if version > 2 else f"{int(name[1:]):2} 24  3  1 12  0  0.0"
    )
    texts = ("".join(f"{value:19.12E}" for value in row).replace("E", letter) for row in rows)
    mark = f"> EPH {name} LNAV\n" if version == 4 else ""
    return mark + first + f"\n{'':{min(version, 3) + 1}}".join(texts) + "\n"


def navigation(version, body, kind="N"):
    return (
        line(f"{version:9.2f}{'':11}{kind}", "RINEX VERSION / TYPE")
        + line("", "END OF HEADER")
        + body
    )


NAVIGATION = {
    "2": navigation(2.1, ephemeris(2)),
    "3, mixed": navigation(
        3.04, ephemeris(3, "R01", ORBIT[:4]) + ephemeris(letter="e") + ephemeris(3, "E05")
    ),
    "4": navigation(
        4.0,
        ephemeris(4, "G07").replace("LNAV", "CNAV")
        + "> ION G01 LNAV\n    2024 03 01\n"
        + ephemeris(4),
    ),
    "a wrong week": navigation(2.1, ephemeris(2).replace("2.303000", "2.550000")),
    "joined": navigation(2.1, ephemeris(2, rows=ORBIT[:4]), "G") + navigation(3.04, ephemeris()),
}


@pytest.mark.parametrize("text", NAVIGATION.values(), ids=NAVIGATION)
def test_an_ephemeris_gives_the_integers_that_were_broadcast(text, read):
    (found,) = read(plain(), [text]).ephemerides
    assert {name: found["ephemeris"][name] for name in COUNTS} == COUNTS
    assert (found["toe_ns"], found["sent_ns"]) == (START_NS, START_NS - 7182 * NS_PER_S)


def test_faults_of_navigation_files(read):
    good = navigation(3.04, ephemeris())
    assert len(read(plain(), [good, good]).ephemerides) == 2
    for cut in (60, 200):
        with pytest.warns(FswWarning, match="cut short in the ephemeris at line 11"):
            assert len(read(plain(), [good + ephemeris()[:-cut]]).ephemerides) == 1
    with pytest.warns(FswWarning, match="cannot broadcast, the first at line 11"):
        read(plain(), [good + ephemeris().replace("5.1536", "0.0000")])
    for text, message in (
        (good.replace("7.7000", "7.7OOO", 1), "file1, line 4: iode is"),
        (good.replace("D+03\n", "\n", 1), "file1, line 5: sqrt_a is"),
        (navigation(3.04, ephemeris(rows=ORBIT[:6]) + ephemeris()), "line 3: .* has 6 lines"),
        (navigation(3.04, ephemeris(3, "E05")), "no GPS ephemeris, only those of Galileo"),
        (plain(), "holds raw GPS measurements .* where broadcast ephemerides"),
    ):
        with pytest.raises(InputError, match=message):
            read(plain(), [text])
    with pytest.raises(InputError, match="give it with --ephemeris"):
        read(good)


@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
@given(st.sampled_from([2, 3]), st.booleans(), st.booleans(), st.data())
def test_damage_gives_data_or_an_input_error(tmp_path_factory, version, to_orbit, skip, data):
    texts = [plain(version, 3), navigation(version, 2 * ephemeris(version))]
    text = texts[to_orbit]
    at, gone = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 3))
    texts[to_orbit] = (
        text[:at] + data.draw(st.text(" \n-.09GDN>*é", max_size=3)) + text[at + gone :]
    )
    paths = [tmp_path_factory.getbasetemp() / name for name in ("damaged.obs", "damaged.nav")]
    for path, content in zip(paths, texts, strict=True):
        path.write_text(content, "utf-8")
    try:
        raw = read_raw_gps(*paths, ReadOptions(skip_bad_rows=skip))
    except InputError:
        return
    assert (np.diff(raw.epochs["tag"]) > 0).all()
    assert np.isfinite(raw.epochs["satellites"]["code_m"]).all()


@pytest.mark.parametrize("command", ["convert", "tle", "elements", "passes"])
def test_commands_that_take_an_orbit_say_how_to_get_one(command, run_fsw, tmp_path):
    (tmp_path / "a.rnx").write_text(plain())
    out = {"convert": [tmp_path / "b.csv"], "tle": []}.get(command, ["--out", tmp_path / "b.csv"])
    result = run_fsw(command, tmp_path / "a.rnx", *out)
    assert result.code == 2
    assert "fsw orbit FILE --ephemeris NAV" in result.err


@pytest.mark.flight_data
@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
@pytest.mark.parametrize("name", ["ublox_coldstart.ubx", "novatel_oemv_20091218.gps"])
def test_rtklibs_rinex_gives_what_the_log_itself_does(name, flight_data):
    folder, stem = flight_data / "raw" / "receivers", name.split(".")[0]
    log = read_raw_gps(folder / f"{name}.gz")
    rinex = read_raw_gps(folder / f"{stem}.obs.gz", folder / f"{stem}.nav.gz")

    def by_time_and_prn(raw):
        return {
            (round(epoch["tag"], -3), seen["prn"]): seen
            for epoch in raw.epochs
            for seen in epoch["satellites"][: epoch["count"]]
        }

    ours, theirs = by_time_and_prn(log), by_time_and_prn(rinex)
    assert len(theirs) > 400
    for quantity in ("code_m", "carrier_m", "range_rate_mps"):
        expected = [seen[quantity] for seen in theirs.values()]
        np.testing.assert_allclose([ours[key][quantity] for key in theirs], expected, 0, 2e-3)
    heard = [(e["toe_ns"], e["ephemeris"].tolist()) for e in log.ephemerides]
    assert all((e["toe_ns"], e["ephemeris"].tolist()) in heard for e in rinex.ephemerides)
