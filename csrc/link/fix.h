/* What a receiver reports for one epoch. */
#ifndef FSW_LINK_FIX_H
#define FSW_LINK_FIX_H

#include <stdbool.h>

#include "lodestar_config.h"
#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_RECEIVERS = 2 };

typedef struct {
    fsw_time_ns time;
    fsw_state itrf;
    bool valid; /* the receiver claims a three-dimensional solution */
    bool has_velocity;
} fsw_fix;

/* What is known of when a fix came. An age counts microseconds of the host's timer back from the
 * tick, and 0 means that it is not known. */
typedef struct {
    uint32_t pulse_age_us;   /* of the last pulse before its messages */
    uint32_t arrival_age_us; /* of the first byte that the receiver sent for its epoch */
    bool is_utc;             /* its time rests on the receiver's count of leap seconds */
    bool is_late;            /* it was complete only when the next epoch began */
} fsw_fix_timing;

#ifdef __cplusplus
}
#endif

#endif
