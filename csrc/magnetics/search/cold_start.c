#include "magnetics/search/cold_start.h"

#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "orbit/earth.h"
#include "orbit/kepler.h"

enum { SEARCHING, FITTING_SEEDS, GROWING, FINISHING };
/* Rivals are carried to the end even when hopeless: if the truth was missed, the leader will turn
 * out to be no better than they are. Both numbers are empirical. */
enum { ALWAYS_KEPT = 3, ENOUGH_SAMPLES = 400 };

#define HIGHEST_A_M 8500e3            /* about the top of low orbit, 2100 km up */
#define LOWEST_A_M 6550e3             /* 170 km up, where an orbit lasts about a day */
#define HINT_REACH_M 20e3             /* twice the largest sigma that the spectrum reports */
#define LONGEST_HALF_SPAN_S 170000.0F /* two days, for a path with constant drag; empirical */
#define GROWTH 2.5F /* of the arc in a round, so that the last fit still starts it; empirical */
#define SEED_NOISE_NT 2000.0F /* above what the grid's coarseness leaves */
#define SAME_ORBIT_M 250e3F   /* under half of a step of the grid */
#define HOPELESS_MARGIN 60.0F /* chi-square behind the leader; empirical */
#define DECISIVE_MARGIN 25.0F /* chi-square: five sigmas */
/* More suggests a wrong orbit or a raw sensor; empirical. */
#define LARGEST_CORRELATED_NT 1200.0F
#define LARGEST_SIGMA_M 200e3F        /* a third of where the tracker gives an orbit up */
#define LARGEST_CORRELATED_SHARE 0.2F /* of the field's own variation; empirical */
#define LOWEST_PERIGEE_HEIGHT_M 80e3F /* nothing completes an orbit below it */
#define GRID_SPACING_S 270.0          /* the grid's samples then span two orbits or so */
#define RAW_GRID_SPACING_S 480.0      /* and four when they must also fix a calibration */
#define SPENT_SAMPLES 4.0F            /* the elements that have no prior */
#define RAW_SPENT_SAMPLES 12.0F       /* and most of the sensor's nine terms */
#define REFIT_NOISE_GAIN 3.0F         /* doubles the sigma */
#define UNRIVALLED_MARGIN 1e6F        /* stands for infinity */
#define COMPARISON_UNITS 400          /* the work of same_orbit */
#define SEED_SPACING_S 1e3F  /* so far apart that the first pass takes samples as independent */
#define GRID_SPAN_SHARE 0.9F /* leaves slack, so that uneven samples still fill the grid */

static fsw_mag_log log_of(const fsw_mag_cold_start *job, const fsw_mag_samples *samples) {
    const fsw_mag_cold_settings *settings = &job->settings;
    return (fsw_mag_log){samples, job->window, settings->origin, settings->sensor, settings->raw};
}

static float time_of(const fsw_mag_log *log, uint32_t index) {
    fsw_mag_sample sample;
    (void)fsw_mag_samples_read(log->samples, log->window, index, &sample);
    return sample.time_s;
}

