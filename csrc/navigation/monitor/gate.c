/* The innovation gate, and what follows for a fix that passes or fails it. The statistic is the
 * normalised innovation squared, v' inverse(H P H' + R) v, for position and for velocity. */
#include "navigation/monitor/monitor_internal.h"

/* One receiver is fused at a time, so that the other stays an independent check. A drift is too
 * small for the other's first fixes to show, and fusing them would erase the evidence. */
static bool is_selected(const fsw_gps_context *context, int32_t receiver) {
    const fsw_receiver *first = &context->gps->receivers[0];
    if (!fsw_receiver_in_service(&context->gps->receivers[receiver])) {
        return false;
    }
    return receiver == 0 || !fsw_receiver_in_service(first) ||
           context->now - first->last_time > FSW_FDIR_RECENT_NS ||
           (first->disagreements >= FSW_FDIR_YIELD_FIXES &&
            !(fsw_filter_drift_m(&context->gps->filter) > 0.0F));
}

static void try_recovery(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    /* Sparse fixes need a span instead of a count, and a silent receiver has only to speak. */
    const bool long_enough =
        health->agreements >= context->gates->recovery_fixes ||
        (health->agreements >= FSW_FDIR_RECOVERY_SPARSE_FIXES &&
         health->agreements * health->interval_s >= FSW_FDIR_RECOVERY_SPAN_S) ||
        (health->agreements >= FSW_FDIR_RECOVERY_SILENT_FIXES && health->fault == FSW_FAULT_SILENT);
    if (!long_enough || (fsw_receiver_has_degraded(health, &context->config->receivers) &&
                         fsw_gps_other_is_healthy(context, receiver))) {
        return;
    }
    if (FSW_FDIR_DOUBT_CLEARING_SIGMAS * fsw_filter_sigma_m(&context->gps->filter, fix->time) <
            health->doubt_m ||
        fsw_gps_other_is_healthy(context, receiver)) {
        health->doubt_m = 0.0F;
    }
    fsw_health_signal(context, receiver, FSW_ON_RESTORED);
}

static void accept(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    fsw_gps_trial *candidate = context->trial;
    fsw_health_signal(context, receiver, FSW_ON_ACCEPTED);
    candidate->held[receiver].valid = false;
    /* One good fix clears a single stray; a run of rejections takes two. */
    if (health->agreements >= 2U || health->disagreements == 1U) {
        fsw_health_signal(context, receiver, FSW_ON_CLEARED);
        candidate->filter.valid = candidate->filter.valid && candidate->owner != receiver;
    }
    fsw_gps *gps = context->gps;
    /* The orbit is confirmed by the other receiver, or by a later window of the same one. */
    if (receiver != gps->fused ||
        (gps->basis == FSW_ORBIT_UNCONFIRMED &&
         (health->agreements >= 3U || fsw_receiver_is_sparse(health)) &&
         fix->time - gps->filter.first_fix_time > FSW_FDIR_CONFIRMED_NS)) {
        /* A receiver under doubt passes a gate that was widened for it, which clears little. */
        const float left_m =
            receiver == gps->fused ? FSW_FDIR_DOUBT_LEFT_RATIO * health->doubt_m : 0.0F;
        fsw_gps_set_basis(gps, FSW_ORBIT_CONFIRMED, left_m < gps->doubt_m ? left_m : gps->doubt_m);
    }
    if (!fsw_receiver_in_service(health)) {
        try_recovery(context, receiver, fix);
        return;
    }
    health->doubt_m =
        health->doubt_m > 1.0F
            ? health->doubt_m / (1.0F + (float)health->interval_s / FSW_FDIR_DOUBT_TIME_S)
            : 0.0F;
    fsw_detect_contradiction(context, receiver, fix);
    if (fsw_receiver_has_degraded(health, &context->config->receivers) &&
        fsw_gps_other_is_healthy(context, receiver)) {
        fsw_health_isolate(context, receiver, FSW_FAULT_NOISY);
    }
}

static fsw_fix_fate reject(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_health_signal(context, receiver, FSW_ON_REJECTED);
    if (fsw_candidate_offer(context, receiver, fix)) {
        return FSW_FIX_USED;
    }
    if (context->gps->receivers[receiver].state == FSW_HEALTH_SUSPECT) {
        fsw_detect_after_rejection(context, receiver);
    }
    return fsw_candidate_adopt_alone(context, receiver) ? FSW_FIX_USED : FSW_FIX_OUTLIER;
}

/* A loose filter would pass a receiver that is as far off as when it failed. The fix is judged by
 * whether it is nearer the old error or none, once half of that error exceeds the sigma. */
static bool is_still_off(const fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                         float sigma_m) {
    const fsw_receiver *health = &context->gps->receivers[receiver];
    return !fsw_receiver_in_service(health) && 2.0F * sigma_m < health->doubt_m &&
           2.0F * fsw_filter_miss_m(&context->gps->filter, fix) > health->doubt_m;
}

/* A sparse fix is too valuable to lose for its velocity, which says little once the orbit is known.
 * True if its position alone was fused. */
