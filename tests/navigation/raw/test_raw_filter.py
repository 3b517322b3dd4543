"""The raw filter alone, on measurements from a model that shares no code with it."""

from functools import cache

import numpy as np
import pytest
from support.flight import rms
from support.raw_gps import ANTENNA_M, SECOND, constellation, flight, navigated, one

from bench.raw_receivers import (
    crystal_offset_s,
    nearest,
    noisy,
    seconds,
    shifted,
    with_clock,
    with_slips,
    without,
)
from fsw._native import ffi, lib

SETTLED = slice(300, None)
EVENT = 400  # the filter takes the epoch before this one, and every third
ARCSECOND = np.radians(1 / 3600)


@cache
def undisturbed(combination=lib.FSW_RAW_GRAPHIC):
    return navigated(flight(), combination=combination)


def assert_good(run, limit_m, rows=SETTLED):
    ratio = run.error[rows] / run.sigma[rows]
    assert rms(run.error[rows]) < limit_m
    assert 0.3 < rms(ratio) < 1.6
    assert ratio.max() < 3.5


def masks(run, name):
    return int(np.bitwise_or.reduce([getattr(report, name) for report in run.reports]))


def from_event(epochs, satellites=1):
    """1 for the highest satellites from then on, and their mask."""
    prns = epochs["satellites"]["prn"]
    chosen = prns[EVENT, :satellites]
    hit = np.isin(prns, chosen) & (np.arange(len(epochs)) >= EVENT)[:, None]
    return hit[..., None].astype(float), sum(1 << (int(prn) - 1) for prn in chosen)


def test_one_frequency_gives_under_a_metre_without_false_alarms():
    run = undisturbed()
    assert_good(run, 0.9)
    assert masks(run, "rejected") == masks(run, "slipped") == 0
    assert not any(report.manoeuvre_m or report.clock_jump_ms for report in run.reports)
    assert run.reports[0].started
    assert run.statuses.count(lib.FSW_OK) == 241
    assert 2e-4 < lib.fsw_raw_sigma_mps(run.raw) < 3e-3


@pytest.mark.parametrize(
    ("combination", "delay_m", "limit_m"),
    [
        (lib.FSW_RAW_TWO_FREQUENCIES, 20.0, 0.8),
        (lib.FSW_RAW_TWO_CODES, 20.0, 1.0),
        (lib.FSW_RAW_GRAPHIC, 20.0, 1.0),
        (lib.FSW_RAW_CODE, 3.0, 2.5),
    ],
)
def test_each_combination_copes_with_the_ionosphere(combination, delay_m, limit_m):
    assert_good(navigated(flight(delay_m=delay_m), combination=combination), limit_m)


def test_satellites_may_differ_in_what_they_give():
    epochs = shifted(flight().epochs, np.array([0.0, 14.0]))  # the receiver delays L2
    satellites = epochs["satellites"]
    satellites["carrier_m"][satellites["prn"] % 4 == 0] = 0
    satellites["code_m"][..., 1][satellites["prn"] % 3 == 0] = 0
    run = navigated(flight(), epochs, combination=lib.FSW_RAW_TWO_FREQUENCIES)
    assert_good(run, 1.2)
    assert masks(run, "rejected") == 0


def test_it_starts_from_codes_alone():
    epochs = without(flight().epochs, carrier=True, second_band=True)
    epochs["satellites"]["range_rate_mps"] = 0
    run = navigated(flight(), epochs)
    assert run.statuses[:2] == [lib.FSW_BUSY, lib.FSW_OK]
    assert_good(run, 2.5)


def test_it_starts_from_another_estimate_with_three_satellites():
    world = flight()

    def start(run):
        estimate = ffi.new("fsw_estimate *", {"time": world.times[0], "sigma_m": 30.0})
        rotation = lib.fsw_earth_rotation_at(ffi.addressof(run.raw.orientation), estimate.time)
        itrf = [list(world.position[0] + 15), list(world.velocity[0] + 0.02)]
        lib.fsw_state_to_teme([rotation], [itrf], ffi.addressof(estimate.teme))
        lib.fsw_raw_start(run.raw, run.config, estimate, 0.04)

    epochs = nearest(world.epochs, 3, 0)
    assert set(navigated(world, epochs[:9]).statuses) == {lib.FSW_NO_DATA}
    assert_good(navigated(world, epochs, actions={0: start}), 4.0)


