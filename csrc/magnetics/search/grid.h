/* The cold start's first stage: every circular orbit on a grid, against a few dozen samples.
 *
 * The field comes from a table and the arithmetic is in integers, which makes a trial a hundred
 * times cheaper on a processor with no floating point. Eccentricity and calibration need no grid:
 * to first order they are linear, and are projected out of the residuals. */
#ifndef FSW_MAGNETICS_SEARCH_GRID_H
#define FSW_MAGNETICS_SEARCH_GRID_H

#include "magnetics/model/path.h"
#include "magnetics/model/sensor.h"
#include "magnetics/samples.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The sizes are empirical: a balance of work and RAM against missing the true orbit. */
enum {
    FSW_MAG_GRID_SAMPLES = 48,
    FSW_MAG_GRID_SEEDS = 40,
    FSW_MAG_GRID_ROWS = 32,  /* of latitude, and of inclination */
    FSW_MAG_GRID_STEPS = 64, /* in a turn of longitude, phase or node */
    FSW_MAG_GRID_PATTERNS = 13
};

/* Samples, and what is known of their sensor. It holds pointers: build it for each call. */
typedef struct {
    const fsw_mag_samples *samples;
    fsw_mag_window window;
    fsw_time_ns origin; /* the time at which a sample's time_s is zero */
    const float *sensor;
    bool raw;
} fsw_mag_log;

typedef struct {
    uint32_t misfit;
    uint8_t rate;
    uint8_t inclination;
    uint8_t phase;
    uint8_t node;
} fsw_mag_seed;

/* The best local minima, best first. */
typedef struct {
    fsw_mag_seed seeds[FSW_MAG_GRID_SEEDS];
    float first_radps;
    float step_radps;
    uint32_t count;
} fsw_mag_seeds;

typedef struct {
    uint8_t field[FSW_MAG_GRID_ROWS][FSW_MAG_GRID_STEPS];
    int16_t patterns[FSW_MAG_GRID_PATTERNS][FSW_MAG_GRID_SAMPLES];
    uint16_t indices[FSW_MAG_GRID_SAMPLES];
    uint16_t weights[FSW_MAG_GRID_SAMPLES];
    int16_t targets[FSW_MAG_GRID_SAMPLES];
    uint8_t phases[FSW_MAG_GRID_SAMPLES]; /* angles are in 256ths of a turn */
    uint8_t nodes[FSW_MAG_GRID_SAMPLES];
    uint8_t track_rows[FSW_MAG_GRID_STEPS]; /* from the node, for half a turn */
    uint8_t track_longitudes[FSW_MAG_GRID_STEPS];
    float centre_s; /* the seeds' epoch */
    float half_span_s;
    float field_radius_m;
    uint8_t samples;
    uint8_t rates;
    uint8_t field_rows; /* that are filled */
    uint8_t rate;
    uint8_t inclination;
    uint8_t phase;
} fsw_mag_grid;

/* Takes samples at least `spacing_s` apart, going back from number `last`, and tries the rates
 * from `slowest_radps` to `fastest_radps`. False if there are too few samples. */
bool fsw_mag_grid_start(fsw_mag_grid *grid, fsw_mag_seeds *seeds, const fsw_mag_log *log,
                        uint32_t last, float spacing_s, float slowest_radps, float fastest_radps);

/* Does a little, and returns its cost in thousands of Cortex-M0+ cycles: 0 once it has ended. */
uint32_t fsw_mag_grid_step(fsw_mag_grid *grid, fsw_mag_seeds *seeds, const fsw_mag_log *log);

void fsw_mag_seed_elements(const fsw_mag_seeds *seeds, uint32_t index,
                           double elements[FSW_MAG_ELEMENTS]);

#ifdef __cplusplus
}
#endif

#endif
