/* What the fault monitor's files share. */
#ifndef FSW_NAVIGATION_MONITOR_GPS_INTERNAL_H
#define FSW_NAVIGATION_MONITOR_GPS_INTERNAL_H

#include "navigation/gps.h"

/* A good fix fails this once in 400,000. */
#define FSW_GPS_GATE 30.0F
/* An orbit that has fitted fixes for this long is more than one window's error. */
#define FSW_GPS_PROOF_NS (1200 * FSW_NS_PER_S)
enum { FSW_GPS_FIX_UNITS = 450, FSW_GPS_MATURE_FIXES = 10 };

static inline void fsw_count_up(uint16_t *count) {
    *count = (uint16_t)(*count + (*count < UINT16_MAX ? 1 : 0));
}

static inline bool fsw_gps_other_is_healthy(const fsw_gps_context *context, int32_t receiver) {
    return fsw_gps_is_healthy(context->gps, &context->config->receivers, 1 - receiver);
}

static inline void fsw_gps_set_standing(fsw_gps *gps, fsw_orbit_standing standing, float unrest_m) {
    gps->standing = (uint8_t)standing;
    gps->unrest_m = unrest_m;
    gps->unproven_gaps = standing == FSW_ORBIT_UNPROVEN ? gps->unproven_gaps : 0U;
}

/* While a healthy receiver's fixes contradict the filter: how far from it they lead. Else 0. */
float fsw_gps_dispute_m(const fsw_gps *gps, const fsw_gps_trial *trial, fsw_time_ns time);

uint32_t fsw_gps_segment_units(const fsw_gps_context *context);
fsw_fix_noise fsw_gps_noise(const fsw_gps_context *context, int32_t receiver);
void fsw_gps_declare(fsw_gps_context *context, int32_t receiver, fsw_fault fault);
void fsw_gps_restore(fsw_gps_context *context, int32_t receiver);
void fsw_gps_clear_dispute(fsw_receiver *receiver);

/* Starts the trial filter on this fix. False if it has no velocity and must wait for another. */
bool fsw_gps_start_trial(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);
void fsw_gps_end_trial(fsw_gps_context *context);
/* The trial becomes the filter. */
void fsw_gps_adopt_trial(fsw_gps_context *context);
/* Both in turn, for a filter that has nothing to lose. */
fsw_fix_fate fsw_gps_start_afresh(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);

/* These take a fix that has passed the screen, and give its fate. */
fsw_fix_fate fsw_monitor_judge(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);
fsw_fix_fate fsw_monitor_judge_as_paper(fsw_gps_context *context, int32_t receiver,
                                        const fsw_fix *fix);
/* For a fix that disagrees with the filter. True if the filter was replaced. */
bool fsw_monitor_dispute(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);
/* For a fix that claims a lock and cannot be used at all. */
void fsw_monitor_nonsense(fsw_gps_context *context, int32_t receiver);

#endif
