/* Turns a GPS receiver's bytes into raw observations and broadcast ephemerides: u-blox's RXM-RAWX
 * and RXM-SFRBX, and NovAtel's RANGE, RANGECMP, RAWEPHEM and GPSEPHEM in any of their encodings.
 *
 * It takes the same bytes as the parser of fixes, and finds frames in the same way. A frame may be
 * kilobytes long, so it is read as it arrives, but nothing comes out before its checksum passes.
 * The fields of these structs are private, except those marked in fsw_raw_parser. */
#ifndef FSW_LINK_RAW_PARSER_H
#define FSW_LINK_RAW_PARSER_H

#include <stdbool.h>
#include <stdint.h>

#include "link/ephemeris.h"
#include "link/observations.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Where ephemerides are put together and wait to be taken. Each satellite has its own place, so no
 * burst overflows it, and several receivers may share it. All zeros is empty. */
typedef struct {
    fsw_ephemeris of_satellite[FSW_GPS_SATELLITES];
    uint32_t waiting;                         /* a bit for each that is whole */
    uint16_t first_frame[FSW_GPS_SATELLITES]; /* of the week, in which its first part was sent */
    uint8_t parts[FSW_GPS_SATELLITES];        /* a bit for each subframe so far */
} fsw_ephemeris_queue;

/* Bit k of `other_systems` is the system whose letter in RINEX is "RESCJI"[k]. */
enum {
    FSW_SYSTEM_GLONASS = 1,
    FSW_SYSTEM_GALILEO = 2,
    FSW_SYSTEM_SBAS = 4,
    FSW_SYSTEM_BEIDOU = 8,
    FSW_SYSTEM_QZSS = 16,
    FSW_SYSTEM_NAVIC = 32
};

/* They cover only the kinds of message that are read, and wrap. */
typedef struct {
    uint32_t good_frames;
    uint32_t bad_frames;      /* cut short, malformed or failing their checksum */
    uint32_t untimed_epochs;  /* measured before the receiver knew the time, and left out */
    uint32_t bad_ephemerides; /* in sound frames, but failing parity, mixed or out of range */
    uint32_t other_signals;   /* measurements of other systems than GPS */
    uint32_t surplus_signals; /* of GPS satellites for which there was no channel */
    uint8_t other_systems;
} fsw_raw_counts;

/* The carriers of one satellite. */
typedef struct {
    uint32_t lock_ms[FSW_BANDS];
    uint8_t signal[FSW_BANDS];
    uint8_t flags[FSW_BANDS];
} fsw_raw_track;

/* The epoch whose frame is arriving. */
typedef struct {
    fsw_observation satellites[FSW_RAW_CHANNELS];
    fsw_raw_track tracks[FSW_RAW_CHANNELS];
    uint16_t other_signals;
    uint16_t surplus_signals;
    uint8_t other_systems;
    uint8_t count;
} fsw_raw_draft;

typedef struct {
    uint32_t sent_checksum;
    uint8_t header_fields;
    uint8_t column; /* in the body's layout */
    uint8_t stage;
    uint8_t field_length;
    uint8_t field[24];
} fsw_raw_text;

typedef struct {
    union {
        fsw_raw_draft draft;
        uint8_t body[224]; /* of an ephemeris */
    } content;
    uint8_t record[44]; /* a header, or one signal */
    fsw_raw_text text;
    int64_t week_ns; /* negative if the receiver does not know the time */
    uint32_t checksum;
    uint16_t week;
    uint16_t length; /* so far, of the header or of the body */
    uint16_t body_length;
    uint16_t stated_length; /* of the body, by the header */
    uint8_t record_length;
    uint8_t protocol; /* FSW_PROTOCOL_NONE between frames */
    uint8_t message;
    bool in_body;
    bool clock_was_reset;
} fsw_raw_frame;

/* The last epoch that was given. */
typedef struct {
    fsw_time_ns tag;
    fsw_raw_track tracks[FSW_RAW_CHANNELS];
    uint8_t prns[FSW_RAW_CHANNELS];
    uint8_t signal_dBHz[FSW_RAW_CHANNELS];
} fsw_raw_history;

typedef struct {
    /* Public, to read. */
    fsw_raw_counts counts;
    uint8_t protocol; /* of the last good frame: an fsw_receiver_protocol */

    uint8_t watched_bytes; /* how many more may end a signature */
    uint64_t window;       /* the last bytes that were watched, newest lowest */
    fsw_raw_frame frame;
    fsw_raw_history last;
} fsw_raw_parser;

typedef enum {
    FSW_RAW_NOTHING,
    FSW_RAW_FRAME_BEGAN, /* the moment at which to note when the next epoch arrived */
    FSW_RAW_EPOCH
} fsw_raw_event;

void fsw_raw_parser_init(fsw_raw_parser *parser);

/* Takes one byte. Writes `epoch` only when it returns FSW_RAW_EPOCH, and each satellite there has a
 * code on L1. Ephemerides go to `queue`. `reference_time` is the present time, or FSW_TIME_UNKNOWN,
 * and undoes a receiver's 1024-week rollover. */
fsw_raw_event fsw_raw_parser_feed(fsw_raw_parser *parser, uint8_t byte, fsw_time_ns reference_time,
                                  fsw_observations *epoch, fsw_ephemeris_queue *queue);

/* How many of these next bytes need not be fed. It is far quicker than feeding them. */
uint32_t fsw_raw_parser_skip(const fsw_raw_parser *parser, const uint8_t *bytes, uint32_t count);

/* Returns false if none is waiting. A satellite's ephemeris comes again whenever it is sent. */
bool fsw_ephemeris_queue_take(fsw_ephemeris_queue *queue, fsw_ephemeris *ephemeris);

#ifdef __cplusplus
}
#endif

#endif
