/* A fix from one epoch of raw measurements, as a receiver would make it. */
#ifndef FSW_NAVIGATION_RAW_POINT_H
#define FSW_NAVIGATION_RAW_POINT_H

#include "link/fix.h"
#include "navigation/raw/broadcast.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    fsw_fix fix;           /* of the antenna, at the true GPS time of reception */
    double clock_offset_s; /* the tag less that time */
    float sigma_m;         /* the root of the position covariance's trace */
    float sigma_mps;       /* the same of the velocity, if the fix has one */
    uint32_t excluded;     /* satellites that the others contradict: bit 0 is PRN 1 */
    uint8_t used;
} fsw_point;

/* What one epoch leaves to the next. Start it all zero. */
typedef struct {
    fsw_time_ns time;
    double position_m[3];
    double carrier_excess_m[FSW_RAW_CHANNELS]; /* over the range from that position */
    float noise_m2;                            /* of a code, learned from the residuals */
    float noise_weight;
    float carrier_excess; /* learned: on the variance of a carrier's change, less 1 */
    uint32_t suspects;    /* those excluded from the last fix */
    uint8_t prns[FSW_RAW_CHANNELS];
    uint8_t issues[FSW_RAW_CHANNELS]; /* of the ephemerides */
} fsw_point_memory;

/* The velocity comes from the carrier's change since the last epoch, or else from the Doppler
 * shift. FSW_DOUBTFUL: four satellites, so nothing checks the fix. On a failure the fix is not
 * valid. FSW_NO_DATA: fewer than four. FSW_AMBIGUOUS: they disagree, and the culprit is not known.
 * FSW_SINGULAR or FSW_NOT_CONVERGED: their geometry gives no position. */
fsw_status fsw_point_solve(fsw_point_memory *memory, const fsw_ephemerides *store,
                           const fsw_observations *epoch, fsw_point *point);

#ifdef __cplusplus
}
#endif

#endif
