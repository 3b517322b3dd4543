/* Earth rotation, the Sun, the Moon and the air's density scale, interpolated in a table that the
 * caller fills from ERFA. None of it comes from the flight code, so the two share no errors.
 * Time counts seconds from the start of the run. */
#ifndef SIM_ENVIRONMENT_H
#define SIM_ENVIRONMENT_H

#include <stdint.h>

#define SIM_ENVIRONMENT_STEP_S 3600

typedef struct {
    double position_m[3];
    double velocity_mps[3];
} sim_state;

typedef struct {
    double to_equator[3][3]; /* from the inertial frame to the equator of date */
    double sun_m[3];
    double moon_m[3];
    double density_scale;
} sim_environment_row;

typedef struct {
    const sim_environment_row *rows; /* one each step from time 0; borrowed */
    int32_t row_count;               /* at least 2 */
    double start_angle_rad;          /* the Earth's turn about the pole of date */
    double spin_radps;
    double polar_motion[3][3];
} sim_environment;

/* The environment at one instant. Vectors are inertial. */
typedef struct {
    sim_environment_row row;
    double to_fixed[3][3];
    double spin_radps[3];
} sim_instant;

sim_instant sim_environment_at(const sim_environment *environment, double time_s);

void sim_inertial_to_fixed(const sim_instant *instant, const sim_state *inertial, sim_state *fixed);
void sim_fixed_to_inertial(const sim_instant *instant, const sim_state *fixed, sim_state *inertial);

#endif
