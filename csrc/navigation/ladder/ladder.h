/* The choice of which source to publish. */
#ifndef FSW_NAVIGATION_LADDER_LADDER_H
#define FSW_NAVIGATION_LADDER_LADDER_H

#include "navigation/solution.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Each source's sigma; 0 for one that has nothing to offer. */
typedef struct {
    float of_source_m[FSW_SOURCE_COUNT];
} fsw_ladder_sigmas;

/* The smallest sigma, with a margin for `present` so that the choice does not flicker. The filter
 * is FSW_SOURCE_COAST here, whether or not it has fixes. */
fsw_source fsw_ladder_choose(const fsw_ladder_sigmas *sigmas, fsw_source present);

/* An estimate as it is published. */
void fsw_solution_from_estimate(const fsw_estimate *estimate,
                                const fsw_earth_orientation *orientation, fsw_source source,
                                fsw_solution *solution);

#ifdef __cplusplus
}
#endif

#endif
