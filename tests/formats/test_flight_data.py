"""Real files, as their producers published them."""

from dataclasses import replace

import numpy as np
import pytest

from fsw.errors import FswWarning
from fsw.formats import (
    ReadOptions,
    read_fixes,
    read_magnetometer,
    read_orbit,
    read_tles,
    write_fixes,
)
from fsw.navigation.time_label import warn_of_time_scale

pytestmark = pytest.mark.flight_data


@pytest.mark.filterwarnings("ignore:.*should be in dm/s")
@pytest.mark.parametrize(
    ("pattern", "metres", "mps"),
    [
        ("jason2*/*.sp3", 1e-3, 1e-6),
        ("sentinel3a*/*.sp3", 1e-3, 1e-6),
        ("swarma*/*.sp3", 1e-3, 1e-6),
        ("gracefo*/*.sp3", 0.1, 2e-4),  # the last hour of the truth is from the next arc
        ("PREDICTED_iss*/ISS*", 0.1, 2e-4),  # the truth used another IERS series
    ],
)
def test_an_original_orbit_matches_the_truth_beside_it(pattern, metres, mps, flight_data):
    (path,) = flight_data.glob(f"orbits/{pattern}")
    orbit, truth = read_orbit(path), read_orbit(path.with_name("truth.csv"))
    rows = slice(len(orbit.gps_ns))
    np.testing.assert_array_equal(orbit.gps_ns, truth.gps_ns[rows])
    np.testing.assert_allclose(orbit.position_m, truth.position_m[rows], rtol=0, atol=metres)
    np.testing.assert_allclose(orbit.velocity_mps, truth.velocity_mps[rows], rtol=0, atol=mps)


def test_the_astro_pi_log_reads_as_published(flight_data):
    folder = flight_data / "magnetometer" / "iss_astropi_20220131"
    with pytest.warns(FswWarning) as caught:
        log = read_magnetometer(folder / "as_published.csv")
    clean = read_magnetometer(folder / "series.csv")
    np.testing.assert_array_equal(log.gps_ns[::2], clean.gps_ns)
    np.testing.assert_allclose(log.field_nT[::2], clean.field_nT)
    assert "5 rows from the sensor's start-up" in str(caught[-1].message)


@pytest.mark.filterwarnings("error")
def test_every_clean_table_reads_whole_and_in_silence(flight_data):
    readers = {"series": read_magnetometer, "truth": read_fixes, "fixes": read_fixes}
    paths = [p for p in flight_data.glob("[fm]*/*/*.csv") if p.stem in readers]
    assert paths
    for path in paths:
        assert len(readers[path.stem](path).gps_ns) == path.read_bytes().count(b"\n") - 1


@pytest.mark.parametrize("name", ["nsl1_2021-03-09", "nsl1_2021-07-12"])
def test_a_tle_reveals_gps_time_labelled_as_utc(name, flight_data, tmp_path):
    folder = flight_data / "fixes" / name
    fixes, tles = read_fixes(folder / "fixes.csv"), read_tles(folder / "tle.txt")
    assert warn_of_time_scale(fixes, tles) is None
    write_fixes(tmp_path / "operator.csv", replace(fixes, gps_ns=fixes.gps_ns + 18 * 10**9))
    with pytest.warns(FswWarning, match=r"13\d km.*--time-scale gps"):
        warn_of_time_scale(read_fixes(tmp_path / "operator.csv"), tles)
    mended = read_fixes(tmp_path / "operator.csv", ReadOptions(time_scale="gps"))
    np.testing.assert_array_equal(mended.gps_ns, fixes.gps_ns)
