"""A scale, origin, frame or unit that a table names is understood or refused."""

from datetime import datetime, timedelta

import erfa
import numpy as np
import pytest
from support.files import HEADER, START, STATES, TIME_S, assert_states, read, table, teme

from fsw.errors import InputError
from fsw.formats import read_fixes, read_magnetometer, read_orbit

REST = HEADER.removeprefix("utc")
KM = STATES / 1000
TDB_AHEAD_S = 69.184 + round(float(erfa.dtdb(2460371.0, 69.184 / 86400, 0, 0, 0, 0)), 6)
NOON_2000, UNIX = datetime(2000, 1, 1, 12), datetime(1970, 1, 1)


def text(ahead_s=0.0, form="%Y-%m-%d %H:%M:%S.%f"):
    return lambda moment: (moment + timedelta(seconds=ahead_s)).strftime(form)


def count(origin, ahead_s=0.0, unit_s=1, add=0):
    return lambda moment: ((moment - origin).total_seconds() + ahead_s) / unit_s + add


def timed(header, time):
    notes, _, names = header.rpartition("\n")
    return (notes and notes + "\n") + table(names + REST, time=time)


UNDERSTOOD = {
    "Time (TAIG)": text(37),
    "Time (GPSG)": text(18),
    "Time (TDT)": text(69.184),
    "Time (TDBG)": text(TDB_AHEAD_S),
    "time_tdb": text(TDB_AHEAD_S),
    "Epoch [A.1]": text(37.0343817),
    "time_bdt": text(4),
    "Time (Terrestrial Time)": text(69.184),
    "Galileo time": text(18),
    "gps_time_utc": text(),
    "Time (OBC)": text(),
    "time_stamp": text(),
    "time_recv": text(),
    "pkt_time": text(),
    "eps_time": text(),
    "# TT&C export\nsolar_panel_time": text(),
    "# scale: LSB\n# clock: TCXO\ntime": text(),
    "# scale: TAI\ntime": text(37),
    "# Time reference: TAI\ntime": text(37),
    "# Time format: TAIGregorian\ntime": text(37),
    "# Time format: YYYY-MM-DD\ntime": text(),
    "# TAI - UTC = 37 s\ntime": text(),
    "time,scale": text(37, "%Y-%m-%dT%H:%M:%S,TAI"),
    "# TIME EPOCH (GPS TIME)   : 2000-01-01 12:00:00\ngps_time": count(NOON_2000, 18),
    "# Time epoch (TT): 2000-01-01 12:00:00\nt_s": count(NOON_2000, 69.184),
    "# time origin 2000-01-01 12:00:00 GPS\ngps_time": count(NOON_2000, 18),
    "# reference date: 2000-01-01 12:00\ngps_time": count(NOON_2000, 18),
    "# Seconds w.r.t. 2000-01-01 12:00 GPS\ngps_time": count(NOON_2000, 18),
    "# gps_time: J2000 seconds\ngps_time": count(NOON_2000, 18),
    "# 2400 seconds starting 2024-03-01 12:00\ntime": count(UNIX),
    "Time (YYYY-MM-DD hh:mm:ss)": text(),
    "Time (ISO 8601)": text(),
    "Time (UTC+0)": text(),
    "date (dd/mm/yyyy),time": text(0, "%d/%m/%Y,%H:%M:%S"),
    "stamp": text(69.184, "%Y-%m-%dT%H:%M:%S.%f TDT"),
    "when": text(7200, "%Y-%m-%d %H:%M:%S +0200"),
    "time,time_system": text(37, "%Y-%m-%dT%H:%M:%S,TAI"),
    "time,timezone": text(0, "%Y-%m-%dT%H:%M:%S,UTC"),
    "# TIME_SYSTEM = TDT\ntime": text(69.184),
    "# Time scale: Terrestrial Time (TT)\ntime": text(69.184),
    "# All times are in TAI.\ntime": text(37),
    "# epochs in TDB\ntime": text(TDB_AHEAD_S),
    "# times in seconds, by Smith et al.\ntime": text(),
    "Sat.TTGregorian": text(69.184, "%d %b %Y %H:%M:%S.%f"),
    "Mag.UTCModJulian": count(UNIX, 0, 86400, 10587.5),
    "Sun1.TAIModJulian": count(UNIX, 37, 86400, 10587.5),
    "Sat.A1ModJulian": count(UNIX, 37.0343817, 86400, 10587.5),
    "JDTDB": count(UNIX, TDB_AHEAD_S, 86400, 2440587.5),
    "MJD_TT": count(UNIX, 69.184, 86400, 40587),
    "Time (ModJDate)": count(UNIX, 0, 86400, 40587),
    "Time (JDate)": count(UNIX, 0, 86400, 2440587.5),
    "MJD2000": count(datetime(2000, 1, 1), 0, 86400),
    "bdt_week,bdt_sow": lambda m: "{:.0f},{}".format(
        *divmod(count(datetime(2006, 1, 1), 4)(m), 604800)
    ),
    "# seconds since 2000-01-01 00:00:00 UTC\ntime": count(datetime(2000, 1, 1)),
    "# Continuous seconds past 01-Jan-2000 11:59:47 UTC\ngps_time": count(NOON_2000, 18),
    "# epoch_time: 2000-01-01T12:00:00.00\ngps_time": count(NOON_2000, 18),
    "# GPS seconds since noon on January 1st, 2000\ngps_time": count(NOON_2000, 18),
    "# time: seconds past J2000 (TT)\ntime": count(NOON_2000, 69.184),
    "# time: TAI seconds since 1958-01-01\ntime": count(datetime(1958, 1, 1), 37),
    "# days since 1950-01-01\ntime": count(datetime(1950, 1, 1), 0, 86400),
    "# jd: days since 1950-01-01\njd": count(datetime(1950, 1, 1), 0, 86400),
    "# time: seconds since the GPS epoch\ntime": count(datetime(1980, 1, 6), 18),
    "# time since 1970\ntime": count(UNIX, 0, 1e-3),
    "# time in seconds since epoch\ntime": count(UNIX),
    "# epoch: 2024-03-01T12:00:00Z\ntime": count(UNIX),
    "# epoch: 2024-03-01T12:00:00Z\nt_s": count(START),
    "# data from 2024-03-01\ntime": count(UNIX),
    "# up: seconds since 2024-01-01\ntime,up": lambda m: f"{count(UNIX)(m)},1",
    "time (minutes since 2024-03-01 13:00 +01:00)": count(START, 0, 60),
    "seconds_since_2024-03-01": count(datetime(2024, 3, 1)),
    "time_j2000_tt": count(NOON_2000, 69.184),
    "YYYY,MM,DD,hh,mm,ss,S": text(0, "%Y,%m,%d,%H,%M,%S,0"),
    "yy,doy,hhmmss": text(0, "%y,%j,%H%M%S"),
    "year,doy,sod": lambda m: f"{m:%Y,%j},{count(datetime(2024, 3, 1))(m)}",
    "year,month,day,time,T": text(0, "%Y,%m,%d,%H:%M:%S,21.5"),
    "date,hour,min,sec": text(0, "%Y-%m-%d,%H,%M,%S"),
    "RA,yymmdd,hhmmss": text(0, "10:20:30,%y%m%d,%H%M%S"),
    "lon,date,time": text(0, "10:20:30,%Y-%m-%d,%H:%M:%S"),
    "utc": lambda m: f"{m.year}/{m.month}/{m.day} {m.hour}:{m.minute}:{m.second}",
}


