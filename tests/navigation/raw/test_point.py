from types import SimpleNamespace

import numpy as np
import pytest
from support.flight import rms
from support.raw_gps import flight, one, store_of

from bench.raw_receivers import nearest, noisy, with_clock, with_slips, without
from fsw._native import ffi, lib


def solved(world, epochs):
    memory, store = ffi.new("fsw_point_memory *"), store_of(world.ephemerides)
    points = ffi.new("fsw_point[]", len(epochs))
    statuses = [
        lib.fsw_point_solve(memory, store, one(epochs, row, "fsw_observations"), points + row)
        for row in range(len(epochs))
    ]
    position = np.array([list(point.fix.itrf.position_m) for point in points])
    velocity = np.array([list(point.fix.itrf.velocity_mps) for point in points])
    return SimpleNamespace(
        points=points,
        statuses=np.array(statuses),
        error=np.linalg.norm(position - world.antenna[: len(epochs)], axis=1),
        error_mps=np.linalg.norm(velocity - world.velocity[: len(epochs)], axis=1),
        sigma=np.array([point.sigma_m for point in points]),
        sigma_mps=np.array([point.sigma_mps for point in points]),
    )


def without_doppler(epochs):
    result = epochs.copy()
    result["satellites"]["range_rate_mps"] = 0
    return result


def lengthened(epochs, by_m, first=0):
    """The code of the third highest satellite at the start."""
    result, prn = epochs.copy(), int(epochs["satellites"]["prn"][0, 2])
    later = result["satellites"][first:]
    later["code_m"][later["prn"] == prn] += by_m
    return result, 1 << (prn - 1)


@pytest.mark.parametrize(("delay_m", "one_band"), [(0.0, True), (20.0, False)])
@pytest.mark.parametrize("clock_s", [0.0, -0.4])
def test_exact_measurements_give_the_exact_fix(delay_m, one_band, clock_s):
    world = flight(delay_m=delay_m, errors=0.0)
    epochs = without(world.epochs[:30], carrier=True, second_band=one_band)
    run = solved(world, with_clock(epochs, np.full(30, clock_s)))
    assert run.error.max() < 0.005
    assert run.error_mps.max() < 0.004
    for point, time in zip(run.points, world.times, strict=False):
        assert abs(point.fix.time - time) <= 1
        assert point.clock_offset_s == pytest.approx(clock_s, abs=1e-10)


def test_the_carriers_give_a_velocity_from_the_second_epoch():
    run = solved(flight(), without_doppler(flight().epochs))
    assert not run.points[0].fix.has_velocity
    given = run.sigma_mps > 0
    assert given.mean() > 0.95
    assert rms(run.error_mps[given]) < 0.02
    assert 0.3 < rms(run.error_mps[given] / run.sigma_mps[given]) < 1.5


def test_slips_do_not_reach_the_velocity():
    run = solved(flight(), with_slips(without_doppler(flight().epochs), 600))
    given = run.sigma_mps > 0
    assert given.mean() > 0.9
    assert rms(run.error_mps[given] / run.sigma_mps[given]) < 1.5


def test_a_flagged_break_of_every_carrier_leaves_no_velocity():
    epochs = without_doppler(flight().epochs[:2])
    epochs["satellites"]["lock_ds"][1] = 50
    assert not solved(flight(), epochs).points[1].fix.has_velocity


@pytest.mark.parametrize("noise_m", [0.0, 2.0, 15.0])
@pytest.mark.parametrize("one_band", [False, True])
def test_the_sigma_follows_the_receivers_noise(noise_m, one_band):
    run = solved(flight(), noisy(without(flight().epochs, second_band=one_band), noise_m))
    valid = run.statuses >= 0
    assert valid.mean() > 0.97
    assert 0.4 < rms((run.error / np.where(valid, run.sigma, 1))[valid]) < 2.0


@pytest.mark.parametrize("fault_m", [60.0, -299792.458])
def test_a_faulty_satellite_is_excluded(fault_m):
    epochs, bit = lengthened(flight().epochs[:12], fault_m, first=8)
    run = solved(flight(), epochs)
    assert [point.excluded for point in run.points] == [0] * 8 + [bit] * 4
    assert run.error.max() < 5


def test_five_satellites_refuse_a_new_fault_but_blame_a_known_one():
    epochs, bit = lengthened(flight().epochs[:6], 500.0)
    assert list(solved(flight(), nearest(epochs[:2], 5, 0)).statuses) == [lib.FSW_AMBIGUOUS] * 2
    run = solved(flight(), nearest(epochs, 5, 30))
    assert list(run.statuses) == [lib.FSW_OK] * 3 + [lib.FSW_DOUBTFUL] * 3
    assert {point.excluded for point in run.points} == {bit}


def test_fixes_return_after_a_long_fault_that_five_satellites_cannot_place():
    epochs = nearest(flight().epochs[:200], 5, 0)
    epochs["satellites"]["code_m"][:150, 0] += 3000
    assert (solved(flight(), epochs).statuses[150:] >= 0).mean() > 0.9


def test_a_satellite_that_is_listed_twice_counts_once():
    epochs = nearest(flight().epochs[:1], 4, 0)
    epochs["satellites"][0, 3] = epochs["satellites"][0, 0]
    run = solved(flight(), epochs)
    assert list(run.statuses) == [lib.FSW_NO_DATA]
    assert not run.points[0].fix.valid
