/* What attitude control and imaging want from a solution. Every vector is in EME2000, and every
 * sigma is the rms angle by which a direction or a frame is wrong. */
#ifndef FSW_SERVICES_REFERENCES_H
#define FSW_SERVICES_REFERENCES_H

#include "navigation/solution.h"
#include "numerics/status.h"
#include "services/passes.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    fsw_time_ns time;
    fsw_state eme2000;
    /* Rows: the orbital frame's axes. z is to the Earth's centre, y against the orbit's normal, and
     * x near the velocity. */
    float to_orbital[3][3];
    float sun[3]; /* a unit vector from the satellite */
    float field_nT[3];
    float sunlit; /* the share of the Sun's disc that shows */
    float orbital_sigma_rad;
    float sun_sigma_rad;
    float field_sigma_rad; /* against the real field, which IGRF only approaches */
} fsw_references;

typedef struct {
    float direction[3]; /* a unit vector from the satellite */
    float range_m;
    float sigma_rad;
} fsw_sighting;

/* How the Earth is turned, and how well UT1 is known. */
typedef struct {
    fsw_earth_orientation orientation;
    float ut1_sigma_s;
} fsw_earth_knowledge;

/* The rms of UT1 minus UTC, for one who takes it as zero. */
#define FSW_UNKNOWN_UT1_SIGMA_S 0.35
/* A value from the ground drifts by this much in a month or two. */
#define FSW_KNOWN_UT1_SIGMA_S 0.03

/* FSW_NO_DATA, and zeros, for a solution without a source. FSW_DOUBTFUL outside IGRF's years. */
fsw_status fsw_references_of(const fsw_solution *solution, const fsw_earth_knowledge *earth,
                             fsw_references *references);

/* The line of sight to a target, even through the Earth. FSW_NO_DATA as above. */
fsw_status fsw_sighting_of(const fsw_solution *solution, const fsw_earth_knowledge *earth,
                           const fsw_station *target, fsw_sighting *sighting);

#ifdef __cplusplus
}
#endif

#endif