def test_gps_weeks_under_another_systems_name_are_read_with_a_warning(tmp_path):
    seconds = count(datetime(1980, 1, 6), 4)
    text = timed("bdt_week,bdt_sow", lambda m: "{:.0f},{}".format(*divmod(seconds(m), 604800)))
    fixes, said = read(read_fixes, tmp_path, text)
    assert_states(fixes)
    assert "took week 2303 for a GPS week" in str(said)


@pytest.mark.parametrize("header", UNDERSTOOD)
def test_a_time_is_understood(header, tmp_path):
    fixes, _ = read(read_fixes, tmp_path, timed(header, UNDERSTOOD[header]))
    # TDB's offset was taken at the first row, and drifts by half a microsecond.
    fixes.gps_ns[:] = fixes.gps_ns.round(-4) if "TDB" in header.upper() else fixes.gps_ns
    assert_states(fixes)


REFUSED = {
    "Time (TCB)": "'TCB' is unknown",
    "Time (XYZG)": "'XYZG' is unknown",
    "time_xyz": "'XYZ' is unknown",
    "Time (Sidereal)": "'SIDEREAL' is unknown",
    "# times are in XYZ\ntime": "'XYZ' is unknown",
    "# All epochs follow International Atomic Time\ntime": "mention Atomic Time",
    "time_tcg": "'TCG' is unknown",
    "GLONASS time": "'GLONASS' is unknown",
    "Sat.FooGregorian": "'Foo' is unknown",
    "# time system: SCLK\ntime": "'SCLK' is unknown",
    "# times are in TCB\ntime": "'TCB' is unknown",
    "Time (AEST)": "--utc-offset",
    "Time (Europe/Berlin)": "--utc-offset",
    "# Time zone: UTC+2\ntime": "--utc-offset",
    "# all times are local\ntime": "--utc-offset",
}


