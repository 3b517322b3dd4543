#include "numerics/harmonics.h"

#include "lodestar_config.h"
#include "numerics/elementary.h"
#include "numerics/wide_internal.h"

/* A build that never asks for a higher degree may define this, to save four bytes of stack each. */
#ifndef FSW_HIGHEST_DEGREE_USED
#define FSW_HIGHEST_DEGREE_USED FSW_HARMONICS_MAX_DEGREE
#endif

enum { SUMS = 6 };

typedef struct {
    float real;
    float imaginary;
} complex_float;

/* One step of Horner's rule, sum * z + (cosine - i sine). */
static complex_float horner(complex_float sum, complex_float z, float cosine, float sine) {
    return (complex_float){sum.real * z.real - sum.imaginary * z.imaginary + cosine,
                           sum.real * z.imaginary + sum.imaginary * z.real - sine};
}

/* The sums over degree for order m, of its cosine and its sine terms: for the value, and for the
 * radial and polar slopes. `weighted` holds (n - m + 1) q_nm, which is also half the slope of the
 * next lower order's polynomial. It comes with that of order m + 1. */
static void sum_order(const fsw_harmonic_term *terms, int32_t m, int32_t degree, float twice_up,
                      float inverse_square, float *weighted, float sums[SUMS]) {
    const fsw_harmonic_term *term = &terms[m * (m + 3) / 2];
    float older = 0.0F;
    float old = 1.0F;
    float weight = 1.0F;
    sums[0] = sums[2] = term->cosine;
    sums[1] = sums[3] = term->sine;
    sums[4] = sums[5] = 0.0F;
    weighted[m] = 1.0F;
    for (int32_t n = m + 1; n <= degree; n++) {
        term += n;
        const float q = twice_up * old - FSW_RECURSION(term, n, m) * inverse_square * older;
        older = old;
        old = q;
        sums[4] += term->cosine * weighted[n];
        sums[5] += term->sine * weighted[n];
        weight += 1.0F;
        weighted[n] = weight * q;
        sums[0] += term->cosine * q;
        sums[1] += term->sine * q;
        sums[2] += term->cosine * weighted[n];
        sums[3] += term->sine * weighted[n];
    }
}

#ifdef FSW_MAY_HAVE_AVX2
#define PICK __builtin_shufflevector

/* The same sums for eight orders from `first`, a lane each. A lane's polynomial is zero until the
 * degree reaches its order. The last lane lacks the order above it, so its polar slope is zero. */
__attribute__((target("avx2"))) static void
sum_eight_orders(const fsw_harmonic_term *terms, int32_t first, int32_t degree, float twice_up,
                 float inverse_square, float by_order[SUMS][FSW_HARMONICS_MAX_DEGREE + 1]) {
    static const float STARTS[2 * FSW_LANES] = {[FSW_LANES] = 1.0F};
    const fsw_lanes zeros = {0.0F};
    fsw_lanes sums[SUMS];
    sums[0] = sums[1] = sums[2] = sums[3] = sums[4] = sums[5] = zeros;
    fsw_lanes older = zeros;
    fsw_lanes old = zeros;
    fsw_lanes weight = {0.0F, -1.0F, -2.0F, -3.0F, -4.0F, -5.0F, -6.0F, -7.0F};
    const fsw_harmonic_term *term = &terms[first * (first + 3) / 2];
    for (int32_t n = first; n <= degree; n++, term += n) {
        /* Every third float of eight terms: two blends gather them, and a third step sorts them. */
        const fsw_lanes *row = (const fsw_lanes *)term;
        fsw_lanes cosine = PICK(row[0], row[1], 0, 9, 2, 3, 12, 5, 6, 15);
        fsw_lanes sine = PICK(row[0], row[1], 0, 1, 10, 3, 4, 13, 6, 7);
        fsw_lanes recursion = PICK(row[0], row[1], 8, 1, 2, 11, 4, 5, 14, 7);
        cosine = PICK(cosine, row[2], 0, 1, 10, 3, 4, 13, 6, 7);
        sine = PICK(sine, row[2], 8, 1, 2, 11, 4, 5, 14, 7);
        recursion = PICK(recursion, row[2], 0, 9, 2, 3, 12, 5, 6, 15);
        cosine = PICK(cosine, cosine, 0, 3, 6, 1, 4, 7, 2, 5);
        sine = PICK(sine, sine, 1, 4, 7, 2, 5, 0, 3, 6);
        recursion = PICK(recursion, recursion, 2, 5, 0, 3, 6, 1, 4, 7);

        fsw_lanes q = twice_up * old - recursion * inverse_square * older;
        if (n - first < FSW_LANES) {
            q += *(const fsw_lanes *)&STARTS[FSW_LANES - (n - first)];
        }
        older = old;
        old = q;
        weight += 1.0F;
        const fsw_lanes weighted = weight * q;
        const fsw_lanes above = PICK(weighted, zeros, 1, 2, 3, 4, 5, 6, 7, 8);
        sums[0] += cosine * q;
        sums[1] += sine * q;
        sums[2] += cosine * weighted;
        sums[3] += sine * weighted;
        sums[4] += cosine * above;
        sums[5] += sine * above;
    }
    for (int32_t k = 0; k < SUMS; k++) {
        *(fsw_lanes *)&by_order[k][first] = sums[k];
    }
}