static bool fuse_position(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                          fsw_misfit misfit) {
    fsw_gps *gps = context->gps;
    if (!fix->has_velocity || !fsw_receiver_is_sparse(&gps->receivers[receiver]) ||
        !(misfit.position <= context->gates->step)) {
        return false;
    }
    const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
    fsw_fix position = *fix;
    position.has_velocity = false;
    context->work_units += FSW_GPS_FIX_UNITS;
    (void)fsw_filter_update_with(&gps->filter, &position, &noise, gps->fused == receiver,
                                 context->gates->fix);
    return true;
}

/* After a long gap the filter can tell only a wild fix. It keeps what it knows if the fix fits, and
 * otherwise any plausible fix is better than it. */
static fsw_fix_fate gate_after_long_gap(fsw_gps_context *context, int32_t receiver,
                                        const fsw_fix *fix, float sigma_m) {
    fsw_gps *gps = context->gps;
    fsw_receiver *health = &gps->receivers[receiver];
    const float miss_m = gps->filter.valid ? fsw_filter_miss_m(&gps->filter, fix) : 0.0F;
    if (!fsw_receiver_in_service(health) || miss_m > context->gates->long_gap_sigmas * sigma_m) {
        return reject(context, receiver, fix);
    }
    if (gps->filter.valid && miss_m < FSW_FDIR_CURVED_MISS_M) {
        const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
        const fsw_misfit misfit = fsw_filter_update_with(
            &gps->filter, fix, &noise, gps->fused == receiver, context->gates->fix);
        if (fsw_receiver_is_sparse(health)) {
            fsw_receiver_learn(health, &context->config->receivers, misfit, fix->has_velocity);
        }
        if (fsw_misfit_within(misfit, context->gates->fix) ||
            fuse_position(context, receiver, fix, misfit)) {
            /* So loose a gate vouches for little, so the next fixes may still overrule this one. */
            gps->filter.fixes = 1;
            gps->fused = (uint8_t)receiver;
            accept(context, receiver, fix);
            return FSW_FIX_USED;
        }
    }
    return fsw_candidate_start_filter(context, receiver, fix);
}

#if FSW_WITH_RAW
/* It is no evidence of a burn or of a fault. If it disagrees, though, better data is wanted, and a
 * suspect receiver stays on and has its raw measurements used more often. */
static fsw_fix_fate test_poor_fix(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                                  const fsw_fix_errors *noise) {
    const fsw_gps *gps = context->gps;
    if (fsw_misfit_within(fsw_filter_test_with(&gps->filter, fix, noise, gps->fused == receiver),
                          context->gates->fix)) {
        accept(context, receiver, fix);
        return FSW_FIX_CHECKED;
    }
    fsw_health_signal(context, receiver, FSW_ON_REJECTED);
    return FSW_FIX_OUTLIER;
}
#endif

fsw_fix_fate fsw_gate_fix(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps *gps = context->gps;
    fsw_filter *filter = &gps->filter;
    const float sigma_m = filter->valid ? fsw_filter_sigma_m(filter, fix->time) : 0.0F;
    if (!filter->valid || sigma_m > FSW_FDIR_LINEAR_SIGMA_M) {
        return gate_after_long_gap(context, receiver, fix, sigma_m);
    }
    if (is_still_off(context, receiver, fix, sigma_m)) {
        return reject(context, receiver, fix);
    }
    const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
#if FSW_WITH_RAW
    if (gps->receivers[receiver].fix_is_poor) {
        return test_poor_fix(context, receiver, fix, &noise);
    }
#endif
    const bool fusing = is_selected(context, receiver);
    const bool same = gps->fused == receiver;
    if (fsw_detect_drift(context, receiver, fix, &noise)) {
        return reject(context, receiver, fix);
    }
    fsw_misfit misfit = fusing
                            ? fsw_filter_update_with(filter, fix, &noise, same, context->gates->fix)
                            : fsw_filter_test_with(filter, fix, &noise, same);
    if (fusing && same && !fsw_misfit_within(misfit, context->gates->fix) &&
        gps->receivers[receiver].state == FSW_HEALTH_SUSPECT) {
        /* The error that the fixes share steps when the receiver changes satellites. */
        const fsw_misfit afresh =
            fsw_filter_update_with(filter, fix, &noise, false, context->gates->step);
        misfit = fsw_misfit_within(afresh, context->gates->step) ? afresh : misfit;
        context->work_units += FSW_GPS_FIX_UNITS;
    }
    if (!fsw_misfit_within(misfit, context->gates->fix) &&
        !(fusing && fuse_position(context, receiver, fix, misfit))) {
        return reject(context, receiver, fix);
    }
    fsw_receiver_learn(&gps->receivers[receiver], &context->config->receivers, misfit,
                       fix->has_velocity);
    if (fusing) {
        fsw_receiver_learn_shared(&gps->receivers[receiver], &context->config->receivers, filter);
    }
    gps->fused = fusing ? (uint8_t)receiver : gps->fused;
    accept(context, receiver, fix);
    return fusing ? FSW_FIX_USED : FSW_FIX_CHECKED;
}
