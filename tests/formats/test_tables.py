"""An ordinary table gives the same result as a clean one; an ambiguous one names its option."""

import gzip
import io
import re
import zipfile
from datetime import datetime, timedelta

import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.files import (
    GPS_NS,
    HEADER,
    START,
    START_GPS_S,
    STATES,
    TIME_S,
    assert_states,
    iso,
    read,
    save,
    table,
    teme,
    with_line,
)

from fsw.errors import FswError, InputError, NoAnswerError
from fsw.formats import read_fixes, read_orbit, source

CLEAN = table()
LINES = CLEAN.splitlines()
KM = STATES / 1000
REST = HEADER.removeprefix("utc")


def since(origin, moment):
    return (moment - origin).total_seconds()


def unix(moment):
    return since(datetime(1970, 1, 1), moment)


def gps(moment):
    return START_GPS_S + int(since(START, moment))


def each_line(change):
    return "".join(change(number, line) + "\n" for number, line in enumerate(LINES))


def german(value):
    return f"{value:,.6f}".translate(str.maketrans(",.", ".,"))


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return data.getvalue()


ORDINARY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Bahn für März\n" + CLEAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(orbit=CLEAN),
    "memory card": CLEAN + "\0" * 600,
    "terminal": each_line(lambda _, line: f"\x1b[32m{line}\x1b[0m"),
    "decimal commas": table(delimiter=";", number=lambda x: repr(x).replace(".", ",")),
    "thousands": "sep=;\n" + table(delimiter=";", number=german),
    "quoted commas": table(number=lambda x: f'"{german(x)}"'),
    "quoted thousands": table(number=lambda x: f'"{x:,.6f}"'),
    "tabs": table(delimiter="\t"),
    "spaces": table(delimiter=" "),
    "aligned": table(delimiter=" ", number="{:18.6f}".format, time=str),
    "padded": table(delimiter=" , "),
    "Markdown": each_line(lambda n, s: f"| {s.replace(',', ' | ')} |" + "\n|---|---|" * (n == 0)),
    "upper case": CLEAN.upper(),
    "titles": "Orbit, pass 12\nExported,2024-03-02,12,by ops\n\n# x, y, z in metres\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "described twice": "# time x y z vx vy vz\n" + CLEAN,
    "blank rows": each_line(lambda n, line: line + "\n\n,,,,,,\n# pass" * (n % 9 == 0)),
    "joined files": "\n".join(["Pass", *LINES[:30], "Pass", HEADER, *LINES[30:]]),
    "index column": each_line(lambda n, line: f"{n or ''},{line}"),
    "reordered": each_line(lambda _, line: ",".join(line.split(",")[::-1])),
    "trailing commas": each_line(lambda n, line: line + "," * (n > 0)),
    "notes": each_line(lambda n, s: s + [",note", ',"a, b"', ',"two\nlines"', ""][min(n, 3)]),
    "stray quotes": each_line(lambda n, s: s + (",note" if n == 0 else ',5"' if n % 5 else ",")),
    "all quoted": each_line(lambda _, line: '"' + line.replace(",", '","') + '"'),
    "other vectors": each_line(
        lambda n, s: s + (",1,2,3,4,5,6" if n else ",gyro_x,gyro_y,gyro_z,sx_m,sy_m,sz_m")
    ),
    "km": table("utc,x_km,y_km,z_km,vx_kmps,vy_kmps,vz_kmps", KM),
    "km and m/s": table("utc,x_km,y_km,z_km,vx_m_s,vy_m_s,vz_m_s", np.c_[KM[:, :3], STATES[:, 3:]]),
    "mixed units": table(HEADER.replace("y_m,", "y_km,"), STATES / [1, 1000, 1, 1, 1, 1]),
    "brackets": table("Time (UTC),X [km],Y [km],Z [km],VX [km/s],VY [km/s],VZ [km/s]", KM),
    "unit row": table("time,x,y,z,vx,vy,vz\nUTC,km,km,km,km/s,km/s,km/s", KM),
    "units in cells": each_line(
        lambda n, s: (
            "{},{} m,{} m,{} m,{}m/s,{}m/s,{}m/s".format(*s.split(","))
            if n
            else "utc,x,y,z,vx,vy,vz"
        )
    ),
    "camel case": table(
        "Timestamp,posEcefX_m,posEcefY_m,posEcefZ_m,velEcefX_mps,velEcefY_mps,velEcefZ_mps"
    ),
    "indexed": table("t,r[0] (m),r[1] (m),r[2] (m),v[0] (m/s),v[1] (m/s),v[2] (m/s)"),
    "dots": table("epoch,X_km,Y_km,Z_km,X_DOT_km/s,Y_DOT_km/s,Z_DOT_km/s", KM),
    "STK report": table(
        "Time (UTCG),x (km),y (km),z (km),vx (km/sec),vy (km/sec),vz (km/sec)\n-----,----",
        KM,
        lambda m: f"{m.day} {m:%b %Y %H:%M:%S}.000",
        "    ",
    ),
    "time with a space": table(time=str),
    "offset": table(time=lambda m: f"{m + timedelta(hours=5.5):%Y-%m-%dT%H:%M:%S}+05:30"),
    "day of year": table(time=lambda m: f"{m:%Y-%jT%H:%M:%S}"),
    "ctime": table(time=datetime.ctime),
    "compact date and time": table("date,utc" + REST, time=lambda m: f"{m:%Y%m%d,%H%M%S}"),
    "as in a file name": table(time=lambda m: f"{m:%Y-%m-%d_%H-%M-%S}"),
    "compact": table(time=lambda m: f"{m:%Y%m%d%H%M%S}"),
    "German date": table("Zeit (UTC)" + REST, time=lambda m: f"{m:%d.%m.%Y %H:%M:%S}"),
    "date and time": table("date,time_utc" + REST, time=lambda m: f"{m:%Y-%m-%d,%H:%M:%S}"),
    "six fields": table(
        "year,month,day,hour (UTC),minute,second" + REST, time=lambda m: f"{m:%Y,%m,%d,%H,%M,%S}"
    ),
    "second of day": table("date,utc_sod" + REST, time=lambda m: f"{m:%Y-%m-%d},{unix(m) % 86400}"),
    "Unix": table("unix_time" + REST, time=unix),
    "Unix ms": table("unix_ms" + REST, time=lambda m: int(unix(m) * 1000)),
    "MJD": table("MJD (UTC)" + REST, time=lambda m: f"{unix(m) / 86400 + 40587:.8f}"),
    "JD": table("jd_utc" + REST, time=lambda m: unix(m) / 86400 + 2440587.5),
    "TAI": table("time_tai" + REST, time=lambda m: m + timedelta(seconds=37)),
    **{
        f"GPS week as {names}": table(
            names + REST, time=lambda m: "{},{}".format(*divmod(gps(m), 604800))
        )
        for names in (
            "gps_week,gps_seconds",
            "Week,TOW",
            "GPS Week,Seconds of week (s)",
            "week,gps_sow_s",
            "wn,tow_s",
            "week,seconds",
        )
    },
    "iTOW": table("week,iTOW" + REST, time=lambda m: f"{gps(m) // 604800},{gps(m) % 604800}000"),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_table_reads_like_a_clean_one_in_silence(name, tmp_path):
    orbit, warned = read(read_orbit, tmp_path, ORDINARY[name])
    assert_states(orbit)
    assert warned == ""


