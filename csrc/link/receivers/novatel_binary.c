/* NovAtel's logs in binary, with the long header. */
#include "link/receivers/novatel_internal.h"
#include "numerics/crc.h"
#include "numerics/elementary.h"

enum { SIGNATURE_BYTES = 6 };

enum { SOL_COMPUTED = 0, DATUM_WGS84 = 61 };
enum { TYPE_NONE, TYPE_FIXEDPOS, TYPE_FIXEDHEIGHT, TYPE_PROPAGATED = 19 };

bool fsw_novatel_binary_start(fsw_receiver_frame *frame, uint64_t window) {
    static const struct {
        uint8_t number;
        uint8_t body_bytes;
        uint8_t message;
    } kinds[] = {{241, 112, MESSAGE_BESTXYZ}, {42, 72, MESSAGE_BESTPOS}, {99, 44, MESSAGE_BESTVEL}};
    if ((uint32_t)(window >> 16) != NOVATEL_SYNC) {
        return false;
    }
    for (uint32_t k = 0; k < sizeof kinds / sizeof kinds[0]; k++) {
        if (kinds[k].number == (uint8_t)(window >> 8)) {
            const uint8_t signature[] = {0xAA, 0x44, 0x12, NOVATEL_HEADER_BYTES, kinds[k].number,
                                         0};
            frame->protocol = FSW_PROTOCOL_NOVATEL_BINARY;
            frame->message = kinds[k].message;
            frame->length = SIGNATURE_BYTES;
            frame->full_length =
                (uint16_t)(NOVATEL_HEADER_BYTES + kinds[k].body_bytes + NOVATEL_CRC_BYTES);
            for (uint32_t n = 0; n < SIGNATURE_BYTES; n++) {
                frame->content.bytes[n] = signature[n];
            }
            return true;
        }
    }
    return false;
}

/* A status and a type, and three values that start `offset` bytes after them. */
static uint8_t read_solution(const uint8_t *bytes, uint32_t offset, double vector[3]) {
    const uint32_t type = read_u32(bytes + 4);
    if (read_u32(bytes) != SOL_COMPUTED || type == TYPE_NONE) {
        return FSW_REFUSAL_NO_FIX;
    }
    if (type <= TYPE_FIXEDHEIGHT || type == TYPE_PROPAGATED) {
        return FSW_REFUSAL_NOT_MEASURED;
    }
    for (uint32_t axis = 0; axis < 3; axis++) {
        vector[axis] = read_f64(bytes + offset + 8 * axis);
        if (!(fsw_abs(vector[axis]) < LARGEST_VALUE)) {
            return FSW_REFUSAL_INCOMPLETE;
        }
    }
    return FSW_REFUSAL_NONE;
}

static void read_body(const uint8_t *body, uint8_t message, novatel_log *log) {
    if (message == MESSAGE_BESTVEL) {
        log->velocity_refusal = read_solution(body, 16, log->velocity);
        log->latency_s = read_f32(body + 8);
        return;
    }
    log->position_refusal = read_solution(body, 8, log->position);
    if (message == MESSAGE_BESTXYZ) {
        log->velocity_refusal = read_solution(body + 44, 8, log->velocity);
        log->latency_s = read_f32(body + 92);
    } else if (log->position_refusal == FSW_REFUSAL_NONE) {
        log->position[2] += read_f32(body + 32);
        log->position_refusal =
            read_u32(body + 36) == DATUM_WGS84 ? FSW_REFUSAL_NONE : FSW_REFUSAL_OTHER_DATUM;
    }
}

frame_result fsw_novatel_binary_feed(fsw_receiver_frame *frame, uint8_t byte,
                                     fsw_receiver_report *report) {
    uint8_t *bytes = frame->content.bytes;
    /* What does not fit is needed only for the CRC, which is quicker over many bytes at once. */
    if (frame->length++ >= sizeof frame->content.bytes) {
        frame->crc = fsw_crc32(frame->crc, &byte, 1);
    } else {
        bytes[frame->length - 1] = byte;
        if (frame->length == frame->full_length || frame->length == sizeof frame->content.bytes) {
            frame->crc = fsw_crc32(0, bytes, frame->length);
        }
    }
    if (frame->length < frame->full_length) {
        return FRAME_GOES_ON;
    }
    /* A frame followed by its own CRC leaves zero. */
    if (frame->crc != 0 ||
        read_u16(bytes + 8) + NOVATEL_HEADER_BYTES + NOVATEL_CRC_BYTES != frame->length) {
        return FRAME_BAD;
    }
    novatel_log log = {.time_status = bytes[13],
                       .week = read_u16(bytes + 14),
                       .milliseconds = read_u32(bytes + 16)};
    read_body(bytes + NOVATEL_HEADER_BYTES, frame->message, &log);
    fsw_novatel_report(frame, &log, report);
    return FRAME_GOOD;
}
