/* Every force on the true spacecraft but thrust. */
#ifndef SIM_FORCES_H
#define SIM_FORCES_H

#include <stdbool.h>

#include "host/sim/environment.h"
#include "host/sim/gravity.h"

typedef struct {
    sim_gravity gravity;
    double drag_m2pkg;      /* drag coefficient times area over mass */
    double radiation_m2pkg; /* reflectivity coefficient times area over mass */
    bool sun_and_moon;
} sim_forces;

/* Inertial accelerations at four instants. */
void sim_forces_acceleration(const sim_forces *forces,
                             const sim_instant instants[SIM_GRAVITY_POINTS],
                             const sim_state states[SIM_GRAVITY_POINTS],
                             sim_points *acceleration_mps2);

#endif
