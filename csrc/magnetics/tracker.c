#include "magnetics/tracker_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

enum {
    FIELD_DEGREE = 10, /* the rest is under 10 nT */
    FIRST_REOPENING = 32,
    SETTLED_UPDATES = 1024, /* seven hours */
    NOISE_MEMORY = 5000,    /* a third of it, half a day, is remembered */
    FIRST_GUESS_WEIGHT = 30,
    REJECTIONS_OF_A_JUMP = 6
};

#define FIRST_WHITE_NT 200.0F
#define FIRST_CORRELATED_NT 300.0F
#define LEAST_CORRELATED_NT 20.0F /* what IGRF leaves out on a quiet day */
#define MODEL_AGEING_NT_PER_YEAR 6.0F
#define LOST_CORRELATED_NT 1500.0F
#define WILD_CORRELATED_NT 1e7F
#define CALIBRATED_NOISE_NT 700.0F
#define LOST_SIGMA_M 600e3F
#define RAW_RESIDUAL_NT 2000.0F
#define SMOOTHING 0.1F
#define GATE 25.0F
#define MANOEUVRE_MEMORY 0.995F
#define MANOEUVRE_GATE 16.0F
#define BURN_ERROR 0.1F
#define PATH_ERROR_M 500.0F

/* The filter x += SMOOTHING (residual - x) passes these shares of each kind of noise. */
#define SMOOTH_WHITE (SMOOTHING / (2.0F - SMOOTHING))
#define SMOOTH_CORRELATED 0.6F

static fsw_mag_noise noise_of(const fsw_mag_navigator *navigator) {
    const fsw_mag_residuals *seen = &navigator->residuals;
    const float white = 0.5F * seen->difference_squares;
    const float correlated = (seen->smooth_squares - SMOOTH_WHITE * white) / SMOOTH_CORRELATED;
    const float least_nT =
        LEAST_CORRELATED_NT + MODEL_AGEING_NT_PER_YEAR * fsw_igrf_forecast_years(navigator->epoch);
    const float least = least_nT * least_nT;
    return (fsw_mag_noise){white, correlated > least ? correlated : least};
}

/* Three times an even share, so that the settling of a new calibration is soon forgotten. */
static float learning_weight(const fsw_mag_residuals *seen) {
    return 3.0F / (float)(seen->count + FIRST_GUESS_WEIGHT);
}

static float persistence(const fsw_mag_residuals *seen) {
    return seen->usual_pull > 1.0F ? seen->usual_pull : 1.0F;
}

static void learn_noise(fsw_mag_residuals *seen, float residual_nT) {
    seen->count = (uint16_t)(seen->count + (seen->count < NOISE_MEMORY));
    const float weight = learning_weight(seen);
    const float difference_nT = residual_nT - seen->last_nT;
    seen->last_nT = residual_nT;
    seen->smooth_nT += SMOOTHING * (residual_nT - seen->smooth_nT);
    seen->difference_squares += weight * (difference_nT * difference_nT - seen->difference_squares);
    seen->smooth_squares += weight * (seen->smooth_nT * seen->smooth_nT - seen->smooth_squares);
}

void fsw_mag_forget_sensor(fsw_mag_navigator *navigator, float bias_nT) {
    float variances[FSW_MAG_STATES] = {0};
    for (int term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
        const float sigma =
            term < FSW_MAG_SCALE ? bias_nT : 0.2F * fsw_mag_sensor_prior(term, true);
        variances[FSW_MAG_ELEMENTS + term] = sigma * sigma;
    }
    fsw_ud_set_diagonal(navigator->estimator.factors, FSW_MAG_STATES, variances);
    navigator->residuals = (fsw_mag_residuals){
        .difference_squares = 2.0F * FIRST_WHITE_NT * FIRST_WHITE_NT,
        .smooth_squares = SMOOTH_WHITE * FIRST_WHITE_NT * FIRST_WHITE_NT +
                          SMOOTH_CORRELATED * FIRST_CORRELATED_NT * FIRST_CORRELATED_NT};
    navigator->calibrated = false;
}

