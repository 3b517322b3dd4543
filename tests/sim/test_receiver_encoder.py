"""The simulated receivers' bytes, read by other libraries."""

import datetime
import io
import struct

import erfa
import numpy as np
import pytest
from pynmeagps import NMEAReader
from pyubx2 import ERR_RAISE, UBXReader
from support.receivers import STATE, encode, novatel_crc

from fsw.timescales import parse_utc

TIME = parse_utc("2024-03-01T12:34:56.789Z")
WEEK, TOW_MS = 2303, 477_314_789
LONGITUDE, LATITUDE, HEIGHT_M = erfa.gc2gd(erfa.WGS84, STATE[:3])
EAST = np.array([-np.sin(LONGITUDE), np.cos(LONGITUDE), 0])
UP = np.r_[np.cos(LATITUDE) * np.array([np.cos(LONGITUDE), np.sin(LONGITUDE)]), np.sin(LATITUDE)]
NED_MPS = np.array([np.cross(UP, EAST), EAST, -UP]) @ STATE[3:]


def messages(name, **options):
    stream = io.BytesIO(encode(name, TIME, **options))
    return {message.identity: message for _, message in UBXReader(stream, quitonerror=ERR_RAISE)}


def ecef(position, velocity):
    values = [position.ecefX, position.ecefY, position.ecefZ]
    return np.array([*values, velocity.ecefVX, velocity.ecefVY, velocity.ecefVZ]) / 100


def test_nav_pvt():
    pvt = messages("ubx_pvt")["NAV-PVT"]
    assert (pvt.iTOW, pvt.fixType, pvt.gnssFixOk, pvt.validDate) == (TOW_MS, 3, 1, 1)
    clock = (pvt.year, pvt.month, pvt.day, pvt.hour, pvt.min, pvt.second, pvt.nano)
    assert clock == (2024, 3, 1, 12, 34, 56, 789_000_000)
    assert [pvt.lat, pvt.lon] == pytest.approx(np.degrees([LATITUDE, LONGITUDE]), abs=1e-7)
    assert pvt.height == pytest.approx(1e3 * HEIGHT_M, abs=1)
    assert [pvt.velN, pvt.velE, pvt.velD] == pytest.approx(1e3 * NED_MPS, abs=1)
    assert messages("ubx_pvt", valid=False)["NAV-PVT"].gnssFixOk == 0


def test_nav_sol():
    sol = messages("ubx_sol")["NAV-SOL"]
    assert (sol.week, sol.iTOW, sol.gpsFix, sol.gpsfixOK, sol.numSV) == (WEEK, TOW_MS, 3, 1, 9)
    assert ecef(sol, sol) == pytest.approx(STATE, abs=0.0051)


def test_separate_ubx_messages():
    read = messages("ubx_ecef")
    assert {message.iTOW for message in read.values()} == {TOW_MS}
    assert (read["NAV-TIMEGPS"].week, read["NAV-TIMEGPS"].leapS) == (WEEK, 18)
    assert read["NAV-STATUS"].gpsFix == 3
    assert ecef(read["NAV-POSECEF"], read["NAV-VELECEF"]) == pytest.approx(STATE, abs=0.0051)


def test_nmea():
    lines = encode("nmea", TIME).splitlines(keepends=True)
    rmc, gga = map(NMEAReader.parse, lines)
    assert max(map(len, lines)) <= 82
    assert rmc.date == datetime.date(2024, 3, 1)
    assert rmc.time == gga.time == datetime.time(12, 34, 56, 789000)
    assert [gga.lat, gga.lon] == pytest.approx(np.degrees([LATITUDE, LONGITUDE]), abs=1e-7)
    assert gga.sep != 0 and gga.alt + gga.sep == pytest.approx(HEIGHT_M, abs=0.051)
    assert rmc.spd * 1852 / 3600 == pytest.approx(np.hypot(*NED_MPS[:2]), abs=0.03)


def test_nmea_names_a_leap_second():
    assert b",235960.500," in encode("nmea", parse_utc("2016-12-31T23:59:60.5Z"))


def test_bestxyz_in_ascii():
    text, crc = encode("novatel_ascii", TIME)[1:].split(b"*")
    header, body = (part.split(b",") for part in text.split(b";"))
    assert int(crc, 16) == novatel_crc(text)
    assert (len(header), len(body), int(header[5]), float(header[6])) == (
        10,
        28,
        WEEK,
        TOW_MS / 1e3,
    )
    assert [float(value) for value in body[2:5] + body[10:13]] == list(STATE)


def test_bestxyz_in_binary():
    data = encode("novatel_binary", TIME)
    assert len(data) == 144 and novatel_crc(data) == 0
    assert struct.unpack_from("<4xH2xH4xHI", data) == (241, 112, WEEK, TOW_MS)
    assert struct.unpack_from("<8x3d20x3d", data, 28) == tuple(STATE)
