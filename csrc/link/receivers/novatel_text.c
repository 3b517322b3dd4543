/* NovAtel's logs in ASCII, and in abbreviated ASCII, which has the same fields but no checksum. */
#include "link/receivers/novatel_internal.h"

#define ASCII_SIGNATURE 0x455354U                    /* "EST", before the log's own letters */
#define ABBREVIATED_SIGNATURE UINT64_C(0x3C42455354) /* "<BEST" */

enum {
    SLOT_TIME_STATUS,
    SLOT_WEEK,
    SLOT_MILLISECONDS,
    SLOT_POSITION_REFUSAL,
    SLOT_VELOCITY_REFUSAL,
    SLOT_LATENCY,
    SLOT_POSITION,
    SLOT_VELOCITY = SLOT_POSITION + 3,
    SLOT_UNDULATION = SLOT_LATENCY
};
/* Field 0 is the log's name. */
enum { FIELD_TIME_STATUS = 4, FIELD_WEEK, FIELD_SECONDS, FIRST_BODY_FIELD = 10 };
enum { ANGLE_DECIMALS = 11, DECIMALS = 4 };

typedef struct {
    char letters[4];
    uint8_t message;
    uint8_t body_fields;
    uint16_t slots; /* that it must fill */
} log_kind;

static const log_kind KINDS[] = {{"XYZ", MESSAGE_BESTXYZ, 28, 0xFFF},
                                 {"POS", MESSAGE_BESTPOS, 21, 0x1EF},
                                 {"VEL", MESSAGE_BESTVEL, 8, 0xE37}};
enum { KIND_COUNT = sizeof KINDS / sizeof KINDS[0] };

static const log_kind *kind_of(uint8_t message) {
    return &KINDS[message < KIND_COUNT ? message : KIND_COUNT - 1];
}

bool fsw_novatel_ascii_start(fsw_receiver_frame *frame, uint64_t window) {
    if (window >> 40 != ASCII_SIGNATURE || (uint8_t)(window >> 8) != 'A') {
        return false;
    }
    uint8_t name[9] = {'B'};
    for (uint32_t k = 1; k < sizeof name; k++) {
        name[k] = (uint8_t)(window >> (64 - 8 * k));
    }
    for (const log_kind *kind = KINDS; kind < KINDS + KIND_COUNT; kind++) {
        const uint8_t *letters = (const uint8_t *)kind->letters;
        if (name[4] == letters[0] && name[5] == letters[1] && name[6] == letters[2]) {
            fsw_text_start(frame, FSW_PROTOCOL_NOVATEL_ASCII, kind->message, name, sizeof name);
            return true;
        }
    }
    return false;
}

bool fsw_novatel_abbreviated_start(fsw_receiver_frame *frame, uint64_t window) {
    if ((window & UINT64_C(0xFFFFFFFFFF)) != ABBREVIATED_SIGNATURE) {
        return false;
    }
    fsw_text_start(frame, FSW_PROTOCOL_NOVATEL_ABBREVIATED, 0, (const uint8_t *)"", 0);
    frame->content.text.field_index = 0;
    return true;
}

static void keep_time_status(fsw_text_frame *text) {
    bool fine = text->field_length > 0 && text->field[0] == 'F'; /* FINE... or FREEWHEELING */
    bool unknown = fsw_text_field_is(text, "UNKNOWN");
    fsw_text_keep(text, SLOT_TIME_STATUS, fine ? TIME_FINE : unknown ? TIME_UNKNOWN : TIME_COARSE);
}

static void refuse(fsw_text_frame *text, uint32_t slot, fsw_refusal refusal) {
    if (text->values[slot] == FSW_REFUSAL_NONE) {
        fsw_text_keep(text, slot, refusal);
    }
}

/* Every solution starts with its status and its type. */
static void keep_status(fsw_text_frame *text, uint32_t index, uint32_t slot) {
    if (index == 0) {
        refuse(text, slot,
               fsw_text_field_is(text, "SOL_COMPUTED") ? FSW_REFUSAL_NONE : FSW_REFUSAL_NO_FIX);
    } else if (fsw_text_field_is(text, "NONE")) {
        refuse(text, slot, FSW_REFUSAL_NO_FIX);
    } else if (fsw_text_field_is(text, "FIXEDPOS") || fsw_text_field_is(text, "FIXEDHEIGHT") ||
               fsw_text_field_is(text, "PROPAGATED")) {
        refuse(text, slot, FSW_REFUSAL_NOT_MEASURED);
    }
}

/* Two solutions of eight fields, the base station, and the velocity's latency. */
static void keep_bestxyz_field(fsw_text_frame *text, uint32_t index) {
    const uint32_t solution = index / 8;
    if (solution < 2 && index % 8 < 2) {
        keep_status(text, index % 8, SLOT_POSITION_REFUSAL + solution);
    } else if (solution < 2 && index % 8 < 5) {
        fsw_text_keep_number(text, SLOT_POSITION + 3 * solution + index % 8 - 2, DECIMALS);
    } else if (index == 17) {
        fsw_text_keep_number(text, SLOT_LATENCY, DECIMALS);
    }
}

static void keep_bestpos_field(fsw_text_frame *text, uint32_t index) {
    if (index < 2) {
        keep_status(text, index, SLOT_POSITION_REFUSAL);
    } else if (index < 5) {
        fsw_text_keep_number(text, SLOT_POSITION + index - 2,
                             index < 4 ? ANGLE_DECIMALS : DECIMALS);
    } else if (index == 5) {
        fsw_text_keep_number(text, SLOT_UNDULATION, DECIMALS);
    } else if (index == 6 && !fsw_text_field_is(text, "WGS84")) {
        refuse(text, SLOT_POSITION_REFUSAL, FSW_REFUSAL_OTHER_DATUM);
    }
}

