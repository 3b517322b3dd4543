/* What the filter's files share. */
#ifndef FSW_NAVIGATION_FILTER_INTERNAL_H
#define FSW_NAVIGATION_FILTER_INTERNAL_H

#include "navigation/filter_errors.h"

enum { FSW_FILTER_ORBIT_STATES = 6 };

static inline float fsw_filter_seconds(const fsw_filter *filter, fsw_time_ns time) {
    return (float)fsw_seconds_between(filter->segment.start_time, time);
}

static inline fsw_fix_errors fsw_alike_on_each_axis(const fsw_fix_noise *noise) {
    return (fsw_fix_errors){noise->white_m2, noise->shared_m2, noise->velocity_m2ps2, 0.0F};
}

/* Integrates a new segment from a TEME state, and clears the deviation. */
void fsw_filter_begin_segment(fsw_filter *filter, const fsw_filter_config *config, fsw_time_ns time,
                              const fsw_state *teme);

/* Call after each change to the covariance. */
void fsw_filter_refresh_traces(fsw_filter *filter);

/* Adds white acceleration noise from `noise_until_s` up to `seconds`. */
void fsw_filter_add_white_noise(fsw_filter *filter, float density_m2ps3, float seconds);

/* Adds uncertainty to the velocity at `seconds`, and to the position, on every axis. */
void fsw_filter_add_kick(float *factors, float seconds, float velocity_m2ps2, float position_m2);

/* A burn from the state `teme`, `seconds` into the segment, whose size is known to `fraction`. */
void fsw_filter_add_impulse(float *state, float *factors, const fsw_state *teme, float seconds,
                            const float delta_v_mps[3], float fraction, float *recent_burn_mps);

/* Adds to the variance of the shared error's vertical part. */
void fsw_filter_add_vertical(const fsw_filter *filter, float *factors, float variance_m2);

/* Makes the shared error unknown again, and independent of the orbit. */
void fsw_filter_forget_shared(float *state, float *factors, float variance_m2);

/* The paper adds 1e-10 km^2/s^2 to each velocity's variance every second. */
#define FSW_PAPER_DENSITY_M2PS3 1e-4F

#endif
