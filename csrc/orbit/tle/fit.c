#include "orbit/tle/fit.h"

#include "numerics/elementary.h"

enum {
    STAGE_SEED = 1,
    STAGE_PLAIN,     /* fit the samples as they are */
    STAGE_FLY,       /* the reference orbit */
    STAGE_REFERENCE, /* fit that */
    STAGE_CORRECT,   /* take its residuals out of the samples */
    STAGE_TRIAL,     /* fit what is left, to see whether that helped */
    STAGE_FINAL      /* again, weighing the samples by their residuals */
    /* A stage of zero or below is the job's final status. */
};

/* Work, in thousands of cycles: see bench/tle_cycles.py. */
enum { SGP4_UNITS = 180, SOLVER_UNITS = 9 * SGP4_UNITS, SEGMENT_UNITS = 300 };

/* The error of so long a step grows smoothly, and the reference's own B* takes it up. */
#define STEP_S 120.0
/* What the field's longitude terms amount to in low orbit, and what correction leaves of them. */
#define FIELD_M 600.0
#define CORRECTED_M 15.0
/* Residuals are alike for about this long, however many samples there are. */
#define CORRELATION_S 21600.0
#define LOOSE_PRIOR 30.0
#define GOLDEN_FRACTION 0.618034

fsw_bstar_prior fsw_default_bstar_prior(void) {
    return (fsw_bstar_prior){.mean = 2e-4, .sigma = 6e-4};
}

static bool is_sound(const fsw_tle_fit_request *request, const fsw_tle_sample *samples,
                     int32_t count) {
    bool sound = count <= FSW_TLE_FIT_MOST_SAMPLES && request->ahead_s >= 0 &&
                 request->ahead_s <= FSW_TLE_FIT_LONGEST_S && request->prior.sigma > 0.0;
    int32_t earliest_ms = -1000 * FSW_TLE_FIT_LONGEST_S;
    for (int32_t k = 0; k < count && sound; k++) {
        sound = samples[k].time_ms >= earliest_ms && samples[k].time_ms <= 0;
        earliest_ms = samples[k].time_ms;
    }
    return sound;
}

void fsw_tle_fit_start(fsw_tle_fit *job, const fsw_tle_fit_request *request,
                       const fsw_tle_sample *samples, int32_t count) {
    job->request = *request;
    job->result = (fsw_tle_fit_result){.field_removed = false};
    job->count = count;
    job->stage = count < 1                           ? FSW_NO_DATA
                 : is_sound(request, samples, count) ? STAGE_SEED
                                                     : FSW_BAD_INPUT;
    for (int32_t k = 0; k < count && job->stage == STAGE_SEED; k++) {
        job->samples[k] = samples[k];
    }
}

static double arc_s(const fsw_tle_fit *job) {
    return -1e-3 * job->samples[0].time_ms;
}

static void begin_solving(fsw_tle_fit *job, int32_t stage, double error_m) {
    const double independent = 2.0 + arc_s(job) * (1.0 / CORRELATION_S);
    const double shared = fsw_clamp(job->count / independent, 1.0, FSW_TLE_FIT_MOST_SAMPLES);
    /* The earlier stages measure how well the samples can be fitted, so drag is left nearly free.
     */
    fsw_bstar_prior prior = job->request.prior;
    prior.sigma *= stage == STAGE_FINAL ? 1.0 : LOOSE_PRIOR;
    fsw_tle_solver_begin(&job->solver, error_m * fsw_sqrt(shared), &prior);
    job->stage = stage;
}

static fsw_status load_model(fsw_tle_fit *job) {
    job->result.tle = fsw_tle_solver_elements(&job->solver);
    return fsw_sgp4_init(&job->model, &job->result.tle);
}

static void copy_unknowns(const double *from, double *to) {
    for (int32_t k = 0; k < FSW_TLE_UNKNOWNS; k++) {
        to[k] = from[k];
    }
}

static double larger(double a, double b) {
    return a > b ? a : b;
}

/* Also the way back, when the reference orbit fails or the samples do not share its terms. A short
 * arc hides those terms in the elements, so they may be several times the residuals. */