void fsw_mag_cold_start_begin(fsw_mag_cold_start *job, const fsw_mag_cold_settings *settings,
                              const fsw_mag_samples *samples) {
    job->settings = *settings;
    job->window = fsw_mag_samples_window(samples);
    if (job->window.slots > FSW_MAG_MOST_SAMPLES) {
        job->window.slots = FSW_MAG_MOST_SAMPLES;
    }
    job->sigma_m = job->margin = 0.0F;
    job->units = 0;
    job->stage = SEARCHING;
    job->count = job->current = 0;
    job->outcome = FSW_MAG_TOO_LITTLE;

    const fsw_mag_log log = log_of(job, samples);
    const uint32_t end = fsw_mag_log_find(&log, settings->search_end_s + 1.0F);
    const float span_s = end == 0 ? 0.0F : time_of(&log, end - 1U) - time_of(&log, 0);
    const float whole_s =
        end == 0 ? 0.0F : time_of(&log, job->window.slots - 1U) - time_of(&log, 0);
    if (!(whole_s >= (float)(settings->raw ? FSW_MAG_SHORTEST_RAW_S : FSW_MAG_SHORTEST_S))) {
        return;
    }
    const double hint_m = (double)settings->hint_a_m;
    const bool hinted = hint_m > LOWEST_A_M && hint_m < HIGHEST_A_M;
    const double highest_m = hinted ? hint_m + HINT_REACH_M : HIGHEST_A_M;
    const double lowest_m = hinted ? hint_m - HINT_REACH_M : LOWEST_A_M;
    const float spacing_s =
        (float)fsw_clamp((double)(span_s * (GRID_SPAN_SHARE / FSW_MAG_GRID_SAMPLES)), 1.0,
                         settings->raw ? RAW_GRID_SPACING_S : GRID_SPACING_S);
    fsw_mag_grid *grid = &job->work.grid;
    if (fsw_mag_grid_start(grid, &job->seeds, &log, end - 1U, spacing_s,
                           (float)fsw_mean_motion_radps(highest_m),
                           (float)fsw_mean_motion_radps(lowest_m))) {
        const bool in_reach = fsw_igrf_years_beyond(settings->origin) < FSW_IGRF_EXTRAPOLATED_YEARS;
        job->outcome = in_reach ? FSW_MAG_UNFINISHED : FSW_MAG_BAD_DATE;
    }
    job->arc = (fsw_mag_arc){grid->centre_s, grid->half_span_s + 1.0F, spacing_s};
}

static float variance_of(const fsw_mag_hypothesis *hypothesis) {
    return hypothesis->noise.white + hypothesis->noise.correlated;
}

/* How much worse `rival` is in chi-square, when the noise level is unknown. Only the samples that
 * are independent, by the leader's residuals, and not used up by the fit count. */
static float margin_between(const fsw_mag_hypothesis *leader, const fsw_mag_hypothesis *rival,
                            bool raw) {
    const float independent = (float)leader->samples * variance_of(leader) /
                              fsw_mag_noise_equivalent(&leader->noise, leader->spacing_s);
    const float spare = independent - (raw ? RAW_SPENT_SAMPLES : SPENT_SAMPLES);
    const float log_ratio = (float)fsw_log((double)(variance_of(rival) / variance_of(leader)));
    return (spare > 2.0F ? spare : 2.0F) * log_ratio + rival->prior_cost - leader->prior_cost;
}

OWN_FRAME static bool same_orbit(const fsw_mag_model *a, const fsw_mag_model *b,
                                 float half_span_s) {
    fsw_mag_path paths[2];
    (void)fsw_mag_path_set(&paths[0], a->elements);
    (void)fsw_mag_path_set(&paths[1], b->elements);
    for (int k = -1; k <= 1; k++) {
        fsw_mag_point points[2];
        fsw_mag_path_point(&paths[0], (double)((float)k * half_span_s), &points[0]);
        fsw_mag_path_point(&paths[1], (double)((float)k * half_span_s), &points[1]);
        for (int axis = 0; axis < 3; axis++) {
            if (fsw_absf(points[0].position_m[axis] - points[1].position_m[axis]) > SAME_ORBIT_M) {
                return false;
            }
        }
    }
    return true;
}

static void remove_hypothesis(fsw_mag_cold_start *job, uint32_t index) {
    fsw_mag_hypothesis *hypotheses = job->work.contest.hypotheses;
    job->count--;
    for (uint32_t k = index; k < job->count; k++) {
        hypotheses[k] = hypotheses[k + 1U];
    }
}

/* Puts the fit's hypothesis in its place among the first `ranked`, unless it is a worse copy of
 * one of them or there is no room. Returns how many are ranked then. */
