/* A covariance kept as P = U D U', which rounding cannot make indefinite, so float suffices.
 * The n (n + 1) / 2 values are U's upper triangle, column by column, with D on the diagonal. */
#ifndef FSW_NUMERICS_UD_H
#define FSW_NUMERICS_UD_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_UD_MAX_STATES = 20 };

void fsw_ud_set_diagonal(float *ud, int32_t n, const float *variances);

/* h' P h, the variance of the combination h of the states. */
float fsw_ud_variance(const float *ud, int32_t n, const float *h);

/* P h. */
void fsw_ud_multiply(const float *ud, int32_t n, const float *h, float *product);

/* Bierman's update for one measurement h' x with positive noise variance. Gives the Kalman gain,
 * which must not overlap h, and returns the innovation's variance. */
float fsw_ud_measure(float *ud, int32_t n, const float *h, float noise_variance, float *gain);

/* P += variance * direction direction' (Agee and Turner). Spoils `direction`. */
void fsw_ud_add(float *ud, int32_t n, float variance, float *direction);

/* Makes one state independent of the others, with this variance. Theirs do not change. */
void fsw_ud_reset(float *ud, int32_t n, int32_t index, float variance);

/* P = T P T' by weighted Gram-Schmidt (Thornton). Spoils `transition`, n by n, row by row. */
void fsw_ud_transform(float *ud, int32_t n, float *transition);

#ifdef __cplusplus
}
#endif

#endif