void fsw_mag_adopt_orbit(fsw_mag_navigator *navigator, fsw_time_ns epoch, const double *elements,
                         const float *factors) {
    fsw_mag_estimator *estimator = &navigator->estimator;
    for (int k = 0; k < FSW_MAG_ORBIT_FACTORS; k++) {
        estimator->factors[k] = factors[k];
    }
    for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
        estimator->model.elements[k] = elements[k];
        for (int j = FSW_MAG_ELEMENTS; j < FSW_MAG_STATES; j++) {
            estimator->factors[j * (j + 1) / 2 + k] = 0.0F;
        }
    }
    navigator->residuals.phase_pull = navigator->residuals.phase_information = 0.0F;
    navigator->sums = (fsw_mag_sample_sums){0};
    navigator->epoch = epoch;
    navigator->tracking = true;
}

static bool set_path(fsw_mag_navigator *navigator, fsw_mag_path *path) {
    navigator->tracking =
        navigator->tracking && fsw_mag_path_set(path, navigator->estimator.model.elements);
    return navigator->tracking;
}

OWN_FRAME static void compare(fsw_time_ns time, const fsw_mag_point *point,
                              const fsw_mag_reading *reading, fsw_mag_misfit *misfit) {
    fsw_harmonic_term field[(FIELD_DEGREE + 1) * (FIELD_DEGREE + 2) / 2];
    (void)fsw_igrf_terms_at(time, FIELD_DEGREE, field);
    fsw_mag_compare(field, FIELD_DEGREE, point, reading, misfit);
}

OWN_FRAME static bool point_at(fsw_mag_navigator *navigator, float seconds, fsw_mag_point *point) {
    fsw_mag_path path;
    if (!set_path(navigator, &path)) {
        return false;
    }
    fsw_mag_path_point(&path, (double)seconds, point);
    return true;
}

/* Residuals that keep pointing along the track mean a manoeuvre, or a leap in drag. */
static void watch_phase(fsw_mag_navigator *navigator, const fsw_mag_misfit *misfit,
                        float variance) {
    fsw_mag_residuals *seen = &navigator->residuals;
    const float slope = misfit->row[FSW_MAG_PHASE];
    seen->phase_pull = MANOEUVRE_MEMORY * seen->phase_pull + slope * misfit->residual_nT / variance;
    seen->phase_information =
        MANOEUVRE_MEMORY * MANOEUVRE_MEMORY * seen->phase_information + slope * slope / variance;
    const float chi_square = seen->phase_pull * seen->phase_pull / seen->phase_information;
    const float usual = persistence(seen);
    seen->usual_pull +=
        learning_weight(seen) *
        ((chi_square < 6.0F * usual ? chi_square : 6.0F * usual) - seen->usual_pull);
    if (chi_square > MANOEUVRE_GATE * usual && seen->count > SETTLED_UPDATES / 2) {
        const float offset_rad = seen->phase_pull / seen->phase_information;
        const float square = offset_rad * offset_rad;
        const float per_build_up_s = (1.0F - MANOEUVRE_MEMORY) / FSW_MAG_UPDATE_S;
        fsw_mag_estimator *estimator = &navigator->estimator;
        fsw_mag_estimator_loosen(estimator, FSW_MAG_PHASE, square);
        fsw_mag_estimator_loosen(estimator, FSW_MAG_RATE, square * per_build_up_s * per_build_up_s);
        fsw_mag_estimator_loosen(estimator, FSW_MAG_E_COS, 0.01F * square);
        fsw_mag_estimator_loosen(estimator, FSW_MAG_E_SIN, 0.01F * square);
        seen->phase_pull = seen->phase_information = 0.0F;
    }
}

/* A run of rejections is taken for a jump of the bias, as when a payload is switched on. */
static void reject(fsw_mag_navigator *navigator, float residual_nT, float limit_nT) {
    fsw_mag_residuals *seen = &navigator->residuals;
    learn_noise(seen, residual_nT < 0.0F ? -limit_nT : limit_nT);
    if (++seen->rejections == REJECTIONS_OF_A_JUMP) {
        const float jump_nT = (float)fsw_clamp((double)fsw_absf(residual_nT), 0.0, 3e4);
        for (int axis = 0; axis < 3; axis++) {
            fsw_mag_estimator_loosen(&navigator->estimator, FSW_MAG_ELEMENTS + FSW_MAG_BIAS + axis,
                                     4.0F * jump_nT * jump_nT);
        }
        seen->rejections = 0;
    }
}

