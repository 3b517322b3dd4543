/* When an orbit enters and leaves the Earth's shadow, or a station's view. */
#ifndef FSW_SERVICES_PASSES_H
#define FSW_SERVICES_PASSES_H

#include <stdbool.h>

#include "orbit/frames.h"
#include "orbit/integrator.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A ground station or a target. */
typedef struct {
    float latitude_deg;
    float longitude_deg;
    float height_m; /* above the WGS 84 ellipsoid */
    float mask_deg; /* a pass is the time above this elevation, without refraction */
} fsw_station;

typedef enum { FSW_CROSSING_ENTRY, FSW_CROSSING_PEAK, FSW_CROSSING_EXIT } fsw_crossing_kind;

/* For a station: rise, culmination or set. The shadow begins where half of the Sun is hidden. */
typedef struct {
    fsw_time_ns time;
    float speed_mps; /* through the boundary; small when the orbit only grazes it */
    float elevation_deg;
    float azimuth_deg; /* from north through east; both are 0 for the shadow */
    uint8_t kind;      /* an fsw_crossing_kind */
} fsw_crossing;

/* Where a search stands, at the end of the last segment. */
typedef struct {
    bool inside;
    bool deepening;
} fsw_watch;

enum { FSW_CROSSINGS_PER_SEGMENT = 3 };

/* The cubic that meets both states. Over 90 s it stays within 2 m of a low orbit. */
void fsw_segment_joining(const fsw_estimate *from, const fsw_estimate *to, fsw_segment *segment);

/* In both functions a NULL station stands for the shadow, and states are in TEME. */
fsw_watch fsw_watch_start(const fsw_station *station, const fsw_earth_orientation *orientation,
                          fsw_time_ns time, const fsw_state *state);

/* Finds the crossings in the next segment, in order, and returns their number. It finds a pass
 * that is shorter than the segment too. A segment may last a few minutes at most. */
int32_t fsw_watch_segment(fsw_watch *watch, const fsw_station *station,
                          const fsw_earth_orientation *orientation, const fsw_segment *segment,
                          fsw_crossing crossings[FSW_CROSSINGS_PER_SEGMENT]);

/* The sigma of a crossing's time, from those of the satellite's lateness along its track and of its
 * place across the track, on one axis. */
float fsw_crossing_sigma_s(const fsw_crossing *crossing, float along_sigma_s, float across_sigma_m);

/* Where only the sigma in three dimensions is known, this much of it is taken to be across. */
#define FSW_ACROSS_TRACK_SHARE 0.35

/* The station's place in ITRF. */
void fsw_station_position(const fsw_station *station, double itrf_m[3]);

#ifdef __cplusplus
}
#endif

#endif
