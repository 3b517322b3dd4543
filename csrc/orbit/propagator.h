/* Numerical propagation in TEME under the flight force model. */
#ifndef FSW_ORBIT_PROPAGATOR_H
#define FSW_ORBIT_PROPAGATOR_H

#include "orbit/forces.h"
#include "orbit/integrator.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One step. It evaluates the gravity field twice (four times if longer than 30 s), and the other
 * forces once, at its middle. In low orbit 30 s steps lose under a metre a day. */
void fsw_propagate_segment(const fsw_force_model *model, fsw_time_ns time, const fsw_state *state,
                           double duration_s, fsw_segment *segment);

/* The derivative of the end state by the start state, for point-mass and J2 gravity. */
void fsw_segment_transition(const fsw_segment *segment, float transition[6][6]);

#ifdef __cplusplus
}
#endif

#endif
