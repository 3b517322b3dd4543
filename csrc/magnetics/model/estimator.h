/* An orbit and a calibration with their covariance, and what a field magnitude says about them.
 * The cold start and the tracker both work on one of these. */
#ifndef FSW_MAGNETICS_MODEL_ESTIMATOR_H
#define FSW_MAGNETICS_MODEL_ESTIMATOR_H

#include "magnetics/igrf.h"
#include "magnetics/model/path.h"
#include "magnetics/model/sensor.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The states are the elements, then the sensor's terms. */
enum { FSW_MAG_STATES = 16, FSW_MAG_ORBIT_FACTORS = 28, FSW_MAG_FACTORS = 136 };
/* The tracker's covariance goes on to the thermal terms. */
enum { FSW_MAG_MOST_STATES = 24, FSW_MAG_MOST_FACTORS = 300 };

typedef struct {
    double elements[FSW_MAG_ELEMENTS];
    float sensor[FSW_MAG_SENSOR_TERMS];
} fsw_mag_model;

typedef struct {
    fsw_mag_model model;
    float factors[FSW_MAG_FACTORS]; /* the covariance, as in numerics/ud.h */
} fsw_mag_estimator;

/* residual = row . (true states - modelled states) + noise */
typedef struct {
    float expected_nT;
    float residual_nT;
    float row[FSW_MAG_STATES];
} fsw_mag_misfit;

void fsw_mag_compare(const fsw_harmonic_term *field, int32_t degree, const fsw_mag_point *point,
                     const fsw_mag_reading *reading, fsw_mag_misfit *misfit);

/* model += factor * change */
void fsw_mag_model_add(fsw_mag_model *model, float factor, const float change[FSW_MAG_STATES]);

/* Adds what the path leaves out over `seconds` to a covariance that starts with the elements. */
void fsw_mag_add_orbit_noise(float *factors, const fsw_mag_path *path, float seconds);

/* Moves a covariance's epoch on from that of `path`. */
void fsw_mag_advance_factors(float *factors, int32_t states, const fsw_mag_path *path,
                             float seconds);

/* Adds variance to one state. */
void fsw_mag_loosen(float *factors, int32_t state, float variance);

/* The trace of the position's covariance at `point`. */
float fsw_mag_position_variance(const float *factors, int32_t states, const fsw_mag_point *point);

/* What to add to that for errors that repeat with the orbit: they move the estimate, hardly show in
 * the residuals and do not average away. `correlated` is the residuals' variance of that kind. */
float fsw_mag_repeating_variance(const fsw_mag_point *point, float correlated);

#ifdef __cplusplus
}
#endif

#endif