static uint8_t rank(fsw_mag_cold_start *job, uint8_t ranked) {
    fsw_mag_hypothesis *hypotheses = job->work.contest.hypotheses;
    const fsw_mag_hypothesis *entrant = &job->work.contest.fit.hypothesis;
    uint8_t place = 0;
    while (place < ranked &&
           margin_between(&hypotheses[place], entrant, job->settings.raw) >= 0.0F) {
        place++;
    }
    for (uint8_t k = 0; k < ranked && place < FSW_MAG_HYPOTHESES; k++) {
        job->units += COMPARISON_UNITS;
        if (same_orbit(&hypotheses[k].model, &entrant->model, job->arc.half_span_s)) {
            if (k < place) {
                return ranked;
            }
            remove_hypothesis(job, k);
            ranked--;
            break;
        }
    }
    if (place == FSW_MAG_HYPOTHESES) {
        return ranked;
    }
    if (job->count == FSW_MAG_HYPOTHESES) {
        job->count--;
        ranked--;
    }
    for (uint32_t k = job->count++; k > place; k--) {
        hypotheses[k] = hypotheses[k - 1U];
    }
    hypotheses[place] = *entrant;
    return (uint8_t)(ranked + 1U);
}

OWN_FRAME static void fit_seed(fsw_mag_cold_start *job) {
    fsw_mag_hypothesis seed = {.noise = {SEED_NOISE_NT * SEED_NOISE_NT, 0.0F},
                               .spacing_s = SEED_SPACING_S};
    fsw_mag_seed_elements(&job->seeds, job->current, seed.model.elements);
    for (int term = 0; term < FSW_MAG_SENSOR_TERMS; term++) {
        seed.model.sensor[term] = job->settings.sensor[term];
    }
    fsw_mag_fit_start(&job->work.contest.fit, &seed);
}

/* Takes the first hypothesis that is not yet ranked out of the list, to fit it again. Its noise is
 * raised, or a longer arc's new samples would be taken for spikes. */
static void refit(fsw_mag_cold_start *job) {
    fsw_mag_fit *fit = &job->work.contest.fit;
    fsw_mag_fit_start(fit, &job->work.contest.hypotheses[job->current]);
    if (job->stage == GROWING) {
        fit->hypothesis.noise.white += REFIT_NOISE_GAIN * variance_of(&fit->hypothesis);
        remove_hypothesis(job, job->current);
    }
}

/* Lengthens the arc until it takes in more samples. False if it is long enough or has them all. */
static bool grow(fsw_mag_cold_start *job, const fsw_mag_log *log) {
    fsw_mag_arc *arc = &job->arc;
    const uint32_t first = fsw_mag_log_find(log, arc->epoch_s - arc->half_span_s);
    const uint32_t end = fsw_mag_log_find(log, arc->epoch_s + arc->half_span_s);
    while (job->work.contest.hypotheses[0].samples < ENOUGH_SAMPLES / 2 &&
           arc->half_span_s * 1.5F < LONGEST_HALF_SPAN_S) {
        arc->half_span_s *= GROWTH;
        if (fsw_mag_log_find(log, arc->epoch_s - arc->half_span_s) < first ||
            fsw_mag_log_find(log, arc->epoch_s + arc->half_span_s) > end) {
            return true;
        }
    }
    return false;
}

static void end_round(fsw_mag_cold_start *job, const fsw_mag_log *log) {
    const fsw_mag_hypothesis *hypotheses = job->work.contest.hypotheses;
    if (job->count == 0) {
        job->outcome = FSW_MAG_UNEXPLAINED;
        return;
    }
    job->margin = UNRIVALLED_MARGIN;
    for (uint32_t k = job->count - 1U; k > 0; k--) {
        const float margin = margin_between(&hypotheses[0], &hypotheses[k], job->settings.raw);
        job->margin = margin < job->margin ? margin : job->margin;
        if (k >= ALWAYS_KEPT && margin > HOPELESS_MARGIN) {
            remove_hypothesis(job, k);
        }
    }
    job->current = 0;
    job->stage = grow(job, log) ? GROWING : FINISHING;
    if (job->stage == FINISHING) {
        job->arc.spacing_s *= 1.0F / 3;
    }
    refit(job);
}