@pytest.mark.parametrize(
    ("white_m", "multipath_m", "learned_m", "limit_m"),
    [(1.0, 0.0, (0.7, 1.3), 1.5), (8.0, 0.0, (6, 10), 8.0), (0.0, 1.5, (1.7, 4), 3.0)],
)
def test_the_noise_is_learned(white_m, multipath_m, learned_m, limit_m):
    run = navigated(flight(), noisy(flight().epochs, white_m, multipath_m))
    assert learned_m[0] < run.raw.code_noise_m < learned_m[1]
    assert_good(run, limit_m)


def test_a_clock_jump_in_a_pause_is_not_taken_for_a_wrong_tag():
    epochs = flight().epochs
    is_on = seconds(epochs) % 1200 < 60
    for shift_m in (-152.0, 152.0):

        def displace(run, shift_m=shift_m):
            run.raw.clock_offset_s += 20e-3  # so that it seems to jump back
            velocity = np.array(list(run.raw.segment.coefficients[1]))
            run.raw.state[0:3] = list(shift_m * velocity / np.linalg.norm(velocity))

        run = navigated(flight(), epochs[:486], is_on, {480: displace})
        assert run.raw.tag_error_ms == 0


def test_short_windows():
    is_on = seconds(flight().epochs) % 1200 < 60
    assert_good(navigated(flight(), is_on=is_on, update_interval_s=10), 5.0, slice(480, None))