INFERRED = {
    "shows km": table("utc,x,y,z,vx,vy,vz", KM),
    "positions show km/s": table(
        "Sat.UTCGregorian,"
        + ",".join(f"Sat.EarthFixed.{n}" for n in ("X", "Y", "Z", "VX", "VY", "VZ")),
        KM,
    ),
    "as Unix time": table(time=unix),
    "from the GPS epoch, 1980-01-06": table("gps_seconds" + REST, time=gps),
    "'Zeit' names no time scale": table("Zeit" + REST, time=str),
    "'date' names no time scale": table("date,time" + REST, time=lambda m: f"{m:%Y%m%d,%H%M%S}"),
    "'MJD' names no time scale": table("MJD" + REST, time=lambda m: unix(m) / 86400 + 40587),
    "'timestamp' as Unix time": table("timestamp" + REST, time=lambda m: int(unix(m)) * 10**9),
    "as a modified Julian date": table("time" + REST, time=lambda m: unix(m) / 86400 + 40587),
    "as GPS time": "# time system: GPS\n"
    + table("time" + REST, time=lambda m: m + timedelta(seconds=18)),
    "were sorted": "\n".join([HEADER, *LINES[:0:-1]]),
    "dropped 10 rows with a repeated time": "\n".join(LINES[:40] + LINES[30:]),
    "dropped 1 row of text under the table (line 82)": CLEAN + "80 rows exported\n",
    "dropped 1 row cut off by the end of the file": CLEAN + "2024-03-01T12:40:00Z,12",
    "1 row from before the clock was set": CLEAN.replace(
        "\n", "\n1970-01-01T00:00:09Z,0,0,0,0,0,0\n", 1
    ),
    "--column 'fix_type=valid'": each_line(lambda n, s: f"{s},{n % 4 if n else 'fix_type'}"),
    "dropped 1 row without a time": CLEAN + ",1,2,3,4,5,6\n",
    "took the time from 'onboard time'": table(
        "onboard time,ground time" + REST, time=lambda m: f"{m},{m + timedelta(hours=1)}"
    ),
}


