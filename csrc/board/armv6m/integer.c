// Integer division, and 64-bit products and shifts. Division by zero gives 0 and the numerator.
#include "board/armv6m/runtime.h"

// The quotient is the low word and the remainder the high one, so this serves both entry points.
uint64_t __aeabi_uidivmod(uint32_t numerator, uint32_t divisor) {
    // GCC at -Os divides even where a divisor can only be one of a few powers of two.
    if (divisor != 0 && (divisor & (divisor - 1)) == 0) {
        const uint32_t remainder = numerator & (divisor - 1);
        for (; divisor > 1; divisor >>= 1) {
            numerator >>= 1;
        }
        return join_words(remainder, numerator);
    }
    uint32_t quotient = 0;
    uint32_t place = divisor != 0;
    for (; place != 0 && divisor <= numerator >> 4; place <<= 4) {
        divisor <<= 4;
    }
    for (; place != 0 && divisor <= numerator >> 1; place <<= 1) {
        divisor <<= 1;
    }
    for (; place != 0; place >>= 1, divisor >>= 1) {
        if (numerator >= divisor) {
            numerator -= divisor;
            quotient |= place;
        }
    }
    return join_words(numerator, quotient);
}
uint64_t __aeabi_uidiv(uint32_t numerator, uint32_t divisor)
    __attribute__((alias("__aeabi_uidivmod")));

INLINE uint32_t negate_if(bool negative, uint32_t value) {
    return negative ? 0u - value : value;
}

uint64_t __aeabi_idivmod(int32_t numerator, int32_t divisor) {
    const uint64_t both = __aeabi_uidivmod(negate_if(numerator < 0, (uint32_t)numerator),
                                           negate_if(divisor < 0, (uint32_t)divisor));
    return join_words(negate_if(numerator < 0, high_word(both)),
                      negate_if((numerator < 0) != (divisor < 0), (uint32_t)both));
}
uint64_t __aeabi_idiv(int32_t numerator, int32_t divisor) __attribute__((alias("__aeabi_idivmod")));

quotient_and_remainder __aeabi_uldivmod(uint64_t numerator, uint64_t divisor) {
    uint64_t quotient = 0;
    int places = divisor != 0;
    for (; places != 0 && divisor <= numerator >> 8; places += 8) {
        divisor <<= 8;
    }
    for (; places != 0 && divisor <= numerator >> 1; places++) {
        divisor <<= 1;
    }
    for (; places > 0; places--, divisor >>= 1) {
        quotient <<= 1;
        if (numerator >= divisor) {
            numerator -= divisor;
            quotient |= 1;
        }
    }
    return (quotient_and_remainder){quotient, numerator};
}

INLINE uint64_t negate_long_if(bool negative, uint64_t value) {
    return negative ? 0u - value : value;
}

quotient_and_remainder __aeabi_ldivmod(int64_t numerator, int64_t divisor) {
    const quotient_and_remainder both =
        __aeabi_uldivmod(negate_long_if(numerator < 0, (uint64_t)numerator),
                         negate_long_if(divisor < 0, (uint64_t)divisor));
    return (quotient_and_remainder){negate_long_if((numerator < 0) != (divisor < 0), both[0]),
                                    negate_long_if(numerator < 0, both[1])};
}

uint64_t __aeabi_lmul(uint64_t a, uint64_t b) {
    const uint32_t crossed = high_word(a) * (uint32_t)b + (uint32_t)a * high_word(b);
    return wide_product((uint32_t)a, (uint32_t)b) + join_words(crossed, 0);
}

// Shifting by 1 and then by 31 - count keeps a count of 0 defined.
uint64_t __aeabi_llsl(uint64_t value, uint32_t count) {
    const uint32_t low = (uint32_t)value;
    if (count >= 32) {
        return join_words(low << (count - 32), 0);
    }
    return join_words(high_word(value) << count | low >> 1 >> (31 - count), low << count);
}

uint64_t __aeabi_llsr(uint64_t value, uint32_t count) {
    const uint32_t high = high_word(value);
    if (count >= 32) {
        return high >> (count - 32);
    }
    return join_words(high >> count, (uint32_t)value >> count | high << 1 << (31 - count));
}

uint64_t __aeabi_lasr(uint64_t value, uint32_t count) {
    return high_word(value) & TOP_BIT ? ~__aeabi_llsr(~value, count) : __aeabi_llsr(value, count);
}
