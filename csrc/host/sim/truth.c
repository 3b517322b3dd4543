#include "host/sim/truth.h"

#include "host/sim/constants_internal.h"
#include "host/sim/vector_internal.h"

#define EARTH_RADPS 7.292115e-5
#define LONGEST_CARRY_S 2700.0
#define CARRY_STEP_S 10.0

void sim_truth_start_numerical(sim_truth *truth, const sim_state *fixed) {
    sim_state inertial;
    const sim_instant instant = sim_environment_at(&truth->environment, 0.0);
    sim_fixed_to_inertial(&instant, fixed, &inertial);
    sim_integrator_start(&truth->integrator, &truth->environment, &inertial);
    truth->model = SIM_TRUTH_NUMERICAL;
}

bool sim_truth_reach(sim_truth *truth, double time_s) {
    sim_integrator *integrator = &truth->integrator;
    while (truth->model == SIM_TRUTH_NUMERICAL && !integrator->has_reentered &&
           time_s >= integrator->span_start_s + SIM_SPAN_S) {
        sim_integrator_next_span(integrator, &truth->environment);
    }
    return !integrator->has_reentered;
}

void sim_truth_state(const sim_truth *truth, double time_s, sim_state *fixed) {
    if (truth->model == SIM_TRUTH_RECORDED) {
        sim_record_state(&truth->record, time_s, fixed);
        return;
    }
    sim_state inertial;
    if (truth->model == SIM_TRUTH_NUMERICAL) {
        sim_integrator_state(&truth->integrator, time_s, &inertial);
    } else {
        sim_ellipse_state(&truth->ellipse, time_s, &inertial);
    }
    const sim_instant instant = sim_environment_at(&truth->environment, time_s);
    sim_inertial_to_fixed(&instant, &inertial, fixed);
}

static void fixed_acceleration(const sim_state *state, double out_mps2[3]) {
    const double pole[3] = {0.0, 0.0, 1.0};
    const double *position_m = state->position_m;
    const double *velocity_mps = state->velocity_mps;
    sim_gravity_oblate(EARTH_J2, pole, position_m, out_mps2);
    out_mps2[0] += EARTH_RADPS * (EARTH_RADPS * position_m[0] + 2.0 * velocity_mps[1]);
    out_mps2[1] += EARTH_RADPS * (EARTH_RADPS * position_m[1] - 2.0 * velocity_mps[0]);
}

/* Simpson's rule on the acceleration, at the states that its first value predicts. */
static void carry_step(sim_state *state, double step_s) {
    double at_mps2[3][3];
    fixed_acceleration(state, at_mps2[0]);
    for (int k = 1; k < 3; k++) {
        const double ahead_s = 0.5 * k * step_s;
        sim_state ahead = *state;
        add_scaled(ahead.position_m, ahead_s, state->velocity_mps);
        add_scaled(ahead.position_m, 0.5 * ahead_s * ahead_s, at_mps2[k - 1]);
        add_scaled(ahead.velocity_mps, ahead_s, at_mps2[k - 1]);
        fixed_acceleration(&ahead, at_mps2[k]);
    }
    for (int axis = 0; axis < 3; axis++) {
        const double early_mps2 = at_mps2[0][axis] + 2.0 * at_mps2[1][axis];
        state->position_m[axis] += step_s * (state->velocity_mps[axis] + step_s * early_mps2 / 6.0);
        state->velocity_mps[axis] +=
            step_s * (early_mps2 + 2.0 * at_mps2[1][axis] + at_mps2[2][axis]) / 6.0;
    }
}

void sim_truth_carry(sim_state *fixed, double span_s) {
    span_s = fmax(-LONGEST_CARRY_S, fmin(span_s, LONGEST_CARRY_S));
    const int steps = (int)ceil(fabs(span_s) / CARRY_STEP_S);
    for (int step = 0; step < steps; step++) {
        carry_step(fixed, span_s / steps);
    }
}

void sim_truth_thrust(sim_truth *truth, double time_s, const double thrust_mps2[3]) {
    if (truth->model == SIM_TRUTH_NUMERICAL) {
        sim_integrator_thrust(&truth->integrator, time_s, thrust_mps2);
    }
}

int64_t sim_truth_sample(sim_truth *truth, const double *time_s, int64_t count, sim_state *fixed) {
    for (int64_t k = 0; k < count; k++) {
        if (!sim_truth_reach(truth, time_s[k])) {
            return k;
        }
        sim_truth_state(truth, time_s[k], &fixed[k]);
    }
    return count;
}
