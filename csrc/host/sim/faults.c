#include "host/sim/faults.h"

#include "host/sim/vector_internal.h"

static double noise_factor(const sim_fault *fault, double age_s) {
    const double growth_s = fault->vector[0];
    return age_s >= growth_s ? fault->amount : 1.0 + (fault->amount - 1.0) * age_s / growth_s;
}

static void add_symptom(const sim_fault *fault, double age_s, sim_symptoms *symptoms) {
    switch (fault->kind) {
    case SIM_FAULT_BIAS:
        add_scaled(symptoms->position_m, 1.0, fault->vector);
        break;
    case SIM_FAULT_VELOCITY_BIAS:
        add_scaled(symptoms->velocity_mps, 1.0, fault->vector);
        break;
    case SIM_FAULT_FIELD_BIAS:
        add_scaled(symptoms->field_nT, 1.0, fault->vector);
        break;
    case SIM_FAULT_RAMP:
        add_scaled(symptoms->position_m, age_s, fault->vector);
        break;
    case SIM_FAULT_FROZEN:
        symptoms->frozen = true;
        symptoms->time_frozen = symptoms->time_frozen || fault->amount != 0.0;
        break;
    case SIM_FAULT_SILENCE:
        symptoms->silent = true;
        break;
    case SIM_FAULT_NO_LOCK:
        symptoms->no_lock = true;
        break;
    case SIM_FAULT_FORGET:
        symptoms->forgets = true;
        break;
    case SIM_FAULT_ZEROS:
        symptoms->zeros = true;
        break;
    case SIM_FAULT_NOISE:
        symptoms->noise_factor *= noise_factor(fault, age_s);
        break;
    case SIM_FAULT_TIME_JUMP:
        symptoms->time_jump_s += fault->amount;
        break;
    case SIM_FAULT_CORRUPT:
        symptoms->corruption += fault->amount;
        break;
    case SIM_FAULT_BURN:
        add_scaled(symptoms->thrust_mps2, 1.0, fault->vector);
        break;
    }
}

void sim_faults_symptoms(const sim_fault_list *list, sim_device device, double time_s,
                         sim_symptoms *symptoms) {
    *symptoms = (sim_symptoms){.noise_factor = 1.0};
    for (int32_t k = 0; k < list->count; k++) {
        const sim_fault *fault = &list->faults[k];
        if (fault->device == device && time_s >= fault->start_s && time_s < fault->end_s) {
            add_symptom(fault, time_s - fault->start_s, symptoms);
        }
    }
}
