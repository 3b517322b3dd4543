#include "navigation/tle_keeper.h"

#include <float.h>

#include "link/fields_internal.h"
#include "navigation/field_groups.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/kepler.h"

#define NS_PER_MS INT64_C(1000000)
/* Samples must be better than SGP4 itself, which is good to some hundreds of metres. */
#define LARGEST_SAMPLE_SIGMA_M 200.0F
/* Empirical, and wide because an element set's sigma is itself rough. */
#define CONTRADICTION_SIGMAS 6.0
/* A fit waits for the arc to grow by this factor, or by half a day. The first waits for about
 * one low orbit. The pace is empirical: it trades the processor's time against freshness. */
#define FIRST_ARC_S 5400.0F
#define ARC_GROWTH 1.6F
#define REFIT_S 43200.0F
/* The spacing doubles until it passes this, which in low orbit gives an arc of 4.5 days. */
#define WIDEST_SPACING_S 12000.0F
/* A burn moves the satellite along its track by up to three times its size each second. */
#define DRIFT_PER_BURN 3.0F
/* By that rule this drifts 260 m a day, which is within an element set's own error. */
#define NEGLIGIBLE_BURN_MPS 0.001F
/* Beyond this the samples are not of one orbit. */
#define LARGEST_RMS_M 5000.0F
/* Empirical: 24 coordinates for the fit's seven unknowns. */
enum { LEAST_SAMPLES = 8 };

/* A short arc cannot measure drag however it is corrected, and a long one averages the field out.
 * Between them the reference orbit must reach the resonances of order 28 to 31. */
static const struct {
    float longest_arc_s;
    int32_t gravity_degree;
    int32_t ahead_s;
} EFFORTS[] = {{57600.0F, 12, 86400}, {259200.0F, 32, 259200}, {FLT_MAX, 0, 0}};

void fsw_tle_keeper_init(fsw_tle_keeper *keeper) {
    *keeper = (fsw_tle_keeper){.origin = FSW_TLE_NONE};
}

static float seconds_between(fsw_time_ns from, fsw_time_ns to) {
    return (float)fsw_seconds_between(from, to);
}

static float burn_error_m(const fsw_tle_keeper *keeper, fsw_time_ns time) {
    const float since_s = seconds_between(keeper->burn_time, time);
    return keeper->burn_offset_m +
           (since_s > 0.0F ? DRIFT_PER_BURN * keeper->burn_mps * since_s : 0.0F);
}

float fsw_tle_keeper_sigma_m(const fsw_tle_keeper *keeper, fsw_time_ns time) {
    return keeper->origin == FSW_TLE_NONE
               ? FLT_MAX
               : fsw_tle_sigma_m(&keeper->error, time) + burn_error_m(keeper, time);
}

fsw_status fsw_tle_keeper_estimate(const fsw_tle_keeper *keeper, fsw_time_ns time,
                                   fsw_estimate *estimate) {
    *estimate = (fsw_estimate){.time = time, .sigma_m = FLT_MAX};
    fsw_sgp4 model;
    fsw_status status =
        keeper->origin == FSW_TLE_NONE ? FSW_NO_DATA : fsw_sgp4_init(&model, &keeper->tle);
    if (status == FSW_OK) {
        status =
            fsw_sgp4_state(&model, fsw_seconds_between(keeper->tle.epoch, time), &estimate->teme);
    }
    if (status == FSW_OK) {
        estimate->sigma_m = fsw_tle_keeper_sigma_m(keeper, time);
    }
    return status;
}

/* Drag is the slowest thing to learn, and a burn does not change it. */
static void remember_drag(fsw_tle_keeper *keeper) {
    fsw_sgp4 model;
    if (keeper->origin == FSW_TLE_NONE || fsw_sgp4_init(&model, &keeper->tle) != FSW_OK) {
        return;
    }
    const double sigma = (double)keeper->error.drag_mps2 / fsw_sgp4_drag_gain_mps2(&model);
    if (sigma > 0.0 && sigma < fsw_default_bstar_prior().sigma + fsw_abs(keeper->tle.bstar)) {
        keeper->prior_bstar = (float)keeper->tle.bstar;
        keeper->prior_bstar_sigma = (float)sigma;
    }
}

void fsw_tle_keeper_forget_samples(fsw_tle_keeper *keeper) {
    if (keeper->fitted_arc_s > 0.0F) {
        remember_drag(keeper);
    }
    keeper->sample_count = 0;
    keeper->fit_due = false;
    keeper->fitted_arc_s = 0.0F;
}

