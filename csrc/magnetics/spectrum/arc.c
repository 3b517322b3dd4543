/* Passes over the samples, and the first two, which learn the arc's level and extent. */
#include "magnetics/spectrum/spectrum_internal.h"

#define WEAKEST_MEAN_NT 5000.0F /* with the next, wide of any low orbit's mean: a wrong unit */
#define STRONGEST_MEAN_NT 150000.0F
#define LEAST_VARIATION 0.04F   /* an equatorial orbit, the steadiest, has 0.11 */
#define SPHERE_UNIT_NT 32768.0F /* near the field's size, so that the moments are near 1 */
#define LEVEL_STEP_NT 4096.0F   /* the histogram then reaches 262 uT */
#define LIMIT_OVER_MEDIAN 2.5F  /* above a near-circular orbit's own peaks; empirical */
#define NO_LIMIT_NT 1.0e7F      /* above any sample that can be read */
#define SPHERE_RIDGE 1.0e-3F    /* empirical */
#define LEAST_MAGNITUDE 1.0e-3F /* of the mean: it is divided by */
#define FARTHEST_CENTRE 30.0F   /* in sphere units: about the largest reading */

float fsw_spectrum_clamp(float value, float limit) {
    if (value < limit) {
        return value > -limit ? value : -limit;
    }
    return value >= limit ? limit : 0.0F;
}

uint32_t fsw_spectrum_phase(float turns) {
    return (uint32_t)(int32_t)(fsw_spectrum_clamp(turns, 1000.0F) * 2097152.0F) << 11U;
}

void fsw_spectrum_enter(fsw_spectrum_job *job, uint8_t stage) {
    job->cursor.stage = stage;
    job->cursor.step = 0;
}

bool fsw_spectrum_pass_over(const fsw_spectrum_job *job) {
    return job->cursor.step * job->cursor.stride >= job->window.slots;
}

/* Thinning at an even pace would fold the higher lines onto the lower ones, so it is scattered.
 * A refinement takes pairs of neighbours, which tell white noise from a misfit. */
static uint32_t next_index(fsw_spectrum_job *job) {
    const uint32_t step = job->cursor.step++;
    const uint32_t second = job->fit.level == LEVEL_REFINE ? step % 2U : 0U;
    const uint32_t first = step - second;
    const uint32_t scatter = ((first * first * GOLDEN_TURN >> 16U) * job->cursor.stride) >> 16U;
    return first * job->cursor.stride + scatter + second;
}

static float length(const fsw_spectrum_arc *arc, const float field[3]) {
    if (!arc->has_axes) {
        return field[0];
    }
    return fsw_sqrtf(field[0] * field[0] + field[1] * field[1] + field[2] * field[2]);
}

/* A stuck sensor and held telemetry both repeat a value that belongs to an earlier time. */
static bool is_repeat(const fsw_spectrum_job *job, const fsw_mag_samples *samples, uint32_t index,
                      const float field_nT[3]) {
    fsw_mag_sample before;
    return index > 0U && fsw_mag_samples_read(samples, job->window, index - 1U, &before) &&
           before.field_nT[0] == field_nT[0] && before.field_nT[1] == field_nT[1] &&
           before.field_nT[2] == field_nT[2];
}

/* The sample's magnitude, or 0 if there is none to use. */
static float next_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                         fsw_mag_sample *sample) {
    const uint32_t index = next_index(job);
    if (!fsw_mag_samples_read(samples, job->window, index, sample) || index >= job->window.slots) {
        return 0.0F;
    }
    /* A transform suffers more from a gap than from a value that is repeated by chance. */
    if (job->cursor.stage != STAGE_GRID && is_repeat(job, samples, index, sample->field_nT)) {
        job->arc.has_repeats = true;
        return 0.0F;
    }
    for (uint32_t axis = 0; job->arc.has_axes && axis < 3; axis++) {
        sample->field_nT[axis] -= job->arc.bias_nT[axis];
    }
    const float magnitude_nT = length(&job->arc, sample->field_nT);
    return magnitude_nT > 0.0F && magnitude_nT < job->arc.limit_nT ? magnitude_nT : 0.0F;
}

bool fsw_spectrum_next_point(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                             fsw_spectrum_point *point) {
    fsw_mag_sample sample;
    if (next_sample(job, samples, &sample) == 0.0F) {
        return false;
    }
    const fsw_spectrum_arc *arc = &job->arc;
    point->x = fsw_spectrum_clamp((sample.time_s - arc->centre_s) * arc->per_half_span_s, 1.0F);
    for (uint32_t axis = 0; axis < (arc->has_axes ? 3U : 1U); axis++) {
        point->field[axis] = sample.field_nT[axis] / arc->mean_nT - job->fit.unknowns[BIAS + axis];
    }
    point->magnitude = length(arc, point->field);
    return point->magnitude > LEAST_MAGNITUDE;
}

void fsw_spectrum_begin_survey(fsw_spectrum_job *job) {
    job->work.survey = (fsw_spectrum_survey){0};
    job->fit = (fsw_spectrum_fit){0};
    job->choice = (fsw_spectrum_choice){0};
    job->arc.samples = 0;
    job->arc.stretches = 0;
    job->arc.limit_nT = NO_LIMIT_NT;
    job->cursor.stride = 1;
    fsw_spectrum_enter(job, STAGE_LEVELS);
}