/* A calibration that starts far off is linearised wrongly at first, and grows too sure of itself.
 * So it is set free again, by as much as the residuals still suggest, each time its age doubles. */
static void reopen_calibration(fsw_mag_navigator *navigator, float residual_variance) {
    const uint32_t age = navigator->residuals.count;
    if (navigator->calibrated || age < FIRST_REOPENING || age > SETTLED_UPDATES ||
        (age & (age - 1U)) != 0U) {
        return;
    }
    const float rawness = residual_variance * (1.0F / (RAW_RESIDUAL_NT * RAW_RESIDUAL_NT));
    for (int32_t term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
        const float sigma = fsw_mag_sensor_prior(term, true);
        const bool capped = term >= FSW_MAG_SCALE && rawness > 0.25F;
        fsw_mag_estimator_loosen(&navigator->estimator, FSW_MAG_ELEMENTS + term,
                                 sigma * sigma * (capped ? 0.25F : rawness));
    }
    /* Such residuals were the old calibration's. If not, they will soon be learned again. */
    if (residual_variance > FIRST_CORRELATED_NT * FIRST_CORRELATED_NT && age < SETTLED_UPDATES) {
        navigator->residuals.smooth_squares *= 0.1F;
        navigator->residuals.difference_squares *= 0.1F;
    }
}

OWN_FRAME static void measure(fsw_mag_navigator *navigator, const fsw_mag_misfit *misfit) {
    fsw_mag_estimator *estimator = &navigator->estimator;
    fsw_mag_residuals *seen = &navigator->residuals;
    const fsw_mag_noise noise = noise_of(navigator);
    const float predicted = fsw_ud_variance(estimator->factors, FSW_MAG_STATES, misfit->row);
    const float single = noise.white + noise.correlated;
    if (!(misfit->residual_nT * misfit->residual_nT < GATE * (predicted + single))) {
        reject(navigator, misfit->residual_nT, fsw_sqrtf(GATE * single));
        return;
    }
    const float variance = fsw_mag_noise_equivalent(&noise, FSW_MAG_UPDATE_S);
    float gain[FSW_MAG_STATES];
    (void)fsw_ud_measure(estimator->factors, FSW_MAG_STATES, misfit->row,
                         variance * persistence(seen), gain);
    fsw_mag_model_add(&estimator->model, misfit->residual_nT, gain);
    if (seen->rejections > 0) {
        seen->rejections--;
    }
    /* A residual that the states' own errors could explain says nothing of the noise. */
    if (predicted < variance) {
        learn_noise(seen, misfit->residual_nT);
        watch_phase(navigator, misfit, variance + predicted);
        reopen_calibration(navigator, single);
    }
    navigator->calibrated =
        navigator->calibrated ||
        (seen->count > SETTLED_UPDATES && single < CALIBRATED_NOISE_NT * CALIBRATED_NOISE_NT);
}

void fsw_mag_track_samples(fsw_mag_navigator *navigator) {
    fsw_mag_sample_sums *sums = &navigator->sums;
    fsw_mag_point point;
    if (sums->count > 0 && point_at(navigator, sums->seconds / (float)sums->count, &point)) {
        const float per_sample = 1.0F / (float)sums->count;
        sums->reading.half_square *= per_sample;
        for (int term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
            sums->reading.partials[term] *= per_sample;
        }
        fsw_mag_misfit misfit;
        compare(navigator->epoch, &point, &sums->reading, &misfit);
        measure(navigator, &misfit);
    }
    *sums = (fsw_mag_sample_sums){0};
}

