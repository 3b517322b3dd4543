/* A magnetometer's calibration and noise, as far as the field's magnitude shows them. */
#ifndef FSW_MAGNETICS_MODEL_SENSOR_H
#define FSW_MAGNETICS_MODEL_SENSOR_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* field = (I + S) (reading - bias), with S symmetric: a rotation leaves the magnitude alone. */
enum {
    FSW_MAG_BIAS = 0,  /* x, y, z in nT */
    FSW_MAG_SCALE = 3, /* S's diagonal */
    FSW_MAG_SKEW = 6,  /* S's yz, zx and xy */
    FSW_MAG_SENSOR_TERMS = 9
};

/* How long the errors of the field model, and a spacecraft's own fields, stay alike; empirical. */
#define FSW_MAG_CORRELATION_S 400.0

/* Half the squared magnitude, which is quadratic in the bias, and its derivatives by the terms.
 * The mean of several readings is a reading too, however the spacecraft turned meanwhile. */
typedef struct {
    float half_square;
    float partials[FSW_MAG_SENSOR_TERMS];
} fsw_mag_reading;

/* Variances of the residual magnitude, nT^2. */
typedef struct {
    float white;
    float correlated;
} fsw_mag_noise;

void fsw_mag_sensor_correct(const float terms[FSW_MAG_SENSOR_TERMS], const float raw_nT[3],
                            float field_nT[3]);
void fsw_mag_sensor_read(const float terms[FSW_MAG_SENSOR_TERMS], const float raw_nT[3],
                         fsw_mag_reading *reading);

/* A term's standard deviation before any data, for a raw sensor or for a calibrated one. */
float fsw_mag_sensor_prior(int term, bool raw);

/* The variance that white noise would need to mislead as much, in samples `spacing_s` apart. */
float fsw_mag_noise_equivalent(const fsw_mag_noise *noise, float spacing_s);

#ifdef __cplusplus
}
#endif

#endif
