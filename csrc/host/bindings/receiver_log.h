/* Runs the receiver parsers over a recorded log. */
#ifndef FSW_HOST_BINDINGS_RECEIVER_LOG_H
#define FSW_HOST_BINDINGS_RECEIVER_LOG_H

#include "link/raw_parser.h"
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

typedef struct {
    fsw_raw_parser parser;
    fsw_ephemeris_queue queue;
    fsw_ephemeris given[FSW_GPS_SATELLITES]; /* the last of each satellite */
    fsw_time_ns reference_time;              /* undoes a week rollover */
    uint32_t epoch_count;                    /* that the last call gave */
    uint32_t ephemeris_count;
} fsw_raw_log;

void fsw_raw_log_init(fsw_raw_log *log, fsw_time_ns reference_time);

/* Takes bytes until they end, or `capacity` epochs or ephemerides are out, and returns how many it
 * took. An ephemeris that repeats its satellite's last is left out. `heard` has, for each, the tag
 * of the last epoch before it, or FSW_TIME_UNKNOWN. After the last byte, feed a line end. */
uint32_t fsw_raw_log_feed(fsw_raw_log *log, const uint8_t *bytes, uint32_t length,
                          fsw_observations *epochs, fsw_ephemeris *ephemerides, fsw_time_ns *heard,
                          uint32_t capacity);

#endif
