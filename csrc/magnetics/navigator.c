#include "magnetics/navigator.h"

#include <stddef.h>

#include "magnetics/tracker/tracker_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"

#define LARGEST_READING_NT 2e6F    /* some thirty times the Earth's strongest field */
#define LARGEST_GPS_SIGMA_M 500.0F /* no worse than the path's own error */
#define CONTRADICTION_SIGMAS 4.0F  /* wide, since a false alarm discards a good TLE; empirical */
#define TRUSTED_UPDATES 250U       /* an orbit, in which the noise shows itself */
#define FEWEST_JOB_SLOTS 216U      /* six hours */
#define JOB_INTERVAL_S 7200.0      /* the store gains over an orbit between tries */
#define JOB_UNITS 35000000U        /* ends a search that does not converge; empirical */
#define SLOT_NS (FSW_MAG_SLOT_S * FSW_NS_PER_S)
#define UNKNOWN_BIAS_NT 50000.0F    /* as large as the field itself */
#define COLD_START_BIAS_NT 3000.0F  /* with more, the job would have failed */
#define SEED_ERROR_M 700.0F         /* of mean elements from a single state; empirical */
#define SEED_DRAG_PRIOR 4.0F        /* times the usual drag, as in the cold start's fit */
#define HANDOVER_INFLATION 1.5F     /* of the cold start's variances; empirical */
#define RAW_HANDOVER_INFLATION 3.0F /* the same, before the sensor is calibrated */

void fsw_mag_navigator_init(fsw_mag_navigator *navigator, const float bias_nT[3]) {
    *navigator = (fsw_mag_navigator){.next_job_time = FSW_EARLIEST_TIME_NS};
    for (int axis = 0; axis < 3 && bias_nT != NULL; axis++) {
        navigator->estimator.model.sensor[FSW_MAG_BIAS + axis] = bias_nT[axis];
    }
}

void fsw_mag_navigator_temperature(fsw_mag_navigator *navigator, float temperature_K) {
    fsw_mag_thermal_note(&navigator->thermal, temperature_K);
}

void fsw_mag_navigator_sample(fsw_mag_navigator *navigator, fsw_time_ns time,
                              const float raw_nT[3]) {
    const float size_nT = fsw_absf(raw_nT[0]) + fsw_absf(raw_nT[1]) + fsw_absf(raw_nT[2]);
    const bool repeated = size_nT == navigator->last_size_nT;
    navigator->last_size_nT = size_nT;
    if (!navigator->tracking || repeated || !(size_nT > 0.0F && size_nT < LARGEST_READING_NT)) {
        return;
    }
    fsw_mag_sample_sums *sums = &navigator->sums;
    fsw_mag_reading reading;
    if (fsw_mag_has_temperature(navigator)) {
        float steady_nT[3];
        fsw_mag_thermal_correct(&navigator->thermal, raw_nT, steady_nT);
        fsw_mag_sensor_read(navigator->estimator.model.sensor, steady_nT, &reading);
        fsw_mag_thermal_add_partials(&navigator->thermal, raw_nT, &reading, sums->thermal_partials);
    } else {
        fsw_mag_sensor_read(navigator->estimator.model.sensor, raw_nT, &reading);
    }
    sums->reading.half_square += reading.half_square;
    for (int term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
        sums->reading.partials[term] += reading.partials[term];
    }
    sums->seconds += (float)(time - navigator->epoch) * 1e-9F;
    sums->count++;
}

void fsw_mag_navigator_burn(fsw_mag_navigator *navigator, const float delta_v_mps[3]) {
    for (int axis = 0; axis < 3; axis++) {
        navigator->burn_mps[axis] += delta_v_mps[axis];
    }
}

/* A calibration that was never confirmed may have gone astray, so it starts again. */
static void reset_unconfirmed_sensor(fsw_mag_navigator *navigator, float bias_nT) {
    if (!navigator->calibrated) {
        for (int term = FSW_MAG_SCALE; term < FSW_MAG_SENSOR_TERMS; term++) {
            navigator->estimator.model.sensor[term] = 0.0F;
        }
        for (int term = 0; term < FSW_MAG_THERMAL_TERMS; term++) {
            navigator->thermal.terms[term] = 0.0F;
        }
        fsw_mag_forget_sensor(navigator, bias_nT);
    }
}

OWN_FRAME static void seed(fsw_mag_navigator *navigator, fsw_time_ns time, const fsw_state *itrf,
                           float sigma_m) {
    fsw_mag_path path;
    if (!fsw_mag_path_through(&path, itrf)) {
        return;
    }
    const float angle = (SEED_ERROR_M + 3.0F * sigma_m) / path.a_m;
    const float rate = angle * (float)path.elements[FSW_MAG_RATE];
    const float drag = SEED_DRAG_PRIOR * fsw_mag_path_usual_drag(&path);
    const float square = angle * angle;
    const float variances[FSW_MAG_ELEMENTS] = {square, square,      square,     square,
                                               square, rate * rate, drag * drag};
    float factors[FSW_MAG_ORBIT_FACTORS];
    fsw_ud_set_diagonal(factors, FSW_MAG_ELEMENTS, variances);
    if (navigator->residuals.count == 0) {
        reset_unconfirmed_sensor(navigator, UNKNOWN_BIAS_NT);
    }
    fsw_mag_adopt_orbit(navigator, time, path.elements, factors);
}

static void forget_burn(fsw_mag_navigator *navigator) {
    navigator->burn_mps[0] = navigator->burn_mps[1] = navigator->burn_mps[2] = 0.0F;
}

