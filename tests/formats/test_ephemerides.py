"""SP3, OEM and STK files."""

from datetime import timedelta

import numpy as np
import pytest
from support.files import GPS_NS, MOMENTS, STATES, TIME_S, assert_states, read, save, teme

from fsw.errors import InputError, NoAnswerError
from fsw.formats import read_orbit, write_oem, write_orbit
from fsw.formats.inertial import rotate_from_itrf, rotate_to_itrf
from fsw.interpolation import interpolate
from fsw.series import Orbit
from fsw.timescales import parse_utc

AHEAD_OF_UTC_S = {"UTC": 0, "GPS": 18, "GAL": 18, "BDT": 4, "TAI": 37, "TT": 69.184}
ORBIT = Orbit(GPS_NS, STATES[:, :3], STATES[:, 3:], name="Étoile\nMETA_STOP", object_id="2018-031B")


def sp3(system="GPS", version="d", per_mps=10, satellites=("L01",)):
    lines = [
        f"#{version}{'PV'[per_mps > 0]}2024  3  1 12  0  0.00000000      80 ORBIT IGS20 FIT  TST",
        "## 2303 475200.00000000    30.00000000 60370 0.5000000000000",
        f"+{len(satellites):5d}   " + "".join(satellites).ljust(51).replace("   ", "  0"),
        f"%c L  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* a comment",
    ]
    for moment, state in zip(MOMENTS, STATES, strict=True):
        t = moment + timedelta(seconds=AHEAD_OF_UTC_S.get(system, 0))
        lines.append(f"*  {t.year} {t.month:2} {t.day:2} {t.hour:2} {t.minute:2} {t.second:11.8f}")
        for name in satellites:
            own = state if name == "L01" else -state
            records = {"P": own[:3] / 1000, "V": own[3:] * per_mps}
            for kind in "PV" if per_mps else "P":
                lines.append(
                    kind + name + "".join(f"{x:14.6f}" for x in (*records[kind], 999999.999999))
                )
    return "\n".join([*lines, "EOF", ""])


def segment(rows=slice(None), states=STATES, system="UTC", **keys):
    times = [
        (m + timedelta(seconds=AHEAD_OF_UTC_S.get(system, 0))).isoformat() for m in MOMENTS[rows]
    ]
    keys = {
        "OBJECT_NAME": "TEST",
        "OBJECT_ID": "2018-031B",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "ITRF2014",
        "TIME_SYSTEM": system,
        "START_TIME": times[0],
        "STOP_TIME": times[-1],
    } | keys
    data = (
        " ".join([t, *map(repr, (s / 1000).tolist())])
        for t, s in zip(times, states[rows], strict=True)
    )
    meta = (f"{key} = {value}" for key, value in keys.items())
    return "\n".join(["META_START", *meta, "META_STOP", "COMMENT mass = 4 kg", *data, ""])


def oem(*segments):
    header = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2024-03-02T00:00:00\nORIGINATOR = TEST\n"
    return header + "".join(segments or [segment()])


@pytest.mark.parametrize(
    ("system", "version"), [("GPS", "c"), ("GAL", "d"), ("BDT", "d"), ("TAI", "c"), ("UTC", "d")]
)
def test_sp3_in_each_time_system(system, version, tmp_path):
    orbit, warned = read(read_orbit, tmp_path, sp3(system, version))
    assert_states(orbit)
    assert warned == ""


def test_sp3_velocities_are_checked_against_positions(tmp_path):
    orbit, warned = read(read_orbit, tmp_path, sp3(per_mps=1))
    assert_states(orbit)
    assert "should be in dm/s; the positions show m/s" in warned


def test_sp3_without_velocities(tmp_path):
    assert_states(read(read_orbit, tmp_path, sp3(per_mps=0))[0], mps=0.05)


def test_sp3_of_several_satellites(tmp_path):
    text = sp3(satellites=("G07", "L01"))
    with pytest.raises(InputError, match=r"\(G07, L01\); choose with --satellite"):
        read(read_orbit, tmp_path, text)
    assert_states(read(read_orbit, tmp_path, text, satellite="l01")[0])


def test_sp3_absent_positions_manoeuvres_and_a_cut(tmp_path):
    lines = sp3().split("\n")
    lines[7 + 3 * 5] = "PL01" + f"{0:14.6f}" * 4
    lines[7 + 3 * 40] = lines[7 + 3 * 40].ljust(78) + "M"
    orbit, warned = read(read_orbit, tmp_path, "\n".join(lines[:-3])[:-20])
    assert_states(orbit, np.delete(np.arange(79), 5))
    assert orbit.breaks_ns == (GPS_NS[40],)
    assert "cut short" in warned
    assert "dropped 1 row without a position" in warned


