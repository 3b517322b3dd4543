#include "host/bindings/replay.h"

#include <string.h>

#include "executive/stretch_internal.h"

static bool has_arrived(const fsw_replay_stream *stream, fsw_time_ns time) {
    return stream->next < stream->count && stream->arrivals[stream->next] <= time;
}

static void take_epoch(fsw_replay *replay, int32_t receiver, bool heard, fsw_inputs *inputs) {
    fsw_replay_stream *stream = &replay->epochs[receiver];
    const fsw_observations *epochs = stream->records;
    inputs->observations[receiver].count = 0;
    for (; has_arrived(stream, replay->next_tick); stream->next++) {
        if (heard) {
            inputs->observations[receiver] = epochs[stream->next];
        }
    }
}

static void take_ephemerides(fsw_replay *replay, fsw_inputs *inputs) {
    fsw_replay_stream *stream = &replay->ephemerides;
    const fsw_ephemeris *ephemerides = stream->records;
    uint8_t count = 0;
    while (count < FSW_EPHEMERIDES_PER_TICK && has_arrived(stream, replay->next_tick)) {
        inputs->ephemerides[count++] = ephemerides[stream->next++];
    }
    inputs->ephemeris_count = count;
}

static void take_receiver(fsw_replay *replay, int32_t receiver, fsw_inputs *inputs) {
    fsw_replay_stream *stream = &replay->fixes[receiver];
    const fsw_fix *fixes = stream->records;
    const bool on = replay->outputs.actuators.receiver_on[receiver];
    replay->powered_s[receiver] = on ? replay->powered_s[receiver] + 1U : 0U;
    const bool heard =
        !replay->obey_power || (on && replay->powered_s[receiver] >= replay->start_up_s);
    take_epoch(replay, receiver, heard, inputs);
    uint8_t count = 0;
    for (; has_arrived(stream, replay->next_tick); stream->next++) {
        if (heard) {
            count = count < FSW_FIXES_PER_TICK ? (uint8_t)(count + 1) : count;
            inputs->fixes[receiver][count - 1] = fixes[stream->next];
        }
    }
    inputs->fix_count[receiver] = count;
}

static void take_field(fsw_replay *replay, fsw_inputs *inputs) {
    fsw_replay_stream *stream = &replay->field;
    const float *field_nT = stream->records;
    inputs->has_field = false;
    for (; has_arrived(stream, replay->next_tick); stream->next++) {
        const int64_t age_ns = replay->next_tick - stream->arrivals[stream->next];
        inputs->has_field = age_ns < FSW_NS_PER_S;
        inputs->field_age_ns = inputs->has_field ? (int32_t)age_ns : 0;
        for (int32_t axis = 0; axis < 3; axis++) {
            inputs->field_nT[axis] = field_nT[3 * stream->next + axis];
        }
    }
}

static void take_commands(fsw_replay *replay, fsw_inputs *inputs) {
    fsw_replay_stream *stream = &replay->commands;
    const fsw_replay_command *commands = stream->records;
    inputs->command_bytes = 0;
    for (; has_arrived(stream, replay->next_tick); stream->next++) {
        const fsw_replay_command *command = &commands[stream->next];
        if (inputs->command_bytes + command->length > FSW_COMMAND_BYTES_PER_TICK) {
            return;
        }
        memcpy(&inputs->commands[inputs->command_bytes], command->bytes, command->length);
        inputs->command_bytes = (uint16_t)(inputs->command_bytes + command->length);
    }
}

void fsw_replay_count(fsw_replay_tally *tally, fsw_epoch_fate fate, const fsw_raw_report *report) {
    tally->fates[fate]++;
    if (fate == FSW_EPOCH_USED) {
        tally->used += report->used;
        for (uint32_t bit = 0; bit < FSW_GPS_SATELLITES; bit++) {
            tally->slips += report->slipped >> bit & 1U;
            tally->rejected[bit] += report->rejected >> bit & 1U;
        }
    }
}

static int64_t fill_rows(fsw_replay *replay, fsw_flight *flight, bool is_stretch,
                         const fsw_time_ns *times, int64_t count, fsw_solution *rows) {
    fsw_inputs inputs = {.options = FSW_OPTIONS_FILLED};
    fsw_outputs *outputs = &replay->outputs;
    for (int64_t row = 0; row < count; row++) {
        for (; replay->next_tick <= times[row]; replay->next_tick += FSW_NS_PER_S) {
            if (replay->telemetry_capacity - replay->telemetry_bytes <
                FSW_TELEMETRY_BYTES_PER_TICK) {
                return row;
            }
            take_receiver(replay, 0, &inputs);
            take_receiver(replay, 1, &inputs);
            take_ephemerides(replay, &inputs);
            take_field(replay, &inputs);
            take_commands(replay, &inputs);
            const fsw_raw_navigation *raw = &flight->durable.raw;
            const uint32_t tried_tick = raw->tried_tick;
            if (is_stretch) {
                const bool is_read = replay->next_tick + FSW_NS_PER_S > times[row];
                fsw_stretch_step(flight, &inputs, is_read, outputs);
            } else {
                fsw_flight_step(flight, &inputs, outputs);
            }
            if (raw->tried_tick != tried_tick) {
                fsw_replay_count(&replay->tally, (fsw_epoch_fate)raw->fate, &raw->report);
            }
            memcpy(&replay->telemetry[replay->telemetry_bytes], outputs->telemetry,
                   outputs->telemetry_bytes);
            replay->telemetry_bytes += outputs->telemetry_bytes;
        }
        if (outputs->solution.time == times[row]) {
            rows[row] = outputs->solution;
        } else {
            fsw_flight_solution_at(flight, times[row], &rows[row]);
        }
    }
    return count;
}

int64_t fsw_replay_run(fsw_replay *replay, fsw_flight *flight, const fsw_time_ns *times,
                       int64_t count, fsw_solution *rows) {
    const bool is_stretch = count > 1 && fsw_stretch_begin(flight);
    const int64_t filled = fill_rows(replay, flight, is_stretch, times, count, rows);
    if (is_stretch) {
        fsw_flight_seal(flight);
    }
    return filled;
}
