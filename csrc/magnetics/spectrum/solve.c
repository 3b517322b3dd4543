/* Solves one pass's normal equations and corrects the fit. It works a row at a time, to be
 * resumable, and in single precision, to fit the workspace. The residual is the matrix's last row,
 * so Cholesky's factor ends with the half-solved right side. */
#include "magnetics/spectrum/spectrum_internal.h"

#define DAMPING 4.0e-6F     /* of a pivot: what single precision cannot resolve */
#define SETTLED_SHARE 0.04F /* of the variance, that a correction may remove and count as small */
#define LEAST_LINE_SIGMA 5.0e-4F     /* the ring current's field, and IGRF's own error */
#define DECAY_SIGMA_PER_S 2.5e-9F    /* of the orbit's frequency: 1 km a day */
#define UNEVEN_DECAY 0.1F            /* how much of that term the next ones are expected to reach */
#define GIVEN_TILT_SIGMA_RAD 8.7e-4F /* 0.05 degrees */
#define LARGEST_E_PART 0.22F         /* a little over LARGEST_ECCENTRICITY */
#define TELLING_SCATTER 1.0e-3F      /* the noise's variance at which an angle's is doubled */
#define SPIKE_DOUBT_RAD 0.05F        /* times the share of spikes */
#define HELD_PASSES 4U               /* for the cutoff to come down below the spikes; empirical */
#define LONGEST_YEARS 50.0F          /* of one step: most of IGRF's span */
#define HELD_LINE_SIGMA 1.0e-6F      /* in effect zero */
#define HELD_SKEW_SIGMA 1.0e-4F      /* in effect zero */
#define LEAP_SIGMA 0.3F              /* empirical */
#define BIAS_SIGMA 0.2F              /* of the mean field: several uT, as for a raw sensor */
#define SKEW_SIGMA 0.05F             /* as for a raw sensor; empirical */
#define YEAR_SIGMA 15.0F             /* about 2020: any log of this century is likely */
#define E_SIGMA 0.05F                /* half of the paper's range */
#define GIVEN_E_MARGIN 0.01F         /* so that a given 0 does not pin the fit */
#define TILT_TRUST 2.0F              /* squared sigmas, low since users misjudge it; empirical */
#define SPIN_TRUST 25.0F             /* five sigmas */
#define BEND_TRUST 7.0F              /* squared sigmas; empirical */
#define LONGEST_STEP 0.5F            /* in an unknown's own unit: no linearisation holds further */
#define LINE_MISFIT_SHARE 0.25F      /* of the misfit, that one line may take up; empirical */
#define LEAST_BEND_SIGMA_RAD 1.0e-5F /* so that no drag does not mean a sigma of zero */

/* What was believed of an unknown before the data. */
typedef struct {
    float sigma;
    float mean;
    float trust; /* the squared sigmas by which data must differ to overrule a late unknown's */
} belief;

static float *matrix_row(fsw_spectrum_job *job, uint32_t row) {
    return &job->work.pass.normal.matrix[row * (row + 1U) / 2U];
}

/* A line is as free as the data show that the lines need to be. A trial has none. */
static float line_sigma(const fsw_spectrum_fit *fit, uint32_t unknown) {
    if (fit->level == LEVEL_TRIAL) {
        return HELD_LINE_SIGMA;
    }
    const float *own = &fit->unknowns[unknown & ~1U];
    return fsw_sqrtf(LEAST_LINE_SIGMA * LEAST_LINE_SIGMA + LINE_MISFIT_SHARE * fit->misfit +
                     0.5F * (own[0] * own[0] + own[1] * own[1]));
}

/* Spikes point where no other sample does, and would set the skew before the cutoff finds them. */
static bool skew_is_held(const fsw_spectrum_job *job) {
    return job->arc.has_axes && job->fit.level == LEVEL_TRIAL && job->fit.passes < HELD_PASSES;
}