def test_sp3_that_has_lost_its_spacing(tmp_path):
    text = "\n".join(" ".join(line.split()) for line in sp3().split("\n"))
    assert_states(read(read_orbit, tmp_path, text)[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sp3("XYZ"), "line 4: the time system 'XYZ' is unknown; give --time-scale"),
        (sp3(version="e"), "version e"),
        (sp3().replace("PL01", "PL01 bad", 1), "line 8: "),
        (oem(segment(REF_FRAME="RTN")), "line 8: the frame 'RTN' is unknown; give --frame"),
        (oem(segment(CENTER_NAME="MOON")), "line 7: .*Earth orbits only"),
        (oem(segment(system="MET")), "line 9: .*--time-scale"),
        (oem().replace("= 2.0", "= 4.0"), "version 4.0"),
        (oem() + "2024-03-01T12:40:00 1 2 3\n", "line 94: a state is a time and six numbers"),
        (oem(segment(states=STATES * 1000)), "--length-unit m"),
        (oem(segment(), segment(OBJECT_NAME="OTHER")), "--satellite"),
        (oem(segment(states=teme(TIME_S))), "inertial"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(read_orbit, tmp_path, text)


@pytest.mark.parametrize("system", ["UTC", "GPS", "TAI", "TT"])
def test_oem_in_each_time_system_with_a_covariance(system, tmp_path):
    covariance = "COVARIANCE_START\nEPOCH = 2024-03-01T12:00:00\n1.0\n2.0 3.0\nCOVARIANCE_STOP\n"
    orbit, warned = read(read_orbit, tmp_path, oem(segment(system=system), covariance))
    assert_states(orbit)
    assert (orbit.name, orbit.object_id, warned) == ("TEST", "2018-031B", "")


def test_oem_segments_are_never_interpolated_across(tmp_path):
    burn = STATES + np.array([5000, 0, 0, 0, 0, 0])
    text = oem(segment(slice(0, 31)), segment(slice(30, 60), burn), segment(slice(60, 80)))
    orbit, _ = read(read_orbit, tmp_path, text)
    write_orbit(tmp_path / "again.csv", orbit)
    write_oem(tmp_path / "again.oem", orbit)
    near_ns = GPS_NS[30] + np.array([-15, 15]) * 10**9
    expected_m = interpolate(ORBIT, near_ns).position_m + np.array([[0, 0, 0], [5000, 0, 0]])
    for found in (orbit, read_orbit(tmp_path / "again.csv"), read_orbit(tmp_path / "again.oem")):
        np.testing.assert_allclose(
            interpolate(found, near_ns).position_m, expected_m, rtol=0, atol=1
        )
        with pytest.raises(NoAnswerError, match="between segments"):
            interpolate(found, GPS_NS[60] - 10**9)


def test_an_sp3_epoch_that_fits_nowhere_is_refused(tmp_path):
    lines = sp3().split("\n")
    row = [n for n, line in enumerate(lines) if line.startswith("*")][5]
    lines[row] = "*  2024  3  1 15 75  0.00000000"
    with pytest.raises(InputError, match=f"line {row + 1}: the epoch is not a valid time"):
        read(read_orbit, tmp_path, "\n".join(lines))


def test_sp3_frame_is_understood_or_refused(tmp_path):
    for label in ("CTS  ", "UNDEF", "PZ-90", "ITRF2020"):
        assert_states(read(read_orbit, tmp_path, sp3().replace("IGS20", label))[0])
    for label, cause in (("FOO  ", "'FOO' is unknown"), ("ECI  ", "not which one")):
        with pytest.raises(InputError, match=cause):
            read(read_orbit, tmp_path, sp3().replace("IGS20", label))


def test_oem_useable_span_and_segments_in_different_frames(tmp_path):
    first = segment(slice(0, 45), USEABLE_STOP_TIME=MOMENTS[39].isoformat())
    second = segment(slice(40, 80), teme(TIME_S), REF_FRAME="TEME")
    orbit, warned = read(read_orbit, tmp_path, oem(first, second))
    assert_states(orbit, metres=20, mps=0.03)
    assert "dropped 5 rows outside a segment's useable span" in warned


def test_an_oem_that_stops_early_is_pointed_out(tmp_path):
    assert "cut short" in read(read_orbit, tmp_path, "\n".join(oem().split("\n")[:50]))[1]


# Vallado's worked example of 2004-04-06: one state in each frame, in km.
VALLADO_ITRF = [-1033.4793830, 7901.2952754, 6380.3565958, -3.225636520, -2.872451450, 5.531924446]
VALLADO = {
    "teme": [5094.18016210, 6127.64465950, 6380.34453270, -4.746131487, 0.785818041, 5.531931288],
    "gcrf": [5102.508958, 6123.011401, 6378.136928, -4.74322016, 0.79053650, 5.533755528],
    "eme2000": [5102.5096, 6123.01152, 6378.1363, -4.7432196, 0.7905366, 5.53375619],
    "tod": [5094.5147804, 6127.3664612, 6380.3445328, -4.746088567, 0.786077222, 5.531931288],
    "mod": [5094.0290167, 6127.8709363, 6380.2478885, -4.746262495, 0.786014149, 5.531791025],
}


@pytest.mark.parametrize("frame", VALLADO)
def test_inertial_frames_match_a_published_example(frame):
    time = np.array([parse_utc("2004-04-06T07:51:28.386009")])
    position, velocity = np.array(VALLADO[frame]).reshape(2, 1, 3)
    rotate_to_itrf(frame, time, position, velocity)
    # The example holds UT1 at its value for midnight, which is 0.3 m. The 1980 nutation behind
    # its J2000 and of-date states is a further metre off today's.
    tolerance_km = 4e-4 if frame in ("teme", "gcrf") else 1.5e-3
    np.testing.assert_allclose(position[0], VALLADO_ITRF[:3], rtol=0, atol=tolerance_km)
    np.testing.assert_allclose(velocity[0], VALLADO_ITRF[3:], rtol=0, atol=2e-6)
    rotate_from_itrf(frame, time, position, velocity)
    np.testing.assert_allclose(np.ravel([position, velocity]), VALLADO[frame], rtol=0, atol=1e-6)


def test_a_date_beyond_the_earth_orientation_table_is_pointed_out(tmp_path):
    text = oem(segment(states=teme(TIME_S), REF_FRAME="TEME")).replace("2024-03-01", "2090-03-01")
    assert "500 m off" in read(read_orbit, tmp_path, text)[1]


@pytest.mark.filterwarnings("ignore")
def test_another_library_reads_our_oem_and_we_read_its_xml(tmp_path):
    from oem import OrbitEphemerisMessage

    write_oem(tmp_path / "ours.oem", ORBIT)
    theirs = OrbitEphemerisMessage.open(tmp_path / "ours.oem")
    assert [state.epoch.datetime for state in theirs.states] == MOMENTS
    np.testing.assert_allclose([s.vector * 1000 for s in theirs.states], STATES, rtol=0, atol=1e-6)
    assert theirs.segments[0].metadata["OBJECT_NAME"] == "Etoile META_STOP"
    theirs.save_as(tmp_path / "theirs.xml", file_format="xml")
    assert_states(read_orbit(tmp_path / "theirs.xml"))


@pytest.mark.parametrize("frame", ["eme2000", "gcrf", "teme"])
def test_an_inertial_oem_reads_back(frame, tmp_path):
    write_oem(tmp_path / "o.oem", ORBIT, frame)
    assert f"REF_FRAME = {frame.upper()}" in (tmp_path / "o.oem").read_text()
    assert_states(read_orbit(tmp_path / "o.oem"), metres=1e-3, mps=1e-6)


def test_a_long_gap_ends_a_segment_of_a_written_oem(tmp_path):
    rows = np.r_[0:20, 60:80]
    write_oem(tmp_path / "o.oem", Orbit(GPS_NS[rows], STATES[rows, :3], STATES[rows, 3:]))
    assert read_orbit(tmp_path / "o.oem").breaks_ns == (GPS_NS[60],)


def test_an_stk_ephemeris(tmp_path):
    rows = (
        " ".join(f"{x:.14e}" for x in (t, *s / 1000)) for t, s in zip(TIME_S, STATES, strict=True)
    )
    head = (
        "stk.v.11.0\nBEGIN Ephemeris\nScenarioEpoch  1 Mar 2024 12:00:00.000\nCentralBody Earth\n"
    )
    head += "CoordinateSystem Fixed\nDistanceUnit Kilometers\n\nEphemerisTimePosVel\n\n"
    assert_states(read_orbit(save(tmp_path, head + "\n".join(rows) + "\n\nEND Ephemeris\n")))
