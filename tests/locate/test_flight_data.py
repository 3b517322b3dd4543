import numpy as np
import pytest

from fsw.errors import NoAnswerError
from fsw.formats import read_fixes, read_magnetometer, read_tles
from fsw.locate import locate, rank_candidates
from fsw.series import MagnetometerLog
from fsw.sim.field_logs import errors_m
from fsw.timescales import NS_PER_DAY, parse_utc

pytestmark = pytest.mark.flight_data


@pytest.mark.parametrize(
    ("name", "five_days_from", "calibrate", "limit_m"),
    [
        ("swarm_a_20140908_rebuilt", None, False, 2e3),
        ("swarm_a_2018_sparse", "2018-04-03T11:45:00Z", False, 2e3),
        ("swarm_a_2018_sparse", "2018-04-28T15:40:00Z", False, 2e3),
        ("iss_astropi_20220131", None, True, 30e3),
        ("magsat_19800101", None, False, 30e3),
    ],
)
def test_finds_the_real_orbit_with_an_honest_sigma(
    flight_data, name, five_days_from, calibrate, limit_m
):
    log = read_magnetometer(flight_data / "magnetometer" / name / "series.csv")
    truth_m = read_fixes(flight_data / "magnetometer" / name / "truth.csv").position_m
    rows = slice(None)
    if five_days_from:
        rows = (log.gps_ns - parse_utc(five_days_from)) // (5 * NS_PER_DAY) == 0
    part = MagnetometerLog(log.gps_ns[rows], log.field_nT[rows])
    solution = locate(part, calibrate=calibrate).solution
    error_m = errors_m(solution, truth_m[rows])
    assert np.sqrt(np.mean(error_m**2)) <= limit_m
    assert np.sqrt(np.mean((error_m / solution.sigma_m) ** 2)) <= 3


@pytest.mark.parametrize("calibrate", [False, True])
@pytest.mark.parametrize("name", ["iss_astropi_20210505", "suchai3_20230824"])
def test_refuses_the_short_raw_logs(flight_data, name, calibrate):
    log = read_magnetometer(flight_data / "magnetometer" / name / "series.csv")
    with pytest.raises(NoAnswerError, match=r"--calibrate|at least 5 h"):
        locate(log, calibrate=calibrate)


@pytest.mark.parametrize("name", ["iss_decoys_cloudlab21", "iss_decoys_inverness18"])
def test_names_no_decoy_and_does_not_rule_the_truth_out(flight_data, name):
    folder = flight_data / "magnetometer" / name
    log = read_magnetometer(folder / "series.csv")
    decoys = read_tles(folder / "decoys.tle", every_satellite=True)
    for tles in (decoys, *([decoy] for decoy in decoys[:2])):
        assert not rank_candidates(log, tles, calibrate=True).significant
    listed = read_tles(folder / "with_truth_90050.tle", every_satellite=True)
    ranking = rank_candidates(log, listed, calibrate=True)
    assert ranking.verdict == "not yet separable"
    assert next(c.sigmas for c in ranking.candidates if c.tle.line1[2:7] == "90050") < 3


def test_a_raw_sensor_does_not_rule_the_truth_out(flight_data):
    folder = flight_data / "magnetometer/iss_decoys_cloudlab21"
    listed = read_tles(folder / "with_truth_90050.tle", every_satellite=True)
    with pytest.warns(UserWarning, match="only if the sensor is calibrated"):
        ranking = rank_candidates(read_magnetometer(folder / "series.csv"), listed)
    assert ranking.verdict == "not yet separable"