@pytest.mark.parametrize("header", REFUSED)
def test_an_unknown_scale_is_refused_until_an_option_settles_it(header, tmp_path):
    with pytest.raises(InputError, match=REFUSED[header]):
        read(read_fixes, tmp_path, timed(header, text()))
    option = {"utc_offset": "0"} if "offset" in REFUSED[header] else {"time_scale": "utc"}
    assert_states(read(read_fixes, tmp_path, timed(header, text()), **option)[0])


@pytest.mark.parametrize(
    "note", ["gps_time: seconds since launch", "seconds since 2000", "seconds past 01/02/2000"]
)
def test_an_origin_without_a_clear_date_is_refused(note, tmp_path):
    content = timed(f"# {note}\ngps_time", count(NOON_2000, 18))
    with pytest.raises(InputError, match="no date"):
        read(read_fixes, tmp_path, content)
    options = {"time_origin": "2000-01-01T12:00", "time_scale": "gps"}
    assert_states(read(read_fixes, tmp_path, content, **options)[0])


@pytest.mark.parametrize("name", ["S", "T"])
def test_a_status_or_temperature_is_not_a_time(name, tmp_path):
    with pytest.raises(InputError, match="none of the columns is a time"):
        read(read_fixes, tmp_path, timed(name, lambda moment: moment.minute % 2))


