#include "orbit/shooting.h"

#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/gravity.h"
#include "orbit/kepler.h"
#include "orbit/propagator.h"

#define LONGEST_STEP_S 125.0
#define CLOSE_ENOUGH_M 0.5
enum { MOST_ROUNDS = 6, FAR_ROUNDS = 8 };
/* What J2's first-order theory leaves out over some hours, mostly the tesseral terms. */
#define FAR_ERROR_M 2000.0
/* How far from a circular orbit's the velocity may be, where the positions say nothing of it. */
#define FAR_PRIOR_MPS 50.0
/* For derivatives by differences. */
#define NUDGE_MPS 0.1

/* The flight program's deepest calls pass through this file, so the work beside the integration
 * has frames of its own. */
OWN_FRAME static void carry_columns(const fsw_segment *segment, float columns[3][6]) {
    float transition[6][6];
    fsw_segment_transition(segment, transition);
    for (int32_t k = 0; k < 3; k++) {
        float moved[6] = {0};
        for (int32_t i = 0; i < 36; i++) {
            moved[i / 6] += transition[i / 6][i % 6] * columns[k][i % 6];
        }
        for (int32_t i = 0; i < 6; i++) {
            columns[k][i] = moved[i];
        }
    }
}

/* Through the general propagator, the bound on the stack would include the whole gravity field. */
OWN_FRAME static void step_under_j2(const fsw_state *state, double duration_s,
                                    fsw_segment *segment) {
    fsw_step step = {.start = *state, .duration_s = duration_s};
    for (int32_t k = 0; k < FSW_STEP_STAGES; k++) {
        fsw_state stage;
        (void)fsw_step_stage(&step, k, &stage);
        fsw_zonal_gravity(stage.position_m, 2, step.acceleration_mps2[k]);
    }
    fsw_step_finish(&step, 0, segment);
}

/* Flies `state` back. `columns[k]` becomes how it depends on component k of its first velocity. */
static void fly_back(fsw_state *state, double apart_s, float columns[3][6]) {
    const int32_t steps = 1 + (int32_t)(apart_s / LONGEST_STEP_S);
    for (int32_t i = 0; i < 18; i++) {
        columns[i / 6][i % 6] = i % 6 == 3 + i / 6 ? 1.0F : 0.0F;
    }
    for (int32_t step = 0; step < steps; step++) {
        fsw_segment segment;
        step_under_j2(state, -apart_s / steps, &segment);
        fsw_segment_state(&segment, segment.duration_s, state);
        carry_columns(&segment, columns);
    }
}

/* One step of Newton's method, by Cramer's rule. */
OWN_FRAME static void correct(float columns[3][6], const double miss_m[3], double velocity_mps[3]) {
    double by_velocity[3][3];
    for (int32_t i = 0; i < 9; i++) {
        by_velocity[i / 3][i % 3] = (double)columns[i / 3][i % 3];
    }
    for (int32_t k = 0; k < 3; k++) {
        double normal[3];
        fsw_cross(by_velocity[(k + 1) % 3], by_velocity[(k + 2) % 3], normal);
        velocity_mps[k] += fsw_dot(miss_m, normal) / fsw_dot(by_velocity[k], normal);
    }
}

/* The angle between two positions. `up` is along the later one, and `back` is at right angles to
 * it, towards the earlier one. Both are unit vectors. */
static double angle_back_rad(const double later_m[3], const double earlier_m[3], double up[3],
                             double back[3]) {
    (void)fsw_unit(later_m, up);
    const double along_up_m = fsw_dot(earlier_m, up);
    fsw_add_scaled(earlier_m, -along_up_m, up, back);
    return fsw_atan2(fsw_unit(back, back), along_up_m);
}

/* Turning evenly from one position to the other, and climbing evenly. */
OWN_FRAME static void first_guess(fsw_state *later, const double earlier_m[3], double apart_s) {
    double up[3];
    double back[3];
    const double radius_m = fsw_norm(later->position_m);
    const double angle_rad = angle_back_rad(later->position_m, earlier_m, up, back);
    fsw_scale(-radius_m * angle_rad / apart_s, back, later->velocity_mps);
    fsw_add_scaled(later->velocity_mps, (radius_m - fsw_norm(earlier_m)) / apart_s, up,
                   later->velocity_mps);
}

