/* Plays recorded fixes, field samples and commands to the flight program, many ticks in a call. */
#ifndef FSW_HOST_BINDINGS_REPLAY_H
#define FSW_HOST_BINDINGS_REPLAY_H

#include "executive/flight.h"

/* Records in order of arrival. Each is handed over at the first tick that is not before it. */
typedef struct {
    const fsw_time_ns *arrivals;
    const void *records;
    int64_t count;
    int64_t next;
} fsw_replay_stream;

typedef struct {
    uint16_t length;
    uint8_t bytes[FSW_PACKET_MAX_BYTES];
} fsw_replay_command;

typedef struct {
    fsw_replay_stream fixes[FSW_RECEIVERS]; /* of fsw_fix */
    fsw_replay_stream field;                /* of float[3] */
    fsw_replay_stream commands;             /* of fsw_replay_command */
    fsw_time_ns next_tick;
    /* With `obey_power`, a receiver is heard only when it has been on for `start_up_s`. */
    bool obey_power;
    uint32_t start_up_s;
    uint32_t powered_s[FSW_RECEIVERS];
    uint8_t *telemetry;
    int64_t telemetry_capacity;
    int64_t telemetry_bytes;
    fsw_outputs outputs;
} fsw_replay;

/* Runs up to each of the increasing times and gives the solution there. Returns how many rows it
 * filled, which is fewer than `count` only if the caller must first empty the telemetry. */
int64_t fsw_replay_run(fsw_replay *replay, fsw_flight *flight, const fsw_time_ns *times,
                       int64_t count, fsw_solution *rows);

#endif
