/* What the tracker learns from its own residuals, which come every FSW_MAG_UPDATE_S: the noise, and
 * whether they keep pointing along the track, as after a manoeuvre or a leap in drag. */
#ifndef FSW_MAGNETICS_TRACKER_RESIDUALS_H
#define FSW_MAGNETICS_TRACKER_RESIDUALS_H

#include <stdint.h>

#include "magnetics/model/estimator.h"
#include "orbit/time.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_MAG_UPDATE_S 25 /* short enough for a mean of readings to stand for its middle */
#define FSW_MAG_SETTLED_UPDATES 1024 /* seven hours */

/* Recent residuals, weighed by their slopes. Pull over information is the offset along the track.
 */
typedef struct {
    float pull;
    float information;
} fsw_mag_watch;

enum { FSW_MAG_WATCHES = 3 }; /* a small burn shows over an orbit, and a large one in minutes */

enum { FSW_MAG_BURN_TIMES = 4 }; /* at which a burn is supposed, spread over the last orbit */

typedef struct {
    float last_nT;
    float smooth_nT;
    float difference_squares;
    float smooth_squares;
    fsw_mag_watch watches[FSW_MAG_WATCHES];
    fsw_mag_watch burns[FSW_MAG_BURN_TIMES]; /* these give a burn over the orbital speed */
    float burn_rad2;                         /* the mean square of what they may have moved */
    float usual_pull; /* the first's mean chi-square, which is over 1 if errors last longer than
                         assumed */
    uint16_t count;
    uint16_t rejections;
    uint16_t burn_updates; /* since the first of those times, less whole cycles */
} fsw_mag_residuals;

typedef enum { FSW_MAG_STEADY, FSW_MAG_SUSPECTED, FSW_MAG_MANOEUVRED } fsw_mag_phase_verdict;

void fsw_mag_residuals_init(fsw_mag_residuals *seen);
void fsw_mag_residuals_restart_watches(fsw_mag_residuals *seen);
void fsw_mag_residuals_learn(fsw_mag_residuals *seen, float residual_nT);

fsw_mag_noise fsw_mag_residuals_noise(const fsw_mag_residuals *seen, fsw_time_ns time);
/* The factor, at least 1, by which errors average away more slowly than that noise would. */
float fsw_mag_residuals_persistence(const fsw_mag_residuals *seen);

/* Weighs a residual and its slope by the phase, and gives the offset that the recent ones suggest.
 * Learn no noise from a residual unless it is FSW_MAG_STEADY: that would hide the manoeuvre. */
fsw_mag_phase_verdict fsw_mag_residuals_watch(fsw_mag_residuals *seen, float residual_nT,
                                              float slope_nT, float variance, float *offset_rad);
/* Weighs a residual against the pattern that a recent burn along the track would leave. True if
 * the orbit must now be loosened for one, by the root of `burn_rad2`. */
bool fsw_mag_residuals_weigh_burns(fsw_mag_residuals *seen, const fsw_mag_misfit *misfit,
                                   float variance, float rate_radps);
/* The square of an offset that is likely but not yet proved; usually next to 0. */
float fsw_mag_residuals_suspected_rad2(const fsw_mag_residuals *seen);

#ifdef __cplusplus
}
#endif

#endif
