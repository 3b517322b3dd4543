// Single precision. Rare operands and results go through double precision, which has enough
// digits that rounding twice gives the same bits as rounding once.
#include "board/armv6m/runtime.h"

#define BIAS 127u

INLINE uint32_t exponent_of(float_bits value) {
    return value << 1 >> 24;
}

INLINE bool is_normal(uint32_t exponent) {
    return exponent - 1 < 254;
}

// With the leading one at bit 31.
INLINE uint32_t significand_of(float_bits value) {
    return value << 8 | TOP_BIT;
}

float_bits float_add_rare(float_bits a, float_bits b) {
    return __aeabi_d2f(__aeabi_dadd(__aeabi_f2d(a), __aeabi_f2d(b)));
}

float_bits float_multiply_rare(float_bits a, float_bits b) {
    if ((a << 1 == 0 && exponent_of(b) < 255) || (b << 1 == 0 && exponent_of(a) < 255)) {
        return (a ^ b) & TOP_BIT;
    }
    return __aeabi_d2f(__aeabi_dmul(__aeabi_f2d(a), __aeabi_f2d(b)));
}

__attribute__((noinline)) static float_bits divide_rare(float_bits a, float_bits b) {
    return __aeabi_d2f(__aeabi_ddiv(__aeabi_f2d(a), __aeabi_f2d(b)));
}

// Long division by digits of 10 bits. A digit may be one too small, which the next makes good.
float_bits __aeabi_fdiv(float_bits a, float_bits b) {
    const uint32_t exponent = exponent_of(a) - exponent_of(b) + BIAS;
    if (!is_normal(exponent_of(a)) || !is_normal(exponent_of(b)) || exponent - 2 >= 253) {
        return divide_rare(a, b);
    }
    const uint32_t divisor = significand_of(b) >> 8;
    const uint32_t inverse = reciprocal(divisor >> 8);
    uint32_t remainder = significand_of(a) >> 8;
    uint32_t quotient = 0;
    for (int step = 0; step < 3; step++) {
        const uint32_t digit = (remainder >> 9) * inverse >> 20;
        remainder = (remainder << 10) - digit * divisor;
        quotient = (quotient << 10) + digit;
    }
    if (remainder >= divisor) {
        remainder -= divisor;
        quotient++;
    }
    quotient = quotient << 1 | (remainder != 0);
    if (quotient & TOP_BIT) {
        return round_float((a ^ b) & TOP_BIT, exponent, quotient);
    }
    return round_float((a ^ b) & TOP_BIT, exponent - 1, quotient << 1);
}
