#include "magnetics/tracker/tracker_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

enum {
    FIELD_DEGREE = 10,       /* the rest is under 10 nT */
    FIRST_REOPENING = 32,    /* updates; empirical */
    REJECTIONS_OF_A_JUMP = 6 /* longer than a spike; empirical */
};

#define LOST_CORRELATED_NT 1500.0F /* a little above what the cold start accepts */
#define WILD_CORRELATED_NT 1e7F    /* until the noise has settled, only divergence counts */
#define CALIBRATED_NOISE_NT 700.0F /* residuals under it confirm a calibration; empirical */
#define LOST_SIGMA_M 600e3F        /* about 5 degrees of orbit, too far to linearise; empirical */
/* Residuals this large reopen a raw sensor's whole prior; empirical. */
#define RAW_RESIDUAL_NT 2000.0F
#define SETTLING_NOISE_NT 300.0F /* more is blamed on a young calibration; empirical */
#define BUILD_UP_S 2500.0F       /* of an offset, before it is noticed */
#define GATE 25.0F               /* chi-square: five sigmas */
#define BURN_ERROR 0.1F          /* of an announced burn: an assumption about the thruster */
#define PATH_ERROR_M 500.0F      /* what the closed-form path leaves out; empirical */
/* Of the raw priors of scale and skew, until reopened; empirical. */
#define FIRST_SHAPE_SHARE 0.2F
#define MANOEUVRE_E_SHARE 0.05F     /* of the phase offset's square; empirical */
#define SLOPE_NT_PER_RAD 1.5e4F     /* of the magnitude along an orbit, typically */
#define LARGEST_JUMP_NT 3e4F        /* about the field itself */
#define LARGEST_SHAPE_RAWNESS 0.25F /* half of the prior's sigma for scale and skew; empirical */
#define KEPT_NOISE_SHARE 0.1F       /* of the learned variances, at a reopening; empirical */
#define SCALE_DRIFT_PER_NT2 1e-10F  /* a scale drifts by 1e-5 for each nT of bias; empirical */
#define ALIKE_POSITIONS 20.0F       /* updates that share one error of the path; empirical */
#define POSITION_GATE 64.0F         /* chi-square: at eight sigmas the orbit is seeded anew */
#define JUMP_INFLATION 4.0F         /* a jump's sigma is twice what was seen of it */

static bool is_settled(const fsw_mag_residuals *seen) {
    return seen->count > FSW_MAG_SETTLED_UPDATES;
}

/* Until there is a temperature the thermal terms keep their priors, and cost no time. */
static int32_t states_of(const fsw_mag_navigator *navigator) {
    return fsw_mag_has_temperature(navigator) ? FSW_MAG_MOST_STATES : FSW_MAG_STATES;
}

static void correct_states(fsw_mag_navigator *navigator, float factor, const float *change) {
    fsw_mag_model_add(&navigator->estimator.model, factor, change);
    for (int32_t state = FSW_MAG_STATES; state < states_of(navigator); state++) {
        navigator->thermal.terms[state - FSW_MAG_STATES] += factor * change[state];
    }
}

void fsw_mag_forget_sensor(fsw_mag_navigator *navigator, float bias_nT) {
    float variances[FSW_MAG_MOST_STATES] = {0};
    for (int term = 0; term < FSW_MAG_THERMAL_TERMS; term++) {
        const float sigma = fsw_mag_thermal_prior(term);
        variances[FSW_MAG_STATES + term] = sigma * sigma;
    }
    for (int term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
        const float sigma =
            term < FSW_MAG_SCALE ? bias_nT : FIRST_SHAPE_SHARE * fsw_mag_sensor_prior(term, true);
        variances[FSW_MAG_ELEMENTS + term] = sigma * sigma;
    }
    fsw_ud_set_diagonal(navigator->estimator.factors, FSW_MAG_MOST_STATES, variances);
    fsw_mag_residuals_init(&navigator->residuals);
    navigator->calibrated = false;
}

