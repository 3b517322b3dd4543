#include "numerics/harmonics.h"

#include "numerics/elementary.h"

/* A build that never asks for a higher degree may define this, to save four bytes of stack each. */
#ifndef FSW_HIGHEST_DEGREE_USED
#define FSW_HIGHEST_DEGREE_USED FSW_HARMONICS_MAX_DEGREE
#endif

typedef struct {
    float real;
    float imaginary;
} complex_float;

/* One step of Horner's rule, sum * z + (cosine - i sine). */
static complex_float horner(complex_float sum, complex_float z, float cosine, float sine) {
    return (complex_float){sum.real * z.real - sum.imaginary * z.imaginary + cosine,
                           sum.real * z.imaginary + sum.imaginary * z.real - sine};
}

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
    /* (n - m + 1) q_nm, which is also half the slope of the next lower order's polynomial. */
    float weighted[FSW_HIGHEST_DEGREE_USED + 1];

    for (int32_t m = degree; m >= 0; m--) {
        const fsw_harmonic_term *term = &terms[m * (m + 3) / 2];
        float sums[6] = {term->cosine, term->sine, term->cosine, term->sine, 0.0F, 0.0F};
        float older = 0.0F;
        float old = 1.0F;
        float weight = 1.0F;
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
