#include "host/sim/environment.h"

#include <math.h>

#include "host/sim/vector_internal.h"

static void blend(const double before[3], const double after[3], double weight, double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = before[axis] + weight * (after[axis] - before[axis]);
    }
}

static void interpolate(const sim_environment *environment, double time_s,
                        sim_environment_row *row) {
    const double steps = time_s / SIM_ENVIRONMENT_STEP_S;
    int32_t index = steps > 0.0 ? (int32_t)steps : 0;
    if (index > environment->row_count - 2) {
        index = environment->row_count - 2;
    }
    const double weight = steps - index;
    const sim_environment_row *before = &environment->rows[index];
    const sim_environment_row *after = before + 1;
    for (int i = 0; i < 3; i++) {
        blend(before->to_equator[i], after->to_equator[i], weight, row->to_equator[i]);
    }
    blend(before->sun_m, after->sun_m, weight, row->sun_m);
    blend(before->moon_m, after->moon_m, weight, row->moon_m);
    row->density_scale =
        before->density_scale + weight * (after->density_scale - before->density_scale);
}

sim_instant sim_environment_at(const sim_environment *environment, double time_s) {
    sim_instant instant;
    interpolate(environment, time_s, &instant.row);
    const double angle_rad = environment->start_angle_rad + environment->spin_radps * time_s;
    const double cosine = cos(angle_rad);
    const double sine = sin(angle_rad);
    double (*equator)[3] = instant.row.to_equator;
    for (int j = 0; j < 3; j++) {
        const double turned[3] = {cosine * equator[0][j] + sine * equator[1][j],
                                  cosine * equator[1][j] - sine * equator[0][j], equator[2][j]};
        for (int i = 0; i < 3; i++) {
            instant.to_fixed[i][j] = dot(environment->polar_motion[i], turned);
        }
        instant.spin_radps[j] = environment->spin_radps * equator[2][j];
    }
    return instant;
}

void sim_inertial_to_fixed(const sim_instant *instant, const sim_state *inertial,
                           sim_state *fixed) {
    double relative_mps[3];
    cross(inertial->position_m, instant->spin_radps, relative_mps);
    add_scaled(relative_mps, 1.0, inertial->velocity_mps);
    rotate(instant->to_fixed, inertial->position_m, fixed->position_m);
    rotate(instant->to_fixed, relative_mps, fixed->velocity_mps);
}

void sim_fixed_to_inertial(const sim_instant *instant, const sim_state *fixed,
                           sim_state *inertial) {
    double carried_mps[3];
    rotate_back(instant->to_fixed, fixed->position_m, inertial->position_m);
    rotate_back(instant->to_fixed, fixed->velocity_mps, inertial->velocity_mps);
    cross(instant->spin_radps, inertial->position_m, carried_mps);
    add_scaled(inertial->velocity_mps, 1.0, carried_mps);
}