void fsw_mag_adopt_orbit(fsw_mag_navigator *navigator, fsw_time_ns epoch, const double *elements,
                         const float *factors) {
    fsw_mag_tracker *estimator = &navigator->estimator;
    for (int k = 0; k < FSW_MAG_ORBIT_FACTORS; k++) {
        estimator->factors[k] = factors[k];
    }
    for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
        estimator->model.elements[k] = elements[k];
        for (int j = FSW_MAG_ELEMENTS; j < FSW_MAG_MOST_STATES; j++) {
            estimator->factors[j * (j + 1) / 2 + k] = 0.0F;
        }
    }
    fsw_mag_residuals_restart_watches(&navigator->residuals);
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

static void allow_for_manoeuvre(fsw_mag_tracker *estimator, float offset_rad) {
    const float square = offset_rad * offset_rad;
    fsw_mag_loosen(estimator->factors, FSW_MAG_PHASE, JUMP_INFLATION * square);
    fsw_mag_loosen(estimator->factors, FSW_MAG_RATE, square * (1.0F / (BUILD_UP_S * BUILD_UP_S)));
    fsw_mag_loosen(estimator->factors, FSW_MAG_E_COS, MANOEUVRE_E_SHARE * square);
    fsw_mag_loosen(estimator->factors, FSW_MAG_E_SIN, MANOEUVRE_E_SHARE * square);
    /* Unless the spacecraft tumbles, the bias has taken up a part of the offset meanwhile. */
    for (int32_t axis = 0; axis < 3; axis++) {
        fsw_mag_loosen(estimator->factors, FSW_MAG_ELEMENTS + FSW_MAG_BIAS + axis,
                       SLOPE_NT_PER_RAD * SLOPE_NT_PER_RAD * square);
    }
}

/* A run of rejections is taken for a jump of the bias, as when a payload is switched on. */
static void reject(fsw_mag_navigator *navigator, float residual_nT, float limit_nT) {
    fsw_mag_residuals *seen = &navigator->residuals;
    fsw_mag_residuals_learn(seen, residual_nT < 0.0F ? -limit_nT : limit_nT);
    if (++seen->rejections == REJECTIONS_OF_A_JUMP) {
        const float jump_nT = fsw_clampf(fsw_absf(residual_nT), 0.0F, LARGEST_JUMP_NT);
        for (int axis = 0; axis < 3; axis++) {
            fsw_mag_loosen(navigator->estimator.factors, FSW_MAG_ELEMENTS + FSW_MAG_BIAS + axis,
                           JUMP_INFLATION * jump_nT * jump_nT);
        }
        seen->rejections = 0;
    }
}

/* A calibration that starts far off is linearised wrongly at first, and grows too sure of itself.
 * So it is set free again, by as much as the residuals still suggest, each time its age doubles. */
static void reopen_calibration(fsw_mag_navigator *navigator, float residual_variance) {
    const uint32_t age = navigator->residuals.count;
    if (navigator->calibrated || age < FIRST_REOPENING || age > FSW_MAG_SETTLED_UPDATES ||
        (age & (age - 1U)) != 0U) {
        return;
    }
    const float rawness = residual_variance * (1.0F / (RAW_RESIDUAL_NT * RAW_RESIDUAL_NT));
    for (int32_t term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
        const float sigma = fsw_mag_sensor_prior(term, true);
        const bool capped = term >= FSW_MAG_SCALE && rawness > LARGEST_SHAPE_RAWNESS;
        fsw_mag_loosen(navigator->estimator.factors, FSW_MAG_ELEMENTS + term,
                       sigma * sigma * (capped ? LARGEST_SHAPE_RAWNESS : rawness));
    }
    /* Such residuals were the old calibration's. If not, they will soon be learned again. */
    if (residual_variance > SETTLING_NOISE_NT * SETTLING_NOISE_NT &&
        age < FSW_MAG_SETTLED_UPDATES) {
        navigator->residuals.smooth_squares *= KEPT_NOISE_SHARE;
        navigator->residuals.difference_squares *= KEPT_NOISE_SHARE;
    }
}

