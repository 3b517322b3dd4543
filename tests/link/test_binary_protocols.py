import struct

import erfa
import numpy as np
import pytest
from support.receivers import STATE, encode, gga, new_parser, novatel_crc, parse, rmc, ubx

from fsw.timescales import parse_utc

WEEK, TOW_MS = 2303, 475_218_000  # 2024-03-01 12:00:00 UTC
NOON = parse_utc("2024-03-01T12:00:00Z")
CM = [round(100 * value) for value in STATE]
POSITION = dict(zip(("ecefX", "ecefY", "ecefZ"), CM[:3], strict=True))
VELOCITY = dict(zip(("ecefVX", "ecefVY", "ecefVZ"), CM[3:], strict=True))
UTC = {"year": 2024, "month": 3, "day": 1, "hour": 12, "min": 0}


def nav_sol(**changes):
    lock = {"gpsFix": 3, "gpsfixOK": 1, "wknSet": 1, "towSet": 1, "week": WEEK}
    return ubx("SOL", **lock | POSITION | VELOCITY | changes)


def nav_pvt(**changes):
    fields = {"validDate": 1, "validTime": 1, "fixType": 3, "gnssFixOk": 1, "height": 500_000_000}
    return ubx("PVT", **UTC | fields | changes)


def test_nav_sol_gives_the_time_to_the_nanosecond():
    [fix] = parse(nav_sol(fTOW=-123456))
    assert fix.valid and fix.has_velocity and fix.time == NOON - 123456
    assert fix.state == pytest.approx(STATE, abs=0.0051)


@pytest.mark.parametrize("changes", [{"gpsFix": 2}, {"gpsFix": 5}, {"gpsfixOK": 0}, {"wknSet": 0}])
def test_nav_sol_needs_lock_and_a_week(changes):
    assert [fix.valid for fix in parse(nav_sol(**changes))] == [False]


def test_nav_pvt_uses_ellipsoidal_height_and_turns_the_velocity():
    [fix] = parse(nav_pvt(lat=0, lon=90, hMSL=1, velN=1_000_000, velE=7_000_000, velD=-20_000))
    position_m = erfa.gd2gc(erfa.WGS84, np.pi / 2, 0, 500e3)
    assert fix.time == NOON
    assert fix.state == pytest.approx([*position_m, -7000, 20, 1000], abs=1e-3)


@pytest.mark.parametrize(
    "tow_ms, date, utc",
    [
        (5_000, {"day": 2}, "2024-03-02T23:59:47Z"),
        (604_799_000, {"day": 2}, "2024-03-02T23:59:41Z"),
        (18_000, {"day": 3}, "2024-03-03T00:00:00Z"),
    ],
)
def test_the_week_turns_before_the_utc_day_does(tow_ms, date, utc):
    assert parse(nav_pvt(tow_ms=tow_ms, **date))[0].time == parse_utc(utc)


@pytest.mark.parametrize(
    "clock",
    [
        ubx("TIMEGPS", week=WEEK, towValid=1, weekValid=1),
        ubx("TIMEUTC", validTOW=1, validWKN=1, **UTC),
    ],
)
def test_separate_messages_make_one_fix(clock):
    [fix] = parse(ubx("POSECEF", pAcc=900, **POSITION) + ubx("VELECEF", **VELOCITY) + clock)
    assert fix.valid and fix.has_velocity and fix.time == NOON
    assert fix.state == pytest.approx(STATE, abs=0.0051)


def test_a_velocity_of_another_epoch_is_not_taken():
    data = ubx("POSECEF", pAcc=900, **POSITION) + ubx("VELECEF", TOW_MS + 1000, **VELOCITY)
    assert [(fix.valid, fix.has_velocity) for fix in parse(data, NOON)] == [(True, False)]


def test_a_lone_position_is_believed_only_while_its_error_is_small():
    assert not parse(ubx("POSECEF", pAcc=10**6, **POSITION), NOON)[0].valid


def test_a_rolled_over_week_is_undone_by_the_reference():
    assert parse(nav_sol(week=WEEK - 1024), NOON + 10**16)[0].time == NOON


def test_nmea_yields_to_a_protocol_with_velocity():
    data = b""
    for second in range(5):
        clock = f"12000{second}.00"
        data += rmc(clock) + gga(clock) + encode("ubx_pvt", NOON + second * 10**9)
    fixes = parse(data)
    assert [fix.time - NOON for fix in fixes] == [second * 10**9 for second in range(5)]
    assert all(fix.has_velocity for fix in fixes[1:])


def bestxyz(position_status=0, velocity_status=0, kind=16, latency_s=0.0, clock=180, state=STATE):
    header = struct.pack(
        "<3sBHBBHHBBHIIHH", b"\xaa\x44\x12", 28, 241, 0, 32, 112, 0, 0, clock, WEEK, TOW_MS, 0, 0, 0
    )
    body = struct.pack("<II3d12x", position_status, kind, *state[:3])
    body += struct.pack("<II3d12x4xf16x", velocity_status, 8, *state[3:], latency_s)
    return header + body + struct.pack("<I", novatel_crc(header + body))


def test_bestxyz_in_binary():
    [fix] = parse(bestxyz())
    assert fix.valid and fix.has_velocity and fix.time == NOON
    assert list(fix.state) == list(STATE)


@pytest.mark.parametrize(
    "changes", [{"position_status": 1}, {"kind": 19}, {"clock": 20}, {"state": STATE * np.nan}]
)
def test_bestxyz_without_a_measured_position_and_time_is_not_valid(changes):
    assert [fix.valid for fix in parse(bestxyz(**changes))] == [False]


def test_bestxyz_may_lack_only_velocity():
    [fix] = parse(bestxyz(velocity_status=1))
    assert fix.valid and not fix.has_velocity


def test_a_coarse_clock_is_flagged():
    parser = new_parser()
    parse(bestxyz(clock=120), parser=parser)
    assert parser.coarse_time and parser.coarse_fixes == 1


def test_velocity_latency_is_removed():
    """On a circular equatorial orbit the Earth-fixed velocity turns at a known rate."""
    radius_m = 7e6
    rate = (3.986004415e14 / radius_m**3) ** 0.5 - 7.2921158553e-5
    speed_mps, turned = rate * radius_m, -0.25 * rate
    state = [radius_m, 0, 0, -speed_mps * np.sin(turned), speed_mps * np.cos(turned), 0]
    [fix] = parse(bestxyz(latency_s=0.25, state=state))
    assert fix.state[3:] == pytest.approx([0, speed_mps, 0], abs=1e-3)
