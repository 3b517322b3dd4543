/* SkyTraq's binary navigation messages (application notes AN0037 and AN0030). Each is a whole
 * epoch, and is big-endian. */
#include "link/receivers/receiver_internal.h"
#include "numerics/bits_internal.h"
#include "numerics/elementary.h"

/* Two bytes of sync, the payload's length, and its first byte, which names the message. */
#define NAVIGATION_DATA_SIGNATURE UINT64_C(0xA0A1003BA8)
#define RECEIVER_STATE_SIGNATURE UINT64_C(0xA0A10051DF)

enum { MESSAGE_NAVIGATION_DATA, MESSAGE_RECEIVER_STATE };
enum { ORBITAL_CMPS = 100000 };

bool fsw_skytraq_start(fsw_receiver_frame *frame, uint64_t window) {
    const uint64_t signature = window & UINT64_C(0xFFFFFFFFFF);
    if (signature != NAVIGATION_DATA_SIGNATURE && signature != RECEIVER_STATE_SIGNATURE) {
        return false;
    }
    frame->protocol = FSW_PROTOCOL_SKYTRAQ;
    frame->message =
        signature == NAVIGATION_DATA_SIGNATURE ? MESSAGE_NAVIGATION_DATA : MESSAGE_RECEIVER_STATE;
    frame->length = 1;
    frame->full_length = (uint8_t)(window >> 8);
    frame->crc = (uint8_t)window;
    return true;
}

static uint32_t read_big(const uint8_t *bytes, uint32_t count) {
    uint32_t value = 0;
    for (uint32_t k = 0; k < count; k++) {
        value = value << 8 | bytes[k];
    }
    return value;
}

static double read_big_double(const uint8_t *bytes) {
    return fsw_double_from_bits((uint64_t)read_big(bytes, 4) << 32 | read_big(bytes + 4, 4));
}

static void read_navigation_data(const uint8_t *payload, fsw_receiver_report *report) {
    enum { MODE_2D = 1, MODE_3D, MODE_DIFFERENTIAL };
    const uint8_t mode = payload[1];
    bool in_orbit = false;
    for (int32_t axis = 0; axis < 3; axis++) {
        const int32_t speed_cmps = (int32_t)read_big(payload + 47 + 4 * axis, 4);
        in_orbit = in_orbit || speed_cmps > ORBITAL_CMPS || speed_cmps < -ORBITAL_CMPS;
        report->itrf.position_m[axis] = (int32_t)read_big(payload + 35 + 4 * axis, 4) * 0.01;
        report->itrf.velocity_mps[axis] = speed_cmps * 0.01;
    }
    /* An epoch may fall up to 1 ms before a round time, and is then cut to 10 ms before it. In
     * orbit that is 70 m, so it is put back in the middle of that millisecond. */
    const uint32_t hundredths = read_big(payload + 5, 4);
    const int32_t cut_ns = in_orbit && hundredths % 10 == 9 ? 9500000 : 0;
    fsw_report_set_week(report, read_big(payload + 3, 2),
                        (int64_t)hundredths * (10 * NS_PER_MS) + cut_ns);
    if (mode != MODE_3D && mode != MODE_DIFFERENTIAL) {
        report_refuse(report, mode == MODE_2D ? FSW_REFUSAL_FEW_SATELLITES : FSW_REFUSAL_NO_FIX);
    }
}

static void read_receiver_state(const uint8_t *payload, fsw_receiver_report *report) {
    enum { STATE_PREDICTED = 1, STATE_2D, STATE_3D, STATE_DIFFERENTIAL };
    const uint8_t state = payload[2];
    const double week_s = read_big_double(payload + 5);
    if (week_s >= 0.0 && week_s <= 1e-3 * MS_PER_WEEK) {
        fsw_report_set_week(report, read_big(payload + 3, 2), (int64_t)(1e9 * week_s + 0.5));
    }
    if (state != STATE_3D && state != STATE_DIFFERENTIAL) {
        report_refuse(report, state == STATE_2D          ? FSW_REFUSAL_FEW_SATELLITES
                              : state == STATE_PREDICTED ? FSW_REFUSAL_NOT_MEASURED
                                                         : FSW_REFUSAL_NO_FIX);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        const double position_m = read_big_double(payload + 13 + 8 * axis);
        const double speed_mps = (double)fsw_float_from_bits(read_big(payload + 37 + 4 * axis, 4));
        report->itrf.position_m[axis] = position_m;
        report->itrf.velocity_mps[axis] = speed_mps;
        if (!(fsw_abs(position_m) < LARGEST_VALUE && fsw_abs(speed_mps) < LARGEST_VALUE)) {
            report_refuse(report, FSW_REFUSAL_INCOMPLETE);
        }
    }
}

frame_result fsw_skytraq_feed(fsw_receiver_frame *frame, uint8_t byte,
                              fsw_receiver_report *report) {
    uint8_t *payload = frame->content.bytes;
    frame->crc ^= byte;
    if (frame->length < frame->full_length && frame->length < sizeof frame->content.bytes) {
        payload[frame->length++] = byte;
        return FRAME_GOES_ON;
    }
    if (frame->crc != 0) {
        return FRAME_BAD;
    }
    fsw_report_clear(report);
    report->facts = FACT_POSITION | FACT_VELOCITY | FACT_LOCK;
    if (frame->message == MESSAGE_NAVIGATION_DATA) {
        read_navigation_data(payload, report);
    } else {
        read_receiver_state(payload, report);
    }
    return FRAME_GOOD;
}
