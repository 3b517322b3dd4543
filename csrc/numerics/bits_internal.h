/* The IEEE 754 encodings of double and float. */
#ifndef FSW_NUMERICS_BITS_INTERNAL_H
#define FSW_NUMERICS_BITS_INTERNAL_H

#include <stdint.h>

typedef union {
    double value;
    uint64_t bits;
} fsw_double_view;

typedef union {
    float value;
    uint32_t bits;
} fsw_float_view;

static inline uint64_t fsw_double_bits(double value) {
    return (fsw_double_view){.value = value}.bits;
}

static inline double fsw_double_from_bits(uint64_t bits) {
    return (fsw_double_view){.bits = bits}.value;
}

static inline uint32_t fsw_float_bits(float value) {
    return (fsw_float_view){.value = value}.bits;
}

static inline float fsw_float_from_bits(uint32_t bits) {
    return (fsw_float_view){.bits = bits}.value;
}

static inline double fsw_nan(void) {
    return fsw_double_from_bits(0x7FF8000000000000ULL);
}

#endif
