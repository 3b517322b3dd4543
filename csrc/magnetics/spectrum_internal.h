/* What the files of the spectrum job share. A step returns its cost in work units. */
#ifndef FSW_MAGNETICS_SPECTRUM_INTERNAL_H
#define FSW_MAGNETICS_SPECTRUM_INTERNAL_H

#include "magnetics/spectrum.h"
#include "numerics/elementary.h"
#include "orbit/earth.h"

#define TURN_RAD 6.28318531F
#define EARTH_HZ (FSW_EARTH_RATE_RADPS / FSW_TWO_PI)
#define PAPER_BIN_HZ (1.0F / (131072.0F * FSW_MAG_SLOT_S))
#define SEARCH_BIN_HZ (5.0F * PAPER_BIN_HZ)
#define SEARCH_FIRST_BIN 256
#define PAPER_BINS 384
#define BAND_UNITS 32768.0F
#define LINE_UNITS ((float)FSW_SPECTRUM_LINE_UNITS)
#define KIND_UNITS 800.0F
#define POLAR_TILT 9
#define MAIN_LINES 16 /* fitted together with the orbit */
#define GROUP_LINES 20
#define LARGEST_ECCENTRICITY 0.2F

enum { STAGE_SURVEY, STAGE_GRID, STAGE_FFT, STAGE_SEARCH, STAGE_SUM, STAGE_SOLVE, STAGE_DONE };

/* The fit's unknowns beside the lines. COS_I is last, so that its row holds what the data alone
 * say. */
enum { LEVEL, BIAS_X, BIAS_Y, BIAS_Z, E_COS, E_SIN, CHIRP, TURNS, COS_I };

typedef struct {
    int8_t k, m, exponent;
    uint8_t amplitude[POLAR_TILT + 1]; /* in KIND_UNITS of the mean, for prograde orbits */
} fsw_line_kind;

extern const fsw_line_kind fsw_line_kinds[FSW_SPECTRUM_LINES];

/* A retrograde orbit has its mirror image's lines, with m negated. */
static inline int32_t kind_amplitude(const fsw_line_kind *kind, int32_t tilt) {
    return kind->amplitude[tilt > POLAR_TILT ? 2 * POLAR_TILT - tilt : tilt];
}

static inline int32_t kind_m(const fsw_line_kind *kind, int32_t tilt) {
    return tilt > POLAR_TILT ? -kind->m : kind->m;
}

/* Eccentricity and a sensor's bias both feed this line, so its strength says little of the orbit.
 */
static inline bool is_orbit_line(int32_t k, int32_t m) {
    return k == 1 && m == 0;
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
    float anomaly, perigee, node; /* secular rates over the mean motion, the anomaly's less 1 */
    float higher;                 /* what J2 squared and J4 add to the argument of latitude's */
    float oblateness;             /* 1.5 J2 (R/p)^2 */
} fsw_spectrum_rates;

/* spectrum_arc.c */
float fsw_spectrum_clamp(float value, float limit); /* NaN gives 0 */
uint32_t fsw_spectrum_phase(float turns);
void fsw_spectrum_enter(fsw_spectrum_job *job, uint8_t stage);
bool fsw_spectrum_pass_over(const fsw_spectrum_job *job);
bool fsw_spectrum_next_point(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                             fsw_spectrum_point *point);
void fsw_spectrum_begin_survey(fsw_spectrum_job *job);
uint32_t fsw_spectrum_survey_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples);
fsw_spectrum_outcome fsw_spectrum_end_survey(fsw_spectrum_job *job);

/* spectrum_band.c */
void fsw_spectrum_begin_band(fsw_spectrum_job *job, bool for_paper, uint16_t first_bin);
uint32_t fsw_spectrum_band_step(fsw_spectrum_job *job, const fsw_mag_samples *samples);

/* spectrum_search.c */
int32_t fsw_spectrum_given_tilt(const fsw_spectrum_settings *settings);
bool fsw_spectrum_search_step(fsw_spectrum_job *job); /* true when the candidates are ranked */

/* spectrum_model.c and spectrum_solve.c */
extern const float fsw_spectrum_column_scale[FSW_SPECTRUM_UNKNOWNS];
uint32_t fsw_spectrum_first_line(const fsw_spectrum_fit *fit);
uint32_t fsw_spectrum_line_columns(const fsw_spectrum_fit *fit);
uint32_t fsw_spectrum_columns(const fsw_spectrum_fit *fit);
float fsw_spectrum_expected_amplitude(const fsw_spectrum_fit *fit, uint32_t line);
void fsw_spectrum_begin_fit(fsw_spectrum_job *job, const fsw_spectrum_candidate *candidate);
void fsw_spectrum_begin_pass(fsw_spectrum_job *job, uint8_t group);
uint32_t fsw_spectrum_sum_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples);
bool fsw_spectrum_solve_step(
    fsw_spectrum_job *job); /* true when the pass's correction is applied */

/* spectrum_rates.c */
float fsw_spectrum_clock_rate(const fsw_spectrum_job *job); /* clock seconds in a true one */
float fsw_spectrum_eccentricity(const fsw_spectrum_job *job);
double fsw_spectrum_kepler_axis_m(double hz);
fsw_spectrum_rates fsw_spectrum_secular(double a_m, float cos_i, float e, uint8_t gravity);
void fsw_spectrum_set_rates(fsw_spectrum_job *job);
void fsw_spectrum_report_fit(fsw_spectrum_job *job);

/* spectrum_paper.c */
void fsw_spectrum_begin_paper(fsw_spectrum_job *job);
fsw_spectrum_outcome fsw_spectrum_end_paper(fsw_spectrum_job *job);

#endif
