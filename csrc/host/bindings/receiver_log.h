/* Runs a receiver parser over a recorded log. */
#ifndef FSW_HOST_BINDINGS_RECEIVER_LOG_H
#define FSW_HOST_BINDINGS_RECEIVER_LOG_H

#include "link/receiver_parser.h"

typedef struct {
    fsw_receiver_parser parser;
    fsw_time_ns reference_time; /* follows the dates in the log */
    /* For dating the fixes that come before any date; each FSW_TIME_UNKNOWN if there is none. */
    fsw_time_ns first_date;   /* the first time that the receiver gave with lock */
    fsw_time_ns early_date;   /* the last that it gave without lock, before any fix */
    fsw_time_ns trusted_time; /* the last that it gave with lock */
    uint32_t epochs[FSW_REFUSAL_NO_DATE + 1]; /* counted by their fsw_refusal */
    uint32_t locked_clocks;                   /* the times of day for which an RMC claimed a fix */
    int32_t last_clock_ms;
    bool void_coarse; /* fixes from a coarsely set clock are marked as not valid */
} fsw_receiver_log;

void fsw_receiver_log_init(fsw_receiver_log *log, fsw_time_ns reference_time, bool void_coarse);

/* Takes bytes until they end or `capacity` fixes are out. Returns the number of fixes, and gives
 * the number of bytes `used`. */
uint32_t fsw_receiver_log_feed(fsw_receiver_log *log, const uint8_t *bytes, uint32_t length,
                               fsw_fix *fixes, uint32_t capacity, uint32_t *used);

/* At the end of the log. Returns the number of fixes that were still waiting. */
uint32_t fsw_receiver_log_end(fsw_receiver_log *log, fsw_fix fixes[2]);

#endif
