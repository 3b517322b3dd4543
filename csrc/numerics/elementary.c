#include "numerics/elementary.h"

#include "numerics/bits_internal.h"
#include "numerics/ieee.h"
#include "numerics/libgcc_internal.h"

_Static_assert(sizeof 1.0 == sizeof(double),
               "Lodestar needs IEEE arithmetic: remove -fsingle-precision-constant");

/* The square root's instruction, and the class of its registers, where there is one. IEEE 754 fixes
 * its result. The compiler's own function would call the C library's sqrt, to set errno. */
#ifdef __GNUC__
#if defined(__x86_64__)
#define DOUBLE_ROOT(x) __asm__("sqrtsd %0, %0" : "+x"(x))
#define FLOAT_ROOT(x) __asm__("sqrtss %0, %0" : "+x"(x))
#elif defined(__aarch64__)
#define DOUBLE_ROOT(x) __asm__("fsqrt %d0, %d0" : "+w"(x))
#define FLOAT_ROOT(x) __asm__("fsqrt %s0, %s0" : "+w"(x))
#elif defined(__ARM_FP) && !defined(__SOFTFP__)
#define FLOAT_ROOT(x) __asm__("vsqrt.f32 %0, %0" : "+t"(x))
#if __ARM_FP & 8
#define DOUBLE_ROOT(x) __asm__("vsqrt.f64 %P0, %P0" : "+w"(x))
#endif
#elif defined(__riscv_fsqrt) && defined(__riscv_flen)
#define FLOAT_ROOT(x) __asm__("fsqrt.s %0, %0" : "+f"(x))
#if __riscv_flen >= 64
#define DOUBLE_ROOT(x) __asm__("fsqrt.d %0, %0" : "+f"(x))
#endif
#endif
#endif

#define HIDDEN_BIT (1ULL << 52U)
#define EXPONENT_BIAS 1023

/* ln 2 in two parts; the first is short enough that its product with an exponent is exact. */
static const double LN2_HIGH = 0x1.62e42feep-1;
static const double LN2_LOW = 0x1.a39ef35793c76p-33;

#ifdef FSW_MENDS_LIBGCC
/* The run-time ABI passes a double in the registers of a 64-bit integer. */
#define CALLED_BY_THE_COMPILER __attribute__((used, externally_visible, noinline))
CALLED_BY_THE_COMPILER uint64_t fsw_mended_add(uint64_t a, uint64_t b);
CALLED_BY_THE_COMPILER uint64_t fsw_mended_subtract(uint64_t a, uint64_t b);
uint64_t fsw_libgcc_add(uint64_t a, uint64_t b) __asm__("__adddf3");

/* For opposite signs, and exponents that differ by 33. It works with ten bits below the last. */
__attribute__((noinline)) static uint64_t add_33_apart(uint64_t larger, uint64_t smaller) {
    if (larger << 1U >> 53U == 0x7FFU || smaller << 1U >> 53U == 0U) {
        return fsw_libgcc_add(larger, smaller);
    }
    const uint64_t fraction = HIDDEN_BIT - 1U;
    const uint64_t part = ((smaller & fraction) | HIDDEN_BIT) >> 23U | (smaller << 41U != 0U);
    uint64_t difference = (((larger & fraction) | HIDDEN_BIT) << 10U) - part;
    uint64_t sign_and_exponent = (larger & ~fraction) - HIDDEN_BIT;
    if (difference < HIDDEN_BIT << 10U) {
        difference <<= 1U;
        sign_and_exponent -= HIDDEN_BIT;
    }
    return sign_and_exponent + ((difference + 511U + (difference >> 10U & 1U)) >> 10U);
}

