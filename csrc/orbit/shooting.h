/* The orbit through two positions, for receivers that give no velocity. */
#ifndef FSW_ORBIT_SHOOTING_H
#define FSW_ORBIT_SHOOTING_H

#include "numerics/status.h"
#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Over a third of the lowest orbit, one orbit joins two positions. */
enum { FSW_SHORT_ARC_S = 2000, FSW_LONG_ARC_S = 45000 };

/* Sets the velocity of `later` so that, under J2, it was at `earlier_m` `apart_s` before. Both are
 * inertial, from 0.05 to 2000 s apart. FSW_OPEN_ORBIT: no orbit near the Earth joins them. */
fsw_status fsw_velocity_from_positions(fsw_state *later, const double earlier_m[3], double apart_s);

/* The same for positions up to FSW_LONG_ARC_S apart. Of the orbits that join them it finds the one
 * nearest to a circle, which need not be the true one. `sigma_mps` is its error on each axis. */
fsw_status fsw_velocity_from_far_positions(fsw_state *later, const double earlier_m[3],
                                           double apart_s, float *sigma_mps);

#ifdef __cplusplus
}
#endif

#endif
