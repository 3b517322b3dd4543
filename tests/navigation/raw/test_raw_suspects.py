"""The raw filter's sigma under faults and burns that the measurements cannot yet rule out."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.flight import rms
from support.raw_gps import flight, navigated

from bench.raw_receivers import nearest, noisy, seconds, shifted, with_clock, without

BURN = 400  # the last row before it


def started(row, satellites, fault_m, rows=120, lost_lock=()):
    """A start at this row, with a fault in one of the highest satellites."""
    whole = vars(flight())
    world = SimpleNamespace(**{name: values[row : row + rows] for name, values in whole.items()})
    world.ephemerides = whole["ephemerides"]
    epochs = nearest(noisy(world.epochs, 0.5, 0.4, seed=row), satellites, 0)
    epochs["satellites"]["lock_ds"][list(lost_lock)] = 0
    prns = epochs["satellites"]["prn"]
    faults_m = fault_m * (prns == prns[0, row % satellites])[..., None]
    return navigated(world, shifted(epochs, faults_m, faults_m))


STARTS = range(0, 320, 46)


@pytest.mark.parametrize("satellites", [4, 5, 6])
@pytest.mark.parametrize("fault_m", [40.0, 700.0])
def test_a_fault_from_the_start_is_in_the_sigma_until_it_is_overcome(satellites, fault_m):
    runs = [started(row, satellites, fault_m) for row in STARTS]
    assert np.nanmax([run.error / run.sigma for run in runs]) < 3.5
    assert np.nanmedian([run.error[-1] for run in runs]) < 6
    assert sum(run.raw.is_unchecked for run in runs) < len(runs) / 2


def test_a_poor_geometry_magnifies_the_sigma_as_it_does_the_fault():
    run = started(0, 4, 2000.0, rows=60)
    assert run.error[0] > 10_000
    assert np.nanmax(run.error / run.sigma) < 3


@pytest.mark.parametrize("row", [69, 138, 276])
def test_a_loose_orbit_is_kept_if_a_new_start_would_trust_the_faulty_satellite(row):
    assert sum(report.started for report in started(row, 4, 700.0).reports) == 1


def test_a_loss_of_lock_does_not_restore_the_trust_in_a_faulty_satellite():
    runs = [started(row, 4, 700.0, rows=60, lost_lock=[24]) for row in STARTS]
    assert np.max([run.error / run.sigma for run in runs]) < 3.5


def test_satellites_that_cannot_be_the_faulty_one_stay_trusted():
    assert np.median([started(row, 6, 40.0, rows=13).sigma[-1] for row in STARTS]) < 150


def test_the_orbit_checks_four_sound_satellites_within_minutes_and_loses_no_accuracy():
    runs = [started(row, 4, 0.0) for row in STARTS]
    error, sigma = (
        np.median([getattr(run, name) for run in runs], 0) for name in ("error", "sigma")
    )
    assert sigma[0] > 1000
    assert error.max() < 20
    assert sigma[60] < 12
    assert not any(run.raw.distrusted for run in runs)


def test_a_start_on_many_satellites_is_believed_at_once():
    assert started(0, 9, 0.0, rows=1).sigma[0] < 15


def in_windows(burn_mps, lead_rows, seed):
    """Errors and sigmas over the pause after the first window that follows the burn."""
    world, window = flight(burn_mps), BURN + lead_rows
    is_on = (np.arange(len(world.epochs)) - window) % 120 < 6
    epochs = noisy(world.epochs, 0.5, 0.4, seed)[: window + 120]
    run = navigated(world, epochs, is_on, update_interval_s=10)
    return run.error[window + 6 :], run.sigma[window + 6 :]


WINDOWS = [(lead_rows, seed) for seed, lead_rows in enumerate(range(10, 100, 10))]


def test_a_burn_that_a_short_window_only_suggests_is_in_the_sigma():
    ratios = [np.max(np.divide(*in_windows((0, -0.02, 0), *case))) for case in WINDOWS]
    assert np.median(ratios) < 2.5


def test_a_burn_that_a_short_window_finds_widens_the_sigma_by_all_that_it_has_left():
    assert max(np.max(np.divide(*in_windows((0, 0.05, 0), *case))) for case in WINDOWS[:4]) < 2.5


def burn_rows(run):
    return [row for row, report in enumerate(run.reports) if report.manoeuvre_m > 0]


def test_a_small_burn_among_three_satellites_is_found_within_half_an_hour():
    world = flight((0, 0.01, 0))
    epochs = nearest(noisy(world.epochs, 0.5, 0.4), 3, 3000)[: BURN + 180]
    (row,) = burn_rows(navigated(world, epochs))
    assert row > BURN


def test_five_sigmas_of_a_storm_on_the_code_alone_are_no_burn():
    world = flight(delay_m=20.0, errors=3.0)
    epochs = without(noisy(world.epochs, 0.5, 0.4, seed=4), carrier=True)
    is_on = (np.arange(len(epochs)) + 40) % 120 < 6
    run = navigated(world, epochs, is_on, update_interval_s=10)
    assert max(each.evidence**2 / each.information for each in run.raw.suspects) > 5**2
    assert not [row for row in burn_rows(run) if row > 600]


def test_short_windows_that_suggest_no_burn_keep_their_sigma():
    error, sigma = np.hstack([in_windows(None, *case) for case in WINDOWS])
    assert 0.5 < rms(error / sigma) < 1.5


@pytest.mark.parametrize("drift", [2e-6, 2e-7, 0.0])
@pytest.mark.parametrize("tags_are_true", [True, False])
def test_a_clock_error_that_is_not_in_the_tags_is_doubted_and_then_taken_out(drift, tags_are_true):
    epochs = noisy(flight().epochs, 0.5, 0.4)
    sawtooth_s = (8e-4 + drift * seconds(epochs)) % 1e-3
    parts = ("code", "carrier") if tags_are_true else ("tag", "code", "carrier")
    run = navigated(flight(), with_clock(epochs, sawtooth_s, parts))
    assert run.raw.tags_are_true == tags_are_true
    assert np.max(run.error / run.sigma) < 4
    assert rms(run.error[-60:]) < 1.5