@pytest.mark.parametrize("warning", INFERRED)
def test_what_is_inferred_or_dropped_is_told(warning, tmp_path):
    orbit, warned = read(read_orbit, tmp_path, INFERRED[warning])
    assert_states(orbit)
    assert warning in warned


AMBIGUOUS = [
    (
        table("time_j2000" + REST, time=lambda m: since(datetime(2000, 1, 1, 12), m) + 5),
        "no date",
        {"time_origin": "2000-01-01T12:00"},
    ),
    (
        table(time=lambda m: f"{m:%d/%m/%Y %H:%M:%S}"),
        "--date-order dmy or mdy",
        {"date_order": "dmy"},
    ),
    (table(time=lambda m: f"{m:%m/%d/%y %I:%M:%S %p}"), "--date-order", {"date_order": "mdy"}),
    (table(values=np.c_[KM[:, :3], STATES[:, 3:]]), "--length-unit km", {"length_unit": "km"}),
    (
        table(HEADER.replace("_m,", "_furlong,")),
        "'furlong' is unknown.*--length-unit",
        {"length_unit": "m"},
    ),
    (
        table(HEADER.replace("_mps", " (knots)")),
        "'knots' is unknown.*--velocity-unit",
        {"velocity_unit": "m/s"},
    ),
    (
        table(values=np.c_[STATES[:, :3], KM[:, 3:]]),
        "--velocity-unit km/s",
        {"velocity_unit": "km/s"},
    ),
    (table(HEADER.replace("_m", "_eci_m")), "not which one; give --frame", {"frame": "itrf"}),
    ("# frame: LVLH\n" + CLEAN, "'LVLH' is unknown; give --frame", {"frame": "itrf"}),
    ("# frame: TEME\n" + CLEAN, "move as Earth-fixed.*--frame itrf", {"frame": "itrf"}),
    (
        table("date" + REST, time=lambda m: unix(m) / 86400 + 25569),
        "--time-format excel",
        {"time_format": "excel"},
    ),
    (
        table("t_s" + REST, time=lambda m: since(START, m)),
        "--time-origin",
        {"time_origin": iso(START)},
    ),
    (
        table("Local time" + REST, time=lambda m: m - timedelta(hours=3)),
        "--utc-offset",
        {"utc_offset": "-03:00"},
    ),
    ("\n".join(LINES[1:]), "no header.*--header", {"header": HEADER}),
    (CLEAN.replace("x_m,", "HK_7,", 1), "'HK_7'.*--column", {"columns": {"hk_7": "x_m"}}),
    (
        each_line(lambda n, s: s + (",1" if n else ",x_m")),
        "--column 8=ignore",
        {"columns": {"8": "ignore"}},
    ),
    (table("n" + REST, time=unix), "none of the columns is a time", {"columns": {"n": "unix"}}),
    (
        each_line(lambda n, s: f"{s},A\n{s},B" if n else s + ",satellite"),
        r"\(A, B\).*--satellite",
        {"satellite": "b"},
    ),
]


@pytest.mark.parametrize(("text", "message", "options"), AMBIGUOUS, ids=[a[1] for a in AMBIGUOUS])
def test_an_ambiguous_table_names_the_option_that_settles_it(text, message, options, tmp_path):
    with pytest.raises(InputError, match=message):
        read(read_orbit, tmp_path, text)
    assert_states(read(read_orbit, tmp_path, text, **options)[0])