static belief belief_in(const fsw_spectrum_job *job, uint32_t unknown) {
    const fsw_spectrum_settings *settings = &job->settings;
    const float *unknowns = job->fit.unknowns;
    const belief near_present = {LEAP_SIGMA, unknowns[unknown],
                                 0.0F}; /* only keeps it from leaping */
    if (unknown < GAIN) {
        return (belief){.sigma = line_sigma(&job->fit, unknown)};
    }
    if (unknown >= SKEW && unknown < YEAR && skew_is_held(job)) {
        return (belief){.sigma = HELD_SKEW_SIGMA};
    }
    if (unknown >= BIAS && unknown < YEAR) {
        return (belief){.sigma = unknown < SKEW ? BIAS_SIGMA : SKEW_SIGMA};
    }
    switch (unknown) {
    case YEAR:
        return (belief){.sigma = YEAR_SIGMA};
    case E_COS:
    case E_SIN:
        return (belief){.sigma = settings->has_eccentricity
                                     ? settings->eccentricity + GIVEN_E_MARGIN
                                     : E_SIGMA};
    case BEND_2:
        return (belief){.sigma = DECAY_SIGMA_PER_S * TURN_RAD / 6.0F * job->result.span_s *
                                 unknowns[TURNS]};
    case TILT:
        return settings->has_inclination && job->fit.level != LEVEL_TRIAL
                   ? (belief){GIVEN_TILT_SIGMA_RAD, settings->inclination_rad, TILT_TRUST}
                   : near_present;
    case SPIN:
        return (belief){CLOCK_SIGMA * job->work.pass.rotation_rad, 0.0F, SPIN_TRUST};
    case BEND_3:
    case BEND_4:
        return (belief){UNEVEN_DECAY * fsw_absf(unknowns[BEND_2]) + LEAST_BEND_SIGMA_RAD, 0.0F,
                        BEND_TRUST};
    default:
        return near_present;
    }
}

/* Each belief is an observation of its unknown. The late ones are applied after the factoring. */
static void add_beliefs(fsw_spectrum_job *job) {
    float *right = matrix_row(job, RESIDUAL);
    for (uint32_t unknown = 0; unknown < TILT; unknown++) {
        const belief prior = belief_in(job, unknown);
        const float scale = fsw_spectrum_column_scale(unknown);
        const float weight = job->fit.noise * scale / (prior.sigma * prior.sigma);
        matrix_row(job, unknown)[unknown] += weight * scale;
        right[unknown] += weight * (prior.mean - job->fit.unknowns[unknown]);
    }
}

