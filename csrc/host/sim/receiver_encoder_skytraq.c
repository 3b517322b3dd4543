/* SkyTraq's binary messages, which are big-endian. */
#include "host/sim/receiver_encoder_internal.h"
#include "numerics/bits_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"

static uint8_t *put(uint8_t *out, int64_t value, int32_t bytes) {
    for (int32_t k = bytes - 1; k >= 0; k--) {
        *out++ = (uint8_t)((uint64_t)value >> (8 * k));
    }
    return out;
}

static uint8_t *put_rounded(uint8_t *out, double value) {
    return put(out, sim_receiver_round(value, INT32_MAX), 4);
}

static uint8_t *put_double(uint8_t *out, double value) {
    return put(out, (int64_t)fsw_double_bits(value), 8);
}

/* The payload starts four bytes into the frame, and ends at `out`. */
static uint8_t *end_frame(uint8_t *start, uint8_t *out) {
    uint8_t checksum = 0;
    for (const uint8_t *byte = put(put(start, 0xA0A1, 2), out - start - 4, 2); byte < out; byte++) {
        checksum ^= *byte;
    }
    return put(put(out, checksum, 1), 0x0D0A, 2);
}

/* 0xA8, whose time is in hundredths of a second. */
uint8_t *sim_write_skytraq_navigation(const receiver_epoch *epoch, uint8_t *out) {
    receiver_epoch tagged = *epoch;
    fsw_add_scaled(epoch->itrf.position_m, -1e-3 * (epoch->week_ms % 10), epoch->itrf.velocity_mps,
                   tagged.itrf.position_m);
    const fsw_geodetic place = sim_receiver_place(&tagged);
    uint8_t *start = out;
    out = put(put(out + 4, 0xA8, 1), epoch->locked ? 2 : 0, 1);
    out = put(out, epoch->satellites, 1);
    out = put(put(out, epoch->week, 2), epoch->week_ms / 10, 4);
    out = put_rounded(out, place.latitude_rad * (1e7 / FSW_RAD_PER_DEG));
    out = put_rounded(out, place.longitude_rad * (1e7 / FSW_RAD_PER_DEG));
    out = put_rounded(out, 100.0 * place.height_m);
    out = put_rounded(out, 100.0 * (place.height_m - sim_receiver_geoid_m(&place)));
    for (int32_t dilution = 0; dilution < 5; dilution++) {
        out = put(out, 170, 2);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_rounded(out, 100.0 * tagged.itrf.position_m[axis]);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_rounded(out, 100.0 * tagged.itrf.velocity_mps[axis]);
    }
    return end_frame(start, out);
}

/* 0xDF, from the receivers that give raw measurements. */
uint8_t *sim_write_skytraq_state(const receiver_epoch *epoch, uint8_t *out) {
    uint8_t *start = out;
    out = put(put(put(out + 4, 0xDF, 1), epoch->week_ms / 1000, 1), epoch->locked ? 3 : 0, 1);
    int32_t week;
    const int64_t week_ns = sim_receiver_week_ns(epoch, &week);
    out = put_double(put(out, week, 2), (double)week_ns / 1e9);
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_double(out, epoch->itrf.position_m[axis]);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put(out, fsw_float_bits((float)epoch->itrf.velocity_mps[axis]), 4);
    }
    out = put(put_double(out, 0.0), 0, 4); /* the clock's bias and drift */
    for (int32_t dilution = 0; dilution < 5; dilution++) {
        out = put(out, fsw_float_bits(1.7F), 4);
    }
    return end_frame(start, out);
}
