/* The fault monitor's entry points: propagation, the memory check, and the screening of fixes. */
#include "navigation/gps.h"

#include "navigation/monitor/monitor_internal.h"
#include "numerics/elementary.h"

/* The filter catches up 30 s a tick. From further behind, a new fix is quicker. */
#define LONGEST_CATCH_UP_NS (3 * 3600 * FSW_NS_PER_S)

#ifdef __GNUC__
typedef uint32_t __attribute__((may_alias)) any_memory;
#else
typedef unsigned char any_memory;
#endif

/* Any one flipped bit changes it. */
static uint32_t check_of(const fsw_filter *filter) {
    const any_memory *words = (const void *)filter;
    uint32_t check = 0;
    for (uint32_t i = 0; i < sizeof *filter / sizeof *words; i++) {
        check ^= words[i];
    }
    return check;
}

static void seal(fsw_gps *gps) {
    gps->check = check_of(&gps->filter);
}

bool fsw_gps_is_healthy(const fsw_gps *gps, const fsw_receiver_config *config, int32_t receiver) {
    return receiver < config->count && fsw_receiver_in_service(&gps->receivers[receiver]);
}

bool fsw_gps_filter_is_mature(const fsw_gps_context *context) {
    const fsw_filter *filter = &context->gps->filter;
    return filter->valid && filter->fixes >= FSW_FDIR_MATURE_FIXES &&
           context->now - filter->first_fix_time >= FSW_FDIR_MATURE_NS;
}

fsw_fix_errors fsw_gps_noise(const fsw_gps_context *context, int32_t receiver) {
    return fsw_receiver_noise(&context->gps->receivers[receiver], &context->config->receivers,
                              context->config->filter.profile);
}

uint32_t fsw_gps_segment_units(const fsw_gps_context *context) {
    const uint32_t degree = (uint32_t)context->config->filter.gravity_degree;
    return fsw_gps_is_paper(context) ? 500U : 900U + degree * degree;
}

/* True if the filter changed. */
static bool advance(fsw_gps_context *context, fsw_filter *filter) {
    const fsw_time_ns start_time = filter->segment.start_time;
    (void)fsw_filter_advance(filter, &context->config->filter, context->now);
    const bool moved = filter->segment.start_time != start_time;
    context->work_units += moved ? fsw_gps_segment_units(context) : 0U;
    return moved;
}

void fsw_gps_check_memory(fsw_gps_context *context) {
    if (context->gps->check != check_of(&context->gps->filter)) {
        fsw_gps_forget(context->gps, context->trial);
        fsw_log_event(context->log, FSW_EVENT_FILTER_LOST, 0, 1, 0.0F);
    }
}

void fsw_gps_tick(fsw_gps_context *context, const bool powered[FSW_RECEIVERS]) {
    fsw_gps *gps = context->gps;
    fsw_filter *candidate = &context->trial->filter;
    if (advance(context, &gps->filter)) {
        seal(gps);
        gps->doubt_m *= gps->doubt_m > 1.0F ? FSW_FDIR_DOUBT_KEPT_PER_SEGMENT : 0.0F;
        gps->doubt_m += gps->doubt_mps * (float)FSW_FILTER_SEGMENT_S;
        if (!gps->filter.valid) {
            fsw_log_event(context->log, FSW_EVENT_FILTER_LOST, 0, 0, 0.0F);
        }
    }
    if (advance(context, candidate) &&
        context->now - candidate->last_fix_time > FSW_FDIR_CANDIDATE_LIFE_NS) {
        candidate->valid = false;
    }
    for (int32_t receiver = 0; receiver < context->config->receivers.count; receiver++) {
        fsw_silence_tick(context, receiver, powered[receiver]);
    }
}

static bool is_timely(const fsw_gps_context *context, const fsw_receiver *health,
                      fsw_time_ns time) {
    const int64_t tolerance_ns = FSW_FIX_TIME_TOLERANCE_S * FSW_NS_PER_S;
    return time != health->last_time && time >= context->now - tolerance_ns &&
           time <= context->now + tolerance_ns &&
           (time > health->last_time || health->last_time == 0);
}

static fsw_fix_fate screen_and_gate(fsw_gps_context *context, int32_t receiver,
                                    const fsw_fix *fix) {
    fsw_gps *gps = context->gps;
    fsw_receiver *health = &gps->receivers[receiver];
    fsw_fix_fate fate = fsw_fix_screen(fix);
    if (fate == FSW_FIX_NO_LOCK) {
        return fate;
    }
    fsw_silence_note_lock(health);
    if (fate == FSW_FIX_USED && !is_timely(context, health, fix->time)) {
        fate = FSW_FIX_BAD_TIME;
    }
    if (fate != FSW_FIX_USED) {
        /* A repeat of a fix just taken is a recorder's slip; a stuck receiver's repeats grow old.
         */
        if (fix->time != health->last_time || context->now - fix->time >= FSW_NS_PER_S) {
            fsw_detect_unusable(context, receiver);
        }
        return fate;
    }
    fsw_silence_note_time(health, fix->time);
    const bool catching_up = gps->filter.valid && !fsw_filter_covers(&gps->filter, fix->time);
    if (catching_up || health->state == FSW_HEALTH_DISABLED) {
        return FSW_FIX_CHECKED;
    }
    context->work_units += FSW_GPS_FIX_UNITS;
    fate = fsw_gps_is_paper(context) ? fsw_paper_gate_fix(context, receiver, fix)
                                     : fsw_gate_fix(context, receiver, fix);
    seal(gps);
    return fate;
}

