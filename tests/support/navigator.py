"""Drives the core's magnetometer navigator with a log, as the executive would."""

from types import SimpleNamespace

import numpy as np

from fsw._native import ffi, lib
from fsw.frames import teme_states

STEP_S = 5


def estimate_of(gps_ns, teme, sigma_m):
    return ffi.new("fsw_estimate *", (gps_ns, (list(teme[:3]), list(teme[3:])), sigma_m))


def drive(log, truth, gps_hours, on_update=None, temperature_K=None):
    """Samples are STEP_S apart. Gives the error and sigma at each update; NaN for no orbit."""
    navigator = ffi.new("fsw_mag_navigator *")
    store, job = ffi.new("fsw_mag_store *"), ffi.new("fsw_mag_cold_start *")
    own, corrected = ffi.new("fsw_estimate *"), ffi.new("float[3]")
    times, teme = log.gps_ns.tolist(), teme_states(truth)
    orientation = ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(times[0]))
    lib.fsw_mag_navigator_init(navigator, ffi.NULL)
    rows, job_units = [], []
    for row, (now, raw) in enumerate(zip(times, log.field_nT.tolist(), strict=True)):
        seconds = row * STEP_S
        if temperature_K is not None:
            lib.fsw_mag_navigator_temperature(navigator, temperature_K[row])
        lib.fsw_mag_navigator_sample(navigator, now, raw)
        if seconds % lib.FSW_MAG_UPDATE_S:
            continue
        gps = estimate_of(now, teme[row], 10) if seconds < gps_hours * 3600 else ffi.NULL
        lib.fsw_mag_navigator_update(navigator, now, orientation, gps)
        if seconds % lib.FSW_MAG_SLOT_S == 0:
            calibrated = lib.fsw_mag_navigator_correct(navigator, raw, corrected)
            lib.fsw_mag_store_add(store, seconds // lib.FSW_MAG_SLOT_S, corrected, calibrated)
        if lib.fsw_mag_navigator_wants_job(navigator, store, now):
            lib.fsw_mag_navigator_start_job(navigator, job, store, times[0])
            while not lib.fsw_mag_navigator_advance_job(navigator, job, store, 1_000_000):
                pass
            job_units.append(job.units)
        known = lib.fsw_mag_navigator_estimate(navigator, now, orientation, own)
        position_m = list(own.teme.position_m) if known else [np.nan] * 3
        rows.append([seconds / 3600, *(position_m - teme[row, :3]), own.sigma_m])
        if on_update:
            on_update(navigator, orientation, row)
    table = np.array(rows)
    return SimpleNamespace(
        navigator=navigator,
        job_units=job_units,
        hours=table[:, 0],
        error_m=np.linalg.norm(table[:, 1:4], axis=1),
        sigma_m=table[:, 4],
    )