static bool could_orbit(const fsw_state *state) {
    const double circular_m2ps2 = FSW_EARTH_MU_M3PS2 / fsw_norm(state->position_m);
    const double speed_m2ps2 = fsw_dot(state->velocity_mps, state->velocity_mps);
    return speed_m2ps2 > 0.1 * circular_m2ps2 && speed_m2ps2 < 2.0 * circular_m2ps2;
}

fsw_status fsw_velocity_from_positions(fsw_state *later, const double earlier_m[3],
                                       double apart_s) {
    if (!(apart_s >= 0.05 && apart_s <= FSW_SHORT_ARC_S)) {
        return FSW_OUT_OF_RANGE;
    }
    first_guess(later, earlier_m, apart_s);
    for (int32_t round = 0; round < MOST_ROUNDS; round++) {
        if (!could_orbit(later)) {
            return FSW_OPEN_ORBIT;
        }
        fsw_state reached = *later;
        float columns[3][6];
        fly_back(&reached, apart_s, columns);
        double *miss_m = reached.position_m;
        fsw_add_scaled(earlier_m, -1.0, miss_m, miss_m);
        if (fsw_norm(miss_m) < CLOSE_ENOUGH_M) {
            return FSW_OK;
        }
        correct(columns, miss_m, later->velocity_mps);
    }
    return FSW_NOT_CONVERGED;
}

/* Adds (`sign` 1) or removes (-1) J2's short-period terms, as on a near-circular orbit. */
static void add_short_periods(fsw_ustinov *orbit, float sign) {
    const float ratio = (float)(FSW_EARTH_RADIUS_M / orbit->a_m);
    const float size = sign * (float)(1.5 * FSW_EARTH_J2) * ratio * ratio;
    float sines[4];
    float cosines[4];
    for (int32_t k = 0; k < 4; k++) {
        const double angle_rad = k == 0 ? orbit->inclination_rad : k * orbit->lambda_rad;
        fsw_sincosf((float)fsw_wrap_two_pi(angle_rad), &sines[k], &cosines[k]);
    }
    const float tilt = size * sines[0] * sines[0];
    orbit->a_m *= 1.0 + (double)(tilt * cosines[2]);
    orbit->l += (double)((size - 1.25F * tilt) * cosines[1] + (7.0F / 12) * tilt * cosines[3]);
    orbit->h += (double)((size - 1.75F * tilt) * sines[1] + (7.0F / 12) * tilt * sines[3]);
    orbit->inclination_rad += (double)(0.5F * size * sines[0] * cosines[0] * cosines[2]);
    orbit->raan_rad += (double)(0.5F * size * cosines[0] * sines[2]);
    orbit->lambda_rad += (double)((1.25F * tilt - 0.5F * size) * sines[2]);
}

/* Where the satellite was, by a theory, since integrating hours would take several ticks. */
OWN_FRAME static bool drift_back(const fsw_state *later, double apart_s, double earlier_m[3]) {
    fsw_ustinov orbit;
    if (fsw_ustinov_from_state(later, &orbit) != FSW_OK) {
        return false;
    }
    add_short_periods(&orbit, -1.0F);
    fsw_kepler mean = fsw_kepler_from_ustinov(&orbit);
    const fsw_secular_rates rates = fsw_j2_rates(mean.a_m, mean.e, mean.inclination_rad);
    mean.raan_rad -= rates.raan_radps * apart_s;
    mean.argp_rad -= rates.argp_radps * apart_s;
    mean.mean_anomaly_rad -= rates.mean_anomaly_radps * apart_s;
    orbit = fsw_kepler_to_ustinov(&mean);
    add_short_periods(&orbit, 1.0F);
    fsw_state earlier;
    fsw_ustinov_to_state(&orbit, &earlier);
    fsw_scale(1.0, earlier.position_m, earlier_m);
    return true;
}

