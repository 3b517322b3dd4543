/* The magnetic orbit model over arrays, for the smoother behind `fsw locate`.
 * `elements` holds FSW_MAG_ELEMENTS values for each row. False means that a row is no low orbit. */
#ifndef FSW_HOST_BINDINGS_TRACK_ARRAYS_H
#define FSW_HOST_BINDINGS_TRACK_ARRAYS_H

#include "magnetics/model/estimator.h"

/* Moves each row of elements on, in place. Each gets a 7 by 7 transition and noise covariance. */
bool fsw_mag_array_steps(double *elements, const double *seconds, int64_t count, float *transitions,
                         float *noises);

bool fsw_mag_array_points(const double *elements, const double *seconds, int64_t count,
                          fsw_mag_point *points);
bool fsw_mag_array_states(const double *elements, const double *seconds, int64_t count,
                          fsw_state *itrf);

/* What the path lacks of the state with the same mean elements: the gravity field's ripples, of a
 * few hundred metres. Zero for an orbit that the theory of mean elements does not serve. */
bool fsw_mag_array_ripples(const double *elements, const double *seconds, int64_t count,
                           fsw_state *itrf);

/* `sensors` holds FSW_MAG_SENSOR_TERMS values for each row, and `raw_nT` three. */
void fsw_mag_array_misfits(const fsw_time_ns *times, const fsw_mag_point *points,
                           const float *sensors, const float *raw_nT, int64_t count,
                           fsw_mag_misfit *misfits);

#endif
