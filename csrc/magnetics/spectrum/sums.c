/* One pass of the fit: sums the normal equations in fixed point, and measures the residuals. */
#include "magnetics/spectrum/spectrum_internal.h"
#include "numerics/wide_internal.h"

#define COLUMNS (FSW_SPECTRUM_UNKNOWNS + 1U)
#define NEIGHBOUR_S 400.0F       /* residuals this close share a misfit; empirical */
#define CUTOFF_OVER_TYPICAL 10.0 /* 5.3 sigmas, since a normal's geometric mean size is 0.53 */
#define CUTOFF_SIGMAS 6.0F       /* of the samples that were kept */
#define LEAST_CUTOFF 0.03F       /* of the mean field: about 1 uT, under which nothing is a spike */
#define TINY_VARIANCE 1.0e-7F    /* about 10 nT, which no model of the field is better than */
#define NOISE_MARGIN 1.55F       /* 1.2 for the biweight, and the rest to err on the wide side */
#define SPENT_SAMPLES 25.0F      /* about as many unknowns as the priors leave free */
#define SETTLED_CUTOFF_RATIO 0.8F /* a cutoff that falls faster is still shedding spikes */
#define SAMPLE_UNITS 400          /* the work of one row */

/* Keeps each derivative within the +-2 of its fixed-point column, and well above its last bit. */
float fsw_spectrum_column_scale(uint32_t unknown) {
    switch (unknown) {
    case YEAR:
        return 128.0F;
    case E_COS:
    case E_SIN:
    case TURNS:
        return 0.125F;
    default:
        return unknown < GAIN ? 1.0F : 0.5F;
    }
}

void fsw_spectrum_begin_pass(fsw_spectrum_job *job) {
    fsw_spectrum_fit *fit = &job->fit;
    fit->tally = (fsw_spectrum_tally){.last_x = -2.0F};
    /* A product of two columns has 30 bits, and the sum of them all must keep to 31. */
    const uint32_t most_rows = job->window.slots / job->cursor.stride + 1U;
    for (fit->shift = 1; most_rows >> fit->shift > 1U;) {
        fit->shift++;
    }
    for (uint32_t index = 0; index < FSW_SPECTRUM_MATRIX_SIZE; index++) {
        job->work.pass.normal.sums[index] = 0;
    }
    fsw_spectrum_set_model(job);
    fsw_spectrum_enter(job, STAGE_SUM);
}

/* A float's bits are near enough to its logarithm. */
static int32_t sixteenths_of_octave(float positive) {
    const union {
        float value;
        uint32_t bits;
    } number = {.value = positive};
    return (int32_t)(number.bits >> 19U) - 127 * 16 + 1;
}

static void tally_any(fsw_spectrum_tally *tally, float clipped, float signal) {
    tally->read++;
    tally->clipped_squares += clipped * clipped;
    tally->signal += signal - 1.0F;
    tally->signal_squares += (signal - 1.0F) * (signal - 1.0F);
}

static void tally_used(fsw_spectrum_job *job, float x, float scale, float residual) {
    fsw_spectrum_tally *tally = &job->fit.tally;
    const float weighted = scale * residual;
    const int32_t stretch = (int32_t)((x + 1.0F) * job->result.span_s * (0.5F / STRETCH_S));
    if (stretch != tally->stretch) {
        tally->stretch_squares += tally->stretch_sum * tally->stretch_sum;
        tally->stretch_sum = 0.0F;
        tally->stretch = stretch;
    }
    tally->stretch_sum += weighted;
    if (x - tally->last_x < NEIGHBOUR_S * job->arc.per_half_span_s) {
        tally->products += weighted * tally->last_residual;
        tally->pairs++;
    }
    tally->last_x = x;
    tally->last_residual = weighted;
    tally->weight += scale * scale;
    tally->used++;
}

static int16_t to_column(float value) {
    return (int16_t)fsw_spectrum_clamp(value * Q14, 32000.0F);
}

/* Plain rounding would lose a weak column's square and keep its cross terms, so it is dithered. */
WIDE static void add_row(int32_t *sums, const int16_t *row, uint32_t shift, uint32_t number) {
    const int32_t dither = (int32_t)(number * GOLDEN_TURN >> (32U - shift));
    for (uint32_t first = 0; first < COLUMNS; first++) {
        const int16_t factor = row[first];
        for (uint32_t second = 0; second <= first; second++) {
            sums[second] += (factor * row[second] + dither) >> shift;
        }
        sums += first + 1U;
    }
}

