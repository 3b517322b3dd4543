"""The estimator on flight data."""

import numpy as np
import pytest
from support.spectrum import Sensor, average_axis_m, measure, nodal_axis_m, rows_of

from fsw.errors import NoAnswerError
from fsw.formats import read_fixes, read_magnetometer, read_orbit
from fsw.interpolation import interpolate
from fsw.spectrum import estimate_sma
from fsw.timescales import NS_PER_DAY, NS_PER_S, parse_utc

pytestmark = pytest.mark.flight_data


def log_and_truth(flight_data, name):
    folder = flight_data / "magnetometer" / name
    return read_magnetometer(folder / "series.csv"), read_fixes(folder / "truth.csv")


def reference_m(truth, arc):
    rows = np.flatnonzero((truth.gps_ns >= arc.start_ns) & (truth.gps_ns <= arc.end_ns))
    rows = rows[:: 1 + len(rows) // 2000]
    return nodal_axis_m(truth.gps_ns[rows], truth.position_m[rows])


def test_the_model_field_along_real_orbits(flight_data):
    clean_m, noisy_m = [], []
    for name in ("jason2_2008-08", "sentinel3a_2018-12", "swarma_2018-10"):
        orbit = read_orbit(flight_data / "orbits" / name / "truth.csv")
        arc = interpolate(orbit, np.arange(*orbit.gps_ns[[0, -1]], 100 * NS_PER_S)[:4800])
        true_m = average_axis_m(arc)
        clean_m.append(estimate_sma(measure(arc, Sensor("nadir"))).a_m - true_m)
        for seed in range(3):
            kept = np.random.default_rng([1, seed]).random(len(arc.gps_ns)) > 0.1
            log = rows_of(measure(arc, Sensor("nadir", noise_nT=500), seed), kept)
            noisy_m.append(estimate_sma(log).a_m - true_m)
    assert np.sqrt(np.mean(np.square(clean_m))) < 10
    assert np.sqrt(np.mean(np.square(noisy_m))) < 50


def test_dmsp_agrees_with_its_nodal_period_in_three_windows(flight_data):
    log, truth = log_and_truth(flight_data, "dmsp_f16_201403_rebuilt")
    for day in ("01", "09", "18"):
        after_ns = log.gps_ns - parse_utc(f"2014-03-{day}T00:00:00Z")
        (arc,) = estimate_sma(rows_of(log, (after_ns >= 0) & (after_ns < 5 * NS_PER_DAY))).arcs
        assert abs(arc.a_m - reference_m(truth, arc)) < 50


@pytest.mark.filterwarnings("ignore:.*arcs are left out")
@pytest.mark.parametrize(
    ("name", "arcs", "largest_sigma_m"),
    [
        ("swarm_a_2018_sparse", 10, 50),
        ("swarm_a_20140908_rebuilt", 1, 200),
        ("iss_astropi_20220131", 1, 3000),
        ("lightsail2_201907_sparse", 1, 3000),
    ],
)
def test_gappy_and_raw_logs_are_within_three_sigmas(flight_data, name, arcs, largest_sigma_m):
    log, truth = log_and_truth(flight_data, name)
    estimate = estimate_sma(log)
    assert len(estimate.arcs) == arcs
    for arc in estimate.arcs:
        assert abs(arc.a_m - reference_m(truth, arc)) < 3 * arc.sigma_m < 3 * largest_sigma_m


@pytest.mark.parametrize("name", ["iss_astropi_20210505", "magsat_19800101", "suchai3_20230824"])
def test_logs_of_an_orbit_or_two_are_refused(flight_data, name):
    with pytest.raises(NoAnswerError, match="at least 12 h"):
        estimate_sma(log_and_truth(flight_data, name)[0])
