/* What a receiver's raw epochs mean for its health and its power, and the fixes that they give. */
#include "executive/tasks/raw_internal.h"
#include "navigation/raw/vouch.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"

#if FSW_WITH_RAW

/* A code's noise and the ionosphere, on a quiet day. */
#define CODE_TOLERANCE_M 12.0F
/* Twice a usual fix's error, over three axes. */
#define POOR_POINT_RATIO 3.5F

enum {
    POINT_PERIOD_S = 10,
    VOUCH_PERIOD_S = 5,
    /* It outlasts the wait for the next epoch of a slow receiver. */
    VOUCH_LIFE_S = 35,
    /* A receiver that sends fixes has this long to make its own, once it has four satellites. */
    OWN_FIX_WAIT_S = 15,
    /* Epochs that are this far apart are too few to pass one over. */
    SPARSE_S = 3
};

/* Costs, in 1000 cycles. */
enum {
    POINT_UNITS = 500,
    POINT_SATELLITE_UNITS = 150,
    VOUCH_SATELLITE_UNITS = 100,
    TIME_UNITS = 300
};

static void note_fix(fsw_tick *tick, int32_t index, const fsw_fix *fix) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_receiver *receiver = &durable->raw.receivers[index];
    const fsw_filter *filter = &durable->gps.filter;
    receiver->timed_tick = durable->ticks;
    receiver->has_jumped = durable->gps.receivers[index].state == FSW_HEALTH_SUSPECT &&
                           (!fsw_filter_covers(filter, fix->time) ||
                            !(fsw_filter_miss_m(filter, fix) < FSW_RAW_SOUND_ERROR_M));
}

static void note_own_fixes(fsw_tick *tick, int32_t index, fsw_raw_receiver *receiver) {
    const fsw_inputs *inputs = tick->inputs;
    const uint32_t ticks = tick->flight->durable.ticks;
    receiver->has_jumped = receiver->has_jumped && ticks - receiver->timed_tick <= POINT_PERIOD_S;
    for (int32_t i = 0; i < inputs->fix_count[index] && i < FSW_FIXES_PER_TICK; i++) {
        receiver->sends_fixes = true;
        if (inputs->fixes[index][i].valid) {
            receiver->unfixed_tick = ticks;
            receiver->sends_utc = inputs->timing[index][i].is_utc;
            note_fix(tick, index, &inputs->fixes[index][i]);
        }
    }
}

static void note_epoch(fsw_durable *durable, const fsw_observations *epoch,
                       fsw_raw_receiver *receiver) {
    const uint32_t ticks = durable->ticks;
    if (!receiver->is_running) {
        receiver->run_tick = ticks;
        receiver->misfits = 0;
    }
    if (!receiver->is_running || receiver->usable < 4U) {
        receiver->unfixed_tick = ticks;
    }
    receiver->is_sparse = ticks - receiver->epoch_tick >= SPARSE_S;
    receiver->is_running = true;
    receiver->epoch_tick = ticks;
    receiver->last_tag = epoch->tag;
    receiver->tracked = epoch->count;
    receiver->usable = 0;
    for (int32_t i = 0; i < epoch->count; i++) {
        if (fsw_ephemerides_find(&durable->raw.ephemerides, epoch->satellites[i].prn, epoch->tag)) {
            receiver->usable++;
        }
    }
}

static bool wants_point(const fsw_raw_receiver *receiver, uint32_t ticks) {
    const uint32_t waited_s = ticks - receiver->point_tick + (receiver->is_sparse ? 1U : 0U);
    return receiver->usable >= 4U && (waited_s >= POINT_PERIOD_S || receiver->point_tick == 0U) &&
           (!receiver->sends_fixes || ticks - receiver->unfixed_tick >= OWN_FIX_WAIT_S);
}

/* By how much the filter has seen this receiver's tags part from the clock of its codes. */
OWN_FRAME static double tag_error_s(fsw_tick *tick, int32_t index) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    const fsw_observations *epoch = &tick->inputs->observations[index];
    if (index != raw->receiver) {
        return 0.0;
    }
    if (!raw->filter.tags_are_true || !fsw_raw_has_orbit(durable, epoch->tag)) {
        return 1e-3 * raw->filter.tag_error_ms;
    }
    /* That clock may have jumped since the last update. */
    fsw_estimate estimate;
    fsw_raw_estimate(&raw->filter, epoch->tag, &estimate);
    const fsw_state itrf = fsw_raw_earth_fixed(durable, &estimate);
    tick->gps.work_units += TIME_UNITS + VOUCH_SATELLITE_UNITS * FSW_CODES_FOR_CLOCK;
    return -fsw_codes_clock_s(&raw->ephemerides, epoch, &itrf);
}

