/* The frames of UBX messages and NovAtel binary logs. Each function returns the end of what it
 * wrote. */
#ifndef SIM_RECEIVER_ENCODER_BINARY_INTERNAL_H
#define SIM_RECEIVER_ENCODER_BINARY_INTERNAL_H

#include "host/sim/receiver_encoder_internal.h"
#include "numerics/bits_internal.h"

static inline uint8_t *put(uint8_t *out, int64_t value, int32_t bytes) {
    for (int32_t k = 0; k < bytes; k++) {
        *out++ = (uint8_t)((uint64_t)value >> (8 * k));
    }
    return out;
}

static inline uint8_t *put_double(uint8_t *out, double value) {
    return put(out, (int64_t)fsw_double_bits(value), 8);
}

static inline uint8_t *put_float(uint8_t *out, double value) {
    return put(out, fsw_float_bits((float)value), 4);
}

uint8_t *sim_end_ubx(uint8_t *start, uint8_t *out);
uint8_t *sim_begin_log(uint8_t *out, int32_t number, int32_t body_bytes,
                       const receiver_epoch *epoch);
uint8_t *sim_end_log(const uint8_t *start, uint8_t *out);

#endif
