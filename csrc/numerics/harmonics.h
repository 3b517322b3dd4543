/* The gradient of an exterior spherical-harmonic series, finite at the poles (after Pines).
 *
 *   V = sum over n, m of r^-(n+1) Q_nm(z/r) (cosine Re + sine Im) ((x + i y) / r)^m
 *
 * Q_nm is the m-th derivative of the Legendre polynomial P_n, scaled to lead with (2 z/r)^(n-m).
 * That scale leaves one constant in the recursion, Q_n = 2 (z/r) Q_n-1 - recursion Q_n-2.
 * tools/harmonic_terms.py turns conventional coefficients into terms. */
#ifndef FSW_NUMERICS_HARMONICS_H
#define FSW_NUMERICS_HARMONICS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_HARMONICS_MAX_DEGREE = 70 };

/* The recursion's constant is a ratio of small integers. A Cortex-M with an FPU divides them in a
 * few cycles and gets the same bits, which saves it 3.4 kB of the gravity table. */
#if !(defined(__thumb2__) && defined(__ARM_FP))
typedef struct {
    float cosine;
    float sine;
    float recursion;
} fsw_harmonic_term;
#define FSW_TERM(cosine, sine, recursion) {cosine, sine, recursion}
#define FSW_RECURSION(term, n, m) ((term)->recursion)
#else
typedef struct {
    float cosine;
    float sine;
} fsw_harmonic_term;
#define FSW_TERM(cosine, sine, recursion) {cosine, sine}
#define FSW_RECURSION(term, n, m)                                                                  \
    ((n) > (m) + 1                                                                                 \
         ? (float)(4 * ((n) + (m) - 1) * ((n) - (m) - 1)) / (float)((2 * (n) - 1) * (2 * (n) - 3)) \
         : 0.0F)
#endif

/* Term (n, m) is at n (n + 1) / 2 + m, from n = 0. The position is in reference radii.
 * It takes about 18 float operations a term. */
void fsw_harmonic_gradient(const fsw_harmonic_term *terms, int32_t degree, const float position[3],
                           float gradient[3]);
/* The same at four positions, which a desktop takes together. */
void fsw_harmonic_four_gradients(const fsw_harmonic_term *terms, int32_t degree,
                                 const float positions[12], float gradients[12]);

#ifdef __cplusplus
}
#endif

#endif
