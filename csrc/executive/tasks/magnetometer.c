/* The tasks that take the field and navigate by it. */
#include <stddef.h>

#include "executive/tasks/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/kepler.h"

#if FSW_WITH_MAGNETICS

#define SLOT_NS (FSW_MAG_SLOT_S * FSW_NS_PER_S)
/* Across this the magnitude bends from a straight line by under 100 nT. */
#define LONGEST_BRIDGE_NS (120 * FSW_NS_PER_S)
#define LARGEST_FIELD_NT 3e6F
/* Fixes are overdue after two of their usual pauses and this. */
#define OVERDUE_S 600.0F
enum { SAMPLE_UNITS = 20, UPDATE_UNITS = 1800, SGP4_UNITS = 400, CHECK_UPDATES = 8 };

void fsw_restart_navigator(fsw_durable *durable) {
    fsw_mag_navigator_init(&durable->navigator, durable->parameters.magnetometer_bias_nT);
}

/* Files the magnitude at a slot's instant, from the samples on either side of it. */
static void fill_slot(fsw_flight *flight, int64_t time_ns, const float raw_nT[3]) {
    fsw_transient *last = &flight->transient;
    float field_nT[3];
    const bool calibrated = fsw_mag_navigator_correct(&flight->durable.navigator, raw_nT, field_nT);
    const float magnitude_nT = fsw_sqrtf(field_nT[0] * field_nT[0] + field_nT[1] * field_nT[1] +
                                         field_nT[2] * field_nT[2]);
    const uint32_t slot = (uint32_t)(flight->durable.clock.steady_ns / SLOT_NS);
    const int64_t after_ns = time_ns - slot * SLOT_NS;
    const int64_t apart_ns = time_ns - last->field_time_ns;
    const bool bridged = last->field_nT > 0.0F && last->field_calibrated == calibrated &&
                         after_ns > 0 && after_ns < apart_ns && apart_ns <= LONGEST_BRIDGE_NS;
    if (after_ns == 0 || bridged) {
        const float share = bridged ? (float)after_ns / (float)apart_ns : 0.0F;
        const float slot_nT[3] = {magnitude_nT + share * (last->field_nT - magnitude_nT)};
        (void)fsw_mag_store_add(&flight->store, slot, slot_nT, calibrated);
    }
    last->field_time_ns = time_ns;
    last->field_nT = magnitude_nT;
    last->field_calibrated = calibrated;
}

static bool is_plausible(const float field_nT[3]) {
    const float sum_nT = fsw_absf(field_nT[0]) + fsw_absf(field_nT[1]) + fsw_absf(field_nT[2]);
    return sum_nT > 0.0F && sum_nT < LARGEST_FIELD_NT;
}

void fsw_task_magnetometer(fsw_tick *tick) {
    fsw_flight *flight = tick->flight;
    const fsw_inputs *inputs = tick->inputs;
    fsw_mag_navigator_temperature(&flight->durable.navigator,
                                  fsw_has_options(inputs) ? inputs->field_temperature_K : 0.0F);
    if (!inputs->has_field || !is_plausible(inputs->field_nT)) {
        return;
    }
    fill_slot(flight, flight->durable.clock.steady_ns - inputs->field_age_ns, inputs->field_nT);
    fsw_mag_navigator_sample(&flight->durable.navigator, tick->gps.now - inputs->field_age_ns,
                             inputs->field_nT);
    tick->gps.work_units += SAMPLE_UNITS;
    if (fsw_tick_is_multiple(tick, flight->durable.parameters.magnetometer_period_s)) {
        FSW_SEND(tick, FSW_APID_MAGNETOMETER, tick->gps.now - inputs->field_age_ns);
    }
}

#if FSW_WITH_TLE
/* The two planes must come this near, and are then taken to agree until they are twice as far. */
#define PLANE_SIGMAS 2.0F

/* The field gives the orbit over the Earth whatever the clock reads, and an element set gives it
 * among the stars. A wrong clock therefore delays one of them, and also turns its plane with the
 * Earth. A burn, or another object of the same launch, only delays it.
 *
 * Returns how far the clock is ahead if that would reconcile them, and otherwise 0. */
OWN_FRAME static float clock_ahead_s(fsw_tick *tick, fsw_estimate *by_tle) {
    const fsw_durable *durable = &tick->flight->durable;
    fsw_estimate by_field;
    fsw_ustinov own;
    fsw_ustinov told;
    tick->gps.work_units += 2 * SGP4_UNITS;
    (void)fsw_mag_navigator_estimate(&durable->navigator, tick->gps.now,
                                     &durable->parameters.gps.orientation, &by_field);
    (void)fsw_ustinov_from_state(&by_field.teme, &own);
    /* The plane tells the error roughly, and then the place along the orbit tells it finely. */
    (void)fsw_ustinov_from_state(&by_tle->teme, &told);
    double ahead_s = fsw_wrap_pi(own.raan_rad - told.raan_rad) / FSW_EARTH_RATE_RADPS;
    if (fsw_tle_keeper_estimate(&durable->tle, fsw_time_plus(tick->gps.now, -ahead_s), by_tle) <
        FSW_OK) {
        return 0.0F;
    }
    (void)fsw_ustinov_from_state(&by_tle->teme, &told);
    ahead_s += fsw_wrap_pi(told.lambda_rad - own.lambda_rad) / fsw_mean_motion_radps(own.a_m);
    const double turn_rad = FSW_EARTH_RATE_RADPS * ahead_s;
    const float sine = (float)fsw_sin(own.inclination_rad);
    const float left_rad =
        fsw_hypotf(sine * (float)fsw_wrap_pi(own.raan_rad - told.raan_rad - turn_rad),
                   (float)(own.inclination_rad - told.inclination_rad));
    const float sigmas = durable->clock_ahead_s == 0.0F ? PLANE_SIGMAS : 2.0F * PLANE_SIGMAS;
    return left_rad * (float)own.a_m < sigmas * fsw_hypotf(by_field.sigma_m, by_tle->sigma_m)
               ? (float)ahead_s
               : 0.0F;
}

