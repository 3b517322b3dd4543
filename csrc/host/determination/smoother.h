/* A linear Kalman filter over a chain of knots, and Rauch, Tung and Striebel's smoother. Its state
 * is the departure from the knots, on their radial, along-track and normal axes. */
#ifndef OD_SMOOTHER_H
#define OD_SMOOTHER_H

#include "host/determination/links.h"
#include "numerics/status.h"

/* The receiver's errors follow the dynamic states: three that wander, and a bias in height. */
enum { OD_WANDER = 9, OD_HEIGHT_BIAS = 12, OD_STATES = 13, OD_RECEIVER = 4 };

/* The way into each knot, and what is measured after it. The first knot's is the prior. */
typedef struct {
    int64_t count;
    const double *transition; /* OD_DYNAMIC squared for each knot */
    const double *noise;      /* the same */
    const double *defect;     /* OD_DYNAMIC: where the last knot leads, less this one */
    const double *kept;       /* OD_RECEIVER: the share of each error that persists */
    const double *renewed;    /* OD_RECEIVER: the variance of what is new in it */
    const double *lead_s;     /* from the knot to the measurement */
    const double *residual;   /* 6: position and velocity */
    const double *variance;   /* 6: zero where there is no measurement */
} od_chain;

typedef struct {
    double mean[OD_STATES];
    double covariance[OD_STATES][OD_STATES];
} od_estimate;

/* The slope and the curvature of the log-likelihood by a jump of the orbit just before a knot. */
typedef struct {
    double slope[6];
    double curvature[6][6];
} od_jump;

/* Gives six innovations and their variances for each knot: 0 and 1 where there is no measurement.
 * `estimates` may be NULL. */
void od_filter(const od_chain *chain, double *innovations, double *variances,
               od_estimate *estimates);

/* Turns the filter's estimates into smoothed ones. */
fsw_status od_smooth(const od_chain *chain, od_estimate *estimates, od_jump *jumps);

#endif
