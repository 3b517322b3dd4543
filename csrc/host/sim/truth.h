/* Where the spacecraft really is. States are Earth-fixed; time counts seconds from the start. */
#ifndef SIM_TRUTH_H
#define SIM_TRUTH_H

#include <stdbool.h>
#include <stdint.h>

#include "host/sim/analytic_orbit.h"
#include "host/sim/integrator.h"
#include "host/sim/recorded_orbit.h"

typedef enum { SIM_TRUTH_NUMERICAL, SIM_TRUTH_ANALYTIC, SIM_TRUTH_RECORDED } sim_truth_model;

/* The caller fills the environment and the member that the model names. */
typedef struct {
    sim_truth_model model;
    sim_environment environment;
    sim_integrator integrator;
    sim_ellipse ellipse;
    sim_record record;
} sim_truth;

/* Switches to the numerical model, from an Earth-fixed state at time 0. */
void sim_truth_start_numerical(sim_truth *truth, const sim_state *fixed);

/* Moves on to `time_s`, never back. False once a numerical orbit has re-entered. */
bool sim_truth_reach(sim_truth *truth, double time_s);

/* The state at any time in the whole minute last reached, its end included. */
void sim_truth_state(const sim_truth *truth, double time_s, sim_state *fixed);

/* Carries a state over up to half an orbit, on an oblate Earth. It is good to a centimetre over
 * ten seconds, and always to far less than the distance covered. */
void sim_truth_carry(sim_state *fixed, double span_s);

/* As sim_integrator_thrust. Only the numerical model answers to thrust. */
void sim_truth_thrust(sim_truth *truth, double time_s, const double thrust_mps2[3]);

/* The coasting orbit at increasing times. Returns how many states precede re-entry. */
int64_t sim_truth_sample(sim_truth *truth, const double *time_s, int64_t count, sim_state *fixed);

#endif
