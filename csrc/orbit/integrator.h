/* One step of Nystrom's fifth-order method, and the curve that it leaves behind.
 * The caller supplies the forces:
 *
 *   for (k = 0; k < FSW_STEP_STAGES; k++) {
 *       seconds = fsw_step_stage(&step, k, &state);
 *       step.acceleration_mps2[k] = the acceleration at `state`, `seconds` into the step;
 *   }
 *   fsw_step_finish(&step, start_time, &segment);
 */
#ifndef FSW_ORBIT_INTEGRATOR_H
#define FSW_ORBIT_INTEGRATOR_H

#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_STEP_STAGES = 4 };

typedef struct {
    fsw_state start;
    double duration_s; /* not zero; negative runs backwards */
    double acceleration_mps2[FSW_STEP_STAGES][3];
} fsw_step;

/* Position over one step, as a quintic in the seconds from its start. */
typedef struct {
    fsw_time_ns start_time;
    double duration_s;
    double coefficients[6][3];
} fsw_segment;

/* A stage's velocity is only first order, which is enough for drag. */
double fsw_step_stage(const fsw_step *step, int32_t stage, fsw_state *state);
void fsw_step_finish(const fsw_step *step, fsw_time_ns start_time, fsw_segment *segment);

/* A 30 s segment in low orbit is good to a millimetre, and to 2 cm at 10 s beyond its ends. */
void fsw_segment_state(const fsw_segment *segment, double seconds, fsw_state *state);

#ifdef __cplusplus
}
#endif

#endif
