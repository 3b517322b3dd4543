/* What the other tasks ask of navigation on raw measurements, and what its own files share. */
#ifndef FSW_EXECUTIVE_TASKS_RAW_INTERNAL_H
#define FSW_EXECUTIVE_TASKS_RAW_INTERNAL_H

#include "executive/tasks/tasks_internal.h"

#if FSW_WITH_RAW

/* raw.c: the filter. */

/* Whether it has an orbit for this time. Until raw data come, its memory holds nothing. */
static inline bool fsw_raw_has_orbit(const fsw_durable *durable, fsw_time_ns time) {
    return durable->has_raw_data && fsw_raw_covers(&durable->raw.filter, time);
}

static inline bool fsw_raw_runs_filter(const fsw_parameters *parameters) {
    return parameters->raw.use == FSW_RAW_USE_FILTER &&
           parameters->gps.filter.profile != FSW_PROFILE_PAPER;
}

/* Call after the clock is stepped or the parameters change. */
void fsw_raw_reconcile(fsw_tick *tick);
void fsw_raw_forget(fsw_durable *durable);
void fsw_raw_note_burn(fsw_tick *tick, fsw_time_ns time, const float delta_v_mps[3]);

/* raw_receivers.c: what a receiver's epochs mean for its health, its power and its fixes. */

/* The ionosphere moves sound fixes by this much, and the filter on fixes cannot know of it. */
#define FSW_RAW_SOUND_ERROR_M 30.0F
/* Updates in a row that contradict the orbit, after which a receiver's data count as bad. */
enum { FSW_RAW_BAD_MISFITS = 2 };
/* One satellite gives only the receiver's clock. */
enum { FSW_RAW_FEWEST = 2 };

/* A jump that is in the codes as well as in the fixes would pass for a burn. The fault monitor can
 * tell a burn from a fault, so the raw filter waits for its word. */
static inline bool fsw_raw_awaits_monitor(const fsw_durable *durable, int32_t receiver) {
    return durable->raw.receivers[receiver].has_jumped &&
           !durable->gps.receivers[receiver].is_vouched_for;
}

/* Takes this tick's inputs from one receiver. True if they hold an epoch for the filter. */
bool fsw_raw_hear(fsw_tick *tick, int32_t receiver);
fsw_state fsw_raw_earth_fixed(const fsw_durable *durable, const fsw_estimate *estimate);
/* Whether the codes of this tick's epoch bear out an estimate for its tag. */
bool fsw_raw_codes_fit(fsw_tick *tick, int32_t receiver, const fsw_estimate *estimate);
/* Steers the clock by the epoch that the filter has just used, if no fix does. */
void fsw_raw_tell_time(fsw_tick *tick);
/* Fills in what navigation/power.h takes of raw measurements. */
void fsw_raw_advise_power(fsw_tick *tick);

/* raw_check.c: each filter as the other's check. */

/* Whether the raw filter has found a burn, and no fix has come since to tell the other filter. */
static inline bool fsw_raw_outdates_fixes(const fsw_raw_navigation *raw) {
    return raw->manoeuvre_tick > raw->receivers[0].timed_tick &&
           raw->manoeuvre_tick > raw->receivers[FSW_MAX_RECEIVERS - 1].timed_tick;
}

/* Whether an unchecked start, and no fault of this receiver, may be why its fixes are rejected. */
bool fsw_raw_excuses(const fsw_durable *durable, int32_t receiver);

/* `has_epoch` is what fsw_raw_hear gave for the receiver in use. */
void fsw_raw_check(fsw_tick *tick, bool has_epoch);
/* The raw filter's estimate, with a sigma that also covers what the check has not settled. */
bool fsw_raw_checked_estimate(const fsw_durable *durable, fsw_time_ns time, fsw_estimate *estimate);
/* Widens the sigma of the filter on fixes, for what only the raw measurements call into doubt. */
void fsw_raw_doubt_fixes(const fsw_durable *durable, fsw_estimate *estimate);
/* Given the two filters' sigmas. That of the fixes is 0 if they have no orbit. */
bool fsw_raw_is_preferred(const fsw_durable *durable, float raw_m, float fixes_m);

#endif

#endif
