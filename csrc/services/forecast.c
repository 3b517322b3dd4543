#include "services/forecast.h"

#include <stddef.h>

#include "numerics/elementary.h"
#include "numerics/vector.h"

/* A forecast's error grows along the track. This share of it goes across, as the Earth turns under
 * a satellite that is late. */
#define ACROSS_GROWTH_SHARE 0.04F
/* The gravity that a forecast leaves out. */
#define STATION_ACROSS_M 4.0F
/* That, and the error of the Sun's series as it moves the shadow's edge. */
#define SHADOW_ACROSS_M 40.0F

void fsw_pass_search_start(fsw_pass_search *search, const fsw_station *station,
                           const fsw_earth_orientation *orientation, const fsw_estimate *start) {
    *search = (fsw_pass_search){
        .reached = *start,
        .first_sigma_m = start->sigma_m,
        .watch = fsw_watch_start(station, orientation, start->time, &start->teme)};
}

static void note(fsw_pass_search *search, const fsw_crossing *crossing, float least_across_m) {
    fsw_pass *pass = &search->pass;
    if (crossing->kind == FSW_CROSSING_PEAK) {
        if (pass->times[FSW_CROSSING_PEAK] != 0 &&
            crossing->elevation_deg <= pass->peak_elevation_deg) {
            return;
        }
        pass->peak_elevation_deg = crossing->elevation_deg;
    }
    const fsw_estimate *orbit = &search->reached;
    const float across_m = least_across_m + (float)FSW_ACROSS_TRACK_SHARE * search->first_sigma_m +
                           ACROSS_GROWTH_SHARE * orbit->sigma_m;
    pass->times[crossing->kind] = crossing->time;
    pass->sigmas_s[crossing->kind] = fsw_crossing_sigma_s(
        crossing, orbit->sigma_m / (float)fsw_norm(orbit->teme.velocity_mps), across_m);
}

bool fsw_pass_search_extend(fsw_pass_search *search, const fsw_station *station,
                            const fsw_earth_orientation *orientation, const fsw_estimate *next) {
    fsw_segment segment;
    fsw_crossing crossings[FSW_CROSSINGS_PER_SEGMENT];
    fsw_segment_joining(&search->reached, next, &segment);
    search->reached = *next;
    const int32_t count =
        fsw_watch_segment(&search->watch, station, orientation, &segment, crossings);
    for (int32_t i = 0; i < count; i++) {
        const bool is_exit = crossings[i].kind == FSW_CROSSING_EXIT;
        if (search->skipping) {
            search->skipping = !is_exit;
            continue;
        }
        note(search, &crossings[i], station == NULL ? SHADOW_ACROSS_M : STATION_ACROSS_M);
        if (is_exit) {
            return true;
        }
    }
    return false;
}
