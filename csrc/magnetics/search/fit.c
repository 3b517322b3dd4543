#include "magnetics/search/fit.h"

#include "numerics/elementary.h"
#include "numerics/ud.h"

/* Both are empirical. */
enum { MOST_PASSES = 10, COARSE_DEGREE = 7 };

#define ECCENTRICITY_PRIOR 0.04F /* low orbits are nearly all rounder than this */
#define DRAG_PRIOR 4.0F          /* times the usual drag */
/* These only damp a step: they are centred on the present estimate. An angle's is about a step of
 * the grid; the rate's is empirical. */
#define ANGLE_DAMPING_RAD 0.1F
#define RATE_DAMPING_RADPS 2e-5F
#define CLIP_SIGMAS 3.5F           /* normal noise passes it once in 2000 samples */
#define LEAST_NOISE_NT 8.0F        /* keeps the weights finite on a noiseless log; empirical */
#define COARSE_NOISE_NT 600.0F     /* above it, the field's higher degrees do not matter */
#define PAIR_GAP_S 650.0F          /* closer samples still share some correlated noise; empirical */
#define MIDDLING_FIELD_NT 30000.0F /* keeps a sum of squares small */
#define LARGEST_USUAL_DRAG_RADPS2 2e-12F /* about 0.7 km of decay a day; empirical */
#define LARGEST_EXCESS 1e4F              /* in clips: keeps a spike's square within a float */
#define SETTLED_NOISE_RATIO 1.3F         /* of variances, from pass to pass; empirical */
#define COARSE_SAMPLE_UNITS 220          /* the work of one sample */
#define SAMPLE_UNITS 400                 /* the same, with the whole field */
#define PASS_UNITS 200                   /* the work of begin_pass */

uint32_t fsw_mag_log_find(const fsw_mag_log *log, float time_s) {
    uint32_t low = 0;
    for (uint32_t high = log->window.slots; low < high;) {
        const uint32_t middle = low + (high - low) / 2U;
        fsw_mag_sample sample;
        (void)fsw_mag_samples_read(log->samples, log->window, middle, &sample);
        if (sample.time_s < time_s) {
            low = middle + 1U;
        } else {
            high = middle;
        }
    }
    return low;
}

void fsw_mag_fit_start(fsw_mag_fit *fit, const fsw_mag_hypothesis *hypothesis) {
    fit->hypothesis = *hypothesis;
    fit->passes = 0;
    fit->in_pass = false;
}

/* Sets the covariance to the priors, and the step to what they alone would ask for. */
static void begin_pass(fsw_mag_fit *fit, const fsw_mag_log *log) {
    const fsw_mag_model *model = &fit->hypothesis.model;
    const float drag = fsw_mag_path_usual_drag(&fit->path);
    float sigmas[FSW_MAG_STATES] = {
        ECCENTRICITY_PRIOR,
        ECCENTRICITY_PRIOR,
        ANGLE_DAMPING_RAD,
        ANGLE_DAMPING_RAD,
        ANGLE_DAMPING_RAD,
        RATE_DAMPING_RADPS,
        DRAG_PRIOR * (drag < LARGEST_USUAL_DRAG_RADPS2 ? drag : LARGEST_USUAL_DRAG_RADPS2)};
    fit->hypothesis.prior_cost = 0.0F;
    for (int k = 0; k < FSW_MAG_STATES; k++) {
        const int term = k - FSW_MAG_ELEMENTS;
        if (term >= 0) {
            sigmas[k] = fsw_mag_sensor_prior(term, log->raw);
            fit->step[k] = log->sensor[term] - model->sensor[term];
        } else {
            const bool damped = k >= FSW_MAG_PHASE && k <= FSW_MAG_RATE;
            fit->step[k] = damped ? 0.0F : -(float)model->elements[k];
        }
        sigmas[k] *= sigmas[k];
        fit->hypothesis.prior_cost += fit->step[k] * fit->step[k] / sigmas[k];
    }
    fsw_ud_set_diagonal(fit->estimator.factors, FSW_MAG_STATES, sigmas);
    fit->sums = (fsw_mag_pass_sums){.last_time_s = -1e9F, .gain = fit->hypothesis.prior_cost};
    fit->in_pass = true;
}

static void add_to_sums(fsw_mag_pass_sums *sums, float time_s, float residual_nT, float field_nT) {
    const float gap_s = time_s - sums->last_time_s;
    if (gap_s < PAIR_GAP_S) {
        const float change_nT = residual_nT - sums->last_residual_nT;
        sums->pair_squares += change_nT * change_nT;
        sums->pair_gaps_s += gap_s;
        sums->pairs++;
    }
    sums->last_time_s = time_s;
    sums->last_residual_nT = residual_nT;
    sums->squares += residual_nT * residual_nT;
    sums->field += field_nT - MIDDLING_FIELD_NT;
    sums->field_squares += (field_nT - MIDDLING_FIELD_NT) * (field_nT - MIDDLING_FIELD_NT);
    sums->samples++;
}