void fsw_tle_keeper_manoeuvre(fsw_tle_keeper *keeper, fsw_time_ns time, float delta_v_mps) {
    const float size_mps =
        fsw_is_finitef(delta_v_mps) && fsw_absf(delta_v_mps) < 1e3F ? fsw_absf(delta_v_mps) : 1e3F;
    keeper->burn_offset_m = burn_error_m(keeper, time);
    keeper->burn_time = time;
    keeper->burn_mps += size_mps;
    if (keeper->burn_mps > NEGLIGIBLE_BURN_MPS) {
        fsw_tle_keeper_forget_samples(keeper);
    }
}

bool fsw_tle_keeper_wants_sample(const fsw_tle_keeper *keeper, fsw_time_ns time) {
    return keeper->sample_count == 0 || time < keeper->sample_time ||
           time - keeper->sample_time >= (int32_t)keeper->spacing_s * FSW_NS_PER_S;
}

static void keep_samples(fsw_tle_keeper *keeper, int32_t first, int32_t stride) {
    int32_t kept = 0;
    for (int32_t k = first; k < keeper->sample_count; k += stride) {
        keeper->samples[kept++] = keeper->samples[k];
    }
    keeper->sample_count = (uint8_t)kept;
}

/* Counts the samples' times from a new newest, and drops those that are then too old. */
static void age_samples(fsw_tle_keeper *keeper, fsw_time_ns time) {
    const int64_t passed_ms = (time - keeper->sample_time) / NS_PER_MS;
    int32_t too_old = 0;
    for (int32_t k = 0; k < keeper->sample_count; k++) {
        const int64_t time_ms = keeper->samples[k].time_ms - passed_ms;
        too_old += time_ms < -1000 * FSW_TLE_FIT_LONGEST_S ? 1 : 0;
        keeper->samples[k].time_ms = too_old > k ? 0 : (int32_t)time_ms;
    }
    keep_samples(keeper, too_old, 1);
    keeper->fitted_arc_s = too_old > 0 ? 0.0F : keeper->fitted_arc_s;
    keeper->sample_time = time;
}

static void make_room(fsw_tle_keeper *keeper) {
    if (keeper->spacing_s < WIDEST_SPACING_S) {
        keeper->spacing_s *= 2.0F;
        keep_samples(keeper, 0, 2);
    } else {
        keeper->fitted_arc_s -= keeper->spacing_s;
        keep_samples(keeper, 1, 1);
    }
}

static float arc_s(const fsw_tle_keeper *keeper) {
    return -1e-3F * (float)keeper->samples[0].time_ms;
}

static void add_sample(fsw_tle_keeper *keeper, const fsw_estimate *estimate) {
    const int64_t rest_ns = estimate->time % NS_PER_MS;
    age_samples(keeper, estimate->time - rest_ns);
    if (keeper->sample_count == FSW_TLE_KEEPER_SAMPLES) {
        make_room(keeper);
    }
    fsw_tle_sample *sample = &keeper->samples[keeper->sample_count++];
    sample->time_ms = 0;
    for (int32_t axis = 0; axis < 3; axis++) {
        keeper->velocity_mps[axis] = (float)estimate->teme.velocity_mps[axis];
        sample->teme_m[axis] = (float)estimate->teme.position_m[axis] -
                               1e-9F * (float)(int32_t)rest_ns * keeper->velocity_mps[axis];
    }
    const float grown_s = arc_s(keeper) - keeper->fitted_arc_s;
    keeper->fit_due = keeper->sample_count >= LEAST_SAMPLES && arc_s(keeper) >= FIRST_ARC_S &&
                      (arc_s(keeper) >= ARC_GROWTH * keeper->fitted_arc_s || grown_s >= REFIT_S);
}

static void check_elements(fsw_tle_keeper *keeper, const fsw_estimate *truth, fsw_event_log *log) {
    fsw_estimate held;
    if (fsw_tle_keeper_estimate(keeper, truth->time, &held) == FSW_NO_DATA) {
        return;
    }
    const double miss_m = fsw_distance(held.teme.position_m, truth->teme.position_m);
    if (held.sigma_m < FLT_MAX && miss_m <= CONTRADICTION_SIGMAS * (double)held.sigma_m) {
        return;
    }
    fsw_log_event(log, FSW_EVENT_TLE_REJECTED, 0, 0, (float)miss_m);
    const bool orbit_changed = keeper->origin == FSW_TLE_FITTED;
    keeper->origin = FSW_TLE_NONE;
    keeper->prior_bstar_sigma = 0.0F;
    keeper->fitted_arc_s = 0.0F;
    if (orbit_changed) {
        fsw_tle_keeper_forget_samples(keeper);
    }
}

