#include "host/sim/truth.h"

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
