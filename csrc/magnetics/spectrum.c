/* The order of the job's stages:
 *
 * survey -> spectrum -> search -> a scan and a trial fit of each likely candidate -> the best one's
 * refinement on some samples -> its final fit on all -> the paper's steps, if they are wanted */
#include "magnetics/spectrum/spectrum_internal.h"

#include <stddef.h>

#define SCAN_STEP_UNITS 100U
#define PASS_UNITS 1500          /* the work of ending a pass and beginning the next */
#define SEARCH_STEP_UNITS 25     /* the work of scoring one frequency */
#define PAPER_UNITS 100          /* the work of the paper's steps c to g */
#define BEGIN_PASS_UNITS 700     /* the work of setting the model */
#define LOWEST_GUESS_M 6.4e6F    /* with the next, a little wide of the search's range */
#define HIGHEST_GUESS_M 9.0e6F   /* 2600 km up */
#define LARGEST_DRIFT_PPM 1.0e4F /* 1 %: far beyond any crystal */

/* For a trial, the refinement and the final fit; empirical. */
static const uint32_t level_samples[] = {300, 900, UINT32_MAX};
static const uint8_t most_passes[] = {14, 8, 5};

_Static_assert(sizeof(fsw_spectrum_job) <= 4608, "the job fits the executive's workspace");

static bool between(float value, float low, float high) {
    return value >= low && value <= high;
}

static bool settings_are_sane(const fsw_spectrum_settings *settings) {
    return settings->method <= FSW_SPECTRUM_PAPER && settings->gravity <= FSW_SPECTRUM_KEPLERIAN &&
           (!settings->has_inclination || between(settings->inclination_rad, 0.0F, 3.1416F)) &&
           (!settings->has_eccentricity ||
            between(settings->eccentricity, 0.0F, LARGEST_ECCENTRICITY)) &&
           (settings->guess_m == 0.0F ||
            between(settings->guess_m, LOWEST_GUESS_M, HIGHEST_GUESS_M)) &&
           between(settings->clock_drift_ppm, -LARGEST_DRIFT_PPM, LARGEST_DRIFT_PPM);
}

static void finish(fsw_spectrum_job *job, fsw_spectrum_outcome outcome) {
    job->result.outcome = (uint8_t)outcome;
    if (outcome != FSW_SPECTRUM_FOUND) {
        job->result.a_m = 0.0;
        job->result.sigma_m = 0.0F;
    }
    fsw_spectrum_enter(job, STAGE_DONE);
}

/* A large bias on a tumbling craft buries the lines, so vectors get a second try without it. */
static void fail(fsw_spectrum_job *job, fsw_spectrum_outcome outcome) {
    fsw_spectrum_arc *arc = &job->arc;
    if (arc->raw_outcome != FSW_SPECTRUM_UNFINISHED) {
        finish(job, (fsw_spectrum_outcome)arc->raw_outcome);
    } else if (arc->has_axes && outcome >= FSW_SPECTRUM_NOT_EARTH_FIELD) {
        arc->raw_outcome = (uint8_t)outcome;
        for (uint32_t axis = 0; axis < 3; axis++) {
            arc->bias_nT[axis] = arc->sphere_nT[axis];
        }
        fsw_spectrum_begin_survey(job);
    } else {
        finish(job, outcome);
    }
}

void fsw_spectrum_start(fsw_spectrum_job *job, const fsw_spectrum_settings *settings,
                        const fsw_mag_samples *samples) {
    job->result = (fsw_spectrum_result){0};
    job->settings = *settings;
    job->window = fsw_mag_samples_window(samples);
    job->arc = (fsw_spectrum_arc){.has_axes = samples->store == NULL && samples->axes == 3};
    fsw_spectrum_begin_survey(job);
    if (!settings_are_sane(settings)) {
        finish(job, FSW_SPECTRUM_BAD_SETTINGS);
    } else if (job->window.slots > FSW_SPECTRUM_MOST_SAMPLES) {
        finish(job, FSW_SPECTRUM_TOO_LONG);
    }
}

static void begin_level(fsw_spectrum_job *job, uint8_t level) {
    job->fit.level = level;
    job->fit.passes = 0;
    job->cursor.stride = (uint16_t)(1U + job->arc.samples / level_samples[level]);
    fsw_spectrum_begin_pass(job);
}

static void begin_trial(fsw_spectrum_job *job) {
    fsw_spectrum_begin_scan(job, job->choice.candidates[job->choice.tried].turns);
}

