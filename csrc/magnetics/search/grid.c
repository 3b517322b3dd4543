#include "magnetics/search/grid.h"

#include "magnetics/igrf.h"
#include "numerics/cholesky.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "orbit/earth.h"

enum {
    SAMPLES = FSW_MAG_GRID_SAMPLES,
    ROWS = FSW_MAG_GRID_ROWS,
    STEPS = FSW_MAG_GRID_STEPS,
    FEWEST_SAMPLES = 14,     /* twice the elements */
    FIELD_DEGREE = 5,        /* the rest is lost in the grid's coarseness */
    CALIBRATED_PATTERNS = 3, /* the eccentricity vector and a gain */
    PATTERN_ONE = 16384
};

#define STEP_RAD ((float)(FSW_TWO_PI / STEPS))
#define FIELD_UNIT_NT 300.0F     /* a byte then reaches 76 uT, above the field anywhere */
#define RESIDUAL_UNIT_NT 80.0F   /* keeps the sums of squared residuals within 32 bits */
#define COARSENESS_NT 1200.0F    /* what the grid's spacing leaves of the true orbit's residuals */
#define LONGEST_SPAN_S 43200.0F  /* the number of rates to try grows with the span */
#define END_PHASE_STEP_RAD 0.14F /* between neighbouring rates, at the ends of the arc */
#define ECCENTRICITY_SIGMA 0.03F /* empirical; the field goes as r^-3, so it moves by 3 e */
#define GAIN_SIGMA 0.03F         /* empirical */
#define TABLE_REACH 0.03F    /* of the radius, over which the table is scaled as r^-3; empirical */
#define FIELD_ROW_UNITS 5000 /* the work of fill_field_row */
#define INCLINATION_UNITS 1300 /* the work of prepare_inclination */
#define WEAKEST_FIELD_NT 12e3  /* with the next, the field's range in low orbit */
#define STRONGEST_FIELD_NT 6e4 /* a reading beyond them is weighted as if at them */
#define LARGEST_TERM 5000      /* of a residual, so that it fits 16 bits */
#define MOST_RATES 99          /* bounds the work; empirical */
#define RAW_RATE_UNITS 11000   /* the work of prepare_rate, for a raw sensor */
#define RATE_UNITS 5000        /* and for a calibrated one */
#define PHASE_UNITS 120U       /* the work of best_node */
#define PATTERN_UNITS 45U      /* and what each pattern adds to it */

static fsw_mag_sample sample_at(const fsw_mag_grid *grid, const fsw_mag_log *log, uint32_t k) {
    fsw_mag_sample sample;
    (void)fsw_mag_samples_read(log->samples, log->window, grid->indices[k], &sample);
    return sample;
}

static int32_t rounded(float value, int32_t low, int32_t high) {
    return (int32_t)(fsw_clamp((double)value, low, high) - low + 0.5) + low;
}

static uint8_t byte_angle(float radians) {
    return (uint8_t)(rounded(radians * (float)(256 / FSW_TWO_PI), -65536, 65536) + 65536);
}

static float rate_radps(const fsw_mag_seeds *seeds, uint32_t rate) {
    return seeds->first_radps + (float)rate * seeds->step_radps;
}

static float middle_rad(uint32_t step) {
    return ((float)step + 0.5F) * STEP_RAD;
}

bool fsw_mag_grid_start(fsw_mag_grid *grid, fsw_mag_seeds *seeds, const fsw_mag_log *log,
                        uint32_t last, float spacing_s, float slowest_radps, float fastest_radps) {
    *grid = (fsw_mag_grid){0};
    float newest_s = 0.0F;
    float oldest_s = 0.0F;
    for (uint32_t index = last + 1; index-- > 0 && grid->samples < SAMPLES;) {
        fsw_mag_sample sample;
        if (!fsw_mag_samples_read(log->samples, log->window, index, &sample)) {
            continue;
        }
        newest_s = grid->samples == 0 ? sample.time_s : newest_s;
        if (newest_s - sample.time_s > LONGEST_SPAN_S) {
            break;
        }
        if (grid->samples == 0 || oldest_s - sample.time_s >= spacing_s) {
            oldest_s = sample.time_s;
            grid->indices[grid->samples++] = (uint16_t)index;
        }
    }
    grid->centre_s = 0.5F * (newest_s + oldest_s);
    grid->half_span_s = 0.5F * (newest_s - oldest_s);
    const float range_radps = fastest_radps - slowest_radps;
    grid->rates = (uint8_t)rounded(range_radps * grid->half_span_s / END_PHASE_STEP_RAD + 0.5F, 1,
                                   MOST_RATES);
    seeds->count = 0;
    seeds->step_radps = range_radps / (float)grid->rates;
    seeds->first_radps = slowest_radps + 0.5F * seeds->step_radps;
    return grid->samples >= FEWEST_SAMPLES;
}

