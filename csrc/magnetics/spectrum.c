/* The order of the job's stages, and the judgement of what they find.
 *
 * survey -> spectrum -> search -> a trial fit of each likely candidate -> the best one's final fit
 */
#include "magnetics/spectrum_internal.h"

#include <stddef.h>

#define TRIAL_SAMPLES 900U
#define LEAST_TRIAL_PASSES 3U
#define MOST_TRIAL_PASSES 12U
#define MOST_FINAL_ROUNDS 4U
#define SETTLED_GAIN 1.1F
#define RESOLVED_SPAN_S 130000.0F /* neighbouring lines are a cycle a day apart */
#define SAMPLES_PER_GROUP 150U
#define REJECTED 1.0e3F
#define WORST_MISMATCH 0.3F
#define WORST_LINE_NOISE 0.03F
#define CLEAR_MISMATCH 0.1F
#define RIVAL_MARGIN 0.004F
#define NEAR_GUESS_M 100000.0
#define WORST_SIGMA_M 30000.0F
#define WORST_DISCORD 36.0F /* sigmas, squared */

static bool between(float value, float low, float high) {
    return value >= low && value <= high;
}

static bool settings_are_sane(const fsw_spectrum_settings *settings) {
    return settings->method <= FSW_SPECTRUM_PAPER && settings->gravity <= FSW_SPECTRUM_KEPLERIAN &&
           (!settings->has_inclination || between(settings->inclination_rad, 0.0F, 3.1416F)) &&
           (!settings->has_eccentricity ||
            between(settings->eccentricity, 0.0F, LARGEST_ECCENTRICITY)) &&
           (settings->guess_m == 0.0F || between(settings->guess_m, 6.4e6F, 9.0e6F)) &&
           between(settings->clock_drift_ppm, -1.0e4F, 1.0e4F);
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

static void begin_trial(fsw_spectrum_job *job, uint32_t candidate) {
    fsw_spectrum_begin_fit(job, &job->choice.candidates[candidate]);
    job->cursor.stride = 1U + job->arc.samples / TRIAL_SAMPLES;
    fsw_spectrum_begin_pass(job, 0);
}

/* How far the fitted lines are from an orbit's: the power of the difference, with that of the
 * residuals, or REJECTED. `mismatch` is the first as a fraction of the power expected. */
static float fit_cost(const fsw_spectrum_fit *fit, float *mismatch) {
    float missed = 0.0F;
    float expected = 0.0F;
    for (uint32_t index = 0; index < MAIN_LINES; index++) {
        const fsw_spectrum_line *line = &fit->lines[index];
        const float amplitude = fsw_spectrum_expected_amplitude(fit, index);
        const int32_t square = line->cosine * line->cosine + line->sine * line->sine;
        const float miss =
            fsw_sqrtf((float)square) / (LINE_UNITS * fit->unknowns[LEVEL]) - amplitude;
        missed += miss * miss * (is_orbit_line(line->k, line->m) ? 0.125F : 1.0F);
        expected += amplitude * amplitude;
    }
    *mismatch = missed / expected;
    const bool lines_stand_out =
        4.0F * fit->noise < WORST_LINE_NOISE * WORST_LINE_NOISE * fit->tally.weight;
    return *mismatch < WORST_MISMATCH && lines_stand_out ? missed + 4.0F * fit->variance : REJECTED;
}

static bool near_guess(const fsw_spectrum_job *job, uint32_t candidate) {
    const float hz = job->choice.candidates[candidate].turns * job->arc.per_half_span_s;
    const double apart_m = fsw_spectrum_kepler_axis_m(hz) - job->settings.guess_m;
    return apart_m > -NEAR_GUESS_M && apart_m < NEAR_GUESS_M;
}

/* Whether another orbit did about as well as the best. A guess settles that, and nothing else. */
static bool has_rival(const fsw_spectrum_job *job) {
    const fsw_spectrum_choice *choice = &job->choice;
    const float best_turns = choice->candidates[choice->best].turns;
    for (uint32_t index = 0; index < choice->tried; index++) {
        const float apart_hz =
            (choice->candidates[index].turns - best_turns) * job->arc.per_half_span_s;
        const bool same_orbit =
            between(apart_hz, (float)(-0.05 * EARTH_HZ), (float)(0.05 * EARTH_HZ));
        const bool ruled_out = near_guess(job, choice->best) && !near_guess(job, index);
        if (!same_orbit && !ruled_out &&
            choice->cost[index] < choice->cost[choice->best] + RIVAL_MARGIN) {
            return true;
        }
    }
    return false;
}

static uint8_t group_count(const fsw_spectrum_job *job) {
    const uint32_t affordable = job->arc.samples / SAMPLES_PER_GROUP;
    if (job->result.span_s < RESOLVED_SPAN_S || affordable < 2U) {
        return 1;
    }
    return affordable == 2U ? 2 : 3;
}

static void begin_round(fsw_spectrum_job *job) {
    job->fit.rounds++;
    job->cursor.stride = 1;
    fsw_spectrum_begin_pass(job, group_count(job) > 1 ? 1 : 0);
}

static void end_trial(fsw_spectrum_job *job) {
    fsw_spectrum_choice *choice = &job->choice;
    if (choice->settled) {
        begin_round(job);
        return;
    }
    float mismatch;
    const uint8_t current = choice->tried++;
    choice->cost[current] = fit_cost(&job->fit, &mismatch);
    choice->candidates[current].turns = job->fit.unknowns[TURNS];
    if (choice->cost[current] < choice->cost[choice->best]) {
        choice->best = current;
    }
    /* After a clear match, only a candidate that the search liked nearly as well is worth a trial.
     */
    choice->clear =
        choice->clear || (choice->cost[current] < REJECTED && mismatch < CLEAR_MISMATCH);
    const int32_t least_score = choice->candidates[0].score / 10 * (choice->clear ? 8 : 3);
    if (choice->tried < FSW_SPECTRUM_CANDIDATES &&
        choice->candidates[choice->tried].score > least_score) {
        begin_trial(job, choice->tried);
    } else if (choice->cost[choice->best] >= REJECTED) {
        fail(job, FSW_SPECTRUM_NO_ORBIT_LINES);
    } else if (has_rival(job)) {
        fail(job, FSW_SPECTRUM_AMBIGUOUS);
    } else {
        choice->settled = true;
        if (choice->best == current) {
            begin_round(job);
        } else {
            begin_trial(job, choice->best);
        }
    }
}

static void end_fit(fsw_spectrum_job *job) {
    float mismatch;
    fsw_spectrum_set_rates(job);
    fsw_spectrum_report_fit(job);
    fit_cost(&job->fit, &mismatch);
    if (fit_cost(&job->fit, &mismatch) >= REJECTED || !(job->result.sigma_m < WORST_SIGMA_M)) {
        fail(job, FSW_SPECTRUM_NO_ORBIT_LINES);
    } else if (job->fit.discord > WORST_DISCORD) {
        fail(job, job->settings.has_inclination ? FSW_SPECTRUM_WRONG_INCLINATION
                                                : FSW_SPECTRUM_NO_ORBIT_LINES);
    } else if (job->settings.method == FSW_SPECTRUM_PAPER) {
        fsw_spectrum_begin_paper(job);
    } else {
        finish(job, FSW_SPECTRUM_FOUND);
    }
}

static void end_pass(fsw_spectrum_job *job) {
    fsw_spectrum_fit *fit = &job->fit;
    const bool improving = fit->gain > SETTLED_GAIN;
    if (fit->rounds == 0) {
        fit->passes++;
        if (fit->passes < LEAST_TRIAL_PASSES || (improving && fit->passes < MOST_TRIAL_PASSES)) {
            fsw_spectrum_begin_pass(job, 0);
        } else {
            end_trial(job);
        }
    } else if (fit->group > 0) {
        fsw_spectrum_begin_pass(job, fit->group + 1 < group_count(job) ? fit->group + 1 : 0);
    } else if (improving && fit->rounds < MOST_FINAL_ROUNDS) {
        begin_round(job);
    } else {
        end_fit(job);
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
        return 100;
    }
    if (!fsw_spectrum_search_step(job)) {
        return 20;
    }
    if (job->choice.candidates[0].score > 0) {
        begin_trial(job, 0);
    } else {
        fail(job, FSW_SPECTRUM_NO_ORBIT_LINES);
    }
    return 300;
}

static uint32_t step(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    switch (job->cursor.stage) {
    case STAGE_SURVEY:
        return survey_step(job, samples);
    case STAGE_SEARCH:
        return search_step(job);
    case STAGE_SUM:
        if (!fsw_spectrum_pass_over(job)) {
            return fsw_spectrum_sum_sample(job, samples);
        }
        fsw_spectrum_enter(job, STAGE_SOLVE);
        return 1;
    case STAGE_SOLVE:
        if (!fsw_spectrum_solve_step(job)) {
            return job->cursor.step == 1 ? 450U : 5U + job->cursor.step * job->cursor.step / 6U;
        }
        end_pass(job);
        return 800;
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
