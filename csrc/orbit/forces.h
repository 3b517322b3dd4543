/* The flight program's force model. Everything is in TEME. */
#ifndef FSW_ORBIT_FORCES_H
#define FSW_ORBIT_FORCES_H

#include <stdbool.h>

#include "orbit/frames.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    fsw_earth_orientation orientation;
    int32_t gravity_degree; /* 0 to FSW_GRAVITY_TABLE_DEGREE */
    bool zonal_only;        /* J2 to J4 at most */
    bool sun_and_moon;
    float ballistic_m2pkg; /* drag coefficient times area over mass */
    float extra_mps2[3];   /* radial, along-track, normal: thrust or an estimated force */
} fsw_force_model;

/* Air density at moderate solar activity. The real one can be ten times more or less. */
float fsw_air_density_kgpm3(const double position_m[3]);

/* The factor on that density for the time of day, at a TEME position. It averages 1 on a circle. */
float fsw_air_daylight_ratio(fsw_time_ns time, const double position_m[3]);

/* Drag for a ballistic coefficient of 1 m^2/kg, in air that turns with the Earth. */
void fsw_unit_drag(const fsw_state *state, double acceleration_mps2[3]);

/* The Sun's and Moon's tidal acceleration, good to a few percent. */
void fsw_tidal_acceleration(fsw_time_ns time, const double position_m[3],
                            double acceleration_mps2[3]);

/* The forces that change little over half a minute, which is all but gravity. */
void fsw_slow_acceleration(const fsw_force_model *model, fsw_time_ns time, const fsw_state *state,
                           double acceleration_mps2[3]);

/* Gravity beyond the point mass and J2, for a degree of 2 or more. */
void fsw_harmonic_acceleration(const fsw_force_model *model, fsw_time_ns time,
                               const double position_m[3], double acceleration_mps2[3]);

#ifdef __cplusplus
}
#endif

#endif
