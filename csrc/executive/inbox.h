/* Turns the bytes that arrive between ticks into a tick's inputs. */
#ifndef FSW_EXECUTIVE_INBOX_H
#define FSW_EXECUTIVE_INBOX_H

#include "executive/io.h"
#if FSW_WITH_RAW
#include "link/raw_parser.h"
#endif
#include "link/receiver_parser.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { FSW_PORT_GPS1, FSW_PORT_GPS2, FSW_PORT_COMMAND } fsw_port;

/* A tick's commands, and the start of one more. */
enum { FSW_INBOX_COMMAND_BYTES = 384 };

/* Readings of the host's timer that wait for their fix. */
typedef struct {
    uint32_t pulse_us;
    uint32_t arrival_us;
    bool has_pulse;
    bool has_arrival;
} fsw_stamps;

typedef struct {
    fsw_stamps newest; /* the last pulse and the last bytes */
    fsw_stamps epoch;  /* of the messages that are arriving */
    fsw_stamps of_fix[FSW_FIXES_PER_TICK];
    bool is_utc[FSW_FIXES_PER_TICK];
    bool is_late[FSW_FIXES_PER_TICK];
} fsw_port_stamps;

#if FSW_WITH_RAW
typedef struct {
    fsw_raw_parser parser;
    fsw_observations epoch; /* the newest since the last tick */
    fsw_stamps unused; /* the last pulse and the last end of a quiet, until an epoch has them */
    fsw_stamps of_frame;
    fsw_stamps of_epoch;
} fsw_raw_port;
#endif

typedef struct {
#if FSW_WITH_GPS
    fsw_receiver_parser parsers[FSW_MAX_RECEIVERS];
    fsw_fix fixes[FSW_MAX_RECEIVERS][FSW_FIXES_PER_TICK];
#endif
    fsw_port_stamps stamps[FSW_RECEIVERS];
    fsw_time_ns time;
    uint8_t fix_count[FSW_RECEIVERS];
    uint16_t command_bytes;
    uint16_t stale_bytes; /* those that were already there at the last tick */
    uint8_t commands[FSW_INBOX_COMMAND_BYTES];
#if FSW_WITH_RAW
    fsw_raw_port raw[FSW_MAX_RECEIVERS];
    fsw_ephemeris_queue ephemerides;
#endif
} fsw_inbox;

void fsw_inbox_init(fsw_inbox *inbox);

/* Of a fast receiver's fixes the first and the newest are kept, and of its raw epochs the newest.
 * Ephemerides that do not fit in one tick's inputs wait for the next ticks. */
void fsw_inbox_feed(fsw_inbox *inbox, fsw_port port, const uint8_t *bytes, uint32_t count);

/* Fills all of `inputs` but the field. `time` is fsw_flight_time(), which dates the next fixes. */
void fsw_inbox_collect(fsw_inbox *inbox, fsw_time_ns time, fsw_inputs *inputs);

/* The calls below are optional, and take readings of the host's timer. It counts microseconds of
 * the oscillator that makes the ticks, and wraps at 2^32. Make the calls for a port, and feed its
 * bytes, in the order in which things happened. Like fsw_inbox_feed, they must not interrupt
 * another call on the inbox. */

/* The receiver's pulse per second began at this reading. */
void fsw_inbox_note_pulse(fsw_inbox *inbox, fsw_port port, uint32_t timer_us);

/* The next byte that will be fed arrived at this reading. After FSW_QUIET_LINE_US without a call
 * it starts an epoch. So call it either for an epoch's first byte alone, or for every few bytes. */
enum { FSW_QUIET_LINE_US = 50000 };
void fsw_inbox_note_arrival(fsw_inbox *inbox, fsw_port port, uint32_t timer_us);

/* As fsw_inbox_collect, for a tick at this reading. The solution will be for that instant. */
void fsw_inbox_collect_at(fsw_inbox *inbox, fsw_time_ns time, uint32_t timer_us,
                          fsw_inputs *inputs);

#ifdef __cplusplus
}
#endif

#endif