static void fill_row(const fsw_mag_navigator *navigator, const fsw_mag_misfit *misfit, float *row) {
    const fsw_mag_sample_sums *sums = &navigator->sums;
    const float scale = -1.0F / (misfit->expected_nT * (float)sums->count);
    for (int32_t state = 0; state < states_of(navigator); state++) {
        row[state] = state < FSW_MAG_STATES
                         ? misfit->row[state]
                         : scale * sums->thermal_partials[state - FSW_MAG_STATES];
    }
}

/* Bierman's scalar update of the U-D factors, behind a gate on the innovation. */
OWN_FRAME static void measure(fsw_mag_navigator *navigator, const fsw_mag_misfit *misfit) {
    fsw_mag_tracker *estimator = &navigator->estimator;
    fsw_mag_residuals *seen = &navigator->residuals;
    const fsw_mag_noise noise = fsw_mag_residuals_noise(&navigator->residuals, navigator->epoch);
    float row[FSW_MAG_MOST_STATES];
    fill_row(navigator, misfit, row);
    const float predicted = fsw_ud_variance(estimator->factors, states_of(navigator), row);
    const float single = noise.white + noise.correlated;
    if (!(misfit->residual_nT * misfit->residual_nT < GATE * (predicted + single))) {
        reject(navigator, misfit->residual_nT, fsw_sqrtf(GATE * single));
        return;
    }
    const float variance = fsw_mag_noise_equivalent(&noise, FSW_MAG_UPDATE_S);
    float gain[FSW_MAG_MOST_STATES];
    (void)fsw_ud_measure(estimator->factors, states_of(navigator), row,
                         variance * fsw_mag_residuals_persistence(seen), gain);
    correct_states(navigator, misfit->residual_nT, gain);
    if (seen->rejections > 0) {
        seen->rejections--;
    }
    /* A residual that the states' own errors could explain says nothing of the noise. */
    if (predicted >= variance) {
        return;
    }
    if (fsw_mag_residuals_weigh_burns(seen, misfit, variance + predicted,
                                      (float)estimator->model.elements[FSW_MAG_RATE])) {
        allow_for_manoeuvre(estimator, fsw_sqrtf(seen->burn_rad2));
        fsw_mag_residuals_restart_watches(seen);
        return;
    }
    float offset_rad;
    const fsw_mag_phase_verdict verdict = fsw_mag_residuals_watch(
        seen, misfit->residual_nT, misfit->row[FSW_MAG_PHASE], variance + predicted, &offset_rad);
    if (verdict == FSW_MAG_MANOEUVRED) {
        allow_for_manoeuvre(estimator, offset_rad);
    } else if (verdict == FSW_MAG_STEADY) {
        fsw_mag_residuals_learn(seen, misfit->residual_nT);
        reopen_calibration(navigator, single);
    }
    navigator->calibrated =
        navigator->calibrated ||
        (is_settled(seen) && single < CALIBRATED_NOISE_NT * CALIBRATED_NOISE_NT);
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

/* An error in a burn moves each element by about its ratio to the orbital speed; by Gauss's
 * equations, the rate by three times that. */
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
    fsw_mag_tracker *estimator = &navigator->estimator;
    navigator->tracking = fsw_mag_elements_shift(estimator->model.elements, &before, &after);
    const float rate = (float)path->elements[FSW_MAG_RATE];
    const float error = BURN_ERROR * (float)fsw_norm(burn_mps) / (rate * path->a_m);
    for (int32_t state = 0; state <= FSW_MAG_RATE; state++) {
        const float sigma = state == FSW_MAG_RATE ? 3.0F * rate * error : error;
        fsw_mag_loosen(estimator->factors, state, sigma * sigma);
    }
}

