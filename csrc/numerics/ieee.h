/* Stops a compilation whose arithmetic is not plain IEEE 754. The core's results would change, and
 * its tests for NaN, which keep bad input out, could be optimised away. */
#ifndef FSW_NUMERICS_IEEE_H
#define FSW_NUMERICS_IEEE_H

#include <float.h>
#include <limits.h>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST)
#error "Lodestar needs IEEE arithmetic: remove -ffast-math, -Ofast or /fp:fast"
#elif defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "Lodestar needs IEEE arithmetic: remove -ffinite-math-only"
#elif defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__)
#error "Lodestar needs IEEE arithmetic: remove -funsafe-math-optimizations and its parts"
#endif

/* 16 and 32 say only how types narrower than float are evaluated. */
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16 &&                   \
    FLT_EVAL_METHOD != 32
#error "Lodestar needs IEEE arithmetic without excess precision: on x86, use -msse2 -mfpmath=sse"
#endif

#if DBL_MANT_DIG != 53 || FLT_MANT_DIG != 24 || INT_MAX < 2147483647
#error "Lodestar needs a 64-bit double, a 32-bit float and a 32-bit int"
#endif

#endif
