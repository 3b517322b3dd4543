/* The telemetry tasks. docs/packets.md gives the layouts. */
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

static void send_solution(fsw_tick *tick) {
    const fsw_solution *solution = &tick->outputs->solution;
    fsw_writer *out = &tick->telemetry;
    fsw_tick_begin_packet(tick, FSW_APID_SOLUTION, solution->time);
    for (int32_t axis = 0; axis < 3; axis++) {
        fsw_put_double(out, solution->itrf.position_m[axis]);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        fsw_put_double(out, solution->itrf.velocity_mps[axis]);
    }
    fsw_put_float(out, solution->sigma_m);
    fsw_put_integer(out, solution->source, 1);
    fsw_put_float(out, (float)(solution->geodetic.latitude_rad * (1.0 / FSW_RAD_PER_DEG)));
    fsw_put_float(out, (float)(solution->geodetic.longitude_rad * (1.0 / FSW_RAD_PER_DEG)));
    fsw_put_float(out, (float)solution->geodetic.height_m);
    fsw_tick_end_packet(tick);
}

/* Events that find no room wait for the next tick. */
static void send_events(fsw_tick *tick) {
    fsw_event_log *log = tick->gps.log;
    fsw_writer *out = &tick->telemetry;
    uint16_t sent = 0;
    for (; sent < log->count && out->length + EVENT_PACKET_BYTES <= out->capacity; sent++) {
        const fsw_event *event = &log->events[sent];
        fsw_tick_begin_packet(tick, FSW_APID_EVENT, tick->gps.now);
        fsw_put_integer(out, event->code, 1);
        fsw_put_integer(out, event->subject, 1);
        fsw_put_integer(out, event->reason, 1);
        fsw_put_float(out, event->value);
        fsw_tick_end_packet(tick);
    }
    log->count = (uint16_t)(log->count - sent);
    for (uint16_t i = 0; i < log->count; i++) {
        log->events[i] = log->events[sent + i];
    }
}

void fsw_task_telemetry(fsw_tick *tick) {
    if (fsw_tick_is_multiple(tick, tick->flight->durable.parameters.telemetry_period_s)) {
        send_solution(tick);
    }
    send_events(tick);
}

static void put_receiver(fsw_tick *tick, int32_t receiver) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_receiver *health = &durable->gps.receivers[receiver];
    const fsw_gps_config *config = &durable->parameters.gps;
    const fsw_fix_noise noise =
        fsw_receiver_noise(health, &config->receivers, config->filter.profile);
    fsw_writer *out = &tick->telemetry;
    fsw_put_integer(out, health->fault, 1);
    fsw_put_integer(out, durable->power.on[receiver] ? 1U : 0U, 1);
    fsw_put_integer(out, durable->power.on_s[receiver], 4);
    for (int32_t fate = 0; fate < FSW_FIX_FATES; fate++) {
        fsw_put_integer(out, health->fates[fate], 4);
    }
    fsw_put_integer(out, tick->inputs->bad_frames[receiver], 2);
    fsw_put_float(out, fsw_sqrtf(noise.white_m2 + noise.shared_m2));
    fsw_put_float(out, fsw_sqrtf(noise.velocity_m2ps2));
}

void fsw_task_health(fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    fsw_writer *out = &tick->telemetry;
    if (durable->parameters.telemetry_period_s == 0) {
        return;
    }
    fsw_tick_begin_packet(tick, FSW_APID_HEALTH, tick->gps.now);
    fsw_put_integer(out, durable->ticks, 4);
    put_receiver(tick, 0);
    put_receiver(tick, 1);
    fsw_put_double(out, durable->power.energy_j);
    fsw_put_float(out, durable->gps.filter.state[FSW_FILTER_BALLISTIC]);
    fsw_put_integer(out, tick->flight->transient.job, 1);
    fsw_put_integer(out, durable->counters.commands_accepted, 2);
    fsw_put_integer(out, durable->counters.commands_rejected, 2);
    fsw_put_integer(out, durable->counters.overruns, 2);
    fsw_put_integer(out, durable->counters.packets_dropped, 2);
    fsw_put_integer(out, tick->gps.log->lost, 2);
    fsw_tick_end_packet(tick);
}

void fsw_send_spectrum(fsw_tick *tick, const fsw_spectrum_job *job) {
    const fsw_spectrum_result *result = &job->result;
    fsw_writer *out = &tick->telemetry;
    fsw_tick_begin_packet(tick, FSW_APID_SPECTRUM, tick->gps.now);
    fsw_put_integer(out, result->outcome, 1);
    fsw_put_integer(out, job->settings.method, 1);
    fsw_put_double(out, result->a_m);
    fsw_put_float(out, result->sigma_m);
    fsw_put_float(out, result->span_s);
    fsw_put_integer(out, result->samples, 4);
    fsw_put_float(out, result->residual_nT);
    fsw_tick_end_packet(tick);
}

void fsw_send_tle(fsw_tick *tick) {
    const fsw_tle_keeper *keeper = &tick->flight->durable.tle;
    fsw_tick_begin_packet(tick, FSW_APID_TLE, tick->gps.now);
    fsw_put_integer(&tick->telemetry, keeper->origin, 1);
    fsw_put_tle(&tick->telemetry, &keeper->tle);
    fsw_tick_end_packet(tick);
}
