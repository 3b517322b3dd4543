/* A linear Kalman filter over a chain of knots, and Rauch, Tung and Striebel's smoother. Its state
 * is the departure from the knots, on their radial, along-track and normal axes. */
#ifndef OD_SMOOTHER_H
#define OD_SMOOTHER_H

#include "host/determination/links.h"
#include "numerics/status.h"

/* The measurements' errors follow the dynamic states. Those of fixes are three that wander, and a
 * bias in height. */
enum { OD_WANDER = 9, OD_HEIGHT_BIAS = 12, OD_STATES = 13, OD_MOST_STATES = 64 };

/* The way into each knot. The first knot's is the prior. */
typedef struct {
    int64_t count;
    int32_t states;
    const double *transition; /* OD_DYNAMIC squared for each knot */
    const double *noise;      /* the same */
    const double *defect;     /* OD_DYNAMIC: where the last knot leads, less this one */
    const double *kept;       /* for each error: the share of it that persists */
    const double *renewed;    /* the same: the variance of what is new in it */
} od_chain;

/* The fix that follows each knot, in a chain of OD_STATES. */
typedef struct {
    const double *lead_s;   /* from the knot to the fix */
    const double *residual; /* 6: position and velocity */
    const double *variance; /* 6: zero where there is no measurement */
} od_fixes;

/* Any measurements at the knots, in the order of those. */
typedef struct {
    int64_t count;
    const int64_t *knot;
    const double *sensing; /* what each reads of each state */
    const double *residual;
    const double *variance;
} od_scalars;

/* The slope and the curvature of the log-likelihood by a jump of the orbit just before a knot. */
typedef struct {
    double slope[6];
    double curvature[6][6];
} od_jump;

/* Gives six innovations and their variances for each knot: 0 and 1 where there is no measurement.
 * `estimates` gets each knot's mean and covariance, and may be NULL. */
void od_filter(const od_chain *chain, const od_fixes *fixes, double *innovations, double *variances,
               double *estimates);

/* The same, with one innovation for each measurement. */
void od_filter_scalars(const od_chain *chain, const od_scalars *scalars, double *innovations,
                       double *variances, double *estimates);

/* Turns the filter's estimates into smoothed ones. */
fsw_status od_smooth(const od_chain *chain, double *estimates, od_jump *jumps);

#endif