static void factor_row(fsw_spectrum_job *job, uint32_t index) {
    float *row = matrix_row(job, index);
    const float least_pivot = fsw_absf(row[index]) * DAMPING + 1.0e-20F;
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

/* The variance of an angle beyond its formal one. What the model misses does not average out: a
 * misfit of 1 % can move it by 0.01. And noise and unnoticed spikes scatter a vector's direction,
 * which passes for knowledge of the calibration. */
static float angle_doubt(const fsw_spectrum_job *job, float formal) {
    const fsw_spectrum_fit *fit = &job->fit;
    if (!job->arc.has_axes) {
        return fit->misfit;
    }
    const float spikes =
        (float)(fit->tally.read - fit->tally.used) / ((float)fit->tally.read + 1.0F);
    return fit->misfit + formal * fit->variance / TELLING_SCATTER +
           SPIKE_DOUBT_RAD * SPIKE_DOUBT_RAD * spikes * spikes;
}

/* Blends the data's own step for a late unknown with the belief, which is widened as far as the
 * data contradict it. The factor's column is changed to give the new covariance. */
static float late_step(fsw_spectrum_job *job, uint32_t unknown, float data_step) {
    const fsw_spectrum_fit *fit = &job->fit;
    const belief prior = belief_in(job, unknown);
    const float pivot = matrix_row(job, unknown)[unknown] / fsw_spectrum_column_scale(unknown);
    const float formal = fit->noise / (pivot * pivot);
    const bool doubted = unknown <= SPIN && fit->level != LEVEL_TRIAL;
    const float data_variance = formal + (doubted ? angle_doubt(job, formal) : 0.0F);
    const float prior_step = prior.mean - fit->unknowns[unknown];
    const float apart = data_step - prior_step;
    float prior_variance = prior.sigma * prior.sigma;
    const float excess = apart * apart - prior.trust * (data_variance + prior_variance);
    if (prior.trust > 0.0F && excess > 0.0F) {
        prior_variance += excess;
    }
    const float share = prior_variance / (prior_variance + data_variance);
    const float sharpening = fsw_sqrtf(formal / (share * data_variance));
    matrix_row(job, unknown)[unknown] *= sharpening;
    for (uint32_t later = unknown + 1U; later < RESIDUAL; later++) {
        matrix_row(job, later)[unknown] *= share * sharpening;
    }
    return prior_step + share * apart;
}

/* An inclination beyond its range is the same orbit, counted from the other node. */
static void keep_in_range(float *unknowns) {
    if (unknowns[TILT] < 0.0F || unknowns[TILT] > 0.5F * TURN_RAD) {
        unknowns[TILT] = (unknowns[TILT] < 0.0F ? 0.0F : TURN_RAD) - unknowns[TILT];
        unknowns[ORBIT_PHASE] += 0.5F * TURN_RAD;
        unknowns[EARTH_PHASE] += 0.5F * TURN_RAD;
        unknowns[E_COS] = -unknowns[E_COS];
        unknowns[E_SIN] = -unknowns[E_SIN];
        for (uint32_t line = 0; line < GAIN; line++) {
            unknowns[line] = 0.0F;
        }
    }
    unknowns[E_COS] = fsw_spectrum_clamp(unknowns[E_COS], LARGEST_E_PART);
    unknowns[E_SIN] = fsw_spectrum_clamp(unknowns[E_SIN], LARGEST_E_PART);
    unknowns[YEAR] = fsw_spectrum_clamp(unknowns[YEAR] + 15.0F, 35.0F) - 15.0F; /* 1970 to 2040 */
}

static void substitute_back(fsw_spectrum_job *job) {
    fsw_spectrum_fit *fit = &job->fit;
    float *right = matrix_row(job, RESIDUAL);
    float removed = 0.0F;
    for (uint32_t unknown = RESIDUAL; unknown-- > 0;) {
        const float *row = matrix_row(job, unknown);
        const float scale = fsw_spectrum_column_scale(unknown);
        float step = right[unknown] / row[unknown] * scale;
        if (unknown >= TILT) {
            step = late_step(job, unknown, step);
        }
        step = fsw_spectrum_clamp(step, unknown == YEAR ? LONGEST_YEARS : LONGEST_STEP);
        fit->unknowns[unknown] += step;
        for (uint32_t term = 0; term < unknown; term++) {
            right[term] -= step / scale * row[term];
        }
        right[unknown] = step / scale;
    }
    /* The sum of squares that the correction removes is the squared length of L' step. */
    for (uint32_t column = 0; column < RESIDUAL; column++) {
        float sum = 0.0F;
        for (uint32_t row = column; row < RESIDUAL; row++) {
            sum += matrix_row(job, row)[column] * right[row];
        }
        removed += sum * sum;
    }
    fit->settled = fit->settled && !skew_is_held(job) &&
                   removed < SETTLED_SHARE * fit->variance * fit->tally.weight;
    keep_in_range(fit->unknowns);
}

bool fsw_spectrum_solve_step(fsw_spectrum_job *job) {
    const uint32_t step = job->cursor.step++;
    if (step == 0) {
        fsw_spectrum_end_sums(job);
        add_beliefs(job);
    } else if (step <= RESIDUAL + 1U) {
        factor_row(job, step - 1U);
    } else {
        substitute_back(job);
        return true;
    }
    return false;
}

float fsw_spectrum_sigma(fsw_spectrum_job *job, float weights[FSW_SPECTRUM_UNKNOWNS]) {
    float squares = 0.0F;
    for (uint32_t unknown = YEAR; unknown < RESIDUAL; unknown++) {
        const float *row = matrix_row(job, unknown);
        float sum = weights[unknown] * fsw_spectrum_column_scale(unknown);
        for (uint32_t term = YEAR; term < unknown; term++) {
            sum -= row[term] * weights[term];
        }
        weights[unknown] = sum / row[unknown];
        squares += weights[unknown] * weights[unknown];
    }
    return fsw_sqrtf(squares * job->fit.noise);
}
