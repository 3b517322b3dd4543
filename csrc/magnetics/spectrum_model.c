/* The family of lines as a model of the magnitude, and the sums of its normal equations.
 *
 *   |B - bias| = (a/r)^3 (level + sum of lines), each line a sinusoid in k u + m L
 *
 * u is the true argument of latitude and L the Earth's rotation against the node. Eccentricity
 * enters through r and u, so it needs no lines of its own. The matrix has room for a third of the
 * lines: group 0 fits the strongest together with the orbit, and later groups take the rest in
 * turn. */
#include "magnetics/spectrum_internal.h"

#define STRETCH_S 700.0F /* residuals that last this long harm the fit as if they were steady */
#define FIRST_CUTOFF 1.0F
#define FIRST_NOISE 1.0e-3F
#define ORBIT_LINE_RANK 60

/* Keeps each derivative within the +-2 of its fixed-point column. */
const float fsw_spectrum_column_scale[FSW_SPECTRUM_UNKNOWNS] = {
    [LEVEL] = 1.0F, [BIAS_X] = 1.0F, [BIAS_Y] = 1.0F,           [BIAS_Z] = 1.0F, [E_COS] = 0.2F,
    [E_SIN] = 0.2F, [CHIRP] = 1.0F,  [TURNS] = 1.0F / TURN_RAD, [COS_I] = 1.0F};

/* The lines' sum, and its derivatives by u, by L and by a/r. */
typedef struct {
    float value, by_u, by_rotation, by_closeness;
} line_sum;

uint32_t fsw_spectrum_first_line(const fsw_spectrum_fit *fit) {
    return fit->group == 0 ? 0U : MAIN_LINES + GROUP_LINES * (fit->group - 1U);
}

uint32_t fsw_spectrum_line_columns(const fsw_spectrum_fit *fit) {
    return 2U * (fit->group == 0 ? MAIN_LINES : GROUP_LINES);
}

/* The last column is the residual. */
uint32_t fsw_spectrum_columns(const fsw_spectrum_fit *fit) {
    return fsw_spectrum_line_columns(fit) + (fit->group == 0 ? FSW_SPECTRUM_UNKNOWNS : 0U) + 1U;
}

float fsw_spectrum_expected_amplitude(const fsw_spectrum_fit *fit, uint32_t line) {
    return (float)kind_amplitude(&fsw_line_kinds[fit->lines[line].kind], fit->tilt) / KIND_UNITS;
}

/* Lines tell of the frequency in proportion to k, which settles the order of near equals. */
static int32_t rank(uint32_t kind_index, int32_t tilt) {
    const fsw_line_kind *kind = &fsw_line_kinds[kind_index];
    const int32_t extra = is_orbit_line(kind->k, kind->m) ? ORBIT_LINE_RANK : 0;
    const int32_t near_main = kind->k <= 2 && kind->m >= -2 && kind->m <= 1 ? 4 : 0;
    return kind_amplitude(kind, tilt) + extra + near_main;
}

static void choose_lines(fsw_spectrum_fit *fit) {
    for (uint32_t index = 0; index < FSW_SPECTRUM_LINES; index++) {
        const fsw_line_kind *kind = &fsw_line_kinds[index];
        const int32_t own_rank = rank(index, fit->tilt);
        uint32_t place = index;
        for (; place > 0 && rank(fit->lines[place - 1].kind, fit->tilt) < own_rank; place--) {
            fit->lines[place] = fit->lines[place - 1];
        }
        fit->lines[place] = (fsw_spectrum_line){.k = kind->k,
                                                .m = (int8_t)kind_m(kind, fit->tilt),
                                                .kind = (uint8_t)index,
                                                .exponent = kind->exponent};
    }
}

void fsw_spectrum_begin_fit(fsw_spectrum_job *job, const fsw_spectrum_candidate *candidate) {
    const fsw_spectrum_settings *settings = &job->settings;
    fsw_spectrum_fit *fit = &job->fit;
    *fit = (fsw_spectrum_fit){.cutoff = FIRST_CUTOFF,
                              .variance = FIRST_NOISE,
                              .noise = FIRST_NOISE,
                              .tilt = candidate->tilt};
    float inclination_rad = (float)candidate->tilt * (TURN_RAD / 36.0F);
    if (settings->has_inclination) {
        inclination_rad = settings->inclination_rad;
        fit->tilt = (uint8_t)fsw_spectrum_given_tilt(settings);
    }
    float sine;
    fsw_sincosf(inclination_rad, &sine, &fit->expected_cos);
    const float sigma_rad = settings->has_inclination ? 3.5e-4F : 0.2F;
    fit->expected_cos_sigma = sigma_rad * (sine + sigma_rad);
    fit->unknowns[LEVEL] = 1.0F;
    fit->unknowns[TURNS] = candidate->turns;
    fit->unknowns[COS_I] = fit->expected_cos;
    fit->lines_in_use = MAIN_LINES;
    choose_lines(fit);
}