OWN_FRAME static fsw_mag_outcome judge(fsw_mag_cold_start *job) {
    const fsw_mag_fit *fit = &job->work.contest.fit;
    const fsw_mag_hypothesis *best = &fit->hypothesis;
    const float x = (float)best->model.elements[FSW_MAG_E_COS];
    const float y = (float)best->model.elements[FSW_MAG_E_SIN];
    const float perigee_m = fit->path.a_m * (1.0F - fsw_hypotf(x, y));
    const float correlated_nT = fsw_sqrtf(best->noise.correlated);
    fsw_mag_point point;
    fsw_mag_path_point(&fit->path, 0.0, &point);
    job->sigma_m =
        fsw_sqrtf(fsw_mag_position_variance(fit->estimator.factors, FSW_MAG_STATES, &point) +
                  fsw_mag_repeating_variance(&point, best->noise.correlated));
    if (correlated_nT > LARGEST_CORRELATED_NT ||
        correlated_nT > LARGEST_CORRELATED_SHARE * best->signal_nT ||
        fsw_sqrtf(variance_of(best)) > best->signal_nT ||
        perigee_m < (float)FSW_EARTH_RADIUS_M + LOWEST_PERIGEE_HEIGHT_M) {
        return FSW_MAG_UNEXPLAINED;
    }
    if (job->margin < DECISIVE_MARGIN) {
        return FSW_MAG_AMBIGUOUS;
    }
    return job->sigma_m < LARGEST_SIGMA_M ? FSW_MAG_FOUND : FSW_MAG_VAGUE;
}

static void end_fit(fsw_mag_cold_start *job, const fsw_mag_log *log, bool survived) {
    if (job->stage == FINISHING) {
        job->outcome = (uint8_t)(survived ? judge(job) : FSW_MAG_UNEXPLAINED);
    } else if (job->stage == FITTING_SEEDS) {
        if (survived) {
            (void)rank(job, job->count);
        }
        if (++job->current < job->seeds.count) {
            fit_seed(job);
        } else {
            end_round(job, log);
        }
    } else {
        job->current = survived ? rank(job, job->current) : job->current;
        if (job->current < job->count) {
            refit(job);
        } else {
            end_round(job, log);
        }
    }
}

static void step(fsw_mag_cold_start *job, const fsw_mag_log *log) {
    fsw_mag_contest *contest = &job->work.contest;
    if (job->stage != SEARCHING) {
        const fsw_status status =
            fsw_mag_fit_step(&contest->fit, log, &contest->field, &job->arc, &job->units);
        if (status != FSW_BUSY) {
            end_fit(job, log, status == FSW_OK);
        }
        return;
    }
    const uint32_t units = fsw_mag_grid_step(&job->work.grid, &job->seeds, log);
    job->units += units;
    if (units == 0) {
        job->stage = FITTING_SEEDS;
        (void)fsw_igrf_at(fsw_time_plus(log->origin, (double)job->arc.epoch_s), &contest->field);
        fit_seed(job);
    }
}

bool fsw_mag_cold_start_advance(fsw_mag_cold_start *job, const fsw_mag_samples *samples,
                                uint32_t work_units) {
    const fsw_mag_log log = log_of(job, samples);
    const uint32_t start = job->units;
    while (job->outcome == FSW_MAG_UNFINISHED && job->units - start < work_units) {
        step(job, &log);
        if (job->outcome == FSW_MAG_UNFINISHED && job->units > job->settings.most_units) {
            job->outcome = FSW_MAG_OUT_OF_TIME;
        }
    }
    return job->outcome != FSW_MAG_UNFINISHED;
}
