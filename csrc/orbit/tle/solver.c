#include "orbit/tle/solver.h"

#include "numerics/cholesky.h"
#include "numerics/elementary.h"
#include "orbit/kepler.h"

enum { SEED_ITERATIONS = 4, MOST_PASSES = 20 };
/* A seed from a noisy velocity drifts too far to be linear over days, so the samples near the
 * epoch are fitted first. */
enum { FIRST_REACH_MS = 20000000, REACH_GROWTH = 6, LAST_REACH_MS = 100000000 };
enum { LEAST_SAMPLES_TO_SOLVE = 4 };

static fsw_tle elements_of(fsw_time_ns epoch, const double x[FSW_TLE_UNKNOWNS]) {
    const double *e = &x[FSW_TLE_E_SINE];
    const double *tilt = &x[FSW_TLE_TILT_SINE];
    const double perigee_rad = fsw_atan2(e[0], e[1]);
    const double raan_rad = fsw_atan2(tilt[0], tilt[1]);
    return (fsw_tle){.epoch = epoch,
                     .mean_motion_radps = x[FSW_TLE_MOTION],
                     .eccentricity = fsw_sqrt(e[0] * e[0] + e[1] * e[1]),
                     .inclination_rad = fsw_sqrt(tilt[0] * tilt[0] + tilt[1] * tilt[1]),
                     .raan_rad = fsw_wrap_two_pi(raan_rad),
                     .argp_rad = fsw_wrap_two_pi(perigee_rad - raan_rad),
                     .mean_anomaly_rad = fsw_wrap_two_pi(x[FSW_TLE_LONGITUDE] - perigee_rad),
                     .bstar = x[FSW_TLE_BSTAR]};
}

fsw_tle fsw_tle_solver_elements(const fsw_tle_solver *solver) {
    return elements_of(solver->epoch, solver->unknowns);
}

static fsw_status predict(const fsw_tle_solver *solver, int32_t time_ms, fsw_state *teme) {
    const fsw_tle tle = fsw_tle_solver_elements(solver);
    fsw_sgp4 model;
    const fsw_status status = fsw_sgp4_init(&model, &tle);
    return status == FSW_OK ? fsw_sgp4_state(&model, 1e-3 * time_ms, teme) : status;
}

static fsw_status osculating(const fsw_state *teme, double x[FSW_TLE_UNKNOWNS]) {
    fsw_ustinov elements;
    const fsw_status status = fsw_ustinov_from_state(teme, &elements);
    double sine;
    double cosine;
    fsw_sincos(elements.raan_rad, &sine, &cosine);
    x[FSW_TLE_MOTION] = status == FSW_OK ? fsw_mean_motion_radps(elements.a_m) : 0.0;
    x[FSW_TLE_E_SINE] = elements.h * cosine + elements.l * sine;
    x[FSW_TLE_E_COSINE] = elements.l * cosine - elements.h * sine;
    x[FSW_TLE_TILT_SINE] = elements.inclination_rad * sine;
    x[FSW_TLE_TILT_COSINE] = elements.inclination_rad * cosine;
    x[FSW_TLE_LONGITUDE] = elements.lambda_rad + elements.raan_rad;
    x[FSW_TLE_BSTAR] = 0.0;
    return status;
}

fsw_status fsw_tle_solver_seed(fsw_tle_solver *solver, fsw_time_ns epoch, const fsw_state *teme) {
    double wanted[FSW_TLE_UNKNOWNS];
    double reached[FSW_TLE_UNKNOWNS] = {0.0};
    *solver = (fsw_tle_solver){.epoch = epoch, .reach_ms = FIRST_REACH_MS};
    fsw_status status = osculating(teme, wanted);
    for (int32_t iteration = 0; iteration < SEED_ITERATIONS && status == FSW_OK; iteration++) {
        for (int32_t k = 0; k < FSW_TLE_UNKNOWNS; k++) {
            solver->unknowns[k] += wanted[k] - reached[k];
        }
        fsw_state state;
        status = predict(solver, 0, &state);
        status = status == FSW_OK ? osculating(&state, reached) : status;
    }
    return status;
}

static void begin_pass(fsw_tle_solver *solver) {
    for (int32_t k = 0; k < FSW_TLE_NORMALS; k++) {
        solver->normals[k] = 0.0;
        solver->right_side[k % FSW_TLE_UNKNOWNS] = 0.0;
    }
    const double weight = 1.0 / (solver->prior.sigma * solver->prior.sigma);
    solver->normals[FSW_TLE_NORMALS - 1] = weight;
    solver->right_side[FSW_TLE_BSTAR] =
        weight * (solver->prior.mean - solver->unknowns[FSW_TLE_BSTAR]);
    solver->squares_m2 = 0.0;
    solver->next = 0;
    solver->used = 0;
}

