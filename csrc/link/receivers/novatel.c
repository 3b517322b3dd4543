/* NovAtel's BESTXYZ log (OEM4 to OEM7), in ASCII and in binary. One log is a whole epoch. */
#include "link/receivers/receiver_internal.h"
#include "numerics/bits_internal.h"
#include "numerics/crc.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

#define ASCII_SIGNATURE UINT64_C(0x45535458595A412C) /* "ESTXYZA," */
#define BINARY_SIGNATURE UINT64_C(0xAA44121CF100)    /* sync, header length, message 241 */
enum { SIGNATURE_BYTES = 6, HEADER_BYTES = 28, BODY_BYTES = 112, CRC_BYTES = 4 };

/* NovAtel's own codes, as far as they matter here. */
enum { TIME_UNKNOWN = 20, TIME_COARSE = 100, TIME_FREEWHEELING = 130, TIME_FINE = 160 };
enum { SOL_COMPUTED = 0 };
enum { TYPE_FIXEDHEIGHT = 2, TYPE_PROPAGATED = 19 }; /* below the first are NONE and FIXEDPOS */

enum {
    SLOT_TIME_STATUS,
    SLOT_WEEK,
    SLOT_MILLISECONDS,
    SLOT_POSITION_SOLVED,
    SLOT_VELOCITY_SOLVED,
    SLOT_LATENCY,
    SLOT_POSITION,
    SLOT_VELOCITY = SLOT_POSITION + 3
};

#define FREE_FALL_SPEED_MPS 2000.0
#define LONGEST_LATENCY_S 1.0

enum { MESSAGE_BESTXYZ };

bool fsw_novatel_ascii_start(fsw_receiver_frame *frame, uint64_t window) {
    if (window != ASCII_SIGNATURE) {
        return false;
    }
    static const uint8_t name[] = "BESTXYZA,";
    fsw_text_start(frame, FSW_PROTOCOL_NOVATEL_ASCII, MESSAGE_BESTXYZ, name, sizeof name - 1);
    return true;
}

bool fsw_novatel_binary_start(fsw_receiver_frame *frame, uint64_t window) {
    if ((window & UINT64_C(0xFFFFFFFFFFFF)) != BINARY_SIGNATURE) {
        return false;
    }
    static const uint8_t signature[SIGNATURE_BYTES] = {0xAA, 0x44, 0x12, HEADER_BYTES, 241, 0};
    frame->protocol = FSW_PROTOCOL_NOVATEL_BINARY;
    frame->message = MESSAGE_BESTXYZ;
    frame->length = SIGNATURE_BYTES;
    frame->crc = fsw_crc32(0, signature, SIGNATURE_BYTES);
    return true;
}

static void set_time(uint32_t status, int64_t week, int64_t milliseconds,
                     fsw_receiver_report *report) {
    if (status > TIME_UNKNOWN && week >= 0 && week <= LAST_GPS_WEEK && milliseconds >= 0 &&
        milliseconds <= MS_PER_WEEK) {
        report->day = 7 * (int32_t)week;
        report->clock_ms = (int32_t)milliseconds;
        report->facts |= FACT_DATE | (status < TIME_FREEWHEELING ? FACT_COARSE_TIME : 0);
    }
}

/* The velocity is that of `latency_s` before the time tag. In orbit the usual 0.15 s is worth
 * 1.3 m/s, so it is brought forward under gravity and the turning frame's forces. */
static void remove_latency(fsw_state *itrf, double latency_s) {
    double *velocity = itrf->velocity_mps;
    double midway[3];
    fsw_add_scaled(itrf->position_m, -0.5 * latency_s, velocity, midway);
    double radius = fsw_norm(midway);
    if (fsw_norm(velocity) < FREE_FALL_SPEED_MPS || radius < 0.9 * FSW_EARTH_RADIUS_M) {
        return;
    }
    double turn = FSW_EARTH_RATE_RADPS * latency_s;
    double change_x = turn * (2.0 * velocity[1] + FSW_EARTH_RATE_RADPS * midway[0]);
    velocity[1] += turn * (FSW_EARTH_RATE_RADPS * midway[1] - 2.0 * velocity[0]);
    velocity[0] += change_x;
    fsw_add_scaled(velocity, -FSW_EARTH_MU_M3PS2 * latency_s / (radius * radius * radius), midway,
                   velocity);
}

static void set_solution(bool position_solved, bool velocity_solved, double latency_s,
                         fsw_receiver_report *report) {
    report->facts |= position_solved ? FACT_POSITION | FACT_LOCK : FACT_NO_LOCK;
    if (position_solved && velocity_solved && latency_s >= 0.0 && latency_s <= LONGEST_LATENCY_S) {
        report->facts |= FACT_VELOCITY;
        if (latency_s > 0.0) {
            remove_latency(&report->itrf, latency_s);
        }
    }
}

static void keep_time_status(fsw_text_frame *text) {
    bool fine = text->field_length > 0 && text->field[0] == 'F'; /* FINE... or FREEWHEELING */
    bool unknown = fsw_text_field_is(text, "UNKNOWN");
    fsw_text_keep(text, SLOT_TIME_STATUS, fine ? TIME_FINE : unknown ? TIME_UNKNOWN : TIME_COARSE);
}

