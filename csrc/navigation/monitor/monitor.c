/* Which fixes the filter takes, and when a failed receiver is believed again. */
#include "navigation/monitor/gps_internal.h"

/* Beyond this the orbit's curvature spoils a linear update. */
#define LINEAR_SIGMA_M 3000.0F
#define PLAUSIBLE_SIGMAS 6.0F
#define CONTRADICTION_GATE 40.0F
#define STEP_GATE 14.0F
#define RECENT_NS (5 * FSW_NS_PER_S)
#define DOUBT_TIME_S 43200.0F
enum { YIELD_AFTER_DISAGREEMENTS = 8, PROBATION_FIXES = 20, PROBATION_S = 600 };

#define PAPER_THRESHOLD_M 500e3F
enum { PAPER_DELAY_SAMPLES = 5 };

/* One receiver is fused at a time, so that the other stays an independent witness. */
static bool is_in_charge(const fsw_gps_context *context, int32_t receiver) {
    const fsw_receiver *first = &context->gps->receivers[0];
    if (context->gps->receivers[receiver].fault != FSW_FAULT_NONE) {
        return false;
    }
    return receiver == 0 || first->fault != FSW_FAULT_NONE ||
           context->now - first->last_time > RECENT_NS ||
           first->disagreements >= YIELD_AFTER_DISAGREEMENTS;
}

static void testify_against_trial(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *trial = context->trial;
    if (trial->owner != receiver && fsw_filter_covers(&trial->filter, fix->time) &&
        fsw_gps_other_is_healthy(context, receiver)) {
        const fsw_fix_noise noise = fsw_gps_noise(context, receiver);
        context->work_units += FSW_GPS_FIX_UNITS;
        if (!fsw_misfit_within(fsw_filter_test(&trial->filter, fix, &noise, false),
                               CONTRADICTION_GATE)) {
            fsw_count_up(&context->gps->receivers[trial->owner].contradictions);
        }
    }
}

static void end_probation(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    const bool long_enough =
        health->agreements >= PROBATION_FIXES ||
        (health->agreements >= 3U && health->agreements * health->interval_s >= PROBATION_S) ||
        (health->agreements >= 2U && health->fault == FSW_FAULT_SILENT);
    if (!long_enough ||
        (fsw_receiver_has_degraded(health) && fsw_gps_other_is_healthy(context, receiver))) {
        return;
    }
    /* Only a filter much better than the old fault can show that the fault has gone. */
    if (4.0F * fsw_filter_sigma_m(&context->gps->filter, fix->time) < health->doubt_m ||
        fsw_gps_other_is_healthy(context, receiver)) {
        health->doubt_m = 0.0F;
    }
    fsw_gps_restore(context, receiver);
}

static void note_agreement(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    fsw_gps_trial *trial = context->trial;
    fsw_count_up(&health->agreements);
    trial->held[receiver].valid = false;
    if (health->agreements >= 2U || health->disagreements == 1U) {
        fsw_gps_clear_dispute(health);
        trial->filter.valid = trial->filter.valid && trial->owner != receiver;
    }
    fsw_gps *gps = context->gps;
    if (receiver != gps->fused ||
        (gps->standing == FSW_ORBIT_UNPROVEN && health->agreements >= 3U &&
         fix->time - gps->filter.first_fix_time > FSW_GPS_PROOF_NS)) {
        fsw_gps_set_standing(gps, FSW_ORBIT_PROVEN, 0.0F);
    }
    if (health->fault != FSW_FAULT_NONE) {
        end_probation(context, receiver, fix);
        return;
    }
    health->doubt_m = health->doubt_m > 1.0F
                          ? health->doubt_m / (1.0F + (float)health->interval_s / DOUBT_TIME_S)
                          : 0.0F;
    testify_against_trial(context, receiver, fix);
    if (fsw_receiver_has_degraded(health) && fsw_gps_other_is_healthy(context, receiver)) {
        fsw_gps_declare(context, receiver, FSW_FAULT_NOISY);
    }
}

/* A loose filter would pass a receiver that is as far off as when it failed. */
static bool is_still_off(const fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                         float sigma_m) {
    const fsw_receiver *health = &context->gps->receivers[receiver];
    return health->fault != FSW_FAULT_NONE && 2.0F * sigma_m < health->doubt_m &&
           2.0F * fsw_filter_miss_m(&context->gps->filter, fix) > health->doubt_m;
}

static fsw_fix_fate disagree(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    return fsw_monitor_dispute(context, receiver, fix) ? FSW_FIX_USED : FSW_FIX_OUTLIER;
}

