/* One hypothesis fitted to an arc of samples by robust Gauss-Newton passes, a sample at a time. */
#ifndef FSW_MAGNETICS_SEARCH_FIT_H
#define FSW_MAGNETICS_SEARCH_FIT_H

#include "magnetics/model/estimator.h"
#include "magnetics/search/grid.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The samples within `half_span_s` of the epoch, thinned to `spacing_s`. */
typedef struct {
    float epoch_s;
    float half_span_s;
    float spacing_s;
} fsw_mag_arc;

typedef struct {
    fsw_mag_model model;
    fsw_mag_noise noise;
    float prior_cost; /* chi-square of the eccentricity, drag and calibration */
    float signal_nT;  /* the standard deviation of the field along the orbit */
    float spacing_s;  /* between neighbouring samples */
    uint32_t samples;
} fsw_mag_hypothesis;

typedef struct {
    float last_time_s;
    float last_residual_nT;
    float squares;
    float pair_squares; /* of the differences between samples that are close in time */
    float pair_gaps_s;
    float field;
    float field_squares;
    float gain; /* the fall in chi-square that this pass's step promises */
    uint32_t samples;
    uint32_t pairs;
} fsw_mag_pass_sums;

typedef struct {
    fsw_mag_hypothesis hypothesis;
    fsw_mag_estimator estimator; /* after a fit, the hypothesis with its covariance */
    fsw_mag_path path;
    fsw_mag_pass_sums sums;
    float step[FSW_MAG_STATES];
    uint32_t next;
    uint8_t passes;
    bool in_pass;
} fsw_mag_fit;

/* The number of the first sample at or after `time_s`. */
uint32_t fsw_mag_log_find(const fsw_mag_log *log, float time_s);

void fsw_mag_fit_start(fsw_mag_fit *fit, const fsw_mag_hypothesis *hypothesis);

/* Does a little and adds its cost to `units`. FSW_BUSY until the fit has ended; a failure if the
 * hypothesis has left the low orbits. */
fsw_status fsw_mag_fit_step(fsw_mag_fit *fit, const fsw_mag_log *log, const fsw_igrf *field,
                            const fsw_mag_arc *arc, uint32_t *units);

#ifdef __cplusplus
}
#endif

#endif
