/* How wrong an element set is likely to be, as a function of time. */
#ifndef FSW_ORBIT_TLE_ERROR_H
#define FSW_ORBIT_TLE_ERROR_H

#include "orbit/tle/solver.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The root sum of squares of three terms in the time from `centre`. */
typedef struct {
    fsw_time_ns centre;
    float floor_m;
    float drift_mps;
    float drag_mps2;
} fsw_tle_error;

/* The expected distance from the truth, rms. */
float fsw_tle_sigma_m(const fsw_tle_error *error, fsw_time_ns time);

/* For an element set of a public catalogue's quality. */
fsw_tle_error fsw_catalogue_tle_error(const fsw_sgp4 *model);

/* For a solver's solution over `arc_s`. `periodic_m` is the motion that SGP4 cannot follow. */
fsw_tle_error fsw_fitted_tle_error(const fsw_sgp4 *model, const fsw_tle_solver *solver,
                                   double arc_s, double periodic_m);

#ifdef __cplusplus
}
#endif

#endif
