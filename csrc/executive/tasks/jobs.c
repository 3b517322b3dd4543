/* The task that gives what is left of a tick to one background job. */
#include "executive/tasks/tasks_internal.h"

#if FSW_WITH_TLE || FSW_WITH_MAGNETICS

/* A job's smallest step can cost this much. */
enum { LEAST_UNITS = 4000 };

#if FSW_WITH_MAGNETICS
/* Looking through the store is not free, so it is done once a slot. */
static bool is_time_to_look(const fsw_durable *durable) {
    return durable->ticks % FSW_MAG_SLOT_S == 1U;
}

static bool spectrum_is_due(const fsw_flight *flight) {
    const fsw_durable *durable = &flight->durable;
    const uint32_t period_s = (uint32_t)durable->parameters.spectrum_period_s;
    return flight->transient.spectrum_wanted ||
           (period_s > 0U && durable->ticks - durable->spectrum_tick >= period_s &&
            is_time_to_look(durable) &&
            fsw_mag_store_window(&flight->store).slots >
                FSW_SPECTRUM_SHORTEST_S / FSW_MAG_SLOT_S + 1);
}

static fsw_job start_spectrum(fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    const fsw_mag_samples samples = {.store = &flight->store};
    /* The store's slots allow for the rate as it was known. A rate that the ground has sent since
     * then applies to them too. */
    const fsw_clock *clock = &durable->clock;
    const float gained_s = fsw_span_s(durable->ticks * FSW_NS_PER_S - clock->steady_ns);
    const bool is_told = !clock->rate_is_learned && !clock->has_timer;
    const float unallowed_ppm =
        is_told ? clock->priors.drift_ppm - 1e6F * gained_s / (float)(durable->ticks + 1U) : 0.0F;
    const fsw_spectrum_settings settings = {.method = (uint8_t)durable->parameters.spectrum_method,
                                            .has_inclination = durable->mean_inclination_rad > 0.0F,
                                            .inclination_rad = durable->mean_inclination_rad,
                                            .clock_drift_ppm = unallowed_ppm};
    fsw_spectrum_start(&flight->workspace.spectrum, &settings, &samples);
    flight->transient.spectrum_wanted = false;
    return FSW_JOB_SPECTRUM;
}
#endif

static fsw_job start_job(fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
#if FSW_WITH_TLE
    if (durable->parameters.fit_tle != 0 && fsw_tle_keeper_wants_job(&durable->tle)) {
        fsw_tle_keeper_start(&durable->tle, &flight->workspace.tle_fit);
        return FSW_JOB_TLE_FIT;
    }
#endif
#if FSW_WITH_MAGNETICS
    if (spectrum_is_due(flight)) {
        return start_spectrum(flight);
    }
    const fsw_time_ns now = durable->clock.time;
    if (is_time_to_look(durable) && fsw_navigates_by_field(durable) &&
        fsw_mag_navigator_wants_job(&durable->navigator, &flight->store, now)) {
        fsw_mag_navigator_start_job(&durable->navigator, &flight->workspace.orbit_search,
                                    &flight->store, now - durable->clock.steady_ns);
        return FSW_JOB_ORBIT_SEARCH;
    }
#endif
    return FSW_JOB_NONE;
}

#if FSW_WITH_MAGNETICS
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
    if (job->result.outcome == FSW_SPECTRUM_FOUND) {
        fsw_mag_navigator_hint(&flight->durable.navigator, job->result.a_m);
    }
    return true;
}
#endif

#if FSW_WITH_TLE
static bool advance_tle_fit(fsw_tick *tick, uint32_t units) {
    fsw_flight *flight = tick->flight;
    const fsw_status status = fsw_tle_keeper_advance(
        &flight->durable.tle, &flight->workspace.tle_fit, (int32_t)units, tick->gps.log);
    if (status == FSW_OK) {
        flight->durable.tle_contradicted = false;
        fsw_send_tle(tick);
    }
    return status != FSW_BUSY;
}
#endif

#if FSW_WITH_MAGNETICS
static bool advance_orbit_search(fsw_tick *tick, uint32_t units) {
    fsw_flight *flight = tick->flight;
    fsw_mag_navigator *navigator = &flight->durable.navigator;
    if (navigator->tracking) {
        return true;
    }
    if (!fsw_mag_navigator_advance_job(navigator, &flight->workspace.orbit_search, &flight->store,
                                       units)) {
        return false;
    }
    fsw_log_event(tick->gps.log, FSW_EVENT_ORBIT_SEARCH_DONE, 0, navigator->outcome,
                  navigator->sigma_m);
    return true;
}
#endif

static bool advance_job(fsw_tick *tick, uint32_t units) {
    switch (tick->flight->transient.job) {
#if FSW_WITH_TLE
    case FSW_JOB_TLE_FIT:
        return advance_tle_fit(tick, units);
#endif
#if FSW_WITH_MAGNETICS
    case FSW_JOB_SPECTRUM:
        return advance_spectrum(tick, units);
    case FSW_JOB_ORBIT_SEARCH:
        return advance_orbit_search(tick, units);
#endif
    default:
        return true;
    }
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
    tick->gps.work_units += units;
    if (advance_job(tick, units)) {
        transient->job = FSW_JOB_NONE;
    }
}

#endif
