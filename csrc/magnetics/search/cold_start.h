/* The whole orbit from field magnitudes and the date, with no guess, as a resumable job.
 *
 * A grid gives seeds, each seed is fitted, and the survivors are refitted on longer and longer
 * arcs. An orbit is reported only if it explains the field and no rival comes close. */
#ifndef FSW_MAGNETICS_SEARCH_COLD_START_H
#define FSW_MAGNETICS_SEARCH_COLD_START_H

#include "magnetics/search/fit.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_MAG_HYPOTHESES = 10, FSW_MAG_MOST_SAMPLES = 65536 };

/* How a job ended. The numbers appear in telemetry. */
typedef enum {
    FSW_MAG_UNFINISHED = 0,
    FSW_MAG_FOUND = 1,
    FSW_MAG_BAD_DATE = 2, /* beyond the field model's reach */
    FSW_MAG_TOO_LITTLE = 3,
    FSW_MAG_UNEXPLAINED = 4, /* no orbit's field resembles the samples */
    FSW_MAG_AMBIGUOUS = 5,
    FSW_MAG_VAGUE = 6, /* the best orbit is too uncertain to be of use */
    FSW_MAG_OUT_OF_TIME = 7
} fsw_mag_outcome;

#define FSW_MAG_SHORTEST_S 4500      /* of the samples' span: most of an orbit; empirical */
#define FSW_MAG_SHORTEST_RAW_S 18000 /* on less, the calibration can absorb the signal */

typedef struct {
    fsw_time_ns origin;                 /* the time at which a sample's time_s is zero */
    float sensor[FSW_MAG_SENSOR_TERMS]; /* the calibration to start from */
    float search_end_s;                 /* the grid uses the samples that lead up to this time */
    float hint_a_m;                     /* good to 20 km, or 0 for none */
    uint32_t most_units;                /* the job gives up after this much work */
    bool raw;                           /* the calibration is to be found too */
} fsw_mag_cold_settings;

typedef struct {
    fsw_mag_hypothesis hypotheses[FSW_MAG_HYPOTHESES]; /* best first, between rounds */
    fsw_mag_fit fit;
    fsw_igrf field;
} fsw_mag_contest;

/* Once it is FSW_MAG_FOUND, `work.contest.fit` holds the orbit at `arc.epoch_s`. */
typedef struct {
    fsw_mag_cold_settings settings;
    fsw_mag_window window;
    fsw_mag_arc arc;
    float sigma_m; /* at the epoch */
    float margin;  /* the nearest rival's excess in chi-square */
    uint32_t units;
    uint8_t outcome; /* fsw_mag_outcome */
    uint8_t stage;
    uint8_t count; /* of hypotheses */
    uint8_t current;
    fsw_mag_seeds seeds;
    union {
        fsw_mag_grid grid;
        fsw_mag_contest contest;
    } work;
} fsw_mag_cold_start;

/* Fixes the window of samples, of which the first FSW_MAG_MOST_SAMPLES count. A store may go on
 * taking samples. */
void fsw_mag_cold_start_begin(fsw_mag_cold_start *job, const fsw_mag_cold_settings *settings,
                              const fsw_mag_samples *samples);

/* Does about `work_units` of work (a unit is 1000 Cortex-M0+ cycles), and returns true once the
 * job has ended. The result does not depend on how the work is divided. */
bool fsw_mag_cold_start_advance(fsw_mag_cold_start *job, const fsw_mag_samples *samples,
                                uint32_t work_units);

#ifdef __cplusplus
}
#endif

#endif