static void finish_plainly(fsw_tle_fit *job) {
    const double hidden_m = job->request.gravity_degree > 0 ? 5.0 * job->plain_rms_m : FIELD_M;
    job->periodic_m = larger(job->plain_rms_m, fsw_clamp(hidden_m, CORRECTED_M, FIELD_M));
    job->result.field_removed = false;
    copy_unknowns(job->plain_unknowns, job->solver.unknowns);
    begin_solving(job, STAGE_FINAL, job->periodic_m);
}

/* The times ahead step round the orbit by the golden fraction, so that they favour no phase. */
static void set_reference_times(fsw_tle_fit *job) {
    const double period_s = FSW_TWO_PI / job->result.tle.mean_motion_radps;
    const double spacing_s = job->request.ahead_s * (1.0 / FSW_TLE_FIT_SAMPLES_AHEAD);
    const double turns = fsw_floor(spacing_s / period_s) + GOLDEN_FRACTION;
    const int32_t step_ms =
        (int32_t)(1e3 * (spacing_s < 0.5 * period_s ? spacing_s : turns * period_s));
    for (int32_t k = 0; k < job->count + FSW_TLE_FIT_SAMPLES_AHEAD; k++) {
        job->references[k].time_ms =
            k < job->count ? job->samples[k].time_ms : (k + 1 - job->count) * step_ms;
    }
}

static void fly_segment(fsw_tle_fit *job, fsw_time_ns time, const fsw_state *state) {
    const fsw_force_model forces = {.orientation = fsw_nominal_orientation(job->request.epoch),
                                    .gravity_degree = job->request.gravity_degree,
                                    .sun_and_moon = true};
    fsw_propagate_segment(&forces, time, state, STEP_S, &job->segment);
}

static fsw_time_ns time_of(const fsw_tle_fit *job, const fsw_tle_sample *sample) {
    return job->request.epoch + sample->time_ms * INT64_C(1000000);
}

static void begin_flying(fsw_tle_fit *job) {
    copy_unknowns(job->solver.unknowns, job->plain_unknowns);
    job->plain_rms_m = job->solver.rms_m;
    fsw_state state;
    if (job->request.gravity_degree <= 0 || load_model(job) != FSW_OK ||
        fsw_sgp4_state(&job->model, -arc_s(job), &state) != FSW_OK) {
        finish_plainly(job);
        return;
    }
    set_reference_times(job);
    fly_segment(job, time_of(job, job->samples), &state);
    job->next = 0;
    job->stage = STAGE_FLY;
}

/* The reference has no drag, so its fit starts afresh, from its own state at the epoch. */
static void begin_fitting_reference(fsw_tle_fit *job) {
    const fsw_bstar_prior any = {.mean = 0.0, .sigma = 1.0};
    job->stage = STAGE_REFERENCE;
    if (fsw_tle_solver_seed(&job->solver, job->request.epoch, &job->request.teme) != FSW_OK) {
        finish_plainly(job);
        return;
    }
    fsw_tle_solver_begin(&job->solver, FIELD_M, &any);
}

static void fly(fsw_tle_fit *job) {
    const fsw_segment *segment = &job->segment;
    const double epoch_s = fsw_seconds_between(segment->start_time, job->request.epoch);
    if (epoch_s >= 0.0 && epoch_s <= STEP_S) {
        fsw_segment_state(segment, epoch_s, &job->request.teme);
    }
    fsw_state state;
    for (; job->next < job->count + FSW_TLE_FIT_SAMPLES_AHEAD; job->next++) {
        fsw_tle_sample *reference = &job->references[job->next];
        const double seconds = epoch_s + 1e-3 * reference->time_ms;
        if (seconds > STEP_S) {
            fsw_segment_state(segment, STEP_S, &state);
            fly_segment(job, fsw_time_plus(segment->start_time, STEP_S), &state);
            return;
        }
        fsw_segment_state(segment, seconds, &state);
        for (int32_t axis = 0; axis < 3; axis++) {
            reference->teme_m[axis] = (float)fsw_clamp(state.position_m[axis], -1e9, 1e9);
        }
    }
    begin_fitting_reference(job);
}

