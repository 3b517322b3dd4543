/* Solves one pass's normal equations, a row at a time, and corrects the fit.
 *
 * The residual is the matrix's last column. Cholesky's factor therefore ends with the half-solved
 * right-hand side, and its last pivot is the sum of squares that the correction will leave. */
#include "magnetics/spectrum_internal.h"

#define DAMPING 4.0e-6F /* of a pivot: what single precision cannot resolve */
#define CUTOFF_SIGMAS 5.0F
#define LEAST_CUTOFF 0.03F
#define BIAS_STEP 0.3F
#define UNKNOWN_ECCENTRICITY_SIGMA 0.04F
#define CHIRP_SIGMA_PER_S 2.5e-9F /* of the orbit's frequency: a decay of 1 km a day */
#define TINY_VARIANCE 1.0e-8F

/* What was believed of a column's unknown before the data, in the column's own scale. */
typedef struct {
    float sigma;
    float offset; /* from the present value */
} belief;

static float *matrix_row(fsw_spectrum_job *job, uint32_t row) {
    return &job->work.matrix[row * (row + 1U) / 2U];
}

static belief line_belief(const fsw_spectrum_fit *fit, uint32_t column) {
    const uint32_t index = fsw_spectrum_first_line(fit) + column / 2U;
    const fsw_spectrum_line *line = &fit->lines[index];
    const float slack = is_orbit_line(line->k, line->m) ? 0.05F : fit->group == 0 ? 0.015F : 0.003F;
    const int16_t value = (int16_t)(column % 2U == 0 ? line->cosine : line->sine);
    return (belief){fsw_spectrum_expected_amplitude(fit, index) + slack,
                    -(float)value / LINE_UNITS};
}

static belief unknown_belief(const fsw_spectrum_job *job, uint32_t unknown) {
    const fsw_spectrum_fit *fit = &job->fit;
    belief prior = {.sigma = 1.0F}; /* the level and the frequency are only kept from leaping */
    if (unknown >= BIAS_X && unknown <= BIAS_Z) {
        /* If the attitude follows the orbit, a bias looks like lines and must not wander off. */
        prior.sigma = BIAS_STEP / fsw_sqrtf(fit->tally.weight + 1.0F) *
                      fsw_sqrtf(fit->noise / (fit->variance + TINY_VARIANCE));
    } else if (unknown == E_COS || unknown == E_SIN) {
        const fsw_spectrum_settings *settings = &job->settings;
        prior.sigma = settings->has_eccentricity ? settings->eccentricity + 0.001F
                                                 : UNKNOWN_ECCENTRICITY_SIGMA;
        prior.offset = -fit->unknowns[unknown];
    } else if (unknown == CHIRP) {
        prior.sigma =
            CHIRP_SIGMA_PER_S * 0.25F * TURN_RAD * job->result.span_s * fit->unknowns[TURNS];
        prior.offset = -fit->unknowns[CHIRP];
    } else if (unknown == COS_I) {
        prior.sigma = 1.0e3F; /* its belief is applied after the data's own answer is known */
    }
    const float scale = fsw_spectrum_column_scale[unknown];
    return (belief){prior.sigma / scale, prior.offset / scale};
}

static void convert_sums(fsw_spectrum_job *job, uint32_t columns) {
    const float unit = (float)(1U << job->fit.shift) / (LINE_UNITS * LINE_UNITS);
    for (uint32_t index = 0; index < columns * (columns + 1U) / 2U; index++) {
        const int32_t sum = job->work.sums[index];
        job->work.matrix[index] = (float)sum * unit;
    }
    float *right = matrix_row(job, columns - 1U);
    for (uint32_t column = 0; column < columns; column++) {
        right[column] *= job->fit.cutoff;
    }
    right[columns - 1U] *= job->fit.cutoff;
    job->fit.tally.squares = right[columns - 1U];
}

static void add_beliefs(fsw_spectrum_job *job, uint32_t columns) {
    const uint32_t line_columns = fsw_spectrum_line_columns(&job->fit);
    float *right = matrix_row(job, columns - 1U);
    for (uint32_t column = 0; column + 1U < columns; column++) {
        const belief prior = column < line_columns ? line_belief(&job->fit, column)
                                                   : unknown_belief(job, column - line_columns);
        const float weight = job->fit.noise / (prior.sigma * prior.sigma);
        matrix_row(job, column)[column] += weight;
        right[column] += weight * prior.offset;
        right[columns - 1U] += weight * prior.offset * prior.offset;
    }
}

static void factor_row(fsw_spectrum_job *job, uint32_t index) {
    float *row = matrix_row(job, index);
    const float least_pivot = row[index] * DAMPING + 1.0e-20F;
    for (uint32_t column = 0; column <= index; column++) {
        const float *above = matrix_row(job, column);
        float sum = row[column];
        for (uint32_t term = 0; term < column; term++) {
            sum -= row[term] * above[term];
        }
        row[column] = column < index ? sum / above[column]
                                     : fsw_sqrtf((sum > 0.0F ? sum : 0.0F) + least_pivot);
    }
}

