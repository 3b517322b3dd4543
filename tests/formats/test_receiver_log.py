import gzip
import json
import warnings
from pathlib import Path

import erfa
import numpy as np
import pytest
from support.receivers import FORMATS, STATE, encode, gga, rmc, sentence

from fsw.errors import FswWarning, InputError
from fsw.formats.receivers.log import is_receiver_log, read_receiver_log
from fsw.formats.source import open_source
from fsw.timescales import format_utc, parse_utc

NOON = parse_utc("2024-03-01T12:00:00Z")

# The times of day at which gpsd has a three-dimensional fix and this parser has none.
NOT_BELIEVED = {
    # Three satellites: the receiver held its height at 500 m, 420 m above the ground.
    "ublox-lea-4h": {"03:08:58.000", "03:08:59.000", "03:09:00.000", "03:09:01.000"},
}
# The reverse. These epochs are in the log with sound checksums, among its first three or at its
# very end, and gpsd prints no report for them.
BEYOND_GPSD = {
    "gp-320fw-2019-04-06-overflow": {"23:57:26.020"},
    "gp-320fw-2019-04-07-coldboot": {"00:03:43.030"},
    "ublox-lea-4h": {"03:15:18.000"},
    "ublox-neo-m8n": {"08:50:00.800", "08:50:05.400"},
}
CHECKED_LOGS = [
    *BEYOND_GPSD,
    "hab-gpspi",
    "skytraq-fix",
    "ublox-8",
    "ublox-neo-m8t",
    "ublox8-uniqid-monhw",
]


def read(path, reference_ns=None):
    with open_source(path) as source:
        assert is_receiver_log(source.head)
        return read_receiver_log(source, reference_ns)


@pytest.fixture
def read_bytes(tmp_path):
    def write_and_read(data, reference_ns=None):
        (tmp_path / "gps.log").write_bytes(data)
        return read(tmp_path / "gps.log", reference_ns)

    return write_and_read


def gpsd_fixes(path):
    """gpsd reports an epoch several times as its messages arrive. Those that it could not date are
    left out."""
    epochs = {}
    for line in path.read_text(errors="replace").splitlines():
        report = json.loads(line) if line.startswith('{"class":"TPV"') else {}
        if report.get("mode") == 3 and "time" in report:
            epochs.setdefault(report["time"], {}).update(report)
    return epochs


@pytest.mark.flight_data
@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
@pytest.mark.parametrize("name", CHECKED_LOGS)
def test_real_logs_decode_as_gpsd_does(flight_data, name):
    fixes = read(flight_data / "receivers" / f"{name}.log")
    expected = gpsd_fixes(flight_data / "receivers" / f"{name}.log.chk")
    rows = {format_utc(round(int(fixes.gps_ns[k]), -6)): k for k in np.flatnonzero(fixes.valid)}
    assert {utc[11:-1] for utc in expected.keys() - rows} == NOT_BELIEVED.get(name, set())
    assert {utc[11:-1] for utc in rows.keys() - expected} == BEYOND_GPSD.get(name, set())
    for utc in rows.keys() & expected:
        report, row = expected[utc], rows[utc]
        place = np.radians(report["lon"]), np.radians(report["lat"]), report["altHAE"]
        # One receiver sends its fix in several messages, which round it differently.
        tolerance_m = 0.06 if name == "ublox8-uniqid-monhw" else 1e-3
        assert np.linalg.norm(fixes.position_m[row] - erfa.gd2gc(erfa.WGS84, *place)) < tolerance_m
        if "ecefvx" in report and np.isfinite(fixes.velocity_mps[row, 0]):
            velocity_mps = [report[f"ecefv{axis}"] for axis in "xyz"]
            assert fixes.velocity_mps[row] == pytest.approx(velocity_mps, abs=0.011)


@pytest.mark.flight_data
def test_every_decoded_log_is_checked(flight_data):
    names = {path.name.removesuffix(".log.chk") for path in flight_data.glob("receivers/*.chk")}
    assert names == set(CHECKED_LOGS)


@pytest.mark.flight_data
@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
def test_dates_after_a_cold_boot_are_not_rolled_back(flight_data):
    """gpsd repeats the receiver's 1999-08-22; the fixes before the boot show that it is 2019."""
    fixes = read(flight_data / "receivers" / "gp-320fw-2019-04-07-coldboot.log")
    assert format_utc(fixes.gps_ns[-1]) == "2019-04-07T00:04:35.000Z"
    assert (np.diff(fixes.gps_ns) > 0).all()


