/* The services over arrays. */
#ifndef FSW_HOST_BINDINGS_SERVICE_ARRAYS_H
#define FSW_HOST_BINDINGS_SERVICE_ARRAYS_H

#include "services/references.h"

/* The crossings between states that follow each other closely, with no gap and UT1 as UTC. A NULL
 * station is the shadow. There must be room for FSW_CROSSINGS_PER_SEGMENT a row. Returns their
 * number. */
int64_t fsw_array_crossings(const fsw_station *station, const fsw_time_ns *times,
                            const fsw_state *itrf, int64_t count, bool *starts_inside,
                            fsw_crossing *crossings);

/* Each row has two `sigmas`, its position's and its time's, and its own `earth`. `target` and
 * `sightings` may be NULL. Returns FSW_DOUBTFUL if any row does. */
fsw_status fsw_array_references(const fsw_time_ns *times, const fsw_state *itrf,
                                const float *sigmas, const fsw_earth_knowledge *earth,
                                int64_t count, const fsw_station *target,
                                fsw_references *references, fsw_sighting *sightings);

#endif
