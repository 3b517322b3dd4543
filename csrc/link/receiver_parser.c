#include "link/receiver_parser.h"

#include "link/receivers/receiver_internal.h"

void fsw_receiver_parser_init(fsw_receiver_parser *parser) {
    *parser = (fsw_receiver_parser){.last_time = FSW_TIME_UNKNOWN};
}

/* The table expands to direct calls, so the stack's bound can be read from the machine code. */
static frame_result feed_frame(fsw_receiver_frame *frame, uint8_t byte,
                               fsw_receiver_report *report) {
#define FEED(constant, code, built, ...)                                                           \
    if ((built) && frame->protocol == (constant)) {                                                \
        return fsw_##code##_feed(frame, byte, report);                                             \
    }
    FSW_PROTOCOL_TABLE(FEED)
    return FRAME_BAD;
}

static inline bool ends_in(uint8_t byte, uint32_t one_or_two) {
    return byte == (one_or_two & 0xFFU) || (one_or_two > 0xFFU && byte == one_or_two >> 8);
}

static bool start_frame(fsw_receiver_frame *frame, uint64_t window) {
#define OR_STARTS(constant, code, built, last_byte, ...)                                           \
    || ((built) && ends_in((uint8_t)window, last_byte) && fsw_##code##_start(frame, window))
    return false FSW_PROTOCOL_TABLE(OR_STARTS);
}

bool fsw_receiver_parser_feed(fsw_receiver_parser *parser, uint8_t byte, fsw_time_ns reference_time,
                              fsw_fix *fix) {
    fsw_receiver_frame *frame = &parser->frame;
    /* One byte can end two epochs. The second waits for this byte, which cannot end a frame. */
    bool has_fix =
        parser->epoch_stage == EPOCH_READY && fsw_epoch_give(parser, reference_time, fix);

    bool in_frame = frame->protocol != FSW_PROTOCOL_NONE;
    parser->window = parser->window << 8 | byte;
    if (start_frame(frame, parser->window)) {
        parser->bad_frames += in_frame ? 1U : 0U;
        return has_fix;
    }
    if (!in_frame) {
        return has_fix;
    }

    fsw_receiver_report report;
    frame_result result = feed_frame(frame, byte, &report);
    if (result == FRAME_GOES_ON) {
        return has_fix;
    }
    if (result == FRAME_GOOD) {
        parser->good_frames++;
        report.protocol = frame->protocol;
        report.messages = (uint16_t)(1U << frame->message);
        has_fix = fsw_epoch_add(parser, &report, reference_time, fix);
    } else if (result == FRAME_BAD) {
        parser->bad_frames++;
    }
    frame->protocol = FSW_PROTOCOL_NONE;
    return has_fix;
}

bool fsw_receiver_parser_flush(fsw_receiver_parser *parser, fsw_time_ns reference_time,
                               fsw_fix *fix) {
    return parser->epoch_stage != EPOCH_GIVEN && fsw_epoch_give(parser, reference_time, fix);
}
