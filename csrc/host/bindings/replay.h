/* Plays recorded GPS data, field samples and commands to the flight program, many ticks in a call.
 */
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

/* What the filter on raw measurements made of the epochs that it was given. */
typedef struct {
    uint32_t fates[FSW_EPOCH_CONTRADICTS + 1]; /* by fsw_epoch_fate */
    uint32_t used;                             /* measurements of a satellite */
    uint32_t slips;
    uint32_t rejected[FSW_GPS_SATELLITES]; /* updates, for PRN 1 first */
} fsw_replay_tally;

typedef struct {
    fsw_replay_stream epochs[FSW_RECEIVERS]; /* of fsw_observations */
    fsw_replay_stream ephemerides;           /* of fsw_ephemeris */
    fsw_replay_tally tally;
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

void fsw_replay_count(fsw_replay_tally *tally, fsw_epoch_fate fate, const fsw_raw_report *report);

#endif
