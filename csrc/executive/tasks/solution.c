/* The tasks that choose and publish the solution, and keep the element set behind it. */
#include <float.h>

#include "executive/integrity_internal.h"
#include "executive/tasks/raw_internal.h"
#include "navigation/ladder/ladder.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"
#include "numerics/wide_internal.h"

/* For this long after a fix the solution counts as that receiver's. */
#define FRESH_NS (2 * FSW_NS_PER_S)
#define LOW_ORBIT_MPS 7600.0F
/* A healthy receiver keeps the filter far better than this. */
#define WORKING_SIGMA_M 1000.0F
enum { SOLUTION_UNITS = 120, SGP4_UNITS = 200 };

#if FSW_WITH_GPS
static bool has_healthy_receiver(const fsw_durable *durable) {
    const fsw_receiver_config *config = &durable->parameters.gps.receivers;
    return fsw_gps_is_healthy(&durable->gps, config, 0) ||
           fsw_gps_is_healthy(&durable->gps, config, 1);
}
#endif

float fsw_with_time_error_m(float sigma_m, float time_sigma_s) {
    return fsw_hypotf(sigma_m, LOW_ORBIT_MPS * time_sigma_s);
}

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

#if FSW_WITH_RAW
static float raw_sigma_m(const fsw_durable *durable, fsw_time_ns time) {
    const fsw_raw_navigation *raw = &durable->raw;
    return fsw_raw_has_orbit(durable, time) && raw->estimate.time == time ? raw->plain_m : 0.0F;
}

static bool raw_estimate(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    return fsw_raw_checked_estimate(&flight->durable, time, estimate);
}
#else
#define raw_sigma_m absent_sigma_m
#define raw_estimate absent_estimate
#endif

#if FSW_WITH_TLE
static float tle_sigma_m(const fsw_durable *durable, fsw_time_ns time) {
    const float sigma_m = fsw_tle_keeper_sigma_m(&durable->tle, time);
    return sigma_m < FLT_MAX && !durable->tle_contradicted ? sigma_m : 0.0F;
}

