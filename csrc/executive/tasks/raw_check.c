/* The filter on raw measurements and the filter on fixes, each as the other's check. */
#include "executive/tasks/raw_internal.h"
#include "navigation/monitor/tuning.h"
#include "navigation/raw/vouch.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"

#if FSW_WITH_RAW

/* The filters disagree beyond this many of their joint sigmas, and agree again at half of that. */
#define DISAGREEMENT_SIGMAS 5.0F
/* The raw filter needs ephemerides, so it starts this much later on the same signals. */
#define HEAD_START_NS (120 * FSW_NS_PER_S)
/* The raw filter's sigma may be this many times the other's while it is as up to date, since it
 * sees more of the errors. So it may again once it is in use, which prevents flicker. Empirical. */
#define PREFERENCE 2.0F
/* Sound filters are seldom this far apart. */
#define DRIFT_M 10.0F
/* What a fault of a kilometre does to a fix from a few satellites, squared. */
#define UNCHECKED_FIX_M2 1e7F
enum {
    LATE_S = 3,
    /* A constant or growing error fits an orbit for minutes, but not for this long. */
    PROVEN_S = 1500,
    /* By then a window has its ephemerides. */
    FIRST_UPDATE_S = 60,
    BURN_SEEN_S = 300,
    CHECK_UNITS = 200
};

static bool is_behind_fixes(const fsw_durable *durable) {
    return durable->gps.filter.last_fix_time - durable->raw.filter.last_update_time >
           (durable->parameters.raw.update_s + LATE_S) * FSW_NS_PER_S;
}

/* Longer than the usual wait for a fix. */
static int64_t patience_ns(const fsw_durable *durable) {
    return (durable->gps.receivers[durable->gps.fused].cadence_s + LATE_S) * FSW_NS_PER_S;
}

static bool is_ahead_of_fixes(const fsw_durable *durable) {
    return durable->raw.filter.last_update_time - durable->gps.filter.last_fix_time >
           patience_ns(durable);
}

/* A receiver that tracks many may have ephemerides which it has yet to pass on. Once it has passed
 * on enough for a fix, those are taken to be all. */
static bool has_few_satellites(const fsw_raw_navigation *raw) {
    const fsw_raw_receiver *receiver = &raw->receivers[raw->receiver];
    const uint8_t count = receiver->usable >= 4U ? receiver->usable : receiver->tracked;
    return count > 0U && count <= FSW_RAW_TOO_FEW_TO_TRUST;
}

/* They have yet to fit one orbit for long enough to show a faulty satellite. */
static bool are_fixes_young(const fsw_durable *durable) {
    const fsw_filter *filter = &durable->gps.filter;
    return !filter->valid ||
           filter->last_fix_time - filter->first_fix_time < PROVEN_S * FSW_NS_PER_S;
}

/* Both filters rest on so few satellites that one could have misled them alike. Only the raw
 * filter's sigma then shows it. */
static bool are_unchecked(const fsw_durable *durable) {
    const fsw_raw *filter = &durable->raw.filter;
    return filter->valid && filter->is_unchecked && are_fixes_young(durable);
}

bool fsw_raw_excuses(const fsw_durable *durable, int32_t receiver) {
    const fsw_raw_navigation *raw = &durable->raw;
    const bool is_settling =
        raw->estimate.sigma_m >= FSW_RAW_SOUND_ERROR_M &&
        raw->estimate.time - raw->filter.first_update_time < PROVEN_S * FSW_NS_PER_S &&
        are_fixes_young(durable);
    return receiver == raw->receiver && (is_settling || are_unchecked(durable));
}

/* It has lately leapt away from a filter on fixes that has kept its orbit, and still gets fixes. */
static bool has_leapt_alone(const fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    const fsw_time_ns heard_time = durable->gps.receivers[durable->gps.fused].last_time;
    return raw->leap_time > raw->agreed_time &&
           raw->leap_time > durable->gps.filter.first_fix_time + HEAD_START_NS &&
           tick->gps.now - raw->leap_time < PROVEN_S * FSW_NS_PER_S &&
           raw->filter.last_update_time - heard_time <= patience_ns(durable);
}

/* The codes measure the position itself, so they can tell which orbit is right. But burn
 * after burn that only the raw filter sees may be a drift of the codes. */
