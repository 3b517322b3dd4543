"""`fsw.locate` on simulated logs, whose truth comes from the numerical propagator."""

from functools import cache

import numpy as np
import pytest
from support.flight import rms

from fsw.errors import InputError, NoAnswerError
from fsw.locate import locate
from fsw.series import MagnetometerLog
from fsw.sim.field_logs import Sensor, errors_m, field_log, random_scenario, with_burn
from fsw.sim.truth import truth_orbit

QUIET = Sensor(noise_nT=20, wander_nT=10)


@cache
def case(seed=0, hours=10, sensor=QUIET):
    random = np.random.default_rng(seed)
    truth = truth_orbit(random_scenario(random, hours), 60)
    return field_log(random, truth, sensor), truth


def assert_honest(solution, truth, within_m):
    error_m = errors_m(solution, truth.position_m)
    assert rms(error_m) < within_m
    assert rms(error_m / solution.sigma_m) < 3
    assert rms(solution.sigma_m) < within_m


@pytest.mark.parametrize(("seed", "attitude"), [(1, "tumbling"), (2, "nadir"), (3, "inertial")])
def test_finds_a_random_orbit_from_a_day_of_a_mag3110(seed, attitude):
    log, truth = case(seed, 24, Sensor(attitude=attitude))
    solution = locate(log).solution
    assert_honest(solution, truth, 70e3)
    assert rms(solution.velocity_mps - truth.velocity_mps) < 70


def test_solves_for_a_bias_larger_than_the_field():
    log, truth = case()
    bias_nT, scales = np.array([70e3, -30e3, 20e3]), np.array([1.08, 0.93, 1.02])
    location = locate(MagnetometerLog(log.gps_ns, log.field_nT / scales + bias_nT), calibrate=True)
    assert_honest(location.solution, truth, 20e3)
    assert location.calibration.bias_nT == pytest.approx(bias_nT, abs=40)
    assert location.calibration.matrix == pytest.approx(np.diag(scales), abs=3e-3)


def test_rides_over_spikes_zeros_and_a_stuck_sensor_with_a_row_for_each():
    log, truth = case()
    field_nT = np.linalg.norm(log.field_nT, axis=1)
    field_nT[::37] *= 2.5
    field_nT[:20], field_nT[300:380], field_nT[500] = 0, field_nT[300], np.nan
    assert_honest(locate(MagnetometerLog(log.gps_ns, field_nT)).solution, truth, 20e3)


def test_follows_a_manoeuvre_and_says_when():
    random = np.random.default_rng(4)
    truth = with_burn(random_scenario(random, 12), 120, along_track_mps=4)
    location = locate(field_log(random, truth, QUIET))
    assert_honest(location.solution, truth, 15e3)
    (jump_ns,) = location.jumps_ns
    assert abs(jump_ns - truth.gps_ns[len(truth.gps_ns) // 2]) < 6000e9


def test_a_stated_delay_is_taken_out_and_a_wrong_guess_does_no_harm():
    log, truth = case()
    late = MagnetometerLog(log.gps_ns + 60 * 10**9, log.field_nT)
    solution = locate(late, delay_s=60, guess_a_m=8400e3).solution
    assert rms(solution.position_m[:-1] - truth.position_m[1:]) < 10e3


def test_refuses_a_raw_sensor_that_is_not_declared():
    log, _ = case(hours=4)
    with pytest.raises(NoAnswerError, match="--calibrate"):
        locate(MagnetometerLog(log.gps_ns, log.field_nT + np.array([15e3, 0, -9e3])))


def test_refuses_to_calibrate_on_three_hours():
    with pytest.raises(NoAnswerError, match="at least 5 h"):
        locate(case(hours=3)[0], calibrate=True)


@pytest.mark.parametrize(
    "field_nT",
    [
        lambda seconds: 30e3 + 9e3 * np.sin(seconds / 440),
        lambda seconds: np.random.default_rng(0).normal(45e3, 300, len(seconds)),
        lambda seconds: np.full(len(seconds), 45e3),
        lambda seconds: 45 + np.sin(seconds),
    ],
    ids=["sine", "bench", "constant", "microtesla"],
)
def test_refuses_what_no_orbit_made(field_nT):
    gps_ns = case(hours=4)[0].gps_ns
    with pytest.raises(NoAnswerError):
        locate(MagnetometerLog(gps_ns, field_nT((gps_ns - gps_ns[0]) / 1e9)))


def test_refuses_a_log_whose_end_is_another_orbit():
    (first, _), (other, _) = case(hours=40), case(5, 8)
    later_ns = other.gps_ns - other.gps_ns[0] + first.gps_ns[-1] + 4 * 86400 * 10**9
    log = MagnetometerLog(
        np.append(first.gps_ns, later_ns[:240]), np.vstack([first.field_nT, other.field_nT[:240]])
    )
    with pytest.raises(NoAnswerError, match="split the log"):
        locate(log)


def test_says_what_is_wrong_with_the_input():
    log, _ = case()
    with pytest.raises(InputError, match="--time-origin"):
        locate(MagnetometerLog(log.gps_ns, log.field_nT, has_utc=False))
    with pytest.raises(InputError, match="do not increase"):
        locate(MagnetometerLog(log.gps_ns[::-1], log.field_nT))
    with pytest.raises(InputError, match="not an altitude"):
        locate(log, guess_a_m=500e3)
    with pytest.raises(NoAnswerError, match="check the clock"):
        locate(MagnetometerLog(log.gps_ns + 40 * 365 * 86400 * 10**9, log.field_nT))
    with pytest.raises(NoAnswerError, match="0 usable samples"):
        locate(MagnetometerLog(log.gps_ns[:0], log.field_nT[:0]))


def test_a_raw_log_is_sent_to_calibrate_which_solves_it():
    log, truth = case(hours=5.5)
    raw = MagnetometerLog(log.gps_ns, log.field_nT + np.array([15e3, 0, -9e3]))
    with pytest.raises(NoAnswerError, match="try --calibrate") as refusal:
        locate(raw)
    assert "12 h" not in str(refusal.value)
    assert_honest(locate(raw, calibrate=True).solution, truth, 30e3)


def test_a_long_log_of_bursts_is_not_called_short():
    log, _ = case(hours=40)
    rows = (log.gps_ns - log.gps_ns[0]) // 10**9 % 30_000 < 600
    with pytest.raises(NoAnswerError, match=r"bursts.*log one every few minutes"):
        locate(MagnetometerLog(log.gps_ns[rows], log.field_nT[rows]), calibrate=True)
