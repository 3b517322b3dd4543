"""Real receivers' logs, against the RINEX files that RTKLIB made from them."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest
from novatel_edie import ENCODE_FORMAT
from support.raw_frames import UNITS, WAVELENGTHS_M, in_units, parse_raw, recoded

pytestmark = pytest.mark.flight_data
NAVIGATION_FIELDS = (
    *("af0_s", "af1_sps", "af2_sps2", "iode", "crs_m", "delta_n_radps", "m0_rad", "cuc_rad", "e"),
    *("cus_rad", "sqrt_a", "toe_s", "cic_rad", "omega0_rad", "cis_rad", "i0_rad", "crc_m"),
    *("omega_rad", "omega_dot_radps", "i_dot_radps", "", "week", "", "ura_m", "health", "tgd_s"),
)


@pytest.fixture
def read(flight_data):
    return lambda name: gzip.decompress((flight_data / f"raw/receivers/{name}.gz").read_bytes())


def records(rinex, first_letter):
    body = rinex.decode().partition("END OF HEADER")[2]
    return [record.splitlines() for record in body.split(f"\n{first_letter}")[1:]]


def gps_ns(words):
    time = datetime(*map(int, words[:5])) + timedelta(seconds=float(words[5]))
    return (time - datetime(1980, 1, 6)) // timedelta(microseconds=1) * 1000


@pytest.mark.parametrize(
    "log",
    [
        "ublox_coldstart.ubx",
        "novatel_oemv_20091218.gps",
        "novatel_once_each.gps",
        "novatel_once_each.asc",
    ],
)
def test_observations(read, log):
    ours = parse_raw(read(log))
    theirs = records(read(log.partition(".")[0] + ".obs"), ">")
    assert ours.tags == [gps_ns(head.split()) for head, *_ in theirs]
    assert ours.bad_frames == 0
    for epoch, (_, *lines) in zip(ours.epochs, theirs, strict=True):
        assert list(epoch) == [int(line[1:3]) for line in lines]
        for satellite, line in zip(epoch.values(), lines, strict=True):
            cells = [line.ljust(131)[k : k + 14].strip() or 0 for k in range(3, 131, 16)]
            code_m, cycles, doppler_hz, signal_dBHz = np.array(cells, float).reshape(2, 4).T
            assert np.allclose(satellite["code_m"], code_m, rtol=0, atol=6e-4)
            assert np.allclose(satellite["carrier_m"] / WAVELENGTHS_M, cycles, rtol=0, atol=6e-4)
            assert abs(satellite["range_rate_mps"] / WAVELENGTHS_M[0] + doppler_hz[0]) < 1e-3
            assert abs(satellite["signal_dBHz"] - signal_dBHz[0]) <= 0.55


@pytest.mark.parametrize("log", ["ublox_coldstart.ubx", "novatel_oemv_20091218.gps"])
def test_ephemerides(read, log):
    ours = parse_raw(read(log))
    theirs = records(read(log.partition(".")[0] + ".nav"), "G")
    assert len(ours.ephemerides) == len(theirs) == 9 and ours.bad_ephemerides == 0
    for ephemeris, (head, *lines) in zip(ours.ephemerides, theirs, strict=True):
        numbers = " ".join([head[22:], *lines]).replace("D", "e").split()
        values = dict(zip(NAVIGATION_FIELDS, map(float, numbers), strict=False))
        values["toc_s"] = gps_ns(head[2:22].split()) // 10**9 % 604_800
        for name, value in in_units(ephemeris).items():
            assert abs(value - values[name]) < 0.02 * UNITS[name], name
        assert (ephemeris["prn"], ephemeris["week"]) == (int(head[:2]), values["week"] % 1024)
        assert (ephemeris["iode"], ephemeris["health"]) == (values["iode"], values["health"])
        assert 2 ** (1 + ephemeris["ura_index"] / 2) == pytest.approx(values["ura_m"], rel=0.02)


def test_gpsephem_is_the_same_in_every_encoding(read):
    binary, text = (parse_raw(read(f"novatel_once_each.{end}")) for end in ("gps", "asc"))
    assert len(binary.ephemerides) == 19 and binary.bad_ephemerides == text.bad_ephemerides == 0
    for exact, printed in zip(binary.ephemerides, text.ephemerides, strict=True):
        assert printed | {"af0": exact["af0"]} == exact and abs(printed["af0"] - exact["af0"]) <= 1
    logs = [log for log in read("novatel_once_each.asc").splitlines(True) if log[:5] == b"#GPSE"]
    abbreviated = b"".join(recoded(log, ENCODE_FORMAT.ABBREV_ASCII) for log in logs)
    assert parse_raw(abbreviated).ephemerides == text.ephemerides
