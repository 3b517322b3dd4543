/* The commands task. A command is checked whole before any of it takes effect. */
#include "executive/wire/commands.h"

#include "executive/tasks/tasks_internal.h"
#include "numerics/elementary.h"

static fsw_status set_time(fsw_tick *tick, fsw_reader *arguments) {
    const fsw_time_ns time = (fsw_time_ns)fsw_get_integer(arguments, 8);
    if (!fsw_reader_finished(arguments)) {
        return FSW_BAD_INPUT;
    }
    if (time < FSW_EARLIEST_TIME_NS || time > FSW_LATEST_TIME_NS) {
        return FSW_OUT_OF_RANGE;
    }
    fsw_tick_set_time(tick, time);
    return FSW_OK;
}

static fsw_status set_parameters(fsw_tick *tick, fsw_reader *arguments) {
    fsw_parameters *live = &tick->flight->durable.parameters;
    fsw_parameters proposed = *live;
    do {
        const uint16_t id = (uint16_t)fsw_get_integer(arguments, 2);
        const double value = fsw_get_double(arguments);
        const fsw_status status =
            arguments->overrun ? FSW_BAD_INPUT : fsw_parameter_set(&proposed, id, value);
        if (status != FSW_OK) {
            return status;
        }
    } while (arguments->remaining > 0U);
    bool new_sensor = proposed.magnetometer_navigation != live->magnetometer_navigation;
    for (int32_t axis = 0; axis < 3; axis++) {
        new_sensor =
            new_sensor || proposed.magnetometer_bias_nT[axis] != live->magnetometer_bias_nT[axis];
    }
    *live = proposed;
    if (new_sensor) {
        fsw_restart_navigator(&tick->flight->durable);
    }
    fsw_tick_reconfigure(tick);
    return FSW_OK;
}

static fsw_status keep_out(fsw_tick *tick, fsw_reader *arguments) {
    const fsw_time_ns start = (fsw_time_ns)fsw_get_integer(arguments, 8);
    const uint32_t duration_s = (uint32_t)fsw_get_integer(arguments, 4);
    if (!fsw_reader_finished(arguments)) {
        return FSW_BAD_INPUT;
    }
    return fsw_power_keep_out(&tick->flight->durable.power, tick->gps.now, start, duration_s);
}

static fsw_status upload_tle(fsw_tick *tick, fsw_reader *arguments) {
    fsw_tle tle;
    fsw_get_tle(arguments, &tle);
    if (!fsw_reader_finished(arguments)) {
        return FSW_BAD_INPUT;
    }
    const fsw_status status =
        fsw_tle_keeper_upload(&tick->flight->durable.tle, &tle, tick->gps.log);
    if (status >= FSW_OK) {
        tick->flight->durable.tle_contradicted = false;
        fsw_send_tle(tick);
    }
    return status;
}

static fsw_status set_receiver(fsw_tick *tick, fsw_reader *arguments) {
    const uint64_t receiver = fsw_get_integer(arguments, 1);
    const uint64_t mode = fsw_get_integer(arguments, 1);
    if (!fsw_reader_finished(arguments)) {
        return FSW_BAD_INPUT;
    }
    if (receiver >= FSW_RECEIVERS || mode > FSW_RECEIVER_TRUSTED) {
        return FSW_OUT_OF_RANGE;
    }
    fsw_gps_set_mode(&tick->gps, (int32_t)receiver, (fsw_receiver_mode)mode);
    return FSW_OK;
}

static fsw_status announce_burn(fsw_tick *tick, fsw_reader *arguments) {
    float delta_v_mps[3];
    bool in_range = true;
    for (int32_t axis = 0; axis < 3; axis++) {
        delta_v_mps[axis] = fsw_get_float(arguments);
        in_range = in_range && fsw_absf(delta_v_mps[axis]) <= (float)FSW_LARGEST_BURN_MPS;
    }
    if (!fsw_reader_finished(arguments)) {
        return FSW_BAD_INPUT;
    }
    if (!in_range) {
        return FSW_OUT_OF_RANGE;
    }
    fsw_tick_burn(tick, delta_v_mps);
    return FSW_OK;
}

static fsw_status chief_report(fsw_tick *tick, const fsw_reader *arguments) {
    fsw_packet packet;
    fsw_elements_report report;
    if (fsw_packet_parse(arguments->bytes, arguments->remaining, &packet) != FSW_OK ||
        packet.total_bytes != arguments->remaining ||
        fsw_get_elements_report(&packet, &report) != FSW_OK) {
        return FSW_BAD_INPUT;
    }
    return fsw_formation_take_chief(&tick->flight->durable.formation, &report, tick->gps.now);
}

static fsw_status obey_plain(fsw_tick *tick, uint8_t opcode) {
    fsw_flight *flight = tick->flight;
    switch (opcode) {
    case FSW_COMMAND_CLEAR_KEEP_OUTS:
        fsw_power_clear_keep_outs(&flight->durable.power);
        return FSW_OK;
    case FSW_COMMAND_RESET_FILTER:
        fsw_gps_forget(tick->gps.gps, tick->gps.trial);
        return FSW_OK;
    case FSW_COMMAND_START_SPECTRUM:
        flight->transient.spectrum_wanted = true;
        return FSW_OK;
    default:
        return FSW_BAD_INPUT;
    }
}

static fsw_status obey(fsw_tick *tick, uint8_t opcode, fsw_reader *arguments) {
    switch (opcode) {
    case FSW_COMMAND_SET_TIME:
        return set_time(tick, arguments);
    case FSW_COMMAND_SET_PARAMETERS:
        return set_parameters(tick, arguments);
    case FSW_COMMAND_KEEP_OUT:
        return keep_out(tick, arguments);
    case FSW_COMMAND_UPLOAD_TLE:
        return upload_tle(tick, arguments);
    case FSW_COMMAND_SET_RECEIVER:
        return set_receiver(tick, arguments);
    case FSW_COMMAND_ANNOUNCE_BURN:
        return announce_burn(tick, arguments);
    case FSW_COMMAND_CHIEF_REPORT:
        return chief_report(tick, arguments);
    default:
        return fsw_reader_finished(arguments) ? obey_plain(tick, opcode) : FSW_BAD_INPUT;
    }
}

void fsw_task_commands(fsw_tick *tick) {
    const fsw_inputs *inputs = tick->inputs;
    fsw_counters *counters = &tick->flight->durable.counters;
    const uint32_t length = inputs->command_bytes < sizeof inputs->commands
                                ? inputs->command_bytes
                                : (uint32_t)sizeof inputs->commands;
    /* First, so that no command works on a filter whose memory is spoiled. */
    fsw_gps_check_memory(&tick->gps);
    fsw_packet packet;
    for (uint32_t at = 0; at < length; at += packet.total_bytes) {
        if (fsw_packet_parse(&inputs->commands[at], length - at, &packet) != FSW_OK) {
            counters->commands_rejected++;
            return;
        }
        if (!packet.is_command || packet.apid != FSW_APID_FLIGHT_COMMAND) {
            continue;
        }
        const uint8_t opcode = (uint8_t)fsw_get_integer(&packet.payload, 1);
        const fsw_status status = packet.version == FSW_PACKET_VERSION
                                      ? obey(tick, opcode, &packet.payload)
                                      : FSW_BAD_INPUT;
        if (status >= FSW_OK) {
            counters->commands_accepted++;
        } else {
            counters->commands_rejected++;
            fsw_log_event(tick->gps.log, FSW_EVENT_COMMAND_REJECTED, opcode, -status, 0.0F);
        }
    }
}
