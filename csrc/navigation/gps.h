/* Navigation on up to two receivers, either of which may fail.
 *
 * Fixes that the gate rejects go to a candidate filter. If they fit an orbit there, and the other
 * receiver agrees or a burn explains them, the candidate replaces the filter. Otherwise the
 * receiver is isolated. docs/faults.md gives the rules. All zeros is the state at power-on. */
#ifndef FSW_NAVIGATION_GPS_H
#define FSW_NAVIGATION_GPS_H

#include "navigation/events.h"
#include "navigation/monitor/receivers.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A fix further than this from the clock has a bad time. */
enum { FSW_FIX_TIME_TOLERANCE_S = 5 };

typedef enum {
    FSW_RECEIVER_AUTOMATIC, /* clears any fault */
    FSW_RECEIVER_DISABLED,
    FSW_RECEIVER_TRUSTED /* never declared failed; the filter follows it instead */
} fsw_receiver_mode;

typedef struct {
    fsw_filter_config filter;
    fsw_receiver_config receivers;
    fsw_earth_orientation orientation;
} fsw_gps_config;

/* How far the filter's orbit can be trusted, beyond what its covariance says. */
typedef enum {
    FSW_ORBIT_CONFIRMED,
    FSW_ORBIT_UNCONFIRMED, /* from one receiver, until a later window or the other agrees */
    FSW_ORBIT_LAST_RESORT, /* taken from an isolated receiver, with no other left */
    /* Earlier names of the same, for programs that use them. */
    FSW_ORBIT_PROVEN = FSW_ORBIT_CONFIRMED,
    FSW_ORBIT_UNPROVEN = FSW_ORBIT_UNCONFIRMED,
    FSW_ORBIT_PARDONED = FSW_ORBIT_LAST_RESORT
} fsw_orbit_basis;

typedef fsw_orbit_basis fsw_orbit_standing; /* its earlier name */

/* What is worth keeping through a reset. */
typedef struct {
    fsw_filter filter;
    fsw_receiver receivers[FSW_RECEIVERS];
    uint32_t check;           /* of the filter's memory */
    uint32_t restarts;        /* times that the orbit was found to have changed */
    float doubt_m;            /* the doubt that goes with the basis */
    float doubt_mps;          /* how fast it grows, if the manoeuvre was a drifting receiver */
    uint8_t basis;            /* an fsw_orbit_basis */
    uint8_t unconfirmed_gaps; /* gaps in a row that ended with an unconfirmed manoeuvre */
    uint8_t fused;            /* the receiver whose fixes the filter took last */
} fsw_gps;

/* The candidate filter, which the calls below take as `trial`. */
typedef struct {
    fsw_filter filter;
    fsw_fix held[FSW_RECEIVERS]; /* a position with no velocity, waiting for a second one */
    uint16_t confirmations;      /* by the receiver that is not the owner */
    uint8_t owner;
    bool fits_burn; /* it began at a sparse fix that one burn would explain */
} fsw_gps_trial;

#if FSW_WITH_RAW
/* What navigation on raw measurements tells navigation/power.h. All zeros is nothing. */
typedef struct {
    fsw_time_ns last_update_time;
    float sigma_m; /* of the raw filter, if it gives the solution */
    float sigma_mps;
    bool awaits_ephemerides; /* holds a window open */
} fsw_raw_advice;
#endif

/* The parts that the calls below work on. Build it for each tick; it is not state. */
typedef struct {
    fsw_gps *gps;
    fsw_gps_trial *trial;
    const fsw_gps_config *config;
    fsw_event_log *log;
    fsw_time_ns now;
    uint32_t work_units; /* the calls add what they cost, in 1000 Cortex-M0+ cycles */
    /* The rest is internal. No public call reads what you leave in it. */
    const fsw_fault_gates *gates;
    float time_sigma_s;     /* of `now`; keep-outs widen by three times this */
    bool awaits_leap_count; /* holds a window open while it has fixes */
    bool wants_backup;      /* powers the second receiver, to check the time of the first */
#if FSW_WITH_RAW
    fsw_raw_advice raw;
#endif
} fsw_gps_context;

/* Drops a filter whose memory has changed since the last call here. Call it first in a tick. */
void fsw_gps_check_memory(fsw_gps_context *context);

/* Call once a second, before the fixes: propagates by at most one segment, and times each
 * receiver's silence. */
void fsw_gps_tick(fsw_gps_context *context, const bool powered[FSW_RECEIVERS]);

fsw_fix_fate fsw_gps_offer(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);
/* Internal: the same, with the context's gates in place of the default ones. */
fsw_fix_fate fsw_gps_offer_gated(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix);

/* The receiver tracks satellites, and so is not silent, though it may give no fix. If its
 * measurements serve without one, its power window runs as if it had given one. */
void fsw_gps_note_tracking(fsw_gps *gps, int32_t receiver, bool serves);

/* A known change of velocity: radial, along-track, normal. */
void fsw_gps_burn(fsw_gps_context *context, fsw_time_ns time, const float delta_v_mps[3]);

/* Another sensor puts the satellite this far from the filter. The sigma widens as for a burn. */
void fsw_gps_allow_burn(fsw_gps_context *context, float moved_m);

void fsw_gps_set_mode(fsw_gps_context *context, int32_t receiver, fsw_receiver_mode mode);

/* Call after the clock is stepped or the configuration changes. */
void fsw_gps_reconcile(fsw_gps_context *context);

/* Drops the orbit, so that the next fix starts afresh. */
void fsw_gps_forget(fsw_gps *gps, fsw_gps_trial *trial);

/* Fitted, and not failed. */
bool fsw_gps_is_healthy(const fsw_gps *gps, const fsw_receiver_config *config, int32_t receiver);

/* The filter's estimate, with a sigma that also covers any doubt about which filter is right. The
 * filter must cover `time`. */
void fsw_gps_estimate(const fsw_gps *gps, const fsw_gps_trial *trial, fsw_time_ns time,
                      fsw_estimate *estimate);

#ifdef __cplusplus
}
#endif

#endif