void fsw_tle_keeper_observe(fsw_tle_keeper *keeper, const fsw_estimate *estimate,
                            fsw_event_log *log) {
    fsw_ustinov elements;
    if (!fsw_tle_keeper_wants_sample(keeper, estimate->time) ||
        !(estimate->sigma_m <= LARGEST_SAMPLE_SIGMA_M) ||
        fsw_ustinov_from_state(&estimate->teme, &elements) != FSW_OK) {
        return;
    }
    if (estimate->time < keeper->sample_time) {
        fsw_tle_keeper_forget_samples(keeper);
    }
    check_elements(keeper, estimate, log);
    if (keeper->sample_count == 0) {
        /* Doubled any number of times, a tenth of an orbit never comes to a whole one. */
        const double period_s = FSW_TWO_PI / fsw_mean_motion_radps(elements.a_m);
        keeper->spacing_s = (float)fsw_clamp(0.1 * period_s, 500.0, 1400.0);
    }
    add_sample(keeper, estimate);
}

bool fsw_tle_keeper_wants_job(const fsw_tle_keeper *keeper) {
    return keeper->fit_due;
}

void fsw_tle_keeper_start(const fsw_tle_keeper *keeper, fsw_tle_fit *job) {
    int32_t effort = 0;
    while (arc_s(keeper) > EFFORTS[effort].longest_arc_s) {
        effort++;
    }
    fsw_tle_fit_request request = {.epoch = keeper->sample_time,
                                   .prior = fsw_default_bstar_prior(),
                                   .gravity_degree = EFFORTS[effort].gravity_degree,
                                   .ahead_s = EFFORTS[effort].ahead_s};
    if (keeper->prior_bstar_sigma > 0.0F) {
        request.prior.mean = (double)keeper->prior_bstar;
        request.prior.sigma = (double)keeper->prior_bstar_sigma;
    }
    for (int32_t axis = 0; axis < 3 && keeper->sample_count > 0; axis++) {
        request.teme.position_m[axis] =
            (double)keeper->samples[keeper->sample_count - 1].teme_m[axis];
        request.teme.velocity_mps[axis] = (double)keeper->velocity_mps[axis];
    }
    fsw_tle_fit_start(job, &request, keeper->samples, keeper->sample_count);
}

static void hold(fsw_tle_keeper *keeper, const fsw_tle *tle, const fsw_tle_error *error,
                 fsw_tle_origin origin, fsw_event_log *log) {
    keeper->tle = *tle;
    keeper->error = *error;
    keeper->origin = (uint8_t)origin;
    if (tle->epoch > keeper->burn_time) {
        keeper->burn_mps = 0.0F;
        keeper->burn_offset_m = 0.0F;
    }
    fsw_log_event(log, FSW_EVENT_TLE_LOADED, 0, origin == FSW_TLE_FITTED ? 1 : 0,
                  fsw_tle_keeper_sigma_m(keeper, tle->epoch + FSW_NS_PER_DAY));
}

fsw_status fsw_tle_keeper_advance(fsw_tle_keeper *keeper, fsw_tle_fit *job, int32_t units,
                                  fsw_event_log *log) {
    fsw_status status = keeper->fit_due ? fsw_tle_fit_advance(job, units) : FSW_NO_DATA;
    if (status == FSW_BUSY || !keeper->fit_due) {
        return status;
    }
    const fsw_tle_fit_result *result = &job->result;
    keeper->fit_due = false;
    if (status != FSW_OK || result->rms_m > LARGEST_RMS_M) {
        keep_samples(keeper, keeper->sample_count / 2, 1);
        keeper->fitted_arc_s = 0.0F;
        return status != FSW_OK ? status : FSW_NOT_CONVERGED;
    }
    keeper->fitted_arc_s = arc_s(keeper);
    const fsw_time_ns tomorrow = result->tle.epoch + FSW_NS_PER_DAY;
    if (!(fsw_tle_sigma_m(&result->error, tomorrow) < fsw_tle_keeper_sigma_m(keeper, tomorrow))) {
        return FSW_DOUBTFUL;
    }
    hold(keeper, &result->tle, &result->error, FSW_TLE_FITTED, log);
    return FSW_OK;
}

fsw_status fsw_tle_keeper_upload(fsw_tle_keeper *keeper, const fsw_tle *tle, fsw_event_log *log) {
    fsw_sgp4 model;
    fsw_state state;
    fsw_status status = fsw_sgp4_init(&model, tle);
    status = status == FSW_OK ? fsw_sgp4_state(&model, 0.0, &state) : status;
    if (status == FSW_OK) {
        const fsw_tle_error error = fsw_catalogue_tle_error(&model);
        hold(keeper, tle, &error, FSW_TLE_UPLOADED, log);
        remember_drag(keeper);
    }
    return status;
}

void fsw_put_tle(fsw_writer *writer, const fsw_tle *tle) {
    FSW_PUT_FIELDS(writer, FSW_TLE_FIELDS);
}

void fsw_get_tle(fsw_reader *reader, fsw_tle *tle) {
    FSW_GET_FIELDS(reader, FSW_TLE_FIELDS);
}
