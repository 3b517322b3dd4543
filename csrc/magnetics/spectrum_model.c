/* The whole family of lines as a model of the magnitude.
 *
 *   |B - bias| = gain * skew * |IGRF along an ellipse that turns at the secular rates| + free lines
 *
 * The field model ties the strengths and phases of all lines to a few unknowns, one of which is its
 * own year. A side lobe cannot match those ties. The free lines take up what the sensor and the
 * craft add at the strongest frequencies, so that it does not pull on the orbit. */
#include "magnetics/igrf.h"
#include "magnetics/spectrum_internal.h"
#include "orbit/kepler.h"

#define FIELD_DEGREE 9
#define ROUGH_DEGREE 4 /* enough for derivatives */
#define NUDGE (1.0F / 512.0F)
#define YEAR_NS (365.25 * 86400e9)
#define CENTRAL_YEAR_NS (40.0 * YEAR_NS) /* 2020 */
#define ORBIT_LINE 4                     /* the first unknown of line (1, 0) */
#define TREND_YEARS 5.0F

static const int8_t free_lines[FSW_SPECTRUM_FREE_LINES][2] = {
    {0, 1}, {1, -1}, {1, 0}, {1, 1}, {2, -1}, {2, 0}, {2, 1}, {3, 0}, {4, 0}};

/* Where the craft is, in a frame whose x axis is the ascending node and whose z is the Earth's. */
typedef struct {
    float radius; /* in the field's reference radii */
    float cos_u, sin_u;
    float e_cos, e_sin;             /* the eccentricity vector's turning part */
    float cos_perigee, sin_perigee; /* of its turn since the arc's middle */
} place;

/* A modelled magnitude, with its derivatives by the radius's logarithm and by three angles. */
typedef struct {
    float value, by_radius, by_u, by_tilt, by_earth, by_year;
} field_value;

static void field_of_year(float year, fsw_igrf *model) {
    (void)fsw_igrf_at((fsw_time_ns)(CENTRAL_YEAR_NS + (double)year * YEAR_NS), model);
}

static void set_field(fsw_spectrum_pass *pass, float year) {
    fsw_igrf model;
    field_of_year(year, &model);
    for (uint32_t term = 0; term < FSW_SPECTRUM_FIELD_TERMS; term++) {
        pass->field[term] = model.terms[term];
    }
    const float years = year > 0.0F ? -TREND_YEARS : TREND_YEARS;
    field_of_year(year + years, &model);
    for (uint32_t term = 0; term < FSW_SPECTRUM_ROUGH_TERMS; term++) {
        pass->yearly[term] = model.terms[term];
        pass->yearly[term].cosine = (model.terms[term].cosine - pass->field[term].cosine) / years;
        pass->yearly[term].sine = (model.terms[term].sine - pass->field[term].sine) / years;
    }
}

void fsw_spectrum_set_model(fsw_spectrum_job *job) {
    set_field(&job->work.pass, job->fit.unknowns[YEAR]);
    fsw_spectrum_set_rates(job);
}

static place place_at(const fsw_spectrum_job *job, float x, double mean_u_rad) {
    const fsw_spectrum_pass *pass = &job->work.pass;
    const float *unknowns = job->fit.unknowns;
    place at;
    fsw_sincosf(pass->perigee_rad * x, &at.sin_perigee, &at.cos_perigee);
    at.e_cos = unknowns[E_COS] * at.cos_perigee - unknowns[E_SIN] * at.sin_perigee;
    at.e_sin = unknowns[E_COS] * at.sin_perigee + unknowns[E_SIN] * at.cos_perigee;
    const fsw_ustinov in_plane = {
        .a_m = 1.0, .l = at.e_cos, .h = at.e_sin + pass->frozen_e, .lambda_rad = mean_u_rad};
    fsw_state state;
    fsw_ustinov_to_state(&in_plane, &state);
    const float along = (float)state.position_m[0];
    const float across = (float)state.position_m[1];
    const float distance = fsw_sqrtf(along * along + across * across);
    at.cos_u = along / distance;
    at.sin_u = across / distance;
    /* J2's short-period change of the radius would otherwise be read as 0.1 degrees of tilt. */
    const float sin_square = pass->sin_i * pass->sin_i;
    const float ripple = sin_square * (2.5F - 0.5F * at.sin_u * at.sin_u) - 1.5F;
    at.radius = pass->radius * (distance + pass->wobble * ripple);
    return at;
}

