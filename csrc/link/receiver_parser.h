/* Turns a GPS receiver's bytes into fixes: the protocols of the table below, in any mix.
 *
 * A frame starts wherever the last few bytes spell the start of a message that is read here.
 * Everything else is skipped unread, so a cut frame or a corrupt length never hides the next one.
 * The fields of these structs are private, except those marked in fsw_receiver_parser. */
#ifndef FSW_LINK_RECEIVER_PARSER_H
#define FSW_LINK_RECEIVER_PARSER_H

#include <stdbool.h>
#include <stdint.h>

#include "link/fix.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The protocols. A new one goes last, since its place is its number. The columns are:
 *   the constant;
 *   `code`: its file in receivers/ defines fsw_<code>_start and fsw_<code>_feed;
 *   whether it is built in; if not, nothing refers to its code;
 *   the byte, or either of two, that ends its signatures, which spares most bytes the comparisons;
 *   whether its clock reads UTC of the day, and not GPS time of the week;
 *   the facts that complete an epoch (receivers/receiver_internal.h);
 *   for the desktop only, its name and the messages that a fix needs. */
/* clang-format off */
#define FSW_PROTOCOL_TABLE(ROW) \
    ROW(FSW_PROTOCOL_NMEA, nmea, FSW_WITH_NMEA, ',', true, AWAIT_POSITION, \
        "NMEA", "GGA or GNS, with RMC or ZDA") \
    ROW(FSW_PROTOCOL_UBX, ubx, FSW_WITH_UBX, 0, false, AWAIT_STATE, \
        "UBX", "NAV-PVT, NAV-SOL or NAV-POSECEF") \
    ROW(FSW_PROTOCOL_NOVATEL_ASCII, novatel_ascii, FSW_WITH_NOVATEL, ',', false, AWAIT_STATE, \
        "NovAtel ASCII", "BESTXYZA or BESTPOSA") \
    ROW(FSW_PROTOCOL_NOVATEL_BINARY, novatel_binary, FSW_WITH_NOVATEL, 0, false, AWAIT_STATE, \
        "NovAtel binary", "BESTXYZB or BESTPOSB") \
    ROW(FSW_PROTOCOL_NOVATEL_ABBREVIATED, novatel_abbreviated, FSW_WITH_NOVATEL, 'T', false, \
        AWAIT_STATE, "NovAtel abbreviated ASCII", "BESTXYZ or BESTPOS") \
    ROW(FSW_PROTOCOL_SKYTRAQ, skytraq, FSW_WITH_SKYTRAQ, 0xA8DF, false, AWAIT_NOTHING, \
        "SkyTraq binary", "0xA8 or 0xDF") \
    ROW(FSW_PROTOCOL_PINAV, pinav, FSW_WITH_PINAV, ',', false, AWAIT_STATE, \
        "piNAV", "PSLSP")
/* clang-format on */

#define FSW_PROTOCOL_CONSTANT(constant, ...) constant,
typedef enum { FSW_PROTOCOL_NONE, FSW_PROTOCOL_TABLE(FSW_PROTOCOL_CONSTANT) } fsw_receiver_protocol;

/* Why an epoch is not a valid fix. */
typedef enum {
    FSW_REFUSAL_NONE,
    FSW_REFUSAL_NO_FIX,         /* the receiver says so, or does not vouch for its position */
    FSW_REFUSAL_FEW_SATELLITES, /* a two-dimensional fix */
    FSW_REFUSAL_NOT_MEASURED,   /* propagated, entered by hand or simulated */
    FSW_REFUSAL_INCOMPLETE,     /* a coordinate is missing or out of range */
    FSW_REFUSAL_OTHER_DATUM,
    FSW_REFUSAL_NO_DATE
} fsw_refusal;

/* A text frame is too long to keep, so each field becomes a number as it ends. */
typedef struct {
    int64_t values[12];
    uint32_t checksum;
    uint32_t sent_checksum;
    uint16_t filled; /* a bit for each value */
    uint16_t talker;
    uint8_t field_index;
    uint8_t field_length;
    uint8_t checksum_digits_left;
    bool field_ended;
    bool malformed;
    uint8_t field[23];
} fsw_text_frame;

typedef struct {
    union {
        fsw_text_frame text;
        uint8_t bytes[136];
    } content;
    uint32_t crc;
    uint16_t length; /* so far */
    uint16_t full_length;
    uint8_t protocol; /* FSW_PROTOCOL_NONE between frames */
    uint8_t message;
} fsw_receiver_frame;

/* What one message, or all of an epoch's messages so far, said. */
typedef struct {
    fsw_state itrf;
    int32_t clock_ms;    /* of the UTC day (NMEA) or the GPS week; negative if not given */
    int32_t fraction_ns; /* to add to clock_ms */
    int32_t day;         /* from which clock_ms counts; day 0 is 1980-01-06 */
    uint16_t messages;   /* a bit for each kind */
    uint16_t talker;
    uint16_t facts;
    uint8_t refusal; /* an fsw_refusal, which counts unless the epoch ends with lock */
    uint8_t protocol;
} fsw_receiver_report;

typedef struct {
    /* Public, to read. The counters cover only the kinds of message that are read, and wrap. */
    uint32_t good_frames;
    uint32_t bad_frames;    /* cut short, over-long, malformed or failing their checksum */
    uint32_t undated_fixes; /* solved, but given out as invalid for want of a date */
    uint32_t coarse_fixes;  /* valid, but timed by a clock that was not yet finely set */
    uint8_t protocol;       /* of the last fix */
    bool coarse_time;       /* the last fix was one of those: it may be off by 100 m and more */
    bool utc_time;          /* its time rests on the receiver's count of leap seconds */
    bool late;              /* it was given only when the next epoch began */
    uint8_t refusal;        /* why the last fix was not valid: an fsw_refusal */

    bool last_was_locked;
    bool nmea_is_reckoning;
    uint16_t skipped_nmea_clock; /* the low bits of its milliseconds */
    uint8_t nmea_epochs_to_skip;
    uint8_t epoch_stage;
    uint16_t recent_messages[3]; /* of the last epochs, newest first */
    uint64_t window;             /* the last eight bytes, newest lowest */
    fsw_time_ns last_time;
    fsw_receiver_frame frame;
    fsw_receiver_report epoch;
} fsw_receiver_parser;

void fsw_receiver_parser_init(fsw_receiver_parser *parser);

/* Takes one byte. Returns true, and writes `fix`, once for each epoch: as soon as it holds
 * position, velocity, date and lock status, or all the messages that recent epochs had; failing
 * that, when the next epoch starts. Without lock the fix is invalid, and its time is whatever the
 * receiver claimed, or FSW_TIME_UNKNOWN.
 *
 * `reference_time` is the present time, or FSW_TIME_UNKNOWN. It supplies a missing date (if good to
 * 12 hours) and undoes a receiver's 1024-week rollover (if good to two years). */
bool fsw_receiver_parser_feed(fsw_receiver_parser *parser, uint8_t byte, fsw_time_ns reference_time,
                              fsw_fix *fix);

/* At the end of a log: gives the epoch that was still waiting for messages, if there is one. */
bool fsw_receiver_parser_flush(fsw_receiver_parser *parser, fsw_time_ns reference_time,
                               fsw_fix *fix);

#ifdef __cplusplus
}
#endif

#endif
