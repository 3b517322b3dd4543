"""The formation service alone, on reports made by hand."""

import numpy as np
import pytest

from fsw._native import ffi, lib

START_NS = 14 * 10**17
A_M, I_RAD = 7.16e6, 1.72
MOTION_RADPS = np.sqrt(3.986004415e14 / A_M**3)


def report(time_s, relative_m=(0, 0, 0, 0, 0, 0), sigma_m=5.0, i_rad=I_RAD):
    da, dlambda, dl, dh, dix, diy = np.array(relative_m) / A_M
    node = diy / np.sin(I_RAD)
    latitude = (0.7 + MOTION_RADPS * time_s + dlambda - node * np.cos(i_rad)) % (2 * np.pi)
    mean = [A_M * (1 + da), 1e-3 + dh, dl, i_rad + dix, 1 + node, latitude]
    return ffi.new("fsw_elements_report *", [START_NS + time_s * 10**9, mean, sigma_m])


class Deputy:
    def __init__(self, controller, budget_mps=0, keep_out_m=0, **config):
        self.c = ffi.new("fsw_formation *")
        self.config = ffi.new("fsw_formation_config *", lib.fsw_formation_defaults())
        self.limits = ffi.new("fsw_formation_limits *", [budget_mps, keep_out_m])
        for name, value in {"controller": controller, **config}.items():
            setattr(self.config, name, value)

    def take(self, own=None, chief=None):
        if own:
            lib.fsw_formation_take_own(self.c, own)
        if chief:
            assert lib.fsw_formation_take_chief(self.c, chief, chief.time) == lib.FSW_OK

    def step(self, time_s, sigma_m=5.0):
        thrust = ffi.new("float[3]", [9, 9, 9])
        lib.fsw_formation_step_within(
            self.c, self.config, self.limits, START_NS + time_s * 10**9, sigma_m, thrust
        )
        return np.array(list(thrust))


def thrusting(controller):
    """A deputy far from its place, at a tick at which it thrusts."""
    deputy = Deputy(controller, thrust_mps2=1e-5)
    for time_s in range(20000):
        if time_s % 300 == 0:
            deputy.take(report(time_s, [0, 5000, 100, 0, 0, 0]), report(time_s))
        if deputy.step(time_s).any():
            return deputy, time_s
    raise AssertionError("it never thrusted")


@pytest.mark.parametrize("limit_mps2", [1.0, 2e-6])
def test_the_paper_law_is_the_saturated_pseudo_inverse(limit_mps2):
    relative_m = np.array([12.0, 500, 40, -30, 0, 25])
    deputy = Deputy(lib.FSW_FORMATION_PAPER, thrust_mps2=limit_mps2, gain_ps=1e-4)
    own = report(0, relative_m)
    deputy.take(own, report(0))
    s, c = np.sin(own.mean.lambda_rad), np.cos(own.mean.lambda_rad)
    response = [[0, 2, 0], [-2, 0, 0], [s, 2 * c, 0], [-c, 2 * s, 0], [0, 0, c], [0, 0, s]]
    turn_radps = lib.fsw_j2_rates(A_M, 0, I_RAD).argp_radps
    drift_mps = [0, -1.5 * MOTION_RADPS * 12, 30 * turn_radps, 40 * turn_radps, 0, 0]
    wanted_mps = 1e-4 * (relative_m - [0, 900, 0, 0, 0, 0]) + drift_mps
    thrust_mps2 = -np.linalg.pinv(np.array(response) / MOTION_RADPS) @ wanted_mps
    assert deputy.step(0) == pytest.approx(np.clip(thrust_mps2, -limit_mps2, limit_mps2), rel=1e-3)


@pytest.mark.parametrize("controller", [lib.FSW_FORMATION_DEFAULT, lib.FSW_FORMATION_PAPER])
@pytest.mark.parametrize(
    ("cause", "state"),
    [
        ("silent chief", lib.FSW_FORMATION_STALE),
        ("no own elements", lib.FSW_FORMATION_DEGRADED),
        ("no solution", lib.FSW_FORMATION_DEGRADED),
        ("poor solution", lib.FSW_FORMATION_DEGRADED),
        ("nan", lib.FSW_FORMATION_DEGRADED),
        ("poor chief", lib.FSW_FORMATION_DEGRADED),
        ("distant chief", lib.FSW_FORMATION_OUT_OF_RANGE),
        ("equatorial", lib.FSW_FORMATION_OUT_OF_RANGE),
        ("switched off", lib.FSW_FORMATION_IDLE),
    ],
)
def test_thrust_stops_at_once(controller, cause, state):
    deputy, time_s = thrusting(controller)
    time_s += 1600 if cause in ("silent chief", "no own elements") else 1
    i_rad = 0.001 if cause == "equatorial" else I_RAD
    own = report(time_s, [1e5 * (cause == "distant chief"), 5000, 100, 0, 0, 0], i_rad=i_rad)
    chief = report(time_s, sigma_m=500 if cause == "poor chief" else 5, i_rad=i_rad)
    deputy.take(cause != "no own elements" and own, cause != "silent chief" and chief)
    deputy.config.controller *= cause != "switched off"
    sigma_m = {"no solution": -1, "poor solution": 500, "nan": np.nan}.get(cause, 5)
    assert not deputy.step(time_s, sigma_m).any()
    assert deputy.c.state == state
    assert not deputy.step(time_s + 1, sigma_m).any()