/* A solution's status comes first, then its type, its three values and their three sigmas. */
static void keep_solution_field(fsw_text_frame *text, uint32_t index, uint32_t solved_slot,
                                uint32_t first_slot) {
    if (index == 0) {
        fsw_text_keep(text, solved_slot, fsw_text_field_is(text, "SOL_COMPUTED") ? 1 : 0);
    } else if (index == 1) {
        if (fsw_text_field_is(text, "NONE") || fsw_text_field_is(text, "FIXEDPOS") ||
            fsw_text_field_is(text, "FIXEDHEIGHT") || fsw_text_field_is(text, "PROPAGATED")) {
            fsw_text_keep(text, solved_slot, 0);
        }
    } else if (index <= 4) {
        fsw_text_keep_number(text, first_slot + index - 2, 4);
    }
}

static void keep_field(fsw_text_frame *text) {
    uint32_t index = text->field_index;
    if (index == 4) {
        keep_time_status(text);
    } else if (index == 5) {
        fsw_text_keep_number(text, SLOT_WEEK, 0);
    } else if (index == 6) {
        fsw_text_keep_number(text, SLOT_MILLISECONDS, 3);
    } else if (index >= 10 && index < 18) {
        keep_solution_field(text, index - 10, SLOT_POSITION_SOLVED, SLOT_POSITION);
    } else if (index >= 18 && index < 26) {
        keep_solution_field(text, index - 18, SLOT_VELOCITY_SOLVED, SLOT_VELOCITY);
    } else if (index == 27) {
        fsw_text_keep_number(text, SLOT_LATENCY, 3);
    }
}

frame_result fsw_novatel_ascii_feed(fsw_receiver_frame *frame, uint8_t byte,
                                    fsw_receiver_report *report) {
    fsw_text_frame *text = &frame->content.text;
    text_result result = fsw_text_feed(frame, byte);
    if (result == TEXT_FIELD) {
        keep_field(text);
    }
    if (result == TEXT_FIELD || result == TEXT_GOES_ON) {
        return FRAME_GOES_ON;
    }
    if (result == TEXT_BAD || text->filled != (1U << (SLOT_VELOCITY + 3)) - 1) {
        return FRAME_BAD;
    }
    const int64_t *values = text->values;
    fsw_report_clear(report);
    for (int32_t axis = 0; axis < 3; axis++) {
        report->itrf.position_m[axis] = (double)values[SLOT_POSITION + axis] * 1e-4;
        report->itrf.velocity_mps[axis] = (double)values[SLOT_VELOCITY + axis] * 1e-4;
    }
    set_time((uint32_t)values[SLOT_TIME_STATUS], values[SLOT_WEEK], values[SLOT_MILLISECONDS],
             report);
    set_solution(values[SLOT_POSITION_SOLVED] != 0, values[SLOT_VELOCITY_SOLVED] != 0,
                 (double)values[SLOT_LATENCY] * 1e-3, report);
    return FRAME_GOOD;
}

static bool read_binary_solution(const uint8_t *bytes, double vector[3]) {
    uint32_t type = read_u32(bytes + 4);
    bool solved =
        read_u32(bytes) == SOL_COMPUTED && type > TYPE_FIXEDHEIGHT && type != TYPE_PROPAGATED;
    for (int32_t axis = 0; axis < 3; axis++) {
        const uint8_t *value = bytes + 8 + 8 * axis;
        vector[axis] = fsw_double_from_bits((uint64_t)read_u32(value + 4) << 32 | read_u32(value));
        solved = solved && fsw_abs(vector[axis]) < 1e14; /* as in ASCII; refuses NaN too */
    }
    return solved;
}

frame_result fsw_novatel_binary_feed(fsw_receiver_frame *frame, uint8_t byte,
                                     fsw_receiver_report *report) {
    uint8_t *bytes = frame->content.bytes;
    /* What does not fit is not needed. */
    if (frame->length < sizeof frame->content.bytes) {
        bytes[frame->length] = byte;
    }
    frame->crc = fsw_crc32(frame->crc, &byte, 1);
    if (++frame->length < HEADER_BYTES + BODY_BYTES + CRC_BYTES) {
        return FRAME_GOES_ON;
    }
    /* A frame followed by its own CRC leaves zero. */
    if (frame->crc != 0 || read_u16(bytes + 8) != BODY_BYTES) {
        return FRAME_BAD;
    }
    const uint8_t *body = bytes + HEADER_BYTES;
    fsw_report_clear(report);
    set_time(bytes[13], read_u16(bytes + 14), read_u32(bytes + 16), report);
    bool position_solved = read_binary_solution(body, report->itrf.position_m);
    bool velocity_solved = read_binary_solution(body + 44, report->itrf.velocity_mps);
    set_solution(position_solved, velocity_solved, (double)fsw_float_from_bits(read_u32(body + 92)),
                 report);
    return FRAME_GOOD;
}
