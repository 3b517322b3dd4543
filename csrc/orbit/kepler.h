/* Two-body elements of an inertial state, and their secular drift under J2. */
#ifndef FSW_ORBIT_KEPLER_H
#define FSW_ORBIT_KEPLER_H

#include "numerics/status.h"
#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    double a_m;
    double e;
    double inclination_rad;
    double raan_rad;
    double argp_rad;
    double mean_anomaly_rad;
} fsw_kepler;

/* Ustinov's elements, which stay defined on a circular orbit. */
typedef struct {
    double a_m;
    double h; /* e sin(argp) */
    double l; /* e cos(argp) */
    double inclination_rad;
    double raan_rad;   /* 0 on an equatorial orbit */
    double lambda_rad; /* argp + mean anomaly */
} fsw_ustinov;

typedef struct {
    double raan_radps;
    double argp_radps;
    double mean_anomaly_radps;
} fsw_secular_rates;

/* FSW_BAD_INPUT and FSW_OPEN_ORBIT leave zeros; FSW_BELOW_SURFACE still gives the elements. */
fsw_status fsw_ustinov_from_state(const fsw_state *state, fsw_ustinov *elements);
/* For an eccentricity up to 0.9. */
void fsw_ustinov_to_state(const fsw_ustinov *elements, fsw_state *state);
fsw_kepler fsw_kepler_from_ustinov(const fsw_ustinov *elements);
fsw_ustinov fsw_kepler_to_ustinov(const fsw_kepler *elements);

/* The unit vectors of the orbit's plane: towards the ascending node, and a quarter turn on. */
void fsw_plane_axes(const fsw_ustinov *elements, double node[3], double ahead[3]);

double fsw_mean_motion_radps(double a_m);
/* To first order in J2. */
fsw_secular_rates fsw_j2_rates(double a_m, double e, double inclination_rad);

#ifdef __cplusplus
}
#endif

#endif
