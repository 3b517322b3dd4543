/* What the flight program publishes. */
#ifndef FSW_NAVIGATION_SOLUTION_H
#define FSW_NAVIGATION_SOLUTION_H

#include "orbit/frames.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The sources. A new one goes last, since its place is its number in telemetry; the ladder ranks
 * them by sigma, not by place. The columns are:
 *   the constant;
 *   `code`: executive/tasks/solution.c defines <code>_sigma_m and <code>_estimate, and `absent`
 *   stands for a source that the ladder never chooses, or that is not built in;
 *   the work units of an estimate, beyond those of publishing it;
 *   for the desktop only, its name and its description in docs/faults.md. */
/* clang-format off */
#define FSW_SOURCE_TABLE(ROW) \
    ROW(FSW_SOURCE_NONE, absent, 0, "none", "no solution") \
    ROW(FSW_SOURCE_GPS1, absent, 0, "gps1", "the filter, within 2 s of a fix from receiver 1") \
    ROW(FSW_SOURCE_GPS2, absent, 0, "gps2", "the filter, within 2 s of a fix from receiver 2") \
    ROW(FSW_SOURCE_COAST, filter, 0, "coast", "the filter between fixes") \
    ROW(FSW_SOURCE_SGP4, tle, 200, "sgp4", \
        "the [element set](sgp4.md), uploaded or fitted on board") \
    ROW(FSW_SOURCE_MAGNETOMETER, field, 200, "magnetometer", \
        "the [orbit from the field](magnetometer-navigation.md)") \
    ROW(FSW_SOURCE_RAW, raw, 0, "raw", \
        "the [filter on code and carrier](raw.md), at and between its measurements")
/* clang-format on */

#define FSW_SOURCE_CONSTANT(constant, ...) constant,
typedef enum { FSW_SOURCE_TABLE(FSW_SOURCE_CONSTANT) FSW_SOURCE_COUNT } fsw_source;

/* With FSW_SOURCE_NONE everything but the time and its sigma is zero. */
typedef struct {
    fsw_time_ns time;
    fsw_state itrf;
    fsw_geodetic geodetic;
    float sigma_m;  /* the root of the position covariance's trace */
    uint8_t source; /* an fsw_source */
    /* `sigma_m` is of the position at `time`. The real instant of the tick differs from `time`: */
    float time_sigma_s; /* by this much; 0 also while the time is unknown */
    float sigma_now_m;  /* and this is the sigma of the position at that instant */
} fsw_solution;

#ifdef __cplusplus
}
#endif

#endif
