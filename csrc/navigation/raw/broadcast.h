/* The GPS satellites' orbits and clocks from their broadcast ephemerides (IS-GPS-200, 20.3.3.3.3
 * and 20.3.3.4.3), and a store that keeps one ephemeris for each. */
#ifndef FSW_NAVIGATION_RAW_BROADCAST_H
#define FSW_NAVIGATION_RAW_BROADCAST_H

#include <stdbool.h>

#include "link/ephemeris.h"
#include "link/observations.h"
#include "numerics/status.h"
#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* An ephemeris serves for this long on either side of its reference time, unless its fit is long.
 */
enum { FSW_EPHEMERIS_HALF_FIT_S = 2 * 3600 };

/* All zero is an empty store. */
typedef struct {
    fsw_ephemeris satellites[FSW_GPS_SATELLITES]; /* PRN 1 is first */
    uint32_t disputed; /* a bit each: the last one offered disagreed with the one that is held */
} fsw_ephemerides;

typedef struct {
    fsw_state itrf; /* of the antenna */
    /* How far its clock is ahead, relativity included, for the ionosphere-free combination. */
    double clock_m;
    float clock_rate_mps;
} fsw_gps_satellite;

/* The ephemeris's reference time, in the 1024 weeks around `near`. */
fsw_time_ns fsw_ephemeris_time(const fsw_ephemeris *ephemeris, fsw_time_ns near);

/* At a GPS time. It checks neither health nor age. */
void fsw_ephemeris_state(const fsw_ephemeris *ephemeris, fsw_time_ns time,
                         fsw_gps_satellite *satellite);

/* Keeps it in place of the one held for its satellite, and needs no clock.
 * FSW_BAD_INPUT: no GPS satellite has such an orbit. FSW_AMBIGUOUS: it contradicts the one held or
 * is much older. That one stays unless the next one offered does so too. */
fsw_status fsw_ephemerides_offer(fsw_ephemerides *store, const fsw_ephemeris *ephemeris);

/* NULL unless one is held that is healthy and whose fit interval covers `time`. */
const fsw_ephemeris *fsw_ephemerides_find(const fsw_ephemerides *store, int32_t prn,
                                          fsw_time_ns time);

/* For how many satellites that finds one. */
int32_t fsw_ephemerides_usable(const fsw_ephemerides *store, fsw_time_ns time);

#ifdef __cplusplus
}
#endif

#endif
