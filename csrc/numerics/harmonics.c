#include "numerics/harmonics.h"

#include "lodestar_config.h"
#include "numerics/elementary.h"
#include "numerics/wide_internal.h"

/* A build that never asks for a higher degree may define this, to save four bytes of stack each. */
#ifndef FSW_HIGHEST_DEGREE_USED
#define FSW_HIGHEST_DEGREE_USED FSW_HARMONICS_MAX_DEGREE
#endif

enum { SUMS = 6 };

/* Each lane of a batch is for another position. */
typedef struct {
    fsw_batch real;
    fsw_batch imaginary;
} complex_batch;

/* The series, and its slopes by the radius, by the height above the equator and by x + i y. */
typedef struct {
    complex_batch value;
    complex_batch by_radius;
    complex_batch by_up;
    complex_batch by_z;
} harmonic_sums;

/* One step of Horner's rule, sum * z + (cosine - i sine). */
static complex_batch horner(complex_batch sum, complex_batch z, fsw_batch cosine, fsw_batch sine) {
    return (complex_batch){sum.real * z.real - sum.imaginary * z.imaginary + cosine,
                           sum.real * z.imaginary + sum.imaginary * z.real - sine};
}

/* The sums over degree for order m, of its cosine and its sine terms: for the value, and for the
 * radial and polar slopes. `weighted` holds (n - m + 1) q_nm, which is also half the slope of the
 * next lower order's polynomial. It comes with that of order m + 1. */
