/* When each receiver gives its fixes, and the test for one that gives none. */
#include "navigation/monitor/monitor_internal.h"

static bool is_silent(const fsw_gps_context *context, const fsw_receiver *health) {
    const uint32_t limit_s = (uint32_t)context->config->receivers.silence_limit_s;
    return (health->unanswered >= FSW_FDIR_UNANSWERED_FIXES &&
            health->silent_s > FSW_FDIR_SILENT_INTERVALS * health->cadence_s) ||
           (limit_s > 0U && health->silent_s >= limit_s);
}

void fsw_silence_tick(fsw_gps_context *context, int32_t receiver, bool powered) {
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
    if (fsw_gps_is_paper(context) ? fsw_paper_is_silent(context, health)
                                  : is_silent(context, health)) {
        fsw_health_isolate(context, receiver, FSW_FAULT_SILENT);
    }
}

void fsw_silence_note_lock(fsw_receiver *health) {
    health->silent_s = health->waiting_s = 0;
    health->unanswered = 0;
}

void fsw_gps_note_tracking(fsw_gps *gps, int32_t receiver, bool serves) {
    fsw_receiver *health = &gps->receivers[receiver];
    const uint32_t waiting_s = health->waiting_s;
    fsw_silence_note_lock(health);
    health->waiting_s = serves ? 0U : waiting_s;
}

void fsw_silence_note_time(fsw_receiver *health, fsw_time_ns time) {
    const int64_t interval_s = (time - health->last_time) / FSW_NS_PER_S;
    const uint16_t before_s = health->interval_s;
    health->interval_s = (uint16_t)(interval_s > 0 && interval_s < UINT16_MAX ? interval_s : 0);
    health->cadence_s = before_s < health->interval_s ? before_s : health->interval_s;
    health->last_time = time;
}

/* A warm receiver is allowed twice its usual time. Empirical. */
static bool has_had_time_to_start(const fsw_gps_context *context, const fsw_receiver *health) {
    const fsw_receiver_config *config = &context->config->receivers;
    const bool warm = context->now - health->last_time < FSW_FDIR_WARM_NS;
    return health->waiting_s > (warm ? 2U * (uint32_t)config->time_to_first_fix_s
                                     : fsw_receiver_longest_start_s(config));
}

void fsw_silence_note_other(fsw_gps_context *context, int32_t receiver) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    if (has_had_time_to_start(context, health) && health->unanswered < UINT8_MAX) {
        health->unanswered++;
    }
}