void fsw_spectrum_begin_pass(fsw_spectrum_job *job, uint8_t group) {
    fsw_spectrum_fit *fit = &job->fit;
    fit->group = group;
    fit->tally = (fsw_spectrum_tally){0};
    if (group > 0 && fit->lines_in_use < MAIN_LINES + group * GROUP_LINES) {
        fit->lines_in_use = (uint8_t)(MAIN_LINES + group * GROUP_LINES);
    }
    /* A product of two columns has 30 bits, and the sum of them all must keep to 31. */
    for (fit->shift = 1; job->window.slots >> fit->shift > 1U;) {
        fit->shift++;
    }
    for (uint32_t index = 0; index < FSW_SPECTRUM_MATRIX_SIZE; index++) {
        job->work.sums[index] = 0;
    }
    fsw_spectrum_set_rates(job);
    fsw_spectrum_enter(job, STAGE_SUM);
}

/* Also leaves the cosine and sine of each line in `basis`. */
static line_sum sum_lines(const fsw_spectrum_fit *fit, uint32_t u, uint32_t rotation,
                          int16_t basis[][2]) {
    int32_t sums[4] = {0};
    for (uint32_t index = 0; index < fit->lines_in_use; index++) {
        const fsw_spectrum_line *line = &fit->lines[index];
        const uint32_t phase = (uint32_t)line->k * u + (uint32_t)line->m * rotation;
        const int32_t cosine = cosine_q14(phase);
        const int32_t sine = sine_q14(phase);
        const int32_t value = (line->cosine * cosine + line->sine * sine + 0x800) >> 12;
        const int32_t slope = (line->sine * cosine - line->cosine * sine + 0x800) >> 12;
        sums[0] += value;
        sums[1] += slope * line->k;
        sums[2] += slope * line->m;
        sums[3] += value * line->exponent;
        basis[index][0] = (int16_t)cosine;
        basis[index][1] = (int16_t)sine;
    }
    const float unit = 1.0F / 65536.0F;
    return (line_sum){(float)sums[0] * unit + fit->unknowns[LEVEL], (float)sums[1] * unit,
                      (float)sums[2] * unit, (float)sums[3] * (unit / 16.0F)};
}

/* The modelled magnitude, and in `slopes` its derivatives by all unknowns but the bias. That by
 * COS_I is by the node's phase at the arc's end. */
static float predict(const fsw_spectrum_fit *fit, float x, int16_t basis[][2], float slopes[]) {
    const float *unknowns = fit->unknowns;
    const float bend = x * x - 1.0F / 3.0F;
    const uint32_t mean_u =
        fsw_spectrum_phase(unknowns[TURNS] * x + unknowns[CHIRP] * bend * (1.0F / TURN_RAD));
    const uint32_t anomaly = mean_u - fsw_spectrum_phase(fit->perigee_turns * x);
    const float cosine = (float)cosine_q14(anomaly) * (1.0F / LINE_UNITS);
    const float sine = (float)sine_q14(anomaly) * (1.0F / LINE_UNITS);

    /* Kepler's equation to the third order in c = e cos M and s = e sin M. */
    const float c = unknowns[E_COS] * cosine + unknowns[E_SIN] * sine;
    const float s = unknowns[E_COS] * sine - unknowns[E_SIN] * cosine;
    const float rise = c + c * c * (1.0F + c) - s * s * (1.0F + 3.5F * c); /* a/r - 1 */
    const float lead_rad = s * (2.0F + c * (2.5F + 3.0F * c) - s * s * (4.0F / 3.0F));
    const line_sum lines = sum_lines(fit, mean_u + fsw_spectrum_phase(lead_rad * (1.0F / TURN_RAD)),
                                     fsw_spectrum_phase(fit->rotation_turns * x), basis);

    const float closeness = 1.0F + rise;
    const float square = closeness * closeness;
    const float cube = square * closeness;
    const float shape = lines.value + rise * lines.by_closeness;
    const float by_rise = 3.0F * square * shape + cube * lines.by_closeness;
    const float by_u = cube * lines.by_u;
    const float by_c = by_rise * (1.0F + 2.0F * c) + 2.5F * s * by_u;
    const float by_s = by_u * (2.0F + 2.5F * c) - 2.0F * s * by_rise;
    const float by_anomaly = c * by_s - s * by_c;
    slopes[LEVEL] = cube;
    slopes[E_COS] = by_c * cosine + by_s * sine;
    slopes[E_SIN] = by_c * sine - by_s * cosine;
    slopes[CHIRP] = (by_u + by_anomaly) * bend;
    slopes[TURNS] = (by_u + by_anomaly) * x * TURN_RAD;
    slopes[COS_I] = (cube * lines.by_rotation - 5.0F * unknowns[COS_I] * by_anomaly) * x;
    return cube * shape;
}

