/* Everything around the flight computer, one second at a time: sense, then act. */
#ifndef SIM_WORLD_H
#define SIM_WORLD_H

#include "executive/io.h"
#include "host/sim/magnetometer.h"
#include "host/sim/receiver.h"

/* What the sensors send in the second that ends at a tick. */
typedef struct {
    uint8_t receiver_bytes[FSW_RECEIVERS][SIM_RECEIVER_MAX_BYTES];
    uint32_t receiver_count[FSW_RECEIVERS];
    int16_t field_counts[3];
    bool has_field;
} sim_stimulus;

/* Zero it, then fill the members down to `thrust_scale`. */
typedef struct {
    sim_truth truth;
    sim_receiver receivers[FSW_RECEIVERS];
    sim_magnetometer magnetometer;
    sim_fault_list faults;
    fsw_time_ns start_time;
    double thrust_scale; /* delivered over commanded */
    int64_t time_s;      /* of the next tick */
    double delta_v_mps;  /* commanded so far */
} sim_world;

/* False once the spacecraft has re-entered. */
bool sim_world_sense(sim_world *world, sim_stimulus *stimulus);

/* Applies the flight computer's answer and moves on a second. */
void sim_world_act(sim_world *world, const fsw_actuators *actuators);

#endif
