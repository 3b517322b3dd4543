/* The numerical truth orbit: Gauss-Legendre collocation of order 8 in spans of one minute.
 *
 * A span's path is known in advance, but thrust is decided second by second. Its effect is carried
 * as a small departure from that path, and joins the path at the start of the next span. */
#ifndef SIM_INTEGRATOR_H
#define SIM_INTEGRATOR_H

#include <stdbool.h>

#include "host/sim/cubic.h"
#include "host/sim/forces.h"

#define SIM_SPAN_S 60

typedef struct {
    sim_forces forces;
    double span_start_s;
    sim_state span_start;
    sim_cubic acceleration_mps2; /* by the fraction of the span */
    double pole[3];
    sim_state departure;
    double departure_s; /* the time for which it holds */
    bool has_departed;
    bool has_reentered; /* in this span, whose path then means nothing */
} sim_integrator;

/* Begins at time 0. The caller has filled `forces`. */
void sim_integrator_start(sim_integrator *integrator, const sim_environment *environment,
                          const sim_state *inertial);

void sim_integrator_next_span(sim_integrator *integrator, const sim_environment *environment);

/* The inertial state at a time within the current span. */
void sim_integrator_state(const sim_integrator *integrator, double time_s, sim_state *inertial);

/* Applies a radial, along-track and normal acceleration for the second from `time_s`. After the
 * first thrust in a span, call it for each of the span's remaining seconds. */
void sim_integrator_thrust(sim_integrator *integrator, double time_s, const double thrust_mps2[3]);

#endif
