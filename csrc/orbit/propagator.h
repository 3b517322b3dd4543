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

/* How one of six deviations from a segment, `seconds` into it, depends on those at its start.
 * `gradient_ps2` is the gravity gradient at its middle. */
void fsw_segment_sensitivity(const float gradient_ps2[3][3], float seconds, int32_t component,
                             float row[6]);

/* The state on an orbit that deviates from the segment by this much at its start. */
void fsw_segment_deviated(const fsw_segment *segment, const float gradient_ps2[3][3],
                          const float deviation[6], double seconds, fsw_state *state);

/* Keeps the segment's Earth-fixed path as it is, under new values of UT1 and polar motion. */
void fsw_segment_reorient(fsw_segment *segment, const fsw_earth_orientation *before,
                          const fsw_earth_orientation *after);

/* The derivatives of the end state by the three extra accelerations and the ballistic coefficient:
 * four columns of six rows that lie `stride` apart. Returns the unit drag along the track. */
float fsw_segment_force_columns(const fsw_segment *segment, float *columns, int32_t stride);

#ifdef __cplusplus
}
#endif

#endif
