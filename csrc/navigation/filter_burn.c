/* Burns, announced and not. */
#include "navigation/filter_internal.h"
#include "numerics/elementary.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/burn_response.h"
#include "orbit/kepler.h"

/* Empirical limits on the arc in which an unseen burn is sought: a short one would explain the move
 * by a huge burn, and the longest is about one orbit. */
#define SHORTEST_GAP_RAD 0.5F
#define LONGEST_GAP_RAD 6.0F
/* The burn's time is unknown, so its variance is shared among this many times across the gap. */
enum { BURN_AGES = 3 };

/* An impulse, referred to the segment's start. Burns in a row share one error of scale f, so each
 * adds the growth of (f * total)^2, which is f^2 dv (dv + 2 * earlier). */
void fsw_filter_add_impulse(float *state, float *factors, const fsw_state *teme, float seconds,
                            const float delta_v_mps[3], float fraction, float *recent_burn_mps) {
    double axes[3][3];
    fsw_rtn_axes(teme, axes);
    float size_m2ps2 = 0.0F;
    for (int32_t axis = 0; axis < 3; axis++) {
        float gained_mps = 0.0F;
        for (int32_t k = 0; k < 3; k++) {
            gained_mps += delta_v_mps[k] * (float)axes[k][axis];
        }
        state[FSW_FILTER_POSITION + axis] -= seconds * gained_mps;
        state[FSW_FILTER_VELOCITY + axis] += gained_mps;
        size_m2ps2 += gained_mps * gained_mps;
    }
    const float size_mps = fsw_sqrtf(size_m2ps2);
    fsw_filter_add_kick(factors, seconds,
                        fraction * fraction * size_mps * (size_mps + 2.0F * *recent_burn_mps),
                        0.0F);
    *recent_burn_mps += size_mps;
}

void fsw_filter_burn(fsw_filter *filter, const fsw_filter_config *config, fsw_time_ns time,
                     const float delta_v_mps[3]) {
    fsw_estimate now;
    fsw_filter_estimate(filter, time, &now);
    fsw_filter_add_impulse(filter->state, filter->factors, &now.teme,
                           fsw_filter_seconds(filter, time), delta_v_mps,
                           config->thrust_error_fraction, &filter->recent_burn_mps);
    filter->thrusting = true;
    fsw_filter_refresh_traces(filter);
}

static void add_response(fsw_filter *filter, double axes[3][3], float rate_radps,
                         const float response_m[6], float variance) {
    float direction[FSW_FILTER_ORBIT_STATES] = {0};
    for (int32_t axis = 0; axis < 3; axis++) {
        for (int32_t k = 0; k < 3; k++) {
            const float along = (float)axes[k][axis];
            direction[FSW_FILTER_POSITION + axis] += along * response_m[k];
            direction[FSW_FILTER_VELOCITY + axis] += along * response_m[k + 3] * rate_radps;
        }
    }
    fsw_ud_add(filter->factors, FSW_FILTER_ORBIT_STATES, variance, direction);
}

void fsw_filter_allow_burn(fsw_filter *filter, float moved_m) {
    fsw_state start;
    double axes[3][3];
    fsw_segment_state(&filter->segment, 0.0, &start);
    fsw_rtn_axes(&start, axes);
    const float rate_radps = (float)fsw_mean_motion_radps(fsw_norm(start.position_m));
    const float unseen_s = -fsw_filter_seconds(filter, filter->last_fix_time);
    const float gap_s = fsw_maxf(unseen_s, filter->gap_s);
    const float gap_rad = fsw_clampf(gap_s * rate_radps, SHORTEST_GAP_RAD, LONGEST_GAP_RAD);
    /* Over a gap a burn moves the satellite by about its size times the gap. */
    const float size_m = moved_m / gap_rad;
    for (int32_t age = 0; age < BURN_AGES; age++) {
        float response_m[3][6];
        fsw_burn_response(gap_rad * (float)(age + 1) / BURN_AGES, response_m);
        for (int32_t axis = 0; axis < 3; axis++) {
            add_response(filter, axes, rate_radps, response_m[axis],
                         size_m * size_m / (3 * BURN_AGES));
        }
    }
    /* The shared error has taken up part of the move, and must give it back. */
    fsw_filter_forget_shared(filter->state, filter->factors, filter->shared_m2);
    fsw_filter_add_vertical(filter, filter->factors, filter->vertical_m2);
    /* The move is expected now. As a surprise it would be allowed for again, after the fixes. */
    filter->prior_trace_m2 -= filter->traces[0];
    fsw_filter_refresh_traces(filter);
    filter->prior_trace_m2 += filter->traces[0];
}
