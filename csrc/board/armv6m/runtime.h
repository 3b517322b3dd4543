// What a compiler calls for operations that ARMv6-M lacks (the ARM run-time ABI).
// Results are IEEE 754, rounded to nearest even, subnormals included.
// Without an FPU, a float travels as its bits.
#ifndef BOARD_RUNTIME_H
#define BOARD_RUNTIME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))

typedef uint32_t float_bits;
typedef uint64_t double_bits;
// A vector of 16 bytes is the one C type that returns in r0 to r3.
typedef uint64_t quotient_and_remainder __attribute__((vector_size(16)));

#define TOP_BIT 0x80000000u
#define FLOAT_INFINITY 0x7F800000u
#define FLOAT_NAN 0x7FC00000u
#define DOUBLE_SIGN 0x8000000000000000u
#define DOUBLE_INFINITY 0x7FF0000000000000u
#define DOUBLE_NAN 0x7FF8000000000000u
#define DOUBLE_LEADING_ONE 0x0010000000000000u

double_bits __aeabi_dadd(double_bits a, double_bits b);
double_bits __aeabi_dmul(double_bits a, double_bits b);
double_bits __aeabi_ddiv(double_bits a, double_bits b);
double_bits __aeabi_f2d(float_bits value);
float_bits __aeabi_d2f(double_bits value);

// The assembly files call these with the operands that they do not handle.
float_bits float_add_rare(float_bits a, float_bits b);
float_bits float_multiply_rare(float_bits a, float_bits b);
double_bits double_add_rare(double_bits larger, double_bits smaller);
double_bits double_multiply_special(double_bits a, double_bits b);
double_bits double_divide_special(double_bits a, double_bits b);

INLINE uint32_t high_word(uint64_t value) {
    return (uint32_t)(value >> 32);
}

INLINE uint64_t join_words(uint32_t high, uint32_t low) {
    return (uint64_t)high << 32 | low;
}

// The processor gives only the low half of a product.
INLINE uint64_t wide_product(uint32_t a, uint32_t b) {
    uint32_t lowest = (a & 0xFFFFu) * (b & 0xFFFFu);
    // Clang would recognise the whole, and call __aeabi_lmul for it.
    __asm__("" : "+l"(lowest));
    const uint32_t first = (a >> 16) * (b & 0xFFFFu) + (lowest >> 16);
    const uint32_t second = (a & 0xFFFFu) * (b >> 16) + (first & 0xFFFFu);
    return join_words((a >> 16) * (b >> 16) + (first >> 16) + (second >> 16), a * b);
}

// For a divisor that starts with the 16 bits `top`: 2^31 / top, too small by under 2^-13 of it.
// Two Newton steps from a straight line; every truncation errs low.
INLINE uint32_t reciprocal(uint32_t top) {
    const uint32_t above = top + 1;
    uint32_t estimate = 92521u - (above * 61681u >> 16);
    estimate = estimate * ((0u - above * estimate) >> 16) >> 15;
    return estimate * ((0u - above * estimate) >> 16) >> 15;
}

// Rounds a significand with its leading one at bit 31, for a biased exponent of 1 to 254.
// A carry out of the fraction raises the exponent, up to infinity.
INLINE float_bits round_float(uint32_t sign, uint32_t exponent, uint32_t significand) {
    const uint32_t truncated = sign + ((exponent - 1) << 23) + (significand >> 8);
    if (!(significand & 0x80u)) {
        return truncated;
    }
    return (significand << 25) ? truncated + 1 : (truncated + 1) & ~1u;
}

// Shifts right, and sets the lowest bit if any one was lost: all that rounding needs of them.
uint64_t shift_right_sticky(uint64_t value, uint32_t count);
// Rounds significand x 2^(exponent - 1023 - 63), whatever its size. `sign` is 0 or TOP_BIT.
double_bits round_double(uint32_t sign, int32_t exponent, uint64_t significand);

#endif
