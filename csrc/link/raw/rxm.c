/* u-blox's RXM-RAWX and RXM-SFRBX, from generation 8 on. */
#include "link/raw/raw_internal.h"

#define RXM_SIGNATURE 0xB56202U /* then the identifier, and two bytes of length */
enum { ID_SFRBX = 0x13, ID_RAWX = 0x15, GNSS_GPS = 0 };
enum { RAWX_HEAD_BYTES = 16, RAWX_SIGNAL_BYTES = 32, RAWX_MOST_SIGNALS = 255 };
enum { SFRBX_HEAD_BYTES = 8, SFRBX_MOST_WORDS = 32 };
enum { CODE_VALID = 1, PHASE_VALID = 2, HALF_CYCLE_VALID = 4, HALF_CYCLE_SUBTRACTED = 8 };
enum { CLOCK_RESET = 2, NO_PHASE_SIGMA = 15, FULL_LOCK_MS = 64500 };

/* The sum is the low half, and the sum of the sums the high half. */
static void add_to_sums(fsw_raw_frame *frame, uint8_t byte) {
    const uint32_t sum = (frame->checksum + byte) & 0xFFU;
    frame->checksum = sum | ((frame->checksum + (sum << 8)) & 0xFF00U);
}

bool fsw_raw_ubx_start(fsw_raw_frame *frame, uint64_t window) {
    if (((uint32_t)(window >> 24) & 0xFFFFFFU) != RXM_SIGNATURE) {
        return false;
    }
    const uint8_t header[] = {0x02, (uint8_t)(window >> 16), (uint8_t)(window >> 8),
                              (uint8_t)window};
    const uint32_t length = read_u16(header + 2);
    const bool is_rawx = header[1] == ID_RAWX && length % RAWX_SIGNAL_BYTES == RAWX_HEAD_BYTES &&
                         length / RAWX_SIGNAL_BYTES <= RAWX_MOST_SIGNALS;
    const bool is_sfrbx = header[1] == ID_SFRBX && length % 4 == 0 && length >= SFRBX_HEAD_BYTES &&
                          length <= SFRBX_HEAD_BYTES + 4 * SFRBX_MOST_WORDS;
    if (!is_rawx && !is_sfrbx) {
        return false;
    }
    fsw_raw_frame_open(frame, FSW_PROTOCOL_UBX, is_rawx ? RAW_RAWX : RAW_SFRBX);
    frame->body_length = (uint16_t)length;
    for (uint32_t k = 0; k < sizeof header; k++) {
        add_to_sums(frame, header[k]);
    }
    return true;
}

/* Returns whether its count of signals fits the frame's length. */
static bool read_rawx_head(fsw_raw_frame *frame) {
    const uint8_t *head = frame->record;
    const double week_s = read_f64(head);
    if (week_s >= 0.0 && week_s <= MS_PER_WEEK / 1000.0) {
        frame->week_ns = (int64_t)(week_s * 1e9 + 0.5);
    }
    frame->week = (uint16_t)read_u16(head + 8);
    frame->clock_was_reset = (head[12] & CLOCK_RESET) != 0;
    return head[11] == frame->body_length / RAWX_SIGNAL_BYTES;
}

static void read_rawx_signal(fsw_raw_parser *parser) {
    static const uint8_t SYSTEMS[] = {[1] = FSW_SYSTEM_SBAS,    [2] = FSW_SYSTEM_GALILEO,
                                      [3] = FSW_SYSTEM_BEIDOU,  [5] = FSW_SYSTEM_QZSS,
                                      [6] = FSW_SYSTEM_GLONASS, [7] = FSW_SYSTEM_NAVIC};
    static const uint8_t SIGNALS[] = {[0] = SIGNAL_L1_CA, [3] = SIGNAL_L2_CL, [4] = SIGNAL_L2_CM};
    const uint8_t *record = parser->frame.record;
    if (record[20] != GNSS_GPS) {
        fsw_raw_skip_system(parser, record[20] < sizeof SYSTEMS ? SYSTEMS[record[20]] : 0U);
        return;
    }
    const uint32_t number = record[22]; /* reserved, and zero, in generation 8 */
    const uint32_t lock_ms = read_u16(record + 24);
    const uint32_t status = record[30];
    const bool has_carrier = (status & PHASE_VALID) && (status & HALF_CYCLE_VALID) &&
                             (record[28] & 0xFU) != NO_PHASE_SIGMA;
    const raw_signal signal = {
        .code_m = status & CODE_VALID ? read_f64(record) : 0.0,
        .carrier_cycles = read_f64(record + 8),
        .doppler_hz = read_f32(record + 16),
        .signal_dBHz = record[26],
        .lock_ms = lock_ms,
        .prn = record[21],
        .signal = number < sizeof SIGNALS ? SIGNALS[number] : (uint8_t)SIGNAL_NONE,
        .flags = (uint8_t)((has_carrier ? CARRIER_VALID : 0) |
                           (status & HALF_CYCLE_SUBTRACTED ? CARRIER_HALF_CYCLE_ADDED : 0) |
                           (lock_ms >= FULL_LOCK_MS ? CARRIER_LOCK_IS_FULL : 0))};
    fsw_raw_add_signal(parser, &signal);
}

frame_result fsw_raw_ubx_feed(fsw_raw_parser *parser, uint8_t byte) {
    fsw_raw_frame *frame = &parser->frame;
    if (frame->length >= frame->body_length) {
        if (!fill_record(frame, byte, 2)) {
            return FRAME_GOES_ON;
        }
        return read_u16(frame->record) == frame->checksum ? FRAME_GOOD : FRAME_BAD;
    }
    add_to_sums(frame, byte);
    if (!is_epoch(frame)) {
        keep_body_byte(frame, byte);
    } else if (frame->length < RAWX_HEAD_BYTES) {
        if (fill_record(frame, byte, RAWX_HEAD_BYTES) && !read_rawx_head(frame)) {
            return FRAME_BAD;
        }
    } else if (fill_record(frame, byte, RAWX_SIGNAL_BYTES)) {
        read_rawx_signal(parser);
    }
    frame->length++;
    return FRAME_GOES_ON;
}

bool fsw_raw_ubx_ephemeris(const fsw_raw_frame *frame, fsw_ephemeris_queue *queue) {
    const uint8_t *body = frame->content.body;
    if (body[0] != GNSS_GPS || frame->body_length != SFRBX_HEAD_BYTES + 4 * SUBFRAME_WORDS) {
        return true;
    }
    uint32_t words[SUBFRAME_WORDS];
    for (uint32_t k = 0; k < SUBFRAME_WORDS; k++) {
        words[k] = read_u32(body + SFRBX_HEAD_BYTES + 4 * k) & 0x3FFFFFFFU;
    }
    /* Older firmware does not name the signal. CNAV, from L2C and L5, fills all 32 bits of each
     * word, so its preamble stands elsewhere. */
    if (words[0] >> 22 != SUBFRAME_PREAMBLE) {
        return true;
    }
    uint8_t subframe[SUBFRAME_BYTES];
    return fsw_subframe_from_words(words, subframe) &&
           fsw_queue_add_subframe(queue, body[1], subframe);
}
