#include "host/sim/loop.h"

#include <string.h>

#include "executive/stretch_internal.h"

/* A shorter stretch would not repay checking and sealing the field store. */
enum { SHORTEST_STRETCH = 4 };

void sim_computer_init(sim_computer *computer) {
    fsw_flight_init(&computer->flight);
    fsw_inbox_init(&computer->inbox);
    computer->hardships = NULL;
}

static void receive(fsw_inbox *inbox, fsw_port port, const sim_delivery *delivery) {
    uint32_t fed = 0;
    for (uint32_t k = 0; k < delivery->mark_count; k++) {
        const sim_mark *mark = &delivery->marks[k];
        fsw_inbox_feed(inbox, port, &delivery->bytes[fed], mark->index - fed);
        fed = mark->index;
        (mark->is_pulse ? fsw_inbox_note_pulse : fsw_inbox_note_arrival)(inbox, port,
                                                                         mark->timer_us);
    }
    if (fed < delivery->count) {
        fsw_inbox_feed(inbox, port, &delivery->bytes[fed], delivery->count - fed);
    }
}

static void collect(fsw_inbox *inbox, fsw_time_ns time, const sim_stimulus *stimulus,
                    const uint8_t *commands, uint32_t command_bytes, fsw_inputs *inputs) {
    fsw_inbox_feed(inbox, FSW_PORT_COMMAND, commands, command_bytes);
    receive(inbox, FSW_PORT_GPS1, &stimulus->receivers[0]);
    receive(inbox, FSW_PORT_GPS2, &stimulus->receivers[1]);
    if (stimulus->has_timer) {
        fsw_inbox_collect_at(inbox, time, stimulus->timer_us, inputs);
    } else {
        fsw_inbox_collect(inbox, time, inputs);
    }
    inputs->field_age_ns = 0;
    inputs->has_field = stimulus->has_field;
    for (int axis = 0; axis < 3; axis++) {
        inputs->field_nT[axis] = (float)stimulus->field_counts[axis] * SIM_MAGNETOMETER_COUNT_NT;
    }
    if (stimulus->has_temperature) {
        inputs->field_temperature_K = (float)stimulus->temperature_c + FSW_ZERO_CELSIUS_K;
    }
}

void sim_computer_step(sim_computer *computer, const sim_stimulus *stimulus,
                       const uint8_t *commands, uint32_t command_bytes) {
    fsw_inputs inputs;
    collect(&computer->inbox, fsw_flight_time(&computer->flight), stimulus, commands, command_bytes,
            &inputs);
    fsw_flight_step(&computer->flight, &inputs, &computer->outputs);
}

static bool is_logged(const sim_log *log, const sim_world *world) {
    return world->time_s % log->step_s == 0;
}

void sim_log_tick(sim_log *log, const sim_world *world, const fsw_solution *solution) {
    if (!is_logged(log, world)) {
        return;
    }
    sim_row *row = &log->rows[log->row_count++];
    row->time_s = world->time_s;
    row->real_time = sim_world_tick_time(world);
    sim_world_state(world, &row->truth_now);
    row->truth = row->truth_now;
    if (solution->source != FSW_SOURCE_NONE && solution->time != row->real_time) {
        sim_truth_carry(&row->truth, fsw_seconds_between(row->real_time, solution->time));
    }
    row->solution = *solution;
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        row->on_time_s[k] = (double)world->receivers[k].on_time_s;
    }
    row->delta_v_mps = world->delta_v_mps;
}

/* A receiver that runs on its saved settings is not moved by being told them again. */
static void set_up_receivers(sim_world *world, const fsw_flight *flight) {
    enum { BOARD_BAUD = 115200 };
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        sim_receiver_port *port = &world->receivers[k].port;
        if (port->forgotten) {
            fsw_setup_message message;
            fsw_flight_receiver_setup(flight, k, BOARD_BAUD, &message);
            sim_receiver_port_hear(port, message.baud, message.bytes, message.count);
        }
    }
}

int64_t sim_fly(sim_world *world, sim_computer *computer, const uint8_t *commands,
                uint32_t command_bytes, int64_t ticks, sim_log *log) {
    const fsw_outputs *outputs = &computer->outputs;
    sim_stimulus stimulus = {.has_field = false};
    sim_hardships *hardships = computer->hardships;
    const bool is_stretch =
        hardships == NULL && ticks >= SHORTEST_STRETCH && fsw_stretch_begin(&computer->flight);
    int64_t tick = 0;
    for (; tick < ticks && sim_world_sense(world, &stimulus); tick++) {
        const uint32_t bytes = tick == 0 ? command_bytes : 0;
        if (is_stretch) {
            const bool is_read = is_logged(log, world) || tick == ticks - 1;
            fsw_inputs inputs;
            collect(&computer->inbox, fsw_stretch_time(&computer->flight), &stimulus, commands,
                    bytes, &inputs);
            fsw_stretch_step(&computer->flight, &inputs, is_read, &computer->outputs);
        } else if (hardships == NULL ||
                   sim_hardships_strike(hardships, world, &computer->flight, &computer->inbox,
                                        &computer->outputs)) {
            sim_computer_step(computer, &stimulus, commands, bytes);
        }
        if (hardships != NULL && hardships->is_running) {
            sim_hardships_store(hardships, world, &computer->flight);
        }
        sim_log_tick(log, world, &outputs->solution);
        memcpy(log->telemetry + log->telemetry_bytes, outputs->telemetry, outputs->telemetry_bytes);
        log->telemetry_bytes += outputs->telemetry_bytes;
        sim_world_act(world, &outputs->actuators);
        set_up_receivers(world, &computer->flight);
    }
    if (is_stretch) {
        fsw_flight_seal(&computer->flight);
    }
    return tick;
}