OWN_FRAME static void follow(fsw_mag_navigator *navigator, const fsw_earth_orientation *orientation,
                             const fsw_estimate *gps) {
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(orientation, gps->time);
    fsw_state itrf;
    fsw_state_to_itrf(&rotation, &gps->teme, &itrf);
    fsw_mag_track_position(navigator, itrf.position_m, gps->sigma_m);
    if (!navigator->tracking) {
        seed(navigator, gps->time, &itrf, gps->sigma_m);
        fsw_mag_track_to(navigator, gps->time);
    }
}

void fsw_mag_navigator_update(fsw_mag_navigator *navigator, fsw_time_ns time,
                              const fsw_earth_orientation *orientation, const fsw_estimate *gps) {
    fsw_mag_track_samples(navigator);
    fsw_mag_thermal_age(&navigator->thermal, FSW_MAG_UPDATE_S);
    fsw_mag_track_to(navigator, time);
    forget_burn(navigator);
    navigator->epoch = time;
    if (gps != NULL && gps->time == time && gps->sigma_m < LARGEST_GPS_SIGMA_M) {
        follow(navigator, orientation, gps);
    }
}

bool fsw_mag_navigator_estimate(const fsw_mag_navigator *navigator, fsw_time_ns time,
                                const fsw_earth_orientation *orientation, fsw_estimate *estimate) {
    *estimate = (fsw_estimate){.time = time};
    fsw_mag_path path;
    if (!navigator->tracking || !fsw_mag_path_set(&path, navigator->estimator.model.elements)) {
        return false;
    }
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(orientation, time);
    fsw_mag_path_state(&path, fsw_seconds_between(navigator->epoch, time), &estimate->teme);
    fsw_state_to_teme(&rotation, &estimate->teme, &estimate->teme);
    estimate->sigma_m = navigator->sigma_m;
    return true;
}

bool fsw_mag_navigator_contradicts(const fsw_mag_navigator *navigator,
                                   const fsw_earth_orientation *orientation,
                                   const fsw_estimate *other) {
    fsw_estimate own;
    if (navigator->residuals.count < TRUSTED_UPDATES ||
        !fsw_mag_navigator_estimate(navigator, other->time, orientation, &own)) {
        return false;
    }
    const float sigma_m = fsw_hypotf(own.sigma_m, other->sigma_m);
    return (float)fsw_distance(own.teme.position_m, other->teme.position_m) >
           CONTRADICTION_SIGMAS * sigma_m;
}

bool fsw_mag_navigator_correct(const fsw_mag_navigator *navigator, const float raw_nT[3],
                               float field_nT[3]) {
    float steady_nT[3];
    fsw_mag_thermal_correct(&navigator->thermal, raw_nT, steady_nT);
    fsw_mag_sensor_correct(navigator->estimator.model.sensor, steady_nT, field_nT);
    return navigator->calibrated;
}

void fsw_mag_navigator_hint(fsw_mag_navigator *navigator, double a_m) {
    navigator->hint_a_m = (float)a_m;
}

bool fsw_mag_navigator_wants_job(const fsw_mag_navigator *navigator, const fsw_mag_store *store,
                                 fsw_time_ns time) {
    return !navigator->tracking && time >= navigator->next_job_time &&
           fsw_mag_store_window(store).slots >= FEWEST_JOB_SLOTS;
}

void fsw_mag_navigator_start_job(const fsw_mag_navigator *navigator, fsw_mag_cold_start *job,
                                 const fsw_mag_store *store, fsw_time_ns slot_zero_time) {
    const fsw_mag_samples samples = {.store = store};
    const fsw_mag_window window = fsw_mag_store_window(store);
    const fsw_mag_cold_settings settings = {.origin = slot_zero_time +
                                                      (int64_t)window.first_slot * SLOT_NS,
                                            .search_end_s = (float)(window.slots * FSW_MAG_SLOT_S),
                                            .hint_a_m = navigator->hint_a_m,
                                            .most_units = JOB_UNITS};
    fsw_mag_cold_start_begin(job, &settings, &samples);
}

/* The orbit's own covariance is the leading factors plus a part from each column of the sensor. */
OWN_FRAME static void take_over(fsw_mag_navigator *navigator, fsw_mag_cold_start *job) {
    const fsw_time_ns now = navigator->epoch;
    fsw_mag_fit *fit = &job->work.contest.fit;
    float *factors = fit->estimator.factors;
    for (int j = FSW_MAG_ELEMENTS; j < FSW_MAG_STATES; j++) {
        float *column = &factors[j * (j + 1) / 2];
        fsw_ud_add(factors, FSW_MAG_ELEMENTS, column[j], column);
    }
    /* A calibration error that the fit absorbed may exceed the residuals that it left. */
    for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
        factors[k * (k + 3) / 2] *=
            navigator->calibrated ? HANDOVER_INFLATION : RAW_HANDOVER_INFLATION;
    }
    reset_unconfirmed_sensor(navigator, COLD_START_BIAS_NT);
    fsw_mag_adopt_orbit(navigator, fsw_time_plus(job->settings.origin, (double)job->arc.epoch_s),
                        fit->estimator.model.elements, factors);
    fsw_mag_track_to(navigator, now);
    navigator->epoch = now;
}

bool fsw_mag_navigator_advance_job(fsw_mag_navigator *navigator, fsw_mag_cold_start *job,
                                   const fsw_mag_store *store, uint32_t work_units) {
    const fsw_mag_samples samples = {.store = store};
    if (navigator->tracking) {
        return true;
    }
    if (!fsw_mag_cold_start_advance(job, &samples, work_units)) {
        return false;
    }
    navigator->outcome = job->outcome;
    navigator->hint_a_m = 0.0F; /* in case it misled */
    navigator->next_job_time = fsw_time_plus(navigator->epoch, JOB_INTERVAL_S);
    if (job->outcome == FSW_MAG_FOUND) {
        take_over(navigator, job);
    }
    return true;
}
