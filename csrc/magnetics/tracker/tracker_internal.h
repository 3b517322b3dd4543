/* The navigator's Kalman filter. */
#ifndef FSW_MAGNETICS_TRACKER_TRACKER_INTERNAL_H
#define FSW_MAGNETICS_TRACKER_TRACKER_INTERNAL_H

#include "magnetics/navigator.h"

static inline bool fsw_mag_has_temperature(const fsw_mag_navigator *navigator) {
    return navigator->thermal.reference_K != 0.0F;
}

/* Makes the calibration and the noise unknown, the bias by `bias_nT`. The orbit's covariance is
 * lost. */
void fsw_mag_forget_sensor(fsw_mag_navigator *navigator, float bias_nT);

/* Starts tracking a new orbit, with the sensor as it is. `factors` is the elements' covariance. */
void fsw_mag_adopt_orbit(fsw_mag_navigator *navigator, fsw_time_ns epoch, const double *elements,
                         const float *factors);

/* Each clears `tracking` if the orbit or the sensor has stopped making sense. */
void fsw_mag_track_samples(fsw_mag_navigator *navigator);
void fsw_mag_track_to(fsw_mag_navigator *navigator, fsw_time_ns time);
void fsw_mag_track_position(fsw_mag_navigator *navigator, const double itrf_m[3], float sigma_m);

#endif
