#include "host/sim/world.h"

#include "host/sim/vector_internal.h"

static void sense_receivers(sim_world *world, sim_stimulus *stimulus) {
    const double time_s = (double)world->time_s;
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        stimulus->receiver_count[k] = 0;
        if (world->receivers[k].powered) {
            sim_state fixed;
            sim_symptoms symptoms;
            sim_truth_state(&world->truth, time_s, &fixed);
            sim_faults_symptoms(&world->faults, k == 0 ? SIM_DEVICE_GPS1 : SIM_DEVICE_GPS2, time_s,
                                &symptoms);
            stimulus->receiver_count[k] = sim_receiver_step(
                &world->receivers[k], world->start_time + world->time_s * FSW_NS_PER_S, &fixed,
                &symptoms, stimulus->receiver_bytes[k]);
        }
    }
}

bool sim_world_sense(sim_world *world, sim_stimulus *stimulus) {
    if (!sim_truth_reach(&world->truth, (double)world->time_s)) {
        return false;
    }
    sense_receivers(world, stimulus);
    stimulus->has_field = false;
    if (world->magnetometer.config.fitted) {
        sim_symptoms symptoms;
        sim_faults_symptoms(&world->faults, SIM_DEVICE_MAGNETOMETER, (double)world->time_s,
                            &symptoms);
        stimulus->has_field =
            sim_magnetometer_step(&world->magnetometer, &world->truth, world->start_time,
                                  world->time_s, &symptoms, stimulus->field_counts);
    }
    return true;
}

void sim_world_act(sim_world *world, const fsw_actuators *actuators) {
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        sim_receiver_power(&world->receivers[k], actuators->receiver_on[k]);
    }
    const float *thrust_mps2 = actuators->thrust_mps2;
    const double commanded_mps2[3] = {(double)thrust_mps2[0], (double)thrust_mps2[1],
                                      (double)thrust_mps2[2]};
    sim_symptoms symptoms;
    sim_faults_symptoms(&world->faults, SIM_DEVICE_SPACECRAFT, (double)world->time_s, &symptoms);
    add_scaled(symptoms.thrust_mps2, world->thrust_scale, commanded_mps2);
    sim_truth_thrust(&world->truth, (double)world->time_s, symptoms.thrust_mps2);
    world->delta_v_mps += norm(commanded_mps2);
    world->time_s++;
}
