/* What the files of the spectrum job share. A step returns its cost in work units. */
#ifndef FSW_MAGNETICS_SPECTRUM_SPECTRUM_INTERNAL_H
#define FSW_MAGNETICS_SPECTRUM_SPECTRUM_INTERNAL_H

#include "magnetics/spectrum.h"
#include "numerics/elementary.h"
#include "orbit/earth.h"

#define TURN_RAD 6.28318531F
#define EARTH_HZ (FSW_EARTH_RATE_RADPS / FSW_TWO_PI)
#define PAPER_BIN_HZ (1.0F / (131072.0F * FSW_MAG_SLOT_S)) /* the paper's zero-padded FFT */
#define SEARCH_BIN_HZ (5.0F * PAPER_BIN_HZ) /* two or more bins to a lobe of the longest arc */
#define SEARCH_FIRST_BIN 256                /* below line (1, -2) of the highest orbit */
#define PAPER_BINS 384                      /* the reference lobe and its neighbours */
#define BAND_UNITS 32768.0F                 /* a line as strong as the mean field, in 16 bits */
#define Q14 16384.0F
#define GOLDEN_TURN 2654435761U /* its multiples spread evenly over 32 bits */
#define STRETCH_S 700.0F /* residuals that last this long harm the fit as if they were steady */
#define LARGEST_ECCENTRICITY 0.2F /* twice the paper's range */
#define CLOCK_SIGMA 3.0e-5F       /* of a crystal's rate */
#define LINE_KINDS 16
#define KIND_UNITS 800 /* the strongest line, a quarter of the mean, fits a byte */
#define POLAR_TILT 9   /* a tilt is an inclination in tens of degrees */

enum {
    STAGE_LEVELS,
    STAGE_SURVEY,
    STAGE_GRID,
    STAGE_FFT,
    STAGE_SEARCH,
    STAGE_PROBE,
    STAGE_SCAN,
    STAGE_SUM,
    STAGE_SOLVE,
    STAGE_DONE
};

enum { LEVEL_TRIAL, LEVEL_REFINE, LEVEL_FINAL };

/* The fit's unknowns, after a cosine and a sine for each free line. Angles are in radians.
 * From TILT on, the data's own answer decides how far the prior is trusted; Cholesky's factor gives
 * that answer for the last columns. */
enum {
    GAIN = 2 * FSW_SPECTRUM_FREE_LINES,
    BIAS,
    SKEW = BIAS + 3, /* the sensor's ellipsoid */
    YEAR = SKEW + 5, /* of the field, from 2020 */
    E_COS,
    E_SIN,
    EARTH_PHASE,
    ORBIT_PHASE,
    TURNS,  /* orbits in half of the arc */
    BEND_2, /* Legendre terms of the orbit's phase: drag */
    TILT,   /* the inclination */
    SPIN,   /* what the Earth turns, in half of the arc, beyond what it should */
    BEND_3, /* uneven drag and manoeuvres */
    BEND_4,
    RESIDUAL
};
_Static_assert(RESIDUAL == FSW_SPECTRUM_UNKNOWNS, "the workspace holds every unknown");

/* A strong line of |B| along prograde circular orbits: amplitude cos(k u + m L + phase), where u is
 * the argument of latitude and L the Earth's rotation against the node. The retrograde mirror image
 * of an orbit has its field at (pi - u, pi + L). */
typedef struct {
    int8_t k, m;
    uint8_t amplitude[POLAR_TILT + 1]; /* KIND_UNITS make the mean */
    uint8_t phase[POLAR_TILT + 1];     /* 256 make a turn */
} fsw_line_kind;

extern const fsw_line_kind fsw_line_kinds[LINE_KINDS]; /* in order of k */
extern const int8_t fsw_coarse_cosines[256];           /* scaled by 64 */

static inline int32_t prograde_tilt(int32_t tilt) {
    return tilt > POLAR_TILT ? 2 * POLAR_TILT - tilt : tilt;
}

/* Sine, scaled by 2^14, of a phase in 2^-32 turns; good to 1.5e-4. Without a floating-point unit,
 * integers make the inner loops some twenty times faster. */
static inline int32_t sine_q14(uint32_t phase) {
    const uint32_t folded = (phase + 0x40000000U) >> 15U;
    const int32_t x = (int32_t)(folded > 0x10000U ? 0x20000U - folded : folded) - 0x8000;
    const int32_t square = (x * x + 0x4000) >> 15;
    const int32_t inner = 42081 - ((4711 * square + 0x4000) >> 15);
    const int32_t outer = 51457 - ((inner * square + 0x8000) >> 16);
    return (x * outer + 0x8000) >> 16;
}

