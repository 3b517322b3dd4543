/* SkyFox Labs' piNAV. $PSLSP and $PSLSV are framed as NMEA. Each holds the GPS time of week, the
 * week, an Earth-fixed vector, the number of satellites used and the PDOP. */
#include "link/receivers/receiver_internal.h"

#define SIGNATURE UINT64_C(0x2450534C53) /* "$PSLS" */

/* Each field goes in the slot of its number. */
enum { SLOT_TIME = 1, SLOT_WEEK, SLOT_VECTOR, SLOT_SATELLITES = SLOT_VECTOR + 3, SLOT_PDOP };
enum { MESSAGE_LSP, MESSAGE_LSV = FIRST_OTHER_MESSAGE };
/* The week has ten bits. No piNAV is older than this week, in July 2013. */
enum { FIRST_WEEK = 1750, ROLLOVER_WEEKS = 1024 };

bool fsw_pinav_start(fsw_receiver_frame *frame, uint64_t window) {
    const uint8_t kind = (uint8_t)(window >> 8);
    if ((window >> 16 & UINT64_C(0xFFFFFFFFFF)) != SIGNATURE || (kind != 'P' && kind != 'V')) {
        return false;
    }
    const uint8_t name[] = {'P', 'S', 'L', 'S', kind, ','};
    fsw_text_start(frame, FSW_PROTOCOL_PINAV, kind == 'P' ? MESSAGE_LSP : MESSAGE_LSV, name,
                   sizeof name);
    return true;
}

static void read_sentence(const fsw_text_frame *text, uint8_t message,
                          fsw_receiver_report *report) {
    const int64_t *values = text->values;
    fsw_report_clear(report);
    int64_t week = values[SLOT_WEEK];
    if (week >= 0 && week < ROLLOVER_WEEKS) {
        week += week + ROLLOVER_WEEKS < FIRST_WEEK ? 2 * ROLLOVER_WEEKS : ROLLOVER_WEEKS;
    }
    if (text_has(text, SLOT_TIME) && text_has(text, SLOT_WEEK)) {
        fsw_report_set_week(report, week, values[SLOT_TIME]);
    }
    double *vector = message == MESSAGE_LSP ? report->itrf.position_m : report->itrf.velocity_mps;
    bool whole = true;
    for (uint32_t axis = 0; axis < 3; axis++) {
        vector[axis] = (double)values[SLOT_VECTOR + axis] * 1e-4;
        whole = whole && text_has(text, SLOT_VECTOR + axis);
    }
    const bool solved = values[SLOT_SATELLITES] >= FEWEST_SATELLITES;
    if (solved && whole) {
        report->facts |= message == MESSAGE_LSP ? FACT_POSITION | FACT_LOCK : FACT_VELOCITY;
    } else if (message == MESSAGE_LSP) {
        report_refuse(report, solved                         ? FSW_REFUSAL_INCOMPLETE
                              : values[SLOT_SATELLITES] == 0 ? FSW_REFUSAL_NO_FIX
                                                             : FSW_REFUSAL_FEW_SATELLITES);
    }
}

frame_result fsw_pinav_feed(fsw_receiver_frame *frame, uint8_t byte, fsw_receiver_report *report) {
    static const uint8_t decimals[SLOT_PDOP] = {[SLOT_TIME] = 9, [SLOT_VECTOR] = 4, 4, 4};
    fsw_text_frame *text = &frame->content.text;
    const text_result result = fsw_text_feed(frame, byte);
    if (result == TEXT_FIELD && text->field_index < SLOT_PDOP) {
        fsw_text_keep_number(text, text->field_index, decimals[text->field_index]);
    }
    if (result == TEXT_FIELD || result == TEXT_GOES_ON) {
        return FRAME_GOES_ON;
    }
    if (result == TEXT_BAD || text->field_index < SLOT_PDOP) {
        return FRAME_BAD;
    }
    read_sentence(text, frame->message, report);
    return FRAME_GOOD;
}
