/* SGP4 over an array of times. */
#ifndef FSW_HOST_BINDINGS_SGP4_ARRAYS_H
#define FSW_HOST_BINDINGS_SGP4_ARRAYS_H

#include "orbit/tle/error.h"

/* Gives TEME states and their sigmas. Stops at the first failure, and returns its status. */
fsw_status fsw_sgp4_states(const fsw_sgp4 *model, const fsw_tle_error *error,
                           const fsw_time_ns *times, int64_t count, fsw_state *states,
                           double *sigmas_m);

#endif
