/* Passes over the samples, and the first of them, which learns the arc's extent and level. */
#include "magnetics/spectrum_internal.h"

#define WEAKEST_MEAN_NT 5000.0F
#define STRONGEST_MEAN_NT 150000.0F
#define LEAST_VARIATION 0.04F /* an equatorial orbit, the steadiest, has 0.11 */
#define SPHERE_UNIT_NT 32768.0F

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

static bool next_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                        fsw_mag_sample *sample) {
    const uint32_t step = job->cursor.step++;
    /* Thinning at an even pace would fold the higher lines onto the lower ones. */
    const uint32_t scatter = ((step * step * 2654435761U >> 16U) * job->cursor.stride) >> 16U;
    const uint32_t index = step * job->cursor.stride + scatter;
    if (index >= job->window.slots || !fsw_mag_samples_read(samples, job->window, index, sample)) {
        return false;
    }
    for (uint32_t axis = 0; job->arc.has_axes && axis < 3; axis++) {
        sample->field_nT[axis] -= job->arc.bias_nT[axis];
    }
    return true;
}

static float length(const fsw_spectrum_arc *arc, const float field[3]) {
    if (!arc->has_axes) {
        return field[0];
    }
    return fsw_sqrtf(field[0] * field[0] + field[1] * field[1] + field[2] * field[2]);
}

bool fsw_spectrum_next_point(fsw_spectrum_job *job, const fsw_mag_samples *samples,
                             fsw_spectrum_point *point) {
    fsw_mag_sample sample;
    if (!next_sample(job, samples, &sample)) {
        return false;
    }
    const fsw_spectrum_arc *arc = &job->arc;
    point->x = fsw_spectrum_clamp((sample.time_s - arc->centre_s) * arc->per_half_span_s, 1.0F);
    for (uint32_t axis = 0; axis < (arc->has_axes ? 3U : 1U); axis++) {
        point->field[axis] =
            sample.field_nT[axis] / arc->mean_nT - job->fit.unknowns[BIAS_X + axis];
    }
    point->magnitude = length(arc, point->field);
    return true;
}

void fsw_spectrum_begin_survey(fsw_spectrum_job *job) {
    job->work.survey = (fsw_spectrum_survey){0};
    job->fit = (fsw_spectrum_fit){0};
    job->choice = (fsw_spectrum_choice){0};
    job->arc.samples = 0;
    job->cursor.stride = 1;
    fsw_spectrum_enter(job, STAGE_SURVEY);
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
    if (!next_sample(job, samples, &sample)) {
        return 1;
    }
    fsw_spectrum_survey *survey = &job->work.survey;
    const bool first = job->arc.samples++ == 0;
    if (first) {
        survey->first_s = sample.time_s;
    }
    survey->last_s = sample.time_s;
    const float magnitude = length(&job->arc, sample.field_nT);
    survey->magnitude += magnitude;
    survey->magnitude_square += magnitude * magnitude;
    if (!job->arc.has_axes) {
        return 2;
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
        equations[row][row] += 1.0e-3F * count; /* for an axis along which nothing varies */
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
        centre_nT[axis] = survey->origin[axis] + SPHERE_UNIT_NT * fsw_spectrum_clamp(offset, 30.0F);
    }
}

fsw_spectrum_outcome fsw_spectrum_end_survey(fsw_spectrum_job *job) {
    fsw_spectrum_survey *survey = &job->work.survey;
    fsw_spectrum_arc *arc = &job->arc;
    const float span_s = survey->last_s - survey->first_s;
    job->result.start_s = survey->first_s;
    job->result.span_s = span_s;
    job->result.samples = arc->samples;
    if (arc->samples > 1 && span_s < FSW_SPECTRUM_SHORTEST_S) {
        return FSW_SPECTRUM_TOO_SHORT;
    }
    if (arc->samples < FSW_SPECTRUM_FEWEST_SAMPLES) {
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
