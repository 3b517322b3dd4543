"""The job as the board runs it: from the store, a little at a time."""

from dataclasses import replace

import numpy as np
import pytest

from fsw._native import ffi, lib, pointer
from fsw.sim.spectrum_cases import Case, case_log

CASE = Case(7000.0, 0.003, 56.0, 20.0, 40.0, 60.0, orbits=30, noise_nT=300)


def stored(case, first_slot=1000):
    store = ffi.new("fsw_mag_store *")
    for slot, magnitude_nT in enumerate(case_log(case).field_nT, first_slot):
        lib.fsw_mag_store_add(store, slot, [magnitude_nT, 0, 0], True)
    return store


def finished(store, units=10**6, between_calls=lambda: None, **settings):
    samples, job = ffi.new("fsw_mag_samples *", {"store": store}), ffi.new("fsw_spectrum_job *")
    settings = ffi.new(
        "fsw_spectrum_settings *", {"gravity": lib.FSW_SPECTRUM_SECULAR_J2} | settings
    )
    lib.fsw_spectrum_start(job, settings, samples)
    while not lib.fsw_spectrum_advance(job, samples, units):
        between_calls()
    return job


def test_the_job_fits_the_workspace():
    assert ffi.sizeof("fsw_spectrum_job") <= 4.5 * 1024


def test_the_answer_depends_neither_on_the_pace_nor_on_new_samples():
    store = stored(CASE)
    at_once = finished(store)
    next_slot = lib.fsw_mag_store_next_slot(store)
    slots = iter(np.arange(10**6) // 100 + next_slot)
    slowly = finished(
        store, 137, lambda: lib.fsw_mag_store_add(store, next(slots), [9e4, 0, 0], True)
    )
    assert lib.fsw_mag_store_next_slot(store) > next_slot + 20
    assert (slowly.result.a_m, slowly.result.sigma_m) == (
        at_once.result.a_m,
        at_once.result.sigma_m,
    )
    assert abs(at_once.result.a_m - 7000e3) < 2 * at_once.result.sigma_m < 400


def test_the_papers_bins_are_those_of_a_131072_point_fft():
    store = stored(replace(CASE, orbits=80))
    job = finished(store, method=lib.FSW_SPECTRUM_PAPER)
    frequency_hz, amplitude_nT = np.empty((2, lib.FSW_SPECTRUM_BINS))
    samples = ffi.new("fsw_mag_samples *", {"store": store})
    bins = lib.fsw_spectrum_view(job, samples, pointer(frequency_hz), pointer(amplitude_nT))

    slots = range(1000, lib.fsw_mag_store_next_slot(store))
    field_nT = np.array([lib.fsw_mag_store_read(store, slot) for slot in slots], float)
    window = np.blackman(len(field_nT))
    full_nT = np.abs(np.fft.rfft(window * field_nT**2, 131072)) * 2 / window.sum() / field_nT.mean()
    first = round(frequency_hz[0] * 131072 * 100)
    rows = slice(first, first + bins)
    assert bins == 384
    np.testing.assert_allclose(frequency_hz[:bins], np.fft.rfftfreq(131072, 100)[rows], rtol=1e-6)
    np.testing.assert_allclose(amplitude_nT[:bins], full_nT[rows], atol=5e-4 * full_nT[rows].max())


@pytest.mark.parametrize(
    "settings",
    [
        {"method": 2},
        {"gravity": 3},
        {"guess_m": 500e3},
        {"clock_drift_ppm": np.nan},
        {"has_inclination": True, "inclination_rad": 4.0},
        {"has_eccentricity": True, "eccentricity": -0.1},
    ],
)
def test_bad_settings_are_refused(settings):
    result = finished(ffi.new("fsw_mag_store *"), **settings).result
    assert (result.outcome, result.a_m) == (lib.FSW_SPECTRUM_BAD_SETTINGS, 0)


def test_an_empty_store_has_too_few_samples():
    assert finished(ffi.new("fsw_mag_store *")).result.outcome == lib.FSW_SPECTRUM_TOO_FEW_SAMPLES
