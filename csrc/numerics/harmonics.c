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

/* The series, and its slopes by the radius, by the height above the equator and by x + i y. */
typedef struct {
    complex_float value;
    complex_float by_radius;
    complex_float by_up;
    complex_float by_z;
} series;

/* One step of Horner's rule, sum * z + (cosine - i sine). */
static complex_float horner(complex_float sum, complex_float z, float cosine, float sine) {
    return (complex_float){sum.real * z.real - sum.imaginary * z.imaginary + cosine,
                           sum.real * z.imaginary + sum.imaginary * z.real - sine};
}

/* The sums over degree for order m, of its cosine and its sine terms: for the value, and for the
 * radial and polar slopes. `weighted` holds (n - m + 1) q_nm, which is also half the slope of the
 * next lower order's polynomial. It comes with that of order m + 1. */
static void sum_order(const fsw_harmonic_term *terms, int32_t m, int32_t degree, float twice_up,
                      float inverse_square, float *restrict weighted, float sums[restrict SUMS]) {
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

/* Every third float from here. Blends are cheaper than moves between lanes, so the eight are left
 * where they fall: the lanes hold those numbered 2, 5, 0, 3, 6, 1, 4 and 7. It reads
 * from two floats earlier, so that it ends with the last one wanted. */
__attribute__((target("avx2"))) static fsw_lanes every_third(const float *floats) {
    const fsw_lanes *row = (const fsw_lanes *)(floats - 2);
    const fsw_lanes five = PICK(row[0], row[1], 8, 1, 2, 11, 4, 5, 14, 7);
    return PICK(five, row[2], 0, 9, 2, 3, 12, 5, 6, 15);
}

/* The same sums for eight orders from `first`, a lane each. A lane's polynomial is zero until the
 * degree reaches its order. The last order lacks the one above it, so its polar slope is wrong. */
__attribute__((target("avx2"))) static void sum_eight_orders(const fsw_harmonic_term *terms,
                                                             int32_t first, int32_t degree,
                                                             float twice_up, float inverse_square,
                                                             fsw_lanes by_lane[SUMS]) {
    const fsw_lanes order = {2.0F, 5.0F, 0.0F, 3.0F, 6.0F, 1.0F, 4.0F, 7.0F};
    const fsw_harmonic_term *term = &terms[first * (first + 3) / 2];
    fsw_lanes older = {0.0F};
    fsw_lanes old = {0.0F, 0.0F, 1.0F};
    fsw_lanes weight = 1.0F - order;
    fsw_lanes sums[SUMS] = {term->cosine * old, term->sine * old, term->cosine * old,
                            term->sine * old};
    fsw_lanes start = old;
    for (int32_t n = first + 1; n <= degree; n++) {
        term += n;
        const fsw_lanes cosine = every_third(&term->cosine);
        const fsw_lanes sine = every_third(&term->sine);
        fsw_lanes q = twice_up * old - every_third(&term->recursion) * inverse_square * older;
        if (n - first < FSW_LANES) {
            start = PICK(start, start, 5, 6, 7, 0, 1, 2, 3, 4);
            q += start;
        }
        older = old;
        old = q;
        weight += 1.0F;
        const fsw_lanes weighted = weight * q;
        const fsw_lanes above = PICK(weighted, weighted, 3, 4, 5, 6, 7, 0, 1, 2);
        sums[0] += cosine * q;
        sums[1] += sine * q;
        sums[2] += cosine * weighted;
        sums[3] += sine * weighted;
        sums[4] += cosine * above;
        sums[5] += sine * above;
    }
    sums[2] += (order + (float)first) * sums[0];
    sums[3] += (order + (float)first) * sums[1];
    for (int32_t k = 0; k < SUMS; k++) {
        by_lane[k] = sums[k];
    }
}

/* What sum_orders does, with Horner's four sums side by side. */
__attribute__((target("avx2"))) static series sum_orders_wide(const fsw_harmonic_term *terms,
                                                              int32_t degree, complex_float z,
                                                              float twice_up,
                                                              float inverse_square) {
    static const uint8_t LANE_OF[FSW_LANES] = {2, 5, 0, 3, 6, 1, 4, 7};
    fsw_batch real = {0.0F};
    fsw_batch imaginary = {0.0F};
    for (int32_t m = degree; m >= 0;) {
        const int32_t top = m == degree ? m : m + 1;
        const int32_t first = top < FSW_LANES ? 0 : top - (FSW_LANES - 1);
        fsw_lanes sums[SUMS];
        sum_eight_orders(terms, first, degree, twice_up, inverse_square, sums);
        sums[4][FSW_LANES - 1] = sums[5][FSW_LANES - 1] = 0.0F;
        for (; m >= first; m--) {
            const int32_t lane = LANE_OF[m - first];
            const fsw_batch cosine = {sums[0][lane], sums[2][lane], sums[4][lane], real[0]};
            const fsw_batch sine = {sums[1][lane], sums[3][lane], sums[5][lane], -imaginary[0]};
            const fsw_batch next = real * z.real - imaginary * z.imaginary + cosine;
            imaginary = real * z.imaginary + imaginary * z.real - sine;
            real = next;
        }
    }
    return (series){{real[0], imaginary[0]},
                    {real[1], imaginary[1]},
                    {real[2], imaginary[2]},
                    {real[3], imaginary[3]}};
}
#endif

static series sum_orders(const fsw_harmonic_term *terms, int32_t degree, complex_float z,
                         float twice_up, float inverse_square) {
#ifdef FSW_MAY_HAVE_AVX2
    if (degree >= FSW_LANES - 1 && __builtin_cpu_supports("avx2")) {
        return sum_orders_wide(terms, degree, z, twice_up, inverse_square);
    }
#endif
    series sum = {0};
    float weighted[FSW_HIGHEST_DEGREE_USED + 1];
    for (int32_t m = degree; m >= 0; m--) {
        float sums[SUMS];
        sum_order(terms, m, degree, twice_up, inverse_square, weighted, sums);
        sum.by_z = horner(sum.by_z, z, sum.value.real, -sum.value.imaginary);
        sum.value = horner(sum.value, z, sums[0], sums[1]);
        sum.by_radius =
            horner(sum.by_radius, z, sums[2] + (float)m * sums[0], sums[3] + (float)m * sums[1]);
        sum.by_up = horner(sum.by_up, z, sums[4], sums[5]);
    }
    return sum;
}

void fsw_harmonic_gradient(const fsw_harmonic_term *terms, int32_t degree, const float position[3],
                           float gradient[3]) {
    const float inverse_square =
        1.0F / (position[0] * position[0] + position[1] * position[1] + position[2] * position[2]);
    const complex_float z = {position[0] * inverse_square, position[1] * inverse_square};
    const float twice_up = 2.0F * position[2] * inverse_square;
    const series sum = sum_orders(terms, degree, z, twice_up, inverse_square);

    const float sideways[3] = {sum.by_z.real, -sum.by_z.imaginary, 2.0F * sum.by_up.real};
    const float radial = sum.by_radius.real +
                         inverse_square * (position[0] * sideways[0] + position[1] * sideways[1] +
                                           position[2] * sideways[2]);
    const float inverse_cube = inverse_square * fsw_sqrtf(inverse_square);
    for (int axis = 0; axis < 3; axis++) {
        gradient[axis] = inverse_cube * (sideways[axis] - radial * position[axis]);
    }
}