OWN_FRAME static fsw_check_verdict ask_codes(fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    const fsw_time_ns tag = raw->receivers[raw->receiver].last_tag;
    if (!fsw_raw_covers(&raw->filter, tag) || !fsw_filter_covers(&durable->gps.filter, tag)) {
        return FSW_VERDICT_OPEN;
    }
    fsw_estimate estimate;
    fsw_raw_estimate(&raw->filter, tag, &estimate);
    if (fsw_raw_codes_fit(tick, raw->receiver, &estimate)) {
        return raw->lone_manoeuvres > FSW_FDIR_BELIEVABLE_MANOEUVRES ? FSW_VERDICT_OPEN
                                                                     : FSW_VERDICT_RAW;
    }
    fsw_filter_estimate(&durable->gps.filter, tag, &estimate);
    return fsw_raw_codes_fit(tick, raw->receiver, &estimate) ? FSW_VERDICT_FIXES : FSW_VERDICT_OPEN;
}

static fsw_check_verdict judge(fsw_tick *tick, bool has_epoch) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_navigation *raw = &durable->raw;
    const bool is_new = raw->verdict == FSW_VERDICT_AGREED;
    const bool fixes_moved = durable->gps.restarts != raw->judged_restarts;
    if (raw->fate == FSW_EPOCH_CONTRADICTS || has_leapt_alone(tick)) {
        return FSW_VERDICT_FIXES;
    }
    if (has_epoch && raw->receivers[raw->receiver].usable >= FSW_FEWEST_TO_VOUCH &&
        (is_new || fixes_moved || raw->tried_tick == durable->ticks)) {
        raw->judged_restarts = durable->gps.restarts;
        return ask_codes(tick);
    }
    if (is_behind_fixes(durable) && durable->power.fixing_s >= FIRST_UPDATE_S) {
        return FSW_VERDICT_FIXES;
    }
    if (is_new) {
        return is_ahead_of_fixes(durable) ? FSW_VERDICT_RAW : FSW_VERDICT_FIXES;
    }
    /* The fixes may have followed a burn that the raw filter has yet to see. */
    return fixes_moved && is_behind_fixes(durable) ? FSW_VERDICT_FIXES
                                                   : (fsw_check_verdict)raw->verdict;
}

/* Gives the distance from which they disagree. */
OWN_FRAME static float measure_distance(fsw_durable *durable) {
    fsw_raw_navigation *raw = &durable->raw;
    const fsw_estimate *own = &raw->estimate;
    fsw_estimate other;
    fsw_filter_estimate(&durable->gps.filter, own->time, &other);
    raw->apart_m = (float)fsw_distance(own->teme.position_m, other.teme.position_m);
    const float other_m = fsw_with_time_error_m(other.sigma_m, fsw_leap_doubt_s(durable));
    const float likely_m = DISAGREEMENT_SIGMAS * fsw_hypotf(raw->plain_m, other_m);
    return likely_m > FSW_RAW_SOUND_ERROR_M ? likely_m : FSW_RAW_SOUND_ERROR_M;
}

static void compare(fsw_tick *tick, bool has_epoch) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_navigation *raw = &durable->raw;
    const float before_m = raw->apart_m;
    const float limit_m = measure_distance(durable);
    if (raw->tried_tick == durable->ticks && raw->apart_m - before_m > FSW_RAW_SOUND_ERROR_M &&
        durable->gps.restarts == raw->judged_restarts &&
        durable->ticks - raw->receivers[raw->receiver].run_tick >= FIRST_UPDATE_S) {
        raw->leap_time = tick->gps.now;
    }
    const bool is_unchecked = are_unchecked(durable);
    if (is_unchecked ||
        raw->apart_m < (raw->verdict == FSW_VERDICT_AGREED ? limit_m : 0.5F * limit_m)) {
        raw->verdict = FSW_VERDICT_AGREED;
        raw->judged_restarts = durable->gps.restarts;
        /* A filter that has just leapt is loose, and agrees with anything. */
        if (raw->apart_m < DRIFT_M || is_unchecked) {
            raw->agreed_time = tick->gps.now;
            raw->lone_manoeuvres = 0;
        }
        return;
    }
    const fsw_check_verdict verdict = judge(tick, has_epoch);
    if (verdict != raw->verdict) {
        raw->verdict = (uint8_t)verdict;
        fsw_log_event(tick->gps.log, FSW_EVENT_FILTERS_DISAGREE, 0, verdict, raw->apart_m);
    }
}