/* The corrected samples replace the references, so that the originals remain. */
static void correct(fsw_tle_fit *job) {
    fsw_tle_sample *reference = &job->references[job->next];
    fsw_state smooth;
    if (fsw_sgp4_state(&job->model, 1e-3 * reference->time_ms, &smooth) != FSW_OK) {
        finish_plainly(job);
        return;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        const float departure_m = reference->teme_m[axis] - (float)smooth.position_m[axis];
        reference->teme_m[axis] = job->samples[job->next].teme_m[axis] - departure_m;
    }
    if (++job->next == job->count) {
        job->result.field_removed = true;
        copy_unknowns(job->plain_unknowns, job->solver.unknowns);
        begin_solving(job, STAGE_TRIAL, CORRECTED_M);
    }
}

static void finish(fsw_tle_fit *job) {
    /* Samples that pull B* this far belong to a satellite that the prior does not describe. */
    fsw_bstar_prior *prior = &job->request.prior;
    const double pull = fsw_abs(job->solver.unknowns[FSW_TLE_BSTAR] - prior->mean);
    if (pull > 2.0 * prior->sigma) {
        prior->sigma = pull;
        fsw_tle_solver_begin(&job->solver, job->solver.noise_m, prior);
        return;
    }
    job->stage = load_model(job);
    if (job->stage == FSW_OK) {
        job->result.rms_m = (float)job->solver.rms_m;
        job->result.error =
            fsw_fitted_tle_error(&job->model, &job->solver, arc_s(job), job->periodic_m);
    }
    if (job->stage == FSW_OK && job->result.field_removed) {
        /* Terms slower than the reference's flight pass for part of its mean motion. */
        job->result.error.drift_mps += (float)(FIELD_M / (1.0 + arc_s(job) + job->request.ahead_s));
    }
}

static void use_solution(fsw_tle_fit *job, fsw_status status) {
    const double rms_m = job->solver.rms_m;
    if (job->stage == STAGE_PLAIN || job->stage == STAGE_FINAL) {
        if (status != FSW_OK) {
            job->stage = status;
        } else if (job->stage == STAGE_PLAIN) {
            begin_flying(job);
        } else {
            finish(job);
        }
    } else if (job->stage == STAGE_REFERENCE && status == FSW_OK && load_model(job) == FSW_OK) {
        job->periodic_m = larger(rms_m, FIELD_M);
        job->next = 0;
        job->stage = STAGE_CORRECT;
    } else if (job->stage == STAGE_TRIAL && status == FSW_OK && rms_m < 1.5 * job->plain_rms_m) {
        job->periodic_m = fsw_sqrt(job->periodic_m * job->periodic_m + rms_m * rms_m);
        begin_solving(job, STAGE_FINAL, larger(rms_m, CORRECTED_M));
    } else {
        finish_plainly(job);
    }
}

static void solve(fsw_tle_fit *job) {
    const bool reference = job->stage == STAGE_REFERENCE;
    const fsw_status status = fsw_tle_solver_step(
        &job->solver, reference || job->result.field_removed ? job->references : job->samples,
        job->count + (reference ? FSW_TLE_FIT_SAMPLES_AHEAD : 0));
    if (status != FSW_BUSY) {
        use_solution(job, status);
    }
}

static void seed(fsw_tle_fit *job) {
    job->stage = fsw_tle_solver_seed(&job->solver, job->request.epoch, &job->request.teme);
    if (job->stage == FSW_OK) {
        begin_solving(job, STAGE_PLAIN, FIELD_M);
    }
}

static int32_t step_units(const fsw_tle_fit *job) {
    const int32_t degree = job->request.gravity_degree < 40 ? job->request.gravity_degree : 40;
    return job->stage == STAGE_FLY       ? SEGMENT_UNITS + 5 * degree * (degree + 3) / 2
           : job->stage == STAGE_CORRECT ? SGP4_UNITS
                                         : SOLVER_UNITS;
}

fsw_status fsw_tle_fit_advance(fsw_tle_fit *job, int32_t units) {
    for (bool first = true; job->stage > 0 && (first || units >= step_units(job)); first = false) {
        units = units > step_units(job) ? units - step_units(job) : 0;
        if (job->stage == STAGE_SEED) {
            seed(job);
        } else if (job->stage == STAGE_FLY) {
            fly(job);
        } else if (job->stage == STAGE_CORRECT) {
            correct(job);
        } else {
            solve(job);
        }
    }
    return job->stage > 0 ? FSW_BUSY : (fsw_status)job->stage;
}