@pytest.mark.parametrize(("names", "cell"), [("sec,nanosec", 250_000_000), ("unix_s,unix_ms", 250)])
def test_a_column_of_fractions_is_added_to_the_times(names, cell, tmp_path):
    fixes, warned = read(
        read_fixes, tmp_path, table(names + REST, time=lambda m: f"{unix(m)},{cell}")
    )
    assert (fixes.gps_ns - GPS_NS).tolist() == [250_000_000] * 80
    assert "fraction of a second" in warned


def test_one_late_date_settles_day_and_month(tmp_path):
    text = table(time=lambda m: f"{m:%m/%d/%Y %H:%M:%S}") + "03/13/2024 00:00:00,,,,,,\n"
    assert read(read_fixes, tmp_path, text)[0].gps_ns[0] == GPS_NS[0]


def test_a_leap_second_is_a_second_like_any_other(tmp_path):
    times = iter(["2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:00:00"])
    fixes, _ = read(read_fixes, tmp_path, table(values=STATES[[0] * 3], time=lambda _: next(times)))
    assert np.diff(fixes.gps_ns).tolist() == [10**9, 10**9]


def test_the_time_scale_option_overrules_the_label(tmp_path):
    text = table(time=lambda moment: iso(moment + timedelta(seconds=18)))
    assert_states(read(read_orbit, tmp_path, text, time_scale="gps")[0])


def test_a_ten_bit_week_is_pointed_out_and_can_be_dated(tmp_path):
    text = table("week,tow" + REST, time=lambda m: f"{gps(m) // 604800 % 1024},{gps(m) % 604800}")
    assert "--time-origin" in read(read_orbit, tmp_path, text)[1]
    assert_states(read(read_orbit, tmp_path, text, time_origin="2022-01-01")[0])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2024-03-01T12:04:00Z,1,2,abc,4,5,6", "'abc' in column 'z_m' is not a number"),
        ("2024-03-01T12:04:00Z,1,2,1_000,4,5,6", "not a number"),
        ("2024-02-30T12:04:00Z,1,2,3,4,5,6", "not a valid time"),
        ("2024-03-01T12:04:60Z,1,2,3,4,5,6", "not a valid time"),
        ("yesterday,1,2,3,4,5,6", "not a time"),
        ("2024-03-01T12:04:00Z,1,2", "3 cells and the header has 7"),
        ("2024-03-01T12:04:00Z,1,5,2,3,4,5,6", "8 cells and the header has 7"),
        ("watchdog reset", "1 cell"),
    ],
)
def test_a_bad_row_is_named_or_on_request_skipped_and_counted(line, cause, tmp_path):
    text = with_line(CLEAN, 10, line)
    with pytest.raises(InputError, match=f"input, line 10: .*{cause}.*--skip-bad-rows"):
        read(read_orbit, tmp_path, text)
    orbit, warned = read(read_orbit, tmp_path, text, skip_bad_rows=True)
    assert_states(orbit, np.delete(np.arange(80), 8))
    assert "dropped 1 row that could not be read (line 10)" in warned


def test_fixes_keep_the_rows_that_an_orbit_drops(tmp_path):
    rows = [line + ",1" for line in LINES[1:]]
    rows[3] = rows[3][:20] + ",nan,,N/A,0,0,0,TRUE"
    rows[5] = rows[5][:-1] + "0"
    text = "\n".join([HEADER + ",valid", *rows, rows[-1], rows[0]])
    fixes, warned = read(read_fixes, tmp_path, text)
    assert fixes.gps_ns.tolist() == [*GPS_NS, GPS_NS[-1], GPS_NS[0]]
    assert np.flatnonzero(~fixes.valid).tolist() == [5]
    assert np.isnan(fixes.position_m[3]).all()
    assert warned == ""
    orbit, warned = read(read_orbit, tmp_path, text)
    assert_states(orbit, np.delete(np.arange(80), [3, 5]))
    assert re.findall(r"dropped (\d)", warned) == ["1", "1", "2"]


def test_fixes_that_run_from_the_newest_are_turned_round(tmp_path):
    assert_states(read(read_fixes, tmp_path, "\n".join([HEADER, *LINES[:0:-1]]))[0])


