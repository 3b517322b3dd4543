#include "magnetics/model/sensor.h"

static void stretch(const float *terms, const float in[3], float out[3]) {
    const float *skew = &terms[FSW_MAG_SKEW];
    const float *scale = &terms[FSW_MAG_SCALE];
    out[0] = in[0] + scale[0] * in[0] + skew[2] * in[1] + skew[1] * in[2];
    out[1] = in[1] + scale[1] * in[1] + skew[0] * in[2] + skew[2] * in[0];
    out[2] = in[2] + scale[2] * in[2] + skew[1] * in[0] + skew[0] * in[1];
}

static void centre(const float *terms, const float raw_nT[3], float centred_nT[3]) {
    for (int axis = 0; axis < 3; axis++) {
        centred_nT[axis] = raw_nT[axis] - terms[FSW_MAG_BIAS + axis];
    }
}

void fsw_mag_sensor_correct(const float terms[FSW_MAG_SENSOR_TERMS], const float raw_nT[3],
                            float field_nT[3]) {
    float centred[3];
    centre(terms, raw_nT, centred);
    stretch(terms, centred, field_nT);
}

void fsw_mag_sensor_read(const float terms[FSW_MAG_SENSOR_TERMS], const float raw_nT[3],
                         fsw_mag_reading *reading) {
    float centred[3];
    float field[3];
    float twice_stretched[3];
    centre(terms, raw_nT, centred);
    stretch(terms, centred, field);
    stretch(terms, field, twice_stretched);
    reading->half_square = 0.5F * (field[0] * field[0] + field[1] * field[1] + field[2] * field[2]);
    for (int axis = 0; axis < 3; axis++) {
        const int next = axis == 2 ? 0 : axis + 1;
        const int last = axis == 0 ? 2 : axis - 1;
        reading->partials[FSW_MAG_BIAS + axis] = -twice_stretched[axis];
        reading->partials[FSW_MAG_SCALE + axis] = field[axis] * centred[axis];
        reading->partials[FSW_MAG_SKEW + axis] =
            field[next] * centred[last] + field[last] * centred[next];
    }
}

/* Sigmas of bias (nT), scale and skew. They are empirical: wide enough for an uncalibrated
 * sensor in a small craft, or for what a calibration leaves. */
float fsw_mag_sensor_prior(int term, bool raw) {
    if (term < FSW_MAG_SCALE) {
        return raw ? 10000.0F : 200.0F;
    }
    if (term < FSW_MAG_SKEW) {
        return raw ? 0.1F : 0.01F;
    }
    return raw ? 0.03F : 0.002F;
}

/* A mean of Gauss-Markov noise gains one independent sample in two correlation times. */
float fsw_mag_noise_equivalent(const fsw_mag_noise *noise, float spacing_s) {
    const float alike = (float)(2.0 * FSW_MAG_CORRELATION_S) / spacing_s;
    return noise->white + noise->correlated * (alike > 1.0F ? alike : 1.0F);
}
