/* Fault detection: the tests that tell a faulty receiver from a changed orbit. */
#include "navigation/monitor/monitor_internal.h"

void fsw_detect_scatter(fsw_receiver *health, bool wild) {
    fsw_count_up(&health->evidence.incoherent);
    if (wild) {
        fsw_count_up(&health->evidence.wild);
    }
}

void fsw_detect_contradiction(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *candidate = context->trial;
    if (candidate->owner != receiver && fsw_filter_covers(&candidate->filter, fix->time) &&
        fsw_gps_other_is_healthy(context, receiver)) {
        const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
        context->work_units += FSW_GPS_FIX_UNITS;
        if (!fsw_misfit_within(fsw_filter_test_with(&candidate->filter, fix, &noise, false),
                               context->gates->contradiction)) {
            fsw_count_up(&context->gps->receivers[candidate->owner].evidence.contradictions);
        }
    }
}

/* A receiver that has just started has gates wider than the drift, so it is asked only which orbit
 * it is nearer. */
static bool sides_with_candidate(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    const fsw_gps_trial *candidate = context->trial;
    if (candidate->owner == receiver || !fsw_filter_covers(&candidate->filter, fix->time) ||
        !fsw_receiver_in_service(&context->gps->receivers[receiver])) {
        return false;
    }
    const float from_candidate_m = fsw_filter_miss_m(&candidate->filter, fix);
    const float from_filter_m = fsw_filter_miss_m(&context->gps->filter, fix);
    if (FSW_FDIR_NEARER_RATIO * from_filter_m < from_candidate_m) {
        fsw_count_up(&context->gps->receivers[candidate->owner].evidence.contradictions);
    }
    return FSW_FDIR_NEARER_RATIO * from_candidate_m < from_filter_m;
}

bool fsw_detect_drift(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                      const fsw_fix_errors *noise) {
    const fsw_gps *gps = context->gps;
    if (!(fsw_filter_drift_m(&gps->filter) > 0.0F)) {
        return false;
    }
    context->work_units += FSW_GPS_FIX_UNITS;
    if (receiver != gps->fused) {
        return sides_with_candidate(context, receiver, fix);
    }
    /* Tighter after a rejection, so that noise does not clear the receiver at every other fix. */
    const bool is_suspect = gps->receivers[receiver].state == FSW_HEALTH_SUSPECT;
    return fsw_filter_test_with(&gps->filter, fix, noise, false).position >
           (is_suspect ? context->gates->step : context->gates->fix);
}

/* The fixes are far from each other, or break off too often for a candidate to be adopted. */
static bool is_incoherent(const fsw_gps_context *context, const fsw_receiver *health) {
    return (health->disagreements >= context->gates->persistence_fixes &&
            health->evidence.wild >= FSW_FDIR_WILD_FIXES) ||
           (health->disagreements >= FSW_FDIR_SCATTERED_FIXES &&
            health->evidence.incoherent * FSW_FDIR_LONE_FIXES >= health->disagreements);
}

/* The fixes fit each other, but no burn leads to them from an orbit that is well known. */
static bool has_jumped(fsw_gps_context *context, int32_t receiver) {
    const fsw_gps_trial *candidate = context->trial;
    const fsw_receiver *health = &context->gps->receivers[receiver];
    return health->disagreements >= context->gates->persistence_fixes &&
           fsw_gps_filter_is_mature(context) && context->gps->basis != FSW_ORBIT_UNCONFIRMED &&
           candidate->filter.valid && candidate->owner == receiver &&
           candidate->confirmations == 0U && candidate->filter.fixes >= FSW_FDIR_CONFIRMING_FIXES &&
           health->evidence.incoherent * context->gates->persistence_fixes <=
               health->disagreements &&
           fsw_candidate_offset_m(context->gps, candidate, context->now) > FSW_FDIR_SOUND_STEP_M &&
           fsw_candidate_burn_misfit(context) > context->gates->no_burn;
}

void fsw_detect_after_rejection(fsw_gps_context *context, int32_t receiver) {
    const fsw_receiver *health = &context->gps->receivers[receiver];
    if (is_incoherent(context, health)) {
        fsw_health_isolate(context, receiver, FSW_FAULT_INCOHERENT);
    } else if (health->disagreements >= context->gates->persistence_fixes &&
               health->evidence.contradictions >= FSW_FDIR_CONTRADICTING_FIXES) {
        fsw_health_isolate(context, receiver, FSW_FAULT_CONTRADICTED);
    } else if (has_jumped(context, receiver)) {
        fsw_health_isolate(context, receiver, FSW_FAULT_JUMP);
    }
}

void fsw_detect_unusable(fsw_gps_context *context, int32_t receiver) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    fsw_health_signal(context, receiver, FSW_ON_REJECTED);
    fsw_detect_scatter(health, true);
    if (fsw_gps_is_paper(context)) {
        fsw_paper_unusable(context, receiver);
    } else if (is_incoherent(context, health)) {
        fsw_health_isolate(context, receiver, FSW_FAULT_INCOHERENT);
    }
}
