/* How a burn displaces a satellite from a circular orbit (Clohessy and Wiltshire). */
#ifndef FSW_ORBIT_BURN_RESPONSE_H
#define FSW_ORBIT_BURN_RESPONSE_H

#ifdef __cplusplus
extern "C" {
#endif

/* Row k is for a burn along axis k, `age_rad` of the orbit ago, of one metre times the mean motion.
 * It holds the change of position, then of inertial velocity over the mean motion. The axes are
 * radial, along-track and normal. */
void fsw_burn_response(float age_rad, float response_m[3][6]);

#ifdef __cplusplus
}
#endif

#endif
