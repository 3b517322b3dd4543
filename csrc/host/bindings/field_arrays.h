/* The IGRF along arrays of times and Earth-fixed positions. */
#ifndef FSW_HOST_BINDINGS_FIELD_ARRAYS_H
#define FSW_HOST_BINDINGS_FIELD_ARRAYS_H

#include "numerics/status.h"
#include "orbit/time.h"

/* Turns each ITRF position (3 values, m) into the field there (ITRF, nT). Returns the worst
 * status that fsw_igrf_at gave. */
fsw_status fsw_positions_to_field(const fsw_time_ns *times, double *rows, int64_t count,
                                  int32_t degree);

#endif
