/* An orbit from a table of states, by Lagrange interpolation. */
#ifndef SIM_RECORDED_ORBIT_H
#define SIM_RECORDED_ORBIT_H

#include <stdint.h>

#include "host/sim/environment.h"

#define SIM_RECORD_POINTS 10

typedef struct {
    const double *time_s;    /* increasing; borrowed */
    const sim_state *states; /* borrowed */
    int32_t count;           /* at least SIM_RECORD_POINTS */
} sim_record;

void sim_record_state(const sim_record *record, double time_s, sim_state *state);

#endif
