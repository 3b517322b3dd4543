/* Elementary functions from IEEE arithmetic alone, so that every platform gives the same bits.
 * Square roots are correctly rounded; the others are good to a few units in the last place.
 * An argument outside the domain gives NaN. Angles are in radians. */
#ifndef FSW_NUMERICS_ELEMENTARY_H
#define FSW_NUMERICS_ELEMENTARY_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_PI 3.14159265358979323846
#define FSW_TWO_PI 6.28318530717958647692
#define FSW_RAD_PER_DEG 0.017453292519943295769
#define FSW_RAD_PER_ARCSEC (FSW_PI / 180 / 3600)

bool fsw_is_finite(double x);
bool fsw_is_finitef(float x);
double fsw_abs(double x);
float fsw_absf(float x);
double fsw_floor(double x);
/* NaN gives `low`, so the result is always safe to convert to an integer. */
double fsw_clamp(double x, double low, double high);
float fsw_clampf(float x, float low, float high);
/* NaN in either gives `second`. */
float fsw_minf(float first, float second);
float fsw_maxf(float first, float second);

double fsw_sqrt(double x);
float fsw_sqrtf(float x);
/* What the two above use on a processor with no square-root instruction. */
double fsw_sqrt_by_digits(double x);
float fsw_sqrtf_by_digits(float x);
/* The root of the sum of squares, as of two independent sigmas. The squares must not overflow. */
float fsw_hypotf(float x, float y);

double fsw_exp(double x);
double fsw_log(double x);
double fsw_pow(double positive_base, double exponent);
double fsw_cbrt(double x);

/* For |angle| below 1e8. */
void fsw_sincos(double angle, double *sine, double *cosine);
double fsw_sin(double angle);
double fsw_cos(double angle);
/* For |angle| below 1e4; good to 2e-7. */
void fsw_sincosf(float angle, float *sine, float *cosine);
double fsw_atan2(double y, double x); /* 0 at the origin */
double fsw_asin(double x);            /* |x| above 1 counts as 1 */
double fsw_acos(double x);
double fsw_wrap_pi(double angle);     /* to [-pi, pi) */
double fsw_wrap_two_pi(double angle); /* to [0, 2 pi) */

#ifdef __cplusplus
}
#endif

#endif