static int16_t to_column(float value) {
    return (int16_t)fsw_spectrum_clamp(value * LINE_UNITS, 32000.0F);
}

static void tally_residual(fsw_spectrum_job *job, float x, float scale, float residual) {
    fsw_spectrum_tally *tally = &job->fit.tally;
    const int32_t stretch = (int32_t)((x + 1.0F) * job->result.span_s * (0.5F / STRETCH_S));
    if (stretch != tally->stretch) {
        tally->stretch_squares += tally->stretch_sum * tally->stretch_sum;
        tally->stretch_sum = 0.0F;
        tally->stretch = stretch;
    }
    tally->stretch_sum += scale * residual;
    tally->weight += scale * scale;
    tally->used++;
}

static void add_row(int32_t *sums, const int16_t *row, uint32_t columns, uint32_t shift) {
    const int32_t half = (int32_t)(1U << (shift - 1U));
    for (uint32_t first = 0; first < columns; first++) {
        const int16_t factor = row[first];
        for (uint32_t second = 0; second <= first; second++) {
            sums[second] += (factor * row[second] + half) >> shift;
        }
        sums += first + 1U;
    }
}

uint32_t fsw_spectrum_sum_sample(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    const fsw_spectrum_fit *fit = &job->fit;
    fsw_spectrum_point point;
    if (!fsw_spectrum_next_point(job, samples, &point)) {
        return 1;
    }
    int16_t basis[FSW_SPECTRUM_LINES][2] = {{0}};
    float slopes[FSW_SPECTRUM_UNKNOWNS] = {0};
    const float residual = point.magnitude - predict(fit, point.x, basis, slopes);
    const float share = fsw_spectrum_clamp(residual / fit->cutoff, 1.0F);
    /* The root of the weight: Tukey's biweight against spikes, times a taper that is flat for most
     * of the arc, against leakage from the lines that are left out. */
    const float x_cubed = point.x * point.x * point.x;
    const float scale = (1.0F - share * share) * (1.0F - x_cubed * x_cubed);
    if (!(scale > 0.0F)) {
        return 20;
    }
    tally_residual(job, point.x, scale, residual);

    int16_t row[2 * MAIN_LINES + FSW_SPECTRUM_UNKNOWNS + 1];
    const int32_t line_scale = to_column(scale * slopes[LEVEL]);
    const uint32_t first_line = fsw_spectrum_first_line(fit);
    const uint32_t line_columns = fsw_spectrum_line_columns(fit);
    uint32_t column = 0;
    for (; column < line_columns; column++) {
        row[column] = (int16_t)((basis[first_line + column / 2U][column % 2U] * line_scale) >> 14);
    }
    for (uint32_t axis = 0; job->arc.has_axes && axis < 3; axis++) {
        slopes[BIAS_X + axis] = point.field[axis] / point.magnitude;
    }
    for (uint32_t unknown = 0; fit->group == 0 && unknown < FSW_SPECTRUM_UNKNOWNS; unknown++) {
        row[column++] = to_column(scale * slopes[unknown] * fsw_spectrum_column_scale[unknown]);
    }
    row[column++] = to_column(scale * share);
    add_row(job->work.sums, row, column, fit->shift);
    return 36U + fit->lines_in_use / 8U;
}