def test_a_jump_of_the_chief_makes_the_default_controller_settle_again():
    deputy, time_s = thrusting(lib.FSW_FORMATION_DEFAULT)
    deputy.take(report(time_s + 60, [400, 5000, 100, 0, 0, 0]), report(time_s + 60))
    assert not deputy.step(time_s + 60).any()
    assert deputy.c.state == lib.FSW_FORMATION_SETTLING


def test_reports_of_different_instants_are_brought_together():
    deputy = Deputy(lib.FSW_FORMATION_PAPER)
    own, chief = report(200), report(0)
    rates = lib.fsw_j2_rates(A_M, 1e-3, I_RAD)
    own.mean.lambda_rad = 0.7 + 200 * (rates.argp_radps + rates.mean_anomaly_radps) + 900 / A_M
    own.mean.raan_rad += 200 * rates.raan_radps
    deputy.take(own, chief)
    deputy.step(200)
    assert list(deputy.c.relative_m) == pytest.approx([0, 900, 0, 0, 0, 0], abs=1)


@pytest.mark.parametrize("fault", ["nan", "buried", "future", "repeated", "negative sigma"])
def test_a_bad_report_changes_nothing(fault):
    deputy = Deputy(lib.FSW_FORMATION_DEFAULT)
    deputy.take(report(0), report(0))
    bad = report({"future": 500, "repeated": 0}.get(fault, 100))
    bad.mean.a_m = {"nan": np.nan, "buried": 6e6}.get(fault, A_M)
    bad.sigma_m = -1 if fault == "negative sigma" else 5
    before = ffi.buffer(deputy.c)[:]
    assert lib.fsw_formation_take_chief(deputy.c, bad, report(100).time) == lib.FSW_BAD_INPUT
    assert ffi.buffer(deputy.c)[:] == before


@pytest.mark.parametrize("changes", [{"a_m": 6e7}, {"h": 0.3}, {"a_m": np.nan}])
def test_no_report_of_an_impossible_orbit_is_taken_from_either_side(changes):
    deputy, bad = Deputy(lib.FSW_FORMATION_DEFAULT), report(0)
    for name, value in changes.items():
        setattr(bad.mean, name, value)
    deputy.take(own=bad)
    assert lib.fsw_formation_take_chief(deputy.c, bad, bad.time) == lib.FSW_BAD_INPUT
    assert not any(ffi.buffer(deputy.c)[:])


@pytest.mark.parametrize(
    ("own", "chief", "time_s", "state"),
    [
        (report(0), report(0), 0, lib.FSW_FORMATION_ACTIVE),
        (report(0, sigma_m=500), report(0), 0, lib.FSW_FORMATION_DEGRADED),
        (report(0), report(0), -600, lib.FSW_FORMATION_DEGRADED),
        # Near the equator, nodes 0.1 rad apart are only 14 km apart across the track.
        (
            report(0, [0, 0, 0, 0, 0, 0.1 * A_M * np.sin(I_RAD)], i_rad=0.02),
            report(0, i_rad=0.02),
            0,
            lib.FSW_FORMATION_OUT_OF_RANGE,
        ),
    ],
)
def test_poor_or_future_elements_and_distant_nodes_give_no_thrust(own, chief, time_s, state):
    deputy = Deputy(lib.FSW_FORMATION_PAPER)
    deputy.take(own, chief)
    assert deputy.step(time_s).any() == (state == lib.FSW_FORMATION_ACTIVE)
    assert deputy.c.state == state


@pytest.mark.parametrize(
    "target", [{"dlambda_m": 200}, {"dlambda_m": 0}, {"dlambda_m": 900, "dl_m": 400}]
)
def test_a_target_inside_the_keep_out_is_refused(target):
    deputy = Deputy(lib.FSW_FORMATION_PAPER, keep_out_m=300, **target)
    deputy.take(report(0, [0, 2000, 0, 0, 0, 0]), report(0))
    assert np.abs(deputy.step(0)).max() < 1e-7
    assert deputy.c.refusal == lib.FSW_REFUSED_TARGET_TOO_CLOSE


def test_the_way_is_judged_anew_after_a_stop():
    deputy = Deputy(lib.FSW_FORMATION_PAPER, budget_mps=0.05)
    deputy.take(report(0, [0, 900, 0, 0, 0, 0]), report(0))
    deputy.step(0)
    deputy.step(2000)
    assert deputy.c.refusal == lib.FSW_REFUSED_NOTHING
    deputy.take(report(3000, [0, 900, 0, 0, 500, 0]), report(3000))
    deputy.step(3000)
    assert deputy.c.refusal == lib.FSW_REFUSED_OVER_BUDGET


def test_the_last_burn_does_not_pass_the_budget():
    deputy = Deputy(lib.FSW_FORMATION_PAPER, budget_mps=1, thrust_mps2=0.3, gain_ps=1)
    deputy.take(report(0, [0, 1500, 50, 0, 50, 0]), report(0))
    for time_s in range(100):
        deputy.step(time_s)
    assert 0.99 < sum(deputy.c.delta_v_mps) <= 1