void fsw_tle_solver_begin(fsw_tle_solver *solver, double noise_m, const fsw_bstar_prior *prior) {
    solver->noise_m = noise_m;
    solver->prior = *prior;
    solver->passes = 0;
    begin_pass(solver);
}

static fsw_status add_sample(fsw_tle_solver *solver, const fsw_tle_sample *sample) {
    /* The eccentricity's steps reach past the floor at which SGP4 holds it. */
    static const double STEPS[FSW_TLE_UNKNOWNS] = {1e-12, 1e-5, 1e-5, 1e-7, 1e-7, 1e-7, 1e-7};
    double rows[3][FSW_TLE_UNKNOWNS];
    fsw_state nominal;
    fsw_status status = predict(solver, sample->time_ms, &nominal);
    for (int32_t k = 0; k < FSW_TLE_UNKNOWNS && status == FSW_OK; k++) {
        const double unknown = solver->unknowns[k];
        /* Towards zero, so that an inclination of 180 degrees is not passed. */
        const double step = unknown > 0.0 ? -STEPS[k] : STEPS[k];
        fsw_state moved;
        solver->unknowns[k] = unknown + step;
        status = predict(solver, sample->time_ms, &moved);
        solver->unknowns[k] = unknown;
        for (int32_t axis = 0; axis < 3 && status == FSW_OK; axis++) {
            rows[axis][k] = (moved.position_m[axis] - nominal.position_m[axis]) / step;
        }
    }
    for (int32_t axis = 0; axis < 3 && status == FSW_OK; axis++) {
        const double miss_m = (double)sample->teme_m[axis] - nominal.position_m[axis];
        solver->squares_m2 += miss_m * miss_m;
        fsw_normal_add(solver->normals, solver->right_side, FSW_TLE_UNKNOWNS, rows[axis], miss_m,
                       1.0 / (solver->noise_m * solver->noise_m));
    }
    solver->used++;
    return status;
}

/* Returns how far the correction moves the samples, rms, or a negative value if it is singular. */
static double correct(fsw_tle_solver *solver) {
    if (solver->used < LEAST_SAMPLES_TO_SOLVE ||
        fsw_cholesky_factor(solver->normals, FSW_TLE_UNKNOWNS) != FSW_OK) {
        return -1.0;
    }
    double step[FSW_TLE_UNKNOWNS];
    for (int32_t k = 0; k < FSW_TLE_UNKNOWNS; k++) {
        step[k] = solver->right_side[k];
    }
    fsw_cholesky_solve(solver->normals, FSW_TLE_UNKNOWNS, step);
    double gain = 0.0;
    for (int32_t k = 0; k < FSW_TLE_UNKNOWNS; k++) {
        solver->unknowns[k] += step[k];
        gain += step[k] * solver->right_side[k];
    }
    solver->rms_m = fsw_sqrt(solver->squares_m2 / solver->used);
    return solver->noise_m * fsw_sqrt(fsw_abs(gain) / solver->used);
}

static fsw_status end_pass(fsw_tle_solver *solver, int32_t count) {
    const double moved_m = correct(solver);
    if (solver->used < count) {
        solver->reach_ms =
            solver->reach_ms < LAST_REACH_MS ? solver->reach_ms * REACH_GROWTH : INT32_MAX;
    } else if (moved_m < 0.0) {
        return FSW_NO_DATA;
    } else {
        solver->reach_ms = INT32_MAX;
        /* SGP4 has small jumps in the eccentricity, between which the last passes may hop. */
        const bool last = solver->passes >= MOST_PASSES;
        if (moved_m <= (last ? 20.0 + solver->rms_m : 1.0 + 0.1 * solver->rms_m)) {
            return FSW_OK;
        }
        if (last) {
            return FSW_NOT_CONVERGED;
        }
    }
    solver->passes++;
    begin_pass(solver);
    return FSW_BUSY;
}

fsw_status fsw_tle_solver_step(fsw_tle_solver *solver, const fsw_tle_sample *samples,
                               int32_t count) {
    while (solver->next < count) {
        const fsw_tle_sample *sample = &samples[solver->next++];
        if (sample->time_ms >= -solver->reach_ms) {
            const fsw_status status = add_sample(solver, sample);
            return status == FSW_OK ? FSW_BUSY : FSW_NOT_CONVERGED;
        }
    }
    return end_pass(solver, count);
}

double fsw_tle_solver_variance(const fsw_tle_solver *solver, double weights[FSW_TLE_UNKNOWNS]) {
    return fsw_cholesky_whiten(solver->normals, FSW_TLE_UNKNOWNS, weights);
}