uint32_t fsw_spectrum_sum_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    fsw_spectrum_fit *fit = &job->fit;
    fsw_spectrum_point point;
    if (!fsw_spectrum_next_point(job, samples, &point)) {
        return 1;
    }
    float slopes[FSW_SPECTRUM_UNKNOWNS];
    const fsw_spectrum_prediction model = fsw_spectrum_predict(job, &point, slopes);
    const float residual = point.magnitude - model.magnitude;
    const float share =
        fsw_is_finitef(residual) ? fsw_spectrum_clamp(residual / fit->cutoff, 1.0F) : 1.0F;
    fit->tally.log_sum += sixteenths_of_octave(fsw_absf(residual) + 1.0e-6F);
    tally_any(&fit->tally, share * fit->cutoff, model.signal);
    const float scale = 1.0F - share * share; /* the root of Tukey's biweight, against spikes */
    if (scale > 0.0F) {
        tally_used(job, point.x, scale, residual);
        fit->tally.line_squares += model.lines * model.lines;
        int16_t row[COLUMNS];
        for (uint32_t unknown = 0; unknown < FSW_SPECTRUM_UNKNOWNS; unknown++) {
            row[unknown] = to_column(scale * slopes[unknown] * fsw_spectrum_column_scale(unknown));
        }
        row[RESIDUAL] = to_column(scale * share);
        add_row(job->work.pass.normal.sums, row, fit->shift, fit->tally.used);
    }
    return SAMPLE_UNITS;
}

static void measure_noise(fsw_spectrum_fit *fit, float squares) {
    const fsw_spectrum_tally *tally = &fit->tally;
    const float freedom =
        tally->weight > SPENT_SAMPLES + 1.0F ? tally->weight - SPENT_SAMPLES : 1.0F;
    fit->variance = squares / freedom + TINY_VARIANCE;
    const float stretch_variance = tally->stretch_squares / freedom;
    fit->noise =
        NOISE_MARGIN * (stretch_variance > fit->variance ? stretch_variance : fit->variance);

    fit->coherent = fit->variance; /* without enough close neighbours, none is known to be white */
    if (tally->pairs > tally->used / 3U) {
        const float pairs = (float)tally->pairs;
        const float beyond_chance =
            tally->products / pairs - 2.0F * fit->variance / fsw_sqrtf(pairs);
        fit->coherent = beyond_chance > 0.0F ? beyond_chance : 0.0F;
    }

    const float from_lines = tally->line_squares - (float)GAIN * fit->variance;
    fit->misfit = fit->coherent + (from_lines > 0.0F ? from_lines / (float)tally->used : 0.0F);

    /* Spikes move a geometric mean little, so it gets the cutoff below them. */
    const double octaves = tally->log_sum / (16.0 * (tally->read + 1.0e-9));
    const float by_typical = (float)(CUTOFF_OVER_TYPICAL * fsw_pow(2.0, octaves));
    const float cutoff = fsw_spectrum_clamp(by_typical, CUTOFF_SIGMAS * fsw_sqrtf(fit->variance));
    const float before = fit->cutoff;
    fit->cutoff = cutoff > LEAST_CUTOFF ? fsw_spectrum_clamp(cutoff, 2.0F) : LEAST_CUTOFF;
    fit->settled = fit->cutoff > SETTLED_CUTOFF_RATIO * before;
}

void fsw_spectrum_end_sums(fsw_spectrum_job *job) {
    fsw_spectrum_fit *fit = &job->fit;
    const float unit = (float)(1U << fit->shift) / (Q14 * Q14);
    /* Adding the size of the sums' rounding errors keeps the matrix positive. */
    const float rounding = unit * fsw_sqrtf((float)fit->tally.used + 1.0F);
    uint32_t index = 0;
    for (uint32_t row = 0; row < COLUMNS; row++) {
        const float factor = row == RESIDUAL ? unit * fit->cutoff : unit;
        for (uint32_t column = 0; column <= row; column++, index++) {
            const float sum = (float)job->work.pass.normal.sums[index] * factor;
            job->work.pass.normal.matrix[index] =
                column == row && row < RESIDUAL ? sum + rounding : sum;
        }
    }
    measure_noise(fit, job->work.pass.normal.matrix[index - 1U] * fit->cutoff);
}