static bool tle_estimate(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    const fsw_durable *durable = &flight->durable;
    const fsw_status status = fsw_tle_keeper_estimate(&durable->tle, time, estimate);
    if (status >= FSW_OK && durable->tle.origin == FSW_TLE_FITTED) {
        /* It has the whole seconds of the fixes that it was fitted to. */
        estimate->sigma_m = fsw_with_time_error_m(estimate->sigma_m, fsw_leap_doubt_s(durable));
    }
    return status >= FSW_OK;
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
static float filter_sigma_m(const fsw_durable *durable, fsw_time_ns time) {
    const fsw_filter *filter = &durable->gps.filter;
    return fsw_filter_covers(filter, time) ? fsw_filter_sigma_m(filter, time) : 0.0F;
}

/* However wild an unchecked fix may be, it is no further from the truth than from another source,
 * but for that source's own error. */
OWN_FRAME static void bound_by_others(const fsw_flight *flight, fsw_estimate *estimate) {
    const fsw_durable *durable = &flight->durable;
    const fsw_time_ns time = estimate->time;
    const float tle_m = tle_sigma_m(durable, time);
    const float field_m = field_sigma_m(durable, time);
    fsw_estimate other;
    if (field_m > 0.0F && (tle_m == 0.0F || field_m < tle_m)
            ? field_estimate(flight, time, &other)
            : tle_m > 0.0F && tle_estimate(flight, time, &other)) {
        const float apart_m = (float)fsw_distance(estimate->teme.position_m, other.teme.position_m);
        estimate->sigma_m = fsw_minf(fsw_hypotf(apart_m, other.sigma_m), estimate->sigma_m);
    }
}

static bool filter_estimate(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    fsw_gps_estimate(&flight->durable.gps, &flight->transient.trial, time, estimate);
    if (flight->durable.gps.filter.unchecked_ratio > 1.0F) {
        bound_by_others(flight, estimate);
    }
    estimate->sigma_m =
        fsw_with_time_error_m(estimate->sigma_m, fsw_leap_doubt_s(&flight->durable));
#if FSW_WITH_RAW
    fsw_raw_doubt_fixes(&flight->durable, estimate);
#endif
    return true;
}
#else
#define filter_sigma_m absent_sigma_m
#define filter_estimate absent_estimate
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

#if FSW_WITH_MAGNETICS
/* About as fast as an element set's sigma grows. */
#define RANK_RISE_M_PER_TICK 0.05F

/* The tracker's sigma leaps when it suspects a burn, of which the sources that it has already
 * beaten know even less. So while it is in use, the sigma by which it is ranked rises only slowly.
 */
static void steady_field_rank(fsw_flight *flight, float *sigmas_m) {
    float *rank_m = &flight->transient.field_rank_m;
    const float most_m = *rank_m + RANK_RISE_M_PER_TICK;
    if (flight->durable.rung == FSW_SOURCE_MAGNETOMETER && *rank_m > 0.0F &&
        sigmas_m[FSW_SOURCE_MAGNETOMETER] > most_m) {
        sigmas_m[FSW_SOURCE_MAGNETOMETER] = most_m;
    }
    *rank_m = sigmas_m[FSW_SOURCE_MAGNETOMETER];
}

/* What counts is the error at the real instant. The clock adds to that of every source but the
 * magnetometer, which is therefore ranked as if it were better by as much. */
static void allow_for_clock(const fsw_durable *durable, float *sigmas_m) {
    const float own_m = sigmas_m[FSW_SOURCE_MAGNETOMETER];
    const float clock_m = LOW_ORBIT_MPS * fsw_time_sigma_s(durable);
    const float followed_m = LOW_ORBIT_MPS * durable->followed_time_sigma_s;
    if (own_m == 0.0F || clock_m == followed_m) {
        return;
    }
#if FSW_WITH_GPS
    const float filter_m = sigmas_m[FSW_SOURCE_COAST];
    if (filter_m > 0.0F && filter_m < WORKING_SIGMA_M && has_healthy_receiver(durable)) {
        sigmas_m[FSW_SOURCE_MAGNETOMETER] = fsw_hypotf(own_m, followed_m);
        return;
    }
#endif
    const float ranked_m2 = own_m * own_m + followed_m * followed_m - clock_m * clock_m;
    sigmas_m[FSW_SOURCE_MAGNETOMETER] = ranked_m2 > 1.0F ? fsw_sqrtf(ranked_m2) : 1.0F;
}
#endif

#if FSW_WITH_GPS && FSW_WITH_TLE
/* A set fitted to this filter's own orbit knows nothing more of the air, and has the cruder model.
 * Its sigma is often smaller only because it allows less for storms. Empirical. */
#define OWN_FIT_HANDICAP 2.0F

static void prefer_filter_to_its_fit(const fsw_durable *durable, float *sigmas_m) {
    if (durable->tle.origin == FSW_TLE_FITTED &&
        durable->gps.filter.first_fix_time < durable->tle.tle.epoch &&
        sigmas_m[FSW_SOURCE_COAST] > 0.0F &&
        sigmas_m[FSW_SOURCE_COAST] < OWN_FIT_HANDICAP * sigmas_m[FSW_SOURCE_SGP4]) {
        sigmas_m[FSW_SOURCE_SGP4] = 0.0F;
    }
}
#endif

static void fill_sigmas(fsw_flight *flight, fsw_time_ns time, float *sigmas_m) {
    const fsw_durable *durable = &flight->durable;
    if (!durable->clock.is_set) {
        return;
    }
#define SIGMA(constant, code, ...) sigmas_m[constant] = code##_sigma_m(durable, time);
    FSW_SOURCE_TABLE(SIGMA)
#if FSW_WITH_RAW
    /* The better of the two filters meets the other sources, under the rules for the filter. */
    const bool is_raw =
        sigmas_m[FSW_SOURCE_RAW] > 0.0F &&
        fsw_raw_is_preferred(durable, sigmas_m[FSW_SOURCE_RAW], sigmas_m[FSW_SOURCE_COAST]);
    sigmas_m[FSW_SOURCE_COAST] = sigmas_m[is_raw ? FSW_SOURCE_RAW : FSW_SOURCE_COAST];
    sigmas_m[FSW_SOURCE_RAW] = 0.0F;
#endif
#if FSW_WITH_MAGNETICS
    steady_field_rank(flight, sigmas_m);
    allow_for_clock(durable, sigmas_m);
#endif
#if FSW_WITH_GPS
    if (durable->parameters.gps.filter.profile == FSW_PROFILE_PAPER) {
        apply_paper_rule(durable, time, sigmas_m);
        return;
    }
#endif
#if FSW_WITH_GPS && FSW_WITH_TLE
    prefer_filter_to_its_fit(durable, sigmas_m);
#endif
#if FSW_WITH_RAW
    if (is_raw) {
        sigmas_m[FSW_SOURCE_RAW] = sigmas_m[FSW_SOURCE_COAST];
        sigmas_m[FSW_SOURCE_COAST] = 0.0F;
    }
#endif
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

bool fsw_estimate_at(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate) {
    return estimate_from(flight, (fsw_source)flight->durable.rung, time, estimate);
}

#define UNITS(constant, code, units, ...) units,
static const uint16_t ESTIMATE_UNITS[] = {FSW_SOURCE_TABLE(UNITS)};

#if FSW_WITH_GPS
static fsw_source fused_receiver(const fsw_durable *durable) {
    return durable->gps.fused == 0U ? FSW_SOURCE_GPS1 : FSW_SOURCE_GPS2;
}
#endif

/* The filter and an element set are right at the solution's time, and the magnetometer at the real
 * instant. A stale leap count moves the clock and the fixes' times alike, so it leaves the filter
 * right at the real instant. */
static void add_time_errors(const fsw_flight *flight, fsw_solution *solution) {
    const fsw_durable *durable = &flight->durable;
    const float time_sigma_s = fsw_time_sigma_s(durable);
    const float own_m = solution->sigma_m;
    solution->time_sigma_s = time_sigma_s;
    solution->sigma_now_m = own_m;
    if (time_sigma_s == 0.0F) {
        return;
    }
    float speed_m2ps2 = 0.0F;
    for (int32_t axis = 0; axis < 3; axis++) {
        const float part_mps = (float)solution->itrf.velocity_mps[axis];
        speed_m2ps2 += part_mps * part_mps;
    }
    const float speed_mps = fsw_sqrtf(speed_m2ps2);
    solution->sigma_now_m = fsw_hypotf(own_m, speed_mps * time_sigma_s);
#if FSW_WITH_GPS
    if (durable->rung == FSW_SOURCE_COAST &&
        fsw_tags_share_doubt(&durable->tags, &durable->clock, &durable->gps.filter)) {
        fsw_estimate at_label;
        fsw_gps_estimate(&durable->gps, &flight->transient.trial, solution->time, &at_label);
        solution->sigma_now_m =
            fsw_hypotf(at_label.sigma_m, speed_mps * fsw_clock_sigma_s(&durable->clock));
    }
#endif
#if FSW_WITH_MAGNETICS
    if (durable->rung == FSW_SOURCE_MAGNETOMETER) {
        solution->sigma_m = solution->sigma_now_m;
        solution->sigma_now_m = fsw_hypotf(own_m, speed_mps * durable->followed_time_sigma_s);
    }
#endif
}

static fsw_source source_of(const fsw_durable *durable, const fsw_estimate *estimate) {
    fsw_source source = (fsw_source)durable->rung;
#if FSW_WITH_GPS
    if (source == FSW_SOURCE_COAST &&
        estimate->time - durable->gps.filter.last_fix_time < FRESH_NS) {
        source = fused_receiver(durable);
    }
#else
    (void)estimate;
#endif
    return source;
}

static void publish(const fsw_flight *flight, const fsw_estimate *estimate,
                    fsw_solution *solution) {
    const fsw_durable *durable = &flight->durable;
    fsw_solution_from_estimate(estimate, &durable->parameters.gps.orientation,
                               source_of(durable, estimate), solution);
    add_time_errors(flight, solution);
}

/* Whether the caller, a packet or the solution's own sigma needs the Earth-fixed state. */
static bool is_state_read(const fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
#if FSW_WITH_SERVICES
    if (tick->output_unread &&
        fsw_tick_is_multiple(tick, durable->parameters.references_period_s)) {
        return true;
    }
#endif
    return !tick->output_unread || durable->rung == FSW_SOURCE_MAGNETOMETER ||
           fsw_tick_is_multiple(tick, durable->parameters.telemetry_period_s);
}

void fsw_flight_solution_at(const fsw_flight *flight, fsw_time_ns time, fsw_solution *solution) {
    fsw_estimate estimate;
    if (!fsw_parts_are_intact(flight, FSW_BUSY_PARTS)) {
        *solution = (fsw_solution){.time = time};
    } else if (fsw_estimate_at(flight, time, &estimate)) {
        publish(flight, &estimate, solution);
    } else {
        *solution =
            (fsw_solution){.time = time, .time_sigma_s = fsw_time_sigma_s(&flight->durable)};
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
    fsw_ladder_sigmas sigmas = {0};
    fill_sigmas(flight, now, sigmas.of_source_m);
    fsw_source rung = fsw_ladder_choose(&sigmas, (fsw_source)durable->rung);
    tick->gps.work_units += SOLUTION_UNITS + ESTIMATE_UNITS[rung];
    bool found = estimate_from(flight, rung, now, estimate);
    if (!found && rung == FSW_SOURCE_SGP4) {
        sigmas.of_source_m[FSW_SOURCE_SGP4] = 0.0F;
        rung = fsw_ladder_choose(&sigmas, (fsw_source)durable->rung);
        found = estimate_from(flight, rung, now, estimate);
    }
    durable->rung = (uint8_t)(found ? rung : FSW_SOURCE_NONE);
    fsw_solution *solution = &tick->outputs->solution;
    if (!found) {
        *solution = (fsw_solution){.time = now, .time_sigma_s = fsw_time_sigma_s(durable)};
    } else if (!FSW_ON_DESKTOP || is_state_read(tick)) {
        publish(flight, estimate, solution);
    } else {
        solution->time = estimate->time;
        solution->source = (uint8_t)source_of(durable, estimate);
        solution->sigma_m = estimate->sigma_m;
        solution->time_sigma_s = fsw_time_sigma_s(durable);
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