/* The field cannot be fooled by the element set of another object. */
static void check_tle(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_estimate by_tle;
    if (fsw_tle_keeper_estimate(&durable->tle, tick->gps.now, &by_tle) < FSW_OK) {
        return;
    }
    tick->gps.work_units += SGP4_UNITS;
    /* The element set is right at the clock's reading, and the tracker at the real instant. */
    by_tle.sigma_m = fsw_with_time_error_m(by_tle.sigma_m, fsw_time_sigma_s(durable));
    const bool contradicted = fsw_mag_navigator_contradicts(
        &durable->navigator, &durable->parameters.gps.orientation, &by_tle);
    if (contradicted && !durable->tle_contradicted) {
        durable->tle_contradicted = true;
        durable->clock_ahead_s = 0.0F; /* it was of another set, or of another time */
        fsw_log_event(tick->gps.log, FSW_EVENT_TLE_REJECTED, 0, 1, 0.0F);
    }
    /* A set that was fitted on board has the times of the clock itself. */
    const float ahead_s = durable->tle_contradicted && durable->tle.origin == FSW_TLE_UPLOADED &&
                                  durable->clock.basis < FSW_TIME_FROM_FIXES
                              ? clock_ahead_s(tick, &by_tle)
                              : 0.0F;
    if (ahead_s != 0.0F && durable->clock_ahead_s == 0.0F) {
        fsw_log_event(tick->gps.log, FSW_EVENT_TIME_DISPUTED, 0, 1, ahead_s);
    }
    durable->clock_ahead_s = ahead_s;
}
#endif

#if FSW_WITH_GPS
static bool is_gps_overdue(const fsw_durable *durable, fsw_time_ns now) {
    const fsw_filter *filter = &durable->gps.filter;
    fsw_time_ns last_time = filter->last_fix_time;
#if FSW_WITH_RAW
    if (durable->has_raw_data && durable->raw.filter.last_update_time > last_time) {
        last_time = durable->raw.filter.last_update_time;
    }
#endif
    return (float)fsw_seconds_between(last_time, now) > 2.0F * filter->gap_s + OVERDUE_S;
}

/* A coasting filter cannot see an unannounced burn, and would be published for days after it. */
OWN_FRAME static void check_coast(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    const fsw_earth_orientation *orientation = &durable->parameters.gps.orientation;
    fsw_estimate coast = tick->flight->transient.estimate;
    coast.sigma_m = fsw_with_time_error_m(coast.sigma_m, fsw_time_sigma_s(durable));
    tick->gps.work_units += SGP4_UNITS;
    if (!fsw_mag_navigator_contradicts(&durable->navigator, orientation, &coast)) {
        return;
    }
    fsw_estimate by_field;
    (void)fsw_mag_navigator_estimate(&durable->navigator, coast.time, orientation, &by_field);
    fsw_gps_allow_burn(&tick->gps,
                       (float)fsw_distance(by_field.teme.position_m, coast.teme.position_m));
#if FSW_WITH_RAW
    fsw_raw_forget(durable);
#endif
#if FSW_WITH_TLE
    durable->tle_contradicted = durable->tle_contradicted || durable->tle.origin == FSW_TLE_FITTED;
#endif
    fsw_tick_note_unannounced_burn(tick);
}
#endif

void fsw_task_field_navigation(fsw_tick *tick) {
    fsw_flight *flight = tick->flight;
    fsw_durable *durable = &flight->durable;
    const bool has_sensor = durable->navigator.tracking || flight->transient.field_nT > 0.0F;
    if (!has_sensor || !fsw_navigates_by_field(durable)) {
        return;
    }
    /* Under a wrong time, a coasting filter would draw the tracker away from the real instant. */
    bool follows = fsw_filter_is_settled(durable) && !durable->storage.time_unproven;
#if FSW_WITH_GPS
    /* Once it is calibrated, the tracker serves better as a check on a coasting filter. */
    const bool checks =
        follows && durable->navigator.calibrated && is_gps_overdue(durable, tick->gps.now);
    follows = follows && !checks;
#endif
    fsw_mag_navigator_update(&durable->navigator, tick->gps.now,
                             &durable->parameters.gps.orientation,
                             follows ? &flight->transient.estimate : NULL);
    tick->gps.work_units += UPDATE_UNITS;
    if (!durable->navigator.tracking) {
        durable->followed_time_sigma_s = 0.0F;
    } else if (follows && flight->transient.estimate.sigma_m < 500.0F) {
        durable->followed_time_sigma_s = fsw_time_sigma_s(durable);
    }
#if FSW_WITH_GPS || FSW_WITH_TLE
    const uint32_t turn = durable->ticks / FSW_MAG_UPDATE_S % CHECK_UPDATES;
#endif
#if FSW_WITH_GPS
    if (checks && turn == 1U) {
        check_coast(tick);
    }
#endif
#if FSW_WITH_TLE
    if (durable->navigator.tracking && turn == 0U) {
        check_tle(tick);
    }
#endif
}

#endif
