/* The whole family of lines as a model of the magnitude.
 *
 *   |B - bias| = gain * skew * |IGRF along a path of mean elements| + free lines
 *
 * The field model ties the strengths and phases of all lines to a few unknowns, one of which is its
 * own year. A side lobe cannot match those ties. The free lines take up what the sensor and the
 * craft add at the strongest frequencies, so that it does not pull on the orbit. */
#include "magnetics/igrf.h"
#include "magnetics/spectrum/spectrum_internal.h"

#define FIELD_DEGREE 9  /* higher degrees add only tens of nT in orbit */
#define ROUGH_DEGREE 4  /* enough for derivatives */
#define YEARLY_DEGREE 3 /* enough for the derivative by the year */
#define PER_M ((float)(1.0 / FSW_IGRF_RADIUS_M))
#define NUDGE (1.0F / 512.0F) /* of the Earth's radius: a forward difference over 12 km */
#define CENTRAL_YEAR_NS (40.0 * FSW_NS_PER_JULIAN_YEAR) /* 2020 */
#define ORBIT_LINE 4                                    /* the first unknown of line (1, 0) */
#define TREND_YEARS 5.0F                                /* the spacing of IGRF's epochs */
#define LEAST_FORM 0.1F /* keeps the root real while a trial's skew is wild */

static const int8_t free_lines[FSW_SPECTRUM_FREE_LINES][2] = {
    {0, 1}, {1, -1}, {1, 0}, {1, 1}, {2, -1}, {2, 0}, {2, 1}, {3, 0}, {4, 0}};

/* The modelled magnitude in nT, with its derivatives by the year and by the path's elements. */
typedef struct {
    float value;
    float closeness; /* a / r */
    float by_year;
    float by_element[FSW_MAG_ELEMENTS];
} field_value;

typedef struct {
    float value, by_orbit, by_earth;
} line_sum;

static void field_of_year(float year, int32_t degree, fsw_harmonic_term *terms) {
    (void)fsw_igrf_terms_at((fsw_time_ns)(CENTRAL_YEAR_NS + (double)year * FSW_NS_PER_JULIAN_YEAR),
                            degree, terms);
}

static void set_field(fsw_spectrum_pass *pass, float year) {
    const float years = year > 0.0F ? -TREND_YEARS : TREND_YEARS;
    field_of_year(year, FIELD_DEGREE, pass->field);
    field_of_year(year + years, YEARLY_DEGREE, pass->yearly);
    for (uint32_t term = 0; term < FSW_SPECTRUM_YEARLY_TERMS; term++) {
        pass->yearly[term].cosine = (pass->yearly[term].cosine - pass->field[term].cosine) / years;
        pass->yearly[term].sine = (pass->yearly[term].sine - pass->field[term].sine) / years;
    }
}

void fsw_spectrum_set_model(fsw_spectrum_job *job) {
    set_field(&job->work.pass, job->fit.unknowns[YEAR]);
    fsw_spectrum_set_path(job);
}

static float dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static float length(const float v[3]) {
    return fsw_sqrtf(dot(v, v));
}

static field_value field_at(const fsw_spectrum_pass *pass, const fsw_mag_point *where) {
    /* The position, and then the same nudged along each axis. */
    float positions[12];
    for (uint32_t k = 0; k < 3; k++) {
        positions[k] = positions[k + 3] = positions[k + 6] = positions[k + 9] =
            where->position_m[k] * PER_M;
        positions[3 + 4 * k] += NUDGE;
    }
    float fields[12];
    float *change = &fields[3];
    fsw_harmonic_gradient(pass->field, FIELD_DEGREE, positions, fields);
    field_value result = {.value = length(fields),
                          .closeness = pass->path.a_m * PER_M / length(positions)};
    fsw_harmonic_gradient(pass->yearly, YEARLY_DEGREE, positions, change);
    result.by_year = dot(fields, change) / result.value;

    fsw_harmonic_four_gradients(pass->field, ROUGH_DEGREE, positions, fields);
    const float rough = length(fields);
    for (uint32_t axis = 0; axis < 3; axis++) {
        const float slope = (length(&fields[3 + 3 * axis]) - rough) * (PER_M / NUDGE);
        for (uint32_t element = 0; element <= FSW_MAG_INCLINATION; element++) {
            result.by_element[element] += slope * where->partials[axis][element];
        }
    }
    return result;
}

static line_sum sum_free_lines(const float *unknowns, uint32_t orbit, uint32_t earth,
                               float *slopes) {
    line_sum sum = {0};
    for (uint32_t line = 0; line < FSW_SPECTRUM_FREE_LINES; line++) {
        const int8_t k = free_lines[line][0];
        const int8_t m = free_lines[line][1];
        const uint32_t phase = (uint32_t)k * orbit + (uint32_t)m * earth;
        const float cosine = slopes[2U * line] = (float)cosine_q14(phase) * (1.0F / Q14);
        const float sine = slopes[2U * line + 1U] = (float)sine_q14(phase) * (1.0F / Q14);
        const float slope = unknowns[2U * line + 1U] * cosine - unknowns[2U * line] * sine;
        sum.value += unknowns[2U * line] * cosine + unknowns[2U * line + 1U] * sine;
        sum.by_orbit += slope * (float)k;
        sum.by_earth += slope * (float)m;
    }
    return sum;
}

