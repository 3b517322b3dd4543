/* Keeps an element set for the SGP4 fallback: uploaded, or fitted to the navigation solution.
 *
 *   each tick:  if (fsw_tle_keeper_wants_sample(keeper, now)) fsw_tle_keeper_observe(...);
 *   when the workspace is free:  if (fsw_tle_keeper_wants_job(keeper)) fsw_tle_keeper_start(...);
 *   then each tick:  fsw_tle_keeper_advance(...), until it returns other than FSW_BUSY.
 *
 * A job may be abandoned at any time; it is then wanted again. An all-zero keeper is empty. */
#ifndef FSW_NAVIGATION_TLE_KEEPER_H
#define FSW_NAVIGATION_TLE_KEEPER_H

#include "link/packet.h"
#include "navigation/events.h"
#include "orbit/tle/fit.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_TLE_KEEPER_SAMPLES = 22 };

typedef enum { FSW_TLE_NONE, FSW_TLE_UPLOADED, FSW_TLE_FITTED } fsw_tle_origin;

typedef struct {
    /* Public, to read. */
    fsw_tle tle;
    uint8_t origin; /* an fsw_tle_origin */

    uint8_t sample_count;
    bool fit_due;
    float spacing_s;
    fsw_tle_error error;
    fsw_time_ns burn_time; /* the last that the element set does not know of */
    float burn_mps;
    float burn_offset_m;
    fsw_time_ns sample_time; /* of the newest sample, from which the others count */
    float velocity_mps[3];   /* at the newest sample */
    float fitted_arc_s;
    float prior_bstar; /* from before the samples; unset while the sigma is zero */
    float prior_bstar_sigma;
    fsw_tle_sample samples[FSW_TLE_KEEPER_SAMPLES];
} fsw_tle_keeper;

void fsw_tle_keeper_init(fsw_tle_keeper *keeper);

/* A few comparisons; true every ten minutes at first, and later every few hours. */
bool fsw_tle_keeper_wants_sample(const fsw_tle_keeper *keeper, fsw_time_ns time);
/* Offers the navigation solution, which must not come from SGP4. One that is not wanted, or whose
 * sigma is above 200 m, is ignored. An element set that it contradicts is dropped, with an event.
 */
void fsw_tle_keeper_observe(fsw_tle_keeper *keeper, const fsw_estimate *estimate,
                            fsw_event_log *log);
/* Call for every burn, announced or detected, with its size or a bound on it. Widens the sigma of
 * the element set held, and forgets the samples unless the burn is too small to matter. */
void fsw_tle_keeper_manoeuvre(fsw_tle_keeper *keeper, fsw_time_ns time, float delta_v_mps);
/* For when past solutions are in doubt: the filter was reset, or the clock stepped. */
void fsw_tle_keeper_forget_samples(fsw_tle_keeper *keeper);

bool fsw_tle_keeper_wants_job(const fsw_tle_keeper *keeper);
void fsw_tle_keeper_start(const fsw_tle_keeper *keeper, fsw_tle_fit *job);
/* Does about `units` thousand cycles. FSW_OK: the fit was better than the element set held and has
 * replaced it, with an event. FSW_DOUBTFUL: it was no better. */
fsw_status fsw_tle_keeper_advance(fsw_tle_keeper *keeper, fsw_tle_fit *job, int32_t units,
                                  fsw_event_log *log);

/* Replaces the element set held, with an event, unless SGP4 refuses the new one. */
fsw_status fsw_tle_keeper_upload(fsw_tle_keeper *keeper, const fsw_tle *tle, fsw_event_log *log);

/* The sigma that an estimate would have, for a few thousand cycles. FLT_MAX without elements. */
float fsw_tle_keeper_sigma_m(const fsw_tle_keeper *keeper, fsw_time_ns time);
/* FSW_NO_DATA without elements, or SGP4's status. A failure leaves a zero state and FLT_MAX. */
fsw_status fsw_tle_keeper_estimate(const fsw_tle_keeper *keeper, fsw_time_ns time,
                                   fsw_estimate *estimate);

/* An element set in a packet: navigation/field_groups.h gives the fields. */
void fsw_put_tle(fsw_writer *writer, const fsw_tle *tle);
void fsw_get_tle(fsw_reader *reader, fsw_tle *tle);

#ifdef __cplusplus
}
#endif

#endif