static float doubt_m(const fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    if (fsw_raw_awaits_monitor(durable, raw->receiver)) {
        /* Meanwhile it knows no more than the fault monitor does. */
        fsw_estimate other;
        fsw_gps_estimate(&durable->gps, tick->gps.trial, tick->gps.now, &other);
        return raw->verdict == FSW_VERDICT_RAW ? 0.0F : other.sigma_m;
    }
    if (raw->verdict == FSW_VERDICT_AGREED && durable->gps.doubt_m > 0.0F &&
        raw->leap_time >= durable->gps.filter.first_fix_time) {
        /* Both have leapt on the word of one receiver. */
        return durable->gps.doubt_m;
    }
    /* A receiver's drift looks like small burns, which the filter on fixes is slower to follow. */
    const bool may_drift = raw->manoeuvre_tick > 0U &&
                           durable->ticks - raw->manoeuvre_tick < PROVEN_S &&
                           raw->apart_m > DRIFT_M && !is_ahead_of_fixes(durable);
    /* Two sigmas then reach the other filter. */
    return raw->verdict == FSW_VERDICT_OPEN || may_drift ? 0.5F * raw->apart_m : 0.0F;
}

void fsw_raw_check(fsw_tick *tick, bool has_epoch) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_navigation *raw = &durable->raw;
    const bool has_orbit = fsw_raw_covers(&raw->filter, tick->gps.now);
    if (has_orbit) {
        raw->plain_m = fsw_raw_estimate(&raw->filter, tick->gps.now, &raw->estimate);
        tick->gps.work_units += CHECK_UNITS;
    }
    raw->is_start_checked = (raw->is_start_checked && (has_orbit || durable->gps.filter.valid)) ||
                            (has_orbit && !raw->filter.is_unchecked) || !are_fixes_young(durable);
    if (has_orbit && fsw_filter_covers(&durable->gps.filter, tick->gps.now)) {
        compare(tick, has_epoch);
        raw->doubt_m = doubt_m(tick);
    } else {
        raw->apart_m = raw->doubt_m = 0.0F;
        raw->verdict = FSW_VERDICT_AGREED;
    }
}

bool fsw_raw_checked_estimate(const fsw_durable *durable, fsw_time_ns time,
                              fsw_estimate *estimate) {
    const fsw_raw_navigation *raw = &durable->raw;
    if (!fsw_raw_has_orbit(durable, time)) {
        return false;
    }
    if (time == raw->estimate.time) {
        *estimate = raw->estimate;
    } else {
        fsw_raw_estimate(&raw->filter, time, estimate);
    }
    if (raw->doubt_m > 0.0F) {
        estimate->sigma_m = fsw_hypotf(estimate->sigma_m, raw->doubt_m);
    }
    return true;
}

/* The fixes come from the same satellites as the raw measurements, and show a fault or a burn less.
 */
static float doubt_of_fixes_m2(const fsw_durable *durable) {
    const fsw_raw_navigation *raw = &durable->raw;
    if (!raw->filter.valid) {
        return has_few_satellites(raw) && !raw->is_start_checked ? UNCHECKED_FIX_M2 : 0.0F;
    }
    const bool may_miss_burn = !raw->filter.is_unchecked && !is_behind_fixes(durable);
    const float sigma_m = raw->estimate.sigma_m;
    return may_miss_burn ? sigma_m * sigma_m - raw->plain_m * raw->plain_m : 0.0F;
}

void fsw_raw_doubt_fixes(const fsw_durable *durable, fsw_estimate *estimate) {
    if (durable->has_raw_data && fsw_raw_runs_filter(&durable->parameters)) {
        estimate->sigma_m =
            fsw_sqrtf(estimate->sigma_m * estimate->sigma_m + doubt_of_fixes_m2(durable));
    }
}

/* The filter on fixes needs some minutes of them to see a small burn for itself. */
static bool knows_of_newer_burn(const fsw_durable *durable) {
    const fsw_raw_navigation *raw = &durable->raw;
    return raw->manoeuvre_tick > 0U && !is_behind_fixes(durable) &&
           raw->receivers[raw->receiver].timed_tick < raw->manoeuvre_tick + BURN_SEEN_S;
}

bool fsw_raw_is_preferred(const fsw_durable *durable, float raw_m, float fixes_m) {
    if (fixes_m == 0.0F) {
        return true;
    }
    const fsw_raw_navigation *raw = &durable->raw;
    if (raw->verdict != FSW_VERDICT_AGREED) {
        return raw->verdict != FSW_VERDICT_FIXES;
    }
    if (fsw_raw_outdates_fixes(raw) || knows_of_newer_burn(durable) || are_unchecked(durable)) {
        return true;
    }
    const bool is_in_use = durable->rung == FSW_SOURCE_RAW;
    if (is_behind_fixes(durable)) {
        /* Early in a window it may only be waiting for ephemerides. */
        const float ratio = durable->power.fixing_s < FIRST_UPDATE_S ? PREFERENCE : 1.0F;
        return raw_m < (is_in_use ? ratio : 1.0F / PREFERENCE) * fixes_m;
    }
    return raw_m < (is_in_use ? PREFERENCE * PREFERENCE : PREFERENCE) * fixes_m;
}

#endif