static void sum_order(const fsw_harmonic_term *terms, int32_t m, int32_t degree, fsw_batch twice_up,
                      fsw_batch inverse_square, fsw_batch *restrict weighted,
                      fsw_batch sums[restrict SUMS]) {
    const fsw_harmonic_term *term = &terms[m * (m + 3) / 2];
    fsw_batch older = FSW_SPREAD(0.0F);
    fsw_batch old = FSW_SPREAD(1.0F);
    float weight = 1.0F;
    sums[0] = sums[2] = FSW_SPREAD(term->cosine);
    sums[1] = sums[3] = FSW_SPREAD(term->sine);
    sums[4] = sums[5] = older;
    weighted[m] = old;
    for (int32_t n = m + 1; n <= degree; n++) {
        term += n;
        const fsw_batch q = twice_up * old - FSW_RECURSION(term, n, m) * inverse_square * older;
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
enum { COSINE, SINE, RECURSION };

/* One member, by its place, of the eight terms that follow `before`. Blends are cheaper than moves
 * between lanes, so they are left where they fall: the lanes hold terms 2, 5, 0, 3, 6, 1, 4 and 7.
 * The read starts two floats early, so that it ends with the last one wanted. */
__attribute__((target("avx2"))) static fsw_lanes of_eight(const fsw_harmonic_term *before,
                                                          int32_t member) {
    const fsw_lanes *row = (const fsw_lanes *)((const float *)before + 1 + member);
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
        const fsw_lanes cosine = of_eight(term - 1, COSINE);
        const fsw_lanes sine = of_eight(term - 1, SINE);
        fsw_lanes q = twice_up * old - of_eight(term - 1, RECURSION) * inverse_square * older;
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

/* What sum_orders does, for a batch that holds one position throughout. The lanes are then free to
 * take Horner's four sums. */
__attribute__((target("avx2"))) static harmonic_sums
sum_orders_wide(const fsw_harmonic_term *terms, int32_t degree, complex_batch z, fsw_batch twice_up,
                fsw_batch inverse_square) {
    static const uint8_t LANE_OF[FSW_LANES] = {2, 5, 0, 3, 6, 1, 4, 7};
    fsw_batch real = {0.0F};
    fsw_batch imaginary = {0.0F};
    for (int32_t m = degree; m >= 0;) {
        const int32_t top = m == degree ? m : m + 1;
        const int32_t first = top < FSW_LANES ? 0 : top - (FSW_LANES - 1);
        fsw_lanes sums[SUMS];
        sum_eight_orders(terms, first, degree, twice_up[0], inverse_square[0], sums);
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
#define SUM_IN(lane)                                                                               \
    {                                                                                              \
        FSW_SPREAD(real[lane]), FSW_SPREAD(imaginary[lane])                                        \
    }
    return (harmonic_sums){SUM_IN(0), SUM_IN(1), SUM_IN(2), SUM_IN(3)};
}
#endif

static harmonic_sums sum_orders(const fsw_harmonic_term *terms, int32_t degree, int32_t positions,
                                complex_batch z, fsw_batch twice_up, fsw_batch inverse_square) {
#ifdef FSW_MAY_HAVE_AVX2
    if (positions == 1 && degree >= FSW_LANES - 1 && __builtin_cpu_supports("avx2")) {
        return sum_orders_wide(terms, degree, z, twice_up, inverse_square);
    }
#else
    (void)positions;
#endif
    harmonic_sums sum = {0};
    fsw_batch weighted[FSW_HIGHEST_DEGREE_USED + 1];
    for (int32_t m = degree; m >= 0; m--) {
        fsw_batch sums[SUMS];
        sum_order(terms, m, degree, twice_up, inverse_square, weighted, sums);
        sum.by_z = horner(sum.by_z, z, sum.value.real, -sum.value.imaginary);
        sum.value = horner(sum.value, z, sums[0], sums[1]);
        sum.by_radius =
            horner(sum.by_radius, z, sums[2] + (float)m * sums[0], sums[3] + (float)m * sums[1]);
        sum.by_up = horner(sum.by_up, z, sums[4], sums[5]);
    }
    return sum;
}

/* The first `count` lanes are wanted. */
static inline void batch_gradient(const fsw_harmonic_term *terms, int32_t degree, int32_t count,
                                  const fsw_batch position[3], float *gradients) {
    const fsw_batch inverse_square =
        1.0F / (position[0] * position[0] + position[1] * position[1] + position[2] * position[2]);
    const complex_batch z = {position[0] * inverse_square, position[1] * inverse_square};
    const fsw_batch twice_up = 2.0F * position[2] * inverse_square;
    const harmonic_sums sum = sum_orders(terms, degree, count, z, twice_up, inverse_square);

    const fsw_batch sideways[3] = {sum.by_z.real, -sum.by_z.imaginary, 2.0F * sum.by_up.real};
    const fsw_batch radial = sum.by_radius.real + inverse_square * (position[0] * sideways[0] +
                                                                    position[1] * sideways[1] +
                                                                    position[2] * sideways[2]);
    for (int32_t lane = 0; lane < count; lane++) {
        const float inverse_cube =
            FSW_LANE(inverse_square, lane) * fsw_sqrtf(FSW_LANE(inverse_square, lane));
        for (int axis = 0; axis < 3; axis++) {
            *gradients++ = inverse_cube * FSW_LANE(sideways[axis] - radial * position[axis], lane);
        }
    }
}

void fsw_harmonic_gradient(const fsw_harmonic_term *terms, int32_t degree, const float position[3],
                           float gradient[3]) {
#ifdef FSW_DESKTOP
    const fsw_batch spread[3] = {FSW_SPREAD(position[0]), FSW_SPREAD(position[1]),
                                 FSW_SPREAD(position[2])};
    batch_gradient(terms, degree, 1, spread, gradient);
#else
    batch_gradient(terms, degree, 1, position, gradient);
#endif
}

void fsw_harmonic_four_gradients(const fsw_harmonic_term *terms, int32_t degree,
                                 const float positions[12], float gradients[12]) {
#ifdef FSW_DESKTOP
    fsw_batch by_axis[3];
    for (int32_t k = 0; k < 12; k++) {
        by_axis[k % 3][k / 3] = positions[k];
    }
    batch_gradient(terms, degree, 4, by_axis, gradients);
#else
    for (int32_t first = 0; first < 12; first += 3) {
        fsw_harmonic_gradient(terms, degree, &positions[first], &gradients[first]);
    }
#endif
}
