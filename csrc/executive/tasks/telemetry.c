/* The telemetry tasks. executive/wire/telemetry.h gives the layouts. */
#include "executive/tasks/tasks_internal.h"
#include "numerics/elementary.h"

enum { EVENT_PACKET_BYTES = 24 };

void fsw_tick_begin_packet(fsw_tick *tick, fsw_apid apid, fsw_time_ns time) {
    uint16_t *sequence = &tick->flight->durable.sequences[apid - FSW_APID_SOLUTION];
    fsw_begin_telemetry(&tick->telemetry, (uint16_t)apid, (*sequence)++, time);
}

void fsw_tick_end_packet(fsw_tick *tick) {
    if (fsw_end_packet(&tick->telemetry) != FSW_OK) {
        tick->flight->durable.counters.packets_dropped++;
    }
}

static double degrees(double angle_rad) {
    return angle_rad * (1.0 / FSW_RAD_PER_DEG);
}

/* Events that find no room wait for the next tick. */
static void send_events(fsw_tick *tick) {
    fsw_event_log *log = tick->gps.log;
    const fsw_writer *out = &tick->telemetry;
    uint16_t sent = 0;
    for (; sent < log->count && out->length + EVENT_PACKET_BYTES <= out->capacity; sent++) {
        const fsw_event *event = &log->events[sent];
        FSW_SEND(tick, FSW_APID_EVENT, tick->gps.now);
    }
    log->count = (uint16_t)(log->count - sent);
    for (uint16_t i = 0; i < log->count; i++) {
        log->events[i] = log->events[sent + i];
    }
}

void fsw_task_telemetry(fsw_tick *tick) {
    if (fsw_tick_is_multiple(tick, tick->flight->durable.parameters.telemetry_period_s)) {
        const fsw_solution *solution = &tick->outputs->solution;
        FSW_SEND(tick, FSW_APID_SOLUTION, solution->time);
        const fsw_clock *clock = &tick->flight->durable.clock;
        FSW_SEND(tick, FSW_APID_CLOCK, solution->time);
    }
    send_events(tick);
}

void fsw_task_health(fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    if (durable->parameters.telemetry_period_s == 0) {
        return;
    }
#if FSW_WITH_GPS
    const fsw_gps_config *config = &durable->parameters.gps;
    const fsw_receiver *receivers = durable->gps.receivers;
    fsw_fix_errors noise[FSW_RECEIVERS];
    for (int32_t i = 0; i < FSW_RECEIVERS; i++) {
        noise[i] = fsw_receiver_noise(&receivers[i], &config->receivers, config->filter.profile);
    }
#endif
    FSW_SEND(tick, FSW_APID_HEALTH, tick->gps.now);
}

#if FSW_WITH_MAGNETICS
void fsw_send_spectrum(fsw_tick *tick, const fsw_spectrum_job *job) {
    FSW_SEND(tick, FSW_APID_SPECTRUM, tick->gps.now);
}
#endif

#if FSW_WITH_TLE
void fsw_send_tle(fsw_tick *tick) {
    const fsw_tle_keeper *keeper = &tick->flight->durable.tle;
    FSW_SEND(tick, FSW_APID_TLE, tick->gps.now);
}
#endif