/* A sensor with large slow errors is taken to drift by as much in a day. */
static void let_sensor_drift(fsw_mag_tracker *estimator, float variance) {
    for (int32_t axis = 0; axis < 3; axis++) {
        fsw_mag_loosen(estimator->factors, FSW_MAG_ELEMENTS + FSW_MAG_BIAS + axis, variance);
        fsw_mag_loosen(estimator->factors, FSW_MAG_ELEMENTS + FSW_MAG_SCALE + axis,
                       variance * SCALE_DRIFT_PER_NT2);
    }
}

void fsw_mag_track_to(fsw_mag_navigator *navigator, fsw_time_ns time) {
    const float *burn = navigator->burn_mps;
    fsw_mag_path path;
    if (!set_path(navigator, &path)) {
        return;
    }
    const double seconds = fsw_seconds_between(navigator->epoch, time);
    const fsw_mag_noise noise = fsw_mag_residuals_noise(&navigator->residuals, navigator->epoch);
    fsw_mag_tracker *estimator = &navigator->estimator;
    fsw_mag_advance_factors(estimator->factors, states_of(navigator), &path, (float)seconds);
    fsw_mag_path_elements(&path, seconds, estimator->model.elements);
    let_sensor_drift(estimator, noise.correlated * fsw_absf((float)seconds) / 86400);
    navigator->epoch = time;
    if ((burn[0] != 0.0F || burn[1] != 0.0F || burn[2] != 0.0F) && set_path(navigator, &path)) {
        apply_burn(navigator, &path);
    }
    fsw_mag_point point;
    if (point_at(navigator, 0.0F, &point)) {
        const float variance =
            fsw_mag_position_variance(estimator->factors, states_of(navigator), &point);
        const float lasting =
            noise.correlated * fsw_mag_residuals_persistence(&navigator->residuals);
        navigator->sigma_m = fsw_sqrtf(variance + fsw_mag_repeating_variance(&point, lasting) +
                                       path.a_m * path.a_m *
                                           fsw_mag_residuals_suspected_rad2(&navigator->residuals));
        navigator->tracking = variance < LOST_SIGMA_M * LOST_SIGMA_M;
    }
    const float limit_nT =
        is_settled(&navigator->residuals) ? LOST_CORRELATED_NT : WILD_CORRELATED_NT;
    if (!(noise.correlated < limit_nT * limit_nT)) {
        navigator->tracking = navigator->calibrated = false;
        navigator->residuals.count = 0;
    }
}

void fsw_mag_track_position(fsw_mag_navigator *navigator, const double itrf_m[3], float sigma_m) {
    /* The path's own errors last for a good part of an orbit, so one position counts for little. */
    const float single = PATH_ERROR_M * PATH_ERROR_M + sigma_m * sigma_m;
    const float variance = ALIKE_POSITIONS * single;
    fsw_mag_tracker *estimator = &navigator->estimator;
    fsw_mag_point point;
    if (!point_at(navigator, 0.0F, &point)) {
        return;
    }
    float change[FSW_MAG_MOST_STATES] = {0};
    for (int axis = 0; axis < 3; axis++) {
        float row[FSW_MAG_MOST_STATES] = {0};
        float gain[FSW_MAG_MOST_STATES];
        float residual_m = (float)itrf_m[axis] - point.position_m[axis];
        if (!(residual_m * residual_m < POSITION_GATE * single)) {
            navigator->tracking = false;
            return;
        }
        for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
            row[k] = point.partials[axis][k];
            residual_m -= row[k] * change[k];
        }
        (void)fsw_ud_measure(estimator->factors, states_of(navigator), row, variance, gain);
        for (int k = 0; k < states_of(navigator); k++) {
            change[k] += gain[k] * residual_m;
        }
    }
    correct_states(navigator, 1.0F, change);
}
