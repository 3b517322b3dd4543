#include "orbit/integrator.h"

#include "numerics/vector.h"

double fsw_step_stage(const fsw_step *step, int32_t stage, fsw_state *state) {
    static const double NODES[FSW_STEP_STAGES] = {0.0, 1.0 / 5, 2.0 / 3, 1.0};
    static const double WEIGHTS[FSW_STEP_STAGES][FSW_STEP_STAGES - 1] = {
        {0}, {1.0 / 50}, {-1.0 / 27, 7.0 / 27}, {3.0 / 10, -2.0 / 35, 9.0 / 35}};
    const double h = step->duration_s;
    const double seconds = NODES[stage] * h;
    *state = step->start;
    if (stage > 0) {
        fsw_add_scaled(state->position_m, seconds, state->velocity_mps, state->position_m);
        fsw_add_scaled(state->velocity_mps, seconds, step->acceleration_mps2[stage - 1],
                       state->velocity_mps);
    }
    for (int32_t k = 0; k < stage; k++) {
        fsw_add_scaled(state->position_m, h * h * WEIGHTS[stage][k], step->acceleration_mps2[k],
                       state->position_m);
    }
    return seconds;
}

void fsw_step_finish(const fsw_step *step, fsw_time_ns start_time, fsw_segment *segment) {
    const double inverse = 1.0 / step->duration_s;
    segment->start_time = start_time;
    segment->duration_s = step->duration_s;
    for (int axis = 0; axis < 3; axis++) {
        const double first = step->acceleration_mps2[0][axis];
        const double k2 = step->acceleration_mps2[1][axis] - first;
        const double k3 = step->acceleration_mps2[2][axis] - first;
        const double k4 = step->acceleration_mps2[3][axis] - first;
        /* What the change of acceleration adds to position (over h^2) and velocity (over h). */
        const double position = (100.0 / 336) * k2 + (54.0 / 336) * k3;
        const double velocity = (125.0 / 336) * k2 + (162.0 / 336) * k3 + (35.0 / 336) * k4;
        segment->coefficients[0][axis] = step->start.position_m[axis];
        segment->coefficients[1][axis] = step->start.velocity_mps[axis];
        segment->coefficients[2][axis] = 0.5 * first;
        segment->coefficients[3][axis] = (10.0 * position - 4.0 * velocity + 0.5 * k4) * inverse;
        segment->coefficients[4][axis] =
            (7.0 * velocity - 15.0 * position - k4) * inverse * inverse;
        segment->coefficients[5][axis] =
            (6.0 * position - 3.0 * velocity + 0.5 * k4) * inverse * inverse * inverse;
    }
}

void fsw_segment_state(const fsw_segment *segment, double seconds, fsw_state *state) {
    for (int axis = 0; axis < 3; axis++) {
        double velocity = segment->coefficients[5][axis];
        double position = velocity * seconds + segment->coefficients[4][axis];
        for (int power = 3; power >= 0; power--) {
            velocity = velocity * seconds + position;
            position = position * seconds + segment->coefficients[power][axis];
        }
        state->position_m[axis] = position;
        state->velocity_mps[axis] = velocity;
    }
}
