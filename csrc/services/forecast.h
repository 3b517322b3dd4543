/* The search for the next pass or eclipse, one segment of the coming orbit at a time. */
#ifndef FSW_SERVICES_FORECAST_H
#define FSW_SERVICES_FORECAST_H

#include "services/passes.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Both arrays are indexed by fsw_crossing_kind. A time of 0 lies outside the span searched. */
typedef struct {
    fsw_time_ns times[3];
    float sigmas_s[3];
    float peak_elevation_deg;
} fsw_pass;

typedef struct {
    fsw_pass pass;
    fsw_estimate reached; /* the end of the span searched */
    float first_sigma_m;
    fsw_watch watch;
    bool skipping; /* set it after the start to pass over a pass that is under way */
} fsw_pass_search;

/* A NULL station stands for the shadow. */
void fsw_pass_search_start(fsw_pass_search *search, const fsw_station *station,
                           const fsw_earth_orientation *orientation, const fsw_estimate *start);

/* Searches on to an estimate up to two minutes later. Returns true once the pass has its exit. */
bool fsw_pass_search_extend(fsw_pass_search *search, const fsw_station *station,
                            const fsw_earth_orientation *orientation, const fsw_estimate *next);

#ifdef __cplusplus
}
#endif

#endif