def gmat(*prefixes):
    names = [f"{p}.{n}" for p in prefixes for n in ("X", "Y", "Z", "VX", "VY", "VZ")]
    return ",".join(["Sun_B.UTCGregorian", *names])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table(HEADER.replace("_m", "_lvlh_m")), "'LVLH' is unknown"),
        (table(HEADER.replace("_m", "_gse_m")), "'GSE' is unknown"),
        (table(HEADER.replace("_m", "_B1950_m")), "'B 1950' is unknown"),
        (table(HEADER.replace("_m", "_tod_m")), "given as TOD"),
        (table(gmat("Sat.LunaFixed"), KM), "'LunaFixed' is unknown"),
        (table(gmat("Sat.EarthMJ2000Ec"), KM), "'EarthMJ2000Ec' is unknown"),
        (table(gmat("A.EarthFixed", "B.EarthFixed"), np.c_[KM, KM]), "--satellite"),
        ("# Coordinate system: MyAxes\n" + table(), "'MyAxes' is unknown"),
        ("# frame: EME2000_RTN\n" + table(), "'EME2000_RTN' is unknown"),
        ("# Center body name: Moon (301)\n" + table(), "Earth orbits only"),
        ("# units: ft, ft/s\n" + table("utc,x,y,z,vx,vy,vz", STATES / 0.3048), "'ft' is unknown"),
        (table("utc,lat (grad),lon (grad),alt_km", KM[:, :3] / 100), "deg or rad"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_an_unknown_frame_or_unit_is_refused(content, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(read_fixes, tmp_path, content)


@pytest.mark.parametrize("name", ["Sun_B", "mag", "Target2", "V", "DefaultSC"])
def test_a_gmat_object_may_have_any_name(name, tmp_path):
    content = table(gmat("Other.EarthFixed", f"{name}.EarthFixed"), np.c_[-KM, KM])
    assert_states(read(read_orbit, tmp_path, content, satellite=name)[0])


def test_gmat_states_with_no_frame_are_in_its_default(tmp_path):
    values = teme(TIME_S) / 1000
    assumed, warned = read(read_orbit, tmp_path, table(gmat("Sat"), values))
    stated, _ = read(read_orbit, tmp_path, table(gmat("Sat.EarthMJ2000Eq"), values))
    np.testing.assert_array_equal(assumed.position_m, stated.position_m)
    assert "EME2000, was assumed" in warned


def test_a_frame_that_the_motion_cannot_show_is_reported(tmp_path):
    header = "utc,x_km,y_km,z_km"
    assert "taken as Earth-fixed" in read(read_fixes, tmp_path, table(header, KM[:3, :3]))[1]
    assert read(read_fixes, tmp_path, table(header, KM[:, :3]))[1] == ""


@pytest.mark.parametrize(
    "header",
    [
        "utc,x_foo_km,y_foo_km,z_foo_km",
        "utc,mcrf_x_km,mcrf_y_km,mcrf_z_km",
        "# positions are in the Foo frame\nutc,x_km,y_km,z_km",
        "# Coordinates in MOON_ME\nutc,x_km,y_km,z_km",
        "# Satellite-1: TOD Position\nutc,x_km,y_km,z_km",
    ],
)
def test_a_word_that_may_be_a_frame_is_refused_unless_the_motion_settles_it(header, tmp_path):
    with pytest.raises(InputError, match="may name the frame"):
        read(read_fixes, tmp_path, table(header, KM[:3, :3]))
    assert read(read_fixes, tmp_path, table(header, KM[:3, :3]), frame="itrf")[1] == ""
    assert read(read_fixes, tmp_path, table(header, KM[:, :3]))[1] == ""


@pytest.mark.parametrize("name", ["iss_{}_km", "{}_true_km", "gps_pos_{}_km"])
def test_an_ordinary_word_is_not_taken_for_a_frame(name, tmp_path):
    header = ",".join(
        ["# positions in LEO\n# POSITIONS IN KILOMETERS\nutc", *map(name.format, "xyz")]
    )
    assert "taken as Earth-fixed" in read(read_fixes, tmp_path, table(header, KM[:3, :3]))[1]


def test_a_unit_in_the_notes_holds(tmp_path):
    content = "# field in mG\n" + table("utc,bx,by,bz", np.array([[30.0, 0, 40]]))
    assert read(read_magnetometer, tmp_path, content)[0].field_nT.tolist() == [[3000, 0, 4000]]


def test_a_system_log_stamp_gives_way_to_the_rows_own_time(tmp_path):
    content = "".join(f"Mar  1 13:00:00 obc nav[12]: {line}\n" for line in table().splitlines())
    assert_states(read(read_fixes, tmp_path, content)[0])


@pytest.mark.parametrize("datum", ["W72", "999"])
def test_nmea_on_another_datum_is_refused(datum, tmp_path):
    log = (
        "$GPZDA,115958.00,04,01,2026,00,00*64\n"
        "$GPGGA,120000.000,0014.2040377,S,13555.2223094,E,1,08,1.0,554610.918,M,0.0,M,,*43\n"
    )
    assert read(read_fixes, tmp_path, "$GPDTM,W84,,0.0,N,0.0,E,0.0,W84*6F\n" + log)[0].valid.all()
    with pytest.raises(InputError, match=f"datum '{datum}'"):
        read(read_fixes, tmp_path, f"$GPDTM,{datum},,0.0,N,0.0,E,0.0,W84*66\n" + log)