/* The sensor's relative gain along this sample's direction. `magnitude` is what it multiplies. */
static float skew_along(const fsw_spectrum_job *job, const fsw_spectrum_point *point,
                        float magnitude, float *slopes) {
    float way[3] = {0};
    for (uint32_t axis = 0; axis < 3; axis++) {
        if (job->arc.has_axes) {
            way[axis] = point->field[axis] / point->magnitude;
        }
        slopes[BIAS + axis] = way[axis];
    }
    if (!job->arc.has_axes) { /* a magnitude may have an offset, but has no direction */
        slopes[BIAS] = 1.0F;
    }
    /* The five traceless quadratic forms; 0.6, near 1 / sqrt(3), makes them equally strong. */
    const float shapes[5] = {way[0] * way[0] - way[1] * way[1],
                             (2.0F * way[2] * way[2] - way[0] * way[0] - way[1] * way[1]) * 0.6F,
                             2.0F * way[0] * way[1], 2.0F * way[0] * way[2],
                             2.0F * way[1] * way[2]};
    float form = 1.0F;
    for (uint32_t shape = 0; shape < 5; shape++) {
        form -= 2.0F * job->fit.unknowns[SKEW + shape] * shapes[shape];
    }
    const float skew = 1.0F / fsw_sqrtf(form > LEAST_FORM ? form : LEAST_FORM);
    const float by_shape = magnitude * skew * skew * skew;
    for (uint32_t shape = 0; shape < 5; shape++) {
        slopes[SKEW + shape] = by_shape * shapes[shape];
    }
    return skew;
}

/* The path knows an even decay. What the fit adds to it moves its phases. */
static field_value field_on_path(const fsw_spectrum_job *job, float x, float orbit_rad) {
    fsw_mag_path path = job->work.pass.path;
    path.elements[FSW_MAG_PHASE] += (double)orbit_rad;
    path.elements[FSW_MAG_NODE] -= (double)(job->fit.unknowns[SPIN] * x);
    fsw_mag_point where;
    fsw_mag_path_point(&path, (double)x * fsw_spectrum_half_span_s(job), &where);
    return field_at(&job->work.pass, &where);
}

fsw_spectrum_prediction fsw_spectrum_predict(const fsw_spectrum_job *job,
                                             const fsw_spectrum_point *point,
                                             float slopes[FSW_SPECTRUM_UNKNOWNS]) {
    const float *unknowns = job->fit.unknowns;
    const float x = point->x;
    const float square = x * x;
    /* Legendre's P2, P3 and P4. */
    const float bends[3] = {1.5F * square - 0.5F, x * (2.5F * square - 1.5F),
                            square * (4.375F * square - 3.75F) + 0.375F};
    const float uneven_rad = unknowns[BEND_3] * bends[1] + unknowns[BEND_4] * bends[2];
    const field_value field = field_on_path(job, x, uneven_rad);
    const float orbit_rad = unknowns[ORBIT_PHASE] + unknowns[BEND_2] * bends[0] + uneven_rad;
    const float earth_rad =
        unknowns[EARTH_PHASE] + (job->work.pass.rotation_rad + unknowns[SPIN]) * x;
    const line_sum lines = sum_free_lines(
        unknowns, fsw_spectrum_phase(unknowns[TURNS] * x + orbit_rad * (1.0F / TURN_RAD)),
        fsw_spectrum_phase(earth_rad * (1.0F / TURN_RAD)), slopes);

    const float per_nT = 1.0F / job->arc.mean_nT;
    const float unskewed = unknowns[GAIN] * per_nT * field.value;
    const float skew = skew_along(job, point, unskewed, slopes);
    const float scale = unknowns[GAIN] * skew * per_nT;
    slopes[GAIN] = skew * per_nT * field.value;
    slopes[YEAR] = scale * field.by_year;
    slopes[E_COS] = scale * field.by_element[FSW_MAG_E_COS];
    slopes[E_SIN] = scale * field.by_element[FSW_MAG_E_SIN];
    slopes[TILT] = scale * field.by_element[FSW_MAG_INCLINATION];
    slopes[EARTH_PHASE] = lines.by_earth - scale * field.by_element[FSW_MAG_NODE];
    slopes[ORBIT_PHASE] = lines.by_orbit + scale * field.by_element[FSW_MAG_PHASE];
    slopes[TURNS] = slopes[ORBIT_PHASE] * x * TURN_RAD;
    slopes[BEND_2] = slopes[ORBIT_PHASE] * bends[0];
    slopes[BEND_3] = slopes[ORBIT_PHASE] * bends[1];
    slopes[BEND_4] = slopes[ORBIT_PHASE] * bends[2];
    slopes[SPIN] = slopes[EARTH_PHASE] * x;

    const float once_an_orbit = unknowns[ORBIT_LINE] * slopes[ORBIT_LINE] +
                                unknowns[ORBIT_LINE + 1] * slopes[ORBIT_LINE + 1];
    const float cube = field.closeness * field.closeness * field.closeness;
    return (fsw_spectrum_prediction){.magnitude = skew * unskewed + lines.value,
                                     .lines = lines.value - once_an_orbit,
                                     .signal = unskewed / cube};
}
