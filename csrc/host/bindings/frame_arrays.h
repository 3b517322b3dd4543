/* Frame conversions over arrays, in place, with the nominal Earth orientation of each row. */
#ifndef FSW_HOST_BINDINGS_FRAME_ARRAYS_H
#define FSW_HOST_BINDINGS_FRAME_ARRAYS_H

#include "orbit/state.h"

void fsw_states_to_teme(const fsw_time_ns *times, fsw_state *states, int64_t count);
void fsw_states_to_itrf(const fsw_time_ns *times, fsw_state *states, int64_t count);
/* Turns each ITRF position (3 values) into latitude and longitude in degrees, and height. */
void fsw_positions_to_geodetic(double *rows, int64_t count);

#endif