static float dot(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static float strength(const fsw_harmonic_term *terms, int32_t degree, const float position[3],
                      float field[3]) {
    fsw_harmonic_gradient(terms, degree, position, field);
    return fsw_sqrtf(dot(field, field));
}

/* In nT. */
static field_value field_at(const fsw_spectrum_pass *pass, const place *at, float earth_rad) {
    float sine;
    float cosine;
    fsw_sincosf(earth_rad, &sine, &cosine);
    const float node[3] = {cosine, -sine, 0.0F};
    const float apex[3] = {pass->cos_i * sine, pass->cos_i * cosine, pass->sin_i};
    const float normal[3] = {-pass->sin_i * sine, -pass->sin_i * cosine, pass->cos_i};
    float position[3];
    for (uint32_t axis = 0; axis < 3; axis++) {
        position[axis] = at->radius * (at->cos_u * node[axis] + at->sin_u * apex[axis]);
    }
    float field[3];
    float change[3];
    field_value result = {.value = strength(pass->field, FIELD_DEGREE, position, field)};
    fsw_harmonic_gradient(pass->yearly, ROUGH_DEGREE, position, change);
    result.by_year = dot(field, change) / result.value;

    float gradient[3];
    const float rough = strength(pass->field, ROUGH_DEGREE, position, field);
    for (uint32_t axis = 0; axis < 3; axis++) {
        float nudged[3] = {position[0], position[1], position[2]};
        nudged[axis] += NUDGE;
        gradient[axis] = (strength(pass->field, ROUGH_DEGREE, nudged, field) - rough) / NUDGE;
    }
    result.by_radius = dot(gradient, position);
    result.by_u = at->radius * (at->cos_u * dot(gradient, apex) - at->sin_u * dot(gradient, node));
    result.by_tilt = at->radius * at->sin_u * dot(gradient, normal);
    result.by_earth = gradient[0] * position[1] - gradient[1] * position[0];
    return result;
}

/* Only `value`, `by_u` and `by_earth` are set. */
static field_value sum_free_lines(const float *unknowns, uint32_t orbit, uint32_t earth,
                                  float *slopes) {
    field_value sum = {0};
    for (uint32_t line = 0; line < FSW_SPECTRUM_FREE_LINES; line++) {
        const int8_t k = free_lines[line][0];
        const int8_t m = free_lines[line][1];
        const uint32_t phase = (uint32_t)k * orbit + (uint32_t)m * earth;
        const float cosine = slopes[2U * line] = (float)cosine_q14(phase) * (1.0F / Q14);
        const float sine = slopes[2U * line + 1U] = (float)sine_q14(phase) * (1.0F / Q14);
        const float slope = unknowns[2U * line + 1U] * cosine - unknowns[2U * line] * sine;
        sum.value += unknowns[2U * line] * cosine + unknowns[2U * line + 1U] * sine;
        sum.by_u += slope * (float)k;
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
    const float shapes[5] = {way[0] * way[0] - way[1] * way[1],
                             (2.0F * way[2] * way[2] - way[0] * way[0] - way[1] * way[1]) * 0.6F,
                             2.0F * way[0] * way[1], 2.0F * way[0] * way[2],
                             2.0F * way[1] * way[2]};
    float form = 1.0F;
    for (uint32_t shape = 0; shape < 5; shape++) {
        form -= 2.0F * job->fit.unknowns[SKEW + shape] * shapes[shape];
    }
    const float skew = 1.0F / fsw_sqrtf(form > 0.1F ? form : 0.1F);
    const float by_shape = magnitude * skew * skew * skew;
    for (uint32_t shape = 0; shape < 5; shape++) {
        slopes[SKEW + shape] = by_shape * shapes[shape];
    }
    return skew;
}

/* The slopes by eccentricity are of the first order, which slows the fit but does not bias it. */
static void set_orbit_slopes(const fsw_spectrum_pass *pass, const place *at,
                             const field_value *field, float scale, float x, float *slopes) {
    const float by_radius = scale * field->by_radius;
    const float by_u = scale * field->by_u;
    const float by_e_cos = 2.0F * at->sin_u * by_u - at->cos_u * by_radius;
    const float by_e_sin = -2.0F * at->cos_u * by_u - at->sin_u * by_radius;
    const float by_perigee = at->e_cos * by_e_sin - at->e_sin * by_e_cos;
    slopes[E_COS] = by_e_cos * at->cos_perigee + by_e_sin * at->sin_perigee;
    slopes[E_SIN] = by_e_sin * at->cos_perigee - by_e_cos * at->sin_perigee;
    slopes[ORBIT_PHASE] += by_u - by_perigee;
    slopes[EARTH_PHASE] += scale * field->by_earth;
    slopes[TILT] = scale * field->by_tilt + x * (slopes[EARTH_PHASE] * pass->rotation_by_tilt +
                                                 by_perigee * pass->perigee_by_tilt);
    slopes[YEAR] = scale * field->by_year;
}

fsw_spectrum_prediction fsw_spectrum_predict(const fsw_spectrum_job *job,
                                             const fsw_spectrum_point *point,
                                             float slopes[FSW_SPECTRUM_UNKNOWNS]) {
    const fsw_spectrum_pass *pass = &job->work.pass;
    const float *unknowns = job->fit.unknowns;
    const float x = point->x;
    const float square = x * x;
    const float bends[3] = {1.5F * square - 0.5F, x * (2.5F * square - 1.5F),
                            square * (4.375F * square - 3.75F) + 0.375F};
    const float offset_rad = unknowns[ORBIT_PHASE] + unknowns[BEND_2] * bends[0] +
                             unknowns[BEND_3] * bends[1] + unknowns[BEND_4] * bends[2];
    const double mean_u_rad = FSW_TWO_PI * (double)unknowns[TURNS] * (double)x + (double)offset_rad;
    const float earth_rad = unknowns[EARTH_PHASE] + (pass->rotation_rad + unknowns[SPIN]) * x;
    const place at = place_at(job, x, mean_u_rad);
    const field_value field = field_at(pass, &at, earth_rad);
    const field_value lines =
        sum_free_lines(unknowns, fsw_spectrum_phase((float)mean_u_rad * (1.0F / TURN_RAD)),
                       fsw_spectrum_phase(earth_rad * (1.0F / TURN_RAD)), slopes);

    const float per_nT = 1.0F / job->arc.mean_nT;
    const float unskewed = unknowns[GAIN] * per_nT * field.value;
    const float skew = skew_along(job, point, unskewed, slopes);
    slopes[GAIN] = skew * per_nT * field.value;
    slopes[ORBIT_PHASE] = lines.by_u;
    slopes[EARTH_PHASE] = lines.by_earth;
    set_orbit_slopes(pass, &at, &field, unknowns[GAIN] * skew * per_nT, x, slopes);
    slopes[TURNS] = slopes[ORBIT_PHASE] * x * TURN_RAD;
    slopes[BEND_2] = slopes[ORBIT_PHASE] * bends[0];
    slopes[BEND_3] = slopes[ORBIT_PHASE] * bends[1];
    slopes[BEND_4] = slopes[ORBIT_PHASE] * bends[2];
    slopes[SPIN] = slopes[EARTH_PHASE] * x;

    const float once_an_orbit = unknowns[ORBIT_LINE] * slopes[ORBIT_LINE] +
                                unknowns[ORBIT_LINE + 1] * slopes[ORBIT_LINE + 1];
    const float height = at.radius / pass->radius;
    return (fsw_spectrum_prediction){.magnitude = skew * unskewed + lines.value,
                                     .lines = lines.value - once_an_orbit,
                                     .signal = unskewed * height * height * height};
}
