"""A receiver that measures the simulated sky, read and solved by other people's programs."""

import os
import shutil
import struct
import subprocess
from collections import defaultdict

import novatel_edie as edie
import novatel_edie.oem
import numpy as np
import pytest
from scipy.integrate import simpson
from support.sky import (
    LIGHT_MPS,
    PERFECT,
    QUIET,
    UBLOX,
    WAVELENGTHS_M,
    listen,
    pulse_errors_s,
    scenario_of,
    ubx_messages,
)

from fsw._native import ffi, lib
from fsw.errors import InputError
from fsw.sim.truth import truth_orbit
from fsw.sim.world import World

SIGNAL = np.dtype(
    {
        "names": ["code_m", "cycles", "doppler_hz", "prn", "band", "lock_ms", "flags"],
        "formats": ["f8", "f8", "f4", "u1", "u1", "u2", "u1"],
        "offsets": [0, 8, 16, 21, 22, 24, 30],
        "itemsize": 32,
    }
)
HALF_CYCLE_KNOWN = 4
needs_rtklib = pytest.mark.skipif(
    shutil.which("rnx2rtkp") is None and os.environ.get("CI") != "true", reason="needs RTKLIB"
)


def frames(heard, start):
    """The payloads of one kind of UBX message. pyubx2 is too slow for many."""
    for sent in heard:
        while sent:
            length = int.from_bytes(sent[4:6], "little")
            if sent[2:4] == start:
                yield sent[6 : 6 + length]
            sent = sent[8 + length :]


def epochs(heard):
    """The signals of each RXM-RAWX, by its time of week."""
    return {
        struct.unpack_from("<d", payload)[0]: np.frombuffer(payload[16:], SIGNAL)
        for payload in frames(heard, b"\x02\x15")
    }


def tracks(heard, band=0):
    """Each satellite's signals, if it is there at every epoch from the 40th."""
    found, later = defaultdict(list), list(epochs(heard).values())[40:]
    for signals in later:
        for signal in signals[signals["band"] == band]:
            found[int(signal["prn"])].append(signal)
    return {prn: np.array(rows) for prn, rows in found.items() if len(rows) == len(later)}


def fixes(scenario, heard):
    """Each NAV-SOL's count of satellites, and the error of its position and velocity."""
    rows = [struct.unpack("<I4xHB1x3i4x3i7xB4x", sent) for sent in frames(heard, b"\x01\x06")]
    rows = np.array(rows)
    errors = rows[:, 3:9] / 100 - truth_at(scenario, rows[:, 1] * 604800 + rows[:, 0] / 1000)
    return rows[:, 9], errors


def truth_at(scenario, gps_s):
    start_s = truth_orbit(scenario, time_s=np.zeros(1)).gps_ns[0] // 10**9
    orbit = truth_orbit(scenario, time_s=gps_s - start_s)
    return np.hstack([orbit.position_m, orbit.velocity_mps])