/* A fix carries no sigma, so the filter would take one of poor geometry for as good as any. */
static bool would_mislead(const fsw_durable *durable, int32_t index, const fsw_point *point) {
    const fsw_gps_config *config = &durable->parameters.gps;
    const fsw_filter *filter = &durable->gps.filter;
    const fsw_fix_errors usual = fsw_receiver_noise(&durable->gps.receivers[index],
                                                    &config->receivers, config->filter.profile);
    return point->sigma_m > POOR_POINT_RATIO * fsw_fix_sigma_m(&usual) &&
           fsw_filter_covers(filter, point->fix.time) &&
           point->sigma_m > fsw_filter_sigma_m(filter, point->fix.time);
}

OWN_FRAME static bool solve(fsw_durable *durable, int32_t index, const fsw_observations *epoch,
                            double error_s, fsw_fix *fix) {
    fsw_raw_navigation *raw = &durable->raw;
    fsw_point point;
    fsw_observations timed = *epoch;
    timed.tag = fsw_time_plus(epoch->tag, -error_s);
    const fsw_status status =
        fsw_point_solve(&raw->receivers[index].point_memory, &raw->ephemerides, &timed, &point);
    *fix = point.fix;
    durable->gps.receivers[index].fix_is_poor =
        status >= FSW_OK && would_mislead(durable, index, &point);
    return status >= FSW_OK;
}

/* Without a fix of its own, a receiver lets its pulse drift. */
static void time_by_arrival(fsw_tick *tick, int32_t index, fsw_fix *fix) {
    fsw_fix_timing timing = tick->inputs->observation_timing[index];
    timing.pulse_age_us = 0;
    fsw_tick_time_fix(tick, index, &timing, true, fix);
}

/* The single-point solution stands in for the receiver's own fix. */
static void offer_point(fsw_tick *tick, int32_t index, fsw_raw_receiver *receiver) {
    fsw_durable *durable = &tick->flight->durable;
    const uint32_t units = POINT_UNITS + POINT_SATELLITE_UNITS * (uint32_t)receiver->usable;
    if (fsw_tick_spare_units(tick, units) < units) {
        return;
    }
    tick->gps.work_units += units;
    receiver->point_tick = durable->ticks;
    fsw_fix fix;
    if (solve(durable, index, &tick->inputs->observations[index], tag_error_s(tick, index), &fix)) {
        time_by_arrival(tick, index, &fix);
        fsw_catch_up_yield(tick, index, &fix);
        fsw_tick_offer_fix(tick, index, &fix);
        durable->gps.receivers[index].fix_is_poor = false;
        note_fix(tick, index, &fix);
    }
}

/* A receiver's slip of whole seconds is in its epochs too, unless it is one of leap seconds. */
static bool is_timely(const fsw_tick *tick, int32_t index, fsw_time_ns tag) {
    const fsw_durable *durable = &tick->flight->durable;
    const int64_t tolerance_ns = FSW_FIX_TIME_TOLERANCE_S * FSW_NS_PER_S;
    const bool has_slipped =
        durable->tags.receivers[index].slip_s != 0 && !durable->raw.receivers[index].sends_utc;
    return durable->clock.is_set && !has_slipped && tag >= tick->gps.now - tolerance_ns &&
           tag <= tick->gps.now + tolerance_ns;
}

fsw_state fsw_raw_earth_fixed(const fsw_durable *durable, const fsw_estimate *estimate) {
    const fsw_earth_rotation rotation =
        fsw_earth_rotation_at(&durable->parameters.gps.orientation, estimate->time);
    fsw_state itrf;
    fsw_state_to_itrf(&rotation, &estimate->teme, &itrf);
    return itrf;
}

OWN_FRAME bool fsw_raw_codes_fit(fsw_tick *tick, int32_t index, const fsw_estimate *estimate) {
    const fsw_durable *durable = &tick->flight->durable;
    const double shift_s = -tag_error_s(tick, index);
    fsw_observations epoch = tick->inputs->observations[index];
    fsw_state itrf = fsw_raw_earth_fixed(durable, estimate);
    epoch.tag = fsw_time_plus(epoch.tag, shift_s);
    fsw_add_scaled(itrf.position_m, shift_s, itrf.velocity_mps, itrf.position_m);
    tick->gps.work_units += TIME_UNITS + VOUCH_SATELLITE_UNITS * (uint32_t)epoch.count;
    return estimate->sigma_m < FSW_RAW_SOUND_ERROR_M &&
           fsw_codes_vouch_for(&durable->raw.ephemerides, &epoch, &itrf,
                               CODE_TOLERANCE_M + 2.0F * estimate->sigma_m);
}

/* While a receiver's fixes are rejected, its codes say whether it is at fault itself. When they
 * become too few to say, their last word stands. */