/* One row of a Gauss-Newton step, solved sample by sample with Bierman's U-D update. */
static uint32_t take_sample(fsw_mag_fit *fit, const fsw_igrf *field, float epoch_s,
                            const fsw_mag_sample *sample) {
    const fsw_mag_hypothesis *hypothesis = &fit->hypothesis;
    const float noise_nT = fsw_sqrtf(hypothesis->noise.white + hypothesis->noise.correlated);
    const bool coarse = noise_nT > COARSE_NOISE_NT;
    fsw_mag_point point;
    fsw_mag_reading reading;
    fsw_mag_misfit misfit;
    fsw_mag_path_point(&fit->path, (double)(sample->time_s - epoch_s), &point);
    fsw_mag_sensor_read(hypothesis->model.sensor, sample->field_nT, &reading);
    fsw_mag_compare(field->terms, coarse ? COARSE_DEGREE : FSW_IGRF_DEGREE, &point, &reading,
                    &misfit);

    /* Beyond the clip a sample's pull fades, so a spike does no harm. */
    const float excess = fsw_absf(misfit.residual_nT) / (CLIP_SIGMAS * noise_nT);
    const float clip = excess > 1.0F ? (excess < LARGEST_EXCESS ? excess : LARGEST_EXCESS) : 1.0F;
    const float variance =
        fsw_mag_noise_equivalent(&hypothesis->noise, hypothesis->spacing_s) * clip * clip;
    const float residual_nT =
        excess < LARGEST_EXCESS ? misfit.residual_nT : LARGEST_EXCESS * CLIP_SIGMAS * noise_nT;
    float innovation = residual_nT;
    for (int k = 0; k < FSW_MAG_STATES; k++) {
        innovation -= misfit.row[k] * fit->step[k];
    }
    float gain[FSW_MAG_STATES];
    const float spread =
        fsw_ud_measure(fit->estimator.factors, FSW_MAG_STATES, misfit.row, variance, gain);
    for (int k = 0; k < FSW_MAG_STATES; k++) {
        fit->step[k] += gain[k] * innovation;
    }
    fit->sums.gain += residual_nT * residual_nT / variance - innovation * innovation / spread;
    add_to_sums(&fit->sums, sample->time_s, residual_nT / clip, misfit.expected_nT);
    return coarse ? COARSE_SAMPLE_UNITS : SAMPLE_UNITS;
}

/* Splits the residuals' variance by how much neighbours differ. With few neighbours there is no
 * telling, and it all counts as correlated. */
static void summarise(const fsw_mag_pass_sums *sums, fsw_mag_hypothesis *hypothesis) {
    const float per_sample = 1.0F / (float)sums->samples;
    const float mean_nT = sums->field * per_sample;
    const float variance = sums->squares * per_sample;
    float correlated = variance;
    hypothesis->spacing_s = PAIR_GAP_S;
    if (3U * sums->pairs > sums->samples) {
        hypothesis->spacing_s = sums->pair_gaps_s / (float)sums->pairs;
        const float shared = variance - 0.5F * sums->pair_squares / (float)sums->pairs;
        const float fading = 1.0F + hypothesis->spacing_s * (float)(1.0 / FSW_MAG_CORRELATION_S);
        correlated = fsw_clampf(shared * fading, 0.0F, variance);
    }
    hypothesis->noise =
        (fsw_mag_noise){variance - correlated, correlated + LEAST_NOISE_NT * LEAST_NOISE_NT};
    hypothesis->signal_nT =
        fsw_sqrtf(fsw_absf(sums->field_squares * per_sample - mean_nT * mean_nT));
    hypothesis->samples = sums->samples;
}

static fsw_status end_pass(fsw_mag_fit *fit) {
    fsw_mag_hypothesis *hypothesis = &fit->hypothesis;
    if (fit->sums.samples == 0) {
        return FSW_NO_DATA;
    }
    const float assumed = hypothesis->noise.white + hypothesis->noise.correlated;
    summarise(&fit->sums, hypothesis);
    const float found = hypothesis->noise.white + hypothesis->noise.correlated;
    const bool settled = fit->sums.gain < 1.0F && found < SETTLED_NOISE_RATIO * assumed &&
                         assumed < SETTLED_NOISE_RATIO * found;
    fsw_mag_model_add(&hypothesis->model, 1.0F, fit->step);
    fit->estimator.model = hypothesis->model;
    fit->in_pass = false;
    fit->passes++;
    if (!fsw_mag_path_set(&fit->path, hypothesis->model.elements) || !fsw_is_finitef(found)) {
        return FSW_OUT_OF_RANGE;
    }
    return settled || fit->passes == MOST_PASSES ? FSW_OK : FSW_BUSY;
}

fsw_status fsw_mag_fit_step(fsw_mag_fit *fit, const fsw_mag_log *log, const fsw_igrf *field,
                            const fsw_mag_arc *arc, uint32_t *units) {
    if (!fit->in_pass) {
        *units += PASS_UNITS;
        if (!fsw_mag_path_set(&fit->path, fit->hypothesis.model.elements)) {
            return FSW_OUT_OF_RANGE;
        }
        begin_pass(fit, log);
        fit->next = fsw_mag_log_find(log, arc->epoch_s - arc->half_span_s);
        return FSW_BUSY;
    }
    fsw_mag_sample sample;
    const bool usable = fsw_mag_samples_read(log->samples, log->window, fit->next, &sample);
    *units += 1;
    if (fit->next++ >= log->window.slots || sample.time_s > arc->epoch_s + arc->half_span_s) {
        return end_pass(fit);
    }
    if (usable && sample.time_s - fit->sums.last_time_s >= arc->spacing_s) {
        *units += take_sample(fit, field, arc->epoch_s, &sample);
    }
    return FSW_BUSY;
}