void fsw_mag_seed_elements(const fsw_mag_seeds *seeds, uint32_t index,
                           double elements[FSW_MAG_ELEMENTS]) {
    const fsw_mag_seed *seed = &seeds->seeds[index];
    elements[FSW_MAG_E_COS] = elements[FSW_MAG_E_SIN] = elements[FSW_MAG_DRAG] = 0.0;
    elements[FSW_MAG_PHASE] = (double)((float)seed->phase * STEP_RAD);
    elements[FSW_MAG_NODE] = (double)((float)seed->node * STEP_RAD);
    elements[FSW_MAG_INCLINATION] = (double)middle_rad(seed->inclination);
    elements[FSW_MAG_RATE] = (double)rate_radps(seeds, seed->rate);
}

OWN_FRAME static void fill_field_row(fsw_mag_grid *grid, fsw_time_ns time) {
    fsw_harmonic_term terms[(FIELD_DEGREE + 1) * (FIELD_DEGREE + 2) / 2];
    (void)fsw_igrf_terms_at(time, FIELD_DEGREE, terms);
    float level;
    float down;
    fsw_sincosf(middle_rad(grid->field_rows), &level, &down);
    for (uint32_t column = 0; column < STEPS; column++) {
        float position_m[3] = {0.0F, 0.0F, -down * grid->field_radius_m};
        float field[3];
        fsw_sincosf(middle_rad(column), &position_m[1], &position_m[0]);
        position_m[0] *= level * grid->field_radius_m;
        position_m[1] *= level * grid->field_radius_m;
        fsw_igrf_terms_field(terms, FIELD_DEGREE, position_m, field);
        const float size =
            fsw_sqrtf(field[0] * field[0] + field[1] * field[1] + field[2] * field[2]);
        grid->field[grid->field_rows][column] = (uint8_t)rounded(size / FIELD_UNIT_NT, 0, 255);
    }
    grid->field_rows++;
}

/* Sets sample k's angle, target and weight for one rate, and gives its part in each pattern, in
 * units of the prior over the coarseness. A residual is (field^2 - reading^2) / (2 size). */
static void describe_sample(fsw_mag_grid *grid, const fsw_mag_log *log, const fsw_mag_path *path,
                            uint32_t k, double *parts) {
    const fsw_mag_sample sample = sample_at(grid, log, k);
    fsw_mag_reading reading;
    fsw_mag_sensor_read(log->sensor, sample.field_nT, &reading);
    const float size_nT = (float)fsw_clamp(fsw_sqrt((double)(2.0F * reading.half_square)),
                                           WEAKEST_FIELD_NT, STRONGEST_FIELD_NT);
    const float ratio = grid->field_radius_m / path->a_m;
    const float cube = ratio * ratio * ratio * FIELD_UNIT_NT;
    const float per_unit = 1.0F / (size_nT * RESIDUAL_UNIT_NT);
    const float phase = (float)path->elements[FSW_MAG_RATE] * (sample.time_s - grid->centre_s);
    grid->weights[k] = (uint16_t)rounded(32768.0F * cube * cube * per_unit, 0, LARGEST_TERM);
    grid->targets[k] = (int16_t)rounded(reading.half_square * per_unit, 0, LARGEST_TERM);
    grid->phases[k] = byte_angle(phase);

    const float per_coarseness = 1.0F / (size_nT * COARSENESS_NT);
    const float gain = 2.0F * reading.half_square * per_coarseness;
    const float by_eccentricity = 3.0F * ECCENTRICITY_SIGMA * gain;
    const float bias_nT = fsw_mag_sensor_prior(FSW_MAG_BIAS, true);
    float sine;
    float cosine;
    fsw_sincosf(phase, &sine, &cosine);
    parts[0] = (double)(by_eccentricity * sine);
    parts[1] = (double)(by_eccentricity * cosine);
    parts[2] = (double)(GAIN_SIGMA * gain);
    /* Half of the bias's expected square, over three axes. */
    parts[3] = (double)(1.5F * bias_nT * bias_nT * per_coarseness);
    for (int term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
        parts[4 + term] =
            (double)(reading.partials[term] * fsw_mag_sensor_prior(term, true) * per_coarseness);
    }
}

