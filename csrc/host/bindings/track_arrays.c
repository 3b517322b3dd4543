#include "host/bindings/track_arrays.h"

#include <string.h>

#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/mean_elements.h"

enum { N = FSW_MAG_ELEMENTS, RIPPLE_DEGREE = 8 };

#define MODEL_LIFE_NS (3600 * FSW_NS_PER_S)

static void expand(const float *factors, float *covariance) {
    memset(covariance, 0, sizeof *covariance * N * N);
    for (int k = 0; k < N; k++) {
        const float *column = &factors[k * (k + 1) / 2];
        for (int i = 0; i <= k; i++) {
            for (int j = 0; j <= k; j++) {
                covariance[i * N + j] +=
                    column[k] * (i == k ? 1.0F : column[i]) * (j == k ? 1.0F : column[j]);
            }
        }
    }
}

bool fsw_mag_array_steps(double *elements, const double *seconds, int64_t count, float *transitions,
                         float *noises) {
    for (int64_t row = 0; row < count; row++) {
        fsw_mag_path path;
        if (!fsw_mag_path_set(&path, &elements[N * row])) {
            return false;
        }
        float factors[FSW_MAG_ORBIT_FACTORS] = {0};
        fsw_mag_add_orbit_noise(factors, &path, (float)seconds[row]);
        expand(factors, &noises[N * N * row]);
        fsw_mag_path_transition(&path, (float)seconds[row],
                                (float (*)[N]) & transitions[N * N * row]);
        fsw_mag_path_elements(&path, seconds[row], &elements[N * row]);
    }
    return true;
}

/* Runs of rows share their elements, and so their path. */
static bool follow(fsw_mag_path *path, const double *elements, int64_t row) {
    const double *own = &elements[N * row];
    bool same = row > 0;
    for (int k = 0; same && k < N; k++) {
        same = own[k] == own[k - N];
    }
    return same || fsw_mag_path_set(path, own);
}

bool fsw_mag_array_points(const double *elements, const double *seconds, int64_t count,
                          fsw_mag_point *points) {
    fsw_mag_path path;
    for (int64_t row = 0; row < count; row++) {
        if (!follow(&path, elements, row)) {
            return false;
        }
        fsw_mag_path_point(&path, seconds[row], &points[row]);
    }
    return true;
}

bool fsw_mag_array_states(const double *elements, const double *seconds, int64_t count,
                          fsw_state *itrf) {
    fsw_mag_path path;
    for (int64_t row = 0; row < count; row++) {
        if (!follow(&path, elements, row)) {
            return false;
        }
        fsw_mag_path_state(&path, seconds[row], &itrf[row]);
    }
    return true;
}

static fsw_state ripple(const fsw_mag_path *path, double seconds) {
    const fsw_mean_config config = {FSW_MEAN_DEFAULT, RIPPLE_DEGREE};
    const fsw_earth_rotation aligned = {.cosine = 1.0}; /* the node counts from Greenwich */
    double now[N];
    fsw_mag_path_elements(path, seconds, now);
    const double speed_up = now[FSW_MAG_RATE] / path->elements[FSW_MAG_RATE] - 1.0;
    const fsw_ustinov mean = {.a_m = (double)path->a_m * (1.0 - 2.0 / 3 * speed_up),
                              .h = now[FSW_MAG_E_SIN],
                              .l = now[FSW_MAG_E_COS],
                              .inclination_rad = now[FSW_MAG_INCLINATION],
                              .raan_rad = now[FSW_MAG_NODE],
                              .lambda_rad = now[FSW_MAG_PHASE]};
    fsw_state full;
    fsw_state plain;
    if (fsw_mean_to_state(&config, &aligned, &mean, &full) < FSW_OK) {
        return (fsw_state){0};
    }
    fsw_state_to_itrf(&aligned, &full, &full);
    fsw_mag_path_state(path, seconds, &plain);
    fsw_add_scaled(full.position_m, -1.0, plain.position_m, full.position_m);
    fsw_add_scaled(full.velocity_mps, -1.0, plain.velocity_mps, full.velocity_mps);
    return full;
}

bool fsw_mag_array_ripples(const double *elements, const double *seconds, int64_t count,
                           fsw_state *itrf) {
    fsw_mag_path path;
    for (int64_t row = 0; row < count; row++) {
        if (!follow(&path, elements, row)) {
            return false;
        }
        itrf[row] = ripple(&path, seconds[row]);
    }
    return true;
}

void fsw_mag_array_misfits(const fsw_time_ns *times, const fsw_mag_point *points,
                           const float *sensors, const float *raw_nT, int64_t count,
                           fsw_mag_misfit *misfits) {
    fsw_igrf field;
    for (int64_t row = 0; row < count; row++) {
        if (row == 0 || times[row] / MODEL_LIFE_NS != times[row - 1] / MODEL_LIFE_NS) {
            (void)fsw_igrf_at(times[row], &field);
        }
        fsw_mag_reading reading;
        fsw_mag_sensor_read(&sensors[FSW_MAG_SENSOR_TERMS * row], &raw_nT[3 * row], &reading);
        fsw_mag_compare(field.terms, FSW_IGRF_DEGREE, &points[row], &reading, &misfits[row]);
    }
}