/* After a long gap the filter can tell only a wild fix, and any other is better than it. */
static fsw_fix_fate judge_loosely(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                                  float sigma_m) {
    fsw_gps *gps = context->gps;
    if (gps->receivers[receiver].fault != FSW_FAULT_NONE ||
        (gps->filter.valid && fsw_filter_miss_m(&gps->filter, fix) > PLAUSIBLE_SIGMAS * sigma_m)) {
        return disagree(context, receiver, fix);
    }
    const fsw_fix_fate fate = fsw_gps_start_afresh(context, receiver, fix);
    if (fate == FSW_FIX_USED || !gps->filter.valid || sigma_m > 10.0F * LINEAR_SIGMA_M) {
        return fate;
    }
    /* A lone position starts nothing, so the old orbit has to supply the velocity. */
    fsw_fix_noise noise = fsw_gps_noise(context, receiver);
    const float curvature_m = 1e-6F * sigma_m * sigma_m;
    noise.white_m2 += curvature_m * curvature_m;
    const fsw_misfit misfit =
        fsw_filter_update(&gps->filter, fix, &noise, gps->fused == receiver, FSW_GPS_GATE);
    if (!fsw_misfit_within(misfit, FSW_GPS_GATE)) {
        return fate;
    }
    gps->filter.fixes = 1;
    gps->fused = (uint8_t)receiver;
    return FSW_FIX_USED;
}

fsw_fix_fate fsw_monitor_judge(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps *gps = context->gps;
    fsw_filter *filter = &gps->filter;
    const float sigma_m = filter->valid ? fsw_filter_sigma_m(filter, fix->time) : 0.0F;
    if (!filter->valid || sigma_m > LINEAR_SIGMA_M) {
        return judge_loosely(context, receiver, fix, sigma_m);
    }
    if (is_still_off(context, receiver, fix, sigma_m)) {
        return disagree(context, receiver, fix);
    }
    const fsw_fix_noise noise = fsw_gps_noise(context, receiver);
    const bool fusing = is_in_charge(context, receiver);
    const bool same = gps->fused == receiver;
    fsw_misfit misfit = fusing ? fsw_filter_update(filter, fix, &noise, same, FSW_GPS_GATE)
                               : fsw_filter_test(filter, fix, &noise, same);
    if (fusing && same && !fsw_misfit_within(misfit, FSW_GPS_GATE) &&
        gps->receivers[receiver].disagreements > 0U) {
        /* The error that the fixes share steps when the receiver changes satellites. */
        const fsw_misfit afresh = fsw_filter_update(filter, fix, &noise, false, STEP_GATE);
        misfit = fsw_misfit_within(afresh, STEP_GATE) ? afresh : misfit;
        context->work_units += FSW_GPS_FIX_UNITS;
    }
    if (!fsw_misfit_within(misfit, FSW_GPS_GATE)) {
        return disagree(context, receiver, fix);
    }
    fsw_receiver_learn(&gps->receivers[receiver], &context->config->receivers, misfit,
                       fix->has_velocity);
    gps->fused = fusing ? (uint8_t)receiver : gps->fused;
    note_agreement(context, receiver, fix);
    return fusing ? FSW_FIX_USED : FSW_FIX_CHECKED;
}

fsw_fix_fate fsw_monitor_judge_as_paper(fsw_gps_context *context, int32_t receiver,
                                        const fsw_fix *fix) {
    fsw_gps *gps = context->gps;
    fsw_receiver *health = &gps->receivers[receiver];
    if (health->fault != FSW_FAULT_NONE ||
        (receiver == 1 && fsw_gps_other_is_healthy(context, 1))) {
        return FSW_FIX_CHECKED;
    }
    /* The failed receiver's last fixes may have dragged the filter hundreds of kilometres. */
    if (!gps->filter.valid || gps->fused != receiver) {
        return fsw_gps_start_afresh(context, receiver, fix);
    }
    if (fsw_filter_miss_m(&gps->filter, fix) > PAPER_THRESHOLD_M) {
        fsw_count_up(&health->disagreements);
        if (health->disagreements > PAPER_DELAY_SAMPLES) {
            fsw_gps_declare(context, receiver, FSW_FAULT_THRESHOLD);
        }
        return FSW_FIX_OUTLIER;
    }
    const fsw_fix_noise noise = fsw_gps_noise(context, receiver);
    const float no_gate = 1e30F;
    (void)fsw_filter_update(&gps->filter, fix, &noise, true, no_gate);
    fsw_gps_clear_dispute(health);
    return FSW_FIX_USED;
}
