/* The commands task. A command is checked whole before any of it takes effect. */
#include "executive/storage_internal.h"
#include "executive/tasks/raw_internal.h"

fsw_status fsw_obey_set_time(fsw_tick *tick, const fsw_set_time_arguments *arguments) {
    fsw_tick_set_time(tick, arguments->time_ns,
                      tick->flight->durable.parameters.clock.set_time_sigma_s,
                      FSW_TIME_FROM_COMMAND);
    return FSW_OK;
}

#if FSW_WITH_GPS
/* A stated sigma is a floor under the learned noise, which by itself falls only over many windows.
 */
static void relearn_noise_if_lowered(fsw_durable *durable, const fsw_receiver_config *proposed) {
    const fsw_receiver_config *live = &durable->parameters.gps.receivers;
    if (proposed->position_sigma_m < live->position_sigma_m ||
        proposed->velocity_sigma_mps < live->velocity_sigma_mps) {
        for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
            durable->gps.receivers[receiver].noise_samples = 0;
        }
    }
}
#endif

fsw_status fsw_obey_set_parameters(fsw_tick *tick, const fsw_set_parameters_arguments *arguments) {
    fsw_parameters *live = &tick->flight->durable.parameters;
    fsw_parameters proposed = *live;
    fsw_set_parameters_arguments pair = *arguments;
    fsw_status status = fsw_parameter_set(&proposed, pair.id, pair.value);
    while (status == FSW_OK && pair.more.remaining > 0U) {
        fsw_reader more = pair.more;
        status = fsw_read_set_parameters(&more, &pair);
        if (status == FSW_OK) {
            status = fsw_parameter_set(&proposed, pair.id, pair.value);
        }
    }
    if (status != FSW_OK) {
        return status;
    }
#if FSW_WITH_MAGNETICS
    bool new_sensor = proposed.magnetometer_navigation != live->magnetometer_navigation;
    for (int32_t axis = 0; axis < 3; axis++) {
        new_sensor =
            new_sensor || proposed.magnetometer_bias_nT[axis] != live->magnetometer_bias_nT[axis];
    }
#endif
#if FSW_WITH_GPS
    relearn_noise_if_lowered(&tick->flight->durable, &proposed.gps.receivers);
#endif
    *live = proposed;
#if FSW_WITH_MAGNETICS
    if (new_sensor) {
        fsw_restart_navigator(&tick->flight->durable);
        tick->flight->durable.storage.wanted &= ~FSW_TRACKER_SECTION;
    }
#endif
    fsw_tick_reconfigure(tick);
    return FSW_OK;
}

#if FSW_WITH_GPS
fsw_status fsw_obey_keep_out(fsw_tick *tick, const fsw_keep_out_arguments *arguments) {
    return fsw_power_keep_out(&tick->flight->durable.power, tick->gps.now, arguments->start_ns,
                              arguments->duration_s);
}

fsw_status fsw_obey_clear_keep_outs(fsw_tick *tick,
                                    const fsw_clear_keep_outs_arguments *arguments) {
    (void)arguments;
    fsw_power_clear_keep_outs(&tick->flight->durable.power);
    return FSW_OK;
}
#endif

#if FSW_WITH_TLE
fsw_status fsw_obey_upload_tle(fsw_tick *tick, const fsw_upload_tle_arguments *arguments) {
    const fsw_status status =
        fsw_tle_keeper_upload(&tick->flight->durable.tle, &arguments->tle, tick->gps.log);
    if (status >= FSW_OK) {
        tick->flight->durable.tle_contradicted = false;
        fsw_send_tle(tick);
    }
    return status;
}
#endif

#if FSW_WITH_GPS
fsw_status fsw_obey_set_receiver(fsw_tick *tick, const fsw_set_receiver_arguments *arguments) {
    fsw_gps_set_mode(&tick->gps, arguments->receiver, (fsw_receiver_mode)arguments->mode);
    return FSW_OK;
}
#endif

fsw_status fsw_obey_announce_burn(fsw_tick *tick, const fsw_announce_burn_arguments *arguments) {
    const float delta_v_mps[3] = {arguments->radial_mps, arguments->along_mps,
                                  arguments->normal_mps};
    fsw_tick_burn(tick, delta_v_mps);
    fsw_storage_note_burn(&tick->flight->durable);
    return FSW_OK;
}

#if FSW_WITH_FORMATION
fsw_status fsw_obey_chief_report(fsw_tick *tick, const fsw_chief_report_arguments *arguments) {
    const fsw_reader *relayed = &arguments->packet;
    fsw_packet packet;
    fsw_elements_report report;
    if (fsw_packet_parse(relayed->bytes, relayed->remaining, &packet) != FSW_OK ||
        packet.total_bytes != relayed->remaining ||
        fsw_get_elements_report(&packet, &report) != FSW_OK) {
        return FSW_BAD_INPUT;
    }
    return fsw_formation_take_chief(&tick->flight->durable.formation, &report, tick->gps.now);
}
#endif

#if FSW_WITH_GPS
fsw_status fsw_obey_reset_filter(fsw_tick *tick, const fsw_reset_filter_arguments *arguments) {
    (void)arguments;
    fsw_gps_forget(tick->gps.gps, tick->gps.trial);
#if FSW_WITH_RAW
    fsw_raw_forget(&tick->flight->durable);
#endif
    tick->flight->durable.storage.wanted &= ~FSW_ORBIT_SECTION;
    return FSW_OK;
}
#endif

#if FSW_WITH_MAGNETICS
fsw_status fsw_obey_start_spectrum(fsw_tick *tick, const fsw_start_spectrum_arguments *arguments) {
    (void)arguments;
    tick->flight->transient.spectrum_wanted = true;
    return FSW_OK;
}
#endif

