/* Could one burn explain why two filters differ? */
#ifndef FSW_NAVIGATION_MONITOR_IMPULSE_H
#define FSW_NAVIGATION_MONITOR_IMPULSE_H

#include "navigation/filter.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What is left of the difference after the best burn since `before` took its last fix, as a
 * chi-square with at most three degrees of freedom. Both filters must cover `time`. */
float fsw_impulse_misfit(const fsw_filter *before, const fsw_filter *after, fsw_time_ns time);

#ifdef __cplusplus
}
#endif

#endif
