/* Fits an element set to positions, as a resumable job.
 *
 * SGP4 knows nothing of the gravity field's longitude terms, which move a satellite by up to a
 * kilometre over hours and days. A plain fit mistakes them for mean motion and drag. So the job can
 * also fly a drag-free reference orbit through the field, over the arc and beyond, and take that
 * orbit's departures from SGP4 out of the samples. */
#ifndef FSW_ORBIT_TLE_FIT_H
#define FSW_ORBIT_TLE_FIT_H

#include "orbit/propagator.h"
#include "orbit/tle/error.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    FSW_TLE_FIT_MOST_SAMPLES = 64,
    FSW_TLE_FIT_SAMPLES_AHEAD = 40,
    FSW_TLE_FIT_REFERENCES = 104,
    FSW_TLE_FIT_LONGEST_S = 864000 /* of the arc, and of the flight beyond it */
};

typedef struct {
    fsw_time_ns epoch; /* of the element set; no sample is later */
    fsw_state teme;    /* at the epoch; a few metres a second off will do */
    fsw_bstar_prior prior;
    int32_t gravity_degree; /* of the reference orbit; 0 for a plain fit */
    int32_t ahead_s;        /* how far past the epoch to fly it */
} fsw_tle_fit_request;

typedef struct {
    fsw_tle tle;
    fsw_tle_error error;
    float rms_m; /* of the samples, after any correction */
    bool field_removed;
} fsw_tle_fit_result;

typedef struct {
    fsw_tle_fit_result result; /* public, after FSW_OK */

    fsw_tle_fit_request request;
    fsw_tle_solver solver;
    double plain_unknowns[FSW_TLE_UNKNOWNS];
    double plain_rms_m;
    double periodic_m;
    fsw_sgp4 model;
    fsw_segment segment;
    int32_t stage;
    int32_t count;
    int32_t next;
    fsw_tle_sample samples[FSW_TLE_FIT_MOST_SAMPLES];
    fsw_tle_sample references[FSW_TLE_FIT_REFERENCES];
} fsw_tle_fit;

/* What B* is likely to be for a small satellite of which nothing is known. */
fsw_bstar_prior fsw_default_bstar_prior(void);

/* Copies the samples, which run from oldest to newest. A bad request fails the first advance. */
void fsw_tle_fit_start(fsw_tle_fit *job, const fsw_tle_fit_request *request,
                       const fsw_tle_sample *samples, int32_t count);

/* Does about `units` thousand cycles of work, and at least one step of up to 5000. FSW_BUSY until
 * it is done; then FSW_OK, FSW_NO_DATA, FSW_NOT_CONVERGED, or why SGP4 refuses the orbit. */
fsw_status fsw_tle_fit_advance(fsw_tle_fit *job, int32_t units);

#ifdef __cplusplus
}
#endif

#endif