static int32_t pattern_count(const fsw_mag_log *log) {
    return log->raw ? FSW_MAG_GRID_PATTERNS : CALIBRATED_PATTERNS;
}

/* Whitens the patterns, so that a trial's misfit after the best fit of them all is its squared
 * residuals less their squared products with each pattern. */
OWN_FRAME static void prepare_rate(fsw_mag_grid *grid, const fsw_mag_log *log,
                                   const fsw_mag_path *path) {
    const int32_t count = pattern_count(log);
    double matrix[FSW_MAG_GRID_PATTERNS * (FSW_MAG_GRID_PATTERNS + 1) / 2] = {0};
    double unused[FSW_MAG_GRID_PATTERNS] = {0};
    double parts[FSW_MAG_GRID_PATTERNS];
    for (int32_t p = 0; p < count; p++) {
        matrix[p * (p + 3) / 2] = 1.0;
    }
    for (uint32_t k = 0; k < grid->samples; k++) {
        describe_sample(grid, log, path, k, parts);
        fsw_normal_add(matrix, unused, count, parts, 0.0, 1.0);
    }
    (void)fsw_cholesky_factor(matrix, count);
    for (uint32_t k = 0; k < grid->samples; k++) {
        describe_sample(grid, log, path, k, parts);
        (void)fsw_cholesky_whiten(matrix, count, parts);
        for (int32_t p = 0; p < count; p++) {
            grid->patterns[p][k] =
                (int16_t)rounded((float)parts[p] * PATTERN_ONE, -PATTERN_ONE, PATTERN_ONE);
        }
    }
}

OWN_FRAME static void prepare_inclination(fsw_mag_grid *grid, const fsw_mag_log *log,
                                          const fsw_mag_path *path) {
    for (uint32_t step = 0; step < STEPS / 2; step++) {
        float sine;
        float cosine;
        fsw_sincosf(0.5F * middle_rad(step), &sine, &cosine);
        const float latitude = (float)fsw_asin((double)(sine * path->sin_inclination));
        const uint8_t longitude =
            byte_angle((float)fsw_atan2((double)(sine * path->cos_inclination), (double)cosine));
        const uint32_t mirror = STEPS - 1 - step;
        grid->track_rows[step] = grid->track_rows[mirror] =
            (uint8_t)(ROWS / 2 + rounded(latitude / STEP_RAD - 0.5F, 0, ROWS / 2 - 1));
        grid->track_longitudes[step] = longitude;
        grid->track_longitudes[mirror] = (uint8_t)(128U - longitude);
    }
    const float node_radps = path->node_radps - (float)FSW_EARTH_RATE_RADPS;
    for (uint32_t k = 0; k < grid->samples; k++) {
        grid->nodes[k] = byte_angle(node_radps * (sample_at(grid, log, k).time_s - grid->centre_s));
    }
}

static int32_t product(const int16_t *a, const int16_t *b) {
    int32_t sum = 0;
    for (uint32_t k = 0; k < SAMPLES; k++) {
        sum += a[k] * b[k];
    }
    return sum;
}

/* The best node at the grid's present rate, inclination and phase. */
OWN_FRAME static fsw_mag_seed best_node(const fsw_mag_grid *grid, int32_t patterns) {
    const uint8_t *rows[SAMPLES];
    uint8_t columns[SAMPLES];
    for (uint32_t k = 0; k < SAMPLES; k++) {
        const uint32_t phase = grid->phases[k] + 4U * grid->phase;
        const uint32_t step = phase / 2U % STEPS;
        const uint32_t southern = phase & 128U;
        rows[k] =
            grid->field[southern ? ROWS - 1 - grid->track_rows[step] : grid->track_rows[step]];
        columns[k] = (uint8_t)((grid->track_longitudes[step] + southern + grid->nodes[k]) / 4U);
    }
    fsw_mag_seed best = {UINT32_MAX, grid->rate, grid->inclination, grid->phase, 0};
    for (uint32_t node = 0; node < STEPS; node++) {
        int16_t residuals[SAMPLES];
        for (uint32_t k = 0; k < SAMPLES; k++) {
            const int32_t field = rows[k][(columns[k] + node) % STEPS];
            residuals[k] = (int16_t)((field * field * grid->weights[k] >> 16) - grid->targets[k]);
        }
        int64_t explained = 0;
        for (int32_t p = 0; p < patterns; p++) {
            const int64_t along = product(residuals, grid->patterns[p]);
            explained += along * along;
        }
        const int32_t left = product(residuals, residuals) - (int32_t)(explained >> 28);
        const uint32_t misfit = left > 0 ? (uint32_t)left : 0U;
        if (misfit < best.misfit) {
            best.misfit = misfit;
            best.node = (uint8_t)node;
        }
    }
    return best;
}

