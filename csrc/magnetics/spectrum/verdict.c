/* Whether a fit is an orbit's, and whether it is the only one. */
#include "magnetics/spectrum/spectrum_internal.h"

#define NO_MATCH 1.0e3F     /* far above any cost of clipped residuals */
#define DENSE_COVERAGE 0.6F /* of the arc: with more, gaps make no lobe as strong as its line */
/* With fewer stretches than this, a calibration can bend the samples towards a wrong orbit. */
#define AMPLE_STRETCHES 240.0F
/* Misfits are variances, over that of the field. The limits are empirical. */
#define CLEAR_MISFIT 0.08F
#define WORST_DENSE_MISFIT 0.15F
#define WORST_SPARSE_MISFIT 0.04F
#define SECOND_CHANCE 50.0F   /* times the best cost so far */
#define LEADING_CANDIDATES 4U /* half; the other trials go to the best one's neighbours */
#define RIVAL_STRETCHES 60.0F /* with so few, a rival's residuals must have twice the variance */
/* In half of the arc, where a lobe's first null is at 0.5 or more. */
#define SAME_LOBE_TURNS 0.1F
#define NEAR_GUESS_M 100000.0  /* under half of the distance between neighbouring lobes */
#define WORST_SIGMA_M 10000.0F /* a vaguer answer says little more than which lobe it is */
#define WORST_SPIN 1.0e-3F     /* of the Earth's rate */
#define LEAST_GAIN 0.4F        /* with the next, a factor of 2.5 either way; empirical */
#define MOST_GAIN 2.5F
#define LOWEST_PERIGEE_M 6.45e6 /* about 70 km up: nothing completes an orbit below it */
#define LEAST_RIVAL_MARGIN 1.1F /* ratio of costs, however long the arc; empirical */

static bool is_dense(const fsw_spectrum_job *job) {
    return (float)job->arc.stretches * STRETCH_S > DENSE_COVERAGE * job->result.span_s;
}

static float ampleness(const fsw_spectrum_job *job) {
    return fsw_spectrum_clamp((float)job->arc.stretches / AMPLE_STRETCHES, 1.0F);
}

static float signal_variance(const fsw_spectrum_tally *tally) {
    const float mean = tally->signal / (float)tally->read;
    return tally->signal_squares / (float)tally->read - mean * mean;
}

static bool is_possible(const fsw_spectrum_job *job) {
    const fsw_spectrum_fit *fit = &job->fit;
    const double perigee_m = job->result.a_m * (1.0 - (double)job->result.eccentricity);
    return !fit->lost && fit->unknowns[GAIN] > LEAST_GAIN && fit->unknowns[GAIN] < MOST_GAIN &&
           perigee_m > LOWEST_PERIGEE_M && fit->tally.used > fit->tally.read / 2U &&
           fit->tally.used > FSW_SPECTRUM_FEWEST_SAMPLES / 2U;
}

static void keep_if_better(fsw_spectrum_choice *choice, const fsw_spectrum_fit *fit, float cost) {
    const uint8_t current = choice->tried;
    const bool first_start = choice->started == 1U;
    if ((current == 0U && first_start) || cost < choice->cost[choice->best]) {
        choice->best = current;
        choice->cutoff = fit->cutoff;
        for (uint32_t unknown = GAIN; unknown < FSW_SPECTRUM_UNKNOWNS; unknown++) {
            choice->unknowns[unknown - GAIN] = fit->unknowns[unknown];
        }
    }
    if (first_start || cost < choice->cost[current]) {
        choice->cost[current] = cost;
        choice->candidates[current].turns = fit->unknowns[TURNS];
    }
}

static bool is_tried(const fsw_spectrum_choice *choice, float turns) {
    for (uint32_t index = 0; index < choice->tried; index++) {
        if (fsw_absf(turns - choice->candidates[index].turns) < 2.0F * SAME_LOBE_TURNS) {
            return true;
        }
    }
    return false;
}

/* Gaps can hide the true orbit from the search and leave a side lobe that fits fairly well. So the
 * best one's neighbours get a trial too. Two cycles a day away lies its retrograde mirror image. */
