/* What the fault monitor's files share. A fix passes from gps.c (the screen) to gate.c, and if it
 * is rejected there, to candidate.c and detection.c. All of them report to health.c. */
#ifndef FSW_NAVIGATION_MONITOR_MONITOR_INTERNAL_H
#define FSW_NAVIGATION_MONITOR_MONITOR_INTERNAL_H

#include "navigation/gps.h"
#include "navigation/monitor/tuning.h"

/* The cost of one filter update, in 1000 cycles. */
enum { FSW_GPS_FIX_UNITS = 450 };

static inline void fsw_count_up(uint16_t *count) {
    *count = (uint16_t)(*count + (*count < UINT16_MAX ? 1 : 0));
}

static inline bool fsw_gps_other_is_healthy(const fsw_gps_context *context, int32_t receiver) {
    return fsw_gps_is_healthy(context->gps, &context->config->receivers, 1 - receiver);
}

static inline bool fsw_receiver_is_sparse(const fsw_receiver *health) {
    /* A second fix has an interval, but no cadence yet. */
    return (health->cadence_s > 0U ? health->cadence_s : health->interval_s) > FSW_FDIR_SPARSE_S;
}

static inline void fsw_gps_set_basis(fsw_gps *gps, fsw_orbit_basis basis, float doubt_m) {
    gps->basis = (uint8_t)basis;
    gps->doubt_m = doubt_m;
    gps->doubt_mps = 0.0F;
    gps->unconfirmed_gaps = basis == FSW_ORBIT_UNCONFIRMED ? gps->unconfirmed_gaps : 0U;
}

bool fsw_gps_filter_is_mature(const fsw_gps_context *context);

fsw_fix_errors fsw_gps_noise(const fsw_gps_context *context, int32_t receiver);

/* health.c: the state machine. */

typedef enum {
    FSW_ON_ACCEPTED,       /* a fix passed the innovation gate */
    FSW_ON_REJECTED,       /* a fix failed the gate or the screen */
    FSW_ON_OVER_THRESHOLD, /* a fix failed the paper's test */
    FSW_ON_CLEARED,        /* the rejections so far no longer count */
    FSW_ON_FAULT,          /* raised by fsw_health_isolate, which takes the reason */
    FSW_ON_RETRY,          /* an isolated receiver is powered again */
    FSW_ON_RESTORED,
    FSW_ON_DISABLED
} fsw_health_event;

void fsw_health_signal(fsw_gps_context *context, int32_t receiver, fsw_health_event event);
/* Does nothing to a receiver that is out of service already, or trusted by command. */
void fsw_health_isolate(fsw_gps_context *context, int32_t receiver, fsw_fault fault);
void fsw_health_command(fsw_gps_context *context, int32_t receiver, fsw_receiver_mode mode);

/* gate.c. The fix must have passed the screen. */

fsw_fix_fate fsw_gate_fix(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);

/* detection.c: the evidence against a receiver, and the tests on it. */

/* A rejected fix did not fit the receiver's other fixes either; if `wild`, it was nowhere near. */
void fsw_detect_scatter(fsw_receiver *health, bool wild);
/* An accepted fix counts against the other receiver if it does not fit that one's candidate. */
void fsw_detect_contradiction(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);
/* True if the shared error has taken up a drift, and without its help the fix does not fit. */
bool fsw_detect_drift(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                      const fsw_fix_errors *noise);
void fsw_detect_after_rejection(fsw_gps_context *context, int32_t receiver);
/* For a fix that claims a lock and fails the screen. */
void fsw_detect_unusable(fsw_gps_context *context, int32_t receiver);

/* silence.c: when fixes come, and the test for none. */

void fsw_silence_tick(fsw_gps_context *context, int32_t receiver, bool powered);
void fsw_silence_note_lock(fsw_receiver *health);
void fsw_silence_note_time(fsw_receiver *health, fsw_time_ns time);
/* The other receiver has given a good fix. */
void fsw_silence_note_other(fsw_gps_context *context, int32_t receiver);

/* candidate.c: the filter that takes the rejected fixes. */

/* Takes a rejected fix. True if the other receiver's candidate was confirmed and adopted. */
bool fsw_candidate_offer(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);
/* True if this receiver's candidate has lasted long enough with no cross-check, and was adopted. */
bool fsw_candidate_adopt_alone(fsw_gps_context *context, int32_t receiver);
/* Starts the main filter, which has nothing to lose, on this fix. */
fsw_fix_fate fsw_candidate_start_filter(fsw_gps_context *context, int32_t receiver,
                                        const fsw_fix *fix);
/* While a receiver in service keeps disagreeing with the filter: how far off its fixes lead. Else
 * 0. */
float fsw_candidate_offset_m(const fsw_gps *gps, const fsw_gps_trial *candidate, fsw_time_ns time);
float fsw_candidate_burn_misfit(fsw_gps_context *context);

/* paper.c: the rules that replace the above in the paper profile. */

static inline bool fsw_gps_is_paper(const fsw_gps_context *context) {
    return context->config->filter.profile == FSW_PROFILE_PAPER;
}

fsw_fix_fate fsw_paper_gate_fix(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);
void fsw_paper_unusable(fsw_gps_context *context, int32_t receiver);
bool fsw_paper_is_silent(const fsw_gps_context *context, const fsw_receiver *health);
fsw_fix_errors fsw_paper_noise(const fsw_receiver_config *config);

/* receivers.c */

/* Whether the orbit through a fix with velocity has its perigee in the dense air. */
bool fsw_fix_would_reenter(const fsw_fix *fix);

/* The cost of propagating one segment, in 1000 cycles. */
uint32_t fsw_gps_segment_units(const fsw_gps_context *context);

#endif