def test_one_time_with_two_places_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3: the time repeats that of line 2.*seconds"):
        read(read_orbit, tmp_path, table(time=lambda moment: f"{moment:%Y-%m-%d %H:%M}"))


def test_missing_velocities_are_derived_for_an_orbit_only(tmp_path):
    text = table("utc,x_m,y_m,z_m", STATES[:, :3])
    assert np.isnan(read(read_fixes, tmp_path, text)[0].velocity_mps).all()
    assert_states(read(read_orbit, tmp_path, text)[0], mps=0.05)
    with pytest.raises(NoAnswerError, match="too few or too far apart"):
        read(read_orbit, tmp_path, table("utc,x_m,y_m,z_m", STATES[:3, :3]))


def test_latitude_longitude_and_height_give_positions(tmp_path):
    longitude, latitude, height = erfa.gc2gd(1, STATES[:, :3])
    values = np.c_[np.degrees(latitude), np.degrees(longitude), height / 1000]
    fixes, _ = read(read_fixes, tmp_path, table("utc,Lat (°),Lon (°),Alt (km)", values))
    np.testing.assert_allclose(fixes.position_m, STATES[:, :3], rtol=0, atol=1e-3)


@pytest.mark.parametrize("columns", [3, 6])
def test_inertial_states_under_earth_fixed_names_are_caught(columns, tmp_path):
    text = table(",".join(HEADER.split(",")[: columns + 1]), teme(TIME_S)[:, :columns])
    with pytest.raises(InputError, match=r"inertial frame.*--frame teme"):
        read(read_orbit, tmp_path, text)
    # The expected states leave out polar motion and UT1.
    assert_states(read(read_orbit, tmp_path, text, frame="teme")[0], metres=20, mps=0.06)


def test_a_frame_in_the_names_is_converted(tmp_path):
    text = table(HEADER.replace("_m", "_teme_m"), teme(TIME_S))
    assert_states(read(read_orbit, tmp_path, text)[0], metres=20, mps=0.03)


def test_inertial_velocities_in_earth_fixed_axes_are_mended(tmp_path):
    spun = STATES[:, 3:] + np.cross([0, 0, 7.292115e-5], STATES[:, :3])
    orbit, warned = read(read_orbit, tmp_path, table(values=np.c_[STATES[:, :3], spun]))
    assert_states(orbit, mps=1e-4)
    assert "Earth's rotation" in warned


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER + "\n", "has no rows"),
        ("Dear team,\nsee you on Monday.\n", "not in a format"),
        ("<!DOCTYPE html><html>", "web page"),
        (bytes(range(256)) * 9, "is binary"),
        (gzip.compress(CLEAN.encode())[:-200], "cannot be unpacked"),
        (zipped(a=CLEAN, b=CLEAN), "holds 2 files"),
        (zipped(**{"[Content_Types].xml": ""}), "save the table as CSV"),
        (table(values=STATES * 1e-6), "no Earth orbit"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_other_files_get_a_message(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(read_orbit, tmp_path, content)


def test_a_file_beyond_the_limits_is_refused_unread(tmp_path, monkeypatch):
    path = save(tmp_path, CLEAN)
    monkeypatch.setattr(source, "MAX_LINES", 50)
    with pytest.raises(InputError, match="more than the limit of 50 lines"):
        read_orbit(path)
    with path.open("r+b") as stream:
        stream.truncate(source.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 4 GiB"):
        read_orbit(path)


@pytest.mark.parametrize("name", ["titles", "blank rows", "notes", "joined files"])
@pytest.mark.parametrize("size", [150, 333, 1000])
def test_the_result_does_not_depend_on_where_blocks_end(name, size, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK_SIZE", size)
    assert_states(read(read_orbit, tmp_path, ORDINARY[name])[0])


@given(st.integers(0, 900), st.integers(0, 30), st.text('0123456789.,;:-+eTZ "#\n\tµ', max_size=8))
def test_damage_gives_a_result_or_a_message(tmp_path_factory, start, length, text):
    content = CLEAN[:start] + text + CLEAN[start + length : 1100]
    try:
        orbit, _ = read(read_orbit, tmp_path_factory.getbasetemp(), content, skip_bad_rows=True)
    except FswError as error:
        assert "input" in str(error)
    else:
        assert (np.diff(orbit.gps_ns) > 0).all()
        assert np.isfinite(orbit.position_m + orbit.velocity_mps).all()
