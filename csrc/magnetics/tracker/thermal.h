/* How a magnetometer's gain and offset follow its temperature.
 *
 *   steady reading = reading * (1 - gain) - offset * warming, on each axis
 *   gain = slope * warming + curvature * warming^2 + lag * (warming - its recent mean)
 *
 * The warming counts from the first temperature seen, so a thermometer needs no trimming. */
#ifndef FSW_MAGNETICS_TRACKER_THERMAL_H
#define FSW_MAGNETICS_TRACKER_THERMAL_H

#include "magnetics/model/sensor.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    FSW_MAG_SLOPE = 0,     /* of every axis, per K; then what x and y have more than z */
    FSW_MAG_CURVATURE = 3, /* per K^2 */
    FSW_MAG_LAG = 4,       /* per K */
    FSW_MAG_OFFSET = 5,    /* x, y, z in nT per K */
    FSW_MAG_THERMAL_TERMS = 8
};

typedef struct {
    float terms[FSW_MAG_THERMAL_TERMS];
    float reference_K; /* 0 until there has been a temperature */
    float warming_K;
    float recent_K;  /* the warming's mean over the last minutes */
    bool is_current; /* those two come of a reading */
} fsw_mag_thermal;

/* An impossible temperature is passed over, and a leap is followed slowly. */
void fsw_mag_thermal_note(fsw_mag_thermal *thermal, float temperature_K);

/* Moves the recent mean on. */
void fsw_mag_thermal_age(fsw_mag_thermal *thermal, float seconds);

/* What the sensor would have read at the reference temperature. */
void fsw_mag_thermal_correct(const fsw_mag_thermal *thermal, const float raw_nT[3],
                             float steady_nT[3]);

/* Adds to `sums` the derivatives of `reading`, which came of `raw_nT`, by the terms. */
void fsw_mag_thermal_add_partials(const fsw_mag_thermal *thermal, const float raw_nT[3],
                                  const fsw_mag_reading *reading,
                                  float sums[FSW_MAG_THERMAL_TERMS]);

/* A term's standard deviation before any data. */
float fsw_mag_thermal_prior(int term);

#ifdef __cplusplus
}
#endif

#endif
