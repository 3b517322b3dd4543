/* Three-vectors. An output may be one of the inputs. */
#ifndef FSW_NUMERICS_VECTOR_H
#define FSW_NUMERICS_VECTOR_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

double fsw_dot(const double a[3], const double b[3]);
float fsw_dotf(const float a[3], const float b[3]);
double fsw_norm(const double a[3]);
double fsw_distance(const double a[3], const double b[3]);
void fsw_cross(const double a[3], const double b[3], double out[3]);
void fsw_scale(double factor, const double a[3], double out[3]);
/* out = a + factor * b */
void fsw_add_scaled(const double a[3], double factor, const double b[3], double out[3]);
/* Returns the norm. A zero vector stays zero. */
double fsw_unit(const double a[3], double out[3]);
bool fsw_vector_is_finite(const double a[3]);

#ifdef __cplusplus
}
#endif

#endif
