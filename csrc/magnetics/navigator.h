/* The on-board service that navigates by the magnetic field's magnitude.
 *
 * While GPS works it follows that orbit and learns the sensor's calibration, so it can take over at
 * once. With no orbit it asks for a cold start on the store. */
#ifndef FSW_MAGNETICS_NAVIGATOR_H
#define FSW_MAGNETICS_NAVIGATOR_H

#include "magnetics/search/cold_start.h"
#include "magnetics/tracker/residuals.h"
#include "magnetics/tracker/thermal.h"
#include "orbit/frames.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The samples since the last update. */
typedef struct {
    fsw_mag_reading reading;
    float thermal_partials[FSW_MAG_THERMAL_TERMS];
    float seconds; /* from the epoch */
    uint32_t count;
} fsw_mag_sample_sums;

/* The covariance is of the model's states, and then of the thermal terms. */
typedef struct {
    fsw_mag_model model;
    float factors[FSW_MAG_MOST_FACTORS];
} fsw_mag_tracker;

typedef struct {
    fsw_mag_tracker estimator;
    fsw_mag_thermal thermal;
    fsw_time_ns epoch;
    fsw_time_ns next_job_time;
    fsw_mag_sample_sums sums;
    fsw_mag_residuals residuals;
    float burn_mps[3];
    float sigma_m;
    float last_size_nT; /* to notice a stuck sensor */
    float hint_a_m;
    uint8_t outcome; /* the last cold start's fsw_mag_outcome */
    bool tracking;
    bool calibrated;
} fsw_mag_navigator;

/* `bias_nT` is the sensor's bias as measured on the ground, or NULL. A cold start needs it to
 * about 2 uT, unless GPS has taught the calibration. */
void fsw_mag_navigator_init(fsw_mag_navigator *navigator, const float bias_nT[3]);

/* Optional: the sensor's temperature, before the sample that it belongs to. It holds until the
 * next, which should come within ten seconds. Gain and offset are then learned against it. */
void fsw_mag_navigator_temperature(fsw_mag_navigator *navigator, float temperature_K);

/* Call with every raw sample, up to one a second. It only adds to sums. */
void fsw_mag_navigator_sample(fsw_mag_navigator *navigator, fsw_time_ns time,
                              const float raw_nT[3]);

/* A known change of velocity, now: radial, along-track, normal. It only adds to sums. */
void fsw_mag_navigator_burn(fsw_mag_navigator *navigator, const float delta_v_mps[3]);

/* Call every FSW_MAG_UPDATE_S, samples or none. `gps` is the GPS filter's estimate for `time`, or
 * NULL; one that is too uncertain is passed over. */
void fsw_mag_navigator_update(fsw_mag_navigator *navigator, fsw_time_ns time,
                              const fsw_earth_orientation *orientation, const fsw_estimate *gps);

/* False while there is no orbit. While there is one (`tracking`), `sigma_m` may be read alone. */
bool fsw_mag_navigator_estimate(const fsw_mag_navigator *navigator, fsw_time_ns time,
                                const fsw_earth_orientation *orientation, fsw_estimate *estimate);

/* Whether the field rules out another source's estimate, such as the TLE of another object. */
bool fsw_mag_navigator_contradicts(const fsw_mag_navigator *navigator,
                                   const fsw_earth_orientation *orientation,
                                   const fsw_estimate *other);

/* The field to store. Returns what fsw_mag_store_add takes as `calibrated`. */
bool fsw_mag_navigator_correct(const fsw_mag_navigator *navigator, const float raw_nT[3],
                               float field_nT[3]);

/* The spectrum's semi-major axis, which shortens the next cold start. */
void fsw_mag_navigator_hint(fsw_mag_navigator *navigator, double a_m);

bool fsw_mag_navigator_wants_job(const fsw_mag_navigator *navigator, const fsw_mag_store *store,
                                 fsw_time_ns time);
/* `slot_zero_time` is when the sample of the store's slot 0 was, or would have been, taken. */
void fsw_mag_navigator_start_job(const fsw_mag_navigator *navigator, fsw_mag_cold_start *job,
                                 const fsw_mag_store *store, fsw_time_ns slot_zero_time);
/* Returns true once the job has ended; `outcome` and `tracking` then say how. */
bool fsw_mag_navigator_advance_job(fsw_mag_navigator *navigator, fsw_mag_cold_start *job,
                                   const fsw_mag_store *store, uint32_t work_units);

#ifdef __cplusplus
}
#endif

#endif
