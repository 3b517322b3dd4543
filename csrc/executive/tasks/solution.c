/* The tasks that choose and publish the solution, and keep the element set behind it. */
#include <float.h>

#include "executive/tasks/tasks_internal.h"
#include "navigation/ladder/ladder.h"

/* For this long after a fix the solution counts as that receiver's. */
#define FRESH_NS (2 * FSW_NS_PER_S)
enum { SOLUTION_UNITS = 120, SGP4_UNITS = 200 };

#if FSW_WITH_GPS
static bool has_healthy_receiver(const fsw_durable *durable) {
    const fsw_receiver_config *config = &durable->parameters.gps.receivers;
    return fsw_gps_is_healthy(&durable->gps, config, 0) ||
           fsw_gps_is_healthy(&durable->gps, config, 1);
}
#endif

/* Each source gives its sigma, which is 0 if it has nothing to offer, and its estimate. */

static float absent_sigma_m(const fsw_durable *durable, fsw_time_ns time) {
    (void)durable;
    (void)time;
    return 0.0F;
}

static bool absent_estimate(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    (void)flight;
    (void)time;
    (void)estimate;
    return false;
}

#if FSW_WITH_GPS
static float filter_sigma_m(const fsw_durable *durable, fsw_time_ns time) {
    const fsw_filter *filter = &durable->gps.filter;
    return fsw_filter_covers(filter, time) ? fsw_filter_sigma_m(filter, time) : 0.0F;
}

static bool filter_estimate(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    fsw_gps_estimate(&flight->durable.gps, &flight->transient.trial, time, estimate);
    return true;
}
#else
#define filter_sigma_m absent_sigma_m
#define filter_estimate absent_estimate
#endif

#if FSW_WITH_TLE
static float tle_sigma_m(const fsw_durable *durable, fsw_time_ns time) {
    const float sigma_m = fsw_tle_keeper_sigma_m(&durable->tle, time);
    return sigma_m < FLT_MAX && !durable->tle_contradicted ? sigma_m : 0.0F;
}

static bool tle_estimate(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    return fsw_tle_keeper_estimate(&flight->durable.tle, time, estimate) >= FSW_OK;
}
#else
#define tle_sigma_m absent_sigma_m
#define tle_estimate absent_estimate
#endif

#if FSW_WITH_MAGNETICS
static float field_sigma_m(const fsw_durable *durable, fsw_time_ns time) {
    (void)time;
    const bool usable = durable->navigator.tracking && fsw_navigates_by_field(durable);
    return usable ? durable->navigator.sigma_m : 0.0F;
}

static bool field_estimate(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    const fsw_durable *durable = &flight->durable;
    return fsw_mag_navigator_estimate(&durable->navigator, time,
                                      &durable->parameters.gps.orientation, estimate);
}
#else
#define field_sigma_m absent_sigma_m
#define field_estimate absent_estimate
#endif

#if FSW_WITH_GPS
/* The paper goes by the receivers' health alone, as long as their windows keep coming. */
static void apply_paper_rule(const fsw_durable *durable, fsw_time_ns time, float *sigmas_m) {
    if (sigmas_m[FSW_SOURCE_COAST] > 0.0F && sigmas_m[FSW_SOURCE_SGP4] > 0.0F) {
        const fsw_power_config *power = &durable->parameters.power;
        const int64_t cycle_ns = (power->period_s + power->on_time_s) * FSW_NS_PER_S;
        if (!has_healthy_receiver(durable)) {
            sigmas_m[FSW_SOURCE_COAST] = 0.0F;
        } else if (time - durable->gps.filter.last_fix_time < cycle_ns) {
            sigmas_m[FSW_SOURCE_SGP4] = 0.0F;
        }
    }
}
#endif

static fsw_ladder_sigmas sigmas_at(const fsw_durable *durable, fsw_time_ns time) {
    fsw_ladder_sigmas sigmas = {0};
    if (!durable->clock.is_set) {
        return sigmas;
    }
#define SIGMA(constant, code, ...) sigmas.of_source_m[constant] = code##_sigma_m(durable, time);
    FSW_SOURCE_TABLE(SIGMA)
#if FSW_WITH_GPS
    if (durable->parameters.gps.filter.profile == FSW_PROFILE_PAPER) {
        apply_paper_rule(durable, time, sigmas.of_source_m);
    }
#endif
    return sigmas;
}

static bool estimate_from(const fsw_flight *flight, fsw_source rung, fsw_time_ns time,
                          fsw_estimate *estimate) {
#define ESTIMATE(constant, code, ...)                                                              \
    if (rung == (constant)) {                                                                      \
        return code##_estimate(flight, time, estimate);                                            \
    }
    FSW_SOURCE_TABLE(ESTIMATE)
    return false;
}

#define UNITS(constant, code, units, ...) units,
static const uint16_t ESTIMATE_UNITS[] = {FSW_SOURCE_TABLE(UNITS)};

#if FSW_WITH_GPS
static fsw_source fused_receiver(const fsw_durable *durable) {
    return durable->gps.fused == 0U ? FSW_SOURCE_GPS1 : FSW_SOURCE_GPS2;
}
#endif

static void publish(const fsw_durable *durable, const fsw_estimate *estimate,
                    fsw_solution *solution) {
    fsw_source source = (fsw_source)durable->rung;
#if FSW_WITH_GPS
    if (source == FSW_SOURCE_COAST &&
        estimate->time - durable->gps.filter.last_fix_time < FRESH_NS) {
        source = fused_receiver(durable);
    }
#endif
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
#if FSW_WITH_GPS
    if (source == FSW_SOURCE_COAST && has_healthy_receiver(durable) &&
        durable->reported_source == fused_receiver(durable)) {
        return;
    }
#endif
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
    tick->gps.work_units += SOLUTION_UNITS + ESTIMATE_UNITS[rung];
    bool found = estimate_from(flight, rung, now, estimate);
    if (!found && rung == FSW_SOURCE_SGP4) {
        sigmas.of_source_m[FSW_SOURCE_SGP4] = 0.0F;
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

#if FSW_WITH_TLE && FSW_WITH_GPS
void fsw_task_tle(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    if (fsw_filter_is_settled(durable) &&
        fsw_tle_keeper_wants_sample(&durable->tle, tick->gps.now)) {
        fsw_tle_keeper_observe(&durable->tle, &tick->flight->transient.estimate, tick->gps.log);
        tick->gps.work_units += SGP4_UNITS;
    }
}
#endif