static inline int32_t cosine_q14(uint32_t phase) {
    return sine_q14(phase + 0x40000000U);
}

/* One sample, as the passes see it. */
typedef struct {
    float x;
    float magnitude;
    float field[3];
} fsw_spectrum_point;

typedef struct {
    float magnitude;
    float lines;  /* the free lines' part of it, but for (1, 0), which an eccentricity also gives */
    float signal; /* the field model's part, had the orbit been a circle */
} fsw_spectrum_prediction;

typedef struct {
    float anomaly, perigee, node; /* secular rates over the mean motion, the anomaly's less 1 */
    float higher;                 /* what J2 squared and J4 add to the argument of latitude's */
    float oblateness;             /* 1.5 J2 (R/p)^2 */
} fsw_spectrum_rates;

/* arc.c */
float fsw_spectrum_clamp(float value, float limit); /* NaN gives 0 */
uint32_t fsw_spectrum_phase(float turns);
void fsw_spectrum_enter(fsw_spectrum_job *job, uint8_t stage);
bool fsw_spectrum_pass_over(const fsw_spectrum_job *job);
bool fsw_spectrum_next_point(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                             fsw_spectrum_point *point);
void fsw_spectrum_begin_survey(fsw_spectrum_job *job);
uint32_t fsw_spectrum_levels_step(fsw_spectrum_job *job, const fsw_mag_samples *samples);
uint32_t fsw_spectrum_survey_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples);
fsw_spectrum_outcome fsw_spectrum_end_survey(fsw_spectrum_job *job);

/* band.c */
void fsw_spectrum_begin_band(fsw_spectrum_job *job, bool for_paper, uint16_t first_bin);
uint32_t fsw_spectrum_band_step(fsw_spectrum_job *job, const fsw_mag_samples *samples);

/* search.c */
bool fsw_spectrum_search_step(fsw_spectrum_job *job); /* true when the candidates are ranked */

/* scan.c */
void fsw_spectrum_begin_scan(fsw_spectrum_job *job, float turns);
uint32_t fsw_spectrum_probe_step(fsw_spectrum_job *job, const fsw_mag_samples *samples);
bool fsw_spectrum_scan_step(fsw_spectrum_job *job); /* true when the fit has its start */

/* model.c */
void fsw_spectrum_set_model(fsw_spectrum_job *job);
fsw_spectrum_prediction fsw_spectrum_predict(const fsw_spectrum_job *job,
                                             const fsw_spectrum_point *point,
                                             float slopes[FSW_SPECTRUM_UNKNOWNS]);

/* sums.c */
float fsw_spectrum_column_scale(uint32_t unknown);
void fsw_spectrum_begin_pass(fsw_spectrum_job *job);
uint32_t fsw_spectrum_sum_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples);
void fsw_spectrum_end_sums(fsw_spectrum_job *job);

/* solve.c */
bool fsw_spectrum_solve_step(fsw_spectrum_job *job); /* true when the fit is corrected */
/* Of a sum of the unknowns, after a pass. It uses up `weights`. */
float fsw_spectrum_sigma(fsw_spectrum_job *job, float weights[FSW_SPECTRUM_UNKNOWNS]);

/* rates.c */
double fsw_spectrum_clock_rate(const fsw_spectrum_job *job); /* clock seconds in a true one */
double fsw_spectrum_kepler_axis_m(double hz);
fsw_spectrum_rates fsw_spectrum_secular(double a_m, float inclination_rad, float e,
                                        uint8_t gravity);
double fsw_spectrum_half_span_s(const fsw_spectrum_job *job); /* in true seconds */
void fsw_spectrum_set_path(fsw_spectrum_job *job);
void fsw_spectrum_report_fit(fsw_spectrum_job *job);

/* verdict.c */
bool fsw_spectrum_judge_trial(fsw_spectrum_job *job); /* true if the next one is worth making */
fsw_spectrum_outcome fsw_spectrum_judge_fit(const fsw_spectrum_job *job);

/* paper.c */
void fsw_spectrum_begin_paper(fsw_spectrum_job *job);
fsw_spectrum_outcome fsw_spectrum_end_paper(fsw_spectrum_job *job);

#endif
