/* An ellipse that is fixed, or that turns at the first-order secular rates of J2. */
#ifndef SIM_ANALYTIC_ORBIT_H
#define SIM_ANALYTIC_ORBIT_H

#include <stdbool.h>

#include "host/sim/environment.h"

typedef struct {
    double a_m;
    double e; /* below 1 */
    double inclination_rad;
    double node_rad;
    double perigee_rad;
    double mean_anomaly_rad;
    bool secular_j2;
} sim_ellipse;

/* The state in the frame of the elements, `time_s` after their epoch. The velocity is the
 * derivative of the position, drift included. */
void sim_ellipse_state(const sim_ellipse *ellipse, double time_s, sim_state *state);

#endif
