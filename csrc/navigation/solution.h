/* What the flight program publishes. */
#ifndef FSW_NAVIGATION_SOLUTION_H
#define FSW_NAVIGATION_SOLUTION_H

#include "orbit/frames.h"

typedef enum {
    FSW_SOURCE_NONE,
    FSW_SOURCE_GPS1,
    FSW_SOURCE_GPS2,
    FSW_SOURCE_COAST,
    FSW_SOURCE_SGP4,
    FSW_SOURCE_MAGNETOMETER
} fsw_source;

/* With FSW_SOURCE_NONE everything but the time is zero. */
typedef struct {
    fsw_time_ns time;
    fsw_state itrf;
    fsw_geodetic geodetic;
    float sigma_m;  /* the root of the position covariance's trace */
    uint8_t source; /* an fsw_source */
} fsw_solution;

#endif
