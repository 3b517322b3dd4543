// Double precision. A working significand has its leading one at bit 63 unless it says otherwise.
#include "board/armv6m/runtime.h"

#define BIAS 1023
#define SPECIAL_EXPONENT 2047

INLINE int32_t exponent_of(double_bits value) {
    return (int32_t)(high_word(value) << 1 >> 21);
}

// With the leading one at bit 52, as the format implies it for a normal number.
INLINE uint64_t significand_of(double_bits value) {
    return (value & (DOUBLE_LEADING_ONE - 1)) | DOUBLE_LEADING_ONE;
}

uint64_t shift_right_sticky(uint64_t value, uint32_t count) {
    const uint64_t kept = count < 64 ? value >> count : 0;
    return kept | (kept << (count & 63) != value);
}

INLINE double_bits round_normal(uint32_t sign, int32_t exponent, uint64_t significand) {
    const double_bits truncated =
        join_words(sign + ((uint32_t)(exponent - 1) << 20), 0) + (significand >> 11);
    const uint32_t dropped = (uint32_t)significand << 21;
    if (!(dropped & TOP_BIT)) {
        return truncated;
    }
    return dropped << 1 ? truncated + 1 : (truncated + 1) & ~(uint64_t)1;
}

double_bits round_double(uint32_t sign, int32_t exponent, uint64_t significand) {
    if (significand == 0) {
        return join_words(sign, 0);
    }
    for (; high_word(significand) >> 24 == 0; exponent -= 8) {
        significand <<= 8;
    }
    for (; !(high_word(significand) & TOP_BIT); exponent--) {
        significand <<= 1;
    }
    if (exponent >= SPECIAL_EXPONENT) {
        return join_words(sign, 0) | DOUBLE_INFINITY;
    }
    if (exponent < 1) {
        significand = shift_right_sticky(significand, (uint32_t)(1 - exponent));
        exponent = 1;
    }
    return round_normal(sign, exponent, significand);
}

// A nonzero finite value's significand with its leading one at bit 52, even if it is subnormal,
// and the exponent that goes with that.
static uint64_t full_significand(double_bits value) {
    while (exponent_of(value) == 0) {
        value <<= 1;
    }
    return significand_of(value);
}

static int32_t full_exponent(double_bits value) {
    int32_t shifts = 0;
    for (; exponent_of(value) == 0; shifts++) {
        value <<= 1;
    }
    return exponent_of(value) - shifts;
}

double_bits double_add_rare(double_bits larger, double_bits smaller) {
    if (exponent_of(larger) == SPECIAL_EXPONENT) {
        return (larger ^ smaller) == DOUBLE_SIGN ? DOUBLE_NAN : larger;
    }
    if (smaller << 1 == 0) {
        return larger << 1 ? larger : larger & smaller;
    }
    const uint32_t sign = high_word(larger) & TOP_BIT;
    const bool opposite = (larger ^ smaller) & DOUBLE_SIGN;
    const int32_t exponent = full_exponent(larger);
    const uint32_t gap = (uint32_t)(exponent - full_exponent(smaller));
    const uint64_t term = shift_right_sticky(full_significand(smaller) << 10, gap);
    const uint64_t sum = (full_significand(larger) << 10) + (opposite ? 0u - term : term);
    return sum == 0 ? 0 : round_double(sign, exponent + 1, sum);
}

// A product or quotient with a zero, an infinity or a NaN in it.
INLINE double_bits scale_special(double_bits a, double_bits b, bool dividing) {
    const double_bits sign = (a ^ b) & DOUBLE_SIGN;
    a &= ~DOUBLE_SIGN;
    b &= ~DOUBLE_SIGN;
    const bool vanishes = a == 0 || b == (dividing ? DOUBLE_INFINITY : 0);
    const bool explodes = a == DOUBLE_INFINITY || b == (dividing ? 0 : DOUBLE_INFINITY);
    if (a > DOUBLE_INFINITY || b > DOUBLE_INFINITY || (vanishes && explodes)) {
        return DOUBLE_NAN;
    }
    return sign | (explodes ? DOUBLE_INFINITY : 0);
}

double_bits double_multiply_special(double_bits a, double_bits b) {
    return scale_special(a, b, false);
}

double_bits double_divide_special(double_bits a, double_bits b) {
    return scale_special(a, b, true);
}
