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

#ifdef __cplusplus
}
#endif

#endif
