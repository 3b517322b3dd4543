/* What the parts of the receiver parser share. */
#ifndef FSW_LINK_RECEIVERS_RECEIVER_INTERNAL_H
#define FSW_LINK_RECEIVERS_RECEIVER_INTERNAL_H

#include "link/receiver_parser.h"
#include "numerics/bits_internal.h"
#include "orbit/frames.h"

#define NS_PER_MS 1000000
#define MS_PER_DAY 86400000
#define MS_PER_WEEK 604800000
/* The year 2171, which keeps every time within FSW_LATEST_TIME_NS. */
#define LAST_GPS_WEEK 9999
/* What a text field can hold. Binary values are held to it too, which also refuses NaN. */
#define LARGEST_VALUE 1e14
/* With three satellites a receiver assumes its height, which is useless in orbit. */
enum { FEWEST_SATELLITES = 4 };
enum { LONGEST_LOG = 480 }; /* of NovAtel's, in characters */

/* Each protocol numbers its own messages: from 0 those that carry a position, and from here to 15
 * the others. */
enum { FIRST_OTHER_MESSAGE = 8, POSITION_MESSAGES = (1 << FIRST_OTHER_MESSAGE) - 1 };

/* The bits of fsw_receiver_report.facts. */
enum {
    FACT_POSITION = 1,
    FACT_VELOCITY = 2,
    FACT_DATE = 4,
    FACT_LOCK = 8,
    FACT_NO_LOCK = 16,            /* outweighs FACT_LOCK */
    FACT_LOCAL_VELOCITY = 0x1000, /* the velocity is north, east and down */
    FACT_WHOLE_EPOCH = 0x2000,    /* nothing more is awaited */
    FACT_NO_CLOCK = 0x4000,       /* it speaks of the epoch that is being gathered */
    FACT_SMALL_ERROR = 32,
    FACT_COARSE_TIME = 64
};

/* What completes an epoch that has a position. */
enum {
    AWAIT_NOTHING = 0, /* one message says everything */
    AWAIT_POSITION = FACT_POSITION | FACT_LOCK | FACT_DATE,
    AWAIT_STATE = AWAIT_POSITION | FACT_VELOCITY
};

typedef struct {
    bool is_utc;
    uint8_t awaited_facts;
} protocol_traits;

static inline protocol_traits traits_of(uint8_t protocol) {
#define TRAITS(constant, code, built, last_byte, is_utc, awaited, ...)                             \
    [constant] = {is_utc, awaited},
    static const protocol_traits traits[] = {FSW_PROTOCOL_TABLE(TRAITS)};
    return traits[protocol < sizeof traits / sizeof traits[0] ? protocol : 0];
}

typedef enum { FRAME_GOES_ON, FRAME_GOOD, FRAME_BAD, FRAME_NOT_READ } frame_result;

static inline uint32_t read_u16(const uint8_t *bytes) {
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

static inline uint32_t read_u32(const uint8_t *bytes) {
    return read_u16(bytes) | read_u16(bytes + 2) << 16;
}

static inline double read_f32(const uint8_t *bytes) {
    return (double)fsw_float_from_bits(read_u32(bytes));
}

static inline double read_f64(const uint8_t *bytes) {
    return fsw_double_from_bits((uint64_t)read_u32(bytes + 4) << 32 | read_u32(bytes));
}

/* Each protocol has a `start`, which opens the frame if the window ends in one of its signatures,
 * and a `feed`, which fills the report when it returns FRAME_GOOD. */
#define DECLARE_PROTOCOL(constant, code, ...)                                                      \
    bool fsw_##code##_start(fsw_receiver_frame *frame, uint64_t window);                           \
    frame_result fsw_##code##_feed(fsw_receiver_frame *frame, uint8_t byte,                        \
                                   fsw_receiver_report *report);
FSW_PROTOCOL_TABLE(DECLARE_PROTOCOL)

uint16_t fsw_ubx_checksum(const uint8_t *bytes, uint32_t length);

/* Comma-separated frames. The field is complete on TEXT_FIELD, and is cleared by the next byte. */
typedef enum { TEXT_GOES_ON, TEXT_FIELD, TEXT_GOOD, TEXT_BAD } text_result;
void fsw_text_start(fsw_receiver_frame *frame, fsw_receiver_protocol protocol, uint8_t message,
                    const uint8_t *name, uint32_t name_length);
text_result fsw_text_feed(fsw_receiver_frame *frame, uint8_t byte);
bool fsw_text_field_is(const fsw_text_frame *text, const char *word);
void fsw_text_keep(fsw_text_frame *text, uint32_t slot, int64_t value);
/* Keeps the field times 10^decimals. An empty field leaves the slot unfilled. */
void fsw_text_keep_number(fsw_text_frame *text, uint32_t slot, uint32_t decimals);

static inline bool text_has(const fsw_text_frame *text, uint32_t slot) {
    return (text->filled >> slot & 1U) != 0;
}

static inline void report_refuse(fsw_receiver_report *report, fsw_refusal refusal) {
    report->facts |= FACT_NO_LOCK;
    report->refusal = (uint8_t)refusal;
}

/* Turns north, east and down at a place into Earth-fixed axes. */
void fsw_velocity_from_local(const fsw_geodetic *place, double velocity_mps[3]);
/* Fills the fix's position and velocity. */
void fsw_report_state(const fsw_receiver_report *report, fsw_fix *fix);

void fsw_report_clear(fsw_receiver_report *report);
/* Gives the report this GPS week and time of week, if they are in range. */
void fsw_report_set_week(fsw_receiver_report *report, int64_t week, int64_t week_ns);
/* Gives the report this date, if there is such a day between 1980 and 2170. */
void fsw_report_set_date(fsw_receiver_report *report, int32_t year, int32_t month, int32_t day);
/* The time of a report; FSW_TIME_UNKNOWN without a clock reading, or any source of a date. */
fsw_time_ns fsw_report_time(const fsw_receiver_report *report, fsw_time_ns reference_time);

/* Gathers reports into epochs. Each returns whether it wrote a fix. */
enum { EPOCH_GIVEN, EPOCH_GATHERING, EPOCH_READY };
bool fsw_epoch_add(fsw_receiver_parser *parser, const fsw_receiver_report *report,
                   fsw_time_ns reference_time, fsw_fix *fix);
bool fsw_epoch_give(fsw_receiver_parser *parser, fsw_time_ns reference_time, fsw_fix *fix);

#endif