uint64_t fsw_mended_add(uint64_t a, uint64_t b) {
    /* Of the sign and the exponent together, so it is 33 with the sign's bit set. */
    const uint32_t apart = ((uint32_t)(a >> 52U) - (uint32_t)(b >> 52U)) & 0xFFFU;
    if ((apart == 0x800U + 33U || apart == 0x800U - 33U) && (a ^ b) >> 63U != 0U) {
        return apart > 0x800U ? add_33_apart(a, b) : add_33_apart(b, a);
    }
    return fsw_libgcc_add(a, b);
}

uint64_t fsw_mended_subtract(uint64_t a, uint64_t b) {
    return fsw_mended_add(a, b ^ 1ULL << 63U);
}
#endif

bool fsw_is_finite(double x) {
    return ((fsw_double_bits(x) >> 52U) & 0x7FFU) != 0x7FFU;
}

bool fsw_is_finitef(float x) {
    return ((fsw_float_bits(x) >> 23U) & 0xFFU) != 0xFFU;
}

double fsw_abs(double x) {
    return fsw_double_from_bits(fsw_double_bits(x) & ~(1ULL << 63U));
}

float fsw_absf(float x) {
    return fsw_float_from_bits(fsw_float_bits(x) & 0x7FFFFFFFU);
}

double fsw_floor(double x) {
    if (!(fsw_abs(x) < 0x1p52)) {
        return x;
    }
    const double truncated = (double)(int64_t)x;
    return truncated > x ? truncated - 1.0 : truncated;
}

double fsw_clamp(double x, double low, double high) {
    if (x > high) {
        return high;
    }
    return x >= low ? x : low;
}

float fsw_minf(float first, float second) {
    return first < second ? first : second;
}

float fsw_maxf(float first, float second) {
    return first > second ? first : second;
}

float fsw_clampf(float x, float low, float high) {
    return x > low ? fsw_minf(x, high) : low;
}

/* Splits a positive finite x into a 53-bit integer and the exponent of its leading bit. */
static uint64_t split(double x, int32_t *exponent) {
    const bool subnormal = fsw_double_bits(x) < HIDDEN_BIT;
    const uint64_t bits = fsw_double_bits(subnormal ? x * 0x1p54 : x);
    *exponent = (int32_t)(bits >> 52U) - EXPONENT_BIAS - (subnormal ? 54 : 0);
    return (bits & (HIDDEN_BIT - 1U)) | HIDDEN_BIT;
}

static double power_of_two(int32_t exponent) {
    return fsw_double_from_bits((uint64_t)(exponent + EXPONENT_BIAS) << 52U);
}

double fsw_sqrt_by_digits(double x) {
    if (!(x > 0.0) || !fsw_is_finite(x)) {
        return x < 0.0 ? fsw_nan() : x;
    }
    int32_t exponent;
    uint64_t remainder = split(x, &exponent) << 1U;
    if (exponent % 2 != 0) {
        remainder <<= 1U;
        exponent -= 1;
    }
    uint64_t twice_root = 0;
    for (uint64_t digit = HIDDEN_BIT << 1U; digit != 0U; digit >>= 1U) {
        if (twice_root + digit <= remainder) {
            remainder -= twice_root + digit;
            twice_root += digit << 1U;
        }
        remainder <<= 1U;
    }
    /* A root is never half-way between two doubles, so one extra digit settles the rounding. */
    const uint64_t rounded = (twice_root + 2U) >> 2U;
    return fsw_double_from_bits(fsw_double_bits(power_of_two(exponent / 2)) + rounded - HIDDEN_BIT);
}

float fsw_sqrtf_by_digits(float x) {
    const uint32_t hidden_bit = 1U << 23U;
    const uint32_t bits = fsw_float_bits(x);
    if (bits < hidden_bit || bits >= 0x7F800000U) {
        return (float)fsw_sqrt_by_digits((double)x);
    }
    const uint32_t biased_exponent = bits >> 23U;
    uint32_t remainder = ((bits & (hidden_bit - 1U)) | hidden_bit) << (2U - biased_exponent % 2U);
    uint32_t twice_root = 0;
    for (uint32_t digit = hidden_bit << 1U; digit != 0U; digit >>= 1U) {
        if (twice_root + digit <= remainder) {
            remainder -= twice_root + digit;
            twice_root += digit << 1U;
        }
        remainder <<= 1U;
    }
    const uint32_t rounded = (twice_root + 2U) >> 2U;
    return fsw_float_from_bits((((biased_exponent + 127U) / 2U) << 23U) + rounded - hidden_bit);
}

