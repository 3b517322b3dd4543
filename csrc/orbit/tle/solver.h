/* Gauss-Newton least squares of SGP4's seven elements on positions, a sample at a time. */
#ifndef FSW_ORBIT_TLE_SOLVER_H
#define FSW_ORBIT_TLE_SOLVER_H

#include <stdbool.h>

#include "orbit/sgp4.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Elements that stay defined on circular and equatorial orbits. */
enum {
    FSW_TLE_MOTION,
    FSW_TLE_E_SINE, /* of the longitude of perigee */
    FSW_TLE_E_COSINE,
    FSW_TLE_TILT_SINE, /* the inclination, times the sine of the node */
    FSW_TLE_TILT_COSINE,
    FSW_TLE_LONGITUDE,
    FSW_TLE_BSTAR,
    FSW_TLE_UNKNOWNS,
    FSW_TLE_NORMALS = 28
};

typedef struct {
    int32_t time_ms; /* from the epoch */
    float teme_m[3];
} fsw_tle_sample;

typedef struct {
    double mean;
    double sigma;
} fsw_bstar_prior;

typedef struct {
    fsw_time_ns epoch;
    double unknowns[FSW_TLE_UNKNOWNS];
    double normals[FSW_TLE_NORMALS]; /* after FSW_OK, their Cholesky factor */
    double right_side[FSW_TLE_UNKNOWNS];
    fsw_bstar_prior prior;
    double noise_m;
    double squares_m2;
    double rms_m; /* after FSW_OK, of the distances to the samples */
    int32_t reach_ms;
    int32_t next;
    int32_t used;
    int32_t passes;
} fsw_tle_solver;

/* Sets the unknowns to the drag-free elements that pass through a TEME state at the epoch. */
fsw_status fsw_tle_solver_seed(fsw_tle_solver *solver, fsw_time_ns epoch, const fsw_state *teme);
/* Starts a solution from the present unknowns. `noise_m` weighs each coordinate against the prior.
 */
void fsw_tle_solver_begin(fsw_tle_solver *solver, double noise_m, const fsw_bstar_prior *prior);
/* Takes the next sample, for at most nine runs of SGP4. FSW_BUSY until the solution has settled. */
fsw_status fsw_tle_solver_step(fsw_tle_solver *solver, const fsw_tle_sample *samples,
                               int32_t count);

fsw_tle fsw_tle_solver_elements(const fsw_tle_solver *solver);
/* After FSW_OK: the variance of a weighted sum of the unknowns. Spoils the weights. */
double fsw_tle_solver_variance(const fsw_tle_solver *solver, double weights[FSW_TLE_UNKNOWNS]);

#ifdef __cplusplus
}
#endif

#endif
