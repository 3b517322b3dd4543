/* A satellite's state, and an estimate of one. */
#ifndef FSW_ORBIT_STATE_H
#define FSW_ORBIT_STATE_H

#include "orbit/time.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The function that takes or gives a state names its frame: TEME (inertial) or ITRF. */
typedef struct {
    double position_m[3];
    double velocity_mps[3];
} fsw_state;

typedef struct {
    fsw_time_ns time;
    fsw_state teme;
    float sigma_m; /* the root of the position covariance's trace */
} fsw_estimate;

#ifdef __cplusplus
}
#endif

#endif
