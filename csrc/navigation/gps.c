/* The fault monitor's bookkeeping. */
#include "navigation/gps.h"

#include "navigation/monitor/gps_internal.h"

#define TRIAL_LIFE_NS (4 * 3600 * FSW_NS_PER_S)
/* The filter catches up 30 s a tick. From further behind, a new fix is quicker. */
#define LONGEST_CATCH_UP_NS (3 * 3600 * FSW_NS_PER_S)
/* A receiver's ephemerides last this long. */
#define WARM_NS (2 * 3600 * FSW_NS_PER_S)
/* Halves in two days. */
#define UNREST_KEPT_PER_SEGMENT 0.99988F
enum { UNANSWERED_FIXES = 15, PAPER_SILENT_SAMPLES = 5 };

static bool is_paper(const fsw_gps_context *context) {
    return context->config->filter.profile == FSW_PROFILE_PAPER;
}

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
    return receiver < config->count && gps->receivers[receiver].fault == FSW_FAULT_NONE;
}

fsw_fix_noise fsw_gps_noise(const fsw_gps_context *context, int32_t receiver) {
    return fsw_receiver_noise(&context->gps->receivers[receiver], &context->config->receivers,
                              context->config->filter.profile);
}

void fsw_gps_clear_dispute(fsw_receiver *receiver) {
    receiver->disagreements = 0;
    receiver->incoherent = 0;
    receiver->wild = 0;
    receiver->contradictions = 0;
}

void fsw_gps_declare(fsw_gps_context *context, int32_t receiver, fsw_fault fault) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    if (health->fault != FSW_FAULT_NONE || health->trusted_by_command) {
        return;
    }
    if (fault == FSW_FAULT_CONTRADICTED || fault == FSW_FAULT_JUMP) {
        health->doubt_m = fsw_gps_dispute_m(context->gps, context->trial, context->now);
    }
    health->fault = (uint8_t)fault;
    health->agreements = 0;
    health->resting_s = 0;
    health->retries = 0;
    fsw_log_event(context->log, FSW_EVENT_RECEIVER_FAILED, receiver, fault, 0.0F);
}

void fsw_gps_restore(fsw_gps_context *context, int32_t receiver) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    fsw_gps_clear_dispute(health);
    if (health->fault != FSW_FAULT_NONE) {
        health->fault = FSW_FAULT_NONE;
        health->silent_s = 0;
        fsw_log_event(context->log, FSW_EVENT_RECEIVER_RESTORED, receiver, 0, 0.0F);
    }
}

static bool has_fallen_silent(const fsw_gps_context *context, const fsw_receiver *health) {
    const fsw_receiver_config *config = &context->config->receivers;
    if (health->unanswered >= (is_paper(context) ? PAPER_SILENT_SAMPLES : UNANSWERED_FIXES) &&
        health->silent_s > 5U * health->cadence_s) {
        return true;
    }
    if (config->silence_limit_s == 0) {
        return false;
    }
    if (is_paper(context) && context->gps->filter.valid) {
        return health->waiting_s > (uint32_t)config->time_to_first_fix_s + PAPER_SILENT_SAMPLES;
    }
    return health->silent_s >= (uint32_t)config->silence_limit_s;
}

static void time_silence(fsw_gps_context *context, int32_t receiver, bool powered) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    health->resting_s++;
    if (!powered) {
        health->waiting_s = 0;
        health->unanswered = 0;
        return;
    }
    health->waiting_s++;
    if (health->waiting_s > (uint32_t)context->config->receivers.time_to_first_fix_s) {
        health->silent_s++;
    }
    if (has_fallen_silent(context, health)) {
        fsw_gps_declare(context, receiver, FSW_FAULT_SILENT);
    }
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
    fsw_filter *trial = &context->trial->filter;
    if (advance(context, &gps->filter)) {
        seal(gps);
        gps->unrest_m *= gps->unrest_m > 1.0F ? UNREST_KEPT_PER_SEGMENT : 0.0F;
        if (!gps->filter.valid) {
            fsw_log_event(context->log, FSW_EVENT_FILTER_LOST, 0, 0, 0.0F);
        }
    }
    if (advance(context, trial) && context->now - trial->last_fix_time > TRIAL_LIFE_NS) {
        trial->valid = false;
    }
    for (int32_t receiver = 0; receiver < context->config->receivers.count; receiver++) {
        time_silence(context, receiver, powered[receiver]);
    }
}

static bool is_timely(const fsw_gps_context *context, const fsw_receiver *health,
                      fsw_time_ns time) {
    const int64_t tolerance_ns = FSW_FIX_TIME_TOLERANCE_S * FSW_NS_PER_S;
    return time != health->last_time && time >= context->now - tolerance_ns &&
           time <= context->now + tolerance_ns &&
           (time > health->last_time || health->last_time == 0);
}