/* In the plane of the two positions, in the direction and with the number of turns that are nearest
 * to a circular orbit's. */
OWN_FRAME static void far_guess(fsw_state *later, const double earlier_m[3], double apart_s) {
    double up[3];
    double back[3];
    const double radius_m = fsw_norm(later->position_m);
    const double angle_rad = angle_back_rad(later->position_m, earlier_m, up, back);
    const double mean_radius_m = 0.5 * (radius_m + fsw_norm(earlier_m));
    const double circle_rad = fsw_mean_motion_radps(mean_radius_m) * apart_s;
    const double part_rad = fsw_wrap_two_pi(circle_rad);
    const bool short_way = part_rad < FSW_PI;
    const double extra_rad = (short_way ? angle_rad : FSW_TWO_PI - angle_rad) - part_rad;
    const double a_m = mean_radius_m * (1.0 - (2.0 / 3) * extra_rad / circle_rad);
    const double speed_mps = fsw_sqrt(FSW_EARTH_MU_M3PS2 * (2.0 / radius_m - 1.0 / a_m));
    fsw_scale(short_way ? -speed_mps : speed_mps, back, later->velocity_mps);
}

/* One damped step of Gauss-Newton: (B'B + w I) dv = B' miss, where B is the earlier position by the
 * velocity. Whole and half turns leave B singular. Returns the velocity's variance, or 0. */
OWN_FRAME static double far_step(fsw_state *later, const double earlier_m[3], double apart_s,
                                 double *miss_m) {
    double reached_m[4][3];
    for (int32_t k = 0; k < 4; k++) {
        fsw_state nudged = *later;
        nudged.velocity_mps[k % 3] += k < 3 ? NUDGE_MPS : 0.0;
        if (!drift_back(&nudged, apart_s, reached_m[k])) {
            return 0.0;
        }
    }
    float factors[6];
    const float prior = (float)(FAR_PRIOR_MPS * FAR_PRIOR_MPS);
    float change_mps[3] = {0};
    fsw_ud_set_diagonal(factors, 3, (const float[]){prior, prior, prior});
    for (int32_t axis = 0; axis < 3; axis++) {
        float row_s[3];
        float gain[3];
        float left_m = (float)(earlier_m[axis] - reached_m[3][axis]);
        for (int32_t k = 0; k < 3; k++) {
            row_s[k] = (float)((reached_m[k][axis] - reached_m[3][axis]) * (1.0 / NUDGE_MPS));
            left_m -= row_s[k] * change_mps[k];
        }
        (void)fsw_ud_measure(factors, 3, row_s, (float)(FAR_ERROR_M * FAR_ERROR_M), gain);
        for (int32_t k = 0; k < 3; k++) {
            change_mps[k] += gain[k] * left_m;
        }
    }
    *miss_m = fsw_distance(earlier_m, reached_m[3]);
    float variance = 0.0F;
    for (int32_t k = 0; k < 3; k++) {
        float pick[3] = {0};
        pick[k] = 1.0F;
        variance += fsw_ud_variance(factors, 3, pick);
        later->velocity_mps[k] += (double)change_mps[k];
    }
    return (double)variance;
}

fsw_status fsw_velocity_from_far_positions(fsw_state *later, const double earlier_m[3],
                                           double apart_s, float *sigma_mps) {
    if (!(apart_s >= FSW_SHORT_ARC_S && apart_s <= FSW_LONG_ARC_S)) {
        return FSW_OUT_OF_RANGE;
    }
    far_guess(later, earlier_m, apart_s);
    double miss_m = 0.0;
    for (int32_t round = 0; round < FAR_ROUNDS; round++) {
        const double variance_m2ps2 = far_step(later, earlier_m, apart_s, &miss_m);
        if (!(variance_m2ps2 > 0.0)) {
            return FSW_OPEN_ORBIT;
        }
        *sigma_mps = fsw_sqrtf((float)variance_m2ps2);
    }
    return miss_m < 3.0 * FAR_ERROR_M ? FSW_OK : FSW_NOT_CONVERGED;
}
