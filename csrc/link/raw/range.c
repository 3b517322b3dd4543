/* NovAtel's RANGE, RANGECMP, RAWEPHEM and GPSEPHEM (OEM4 to OEM7), and their binary frames. */
#include "link/raw/raw_internal.h"
#include "link/raw_ephemeris.h"
#include "link/receivers/novatel_internal.h"
#include "numerics/crc.h"
#include "numerics/elementary.h"

enum { COUNT_BYTES = 4, RANGE_BYTES = 44, RANGECMP_BYTES = 24, MOST_SIGNALS = 1000 };
enum { RAWEPHEM_BYTES = 102, GPSEPHEM_BYTES = 224 };
/* Bits of a channel's tracking status. */
enum { PHASE_LOCKED = 1 << 10, PARITY_KNOWN = 1 << 11, CODE_LOCKED = 1 << 12 };
enum { HALF_CYCLE_ADDED = 1 << 28 };
/* Bits of the header's message type. */
enum { SECOND_ANTENNA = 0x01, RESPONSE = 0x80 };
#define ADR_TURN_CYCLES 8388608.0

/* Fills the signal and the flags. Returns false for another system than GPS. */
static bool read_status(fsw_raw_parser *parser, uint32_t status, raw_signal *signal) {
    static const uint8_t SYSTEMS[8] = {[1] = FSW_SYSTEM_GLONASS, [2] = FSW_SYSTEM_SBAS,
                                       [3] = FSW_SYSTEM_GALILEO, [4] = FSW_SYSTEM_BEIDOU,
                                       [5] = FSW_SYSTEM_QZSS,    [6] = FSW_SYSTEM_NAVIC};
    static const uint8_t SIGNALS[32] = {
        [0] = SIGNAL_L1_CA, [5] = SIGNAL_L2_P, [9] = SIGNAL_L2_P, [17] = SIGNAL_L2_CM};
    const uint32_t system = status >> 16 & 7U;
    if (system != 0) {
        fsw_raw_skip_system(parser, SYSTEMS[system]);
        return false;
    }
    const bool has_carrier = (status & PHASE_LOCKED) && (status & PARITY_KNOWN);
    signal->signal = status & CODE_LOCKED ? SIGNALS[status >> 21 & 31U] : (uint8_t)SIGNAL_NONE;
    signal->flags = (uint8_t)((has_carrier ? CARRIER_VALID : 0) |
                              (status & HALF_CYCLE_ADDED ? CARRIER_HALF_CYCLE_ADDED : 0));
    return true;
}

/* NovAtel's accumulated Doppler range (ADR) falls as the range grows. */
static void read_range(const uint8_t *record, raw_signal *signal) {
    signal->prn = read_u16(record);
    signal->code_m = read_f64(record + 4);
    signal->carrier_cycles = -read_f64(record + 16);
    signal->doppler_hz = read_f32(record + 28);
    signal->signal_dBHz = read_f32(record + 32);
    signal->lock_ms = read_f32(record + 36) * 1000.0;
}

static void read_rangecmp(const uint8_t *record, raw_signal *signal) {
    const uint32_t doppler = read_u32(record + 4) & 0xFFFFFFFU;
    signal->doppler_hz = ((int32_t)(doppler ^ 0x8000000U) - 0x8000000) * (1.0 / 256.0);
    signal->code_m = (read_u32(record + 8) * 16.0 + (record[7] >> 4)) * (1.0 / 128.0);
    signal->prn = record[17];
    signal->lock_ms = (read_u32(record + 18) & 0x1FFFFFU) * (1000.0 / 32.0);
    signal->signal_dBHz = 20U + (read_u16(record + 20) >> 5 & 31U);

    /* The ADR wraps, and gets the whole turns that bring it nearest to the code. If it lies half a
     * turn away, noise may change their number, and one of the flags then changes with it. */
    const double cycles_per_m =
        signal->signal == SIGNAL_L1_CA ? 1.0 / L1_WAVELENGTH_M : 1.0 / L2_WAVELENGTH_M;
    const double wrapped = (int32_t)read_u32(record + 12) * (-1.0 / 256.0);
    const double behind = (signal->code_m * cycles_per_m - wrapped) * (1.0 / ADR_TURN_CYCLES);
    const double turns = fsw_floor(behind + 0.5);
    signal->carrier_cycles = wrapped + turns * ADR_TURN_CYCLES;
    signal->flags |= CARRIER_UNWRAPPED | (turns - behind > 0.25 ? CARRIER_FAR_AHEAD : 0);
}

void fsw_raw_novatel_begin_body(fsw_raw_frame *frame) {
    frame->in_body = true;
    frame->length = 0;
    frame->body_length = is_epoch(frame)                  ? COUNT_BYTES
                         : frame->message == RAW_RAWEPHEM ? RAWEPHEM_BYTES
                                                          : GPSEPHEM_BYTES;
}

