/* The Earth's gravity: point mass and zonal terms in double, the rest of EGM2008 in float. */
#ifndef FSW_ORBIT_GRAVITY_H
#define FSW_ORBIT_GRAVITY_H

#include "lodestar_config.h"
#include "numerics/harmonics.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What every build has, and what the filter on fixes can use. */
enum { FSW_GRAVITY_MAX_DEGREE = 40 };

/* The filter on raw measurements needs more, for 20 kB of flash. */
#if FSW_WITH_RAW && !(defined(FSW_HIGHEST_DEGREE_USED) && FSW_HIGHEST_DEGREE_USED < 70)
#define FSW_GRAVITY_TABLE_DEGREE 70
#else
#define FSW_GRAVITY_TABLE_DEGREE 40
#endif

/* EGM2008 without the point mass and J2. */
extern const fsw_harmonic_term
    fsw_egm2008_terms[(FSW_GRAVITY_TABLE_DEGREE + 1) * (FSW_GRAVITY_TABLE_DEGREE + 2) / 2];

/* Point mass plus J2 to J`degree` (at most 4), in any frame whose z is the pole. */
void fsw_zonal_gravity(const double position_m[3], int32_t degree, double acceleration_mps2[3]);

/* The acceleration from a table of terms such as the one above. Position and result in ITRF. */
void fsw_harmonic_gravity(const fsw_harmonic_term *terms, int32_t degree,
                          const double position_m[3], double acceleration_mps2[3]);

/* The derivative of point-mass and J2 acceleration by position. */
void fsw_gravity_gradient(const double position_m[3], float gradient_ps2[3][3]);

/* The density of a white acceleration that stands for the gravity beyond a degree. */
float fsw_omitted_gravity_m2ps3(float radius_m2, int32_t degree);

#ifdef __cplusplus
}
#endif

#endif
