#include "link/receiver_parser.h"

#include "link/receivers/receiver_internal.h"

void fsw_receiver_parser_init(fsw_receiver_parser *parser) {
    *parser = (fsw_receiver_parser){.last_time = FSW_TIME_UNKNOWN};
}

static frame_result feed_frame(fsw_receiver_frame *frame, uint8_t byte,
                               fsw_receiver_report *report) {
    switch (frame->protocol) {
    case FSW_PROTOCOL_NMEA:
        return fsw_nmea_feed(frame, byte, report);
    case FSW_PROTOCOL_UBX:
        return fsw_ubx_feed(frame, byte, report);
    default:
        return fsw_novatel_feed(frame, byte, report);
    }
}

/* Signatures end in a comma or a zero, which spares most bytes the comparisons. */
static bool start_frame(fsw_receiver_frame *frame, uint64_t window) {
    switch (window & 0xFFU) {
    case ',':
        return fsw_nmea_start(frame, window) || fsw_novatel_start(frame, window);
    case 0:
        return fsw_ubx_start(frame, window) || fsw_novatel_start(frame, window);
    default:
        return false;
    }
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
    } else {
        parser->bad_frames++;
    }
    frame->protocol = FSW_PROTOCOL_NONE;
    return has_fix;
}

bool fsw_receiver_parser_flush(fsw_receiver_parser *parser, fsw_time_ns reference_time,
                               fsw_fix *fix) {
    return parser->epoch_stage != EPOCH_GIVEN && fsw_epoch_give(parser, reference_time, fix);
}