static void keep_bestvel_field(fsw_text_frame *text, uint32_t index) {
    if (index < 2) {
        keep_status(text, index, SLOT_VELOCITY_REFUSAL);
    } else if (index == 2) {
        fsw_text_keep_number(text, SLOT_LATENCY, DECIMALS);
    } else if (index >= 4 && index < 7) {
        fsw_text_keep_number(text, SLOT_VELOCITY + index - 4,
                             index == 5 ? ANGLE_DECIMALS : DECIMALS);
    }
}

static void keep_field(fsw_text_frame *text, uint8_t message) {
    const uint32_t index = text->field_index;
    if (index == FIELD_TIME_STATUS) {
        keep_time_status(text);
    } else if (index == FIELD_WEEK) {
        fsw_text_keep_number(text, SLOT_WEEK, 0);
    } else if (index == FIELD_SECONDS) {
        fsw_text_keep_number(text, SLOT_MILLISECONDS, 3);
    } else if (index < FIRST_BODY_FIELD) {
        return;
    } else if (message == MESSAGE_BESTXYZ) {
        keep_bestxyz_field(text, index - FIRST_BODY_FIELD);
    } else if (message == MESSAGE_BESTPOS) {
        keep_bestpos_field(text, index - FIRST_BODY_FIELD);
    } else {
        keep_bestvel_field(text, index - FIRST_BODY_FIELD);
    }
}

static frame_result finish(const fsw_receiver_frame *frame, fsw_receiver_report *report) {
    const fsw_text_frame *text = &frame->content.text;
    if (text->malformed || text->filled != kind_of(frame->message)->slots) {
        return FRAME_BAD;
    }
    const int64_t *values = text->values;
    novatel_log log = {.latency_s = (double)values[SLOT_LATENCY] * 1e-4,
                       .week = values[SLOT_WEEK],
                       .milliseconds = values[SLOT_MILLISECONDS],
                       .time_status = (uint8_t)values[SLOT_TIME_STATUS],
                       .position_refusal = (uint8_t)values[SLOT_POSITION_REFUSAL],
                       .velocity_refusal = (uint8_t)values[SLOT_VELOCITY_REFUSAL]};
    const bool has_angles = frame->message != MESSAGE_BESTXYZ;
    for (int32_t axis = 0; axis < 3; axis++) {
        log.position[axis] =
            (double)values[SLOT_POSITION + axis] * (has_angles && axis < 2 ? 1e-11 : 1e-4);
        log.velocity[axis] =
            (double)values[SLOT_VELOCITY + axis] * (has_angles && axis == 1 ? 1e-11 : 1e-4);
    }
    if (frame->message == MESSAGE_BESTPOS) {
        log.position[2] += (double)values[SLOT_UNDULATION] * 1e-4;
    }
    fsw_novatel_report(frame, &log, report);
    return FRAME_GOOD;
}

frame_result fsw_novatel_ascii_feed(fsw_receiver_frame *frame, uint8_t byte,
                                    fsw_receiver_report *report) {
    const text_result result = fsw_text_feed(frame, byte);
    if (result == TEXT_FIELD) {
        keep_field(&frame->content.text, frame->message);
    }
    if (result == TEXT_FIELD || result == TEXT_GOES_ON) {
        return FRAME_GOES_ON;
    }
    return result == TEXT_GOOD ? finish(frame, report) : FRAME_BAD;
}

/* Returns false if the field names a log that is not read. */
static bool end_abbreviated_field(fsw_receiver_frame *frame) {
    fsw_text_frame *text = &frame->content.text;
    bool is_read = text->field_index > 0;
    for (const log_kind *kind = KINDS; !is_read && kind < KINDS + KIND_COUNT; kind++) {
        is_read = fsw_text_field_is(text, kind->letters);
        frame->message = kind->message;
    }
    keep_field(text, frame->message);
    text->field_index++;
    text->field_length = 0;
    return is_read;
}

/* The header is one line, and the body another that starts with '<'. Spaces part the fields. With
 * no checksum, each line must at least have its exact number of them. */
frame_result fsw_novatel_abbreviated_feed(fsw_receiver_frame *frame, uint8_t byte,
                                          fsw_receiver_report *report) {
    fsw_text_frame *text = &frame->content.text;
    const bool ends_line = byte == '\r' || byte == '\n';
    if (++frame->length > LONGEST_LOG) {
        return FRAME_BAD;
    }
    if (text->field_ended) { /* between the lines, where a logger may put its stamp */
        text->field_ended = byte != '<';
        return FRAME_GOES_ON;
    }
    if (byte != ' ' && !ends_line) {
        if (byte < ' ' || byte > '~' || text->field_length == sizeof text->field) {
            return FRAME_BAD;
        }
        text->field[text->field_length++] = byte;
        return FRAME_GOES_ON;
    }
    if (text->field_length > 0 && !end_abbreviated_field(frame)) {
        return FRAME_NOT_READ;
    }
    if (!ends_line) {
        return FRAME_GOES_ON;
    }
    if (text->field_index == FIRST_BODY_FIELD) {
        text->field_ended = true;
        return FRAME_GOES_ON;
    }
    const bool whole = text->field_index == FIRST_BODY_FIELD + kind_of(frame->message)->body_fields;
    return whole ? finish(frame, report) : FRAME_BAD;
}
