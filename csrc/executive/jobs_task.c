/* The task that gives what is left of a tick to one background job. */
#include "executive/tasks_internal.h"

/* A job's smallest step can cost this much. */
enum { LEAST_UNITS = 4000 };

static bool spectrum_is_due(const fsw_flight *flight) {
    const fsw_durable *durable = &flight->durable;
    const uint32_t period_s = (uint32_t)durable->parameters.spectrum_period_s;
    return flight->transient.spectrum_wanted ||
           (period_s > 0U && durable->ticks - durable->spectrum_tick >= period_s);
}

static fsw_job start_spectrum(fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    const fsw_mag_samples samples = {.store = &flight->store};
    if (!flight->transient.spectrum_wanted && fsw_mag_store_next_slot(&flight->store) == 0U) {
        durable->spectrum_tick = durable->ticks;
        return FSW_JOB_NONE;
    }
    const fsw_spectrum_settings settings = {
        .method = (uint8_t)durable->parameters.spectrum_method,
        .has_inclination = durable->mean_inclination_rad > 0.0F,
        .inclination_rad = durable->mean_inclination_rad,
        .clock_drift_ppm = durable->parameters.clock_drift_ppm};
    fsw_spectrum_start(&flight->workspace.spectrum, &settings, &samples);
    flight->transient.spectrum_wanted = false;
    return FSW_JOB_SPECTRUM;
}

static fsw_job start_job(fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    if (durable->parameters.fit_tle != 0 && fsw_tle_keeper_wants_job(&durable->tle)) {
        fsw_tle_keeper_start(&durable->tle, &flight->workspace.tle_fit);
        return FSW_JOB_TLE_FIT;
    }
    return spectrum_is_due(flight) ? start_spectrum(flight) : FSW_JOB_NONE;
}

static bool advance_spectrum(fsw_tick *tick, uint32_t units) {
    fsw_flight *flight = tick->flight;
    fsw_spectrum_job *job = &flight->workspace.spectrum;
    const fsw_mag_samples samples = {.store = &flight->store};
    if (!fsw_spectrum_advance(job, &samples, units)) {
        return false;
    }
    flight->durable.spectrum_tick = flight->durable.ticks;
    fsw_log_event(tick->gps.log, FSW_EVENT_SPECTRUM_DONE, 0, job->result.outcome,
                  (float)(job->result.a_m * 1e-3));
    fsw_send_spectrum(tick, job);
    return true;
}

static bool advance_tle_fit(fsw_tick *tick, uint32_t units) {
    fsw_flight *flight = tick->flight;
    const fsw_status status = fsw_tle_keeper_advance(
        &flight->durable.tle, &flight->workspace.tle_fit, (int32_t)units, tick->gps.log);
    if (status == FSW_OK) {
        fsw_send_tle(tick);
    }
    return status != FSW_BUSY;
}

void fsw_task_jobs(fsw_tick *tick) {
    fsw_transient *transient = &tick->flight->transient;
    const uint32_t units = fsw_tick_spare_units(tick, FSW_JOB_UNITS);
    if (units < LEAST_UNITS) {
        return;
    }
    if (transient->job == FSW_JOB_NONE) {
        transient->job = (uint8_t)start_job(tick->flight);
        return;
    }
    const bool finished = transient->job == FSW_JOB_SPECTRUM ? advance_spectrum(tick, units)
                                                             : advance_tle_fit(tick, units);
    tick->gps.work_units += units;
    if (finished) {
        transient->job = FSW_JOB_NONE;
    }
}