OWN_FRAME static void ask_codes(fsw_tick *tick, int32_t index, fsw_raw_receiver *receiver) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_receiver *health = &durable->gps.receivers[index];
    const bool is_known = health->is_vouched_for && receiver->has_jumped == receiver->had_jumped;
    if (health->state != FSW_HEALTH_SUSPECT || !fsw_raw_has_orbit(durable, receiver->last_tag) ||
        receiver->usable < FSW_FEWEST_TO_VOUCH ||
        (is_known && durable->ticks - receiver->vouch_tick < VOUCH_PERIOD_S)) {
        return;
    }
    fsw_estimate estimate;
    fsw_raw_estimate(&durable->raw.filter, receiver->last_tag, &estimate);
    health->is_vouched_for =
        fsw_raw_excuses(durable, index) || fsw_raw_codes_fit(tick, index, &estimate);
    receiver->vouch_tick = durable->ticks;
    receiver->had_jumped = receiver->has_jumped;
}

bool fsw_raw_hear(fsw_tick *tick, int32_t index) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_receiver *receiver = &durable->raw.receivers[index];
    const fsw_observations *epoch = &tick->inputs->observations[index];
    const fsw_receiver_config *config = &durable->parameters.gps.receivers;
    fsw_receiver *health = &durable->gps.receivers[index];
    health->is_vouched_for = health->is_vouched_for && health->state == FSW_HEALTH_SUSPECT &&
                             durable->ticks - receiver->vouch_tick < VOUCH_LIFE_S;
    note_own_fixes(tick, index, receiver);
    if (index >= config->count || epoch->count == 0U || epoch->count > FSW_RAW_CHANNELS ||
        epoch->tag == receiver->last_tag || epoch->tag < FSW_EARLIEST_TIME_NS ||
        epoch->tag > FSW_LATEST_TIME_NS) {
        receiver->is_running = receiver->is_running && durable->power.on[index];
        return false;
    }
    note_epoch(durable, epoch, receiver);
    if (wants_point(receiver, durable->ticks)) {
        offer_point(tick, index, receiver);
    }
    const bool is_on_time = is_timely(tick, index, epoch->tag);
    if (is_on_time) {
        ask_codes(tick, index, receiver);
    }
    /* Too few satellites for a fix are no fault of the receiver's. But its window waits for a fix
     * until the measurements serve without one. */
    const bool is_served =
        fsw_raw_has_orbit(durable, epoch->tag) && receiver->usable >= FSW_RAW_FEWEST;
    if (receiver->misfits < FSW_RAW_BAD_MISFITS && (is_on_time || !durable->clock.is_set) &&
        (is_served || epoch->count < 4U ||
         durable->ticks - receiver->timed_tick < POINT_PERIOD_S)) {
        fsw_gps_note_tracking(&durable->gps, index, is_served);
    }
    return is_on_time && !fsw_raw_awaits_monitor(durable, index) &&
           fsw_gps_is_healthy(&durable->gps, config, index);
}

OWN_FRAME void fsw_raw_tell_time(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    if (durable->ticks - raw->receivers[raw->receiver].timed_tick < POINT_PERIOD_S ||
        !fsw_raw_covers(&raw->filter, raw->filter.last_update_time)) {
        return;
    }
    fsw_fix fix = {.time = raw->filter.last_update_time, .valid = true, .has_velocity = true};
    fsw_estimate estimate;
    fsw_raw_estimate(&raw->filter, fix.time, &estimate);
    fix.itrf = fsw_raw_earth_fixed(durable, &estimate);
    time_by_arrival(tick, raw->receiver, &fix);
    tick->gps.work_units += TIME_UNITS;
}

/* An ephemeris takes 18 to 36 s to arrive, and serves for hours. So only a window in which many
 * are missing waits for them, and then for an update that uses them. */
static bool awaits_ephemerides(const fsw_durable *durable, const fsw_raw_receiver *receiver) {
    const uint32_t run_s = durable->ticks - receiver->run_tick;
    const bool lacks_many = 4U * receiver->usable < 3U * receiver->tracked;
    const bool are_unused =
        durable->raw.filter.valid && durable->raw.report.tracked + 1U < receiver->usable;
    return receiver->is_running && run_s < (uint32_t)durable->parameters.raw.ephemeris_wait_s &&
           (lacks_many || are_unused);
}

void fsw_raw_advise_power(fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    fsw_raw_advice *advice = &tick->gps.raw;
    if (!durable->has_raw_data || durable->parameters.raw.use == FSW_RAW_USE_NONE) {
        return;
    }
    advice->awaits_ephemerides = awaits_ephemerides(durable, &raw->receivers[raw->receiver]);
    if (durable->rung == FSW_SOURCE_RAW) {
        advice->last_update_time = raw->filter.last_update_time;
        advice->sigma_m = tick->flight->transient.estimate.sigma_m;
        advice->sigma_mps = fsw_raw_sigma_mps(&raw->filter);
    }
}

#endif
