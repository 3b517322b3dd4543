#include "host/bindings/service_arrays.h"

#include <stddef.h>

static fsw_estimate in_teme(const fsw_earth_orientation *orientation, fsw_time_ns time,
                            const fsw_state *itrf) {
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(orientation, time);
    fsw_estimate estimate = {.time = time};
    fsw_state_to_teme(&rotation, itrf, &estimate.teme);
    return estimate;
}

int64_t fsw_array_crossings(const fsw_station *station, const fsw_time_ns *times,
                            const fsw_state *itrf, int64_t count, bool *starts_inside,
                            fsw_crossing *crossings) {
    fsw_earth_orientation orientation = fsw_nominal_orientation(times[0]);
    fsw_estimate from = in_teme(&orientation, times[0], &itrf[0]);
    fsw_watch watch = fsw_watch_start(station, &orientation, times[0], &from.teme);
    *starts_inside = watch.inside;
    int64_t found = 0;
    for (int64_t row = 1; row < count; row++) {
        orientation = fsw_nominal_orientation(times[row]);
        from = in_teme(&orientation, times[row - 1], &itrf[row - 1]);
        const fsw_estimate to = in_teme(&orientation, times[row], &itrf[row]);
        fsw_segment segment;
        fsw_segment_joining(&from, &to, &segment);
        found += fsw_watch_segment(&watch, station, &orientation, &segment, &crossings[found]);
    }
    return found;
}

fsw_status fsw_array_references(const fsw_time_ns *times, const fsw_state *itrf,
                                const float *sigmas, const fsw_earth_knowledge *earth,
                                int64_t count, const fsw_station *target,
                                fsw_references *references, fsw_sighting *sightings) {
    fsw_status worst = FSW_OK;
    for (int64_t row = 0; row < count; row++) {
        const fsw_solution solution = {.time = times[row],
                                       .itrf = itrf[row],
                                       .sigma_m = sigmas[2 * row],
                                       .source = FSW_SOURCE_COAST,
                                       .time_sigma_s = sigmas[2 * row + 1]};
        if (fsw_references_of(&solution, &earth[row], &references[row]) != FSW_OK) {
            worst = FSW_DOUBTFUL;
        }
        if (target != NULL) {
            (void)fsw_sighting_of(&solution, &earth[row], target, &sightings[row]);
        }
    }
    return worst;
}
