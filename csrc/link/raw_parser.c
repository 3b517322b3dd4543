#include "link/raw_parser.h"

#include "link/raw/raw_internal.h"

enum { LONGEST_SIGNATURE = 6 };

void fsw_raw_parser_init(fsw_raw_parser *parser) {
    *parser = (fsw_raw_parser){.last.tag = FSW_TIME_UNKNOWN};
}

void fsw_raw_frame_open(fsw_raw_frame *frame, fsw_receiver_protocol protocol, uint8_t message) {
    fsw_raw_draft *draft = &frame->content.draft;
    draft->count = draft->other_systems = 0;
    draft->other_signals = draft->surplus_signals = 0;
    frame->protocol = (uint8_t)protocol;
    frame->message = message;
    frame->week_ns = -1;
    frame->checksum = 0;
    frame->length = frame->body_length = 0;
    frame->record_length = 0;
    frame->in_body = frame->clock_was_reset = false;
}

static const uint8_t IS_FIRST_BYTE[256] = {[0xB5] = 1, [0xAA] = 1, ['#'] = 1, ['<'] = 1};

static inline bool may_begin_frame(uint8_t byte) {
    return IS_FIRST_BYTE[byte] != 0;
}

uint32_t fsw_raw_parser_skip(const fsw_raw_parser *parser, const uint8_t *bytes, uint32_t count) {
    uint32_t skipped = 0;
    if (parser->frame.protocol == FSW_PROTOCOL_NONE && parser->watched_bytes == 0) {
        while (count - skipped >= 4 &&
               !(IS_FIRST_BYTE[bytes[skipped]] | IS_FIRST_BYTE[bytes[skipped + 1]] |
                 IS_FIRST_BYTE[bytes[skipped + 2]] | IS_FIRST_BYTE[bytes[skipped + 3]])) {
            skipped += 4;
        }
        while (skipped < count && !may_begin_frame(bytes[skipped])) {
            skipped++;
        }
    }
    return skipped;
}

static bool begins_frame(fsw_raw_parser *parser, uint8_t byte) {
    if (may_begin_frame(byte)) {
        parser->window = parser->watched_bytes > 0 ? parser->window : 0;
        parser->watched_bytes = LONGEST_SIGNATURE;
    }
    if (parser->watched_bytes == 0) {
        return false;
    }
    parser->watched_bytes--;
    parser->window = parser->window << 8 | byte;
    /* A binary signature has six bytes, and one in text five. */
    if (!may_begin_frame((uint8_t)(parser->window >> 40)) &&
        !may_begin_frame((uint8_t)(parser->window >> 32))) {
        return false;
    }
    return (FSW_WITH_UBX && fsw_raw_ubx_start(&parser->frame, parser->window)) ||
           (FSW_WITH_NOVATEL && (fsw_raw_novatel_binary_start(&parser->frame, parser->window) ||
                                 fsw_raw_novatel_text_start(&parser->frame, parser->window)));
}

static frame_result continue_frame(fsw_raw_parser *parser, uint8_t byte) {
    if (parser->frame.protocol == FSW_PROTOCOL_UBX) {
        return FSW_WITH_UBX ? fsw_raw_ubx_feed(parser, byte) : FRAME_BAD;
    }
    if (parser->frame.protocol == FSW_PROTOCOL_NOVATEL_BINARY) {
        return FSW_WITH_NOVATEL ? fsw_raw_novatel_binary_feed(parser, byte) : FRAME_BAD;
    }
    return FSW_WITH_NOVATEL ? fsw_raw_novatel_text_feed(parser, byte) : FRAME_BAD;
}

static bool read_ephemeris(const fsw_raw_frame *frame, fsw_ephemeris_queue *queue) {
    return frame->protocol == FSW_PROTOCOL_UBX
               ? FSW_WITH_UBX && fsw_raw_ubx_ephemeris(frame, queue)
               : FSW_WITH_NOVATEL && fsw_raw_novatel_ephemeris(frame, queue);
}

fsw_raw_event fsw_raw_parser_feed(fsw_raw_parser *parser, uint8_t byte, fsw_time_ns reference_time,
                                  fsw_observations *epoch, fsw_ephemeris_queue *queue) {
    fsw_raw_frame *frame = &parser->frame;
    const bool in_frame = frame->protocol != FSW_PROTOCOL_NONE;
    if (begins_frame(parser, byte)) {
        parser->counts.bad_frames += in_frame ? 1U : 0U;
        return FSW_RAW_FRAME_BEGAN;
    }
    const frame_result result = in_frame ? continue_frame(parser, byte) : FRAME_GOES_ON;
    if (result == FRAME_GOES_ON) {
        return FSW_RAW_NOTHING;
    }
    bool has_epoch = false;
    if (result == FRAME_GOOD) {
        parser->counts.good_frames++;
        parser->protocol = frame->protocol;
        if (is_epoch(frame)) {
            has_epoch = fsw_raw_give_epoch(parser, reference_time, epoch);
        } else if (!read_ephemeris(frame, queue)) {
            parser->counts.bad_ephemerides++;
        }
    } else if (result == FRAME_BAD) {
        parser->counts.bad_frames++;
    }
    frame->protocol = FSW_PROTOCOL_NONE;
    return has_epoch ? FSW_RAW_EPOCH : FSW_RAW_NOTHING;
}
