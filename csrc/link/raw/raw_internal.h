/* What the parts of the raw parser share. */
#ifndef FSW_LINK_RAW_RAW_INTERNAL_H
#define FSW_LINK_RAW_RAW_INTERNAL_H

#include "link/raw_parser.h"
#include "link/receivers/receiver_internal.h"

#define L1_WAVELENGTH_M (FSW_LIGHT_MPS / FSW_L1_HZ)
#define L2_WAVELENGTH_M (FSW_LIGHT_MPS / FSW_L2_HZ)

/* Those up to RAW_RANGECMP are epochs. */
enum { RAW_RAWX, RAW_RANGE, RAW_RANGECMP, RAW_SFRBX, RAW_RAWEPHEM, RAW_GPSEPHEM };

static inline bool is_epoch(const fsw_raw_frame *frame) {
    return frame->message <= RAW_RANGECMP;
}

/* Adds a byte to the record. Returns whether it now has `size` bytes, and then starts another. */
static inline bool fill_record(fsw_raw_frame *frame, uint8_t byte, uint32_t size) {
    if (frame->record_length < sizeof frame->record) {
        frame->record[frame->record_length] = byte;
    }
    frame->record_length = frame->record_length + 1U < size ? frame->record_length + 1U : 0U;
    return frame->record_length == 0;
}

static inline void keep_body_byte(fsw_raw_frame *frame, uint8_t byte) {
    if (frame->length < sizeof frame->content.body) {
        frame->content.body[frame->length] = byte;
    }
}

/* The last is preferred on L2: the broadcast clock and group delay are those of P(Y). */
enum { SIGNAL_NONE, SIGNAL_L1_CA, SIGNAL_L2_CM, SIGNAL_L2_CL, SIGNAL_L2_P };

/* A change in any but the first of these may move the carrier while the receiver keeps lock. */
enum {
    CARRIER_LOCK_IS_FULL = 1, /* the receiver's count of the lock time has stopped */
    CARRIER_VALID = 2,        /* locked, with the half cycle resolved */
    CARRIER_HALF_CYCLE_ADDED = 4,
    CARRIER_UNWRAPPED = 8, /* whole turns of a counter were added to it */
    CARRIER_FAR_AHEAD = 16 /* of the code */
};

/* One GPS signal as the receiver gave it, unchecked. */
typedef struct {
    double code_m;         /* 0 if it is not valid */
    double carrier_cycles; /* grows with the range */
    double doppler_hz;
    double signal_dBHz;
    double lock_ms;
    uint32_t prn;
    uint8_t signal;
    uint8_t flags;
} raw_signal;

void fsw_raw_frame_open(fsw_raw_frame *frame, fsw_receiver_protocol protocol, uint8_t message);

void fsw_raw_add_signal(fsw_raw_parser *parser, const raw_signal *signal);
void fsw_raw_skip_system(fsw_raw_parser *parser, uint8_t system);
/* For a frame that proved sound. Returns whether it wrote the epoch. */
bool fsw_raw_give_epoch(fsw_raw_parser *parser, fsw_time_ns reference_time,
                        fsw_observations *epoch);

/* A subframe is ten words of 24 bits, without their parity. Each of these functions returns false
 * for something that no satellite sends. */
enum { SUBFRAME_WORDS = 10, SUBFRAME_BYTES = 30, SUBFRAME_PREAMBLE = 0x8B };
/* Each word has 24 bits of data, the right way up, and then six of parity. */
bool fsw_subframe_from_words(const uint32_t words[SUBFRAME_WORDS], uint8_t bytes[SUBFRAME_BYTES]);
bool fsw_queue_add_subframe(fsw_ephemeris_queue *queue, uint32_t prn, const uint8_t *subframe);
/* Subframes 1 to 3, one after the other. */
bool fsw_queue_add_subframes(fsw_ephemeris_queue *queue, uint32_t prn, const uint8_t *subframes);
bool fsw_queue_add(fsw_ephemeris_queue *queue, const fsw_ephemeris *ephemeris);

/* Each `start` opens the frame if the window ends in one of its signatures. Each `ephemeris` reads
 * the body of a sound frame. */
bool fsw_raw_ubx_start(fsw_raw_frame *frame, uint64_t window);
frame_result fsw_raw_ubx_feed(fsw_raw_parser *parser, uint8_t byte);
bool fsw_raw_ubx_ephemeris(const fsw_raw_frame *frame, fsw_ephemeris_queue *queue);

bool fsw_raw_novatel_binary_start(fsw_raw_frame *frame, uint64_t window);
frame_result fsw_raw_novatel_binary_feed(fsw_raw_parser *parser, uint8_t byte);
bool fsw_raw_novatel_text_start(fsw_raw_frame *frame, uint64_t window);
frame_result fsw_raw_novatel_text_feed(fsw_raw_parser *parser, uint8_t byte);
bool fsw_raw_novatel_ephemeris(const fsw_raw_frame *frame, fsw_ephemeris_queue *queue);

/* Text is turned into the binary form, so that one decoder reads both. */
void fsw_raw_novatel_begin_body(fsw_raw_frame *frame);
void fsw_raw_novatel_body_byte(fsw_raw_parser *parser, uint8_t byte);

#endif
