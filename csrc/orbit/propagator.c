#include "orbit/propagator.h"

#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"
#include "orbit/gravity.h"

#define SHORT_STEP_S 30.0
#define GAUSS_OFFSET 0.28867513459481287 /* of the step, from its middle */

/* Over a short step even degree 40 turns by little more than a radian, so a line through two
 * Gauss points stands for it, at half the cost of four stages. */
OWN_FRAME static void add_harmonics(const fsw_force_model *model, fsw_segment *segment) {
    const double duration_s = segment->duration_s;
    double at_nodes[2][3];
    fsw_state state;
    for (int32_t node = 0; node < 2; node++) {
        const double seconds = duration_s * (node == 0 ? 0.5 - GAUSS_OFFSET : 0.5 + GAUSS_OFFSET);
        fsw_segment_state(segment, seconds, &state);
        fsw_harmonic_acceleration(model, fsw_time_plus(segment->start_time, seconds),
                                  state.position_m, at_nodes[node]);
    }
    float gradient_ps2[3][3];
    fsw_gravity_gradient(state.position_m, gradient_ps2);
    const double per_second = 1.0 / (2.0 * GAUSS_OFFSET * duration_s);
    for (int32_t axis = 0; axis < 3; axis++) {
        const double slope = (at_nodes[1][axis] - at_nodes[0][axis]) * per_second;
        const double first = at_nodes[0][axis] - slope * duration_s * (0.5 - GAUSS_OFFSET);
        /* Central gravity acts on the displacement too. */
        float pull = 0.0F;
        for (int32_t k = 0; k < 3; k++) {
            pull += gradient_ps2[axis][k] * (float)at_nodes[0][k];
        }
        segment->coefficients[2][axis] += 0.5 * first;
        segment->coefficients[3][axis] += slope * (1.0 / 6);
        segment->coefficients[4][axis] += (double)pull * (1.0 / 24);
    }
}

OWN_FRAME static void integrate(const fsw_force_model *model, bool with_harmonics, fsw_time_ns time,
                                const fsw_state *state, double duration_s, fsw_segment *segment) {
    fsw_step step = {.start = *state, .duration_s = duration_s};
    const int32_t zonal_degree =
        model->zonal_only || model->gravity_degree < 2 ? model->gravity_degree : 2;
    for (int32_t k = 0; k < FSW_STEP_STAGES; k++) {
        fsw_state stage;
        double *acceleration_mps2 = step.acceleration_mps2[k];
        const double seconds = fsw_step_stage(&step, k, &stage);
        fsw_zonal_gravity(stage.position_m, zonal_degree, acceleration_mps2);
        if (with_harmonics) {
            double rest_mps2[3];
            fsw_harmonic_acceleration(model, fsw_time_plus(time, seconds), stage.position_m,
                                      rest_mps2);
            fsw_add_scaled(acceleration_mps2, 1.0, rest_mps2, acceleration_mps2);
        }
    }
    fsw_step_finish(&step, time, segment);
}

void fsw_propagate_segment(const fsw_force_model *model, fsw_time_ns time, const fsw_state *state,
                           double duration_s, fsw_segment *segment) {
    const bool has_harmonics = !model->zonal_only && model->gravity_degree >= 2;
    const bool is_short = fsw_abs(duration_s) <= SHORT_STEP_S;
    integrate(model, has_harmonics && !is_short, time, state, duration_s, segment);
    if (has_harmonics && is_short) {
        add_harmonics(model, segment);
    }
    fsw_state stage;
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
