#include "orbit/shooting.h"

#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/gravity.h"
#include "orbit/propagator.h"

#define LONGEST_STEP_S 125.0
#define CLOSE_ENOUGH_M 0.5
enum { MOST_ROUNDS = 6 };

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

/* Turning evenly from one position to the other, and climbing evenly. */
OWN_FRAME static void first_guess(fsw_state *later, const double earlier_m[3], double apart_s) {
    double up[3];
    double back[3];
    const double radius_m = fsw_unit(later->position_m, up);
    const double along_up_m = fsw_dot(earlier_m, up);
    fsw_add_scaled(earlier_m, -along_up_m, up, back);
    const double angle_rad = fsw_atan2(fsw_unit(back, back), along_up_m);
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
    if (!(apart_s >= 0.05 && apart_s <= 2000.0)) {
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
