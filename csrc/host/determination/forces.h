/* The ground's force model, in GCRF. Time counts seconds from the first row of the sky's table. */
#ifndef OD_FORCES_H
#define OD_FORCES_H

#include "host/sim/gravity.h"
#include "orbit/integrator.h"

#define OD_SKY_STEP_S 3600

typedef struct {
    double to_equator[3][3]; /* from GCRF to the celestial intermediate frame */
    double angle_rad;        /* the Earth's rotation, not wrapped */
    double pole_rad[2];
    double sun_m[3];
    double moon_m[3];
} od_sky_row;

typedef struct {
    sim_gravity gravity;
    const od_sky_row *sky; /* borrowed */
    int32_t sky_rows;      /* at least 2 */
} od_model;

/* Accelerations for a coefficient times area over mass of 1 m^2/kg. */
typedef struct {
    double drag_mps2[3];
    double sunlight_mps2[3];
} od_unit_forces;

/* One step of at most 30 s, under gravity, the Sun and Moon with the tide that they raise in the
 * solid Earth, drag and sunlight. `unit` is for the step's middle. */
void od_step(const od_model *model, double time_s, const fsw_state *start, double duration_s,
             double drag_m2pkg, double sunlight_m2pkg, fsw_segment *segment, od_unit_forces *unit);

#endif
