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

/* The transition matrix as a series in t, with G the gravity gradient:
 * dr(t) = (I + G t^2/2) dr + (I t + G t^3/6) dv, and dv(t) = G t dr + (I + G t^2/2) dv. */
void fsw_segment_sensitivity(const float gradient_ps2[3][3], float seconds, int32_t component,
                             float row[6]) {
    const bool is_velocity = component >= 3;
    const int32_t axis = is_velocity ? component - 3 : component;
    const float half_square = 0.5F * seconds * seconds;
    const float by_position = is_velocity ? seconds : half_square;
    const float by_velocity = is_velocity ? half_square : half_square * seconds * (1.0F / 3);
    for (int32_t j = 0; j < 3; j++) {
        row[j] = by_position * gradient_ps2[axis][j];
        row[3 + j] = by_velocity * gradient_ps2[axis][j];
    }
    row[component] += 1.0F;
    if (!is_velocity) {
        row[3 + axis] += seconds;
    }
}

void fsw_segment_deviated(const fsw_segment *segment, const float gradient_ps2[3][3],
                          const float deviation[6], double seconds, fsw_state *state) {
    fsw_segment_state(segment, seconds, state);
    bool deviates = false;
    for (int32_t i = 0; i < 6; i++) {
        deviates = deviates || deviation[i] != 0.0F;
    }
    for (int32_t i = 0; deviates && i < 6; i++) {
        float row[6];
        float sum = 0.0F;
        fsw_segment_sensitivity(gradient_ps2, (float)seconds, i, row);
        for (int32_t j = 0; j < 6; j++) {
            sum += row[j] * deviation[j];
        }
        double *vector = i < 3 ? state->position_m : state->velocity_mps;
        vector[i < 3 ? i : i - 3] += (double)sum;
    }
}

void fsw_segment_reorient(fsw_segment *segment, const fsw_earth_orientation *before,
                          const fsw_earth_orientation *after) {
    const fsw_earth_rotation from = fsw_earth_rotation_at(before, segment->start_time);
    const fsw_earth_rotation to = fsw_earth_rotation_at(after, segment->start_time);
    for (int32_t power = 0; power < 6; power++) {
        double *vector = segment->coefficients[power];
        fsw_vector_to_itrf(&from, vector, vector);
        fsw_vector_to_teme(&to, vector, vector);
    }
}

float fsw_segment_force_columns(const fsw_segment *segment, float *columns, int32_t stride) {
    const float duration_s = (float)segment->duration_s;
    fsw_state middle;
    double directions[4][3];
    fsw_segment_state(segment, 0.5 * segment->duration_s, &middle);
    fsw_rtn_axes(&middle, directions);
    fsw_unit_drag(&middle, directions[3]);
    fsw_scale((double)fsw_air_daylight_ratio(segment->start_time, segment->coefficients[0]),
              directions[3], directions[3]);
    for (int32_t force = 0; force < 4; force++) {
        for (int32_t axis = 0; axis < 3; axis++) {
            const float gained_mps = duration_s * (float)directions[force][axis];
            columns[axis * stride + force] = 0.5F * duration_s * gained_mps;
            columns[(3 + axis) * stride + force] = gained_mps;
        }
    }
    return (float)fsw_dot(directions[3], directions[1]);
}