static void end_trial(fsw_spectrum_job *job) {
    if (fsw_spectrum_judge_trial(job)) {
        begin_trial(job);
        return;
    }
    job->fit = (fsw_spectrum_fit){.cutoff = job->choice.cutoff};
    for (uint32_t unknown = GAIN; unknown < FSW_SPECTRUM_UNKNOWNS; unknown++) {
        job->fit.unknowns[unknown] = job->choice.unknowns[unknown - GAIN];
    }
    begin_level(job, LEVEL_REFINE);
}

static void end_fit(fsw_spectrum_job *job) {
    const fsw_spectrum_outcome outcome = fsw_spectrum_judge_fit(job);
    if (outcome != FSW_SPECTRUM_FOUND) {
        fail(job, outcome);
    } else if (job->settings.method == FSW_SPECTRUM_PAPER) {
        fsw_spectrum_begin_paper(job);
    } else {
        finish(job, outcome);
    }
}

static void end_level(fsw_spectrum_job *job) {
    if (job->fit.level == LEVEL_TRIAL) {
        end_trial(job);
    } else if (job->fit.level == LEVEL_REFINE) {
        begin_level(job, LEVEL_FINAL);
    } else {
        end_fit(job);
    }
}

static void end_pass(fsw_spectrum_job *job) {
    fsw_spectrum_fit *fit = &job->fit;
    const double before_m = job->result.a_m;
    fsw_spectrum_report_fit(job);
    const float moved_m = (float)fsw_abs(job->result.a_m - before_m);
    if (fit->settled && moved_m < job->result.sigma_m) {
        end_level(job);
    } else if (++fit->passes < most_passes[fit->level]) {
        fsw_spectrum_begin_pass(job);
    } else {
        job->result.sigma_m += 2.0F * moved_m; /* it may have as far again to go, and more */
        end_level(job);
    }
}

static uint32_t survey_step(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    if (!fsw_spectrum_pass_over(job)) {
        return fsw_spectrum_survey_sample(job, samples);
    }
    const fsw_spectrum_outcome outcome = fsw_spectrum_end_survey(job);
    if (outcome == FSW_SPECTRUM_UNFINISHED) {
        fsw_spectrum_begin_band(job, false, SEARCH_FIRST_BIN);
    } else {
        fail(job, outcome);
    }
    return 50;
}

static uint32_t search_step(fsw_spectrum_job *job) {
    if (job->work.band.for_paper) {
        finish(job, fsw_spectrum_end_paper(job));
        return PAPER_UNITS;
    }
    if (!fsw_spectrum_search_step(job)) {
        return SEARCH_STEP_UNITS;
    }
    if (job->choice.candidates[0].score > 0) {
        begin_trial(job);
    } else {
        fail(job, FSW_SPECTRUM_NO_ORBIT_LINES);
    }
    return SEARCH_STEP_UNITS;
}

static uint32_t step(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    switch (job->cursor.stage) {
    case STAGE_LEVELS:
        return fsw_spectrum_levels_step(job, samples);
    case STAGE_SURVEY:
        return survey_step(job, samples);
    case STAGE_SEARCH:
        return search_step(job);
    case STAGE_PROBE:
        return fsw_spectrum_probe_step(job, samples);
    case STAGE_SCAN:
        if (!fsw_spectrum_scan_step(job)) {
            return SCAN_STEP_UNITS;
        }
        begin_level(job, LEVEL_TRIAL);
        return BEGIN_PASS_UNITS;
    case STAGE_SUM:
        if (job->fit.lost) {
            end_level(job);
            return PASS_UNITS;
        }
        if (!fsw_spectrum_pass_over(job)) {
            return fsw_spectrum_sum_sample(job, samples);
        }
        fsw_spectrum_enter(job, STAGE_SOLVE);
        return 1;
    case STAGE_SOLVE:
        if (!fsw_spectrum_solve_step(job)) {
            return job->cursor.step == 1 ? 350U : 5U + job->cursor.step * job->cursor.step / 6U;
        }
        end_pass(job);
        return PASS_UNITS;
    default:
        return fsw_spectrum_band_step(job, samples);
    }
}

bool fsw_spectrum_advance(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                          uint32_t work_units) {
    while (work_units > 0 && job->cursor.stage < STAGE_DONE) {
        const uint32_t cost = step(job, samples);
        work_units -= cost < work_units ? cost : work_units;
    }
    return job->cursor.stage >= STAGE_DONE;
}
