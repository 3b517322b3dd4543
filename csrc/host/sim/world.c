#include "host/sim/world.h"

#include <string.h>

#include "host/sim/vector_internal.h"

double sim_world_tick_s(const sim_world *world) {
    return (double)world->time_s + world->crystal.late_s;
}

fsw_time_ns sim_world_tick_time(const sim_world *world) {
    const int64_t late_ns = (int64_t)(1e9 * world->crystal.late_s);
    return world->start_time + world->time_s * FSW_NS_PER_S + late_ns;
}

/* The orbit takes thrust at the end of each GPS second, so that since the last is added here. */
void sim_world_state(const sim_world *world, sim_state *fixed) {
    const double time_s = sim_world_tick_s(world);
    sim_truth_state(&world->truth, time_s, fixed);
    if (dot(world->impulse_mps, world->impulse_mps) > 0.0) {
        const sim_instant instant = sim_environment_at(&world->truth.environment, time_s);
        sim_state inertial;
        double gained_mps[3];
        sim_fixed_to_inertial(&instant, fixed, &inertial);
        const orbit_axes axes = axes_of_orbit(inertial.position_m, inertial.velocity_mps);
        rotate_back(axes.axis, world->impulse_mps, gained_mps);
        add_scaled(inertial.velocity_mps, 1.0, gained_mps);
        sim_inertial_to_fixed(&instant, &inertial, fixed);
    }
}

static void deliver(sim_world *world, double until_s, sim_stimulus *stimulus) {
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        if (world->receivers[k].powered) {
            sim_wire_deliver(&world->wires[k], until_s, &world->crystal, sim_world_tick_s(world),
                             &stimulus->receivers[k]);
        }
    }
}

static void run_receivers(sim_world *world) {
    world->any_receiver_on_s += world->receivers[0].powered || world->receivers[1].powered;
    const double time_s = (double)world->second;
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        sim_receiver *receiver = &world->receivers[k];
        if (receiver->powered) {
            sim_state fixed;
            sim_symptoms symptoms;
            sim_truth_state(&world->truth, time_s, &fixed);
            sim_faults_symptoms(&world->faults, k == 0 ? SIM_DEVICE_GPS1 : SIM_DEVICE_GPS2, time_s,
                                &symptoms);
            const uint32_t count =
                sim_receiver_step(receiver, world->start_time + world->second * FSW_NS_PER_S,
                                  &fixed, &symptoms, world->wires[k].bytes);
            const sim_raw_receiver *raw = receiver->raw;
            sim_wire_send(&world->wires[k], time_s + (raw == NULL ? 0.0 : raw->tracker.late_s),
                          count, raw != NULL || receiver->locked_s > 0);
        }
    }
}

/* The sample is for the tick's instant. A second tick within one GPS second finds it again. */
static void run_magnetometer(sim_world *world) {
    if (world->magnetometer.config.fitted) {
        sim_symptoms symptoms;
        sim_faults_symptoms(&world->faults, SIM_DEVICE_MAGNETOMETER, (double)world->second,
                            &symptoms);
        world->magnetometer.late_s = sim_world_tick_s(world) - (double)world->second;
        world->has_field =
            sim_magnetometer_step(&world->magnetometer, &world->truth, world->start_time,
                                  world->second, &symptoms, world->field_counts);
    }
}

static void gather_impulse(sim_world *world, double until_s) {
    if (!world->is_coasting) {
        add_scaled(world->impulse_mps, until_s - world->impulse_until_s, world->thrust_mps2);
    }
    world->impulse_until_s = until_s;
}

static bool pass_second(sim_world *world, sim_stimulus *stimulus) {
    const double time_s = (double)world->second;
    if (world->second > 0) {
        gather_impulse(world, time_s);
        sim_truth_thrust(&world->truth, time_s - 1.0, world->impulse_mps);
        memset(world->impulse_mps, 0, sizeof world->impulse_mps);
    }
    if (!sim_truth_reach(&world->truth, time_s)) {
        return false;
    }
    deliver(world, time_s, stimulus);
    run_receivers(world);
    run_magnetometer(world);
    world->second++;
    return true;
}

static void record(sim_world *world, const sim_stimulus *stimulus) {
    sim_recording *recording = &world->recording;
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        const sim_delivery *delivery = &stimulus->receivers[k];
        memcpy(recording->bytes[k] + recording->byte_count[k], delivery->bytes, delivery->count);
        recording->byte_count[k] += delivery->count;
    }
    if (stimulus->has_field) {
        sim_field_sample *sample = &recording->field[recording->field_count++];
        sample->time = sim_world_tick_time(world);
        memcpy(sample->counts, stimulus->field_counts, sizeof sample->counts);
    }
}

bool sim_world_sense(sim_world *world, sim_stimulus *stimulus) {
    const double tick_s = sim_world_tick_s(world);
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        stimulus->receivers[k].count = stimulus->receivers[k].mark_count = 0;
    }
    while ((double)world->second <= tick_s) {
        if (!pass_second(world, stimulus)) {
            return false;
        }
    }
    gather_impulse(world, tick_s);
    deliver(world, tick_s, stimulus);
    stimulus->has_field = world->has_field;
    memcpy(stimulus->field_counts, world->field_counts, sizeof world->field_counts);
    stimulus->has_temperature = world->has_field && world->magnetometer.config.has_thermometer;
    stimulus->temperature_c = world->magnetometer.temperature_c;
    stimulus->has_timer = world->crystal.config.has_timer;
    stimulus->timer_us = world->crystal.timer_us;
    if (world->recording.field != NULL) {
        record(world, stimulus);
    }
    return true;
}

static void set_thrust(sim_world *world, const float thrust_mps2[3]) {
    world->is_coasting = world->faults.count == 0 && thrust_mps2[0] == 0.0F &&
                         thrust_mps2[1] == 0.0F && thrust_mps2[2] == 0.0F;
    if (world->is_coasting) {
        return;
    }
    const double commanded_mps2[3] = {(double)thrust_mps2[0], (double)thrust_mps2[1],
                                      (double)thrust_mps2[2]};
    sim_symptoms symptoms;
    sim_faults_symptoms(&world->faults, SIM_DEVICE_SPACECRAFT, (double)world->time_s, &symptoms);
    add_scaled(symptoms.thrust_mps2, world->thrust_scale, commanded_mps2);
    memcpy(world->thrust_mps2, symptoms.thrust_mps2, sizeof world->thrust_mps2);
    world->delta_v_mps += norm(commanded_mps2);
}

void sim_world_act(sim_world *world, const fsw_actuators *actuators) {
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        if (world->receivers[k].powered && !actuators->receiver_on[k]) {
            sim_wire_cut(&world->wires[k]);
        }
        sim_receiver_power(&world->receivers[k], actuators->receiver_on[k]);
    }
    set_thrust(world, actuators->thrust_mps2);
    sim_crystal_advance(&world->crystal, world->time_s);
    world->time_s++;
}