fsw_status fsw_obey_restart(fsw_tick *tick, const fsw_restart_arguments *arguments) {
    tick->flight->durable.upsets.commanded_depth = arguments->depth;
    return FSW_OK;
}

/* A switch, and no table of pointers, so that the stack's bound can follow every call. */
#define READ_AND_OBEY(constant, opcode, name, description)                                         \
    case constant: {                                                                               \
        fsw_##name##_arguments arguments;                                                          \
        const fsw_status status = fsw_read_##name(payload, &arguments);                            \
        return status == FSW_OK ? fsw_obey_##name(tick, &arguments) : status;                      \
    }

static fsw_status obey(fsw_tick *tick, uint8_t opcode, fsw_reader *payload) {
    switch (opcode) {
        FSW_COMMAND_TABLE(READ_AND_OBEY)
    default:
        return FSW_BAD_INPUT;
    }
}

/* A command may change what a record holds, unless it is one of these. */
static void note_for_storage(fsw_durable *durable, uint8_t opcode) {
    fsw_storage_state *storage = &durable->storage;
    static const uint8_t PASSING[] = {FSW_COMMAND_SET_TIME, FSW_COMMAND_REPORT_PARAMETERS,
                                      FSW_COMMAND_RESTART,
                                      FSW_IF(FSW_WITH_FORMATION, FSW_COMMAND_CHIEF_REPORT, )
                                          FSW_IF(FSW_WITH_MAGNETICS, FSW_COMMAND_START_SPECTRUM, )};
    bool lasts = true;
    for (uint32_t i = 0; i < sizeof PASSING; i++) {
        lasts = lasts && opcode != PASSING[i];
    }
    storage->urgent_tick = storage->urgent ? storage->urgent_tick : durable->ticks;
    storage->urgent = storage->urgent || lasts;
    storage->orbit_tried = false;
}

/* What tells a burn's announcement from another, or 0 if it may be repeated: senders that do not
 * count their packets give 0 every time, and may well announce equal burns second after second. */
static uint32_t burn_mark(const uint8_t *bytes, const fsw_packet *packet, uint8_t opcode) {
    const uint8_t *crc = &bytes[packet->total_bytes - 2U];
    return opcode == FSW_COMMAND_ANNOUNCE_BURN && packet->sequence != 0U
               ? (uint32_t)packet->sequence << 16U | (uint32_t)crc[0] << 8U | crc[1]
               : 0U;
}

static uint32_t whole_seconds(const fsw_tick *tick) {
    return (uint32_t)(tick->gps.now / FSW_NS_PER_S);
}

static bool is_repeated(fsw_tick *tick, uint32_t mark) {
    fsw_recent_burns *burns = &tick->flight->durable.burns;
    /* A sender may have started its count again since. A record may be of a wrong, later date. */
    const int32_t age_s = (int32_t)(whole_seconds(tick) - burns->newest_s);
    if (age_s > FSW_BURN_MEMORY_S ||
        (age_s < -FSW_BURN_MEMORY_S && tick->flight->durable.clock.is_set)) {
        *burns = (fsw_recent_burns){.newest_s = 0};
    }
    bool found = false;
    for (int32_t i = 0; i < FSW_RECENT_BURNS; i++) {
        found = found || burns->marks[i] == mark;
    }
    return found;
}

static void remember_burn(fsw_tick *tick, uint32_t mark) {
    fsw_recent_burns *burns = &tick->flight->durable.burns;
    for (int32_t i = FSW_RECENT_BURNS - 1; i > 0; i--) {
        burns->marks[i] = burns->marks[i - 1];
    }
    burns->marks[0] = mark;
    burns->newest_s = whole_seconds(tick);
}

static fsw_command_outcome take(fsw_tick *tick, fsw_packet *packet, uint8_t opcode, uint32_t mark) {
    fsw_durable *durable = &tick->flight->durable;
    if (mark != 0U && is_repeated(tick, mark)) {
        return FSW_OUTCOME_REPEATED;
    }
    const fsw_status status = packet->version == FSW_PACKET_VERSION
                                  ? obey(tick, opcode, &packet->payload)
                                  : FSW_BAD_INPUT;
    if (status >= FSW_OK) {
        durable->counters.commands_accepted++;
        note_for_storage(durable, opcode);
        if (mark != 0U) {
            remember_burn(tick, mark);
        }
        return FSW_OUTCOME_OBEYED;
    }
    durable->counters.commands_rejected++;
    fsw_log_event(tick->gps.log, FSW_EVENT_COMMAND_REJECTED, opcode, -status, 0.0F);
    switch (status) {
    case FSW_BAD_INPUT:
        return FSW_OUTCOME_BAD_INPUT;
    case FSW_OUT_OF_RANGE:
        return FSW_OUTCOME_OUT_OF_RANGE;
    default:
        return status == FSW_NO_ROOM ? FSW_OUTCOME_NO_ROOM : FSW_OUTCOME_UNUSABLE;
    }
}

void fsw_task_commands(fsw_tick *tick) {
    const fsw_inputs *inputs = tick->inputs;
    fsw_counters *counters = &tick->flight->durable.counters;
    const uint32_t length = inputs->command_bytes < sizeof inputs->commands
                                ? inputs->command_bytes
                                : (uint32_t)sizeof inputs->commands;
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
        const fsw_command_outcome outcome =
            take(tick, &packet, opcode, burn_mark(&inputs->commands[at], &packet, opcode));
        fsw_acknowledge(tick, (fsw_acknowledgement){packet.sequence, opcode, (uint8_t)outcome});
    }
}
