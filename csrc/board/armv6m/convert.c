// Conversions and comparisons. As in C, a value outside the integer's range gives no defined
// result.
#include "board/armv6m/runtime.h"

#define BIAS_DIFFERENCE (1023 - 127)
#define INTEGER_EXPONENT (1023 + 63)

double_bits __aeabi_f2d(float_bits value) {
    const uint32_t sign = value & TOP_BIT;
    const uint32_t exponent = value << 1 >> 24;
    if (exponent == 0) {
        return round_double(sign, INTEGER_EXPONENT - 149, value << 1 >> 1);
    }
    const uint32_t rebias = exponent == 255 ? 2047 - 255 : BIAS_DIFFERENCE;
    return join_words(sign + (value << 1 >> 4) + (rebias << 20), value << 29);
}

float_bits __aeabi_d2f(double_bits value) {
    const uint32_t sign = high_word(value) & TOP_BIT;
    const int32_t exponent = (int32_t)(high_word(value) << 1 >> 21) - BIAS_DIFFERENCE;
    const uint32_t significand = TOP_BIT | (uint32_t)(value >> 21) | ((uint32_t)value << 11 != 0);
    if (exponent >= 255) {
        return value << 1 > DOUBLE_INFINITY << 1 ? FLOAT_NAN : sign | FLOAT_INFINITY;
    }
    if (exponent < 1) {
        const uint64_t subnormal = shift_right_sticky(significand, (uint32_t)(1 - exponent));
        return round_float(sign, 1, (uint32_t)subnormal);
    }
    return round_float(sign, (uint32_t)exponent, significand);
}

static float_bits float_of_integer(uint32_t sign, uint32_t magnitude, uint32_t scale) {
    if (magnitude == 0) {
        return 0;
    }
    uint32_t exponent = 127 + 31 + scale;
    for (uint32_t shift = 16; shift > 0; shift >>= 1) {
        if (magnitude >> (32 - shift) == 0) {
            magnitude <<= shift;
            exponent -= shift;
        }
    }
    return round_float(sign, exponent, magnitude);
}

static uint64_t magnitude_of(int64_t value) {
    return value < 0 ? 0u - (uint64_t)value : (uint64_t)value;
}

float_bits __aeabi_ui2f(uint32_t value) {
    return float_of_integer(0, value, 0);
}

float_bits __aeabi_i2f(int32_t value) {
    const uint32_t bits = (uint32_t)value;
    return float_of_integer(bits & TOP_BIT, value < 0 ? 0u - bits : bits, 0);
}

float_bits __aeabi_ul2f(uint64_t value) {
    uint32_t scale = 0;
    for (; high_word(value) != 0; scale += 4) {
        value = value >> 4 | ((value & 0xFu) != 0);
    }
    return float_of_integer(0, (uint32_t)value, scale);
}

float_bits __aeabi_l2f(int64_t value) {
    return (value < 0 ? TOP_BIT : 0) | __aeabi_ul2f(magnitude_of(value));
}

double_bits __aeabi_ul2d(uint64_t value) {
    return round_double(0, INTEGER_EXPONENT, value);
}

double_bits __aeabi_l2d(int64_t value) {
    return round_double(value < 0 ? TOP_BIT : 0, INTEGER_EXPONENT, magnitude_of(value));
}

double_bits __aeabi_ui2d(uint32_t value) {
    return round_double(0, INTEGER_EXPONENT - 32, join_words(value, 0));
}

double_bits __aeabi_i2d(int32_t value) {
    const uint32_t bits = (uint32_t)value;
    return join_words(bits & TOP_BIT, 0) | __aeabi_ui2d(value < 0 ? 0u - bits : bits);
}

// In range, the signed and the unsigned conversions give the same bits.
uint32_t __aeabi_f2iz(float_bits value) {
    const uint32_t shift = 127 + 31 - (value << 1 >> 24);
    const uint32_t magnitude = shift < 32 ? (value << 8 | TOP_BIT) >> shift : 0;
    return value & TOP_BIT ? 0u - magnitude : magnitude;
}
uint32_t __aeabi_f2uiz(float_bits value) __attribute__((alias("__aeabi_f2iz")));

uint32_t __aeabi_d2iz(double_bits value) {
    const uint32_t shift = 1023 + 31 - (high_word(value) << 1 >> 21);
    const uint32_t magnitude = shift < 32 ? ((uint32_t)(value >> 21) | TOP_BIT) >> shift : 0;
    return value & DOUBLE_SIGN ? 0u - magnitude : magnitude;
}
uint32_t __aeabi_d2uiz(double_bits value) __attribute__((alias("__aeabi_d2iz")));

uint64_t __aeabi_d2lz(double_bits value) {
    const uint32_t shift = INTEGER_EXPONENT - (high_word(value) << 1 >> 21);
    const uint64_t magnitude = shift < 64 ? (value << 11 | DOUBLE_SIGN) >> shift : 0;
    return value & DOUBLE_SIGN ? 0u - magnitude : magnitude;
}
uint64_t __aeabi_d2ulz(double_bits value) __attribute__((alias("__aeabi_d2lz")));

uint64_t __aeabi_f2lz(float_bits value) {
    return __aeabi_d2lz(__aeabi_f2d(value));
}
uint64_t __aeabi_f2ulz(float_bits value) __attribute__((alias("__aeabi_f2lz")));

// A rank is an integer in the same order as the number, and equal for both zeros.
INLINE int32_t float_rank(float_bits value) {
    return (int32_t)(value & TOP_BIT ? TOP_BIT - value : value);
}

INLINE int64_t double_rank(double_bits value) {
    return (int64_t)(value & DOUBLE_SIGN ? DOUBLE_SIGN - value : value);
}

INLINE bool floats_ordered(float_bits a, float_bits b) {
    return a << 1 <= FLOAT_INFINITY << 1 && b << 1 <= FLOAT_INFINITY << 1;
}

INLINE bool doubles_ordered(double_bits a, double_bits b) {
    return a << 1 <= DOUBLE_INFINITY << 1 && b << 1 <= DOUBLE_INFINITY << 1;
}

#define COMPARISON(name, relation)                                                                 \
    int __aeabi_fcmp##name(float_bits a, float_bits b) {                                           \
        return float_rank(a) relation float_rank(b) && floats_ordered(a, b);                       \
    }                                                                                              \
    int __aeabi_dcmp##name(double_bits a, double_bits b) {                                         \
        return double_rank(a) relation double_rank(b) && doubles_ordered(a, b);                    \
    }

COMPARISON(eq, ==)
COMPARISON(lt, <)
COMPARISON(le, <=)
COMPARISON(gt, >)
COMPARISON(ge, >=)

int __aeabi_fcmpun(float_bits a, float_bits b) {
    return !floats_ordered(a, b);
}

int __aeabi_dcmpun(double_bits a, double_bits b) {
    return !doubles_ordered(a, b);
}
