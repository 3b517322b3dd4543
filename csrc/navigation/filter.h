/* The extended Kalman filter on receiver fixes.
 *
 * The orbit is integrated in 30 s segments. The filter's state is the deviation from that curve at
 * the segment's start, so a fix costs no propagation and a position costs one polynomial. */
#ifndef FSW_NAVIGATION_FILTER_H
#define FSW_NAVIGATION_FILTER_H

#include "link/fix.h"
#include "numerics/status.h"
#include "orbit/propagator.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    FSW_FILTER_POSITION = 0,  /* TEME, m */
    FSW_FILTER_VELOCITY = 3,  /* TEME, m/s */
    FSW_FILTER_EMPIRICAL = 6, /* radial, along-track, normal, m/s^2 */
    FSW_FILTER_BALLISTIC = 9, /* m^2/kg; takes up the error of the air density too */
    FSW_FILTER_SHARED = 10,   /* the error that successive fixes share, m */
    FSW_FILTER_STATES = 13,
    FSW_FILTER_FACTORS = 91,
    FSW_FILTER_SEGMENT_S = 30
};

typedef enum { FSW_PROFILE_DEFAULT = 0, FSW_PROFILE_PAPER = 1 } fsw_profile;

typedef struct {
    int32_t profile;        /* an fsw_profile */
    int32_t gravity_degree; /* default profile */
    int32_t zonal_degree;   /* paper profile: 0 for two-body, or 2, 3 or 4 */
    float ballistic_m2pkg;  /* first guess of drag coefficient times area over mass */
    float shared_error_time_s;
    float thrust_error_fraction;
    float process_noise_scale; /* on the variance of the forces that the model lacks */
} fsw_filter_config;

/* A receiver's errors, per axis. */
typedef struct {
    float white_m2;
    float shared_m2;
    float velocity_m2ps2;
} fsw_fix_noise;

/* Squared Mahalanobis distances of a fix from the prediction; each averages 3 on good fixes. */
typedef struct {
    float position;
    float velocity;
} fsw_misfit;

typedef struct {
    fsw_segment segment;
    fsw_earth_orientation orientation;
    fsw_time_ns first_fix_time;
    fsw_time_ns last_fix_time;
    /* The first six are deviations from the segment; the others are whole values. */
    float state[FSW_FILTER_STATES];
    float factors[FSW_FILTER_FACTORS]; /* the covariance, as in numerics/ud.h */
    float gradient_ps2[3][3];
    float traces[3];       /* of the position, cross and velocity blocks of the covariance */
    float unchecked_ratio; /* on the sigma, for a wild fix that nothing could have shown yet */
    float prior_trace_m2;  /* of the position block, before this segment's fixes */
    float applied[4];      /* the empirical and ballistic values that the segment was built with */
    float noise_until_s;   /* how much of the segment's process noise the covariance holds */
    float gap_s;           /* the last pause in the fixes */
    float shared_m2;
    float vertical_m2;
    float force_ratio;     /* learned: on the variance of sunlight and the other small forces */
    float recent_burn_mps; /* a thruster's error adds up over a burn; it does not average out */
    float drag_mean_m2pkg; /* the ballistic state over the last day; 0 until it is measured */
    float drag_wander;     /* its variance after a day, over its square */
    uint32_t fixes;
    uint8_t states; /* 6 in the paper profile */
    bool thrusting;
    bool valid;
} fsw_filter;

fsw_filter_config fsw_filter_defaults(void);

/* Starts from a fix with velocity. `velocity_m2ps2` in the noise is that velocity's variance. */
void fsw_filter_start(fsw_filter *filter, const fsw_filter_config *config,
                      const fsw_earth_orientation *orientation, const fsw_fix *fix,
                      const fsw_fix_noise *noise);

/* Starts from two positions up to 12.5 h apart. Fails, changing nothing, if no orbit joins them.
 * Beyond 2000 s several do, and the one taken is a guess until a third position fits it. */
fsw_status fsw_filter_start_from_positions(fsw_filter *filter, const fsw_filter_config *config,
                                           const fsw_earth_orientation *orientation,
                                           const fsw_fix *earlier, const fsw_fix *later,
                                           const fsw_fix_noise *noise);

/* Takes over what another filter has learned of the drag. Call it straight after a start. */
void fsw_filter_inherit_drag(fsw_filter *filter, const fsw_filter *from);

/* Makes the position less certain, by this variance on each axis. */
void fsw_filter_widen(fsw_filter *filter, float position_m2);

/* Keeps the Earth-fixed solution as it is, under new values of UT1 and polar motion. */
void fsw_filter_reorient(fsw_filter *filter, const fsw_earth_orientation *orientation);

/* Moves on by at most one segment. FSW_BUSY: call again to reach `time`. A failure (the orbit has
 * decayed, or the numbers are spoiled) clears `valid`. */
fsw_status fsw_filter_advance(fsw_filter *filter, const fsw_filter_config *config,
                              fsw_time_ns time);

/* Whether `time` is in the present segment or within 10 s of it. The functions below need that. */
bool fsw_filter_covers(const fsw_filter *filter, fsw_time_ns time);

/* Changes nothing. `same_receiver` says whether the fix comes from the receiver being fused. */
fsw_misfit fsw_filter_test(const fsw_filter *filter, const fsw_fix *fix, const fsw_fix_noise *noise,
                           bool same_receiver);

/* Takes the fix in if both misfits are within `gate`, and returns them either way. In the default
 * profile a fix that only just passes gets less weight. */
fsw_misfit fsw_filter_update(fsw_filter *filter, const fsw_fix *fix, const fsw_fix_noise *noise,
                             bool same_receiver, float gate);

/* How far the mean square of the shared error, as the fixes now show it, exceeds the one assumed:
 * on a horizontal axis, and on the vertical. */
void fsw_filter_shared_excess(const fsw_filter *filter, float excess_m2[2]);

/* False for NaN too. */
bool fsw_misfit_within(fsw_misfit misfit, float gate);

/* A known change of velocity at `time`: radial, along-track, normal. */
void fsw_filter_burn(fsw_filter *filter, const fsw_filter_config *config, fsw_time_ns time,
                     const float delta_v_mps[3]);

/* Widens the covariance as a burn in the last gap would have, had it moved the satellite this far.
 * For a small burn this keeps more than a fresh start does. */
void fsw_filter_allow_burn(fsw_filter *filter, float moved_m);

void fsw_filter_estimate(const fsw_filter *filter, fsw_time_ns time, fsw_estimate *estimate);

/* The roots of the position and velocity covariances' traces. */
float fsw_filter_sigma_m(const fsw_filter *filter, fsw_time_ns time);
float fsw_filter_sigma_mps(const fsw_filter *filter);

/* How far a fix lies from the prediction. */
float fsw_filter_miss_m(const fsw_filter *filter, const fsw_fix *fix);

#ifdef __cplusplus
}
#endif

#endif