static void measure_noise(fsw_spectrum_fit *fit, float root_squares) {
    const fsw_spectrum_tally *tally = &fit->tally;
    const float squares = root_squares * root_squares;
    /* The lines of the other groups have taken their share of the noise as well. */
    const float spent = (float)(2U * fit->lines_in_use - fsw_spectrum_line_columns(fit));
    const float freedom = tally->weight > spent + 1.0F ? tally->weight - spent : 1.0F;
    const float variance = squares / freedom;
    const float correlation = tally->stretch_squares / (tally->squares + TINY_VARIANCE);
    fit->gain = fit->variance / variance;
    fit->variance = variance;
    fit->noise = variance * (correlation > 1.0F ? correlation : 1.0F) + TINY_VARIANCE;
    const float cutoff = CUTOFF_SIGMAS * fsw_sqrtf(variance);
    fit->cutoff = cutoff > LEAST_CUTOFF ? cutoff : LEAST_CUTOFF;
}

/* Weighs the data's inclination against the expected one, and notes how well the orbit is known.
 * Returns the correction in the scale of its column. */
static float correct_inclination(fsw_spectrum_job *job, float right) {
    fsw_spectrum_fit *fit = &job->fit;
    const uint32_t base = 2U * MAIN_LINES;
    const float *row = matrix_row(job, base + COS_I);
    const float root_noise = fsw_sqrtf(fit->noise);
    const float sharpness = row[base + COS_I] * fit->node_rad / root_noise; /* 1 / sigma of cos i */
    const float data_step = right / root_noise;                             /* in those sigmas */
    const float prior_step = fit->expected_cos - fit->unknowns[COS_I];
    const float prior_variance = fit->expected_cos_sigma * fit->expected_cos_sigma;
    const float spread = 1.0F + prior_variance * sharpness * sharpness;
    const float discord = data_step - prior_step * sharpness;
    fit->discord = discord * discord / spread;
    fit->cos_sigma = fsw_sqrtf(prior_variance / spread);

    const float turns_pivot = matrix_row(job, base + TURNS)[base + TURNS];
    fit->turns_sigma = root_noise / turns_pivot / TURN_RAD;
    fit->turns_per_cos = -row[base + TURNS] / turns_pivot * fit->node_rad / TURN_RAD;
    fit->eccentricity_sigma =
        root_noise / matrix_row(job, base + E_SIN)[base + E_SIN] * fsw_spectrum_column_scale[E_SIN];

    const float before = fit->unknowns[COS_I];
    const float step = prior_step + prior_variance * sharpness * discord / spread;
    fit->unknowns[COS_I] = fsw_spectrum_clamp(before + step, 1.0F);
    return (fit->unknowns[COS_I] - before) * fit->node_rad;
}

static void correct(fsw_spectrum_job *job, uint32_t column, float step) {
    fsw_spectrum_fit *fit = &job->fit;
    const uint32_t line_columns = fsw_spectrum_line_columns(fit);
    if (column < line_columns) {
        fsw_spectrum_line *line = &fit->lines[fsw_spectrum_first_line(fit) + column / 2U];
        int16_t *part = column % 2U == 0 ? &line->cosine : &line->sine;
        const float value = fsw_spectrum_clamp((float)*part + step * LINE_UNITS, LINE_UNITS);
        *part = (int16_t)(value + (value > 0.0F ? 0.5F : -0.5F));
        return;
    }
    const uint32_t unknown = column - line_columns;
    float *value = &fit->unknowns[unknown];
    *value += fsw_spectrum_clamp(step, 1.0F) * fsw_spectrum_column_scale[unknown];
    if (unknown == E_COS || unknown == E_SIN) {
        *value = fsw_spectrum_clamp(*value, LARGEST_ECCENTRICITY);
    }
}

static void substitute_back(fsw_spectrum_job *job, uint32_t columns) {
    float *right = matrix_row(job, columns - 1U);
    measure_noise(&job->fit, right[columns - 1U]);
    for (uint32_t column = columns - 1U; column-- > 0;) {
        const float *row = matrix_row(job, column);
        float step;
        if (job->fit.group == 0 && column == 2U * MAIN_LINES + COS_I) {
            step = correct_inclination(job, right[column]);
        } else {
            step = right[column] / row[column];
            correct(job, column, step);
        }
        for (uint32_t term = 0; term < column; term++) {
            right[term] -= step * row[term];
        }
    }
}

bool fsw_spectrum_solve_step(fsw_spectrum_job *job) {
    const uint32_t columns = fsw_spectrum_columns(&job->fit);
    const uint32_t step = job->cursor.step++;
    if (step == 0) {
        convert_sums(job, columns);
        add_beliefs(job, columns);
    } else if (step <= columns) {
        factor_row(job, step - 1U);
    } else {
        substitute_back(job, columns);
    }
    return step > columns;
}