static fsw_fix_fate judge(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps *gps = context->gps;
    fsw_receiver *health = &gps->receivers[receiver];
    fsw_fix_fate fate = fsw_fix_screen(fix);
    if (fate == FSW_FIX_NO_LOCK) {
        return fate;
    }
    health->silent_s = health->waiting_s = 0;
    health->unanswered = 0;
    if (fate == FSW_FIX_USED && !is_timely(context, health, fix->time)) {
        fate = FSW_FIX_BAD_TIME;
    }
    if (fate != FSW_FIX_USED) {
        /* A repeat of a fix just taken is a recorder's slip; a stuck receiver's repeats grow old.
         */
        if (fix->time != health->last_time || context->now - fix->time >= FSW_NS_PER_S) {
            fsw_monitor_nonsense(context, receiver);
        }
        return fate;
    }
    const int64_t interval_s = (fix->time - health->last_time) / FSW_NS_PER_S;
    const uint32_t before_s = health->interval_s;
    health->interval_s = interval_s > 0 && interval_s < UINT16_MAX ? (uint32_t)interval_s : 0U;
    health->cadence_s = (uint16_t)(before_s < health->interval_s ? before_s : health->interval_s);
    health->last_time = fix->time;
    const bool catching_up = gps->filter.valid && !fsw_filter_covers(&gps->filter, fix->time);
    if (catching_up || health->fault == FSW_FAULT_COMMANDED) {
        return FSW_FIX_CHECKED;
    }
    context->work_units += FSW_GPS_FIX_UNITS;
    fate = is_paper(context) ? fsw_monitor_judge_as_paper(context, receiver, fix)
                             : fsw_monitor_judge(context, receiver, fix);
    seal(gps);
    return fate;
}

static bool has_had_time_to_start(const fsw_gps_context *context, const fsw_receiver *health) {
    const fsw_receiver_config *config = &context->config->receivers;
    const bool warm = context->now - health->last_time < WARM_NS;
    return health->waiting_s > (warm ? 2U * (uint32_t)config->time_to_first_fix_s
                                     : fsw_receiver_longest_start_s(config));
}

fsw_fix_fate fsw_gps_offer(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    fsw_receiver *other = &context->gps->receivers[1 - receiver];
    const bool was_content = health->disagreements == 0U && health->fault == FSW_FAULT_NONE;
    const fsw_fix_fate fate = judge(context, receiver, fix);
    health->fates[fate]++;
    if (fate == FSW_FIX_USED || fate == FSW_FIX_CHECKED) {
        if (has_had_time_to_start(context, other)) {
            fsw_count_up(&other->unanswered);
        }
    } else if (was_content && health->disagreements > 0U) {
        const fsw_filter *filter = &context->gps->filter;
        const bool measurable = fate == FSW_FIX_OUTLIER && fsw_filter_covers(filter, fix->time);
        fsw_log_event(context->log, FSW_EVENT_FIX_REJECTED, receiver, fate,
                      measurable ? fsw_filter_miss_m(filter, fix) : 0.0F);
    }
    return fate;
}

void fsw_gps_burn(fsw_gps_context *context, fsw_time_ns time, const float delta_v_mps[3]) {
    fsw_filter *filters[] = {&context->gps->filter, &context->trial->filter};
    for (int32_t i = 0; i < 2; i++) {
        if (fsw_filter_covers(filters[i], time)) {
            fsw_filter_burn(filters[i], &context->config->filter, time, delta_v_mps);
            context->work_units += FSW_GPS_FIX_UNITS / 2;
        }
    }
    seal(context->gps);
}

void fsw_gps_set_mode(fsw_gps_context *context, int32_t receiver, fsw_receiver_mode mode) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    health->trusted_by_command = mode == FSW_RECEIVER_TRUSTED;
    health->doubt_m = 0.0F;
    if (mode == FSW_RECEIVER_DISABLED) {
        health->fault = FSW_FAULT_NONE;
        fsw_gps_declare(context, receiver, FSW_FAULT_COMMANDED);
    } else {
        fsw_gps_set_standing(context->gps, FSW_ORBIT_PROVEN, 0.0F);
        health->best_position_ratio = health->position_ratio;
        fsw_gps_restore(context, receiver);
    }
}

void fsw_gps_forget(fsw_gps *gps, fsw_gps_trial *trial) {
    gps->filter = (fsw_filter){0};
    fsw_gps_set_standing(gps, FSW_ORBIT_PROVEN, 0.0F);
    *trial = (fsw_gps_trial){0};
    seal(gps);
}

void fsw_gps_reconcile(fsw_gps_context *context) {
    fsw_gps *gps = context->gps;
    fsw_filter *filter = &gps->filter;
    const bool reachable = fsw_filter_covers(filter, context->now) ||
                           (context->now > filter->segment.start_time &&
                            context->now < filter->segment.start_time + LONGEST_CATCH_UP_NS);
    const bool same_profile = is_paper(context) == (filter->states < FSW_FILTER_STATES);
    if (filter->valid && reachable && same_profile) {
        fsw_filter_reorient(filter, &context->config->orientation);
        *context->trial = (fsw_gps_trial){0};
        seal(gps);
    } else {
        fsw_gps_forget(gps, context->trial);
    }
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        fsw_receiver *health = &gps->receivers[receiver];
        fsw_gps_clear_dispute(health);
        health->last_time = health->last_time > context->now ? 0 : health->last_time;
    }
}