void fsw_raw_novatel_body_byte(fsw_raw_parser *parser, uint8_t byte) {
    fsw_raw_frame *frame = &parser->frame;
    const bool is_compressed = frame->message == RAW_RANGECMP;
    const uint32_t size = is_compressed ? RANGECMP_BYTES : RANGE_BYTES;
    if (!is_epoch(frame)) {
        keep_body_byte(frame, byte);
    } else if (frame->length < COUNT_BYTES) {
        if (fill_record(frame, byte, COUNT_BYTES)) {
            /* A count that is too large leaves a length that no body has. */
            const uint32_t count = read_u32(frame->record);
            frame->body_length = (uint16_t)(count <= MOST_SIGNALS ? COUNT_BYTES + count * size : 0);
        }
    } else if (fill_record(frame, byte, size)) {
        raw_signal signal;
        if (read_status(parser, read_u32(frame->record + (is_compressed ? 0 : 40)), &signal)) {
            if (is_compressed) {
                read_rangecmp(frame->record, &signal);
            } else {
                read_range(frame->record, &signal);
            }
            fsw_raw_add_signal(parser, &signal);
        }
    }
    frame->length++;
}

static bool read_gpsephem(const uint8_t *body, fsw_ephemeris_queue *queue) {
    const uint32_t iode = read_u32(body + 16);
    const fsw_ephemeris_values values = {.prn = read_u32(body),
                                         .health = read_u32(body + 12),
                                         .iode = iode,
                                         .week = read_u32(body + 24),
                                         .toe_s = read_f64(body + 32),
                                         .sqrt_a = fsw_sqrt(read_f64(body + 40)),
                                         .delta_n_radps = read_f64(body + 48),
                                         .m0_rad = read_f64(body + 56),
                                         .e = read_f64(body + 64),
                                         .omega_rad = read_f64(body + 72),
                                         .cuc_rad = read_f64(body + 80),
                                         .cus_rad = read_f64(body + 88),
                                         .crc_m = read_f64(body + 96),
                                         .crs_m = read_f64(body + 104),
                                         .cic_rad = read_f64(body + 112),
                                         .cis_rad = read_f64(body + 120),
                                         .i0_rad = read_f64(body + 128),
                                         .i_dot_radps = read_f64(body + 136),
                                         .omega0_rad = read_f64(body + 144),
                                         .omega_dot_radps = read_f64(body + 152),
                                         .toc_s = read_f64(body + 164),
                                         .tgd_s = read_f64(body + 172),
                                         .af0_s = read_f64(body + 180),
                                         .af1_sps = read_f64(body + 188),
                                         .af2_sps2 = read_f64(body + 196),
                                         .ura_m = fsw_sqrt(read_f64(body + 216))};
    const bool is_one_issue = read_u32(body + 20) == iode && body[160] == iode;
    fsw_ephemeris ephemeris;
    return is_one_issue && fsw_ephemeris_from_values(&values, &ephemeris) == FSW_OK &&
           fsw_queue_add(queue, &ephemeris);
}

bool fsw_raw_novatel_ephemeris(const fsw_raw_frame *frame, fsw_ephemeris_queue *queue) {
    const uint8_t *body = frame->content.body;
    return frame->message == RAW_GPSEPHEM
               ? read_gpsephem(body, queue)
               : fsw_queue_add_subframes(queue, read_u32(body), body + 12);
}

bool fsw_raw_novatel_binary_start(fsw_raw_frame *frame, uint64_t window) {
    static const uint8_t NUMBERS[] = {
        [RAW_RANGE] = 43, [RAW_RANGECMP] = 140, [RAW_RAWEPHEM] = 41, [RAW_GPSEPHEM] = 7};
    if ((uint32_t)(window >> 16) != NOVATEL_SYNC || (uint8_t)window != 0) {
        return false;
    }
    for (uint32_t message = 0; message < sizeof NUMBERS; message++) {
        if (NUMBERS[message] != 0 && NUMBERS[message] == (uint8_t)(window >> 8)) {
            const uint8_t signature[] = {0xAA, 0x44, 0x12, NOVATEL_HEADER_BYTES, NUMBERS[message],
                                         0};
            fsw_raw_frame_open(frame, FSW_PROTOCOL_NOVATEL_BINARY, (uint8_t)message);
            frame->checksum = fsw_crc32(0, signature, sizeof signature);
            frame->record_length = sizeof signature;
            return true;
        }
    }
    return false;
}

static frame_result read_header(fsw_raw_frame *frame) {
    const uint8_t *header = frame->record;
    frame->stated_length = (uint16_t)read_u16(header + 8);
    frame->week = (uint16_t)read_u16(header + 14);
    if (header[13] >= TIME_COARSE) {
        frame->week_ns = (int64_t)read_u32(header + 16) * NS_PER_MS;
    }
    fsw_raw_novatel_begin_body(frame);
    return header[6] & (SECOND_ANTENNA | RESPONSE) ? FRAME_NOT_READ : FRAME_GOES_ON;
}

frame_result fsw_raw_novatel_binary_feed(fsw_raw_parser *parser, uint8_t byte) {
    fsw_raw_frame *frame = &parser->frame;
    frame->checksum = fsw_crc32(frame->checksum, &byte, 1);
    if (!frame->in_body) {
        return fill_record(frame, byte, NOVATEL_HEADER_BYTES) ? read_header(frame) : FRAME_GOES_ON;
    }
    if (frame->length < frame->body_length) {
        fsw_raw_novatel_body_byte(parser, byte);
        return FRAME_GOES_ON;
    }
    /* A receiver may pad the body to a multiple of four bytes. */
    if ((uint32_t)(frame->stated_length - frame->body_length) > 3U) {
        return FRAME_BAD;
    }
    if (++frame->length < frame->stated_length + NOVATEL_CRC_BYTES) {
        return FRAME_GOES_ON;
    }
    /* A frame followed by its own CRC leaves zero. */
    return frame->checksum == 0 ? FRAME_GOOD : FRAME_BAD;
}