@pytest.mark.flight_data
def test_a_novatel_receiver_in_a_simulated_orbit(flight_data):
    path = flight_data / "receivers" / "oem719_leo_simulated_signal.txt"
    with pytest.warns(FswWarning, match="coarsely set for 11 "):
        fixes = read(path)
    lines = [line for line in path.read_text(errors="replace").splitlines() if "#BESTXYZA" in line]
    solved = [line.split(",") for line in lines if ";SOL_COMPUTED" in line]
    assert fixes.valid.sum() == len(solved) == 1397
    columns = np.array([row[5:7] + row[11:14] + row[19:22] for row in solved], float)
    assert list(fixes.gps_ns[fixes.valid] // 10**9) == list(columns[:, :2] @ [604800, 1])
    assert np.abs(fixes.position_m[fixes.valid] - columns[:, 2:5]).max() < 1e-6
    assert np.abs(fixes.velocity_mps[fixes.valid] - columns[:, 5:]).max() < 1e-6


@pytest.mark.parametrize("name", FORMATS)
def test_a_long_log_loses_nothing_between_blocks(read_bytes, monkeypatch, name):
    monkeypatch.setattr("fsw.formats.receivers.log._BLOCK_BYTES", 1000)
    monkeypatch.setattr("fsw.formats.receivers.log._FIXES_PER_CALL", 3)
    times = [NOON + k * 10**9 for k in range(50)]
    with warnings.catch_warnings(action="error"):
        fixes = read_bytes(b"".join(encode(name, time) for time in times))
    assert list(fixes.gps_ns) == times and fixes.valid.all()
    assert np.abs(fixes.position_m - STATE[:3]).max() < 0.07
    assert np.isnan(fixes.velocity_mps).all() == ("nmea" in name)


@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        lambda data: data.decode().encode("utf-16"),
        lambda data: data.decode().encode("utf-16-be"),
        lambda data: data.replace(b"$", b"[12:00:01.5] rx: $"),
        lambda data: data.replace(b"\r\n", b""),
    ],
)
def test_logs_as_terminals_save_them(read_bytes, save):
    assert list(read_bytes(save(rmc() + gga())).gps_ns) == [NOON]


@pytest.mark.parametrize(
    "data, cause",
    [
        (gga(), "--time-origin"),
        (rmc(), "holds no dated position"),
        (gga().replace(b"4807", b"4808"), "corrupt"),
        (sentence("GPGSV,1,1,00"), "none of the messages"),
    ],
)
def test_a_log_without_fixes_says_why(read_bytes, data, cause):
    with pytest.raises(InputError, match=f"gps.log: .*{cause}"):
        read_bytes(data)


def test_an_old_date_suggests_the_cure_for_a_rollover(read_bytes):
    data = rmc(date="160704") + gga()
    with pytest.warns(FswWarning, match="--time-origin 2024-03-01"):
        read_bytes(data)
    assert list(read_bytes(data, parse_utc("2024-03-01")).gps_ns) == [NOON]


def test_tables_are_not_taken_for_logs():
    assert not is_receiver_log(b"# cost $USD, 3*10\nutc,x_m\n2024-03-01T12:00:00Z,1\n")


@pytest.mark.flight_data
@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
def test_the_fixes_of_a_coarse_clock_can_be_voided(flight_data):
    """They are 16 ms late, so they end in a jump of 125 m."""
    with open_source(flight_data / "receivers" / "oem719_leo_simulated_signal.txt") as source:
        fixes = read_receiver_log(source, as_flown=True)
    position_m, velocity_mps = fixes.position_m[fixes.valid], fixes.velocity_mps[fixes.valid]
    steps_m = np.diff(position_m[:20], axis=0) - (velocity_mps[:19] + velocity_mps[1:20]) / 2
    assert len(position_m) == 1386 and np.abs(steps_m).max() < 25


@pytest.mark.parametrize(
    "name, count, first",
    [
        ("nmea-count-1.nmea", 3, "12:00:00"),
        ("nmea-date-1.nmea", 2, "12:00:00"),
        ("rx-message-1.nmea", 3, "12:00:00"),
        ("rx-message-2.gps", 2, "12:00:00"),
        ("rx-message-3.bin", 2, "23:55:00"),
    ],
)
def test_logs_that_were_once_misread(name, count, first):
    with warnings.catch_warnings(action="error"):
        fixes = read(Path(__file__).parents[1] / "link" / "cases" / name)
    assert fixes.valid.all()
    assert list(fixes.gps_ns) == [
        parse_utc(f"2026-01-04T{first}Z") + k * 10**9 for k in range(count)
    ]
    assert np.linalg.norm(np.diff(fixes.position_m, axis=0), axis=1) == pytest.approx(7668, abs=5)


def zda(clock, date="01,03,2024"):
    return sentence(f"GPZDA,{clock},{date},00,00")


def clocks(hours):
    return b"".join(gga(f"{hour % 24:02}0000.00") for hour in hours)


