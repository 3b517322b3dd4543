"""The simulated devices, read with other people's decoders."""

import io

import numpy as np
import ppigrf
import pytest
from pyubx2 import UBXReader

from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.sim.world import World
from fsw.timescales import to_datetime

QUIET = {"position_noise_m": 0, "position_wander_m": 0, "velocity_noise_mps": 0}
PERFECT = {"noise_nT": 0, "model_error_nT": 0}


def observe(ticks, power=lambda _: True, noise_stream=0, **values):
    """The stimuli of a run with gps1 powered, and the truth at the same ticks."""
    scenario = make_scenario({"duration_s": ticks - 1, "gps1.protocol": "ubx-sol"}, values)
    world, stimuli = World(scenario, noise_stream), []
    for tick in range(ticks):
        stimuli.append(world.sense())
        world.act((power(tick), False), (0, 0, 0))
    return stimuli, truth_orbit(scenario, 1)


def solutions(stimuli):
    """For each tick: position, velocity, GPS seconds and fix type; NaN where nothing came."""
    table = np.full((len(stimuli), 8), np.nan)
    for row, stimulus in zip(table, stimuli, strict=True):
        for _, m in UBXReader(io.BytesIO(stimulus.receivers[0]), quitonerror=0):
            row[:6] = np.array([m.ecefX, m.ecefY, m.ecefZ, m.ecefVX, m.ecefVY, m.ecefVZ]) / 100
            row[6:] = 604800 * m.week + m.iTOW / 1e3, m.gpsFix
    return table


def with_fault(**fault):
    gps1 = QUIET | {"protocol": "ubx-sol"}
    stimuli, truth = observe(40, gps1=gps1, fault=[{"at_s": 10, "duration_s": 20, **fault}])
    table = solutions(stimuli)
    expected = np.column_stack([truth.position_m, truth.velocity_mps, truth.gps_ns // 10**9])
    healthy = np.r_[1:10, 30:40]
    np.testing.assert_allclose(table[healthy, :7], expected[healthy], atol=0.006, rtol=0)
    return table[10:30], expected[10:30], table[9]


def test_the_default_receiver_has_the_reference_noise():
    stimuli, truth = observe(2400, **{"gps1.wander_time_s": 10})
    error = solutions(stimuli)[1:, :6] - np.hstack([truth.position_m, truth.velocity_mps])[1:]
    position = error[:, :3]
    assert position.var() == pytest.approx(3**2 + 5**2, rel=0.15)
    assert np.mean(position[10:] * position[:-10]) == pytest.approx(25 / np.e, rel=0.3)
    step_variance = 2 * 9 + 2 * 25 * (1 - np.exp(-0.1))
    assert np.diff(position, axis=0).var() == pytest.approx(step_variance, rel=0.08)
    assert error[:, 3:].std() == pytest.approx(0.05, rel=0.05)


def test_a_receiver_searches_after_each_power_up():
    values = {"gps1.time_to_first_fix_s": 5, "gps1.cold_start_s": 12}
    stimuli, _ = observe(60, lambda tick: tick % 30 < 20, **values)
    fix_type = solutions(stimuli)[:, 7]
    assert np.flatnonzero(fix_type == 3).tolist() == [*range(13, 21), *range(36, 51)]
    assert np.flatnonzero(fix_type == 0).tolist() == [*range(1, 13), *range(31, 36)]


@pytest.mark.parametrize(
    ("fault", "offset"),
    [
        ({"kind": "bias", "position_m": [200, 0, -50]}, lambda _: [200, 0, -50, 0, 0, 0, 0]),
        ({"kind": "bias", "velocity_mps": [0, 2, 0]}, lambda _: [0, 0, 0, 0, 2, 0, 0]),
        ({"kind": "ramp", "rate_mps": [2, 2, -1]}, lambda t: [2 * t, 2 * t, -t, 0, 0, 0, 0]),
        ({"kind": "time-jump", "jump_s": -1}, lambda _: [0, 0, 0, 0, 0, 0, -1]),
    ],
)
def test_a_fault_adds_its_offset(fault, offset):
    table, expected, _ = with_fault(**fault)
    np.testing.assert_allclose(table[:, :7] - expected, [offset(t) for t in range(20)], atol=0.006)


def test_frozen_silent_unlocked_and_zero_outputs():
    table, expected, last = with_fault(kind="frozen")
    assert (table[:, :6] == last[:6]).all() and (table[:, 6] == expected[:, 6]).all()
    assert (with_fault(kind="frozen", freeze_time=True)[0] == last).all()
    assert np.isnan(with_fault(kind="silence")[0]).all()
    assert (with_fault(kind="no-lock")[0][:, 7] == 0).all()
    assert (with_fault(kind="zeros")[0][:, [0, 1, 2, 7]] == [0, 0, 0, 3]).all()


def test_corrupt_bytes_spoil_some_frames():
    assert 3 < np.isnan(with_fault(kind="corrupt", probability=0.012)[0][:, 0]).sum() < 17


def test_noise_grows_to_its_factor():
    fault = {"kind": "noise", "at_s": 0, "factor": 11, "growth_s": 300}
    stimuli, truth = observe(600, fault=[fault], **{"gps1.position_wander_m": 0})
    error = solutions(stimuli)[:, :3] - truth.position_m
    assert error[100:200].std() == pytest.approx(3 * 6, rel=0.15)
    assert error[300:].std() == pytest.approx(3 * 11, rel=0.1)


def field_nT(stimuli):
    return 100.0 * np.array([stimulus.magnetometer_counts for stimulus in stimuli])


def test_the_magnetometer_reads_igrf_whatever_its_attitude():
    nadir, truth = observe(1500, magnetometer=PERFECT | {"attitude": "nadir"})
    tumbling, _ = observe(1500, magnetometer=PERFECT)
    x, y, z = truth.position_m[::50].T / 1e3
    radius = np.sqrt(x**2 + y**2 + z**2)
    angles = np.degrees([np.arccos(z / radius), np.arctan2(y, x)])
    date = to_datetime(truth.gps_ns[0]).replace(tzinfo=None)
    up, south, east = np.squeeze(ppigrf.igrf_gc(radius, *angles, date))
    np.testing.assert_allclose(field_nT(nadir)[::50, 0], up, atol=51)
    for stimuli in (nadir, tumbling):
        magnitude = np.linalg.norm(field_nT(stimuli)[::50], axis=1)
        np.testing.assert_allclose(magnitude, np.sqrt(up**2 + south**2 + east**2), atol=88)
    assert (np.ptp(np.sign(field_nT(tumbling)), axis=0) == 2).all()


def test_the_magnetometer_has_its_bias_scale_and_noise():
    clean = field_nT(observe(1500, magnetometer=PERFECT)[0])
    errors = {"model_error_nT": 0, "bias_nT": [900, 0, -4000], "scale_error": [0, 0.05, 0]}
    residual = field_nT(observe(1500, magnetometer=errors)[0]) - clean * [1, 1.05, 1]
    np.testing.assert_allclose(residual.mean(axis=0), [900, 0, -4000], atol=25)
    np.testing.assert_allclose(residual.std(axis=0), 250, rtol=0.08)


def test_noise_depends_on_the_seed_and_the_stream_alone():
    first = observe(30)[0]
    assert first == observe(30)[0]
    assert first != observe(30, seed=2)[0] and first != observe(30, noise_stream=1)[0]
    other_sensor = observe(30, magnetometer={"fitted": False})[0]
    assert [s.receivers for s in first] == [s.receivers for s in other_sensor]
