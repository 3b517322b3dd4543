/* The paper profile's fault rules: Bolandi et al. (2013), sections 5 and 6.2. It also never powers
 * a receiver for a cross-check or a retry; see `diagnoses` in power.c. */
#include "navigation/monitor/monitor_internal.h"

/* The paper's delay in samples, for its residual threshold and for silence. */
enum { DELAY_SAMPLES = 5 };
/* The profile's fix noise: 100 m and 0.15 m/s per axis, all white. */
#define POSITION_M2 1e4F
#define VELOCITY_M2PS2 0.0225F

fsw_fix_errors fsw_paper_noise(const fsw_receiver_config *config) {
    return (fsw_fix_errors){.white_m2 = fsw_stated_variance(config->position_sigma_m, POSITION_M2),
                            .velocity_m2ps2 =
                                fsw_stated_variance(config->velocity_sigma_mps, VELOCITY_M2PS2)};
}

bool fsw_paper_is_silent(const fsw_gps_context *context, const fsw_receiver *health) {
    const fsw_receiver_config *config = &context->config->receivers;
    if (health->unanswered >= DELAY_SAMPLES &&
        health->silent_s > FSW_FDIR_SILENT_INTERVALS * health->cadence_s) {
        return true;
    }
    if (config->silence_limit_s == 0) {
        return false;
    }
    return context->gps->filter.valid
               ? health->waiting_s > (uint32_t)config->time_to_first_fix_s + DELAY_SAMPLES
               : health->silent_s >= (uint32_t)config->silence_limit_s;
}

void fsw_paper_unusable(fsw_gps_context *context, int32_t receiver) {
    if (context->gps->receivers[receiver].disagreements > DELAY_SAMPLES) {
        fsw_health_isolate(context, receiver, FSW_FAULT_THRESHOLD);
    }
}

fsw_fix_fate fsw_paper_gate_fix(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps *gps = context->gps;
    const fsw_receiver *health = &gps->receivers[receiver];
    if (!fsw_receiver_in_service(health) ||
        (receiver == 1 && fsw_gps_other_is_healthy(context, 1))) {
        return FSW_FIX_CHECKED;
    }
    /* The failed receiver's last fixes may have dragged the filter hundreds of kilometres. */
    if (!gps->filter.valid || gps->fused != receiver) {
        return fsw_candidate_start_filter(context, receiver, fix);
    }
    if (fsw_filter_miss_m(&gps->filter, fix) > context->gates->paper_threshold_m) {
        fsw_health_signal(context, receiver, FSW_ON_OVER_THRESHOLD);
        fsw_paper_unusable(context, receiver);
        return FSW_FIX_OUTLIER;
    }
    const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
    const float no_gate = 1e30F;
    (void)fsw_filter_update_with(&gps->filter, fix, &noise, true, no_gate);
    fsw_health_signal(context, receiver, FSW_ON_CLEARED);
    return FSW_FIX_USED;
}