fsw_fix_fate fsw_gps_offer_gated(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    const bool was_healthy = health->state == FSW_HEALTH_HEALTHY;
    const fsw_fix_fate fate = screen_and_gate(context, receiver, fix);
    health->fates[fate]++;
    if (fate == FSW_FIX_USED || fate == FSW_FIX_CHECKED) {
        fsw_silence_note_other(context, 1 - receiver);
    } else if (was_healthy && health->disagreements > 0U) {
        const fsw_filter *filter = &context->gps->filter;
        const bool measurable = fate == FSW_FIX_OUTLIER && fsw_filter_covers(filter, fix->time);
        fsw_log_event(context->log, FSW_EVENT_FIX_REJECTED, receiver, fate,
                      measurable ? fsw_filter_miss_m(filter, fix) : 0.0F);
    }
    return fate;
}

fsw_fix_fate fsw_gps_offer(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    context->gates = fsw_default_gates();
    return fsw_gps_offer_gated(context, receiver, fix);
}

void fsw_gps_burn(fsw_gps_context *context, fsw_time_ns time, const float delta_v_mps[3]) {
    fsw_filter *filters[] = {&context->gps->filter, &context->trial->filter};
    /* A filter that is still catching up would pass over the burn. */
    if (filters[0]->valid && !fsw_filter_covers(filters[0], time)) {
        fsw_gps_forget(context->gps, context->trial);
        fsw_log_event(context->log, FSW_EVENT_FILTER_LOST, 0, 0, 0.0F);
    }
    for (int32_t i = 0; i < 2; i++) {
        if (fsw_filter_covers(filters[i], time)) {
            fsw_filter_burn(filters[i], &context->config->filter, time, delta_v_mps);
            context->work_units += FSW_GPS_FIX_UNITS / 2;
        }
    }
    seal(context->gps);
}

void fsw_gps_allow_burn(fsw_gps_context *context, float moved_m) {
    if (fsw_filter_covers(&context->gps->filter, context->now)) {
        fsw_filter_allow_burn(&context->gps->filter, moved_m);
        context->work_units += FSW_GPS_FIX_UNITS;
        seal(context->gps);
    }
}

void fsw_gps_set_mode(fsw_gps_context *context, int32_t receiver, fsw_receiver_mode mode) {
    if (mode != FSW_RECEIVER_DISABLED) {
        fsw_gps_set_basis(context->gps, FSW_ORBIT_CONFIRMED, 0.0F);
    }
    fsw_health_command(context, receiver, mode);
}

void fsw_gps_forget(fsw_gps *gps, fsw_gps_trial *trial) {
    gps->filter = (fsw_filter){0};
    fsw_gps_set_basis(gps, FSW_ORBIT_CONFIRMED, 0.0F);
    *trial = (fsw_gps_trial){0};
    seal(gps);
}

void fsw_gps_reconcile(fsw_gps_context *context) {
    fsw_gps *gps = context->gps;
    fsw_filter *filter = &gps->filter;
    const bool reachable = fsw_filter_covers(filter, context->now) ||
                           (context->now > filter->segment.start_time &&
                            context->now < filter->segment.start_time + LONGEST_CATCH_UP_NS);
    const bool same_profile = fsw_gps_is_paper(context) == (filter->states < FSW_FILTER_STATES);
    if (filter->valid && reachable && same_profile) {
        fsw_filter_reorient(filter, &context->config->orientation);
        *context->trial = (fsw_gps_trial){0};
        seal(gps);
    } else {
        fsw_gps_forget(gps, context->trial);
    }
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        fsw_receiver *health = &gps->receivers[receiver];
        fsw_health_signal(context, receiver, FSW_ON_CLEARED);
        health->last_time = health->last_time > context->now ? 0 : health->last_time;
    }
}

void fsw_gps_estimate(const fsw_gps *gps, const fsw_gps_trial *trial, fsw_time_ns time,
                      fsw_estimate *estimate) {
    const fsw_filter *filter = &gps->filter;
    fsw_filter_estimate(filter, time, estimate);
    const float unchecked_m = (filter->unchecked_ratio - 1.0F) * estimate->sigma_m;
    estimate->sigma_m += fsw_minf(unchecked_m, FSW_FDIR_LARGEST_UNCHECKED_M);
    if (filter->unchecked_ratio > 1.0F && filter->last_fix_time == filter->first_fix_time) {
        const float wild_m =
            FSW_FDIR_LONE_FIX_M + FSW_FDIR_LONE_FIX_MPS * fsw_span_s(time - filter->last_fix_time);
        estimate->sigma_m = fsw_maxf(wild_m, estimate->sigma_m);
    }
    const float drift_m = FSW_FDIR_DOUBT_PER_JUMP * fsw_filter_drift_m(filter);
    const float doubt_m =
        fsw_maxf(fsw_candidate_offset_m(gps, trial, time), drift_m) + gps->doubt_m;
    if (doubt_m > 0.0F) {
        estimate->sigma_m = fsw_hypotf(estimate->sigma_m, doubt_m);
    }
}
