/* Could one burn explain why two filters differ? */
#ifndef FSW_NAVIGATION_MONITOR_IMPULSE_H
#define FSW_NAVIGATION_MONITOR_IMPULSE_H

#include "navigation/filter.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What each explanation leaves of the difference: chi-squares of at most three degrees of freedom.
 */
typedef struct {
    float burn; /* the best one since `before` took its last fix */
    float step; /* of the receiver's position, with no change of velocity */
} fsw_jump_misfits;

/* Both filters must cover `time`. */
fsw_jump_misfits fsw_impulse_misfit(const fsw_filter *before, const fsw_filter *after,
                                    fsw_time_ns time);

#ifdef __cplusplus
}
#endif

#endif
