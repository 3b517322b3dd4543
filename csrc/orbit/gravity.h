/* The Earth's gravity: point mass and zonal terms in double, the rest of EGM2008 in float. */
#ifndef FSW_ORBIT_GRAVITY_H
#define FSW_ORBIT_GRAVITY_H

#include "numerics/harmonics.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_GRAVITY_MAX_DEGREE = 40 };

/* EGM2008 without the point mass and J2. */
extern const fsw_harmonic_term fsw_egm2008_terms[861];

/* Point mass plus J2 to J`degree` (at most 4), in any frame whose z is the pole. */
void fsw_zonal_gravity(const double position_m[3], int32_t degree, double acceleration_mps2[3]);

/* The acceleration from a table of terms such as the one above. Position and result in ITRF. */
void fsw_harmonic_gravity(const fsw_harmonic_term *terms, int32_t degree,
                          const double position_m[3], double acceleration_mps2[3]);

/* The derivative of point-mass and J2 acceleration by position. */
void fsw_gravity_gradient(const double position_m[3], float gradient_ps2[3][3]);

#ifdef __cplusplus
}
#endif

#endif