/* The median sets a limit, so that a magnetorquer's largest spikes reach none of the sums. */
uint32_t fsw_spectrum_levels_step(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    uint32_t *levels = job->work.survey.levels;
    if (!fsw_spectrum_pass_over(job)) {
        fsw_mag_sample sample;
        const float level = next_sample(job, samples, &sample) * (1.0F / LEVEL_STEP_NT);
        if (level > 0.0F) {
            levels[(uint32_t)fsw_spectrum_clamp(level, FSW_SPECTRUM_LEVELS - 1.0F)]++;
            job->arc.samples++;
        }
        return 2;
    }
    uint32_t below = 0;
    for (uint32_t level = 0; level + 1U < FSW_SPECTRUM_LEVELS; level++) {
        below += levels[level];
        if (below > job->arc.samples / 2U) {
            job->arc.limit_nT = LIMIT_OVER_MEDIAN * LEVEL_STEP_NT * (float)(level + 1U);
            break;
        }
    }
    job->arc.samples = 0;
    fsw_spectrum_enter(job, STAGE_SURVEY);
    return 2;
}

static void add_moments(fsw_spectrum_survey *survey, const float field_nT[3], bool first) {
    float terms[4] = {0};
    for (uint32_t axis = 0; axis < 3; axis++) {
        if (first) {
            survey->origin[axis] = field_nT[axis];
        }
        terms[axis] = (field_nT[axis] - survey->origin[axis]) / SPHERE_UNIT_NT;
        terms[3] += terms[axis] * terms[axis];
    }
    for (uint32_t column = 0; column < 4; column++) {
        survey->totals[column] += terms[column];
        for (uint32_t row = 0; row < 3; row++) {
            survey->moments[row][column] += terms[row] * terms[column];
        }
    }
}

uint32_t fsw_spectrum_survey_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    fsw_mag_sample sample;
    const float magnitude = next_sample(job, samples, &sample);
    if (magnitude == 0.0F) {
        return 1;
    }
    fsw_spectrum_survey *survey = &job->work.survey;
    const bool first = job->arc.samples++ == 0;
    if (first) {
        survey->first_s = sample.time_s;
    }
    survey->last_s = sample.time_s;
    if (first || sample.time_s >= survey->stretch_end_s) {
        survey->stretch_end_s = sample.time_s + STRETCH_S;
        job->arc.stretches++;
    }
    survey->magnitude += magnitude;
    survey->magnitude_square += magnitude * magnitude;
    if (!job->arc.has_axes) {
        return 3;
    }
    add_moments(survey, sample.field_nT, first);
    return 12;
}

/* The centre of the sphere that the vectors lie nearest to. That is the sensor's bias if the craft
 * tumbles, and need not be if its attitude follows the orbit. */
static void find_sphere(fsw_spectrum_survey *survey, float count, float centre_nT[3]) {
    float (*equations)[4] = survey->moments;
    for (uint32_t row = 0; row < 3; row++) {
        for (uint32_t column = 0; column < 4; column++) {
            equations[row][column] -= survey->totals[row] * survey->totals[column] / count;
        }
        equations[row][row] += SPHERE_RIDGE * count; /* for an axis along which nothing varies */
    }
    for (uint32_t pivot = 0; pivot < 3; pivot++) {
        for (uint32_t row = 0; row < 3; row++) {
            const float factor = equations[row][pivot] / equations[pivot][pivot];
            for (uint32_t column = 0; row != pivot && column < 4; column++) {
                equations[row][column] -= factor * equations[pivot][column];
            }
        }
    }
    for (uint32_t axis = 0; axis < 3; axis++) {
        const float offset = 0.5F * equations[axis][3] / equations[axis][axis];
        centre_nT[axis] =
            survey->origin[axis] + SPHERE_UNIT_NT * fsw_spectrum_clamp(offset, FARTHEST_CENTRE);
    }
}

fsw_spectrum_outcome fsw_spectrum_end_survey(fsw_spectrum_job *job) {
    fsw_spectrum_survey *survey = &job->work.survey;
    fsw_spectrum_arc *arc = &job->arc;
    const float span_s = survey->last_s - survey->first_s;
    job->result.start_s = survey->first_s;
    job->result.span_s = span_s;
    job->result.samples = arc->samples;
    if (arc->samples == 1 && arc->has_repeats) {
        return FSW_SPECTRUM_STEADY_FIELD;
    }
    if (arc->samples > 1 && span_s < FSW_SPECTRUM_SHORTEST_S) {
        return FSW_SPECTRUM_TOO_SHORT;
    }
    if (arc->samples < FSW_SPECTRUM_FEWEST_SAMPLES ||
        arc->stretches < FSW_SPECTRUM_FEWEST_STRETCHES) {
        return FSW_SPECTRUM_TOO_FEW_SAMPLES;
    }
    if (span_s > FSW_SPECTRUM_LONGEST_S) {
        return FSW_SPECTRUM_TOO_LONG;
    }
    const float count = (float)arc->samples;
    arc->centre_s = survey->first_s + 0.5F * span_s;
    arc->per_half_span_s = 2.0F / span_s;
    arc->mean_nT = survey->magnitude / count;
    if (arc->has_axes) {
        find_sphere(survey, count, arc->sphere_nT);
    }
    if (arc->mean_nT < WEAKEST_MEAN_NT || arc->mean_nT > STRONGEST_MEAN_NT) {
        return FSW_SPECTRUM_NOT_EARTH_FIELD;
    }
    const float variance = survey->magnitude_square / count / (arc->mean_nT * arc->mean_nT) - 1.0F;
    return variance < LEAST_VARIATION * LEAST_VARIATION ? FSW_SPECTRUM_STEADY_FIELD
                                                        : FSW_SPECTRUM_UNFINISHED;
}
