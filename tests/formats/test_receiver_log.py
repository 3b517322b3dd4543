import gzip
import json
import warnings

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