static bool choose_next(fsw_spectrum_job *job) {
    static const float cycles_a_day[] = {2.0F, -2.0F, 1.0F, -1.0F};
    fsw_spectrum_choice *choice = &job->choice;
    fsw_spectrum_candidate *next = &choice->candidates[choice->tried];
    if (choice->tried < LEADING_CANDIDATES && next->score > 0) {
        return true;
    }
    for (uint32_t index = 0; index < sizeof cycles_a_day / sizeof cycles_a_day[0]; index++) {
        const float hz = cycles_a_day[index] * (float)EARTH_HZ;
        const float turns = choice->candidates[choice->best].turns + hz / job->arc.per_half_span_s;
        if (!is_tried(choice, turns)) {
            next->turns = turns;
            return true;
        }
    }
    return next->score > 0;
}

bool fsw_spectrum_judge_trial(fsw_spectrum_job *job) {
    fsw_spectrum_choice *choice = &job->choice;
    const fsw_spectrum_fit *fit = &job->fit;
    const float cost =
        fit->tally.read > 0U ? fit->tally.clipped_squares / (float)fit->tally.read : NO_MATCH;
    keep_if_better(choice, fit, cost);
    const float clear = CLEAR_MISFIT * ampleness(job) * ampleness(job);
    const bool good = is_possible(job) && fit->variance < clear * signal_variance(&fit->tally);
    if (good && is_dense(job)) {
        choice->tried++;
        return false;
    }
    /* The field is nearly the same at opposite phases, so the right frequency can start wrongly. */
    const bool has_a_chance =
        choice->cost[choice->tried] < SECOND_CHANCE * choice->cost[choice->best];
    if (!good && has_a_chance && choice->tried < LEADING_CANDIDATES &&
        choice->started < FSW_SPECTRUM_STARTS) {
        return true;
    }
    choice->started = 0;
    choice->tried++;
    return choice->tried < FSW_SPECTRUM_CANDIDATES && choose_next(job);
}

static bool near_guess(const fsw_spectrum_job *job, uint32_t candidate) {
    const float hz = job->choice.candidates[candidate].turns * job->arc.per_half_span_s;
    const double apart_m = fsw_spectrum_kepler_axis_m(hz) - (double)job->settings.guess_m;
    return fsw_abs(apart_m) < NEAR_GUESS_M;
}

/* A guess settles a tie between two orbits, and nothing else. */
static bool has_rival(const fsw_spectrum_job *job) {
    const fsw_spectrum_choice *choice = &job->choice;
    const float margin = LEAST_RIVAL_MARGIN + RIVAL_STRETCHES / (float)job->arc.stretches;
    for (uint32_t index = 0; index < choice->tried; index++) {
        const float apart =
            choice->candidates[index].turns - choice->candidates[choice->best].turns;
        const bool ruled_out = near_guess(job, choice->best) && !near_guess(job, index);
        if (fsw_absf(apart) > SAME_LOBE_TURNS && !ruled_out &&
            choice->cost[index] < margin * choice->cost[choice->best]) {
            return true;
        }
    }
    return false;
}

fsw_spectrum_outcome fsw_spectrum_judge_fit(const fsw_spectrum_job *job) {
    const fsw_spectrum_fit *fit = &job->fit;
    /* White noise is no sign of a wrong orbit. What the free lines had to add is one. */
    const float misfit = fit->misfit / signal_variance(&fit->tally);
    const float worst = is_dense(job) ? ampleness(job) * WORST_DENSE_MISFIT : WORST_SPARSE_MISFIT;
    if (!is_possible(job) || !(misfit < worst)) {
        return FSW_SPECTRUM_NO_ORBIT_LINES;
    }
    if (has_rival(job)) {
        return FSW_SPECTRUM_AMBIGUOUS;
    }
    if (fsw_absf(fit->unknowns[SPIN]) > WORST_SPIN * job->work.pass.rotation_rad) {
        return FSW_SPECTRUM_WRONG_ROTATION;
    }
    return job->result.sigma_m < WORST_SIGMA_M ? FSW_SPECTRUM_FOUND : FSW_SPECTRUM_NO_ORBIT_LINES;
}