/* An error in a burn moves each element by about its ratio to the orbital speed. */
OWN_FRAME static void apply_burn(fsw_mag_navigator *navigator, const fsw_mag_path *path) {
    const double burn_mps[3] = {(double)navigator->burn_mps[0], (double)navigator->burn_mps[1],
                                (double)navigator->burn_mps[2]};
    fsw_state before;
    fsw_mag_path_state(path, 0.0, &before);
    fsw_state after = before;
    after.velocity_mps[0] -= FSW_EARTH_RATE_RADPS * before.position_m[1];
    after.velocity_mps[1] += FSW_EARTH_RATE_RADPS * before.position_m[0];
    double axes[3][3];
    fsw_rtn_axes(&after, axes);
    after = before;
    for (int axis = 0; axis < 3; axis++) {
        fsw_add_scaled(after.velocity_mps, burn_mps[axis], axes[axis], after.velocity_mps);
    }
    fsw_mag_estimator *estimator = &navigator->estimator;
    navigator->tracking = fsw_mag_elements_shift(estimator->model.elements, &before, &after);
    const float rate = (float)path->elements[FSW_MAG_RATE];
    const float error = BURN_ERROR * (float)fsw_norm(burn_mps) / (rate * path->a_m);
    for (int32_t state = 0; state <= FSW_MAG_RATE; state++) {
        const float sigma = state == FSW_MAG_RATE ? 3.0F * rate * error : error;
        fsw_mag_estimator_loosen(estimator, state, sigma * sigma);
    }
}

/* A sensor with large slow errors is taken to drift by as much in a day. */
static void let_sensor_drift(fsw_mag_estimator *estimator, float variance) {
    for (int32_t axis = 0; axis < 3; axis++) {
        fsw_mag_estimator_loosen(estimator, FSW_MAG_ELEMENTS + FSW_MAG_BIAS + axis, variance);
        fsw_mag_estimator_loosen(estimator, FSW_MAG_ELEMENTS + FSW_MAG_SCALE + axis,
                                 variance * 1e-10F);
    }
}

void fsw_mag_track_to(fsw_mag_navigator *navigator, fsw_time_ns time) {
    const float *burn = navigator->burn_mps;
    fsw_mag_path path;
    if (!set_path(navigator, &path)) {
        return;
    }
    const double seconds = fsw_seconds_between(navigator->epoch, time);
    const fsw_mag_noise noise = noise_of(navigator);
    fsw_mag_estimator_advance(&navigator->estimator, &path, seconds);
    let_sensor_drift(&navigator->estimator, noise.correlated * fsw_absf((float)seconds) / 86400);
    navigator->epoch = time;
    if ((burn[0] != 0.0F || burn[1] != 0.0F || burn[2] != 0.0F) && set_path(navigator, &path)) {
        apply_burn(navigator, &path);
    }
    fsw_mag_point point;
    if (point_at(navigator, 0.0F, &point)) {
        const float variance = fsw_mag_position_variance(&navigator->estimator, &point);
        const float lasting = noise.correlated * persistence(&navigator->residuals);
        navigator->sigma_m = fsw_sqrtf(variance + fsw_mag_repeating_variance(&point, lasting));
        navigator->tracking = variance < LOST_SIGMA_M * LOST_SIGMA_M;
    }
    const bool settling = navigator->residuals.count < SETTLED_UPDATES;
    const float limit_nT = settling ? WILD_CORRELATED_NT : LOST_CORRELATED_NT;
    if (!(noise.correlated < limit_nT * limit_nT)) {
        navigator->tracking = navigator->calibrated = false;
        navigator->residuals.count = 0;
    }
}

void fsw_mag_track_position(fsw_mag_navigator *navigator, const double itrf_m[3], float sigma_m) {
    /* The path's own errors last for a good part of an orbit, so one position counts for little. */
    const float single = PATH_ERROR_M * PATH_ERROR_M + sigma_m * sigma_m;
    const float variance = 20.0F * single;
    fsw_mag_estimator *estimator = &navigator->estimator;
    fsw_mag_point point;
    if (!point_at(navigator, 0.0F, &point)) {
        return;
    }
    float change[FSW_MAG_STATES] = {0};
    for (int axis = 0; axis < 3; axis++) {
        float row[FSW_MAG_STATES] = {0};
        float gain[FSW_MAG_STATES];
        float residual_m = (float)itrf_m[axis] - point.position_m[axis];
        if (!(residual_m * residual_m < 64.0F * single)) {
            navigator->tracking = false;
            return;
        }
        for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
            row[k] = point.partials[axis][k];
            residual_m -= row[k] * change[k];
        }
        (void)fsw_ud_measure(estimator->factors, FSW_MAG_STATES, row, variance, gain);
        for (int k = 0; k < FSW_MAG_STATES; k++) {
            change[k] += gain[k] * residual_m;
        }
    }
    fsw_mag_model_add(&estimator->model, 1.0F, change);
}
