/* The trial filter's life, and the doubt that it casts on the filter. */
#include "navigation/monitor/gps_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"

enum { POSITIONS_START_UNITS = 3000 };

uint32_t fsw_gps_segment_units(const fsw_gps_context *context) {
    const uint32_t degree = (uint32_t)context->config->filter.gravity_degree;
    return context->config->filter.profile == FSW_PROFILE_PAPER ? 500U : 900U + degree * degree;
}

bool fsw_gps_start_trial(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *trial = context->trial;
    const fsw_gps_config *config = context->config;
    const fsw_fix_noise noise = fsw_gps_noise(context, receiver);
    if (fix->has_velocity) {
        fsw_filter_start(&trial->filter, &config->filter, &config->orientation, fix, &noise);
    } else {
        fsw_fix *held = &trial->held[receiver];
        const bool started = held->valid && fsw_filter_start_from_positions(
                                                &trial->filter, &config->filter,
                                                &config->orientation, held, fix, &noise) == FSW_OK;
        context->work_units += held->valid ? POSITIONS_START_UNITS : 0U;
        *held = *fix;
        if (!started) {
            return false;
        }
    }
    context->work_units += fsw_gps_segment_units(context);
    fsw_filter_inherit_drag(&trial->filter, &context->gps->filter);
    trial->owner = (uint8_t)receiver;
    trial->confirmations = 0;
    return true;
}

void fsw_gps_end_trial(fsw_gps_context *context) {
    context->trial->filter.valid = false;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        context->trial->held[receiver].valid = false;
        fsw_gps_clear_dispute(&context->gps->receivers[receiver]);
    }
}

void fsw_gps_adopt_trial(fsw_gps_context *context) {
    context->gps->filter = context->trial->filter;
    context->gps->fused = context->trial->owner;
    fsw_gps_end_trial(context);
}

fsw_fix_fate fsw_gps_start_afresh(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    const bool was_valid = context->gps->filter.valid;
    if (!fsw_gps_start_trial(context, receiver, fix)) {
        return FSW_FIX_CHECKED;
    }
    fsw_gps_adopt_trial(context);
    if (!was_valid) {
        fsw_log_event(context->log, FSW_EVENT_FILTER_STARTED, receiver, 0, 0.0F);
    }
    return FSW_FIX_USED;
}

float fsw_gps_dispute_m(const fsw_gps *gps, const fsw_gps_trial *trial, fsw_time_ns time) {
    /* A stray fix casts no doubt on a filter that many have agreed with. Under strong thrust the
     * trial starts again at every fix, but the positions still join up. */
    const fsw_receiver *owner = &gps->receivers[trial->owner];
    const bool persistent =
        trial->filter.fixes >= 2U || (owner->disagreements > 2U && owner->incoherent == 0U);
    if (!fsw_filter_covers(&trial->filter, time) || !fsw_filter_covers(&gps->filter, time) ||
        owner->fault != FSW_FAULT_NONE || (!persistent && gps->filter.fixes > 2U)) {
        return 0.0F;
    }
    fsw_estimate kept;
    fsw_estimate tried;
    fsw_filter_estimate(&gps->filter, time, &kept);
    fsw_filter_estimate(&trial->filter, time, &tried);
    return (float)fsw_distance(kept.teme.position_m, tried.teme.position_m);
}

void fsw_gps_estimate(const fsw_gps *gps, const fsw_gps_trial *trial, fsw_time_ns time,
                      fsw_estimate *estimate) {
    fsw_filter_estimate(&gps->filter, time, estimate);
    const float doubt_m = fsw_gps_dispute_m(gps, trial, time) + gps->unrest_m;
    if (doubt_m > 0.0F) {
        estimate->sigma_m = fsw_sqrtf(estimate->sigma_m * estimate->sigma_m + doubt_m * doubt_m);
    }
}
