/* Everything around the flight computer, one tick at a time: sense, then act. The orbit and the
 * receivers keep GPS seconds, and the ticks fall among them wherever the crystal puts them. */
#ifndef SIM_WORLD_H
#define SIM_WORLD_H

#include "executive/io.h"
#include "host/sim/magnetometer.h"
#include "host/sim/receiver.h"
#include "host/sim/wire.h"

/* What the sensors send in the second that ends at a tick. */
typedef struct {
    sim_delivery receivers[FSW_RECEIVERS];
    int16_t field_counts[3];
    bool has_field;
    int8_t temperature_c; /* the magnetometer's */
    bool has_temperature;
    bool has_timer;
    uint32_t timer_us;
} sim_stimulus;

typedef struct {
    fsw_time_ns time; /* the real instant */
    int16_t counts[3];
} sim_field_sample;

/* A copy of what the sensors sent, if `field` is set. The caller sees that the buffers have room.
 */
typedef struct {
    uint8_t *bytes[FSW_RECEIVERS];
    int64_t byte_count[FSW_RECEIVERS];
    sim_field_sample *field;
    int64_t field_count;
} sim_recording;

/* Zero it, then fill the members down to `thrust_scale`. */
typedef struct {
    sim_truth truth;
    sim_crystal crystal;
    sim_receiver receivers[FSW_RECEIVERS];
    sim_wire wires[FSW_RECEIVERS];
    sim_magnetometer magnetometer;
    sim_fault_list faults;
    sim_recording recording;
    fsw_time_ns start_time;
    double thrust_scale;   /* delivered over commanded */
    int64_t time_s;        /* the number of the next tick */
    int64_t second;        /* the next GPS second, from the start */
    double thrust_mps2[3]; /* as delivered since the last tick */
    double impulse_mps[3]; /* from the last GPS second to `impulse_until_s` */
    double impulse_until_s;
    double delta_v_mps; /* commanded so far */
    int64_t any_receiver_on_s;
    int16_t field_counts[3];
    bool has_field;
    bool is_coasting; /* nothing can thrust until the next tick, whatever `thrust_mps2` holds */
} sim_world;

/* The real instant of the next tick: in seconds from the start, and as a GPS time. */
double sim_world_tick_s(const sim_world *world);
fsw_time_ns sim_world_tick_time(const sim_world *world);

/* The Earth-fixed state at that instant. Call it between sensing and acting. */
void sim_world_state(const sim_world *world, sim_state *fixed);

/* False once the spacecraft has re-entered. */
bool sim_world_sense(sim_world *world, sim_stimulus *stimulus);

/* Applies the flight computer's answer and moves on a tick. */
void sim_world_act(sim_world *world, const fsw_actuators *actuators);

#endif
