#include "orbit/propagator.h"

#include "numerics/vector.h"
#include "orbit/gravity.h"

void fsw_propagate_segment(const fsw_force_model *model, fsw_time_ns time, const fsw_state *state,
                           double duration_s, fsw_segment *segment) {
    fsw_step step = {.start = *state, .duration_s = duration_s};
    fsw_state stage;
    for (int32_t k = 0; k < FSW_STEP_STAGES; k++) {
        const double seconds = fsw_step_stage(&step, k, &stage);
        fsw_gravity_acceleration(model, fsw_time_plus(time, seconds), stage.position_m,
                                 step.acceleration_mps2[k]);
    }
    fsw_step_finish(&step, time, segment);

    double slow_mps2[3];
    fsw_segment_state(segment, 0.5 * duration_s, &stage);
    fsw_slow_acceleration(model, fsw_time_plus(time, 0.5 * duration_s), &stage, slow_mps2);
    fsw_add_scaled(segment->coefficients[2], 0.5, slow_mps2, segment->coefficients[2]);
}

void fsw_segment_transition(const fsw_segment *segment, float transition[6][6]) {
    float gradient[3][3][3]; /* at the start, the middle and the end, for Simpson's rule */
    for (int node = 0; node < 3; node++) {
        fsw_state state;
        fsw_segment_state(segment, 0.5 * node * segment->duration_s, &state);
        fsw_gravity_gradient(state.position_m, gradient[node]);
    }
    const float h = (float)segment->duration_s;
    const float sixth = h * h * (1.0F / 6);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            const float first = gradient[0][i][j];
            const float middle = gradient[1][i][j];
            const float last = gradient[2][i][j];
            const float identity = i == j ? 1.0F : 0.0F;
            float squared = 0.0F;
            for (int k = 0; k < 3; k++) {
                squared += gradient[1][i][k] * gradient[1][k][j];
            }
            squared *= sixth;
            transition[i][j] = identity + sixth * (first + 2.0F * middle + 1.5F * squared);
            transition[i][j + 3] = h * (identity + sixth * (middle + 0.3F * squared));
            transition[i + 3][j] = h * ((first + 4.0F * middle + last) * (1.0F / 6) + squared);
            transition[i + 3][j + 3] = identity + sixth * (2.0F * middle + last + 1.5F * squared);
        }
    }
}
