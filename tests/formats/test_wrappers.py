"""Data inside something else, out of order, or in a format that we only name."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
from datetime import timedelta

import ncompress
import numpy as np
import pytest
from support.files import (
    FIELD_NT,
    GPS_NS,
    LINE1,
    LINE2,
    MOMENTS,
    START,
    STATES,
    assert_states,
    iso,
    read,
    table,
)

from fsw.errors import FswWarning, InputError
from fsw.formats import read_fixes, read_magnetometer, read_orbit, read_tles, source, write_oem
from fsw.navigation.fix_screening import fix_stream
from fsw.series import Fixes, Orbit, Tle
from fsw.tle_lines.omm_fields import fields_from_tle


def lzw(data):
    return ncompress.compress(data)


def tar_gz(data):
    packed, member = io.BytesIO(), tarfile.TarInfo("orbit")
    member.size = len(data)
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(data))
    return packed.getvalue()


@pytest.mark.parametrize("pack", [lzw, bz2.compress, lzma.compress, tar_gz])
def test_a_packed_file_is_read_under_the_size_limit(pack, tmp_path, monkeypatch):
    packed = pack(table().encode())
    assert_states(read(read_orbit, tmp_path, packed)[0])
    with pytest.raises(InputError):
        read(read_orbit, tmp_path, packed[:20] + b"\xff" * 50)
    monkeypatch.setattr(source, "MAX_FILE_BYTES", len(table()) - 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read(read_orbit, tmp_path, packed)


def test_endless_packing_is_refused(tmp_path):
    data = table().encode()
    for _ in range(4):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="packed more than"):
        read(read_orbit, tmp_path, data)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (
            f"{'     2.11           METEOROLOGICAL DATA':60}RINEX VERSION / TYPE\n 1 2 3\n",
            "a RINEX",
        ),
        ("H1 CPF  2 HTS 2024  3  1 12\n10 0 60370 0.0 0 1.0 2.0 3.0\n", "CPF"),
        ("CCSDS_OPM_VERS = 2.0\nRA_OF_ASC_NODE = 1\nX = 7000\n", "OPM"),
        ('<?xml version="1.0"?><Earth_Explorer_File>', "Earth Explorer"),
        ("******** Week 255 almanac for PRN-01 ********\nID: 01\n", "YUMA"),
        (b"DAF/SPK \2\0\0\0", "SPICE"),
        (b"\x28\xb5\x2f\xfd\0", "Zstandard"),
        ("MODEL 7\nA 1 2\nB 1 2 3 4 5\nC 9 9\nEND\n", "format is unknown"),
        ("1 2\n3 4 5 6\n7 8 9\n", "format is unknown"),
    ],
)
def test_another_format_is_named_or_called_unknown(content, name, tmp_path):
    with pytest.raises(InputError, match=name) as caught:
        read(read_orbit, tmp_path, content)
    assert "no header" not in str(caught.value)


WRAPPED = {
    "SatNOGS": json.dumps([{"tle0": "0 OURS", "tle1": LINE1, "tle2": LINE2, "norad_cat_id": 1}]),
    "indented": json.dumps({"line2": LINE2, "line1": LINE1, "name": "OURS"}, indent=1),
    "one string": json.dumps({"info": {"satname": "OURS"}, "tle": f"{LINE1}\r\n{LINE2}"}),
    "list": json.dumps({"name": "OURS", "lines": [LINE1, LINE2]}, indent=1),
    "Gpredict": f"[Satellite]\nNAME=OURS\nNICKNAME=O\nTLE1={LINE1}\nTLE2={LINE2}\nSTATUS=0\n",
    "YAML": f'- name: OURS\n  line1: "{LINE1}"\n  line2: "{LINE2}"\n',
    "CSV": f"name,line1,line2\nOURS,{LINE1},{LINE2}\n",
    "XML": f"<sat><name>OURS</name><l1>{LINE1}</l1><l2>{LINE2}</l2></sat>",
}


@pytest.mark.parametrize("name", WRAPPED)
def test_wrapped_element_lines_are_found_and_checked(name, tmp_path):
    assert read(read_tles, tmp_path, WRAPPED[name]) == ([Tle(LINE1, LINE2, "OURS")], "")
    with pytest.raises(InputError, match="checksum"):
        read(read_tles, tmp_path, WRAPPED[name].replace("63.4567", "63.4568"))


def test_a_table_that_quotes_its_element_set_is_still_a_table(tmp_path):
    assert_states(read(read_orbit, tmp_path, f"TLE: {LINE1}\nTLE: {LINE2}\n{table()}")[0])


def test_a_bad_set_stops_only_its_own_satellite(tmp_path):
    other = "".join(line.replace("43210", "43211") + "\n" for line in (LINE1, LINE2))
    content = f"OTHER\n{other}OURS\n{LINE1}\n{LINE2}\n"
    assert read(read_tles, tmp_path, content, satellite="43210")[0] == [Tle(LINE1, LINE2, "OURS")]
    for wanted in ("43211", "other", "7", None):
        with pytest.raises(InputError, match="checksum"):
            read(read_tles, tmp_path, content, satellite=wanted)


def test_satellites_without_a_number_do_not_merge(tmp_path):
    fields = fields_from_tle(Tle(LINE1, LINE2)) | {"NORAD_CAT_ID": 0}
    with pytest.raises(InputError, match="holds 2 satellites"):
        read(read_tles, tmp_path, json.dumps([fields, fields | {"OBJECT_ID": "2020-001A"}]))


FIELD_STYLES = {
    "Python": (
        "{m:%F %T},000 - root - INFO - n,bx,by,bz",
        "{m:%F %T},000 - root - INFO - 1,{x},{y},{z}",
    ),
    "brackets": ("[{m:%F %T}] bx;by;bz", "[{m:%F %T}.000] {x};{y};{z}"),
    "plain header": ("bx,by,bz", "{t} [INFO] {x},{y},{z}\n{t} [INFO] radio on"),
    "arrow": ("{t} -> bx by bz", "{t} -> {x} {y} {z}"),
    "own time": (
        "2030-01-01 00:00:00 INFO: utc,bx,by,bz",
        "2030-01-01 00:00:00 INFO: {t},{x},{y},{z}",
    ),
    "list": ("utc,mag (nT),q", '{t},"[{x}, {y}, {z}]","[0, 0, 0, 1]"'),
    "bare tuple": ("utc,gyro,mag", "{t},(1, 2, 3),({x}, {y}, {z})"),
    "NumPy": ("utc;B_nT", "{t};[ {x}  {y} {z}]"),
    "reversed": ("utc,Field z/y/x", "{t},{z}/{y}/{x}"),
    "VirES": (
        "Spacecraft,Timestamp,F,dB_AOCS,B_NEC,B_NEC_IGRF,q_NEC_CRF",
        "A,{t},1,{{1;2;3}},{{{x};{y};{z}}},{{1;2;3}},{{0;0;0;1}}",
    ),
}


@pytest.mark.parametrize("name", FIELD_STYLES)
def test_stamps_and_vectors_in_one_cell(name, tmp_path):
    header, row = FIELD_STYLES[name]
    pairs = zip(MOMENTS, FIELD_NT.tolist(), strict=True)
    rows = [row.format(m=m, t=iso(m), x=x, y=y, z=z) for m, (x, y, z) in pairs]
    content = "\n".join([header.format(m=START, t=iso(START)), *rows])
    log, _ = read(read_magnetometer, tmp_path, content)
    assert (log.gps_ns.tolist(), log.field_nT.tolist()) == (GPS_NS.tolist(), FIELD_NT.tolist())


def test_states_may_be_in_one_cell_or_geocentric(tmp_path):
    rows = (f'{iso(m)},"{s[:3]}","{s[3:]}"' for m, s in zip(MOMENTS, STATES.tolist(), strict=True))
    assert_states(read(read_orbit, tmp_path, "\n".join(["utc,position_m,velocity_mps", *rows]))[0])
    x, y, z = STATES[:, :3].T
    radius = np.sqrt(x * x + y * y + z * z)
    values = np.c_[np.degrees(np.arcsin(z / radius)), np.degrees(np.arctan2(y, x)), radius]
    fixes, _ = read(read_fixes, tmp_path, table("Timestamp,Latitude,Longitude,Radius", values))
    np.testing.assert_allclose(fixes.position_m, STATES[:, :3], rtol=0, atol=1e-3)


def sp3(middle):
    """Three epochs a minute apart, about the end of 2025."""
    epochs = ("2025 12 31 23 59  0.0", middle, "2026  1  1  0  1  0.0")
    records = "".join(
        f"*  {epoch}\nPL01   7000.000000      0.000000      1.000000\n" for epoch in epochs
    )
    return f"#cP{epochs[0]}0000000       3 ORBIT ITRF  FIT TEST\n## 2399 0.0 60.0\n{records}EOF\n"


@pytest.mark.parametrize(
    "middle",
    [
        *(
            f"2025 12 31 {clock}"
            for clock in ("23 59 60.0", "23 60 0.0", "24 0 0.0", "0 0 0.0", "23 0 0.0")
        ),
        *(
            f"2026 1 1 {clock}"
            for clock in ("0 0 60.0", "0 60 0.0", "24 0 0.0", "0 1 -60.0", "1 -60 0.0")
        ),
        *(f"{day} 0 0 0.0" for day in ("2025 12 32", "2025 13 1")),
        "2026 1 0 24 0 0.0",
    ],
)
def test_an_uncarried_sp3_field_is_placed_by_its_neighbours(middle, tmp_path):
    fixes, warned = read(read_fixes, tmp_path, sp3(middle))
    assert np.diff(fixes.gps_ns).tolist() == [60 * 10**9] * 2
    assert "not carried" in warned


@pytest.mark.parametrize(
    ("form", "ahead_s"), [("UTCG", 0), ("TAIG", 37), ("TDTG", 69.184), ("TDBG", 69.185367)]
)
def test_stk_times_may_be_dates(form, ahead_s, tmp_path):
    rows = table(
        "", time=lambda m: f"{m + timedelta(seconds=ahead_s):%d %b %Y %T.%f}", delimiter=" "
    )
    header = f"stk.v.11.0\nScenarioEpoch 1 Mar 2024 12:00:00.000\nTimeFormat {form}\n"
    content = f"{header}EphemerisTimePosVel{rows}END Ephemeris\n"
    orbit, _ = read(read_orbit, tmp_path, content)
    if form == "TDBG":  # its offset was taken at the first row, and drifts by a microsecond
        orbit.gps_ns[:] = orbit.gps_ns.round(-4)
    assert_states(orbit)


@pytest.mark.parametrize(("title", "is_doubtful"), [("time_tai", True), ("gps_time", False)])
def test_a_z_under_the_title_of_another_scale_is_warned_of(title, is_doubtful, tmp_path):
    content = table(f"{title},x_m,y_m,z_m,vx_mps,vy_mps,vz_mps", time=lambda m: f"{m:%FT%T}Z")
    orbit, warned = read(read_orbit, tmp_path, content)
    assert_states(orbit)
    assert ("end in Z" in warned) == is_doubtful


def stream_of(rows, gps_ns=GPS_NS):
    fixes = Fixes(gps_ns[rows], STATES[rows, :3], STATES[rows, 3:], np.ones(len(rows), bool))
    return fix_stream(fixes, "fixes")


@pytest.mark.parametrize(
    "rows",
    [
        *(np.roll(np.arange(80), shift) for shift in (1, 2, 30, 60, 79)),
        np.r_[60:80, 40:60, 20:40, 0:20],
        np.r_[0:20, 50:80, 20:50],
    ],
)
def test_blocks_of_fixes_are_put_back_in_order(rows):
    with pytest.warns(FswWarning, match="back in time order"):
        assert stream_of(rows).records["time"].tolist() == GPS_NS.tolist()


def test_a_block_with_wrong_times_is_not_moved():
    gps_ns = GPS_NS.copy()
    gps_ns[40:45] -= 86400 * 10**9
    assert stream_of(np.arange(80), gps_ns).bad_time == 5


def test_an_oem_in_teme_draws_a_warning(tmp_path):
    with pytest.warns(FswWarning, match="TEME only in an OMM"):
        write_oem(tmp_path / "out.oem", Orbit(GPS_NS, STATES[:, :3], STATES[:, 3:]), "teme")