double fsw_sqrt(double x) {
#ifdef DOUBLE_ROOT
    DOUBLE_ROOT(x);
    return x;
#else
    return fsw_sqrt_by_digits(x);
#endif
}

float fsw_sqrtf(float x) {
#ifdef FLOAT_ROOT
    FLOAT_ROOT(x);
    return x;
#else
    return fsw_sqrtf_by_digits(x);
#endif
}

float fsw_hypotf(float x, float y) {
    return y == 0.0F ? fsw_absf(x) : fsw_sqrtf(x * x + y * y);
}

double fsw_exp(double x) {
    static const double INVERSE_FACTORIALS[] = {1.0 / 6227020800,
                                                1.0 / 479001600,
                                                1.0 / 39916800,
                                                1.0 / 3628800,
                                                1.0 / 362880,
                                                1.0 / 40320,
                                                1.0 / 5040,
                                                1.0 / 720,
                                                1.0 / 120,
                                                1.0 / 24,
                                                1.0 / 6,
                                                0.5,
                                                1.0,
                                                1.0};
    if (!(fsw_abs(x) < 750.0)) {
        return x < 0.0 ? 0.0 : x * 0x1p1023;
    }
    const double halvings = fsw_floor(x * (1.0 / 0.6931471805599453) + 0.5);
    const double rest = (x - halvings * LN2_HIGH) - halvings * LN2_LOW;
    double sum = 0.0;
    for (uint32_t k = 0; k < sizeof INVERSE_FACTORIALS / sizeof(double); k++) {
        sum = sum * rest + INVERSE_FACTORIALS[k];
    }
    /* Two factors, since one alone may lie outside the range of a double. */
    const int32_t exponent = (int32_t)halvings;
    return sum * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2);
}

double fsw_log(double x) {
    static const double INVERSE_ODDS[] = {1.0 / 21, 1.0 / 19, 1.0 / 17, 1.0 / 15, 1.0 / 13,
                                          1.0 / 11, 1.0 / 9,  1.0 / 7,  1.0 / 5,  1.0 / 3};
    if (!(x > 0.0) || !fsw_is_finite(x)) {
        return x <= 0.0 ? fsw_nan() : x;
    }
    int32_t exponent;
    double mantissa = fsw_double_from_bits(split(x, &exponent) + fsw_double_bits(0.5));
    if (mantissa > 1.4142135623730951) {
        mantissa *= 0.5;
        exponent += 1;
    }
    /* ln m = 2 artanh((m - 1) / (m + 1)) */
    const double ratio = (mantissa - 1.0) / (mantissa + 1.0);
    const double square = ratio * ratio;
    double tail = 0.0;
    for (uint32_t k = 0; k < sizeof INVERSE_ODDS / sizeof(double); k++) {
        tail = (tail + INVERSE_ODDS[k]) * square;
    }
    return exponent * LN2_HIGH + (2.0 * (ratio + ratio * tail) + exponent * LN2_LOW);
}

double fsw_pow(double positive_base, double exponent) {
    return fsw_exp(exponent * fsw_log(positive_base));
}

double fsw_cbrt(double x) {
    if (x == 0.0 || !fsw_is_finite(x)) {
        return x;
    }
    const double size = fsw_pow(fsw_abs(x), 1.0 / 3);
    const double root = x < 0.0 ? -size : size;
    return root + (x / (root * root) - root) * (1.0 / 3);
}
