/* Mean elements from one TEME state, with no history, and the way back.
 *
 * The default method removes J2's short-period terms, and every term of the rest of the gravity
 * field that has a period under about two days. The paper method is the non-iterative conversion of
 * Eckstein and Ustinov, for J2 and near-circular orbits, with Brouwer and Lyddane's semi-major
 * axis.
 *
 * A failure leaves zeros: FSW_BAD_INPUT, FSW_OPEN_ORBIT, FSW_BELOW_SURFACE, or FSW_OUT_OF_RANGE for
 * a bad config or an orbit that the method cannot serve. FSW_DOUBTFUL gives elements, outside the
 * range in which the method has been checked. */
#ifndef FSW_ORBIT_MEAN_ELEMENTS_H
#define FSW_ORBIT_MEAN_ELEMENTS_H

#include "orbit/frames.h"
#include "orbit/kepler.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_MEAN_MIN_DEGREE = 2, FSW_MEAN_BOARD_DEGREE = 12, FSW_MEAN_MAX_DEGREE = 30 };

typedef enum { FSW_MEAN_DEFAULT = 0, FSW_MEAN_PAPER = 1 } fsw_mean_method;

typedef struct {
    int32_t method; /* an fsw_mean_method */
    int32_t degree; /* of the gravity field, for the default method */
} fsw_mean_config;

/* A conversion in progress. It needs no workspace. */
typedef struct {
    fsw_ustinov elements; /* free of J2's terms */
    float axes[3][3];     /* in ITRF: towards the node, a quarter turn on, the orbit's normal */
    float periodic[6];    /* the sum over the orders done so far */
    int32_t degree;
    int32_t next_order;
    int32_t status; /* an fsw_status */
} fsw_mean_job;

/* Takes under 1000 units. A failure is kept for `fsw_mean_advance` to return. */
void fsw_mean_start(fsw_mean_job *job, const fsw_mean_config *config,
                    const fsw_earth_rotation *rotation, const fsw_state *teme);

/* Does about `units` of work, and at least one order of the field. FSW_BUSY: call again. The result
 * does not depend on how the work was divided. */
fsw_status fsw_mean_advance(fsw_mean_job *job, int32_t units, fsw_ustinov *mean);

/* The whole conversion in one call. */
fsw_status fsw_mean_from_state(const fsw_mean_config *config, const fsw_earth_rotation *rotation,
                               const fsw_state *teme, fsw_ustinov *mean);

/* The state that has these mean elements. It costs about four conversions. */
fsw_status fsw_mean_to_state(const fsw_mean_config *config, const fsw_earth_rotation *rotation,
                             const fsw_ustinov *mean, fsw_state *teme);

#ifdef __cplusplus
}
#endif

#endif