@pytest.mark.parametrize(
    "parts", [("tag", "code", "carrier"), ("tag", "code"), ("carrier",), ("code",), ("tag",)]
)
def test_a_drifting_clock_and_its_jumps_cost_nothing(parts):
    epochs = flight().epochs
    drift_s, jumps_s = crystal_offset_s(epochs), -1e-3 * (seconds(epochs) // 1000)
    run = navigated(flight(), with_clock(with_clock(epochs, drift_s), jumps_s, parts))
    np.testing.assert_allclose(run.error[SETTLED], undisturbed().error[SETTLED], atol=0.02)
    assert sum(abs(report.clock_jump_ms) for report in run.reports) == 7
    expected_s = drift_s[-1] + jumps_s[-1] * ("tag" in parts)
    assert run.raw.clock_offset_s == pytest.approx(expected_s, abs=3e-8)
    assert run.raw.clock_drift == pytest.approx(np.diff(drift_s)[-1] / 10, abs=4e-8)


@pytest.mark.parametrize("satellites", [1, 12])
def test_a_flagged_slip_begins_a_new_ambiguity(satellites):
    epochs = flight().epochs
    hit, bits = from_event(epochs, min(satellites, epochs["count"][EVENT]))
    epochs = shifted(epochs, 0.0, 0.19 * hit * (epochs["satellites"]["prn"] % 3)[..., None])
    # The break comes at an epoch that is passed over.
    for row in (EVENT, EVENT + 1, EVENT + 2):
        epochs["satellites"]["lock_ds"][row][hit[row, :, 0] > 0] = 100 * (row - EVENT)
    run = navigated(flight(), epochs)
    assert masks(run, "slipped") == bits
    assert_good(run, 1.0)


@pytest.mark.parametrize(("noise_m", "limit_m"), [(0.0, 1.2), (2.0, 2.5)])
def test_unflagged_slips_are_found_even_under_a_noisy_code(noise_m, limit_m):
    assert_good(navigated(flight(), with_slips(noisy(flight().epochs, noise_m), 600)), limit_m)


@pytest.mark.parametrize("combination", [lib.FSW_RAW_CODE, lib.FSW_RAW_TWO_FREQUENCIES])
@pytest.mark.parametrize(("step_m", "ramp_mps"), [(15.0, 0.0), (3e5, 0.0), (0.0, 0.2)])
def test_a_faulty_satellite_is_rejected(combination, step_m, ramp_mps):
    epochs = flight().epochs
    hit, bit = from_event(epochs)
    fault_m = hit * (step_m + ramp_mps * (seconds(epochs) - 10 * EVENT))[:, None, None]
    run = navigated(flight(), shifted(epochs, fault_m, fault_m), combination=combination)
    assert masks(run, "rejected") == bit
    assert_good(run, 1.25 * rms(undisturbed(combination).error[SETTLED]))


def test_a_new_ephemeris_keeps_the_ambiguity():
    world = flight()
    sets = world.ephemerides.copy()
    sets["af0"] += np.arange(len(sets)) % 5 * 20  # up to 11 m
    sets["tgd"] += 3 * (sets["prn"] % 2).astype(np.int8)

    def renew(run):
        for index in world.epochs["satellites"]["prn"][EVENT, :4] - 1:
            new = one(sets, index, "fsw_ephemeris")
            assert lib.fsw_raw_offer_ephemeris(run.raw, run.store, new) == lib.FSW_OK

    run = navigated(world, world.epochs[: EVENT + 30], actions={EVENT: renew})
    assert masks(run, "rejected") == masks(run, "slipped") == 0
    np.testing.assert_allclose(run.error, undisturbed().error[: EVENT + 30], atol=0.005)


@pytest.mark.parametrize("age_h", [5, 72])
def test_an_expired_ephemeris_never_replaces_one_that_serves(age_h):
    world = flight()
    run, now = navigated(world, world.epochs[:9]), int(world.times[8])
    held = bytes(ffi.buffer(run.store.satellites))
    old = one(constellation(now - age_h * 3600 * SECOND), 0, "fsw_ephemeris")
    for _ in range(3):
        assert lib.fsw_raw_offer_ephemeris(run.raw, run.store, old) == lib.FSW_AMBIGUOUS
    assert bytes(ffi.buffer(run.store.satellites)) == held


@pytest.mark.parametrize("burn_mps", [(0, 0.005, 0), (0, -0.02, 0), (0.01, 0, 0)])
def test_a_small_burn_shows_in_the_drift_of_the_ranges_under_a_noisy_code(burn_mps):
    world = flight(burn_mps)
    run = navigated(world, noisy(world.epochs, 0.5, 0.4))
    noticed = [row for row, report in enumerate(run.reports) if report.manoeuvre_m]
    assert EVENT < noticed[0] < EVENT + 60
    assert_good(run, 2.5, slice(EVENT, None))


@pytest.mark.parametrize("ramp_mps", [0.006, 0.012, -0.02])
def test_one_drifting_satellite_is_no_burn(ramp_mps):
    epochs = flight().epochs
    for place in (0, 3, 5):
        hit = epochs["satellites"]["prn"] == epochs["satellites"]["prn"][EVENT, place]
        fault_m = (hit * ramp_mps * np.maximum(seconds(epochs) - 10 * EVENT, 0)[:, None])[..., None]
        run = navigated(flight(), shifted(epochs, fault_m, fault_m)[: EVENT + 90])
        assert not any(report.manoeuvre_m for report in run.reports)


@pytest.mark.parametrize("burn_mps", [(0, 0.005, 0), (0, 0, 0.1), (1.0, -3.0, 0)])
def test_an_unannounced_burn_is_noticed_and_followed(burn_mps):
    run = navigated(flight(burn_mps))
    noticed = [row for row, report in enumerate(run.reports) if report.manoeuvre_m]
    assert EVENT < noticed[0] < EVENT + 50
    assert_good(run, 3.0, slice(noticed[0] + 6, None))


def test_three_satellites_show_a_burn_but_cannot_vouch_for_a_leap():
    world = flight((0, 0, 0.1))
    run = navigated(world, nearest(world.epochs, 3, 3000))
    assert np.max((run.error / run.sigma)[EVENT + 30 :]) < 3.5
    assert run.error[-1] < 5

    epochs = nearest(flight().epochs, 3, 3000)
    hit, _ = from_event(epochs, 2)
    fault_m = 3000.0 * hit * (epochs["satellites"]["prn"] + 1)[..., None]
    assert np.max(navigated(flight(), shifted(epochs, fault_m, fault_m)).error[SETTLED]) < 10


def test_an_announced_burn_is_no_surprise():
    def announce(run):
        time = int(flight().times[EVENT]) + 5 * SECOND
        lib.fsw_raw_burn(run.raw, run.config, time, [1.03, -3.09, 0])

    run = navigated(flight((1.0, -3.0, 0)), actions={EVENT + 1: announce})
    assert not any(report.manoeuvre_m for report in run.reports)
    assert_good(run, 1.5, slice(EVENT + 1, None))


def test_an_orbit_that_the_measurements_keep_contradicting_is_dropped():
    def displace(run):
        run.raw.segment.coefficients[0][2] += 3e5

    run = navigated(flight(), actions={EVENT: displace})
    assert lib.FSW_AMBIGUOUS in run.statuses
    assert run.sigma[EVENT + 2] > 3e4
    assert any(report.started for report in run.reports[EVENT : EVENT + 20])
    assert_good(run, 3.0, slice(EVENT + 100, None))


def test_an_update_that_leaps_beyond_its_linear_range_drops_the_orbit():
    def displace(run):
        run.raw.segment.coefficients[0][2] += 3e5
        for axis in range(3):
            run.raw.factors[axis * (axis + 3) // 2] = 1e11

    run = navigated(flight(), flight().epochs[: EVENT + 3], actions={EVENT + 2: displace})
    assert run.statuses[-1] == lib.FSW_AMBIGUOUS and run.reports[EVENT + 2].lost
    assert not run.raw.valid


def test_the_delay_between_the_bands_is_not_held_against_a_satellite_with_one():
    epochs = shifted(flight().epochs[:120], np.array([0.0, 12.0]))
    satellites = epochs["satellites"]
    satellites["code_m"][..., 1][satellites["prn"] % 3 == 0] = 0
    run = navigated(flight(), epochs, combination=lib.FSW_RAW_TWO_FREQUENCIES)
    assert masks(run, "rejected") == 0
    assert_good(run, 2.3, slice(0, None))


def test_an_unknown_pole_is_estimated():
    run = navigated(flight(errors=0.0))
    found = np.array(list(run.raw.state))[lib.FSW_RAW_POLE :][:2] / ARCSECOND
    # The IERS's for the simulated day. Two hours show only the part that tilts the orbit's plane.
    pole = np.array([0.070, 0.326])
    assert np.linalg.norm(found - pole) < 0.6 * np.linalg.norm(pole)


def test_the_antennas_height_is_estimated():
    run = navigated(flight(errors=0.0), antenna_up_m=0.0, antenna_sigma_m=0.5)
    assert run.raw.state[lib.FSW_RAW_ANTENNA] == pytest.approx(ANTENNA_M, abs=0.25)


def test_a_new_orientation_or_receiver_leaves_the_earth_fixed_orbit():
    def reorient(run):
        lib.fsw_raw_reorient(run.raw, [[-17.6, 0.1 * ARCSECOND, 0.3 * ARCSECOND]])

    run = navigated(flight(), actions={EVENT: reorient})
    np.testing.assert_allclose(run.error, undisturbed().error, atol=0.02)

    other = np.arange(len(flight().epochs)) >= EVENT
    epochs = with_clock(flight().epochs, 0.3137 * other)
    epochs = shifted(epochs, 0.0, (other[:, None] * (epochs["satellites"]["prn"] % 7))[..., None])
    run = navigated(
        flight(), epochs, actions={EVENT: lambda run: lib.fsw_raw_change_receiver(run.raw)}
    )
    assert masks(run, "rejected") == 0
    assert_good(run, 1.0)


def test_an_epoch_from_another_time_changes_nothing():
    world = flight()
    run = navigated(world, world.epochs[:100])
    before = bytes(ffi.buffer(run.raw))
    for row, status in ((50, lib.FSW_BUSY), (99, lib.FSW_BUSY), (200, lib.FSW_OUT_OF_RANGE)):
        epoch = one(world.epochs, row, "fsw_observations")
        assert lib.fsw_raw_update(run.raw, run.config, run.store, epoch, run.reports) == status
    assert bytes(ffi.buffer(run.raw)) == before