def rtklib_errors(scenario, seconds, folder, ionosphere="off"):
    """Of RTKLIB's single-point positions and velocities."""
    (folder / "gps.log").write_bytes(b"".join(listen(scenario, seconds)))
    options = f"pos1-ionoopt={ionosphere} pos1-tropopt=off pos1-elmask=5 out-solformat=xyz"
    options += " out-outvel=on out-timeform=tow out-timendec=9 out-outhead=off"
    (folder / "options").write_text("\n".join(options.split()) + "\n")
    maker = "ubx" if scenario.receivers[0].protocol.startswith("ubx") else "nov"
    for command in (
        f"convbin -r {maker} -v 3.03 -od gps.log",
        "rnx2rtkp -k options -p 0 -o solved gps.obs gps.nav",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    rows = np.loadtxt(folder / "solved", comments="%", ndmin=2)
    assert len(rows) > 0.6 * seconds
    return rows[:, [2, 3, 4, 15, 16, 17]] - truth_at(scenario, rows[:, 0] * 604800 + rows[:, 1])


def rms(vectors):
    return np.sqrt(np.square(vectors).sum(axis=1).mean())


@needs_rtklib
@pytest.mark.parametrize(
    "changes",
    [
        UBLOX | {"gps1.raw.clock": "free", "gps1.raw.clock_drift_ppm": 10},
        UBLOX | {"start": "2025-03-01T23:58:42Z"},  # a minute before the week ends
        {"gps1.raw.clock_drift_ppm": -10, "seed": 2},
        {"gps1.raw.measurements": "range", "gps1.raw.clock": "steered", "seed": 3},
    ],
)
def test_rtklib_finds_the_orbit_in_a_perfect_sky(changes, tmp_path):
    errors = rtklib_errors(scenario_of(PERFECT, changes), 120, tmp_path)
    # What is left is the message's rounding, chiefly of the clock to 14 cm. RTKLIB's Doppler
    # is to first order in the light's time, which costs centimetres a second in orbit.
    assert rms(errors[:, :3]) < 0.2 and rms(errors[:, 3:]) < 0.1


@needs_rtklib
def test_rtklib_removes_the_ionosphere_with_two_frequencies(tmp_path):
    storm = {"sky.solar_flux_sfu": 300, "orbit.altitude_km": 300, "gps1.raw.frequencies": 2}
    scenario = scenario_of(PERFECT, storm, {"orbit.raan_deg": 10})
    assert rms(rtklib_errors(scenario, 120, tmp_path)[:, :3]) > 10
    assert rms(rtklib_errors(scenario, 120, tmp_path, "dual-freq")[:, :3]) < 0.4


@needs_rtklib
def test_rtklib_finds_the_antenna_and_the_usual_errors(tmp_path):
    scenario = scenario_of(PERFECT, {"gps1.raw.offset_m": [5, 0, 0]})
    up = truth_orbit(scenario, time_s=np.array([75.0])).position_m[0]
    errors_m = rtklib_errors(scenario, 120, tmp_path)[:, :3]
    assert errors_m.mean(axis=0) == pytest.approx(5 * up / np.linalg.norm(up), abs=0.4)
    assert 1.5 < rms(rtklib_errors(scenario_of(), 120, tmp_path)[:, :3]) < 15


def novatel_logs(*changes):
    parser = edie.oem.Parser()
    logs = defaultdict(list)
    for sent in listen(scenario_of({"gps1.raw.frequencies": 2}, *changes), 45):
        parser.write(sent)
        for log in parser:
            logs[log.name].append(log)
    return logs


def test_novatels_decoder_reads_what_pyubx2_reads():
    heard = listen(scenario_of(UBLOX, {"gps1.raw.frequencies": 2}), 45)
    rawx = ubx_messages(heard[-1:], "RXM-RAWX")[0]
    names = ("svId", "prMes", "cpMes", "doMes", "locktime", "cno")
    theirs = [[getattr(rawx, f"{n}_{k + 1:02}") for n in names] for k in range(rawx.numMeas)]
    assert rawx.numMeas > 12 and (rawx.week, rawx.leapS) == (2355, 18)
    for name in ("range", "rangecmp"):
        log = novatel_logs({"gps1.raw.measurements": name})["RANGE"][-1]
        assert log.header.milliseconds == 1000 * rawx.rcvTow
        ours = [[o.sv_prn, o.psr, -o.adr, o.dop, 1e3 * o.lock_time, o.C_No] for o in log.obs]
        assert (np.abs(np.subtract(ours, theirs)).max(axis=0) <= [0, 0.01, 0.01, 0.01, 0, 1]).all()


@needs_rtklib
def test_gpsephem_holds_what_rtklib_reads_in_the_subframes(tmp_path):
    rtklib_errors(scenario_of(), 120, tmp_path)
    lines = (tmp_path / "gps.nav").read_text().partition("END OF HEADER")[2].splitlines()[1:]
    # RINEX's order, with a dash for what the log has in another form.
    names = "af0 af1 af2 iode1 crs delta_n m0 cuc ecc cus - toe cic omega0 cis i0 crc omega"
    names = (names + " omega_dot i_dot - wn - - health7 tgd iodc").split()
    logs = novatel_logs({"gps1.raw.ephemerides": "gpsephem"})["GPSEPHEM"]
    assert len(logs) > 6
    for log in logs:
        first = next(k for k, line in enumerate(lines) if line[:3] == f"G{log.satellite_id:02}")
        values = " ".join(lines[first : first + 7])[23:].replace("D", "e").split()
        theirs = dict(zip(names, map(float, values), strict=True))
        ours = {name: getattr(log, name) for name in names if name != "-"} | {"-": theirs["-"]}
        assert ours == pytest.approx(theirs, rel=1e-11, abs=0)
        assert log.a == pytest.approx(float(values[10]) ** 2, abs=1e-3)


@pytest.mark.parametrize(
    "command, at_first, in_a_minute",
    [
        ("ONCHANGED", True, range(8, 16)),
        ("ONNEW", False, range(8, 16)),
        ("ONTIME 10", True, range(50, 100)),
        ("ONTIME 0", False, [0]),
        ("WHENEVER", False, [0]),
    ],
)
def test_a_novatel_obeys_the_trigger_of_its_ephemeris_log(command, at_first, in_a_minute):
    world, counts = World(scenario_of(QUIET, {"fault": [{"kind": "forget", "at_s": 0}]})), []
    port = ffi.addressof(world.c.receivers[0], "port")
    for second in range(140):
        counts.append(world.sense().receivers[0].count(b"\xaa\x44\x12\x1c\x29\x00"))
        world.act((second != 60, False), (0, 0, 0))
        sent = f"LOG RAWEPHEMB {command}\r\n".encode() * (second == 72)
        lib.sim_receiver_port_hear(port, 9600, sent, len(sent))
    assert not any(counts[:73]) and any(counts[73:76]) == at_first and sum(counts) in in_a_minute


def test_the_carrier_follows_the_code_and_the_doppler():
    misses_hz = []
    for track in tracks(listen(scenario_of(PERFECT, UBLOX), 80)).values():
        carrier_m = WAVELENGTHS_M[0] * track["cycles"]
        assert np.ptp(carrier_m - track["code_m"]) < 0.02  # of wind-up
        gained = track["cycles"][-1] - track["cycles"][0]
        misses_hz.append((gained + simpson(track["doppler_hz"].astype(float))) / (len(track) - 1))
    # The clock's own noise is common to all, and 0.3 m in a second.
    assert abs(misses_hz[0]) < 1 and np.ptp(misses_hz) * WAVELENGTHS_M[0] < 0.003


def test_the_ionosphere_delays_the_code_and_advances_the_carrier():
    changes = {"sky.solar_flux_sfu": 300, "gps1.raw.frequencies": 2}
    heard = listen(scenario_of(PERFECT, UBLOX, changes), 120)
    first, second = tracks(heard), tracks(heard, band=3)
    swings_m = []
    for prn in second:
        code_m = second[prn]["code_m"] - first[prn]["code_m"]
        carrier_m = np.array([-first[prn]["cycles"], second[prn]["cycles"]]).T @ WAVELENGTHS_M
        assert np.ptp(code_m + carrier_m) < 0.01
        swings_m.append(np.ptp(code_m))
    assert max(swings_m) > 0.5


def test_the_code_scatters_as_it_is_told():
    changes = {"gps1.raw.code_noise_m": 2, "gps1.raw.half_angle_deg": 55}
    found = tracks(listen(scenario_of(PERFECT, UBLOX, changes), 300)).values()
    scatter_m = [np.std(track["code_m"] - WAVELENGTHS_M[0] * track["cycles"]) for track in found]
    assert min(scatter_m) > 1.2 and max(scatter_m) < 2.8


def test_multipath_is_slow_and_stays_out_of_the_carrier():
    heard = listen(scenario_of(PERFECT, UBLOX, {"gps1.raw.multipath_m": 1}), 400)
    clean = tracks(listen(scenario_of(PERFECT, UBLOX), 400))
    code_m, cycles = (
        np.array([track[key] - clean[prn][key] for prn, track in tracks(heard).items()])
        for key in ("code_m", "cycles")
    )
    assert 0.6 < code_m.std() < 1.6 and np.diff(code_m).std() < 0.05
    assert 0.005 < WAVELENGTHS_M[0] * cycles.std() < 0.02


@pytest.mark.parametrize("fraction", [0, 1])
def test_a_slip_resets_the_lock_time_unless_it_is_unflagged(fraction):
    changes = {"gps1.raw.slips_per_hour": 60, "gps1.raw.unflagged_fraction": fraction}
    rows = []
    for track in tracks(listen(scenario_of(PERFECT, UBLOX, changes), 150)).values():
        track = track[track["flags"] & HALF_CYCLE_KNOWN != 0]
        slips = np.diff(track["cycles"] - track["code_m"] / WAVELENGTHS_M[0])
        assert slips == pytest.approx(np.round(slips), abs=0.05)
        rows += [(round(slip), ms) for slip, ms in zip(slips, track["lock_ms"][1:], strict=True)]
    after_slips_ms = [lock_ms for slip, lock_ms in rows if slip]
    assert len(after_slips_ms) > 10
    assert (max(after_slips_ms) < 9000) == (fraction == 0)


@pytest.mark.parametrize(
    "clock, code_ms, carrier_ms, tag_ms",
    [("jumping", 1, 1, 0), ("code-jumping", 1, 0, 0), ("free", 0, 0, 1), ("steered", 0, 0, 0)],
)
def test_each_clock_makes_its_own_kind_of_jump(clock, code_ms, carrier_ms, tag_ms):
    changes = {"gps1.raw.clock": clock, "gps1.raw.clock_drift_ppm": 10}
    heard = listen(scenario_of(PERFECT, UBLOX, changes), 160)
    track = next(iter(tracks(heard).values()))
    ranges_m = track["code_m"], WAVELENGTHS_M[0] * track["cycles"]
    jumps_ms = [1e3 * np.abs(np.diff(each, 2)).max() / LIGHT_MPS for each in ranges_m]
    tags_ms = 1e3 * (np.diff(list(epochs(heard))[40:]) - 1).max()
    assert [*jumps_ms, tags_ms] == pytest.approx([code_ms, carrier_ms, tag_ms], abs=0.001)


def test_the_pulse_is_coarse_until_the_first_fix_and_then_holds_over():
    blind = [{"kind": "no-lock", "at_s": 60}]
    errors_s = np.abs(pulse_errors_s(scenario_of(QUIET, {"fault": blind}), 600))
    assert errors_s[:18].min() > 1e-3 and errors_s[:18].max() < 0.02
    assert errors_s[40:58].max() < 1.1e-6 and 1.1e-6 < errors_s[60:].max() < 1e-4


def test_with_under_four_satellites_there_are_measurements_and_no_fix():
    scenario = scenario_of(UBLOX, {"magnetometer.attitude": "tumbling"})
    heard = listen(scenario, 900)
    used, _ = fixes(scenario, heard)
    seen = np.array([payload[11] for payload in frames(heard, b"\x02\x15")])
    assert set(range(2, 8)) < set(seen) and (used <= seen).all()
    assert set(used) > {0, 4} and not set(used) & {1, 2, 3}


@pytest.mark.parametrize("backup, again_s", [(True, range(3)), (False, range(18, 38))])
def test_a_fix_waits_for_the_message_unless_it_was_kept(backup, again_s):
    scenario = scenario_of(QUIET, UBLOX, {"gps1.raw.backup_power": backup})
    used, _ = fixes(scenario, listen(scenario, 150, lambda second: not 60 <= second < 90))
    assert np.argmax(used > 0) in range(18, 38)
    assert np.argmax(used[60:] > 0) in again_s


def test_a_faulty_satellite_spoils_the_fix_until_it_says_that_it_is_unhealthy():
    prn = next(iter(tracks(listen(scenario_of(PERFECT, UBLOX), 200))))
    faults = [
        {"kind": "satellite", "at_s": 60, "prn": prn, "range_m": 50, "code_only": True},
        {"kind": "unhealthy", "at_s": 100, "prn": prn},
    ]
    scenario = scenario_of(PERFECT, UBLOX, {"fault": faults})
    heard = listen(scenario, 200)
    errors = fixes(scenario, heard)[1][:, :3]
    assert rms(errors[40:58]) < 0.4 and rms(errors[62:100]) > 5 and rms(errors[150:]) < 0.4
    track = tracks(heard)[prn]
    assert np.ptp(track["code_m"] - WAVELENGTHS_M[0] * track["cycles"]) == pytest.approx(
        50, abs=0.1
    )


@pytest.mark.parametrize("offset_m, moves_the_code", [(300, True), (2e6, False)])
def test_a_receivers_bias_is_in_its_fix_and_its_measurements(offset_m, moves_the_code):
    biased = {"fault": [{"kind": "bias", "at_s": 45, "position_m": [offset_m, 0, 0]}]}
    scenario = scenario_of(PERFECT, UBLOX, biased)
    heard, healthy = listen(scenario, 60), listen(scenario_of(PERFECT, UBLOX), 60)
    assert fixes(scenario, heard)[1][-1, :3] == pytest.approx([offset_m, 0, 0], abs=0.3)
    codes_m = [list(epochs(each).values())[-1]["code_m"] for each in (heard, healthy)]
    assert (np.abs(codes_m[0] - codes_m[1]).max() > 100) == moves_the_code


def test_ephemerides_wait_for_room_on_a_slow_port():
    changes = {"gps1.raw.baud": 9600, "gps1.raw.ephemerides": "gpsephem"}
    heard = listen(scenario_of(QUIET, changes, {"clock.phase_s": 0.9995}), 60)
    assert max(map(len, heard)) <= 960
    sent = [each.count(b"\xaa\x44\x12\x1c\x07\x00") for each in heard]
    assert sum(sent) >= 8 and max(sent) <= 2


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"version": 1, "clock": None}, "needs version = 2"),
        ({"gps1.raw.measurements": "rawx"}, "must be rangecmp or range or none"),
        ({"gps1.protocol": "nmea", "gps1.raw.ephemerides": "sfrbx"}, "must be none"),
        ({"gps1.raw.baud": 9600, "gps1.raw.frequencies": 2, "gps1.raw.channels": 16}, "raise baud"),
        ({"gps1.raw.boresight": [0, 0, 0]}, "must be a direction"),
        ({"gps1.raw.offset_m": [0, 0, 150]}, "within 100 m"),
        ({"gps1.raw": None, "sky.satellites": 24}, "acts only on a receiver with a raw table"),
        ({"fault": [{"kind": "unhealthy", "at_s": 1}]}, "needs the prn"),
        ({"fault": [{"kind": "unhealthy", "at_s": 1, "prn": 32}]}, "PRN 1 to 31"),
        ({"fault": [{"kind": "unhealthy", "at_s": 1, "prn": 3}], "gps1.raw": None}, "a raw table"),
    ],
)
def test_what_cannot_be_flown_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        scenario_of(changes)