static bool near(int32_t steps, int32_t reach) {
    return (uint32_t)(steps + reach) % STEPS <= 2U * (uint32_t)reach;
}

/* Near the equator the node and the phase trade against each other. The reaches are empirical. */
static bool neighbours(const fsw_mag_seed *a, const fsw_mag_seed *b) {
    const int32_t node = a->node - b->node;
    const int32_t phase = a->phase - b->phase;
    const bool prograde = a->inclination < ROWS / 2;
    const int32_t tilt = prograde ? a->inclination : ROWS - 1 - a->inclination;
    const bool in_line =
        tilt < 6 ? near(prograde ? phase + node : phase - node, 2) : near(phase, 2);
    return in_line && near(node, 2 + 10 / (tilt + 1)) && near(a->rate - b->rate, 2) &&
           near(a->inclination - b->inclination, 2);
}

static void offer(fsw_mag_seeds *list, fsw_mag_seed seed) {
    fsw_mag_seed *seeds = list->seeds;
    if (list->count == FSW_MAG_GRID_SEEDS && seed.misfit >= seeds[list->count - 1].misfit) {
        return;
    }
    uint32_t kept = 0;
    for (uint32_t k = 0; k < list->count; k++) {
        if (!neighbours(&seeds[k], &seed)) {
            seeds[kept++] = seeds[k];
        } else if (seeds[k].misfit <= seed.misfit) {
            return; /* the list is in order, so nothing has been dropped yet */
        }
    }
    uint32_t place = kept < FSW_MAG_GRID_SEEDS ? kept : FSW_MAG_GRID_SEEDS - 1;
    list->count = place + 1;
    for (; place > 0 && seeds[place - 1].misfit > seed.misfit; place--) {
        seeds[place] = seeds[place - 1];
    }
    seeds[place] = seed;
}

/* Readies a new rate or inclination. While the table lacks a row, it fills one and does no more. */
static uint32_t prepare(fsw_mag_grid *grid, const fsw_mag_seeds *seeds, const fsw_mag_log *log,
                        bool *ready) {
    double elements[FSW_MAG_ELEMENTS] = {0};
    elements[FSW_MAG_INCLINATION] = (double)middle_rad(grid->inclination);
    elements[FSW_MAG_RATE] = (double)rate_radps(seeds, grid->rate);
    fsw_mag_path path;
    (void)fsw_mag_path_set(&path, elements);
    if (grid->inclination == 0 &&
        fsw_absf(grid->field_radius_m - path.a_m) > TABLE_REACH * path.a_m) {
        grid->field_radius_m = 0.98F * path.a_m; /* the rates to come are lower orbits */
        grid->field_rows = 0;
    }
    *ready = grid->field_rows == ROWS;
    if (!*ready) {
        fill_field_row(grid, log->origin);
        return FIELD_ROW_UNITS;
    }
    prepare_inclination(grid, log, &path);
    if (grid->inclination > 0) {
        return INCLINATION_UNITS;
    }
    prepare_rate(grid, log, &path);
    return log->raw ? RAW_RATE_UNITS : RATE_UNITS;
}

uint32_t fsw_mag_grid_step(fsw_mag_grid *grid, fsw_mag_seeds *seeds, const fsw_mag_log *log) {
    if (grid->rate == grid->rates) {
        return 0;
    }
    bool ready = true;
    const uint32_t units = grid->phase == 0 ? prepare(grid, seeds, log, &ready) : 0;
    if (!ready) {
        return units;
    }
    offer(seeds, best_node(grid, pattern_count(log)));
    if (++grid->phase == STEPS) {
        grid->phase = 0;
        if (++grid->inclination == ROWS) {
            grid->inclination = 0;
            grid->rate++;
        }
    }
    return units + PHASE_UNITS + PATTERN_UNITS * (uint32_t)pattern_count(log);
}