/* False if the processor lacks AVX2, or the degree is too low to fill the lanes. */
static bool sum_all_orders(const fsw_harmonic_term *terms, int32_t degree, float twice_up,
                           float inverse_square,
                           float by_order[SUMS][FSW_HARMONICS_MAX_DEGREE + 1]) {
    const int32_t last = degree - (FSW_LANES - 1);
    if (last < 0 || !__builtin_cpu_supports("avx2")) {
        return false;
    }
    /* Each group does the last order of the one before it again. */
    for (int32_t first = 0; first < degree; first += FSW_LANES - 1) {
        sum_eight_orders(terms, first < last ? first : last, degree, twice_up, inverse_square,
                         by_order);
    }
    return true;
}
#endif

void fsw_harmonic_gradient(const fsw_harmonic_term *terms, int32_t degree, const float position[3],
                           float gradient[3]) {
    const float inverse_square =
        1.0F / (position[0] * position[0] + position[1] * position[1] + position[2] * position[2]);
    const complex_float z = {position[0] * inverse_square, position[1] * inverse_square};
    const float twice_up = 2.0F * position[2] * inverse_square;
    complex_float value = {0};
    complex_float by_z = {0};
    complex_float by_up = {0};
    complex_float by_radius = {0};
    float weighted[FSW_HIGHEST_DEGREE_USED + 1];
#ifdef FSW_MAY_HAVE_AVX2
    float by_order[SUMS][FSW_HARMONICS_MAX_DEGREE + 1];
    const bool are_summed = sum_all_orders(terms, degree, twice_up, inverse_square, by_order);
#endif

    for (int32_t m = degree; m >= 0; m--) {
        float sums[SUMS];
#ifdef FSW_MAY_HAVE_AVX2
        if (are_summed) {
            for (int32_t k = 0; k < SUMS; k++) {
                sums[k] = by_order[k][m];
            }
        } else
#endif
        {
            sum_order(terms, m, degree, twice_up, inverse_square, weighted, sums);
        }
        by_z = horner(by_z, z, value.real, -value.imaginary);
        value = horner(value, z, sums[0], sums[1]);
        by_radius =
            horner(by_radius, z, sums[2] + (float)m * sums[0], sums[3] + (float)m * sums[1]);
        by_up = horner(by_up, z, sums[4], sums[5]);
    }

    const float sideways[3] = {by_z.real, -by_z.imaginary, 2.0F * by_up.real};
    const float radial =
        by_radius.real + inverse_square * (position[0] * sideways[0] + position[1] * sideways[1] +
                                           position[2] * sideways[2]);
    const float inverse_cube = inverse_square * fsw_sqrtf(inverse_square);
    for (int axis = 0; axis < 3; axis++) {
        gradient[axis] = inverse_cube * (sideways[axis] - radial * position[axis]);
    }
}
