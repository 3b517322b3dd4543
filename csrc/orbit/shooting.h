/* The orbit through two positions, for receivers that give no velocity. */
#ifndef FSW_ORBIT_SHOOTING_H
#define FSW_ORBIT_SHOOTING_H

#include "numerics/status.h"
#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Sets the velocity of `later` so that, under J2, it was at `earlier_m` `apart_s` before. Both are
 * inertial, from 0.05 to 2000 s apart. FSW_OPEN_ORBIT: no orbit near the Earth joins them. */
fsw_status fsw_velocity_from_positions(fsw_state *later, const double earlier_m[3], double apart_s);

#ifdef __cplusplus
}
#endif

#endif
