/* The tasks that choose and publish the solution, and keep the element set behind it. */
#include <float.h>

#include "executive/tasks/tasks_internal.h"
#include "navigation/ladder/ladder.h"

/* For this long after a fix the solution counts as that receiver's. */
#define FRESH_NS (2 * FSW_NS_PER_S)
enum { SOLUTION_UNITS = 120, SGP4_UNITS = 200 };

static bool is_paper(const fsw_durable *durable) {
    return durable->parameters.gps.filter.profile == FSW_PROFILE_PAPER;
}

static bool has_healthy_receiver(const fsw_durable *durable) {
    const fsw_receiver_config *config = &durable->parameters.gps.receivers;
    return fsw_gps_is_healthy(&durable->gps, config, 0) ||
           fsw_gps_is_healthy(&durable->gps, config, 1);
}

static fsw_ladder_sigmas sigmas_at(const fsw_durable *durable, fsw_time_ns time) {
    fsw_ladder_sigmas sigmas = {0};
    if (!durable->clock.is_set) {
        return sigmas;
    }
    if (fsw_filter_covers(&durable->gps.filter, time)) {
        sigmas.filter_m = fsw_filter_sigma_m(&durable->gps.filter, time);
    }
    const float sgp4_m = fsw_tle_keeper_sigma_m(&durable->tle, time);
    sigmas.sgp4_m = sgp4_m < FLT_MAX && !durable->tle_contradicted ? sgp4_m : 0.0F;
    if (durable->navigator.tracking && fsw_navigates_by_field(durable)) {
        sigmas.magnetometer_m = durable->navigator.sigma_m;
    }
    /* The paper goes by the receivers' health alone, as long as their windows keep coming. */
    if (is_paper(durable) && sigmas.filter_m > 0.0F && sigmas.sgp4_m > 0.0F) {
        const fsw_power_config *power = &durable->parameters.power;
        const int64_t cycle_ns = (power->period_s + power->on_time_s) * FSW_NS_PER_S;
        if (!has_healthy_receiver(durable)) {
            sigmas.filter_m = 0.0F;
        } else if (time - durable->gps.filter.last_fix_time < cycle_ns) {
            sigmas.sgp4_m = 0.0F;
        }
    }
    return sigmas;
}

static bool estimate_from(const fsw_flight *flight, fsw_source rung, fsw_time_ns time,
                          fsw_estimate *estimate) {
    const fsw_durable *durable = &flight->durable;
    if (rung == FSW_SOURCE_SGP4) {
        return fsw_tle_keeper_estimate(&durable->tle, time, estimate) >= FSW_OK;
    }
    if (rung == FSW_SOURCE_MAGNETOMETER) {
        return fsw_mag_navigator_estimate(&durable->navigator, time,
                                          &durable->parameters.gps.orientation, estimate);
    }
    if (rung != FSW_SOURCE_COAST) {
        return false;
    }
    fsw_gps_estimate(&durable->gps, &flight->transient.trial, time, estimate);
    return true;
}

static fsw_source fused_receiver(const fsw_durable *durable) {
    return durable->gps.fused == 0U ? FSW_SOURCE_GPS1 : FSW_SOURCE_GPS2;
}

static void publish(const fsw_durable *durable, const fsw_estimate *estimate,
                    fsw_solution *solution) {
    fsw_source source = (fsw_source)durable->rung;
    if (source == FSW_SOURCE_COAST &&
        estimate->time - durable->gps.filter.last_fix_time < FRESH_NS) {
        source = fused_receiver(durable);
    }
    fsw_solution_from_estimate(estimate, &durable->parameters.gps.orientation, source, solution);
}

void fsw_flight_solution_at(const fsw_flight *flight, fsw_time_ns time, fsw_solution *solution) {
    fsw_estimate estimate;
    if (estimate_from(flight, (fsw_source)flight->durable.rung, time, &estimate)) {
        publish(&flight->durable, &estimate, solution);
    } else {
        *solution = (fsw_solution){.time = time};
    }
}

/* Coasting between a healthy receiver's windows is routine, and makes no event. */
static void report_change(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_source source = (fsw_source)tick->outputs->solution.source;
    if (source == FSW_SOURCE_COAST && has_healthy_receiver(durable) &&
        durable->reported_source == fused_receiver(durable)) {
        return;
    }
    if (source != durable->reported_source) {
        fsw_log_event(tick->gps.log, FSW_EVENT_SOURCE_CHANGED, source, durable->reported_source,
                      tick->outputs->solution.sigma_m);
        durable->reported_source = (uint8_t)source;
    }
}

void fsw_task_solution(fsw_tick *tick) {
    fsw_flight *flight = tick->flight;
    fsw_durable *durable = &flight->durable;
    fsw_estimate *estimate = &flight->transient.estimate;
    const fsw_time_ns now = tick->gps.now;
    fsw_ladder_sigmas sigmas = sigmas_at(durable, now);
    fsw_source rung = fsw_ladder_choose(&sigmas, (fsw_source)durable->rung);
    tick->gps.work_units += rung > FSW_SOURCE_COAST ? SOLUTION_UNITS + SGP4_UNITS : SOLUTION_UNITS;
    bool found = estimate_from(flight, rung, now, estimate);
    if (!found && rung == FSW_SOURCE_SGP4) {
        sigmas.sgp4_m = 0.0F;
        rung = fsw_ladder_choose(&sigmas, (fsw_source)durable->rung);
        found = estimate_from(flight, rung, now, estimate);
    }
    durable->rung = (uint8_t)(found ? rung : FSW_SOURCE_NONE);
    if (found) {
        publish(durable, estimate, &tick->outputs->solution);
    } else {
        tick->outputs->solution = (fsw_solution){.time = now};
    }
    report_change(tick);
}

void fsw_task_tle(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    if (fsw_filter_is_settled(durable) &&
        fsw_tle_keeper_wants_sample(&durable->tle, tick->gps.now)) {
        fsw_tle_keeper_observe(&durable->tle, &tick->flight->transient.estimate, tick->gps.log);
        tick->gps.work_units += SGP4_UNITS;
    }
}