@pytest.mark.parametrize(
    "data, hours",
    [
        (clocks([11, 12]) + zda("120001.00"), [11, 12]),
        (clocks([-2, -1, 0]) + zda("000000.00") + clocks([1]), [-2, -1, 0, 1]),
        (clocks(range(-30, 13, 6)) + rmc(), range(-30, 13, 6)),
        (zda("115958.00") + gga("", lock="0,00") + clocks([12, 17]), [12, 17]),
        (zda("115958.00", "06,01,1980") + clocks([12]) + zda("120001.00"), [12]),
        (rmc() + gga() + zda("075959.00", "03,03,2024") + clocks([8]), [12, 56]),
        (
            rmc() + gga() + gga("", lock="0,") + zda("075959.00", "03,03,2024") + clocks([8]),
            [12, 56],
        ),
    ],
    ids=["last", "midnight", "long", "before lock", "garbage first", "gap", "gap without lock"],
)
def test_the_date_may_come_earlier_later_or_seldom(read_bytes, data, hours):
    fixes = read_bytes(data)
    assert list(fixes.gps_ns[fixes.valid]) == [NOON + (hour - 12) * 3600 * 10**9 for hour in hours]


def test_a_date_without_lock_is_not_believed_if_its_clock_is_wrong(read_bytes):
    with pytest.raises(InputError, match="no date"):
        read_bytes(zda("000012.00", "05,01,2020") + gga())


def test_a_log_that_loses_most_of_its_fixes_says_why(read_bytes):
    locks = ["1,08", "0,00", "1,03", "1,03", "6,00"]
    data = b"".join(rmc(f"12000{k}.00") + gga(f"12000{k}.00", lock=v) for k, v in enumerate(locks))
    with pytest.warns(FswWarning, match="only 1 of 5 .*in 2 it used fewer than four.*propagated"):
        read_bytes(data)
    with pytest.warns(FswWarning, match="only 0 of 1 .*stock u-blox"):
        read_bytes(encode("ubx_pvt", NOON, valid=False))


def test_a_log_whose_epochs_mostly_lack_a_height_says_so(read_bytes):
    data = gga() + b"".join(rmc(f"12000{k}.00") for k in range(6))
    with pytest.warns(FswWarning, match="only 1 of 6 .*in 5 .*GGA or GNS"):
        read_bytes(data)


def test_an_abbreviated_log_needs_no_last_line_end_and_outlives_a_wrong_week(read_bytes):
    times = [NOON, NOON + 1000 * 604800 * 10**9, NOON + 10**9]
    data = b"".join(encode("novatel_abbreviated", time) for time in times)
    assert list(read_bytes(data.removesuffix(b"\r\n[COM1]")).gps_ns) == times


def read_more(flight_data, name):
    path = flight_data / "receivers" / "more" / f"{name}.log"
    lines = Path(f"{path}.chk").read_text(errors="replace").splitlines()
    reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
    return read(path), [report for report in reports if report["mode"] == 3 and "time" in report]


@pytest.mark.flight_data
@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
@pytest.mark.parametrize(
    "name, count, late_s, tolerance_m",
    [
        ("ericsson-gru04-02-70sec", 71, (0, 0), 1e-3),
        ("furuno_gl_ga", 16, (0, 0), 1e-3),
        ("hemi", 21, (0, 0), 1e-3),
        ("skytraq-A8", 187, (0.49, 0.99), 0.02),  # gpsd drops the hundredths of a second
        ("skytraq-bin", 1, (1, 1), 1e-3),  # and takes 18 leap seconds for April 2016, not 17
    ],
)
def test_more_real_logs_decode_as_gpsd_does(flight_data, name, count, late_s, tolerance_m):
    fixes, reports = read_more(flight_data, name)
    assert fixes.valid.sum() == count
    # gpsd reports an epoch several times, and may mix in a maker's surveyed position.
    misses_m = {}
    for report in reports:
        delay_s = (fixes.gps_ns - parse_utc(report["time"])) / 1e9
        rows = fixes.valid & (delay_s > late_s[0] - 1e-3) & (delay_s < late_s[1] + 1e-3)
        place = np.radians(report["lon"]), np.radians(report["lat"]), report["altHAE"]
        offsets_m = fixes.position_m[rows] - erfa.gd2gc(erfa.WGS84, *place)
        misses_m.setdefault(report["time"], []).extend(np.linalg.norm(offsets_m, axis=1))
    assert max(map(min, misses_m.values())) < tolerance_m


@pytest.mark.flight_data
def test_skytraqs_cut_times_are_pointed_out(flight_data):
    with pytest.warns(FswWarning, match="187 of the times are 10 ms short"):
        read_more(flight_data, "skytraq-A8")
