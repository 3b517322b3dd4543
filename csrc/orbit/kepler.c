#include "orbit/kepler.h"

#include <float.h>

#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/kepler_internal.h"

enum { KEPLER_ITERATIONS = 20 };

void fsw_plane_axes(const fsw_ustinov *elements, double node[3], double ahead[3]) {
    double sin_i;
    double cos_i;
    fsw_sincos(elements->inclination_rad, &sin_i, &cos_i);
    fsw_sincos(elements->raan_rad, &node[1], &node[0]);
    node[2] = 0.0;
    ahead[0] = -cos_i * node[1];
    ahead[1] = cos_i * node[0];
    ahead[2] = sin_i;
}

/* For an angle from -2 pi up to 2 pi. */
static double positive_rad(double angle_rad) {
    const double turned_rad = angle_rad < 0.0 ? angle_rad + FSW_TWO_PI : angle_rad;
    return turned_rad == FSW_TWO_PI ? 0.0 : turned_rad;
}

fsw_status fsw_ustinov_and_geometry(const fsw_state *state, fsw_ustinov *elements,
                                    fsw_orbit_geometry *geometry) {
    const double *r = state->position_m;
    const double *v = state->velocity_mps;
    double momentum[3];
    *elements = (fsw_ustinov){0};
    fsw_cross(r, v, momentum);
    const double inverse_radius = 1.0 / fsw_norm(r);
    const double sideways_squared = momentum[0] * momentum[0] + momentum[1] * momentum[1];
    const double size = fsw_sqrt(sideways_squared + momentum[2] * momentum[2]);
    const double sideways = fsw_sqrt(sideways_squared);
    const double outward = fsw_dot(r, v);
    const double inverse_a = 2.0 * inverse_radius - fsw_dot(v, v) * (1.0 / FSW_EARTH_MU_M3PS2);
    if (!(size > 0.0 && size <= DBL_MAX)) {
        return FSW_BAD_INPUT;
    }
    if (!(inverse_a > 0.0)) {
        return FSW_OPEN_ORBIT;
    }
    const double a_m = 1.0 / inverse_a;
    const double root_mu_a = fsw_sqrt(FSW_EARTH_MU_M3PS2 * a_m);
    const double cos_i = momentum[2] / size;
    const double sin_i = sideways / size;
    const bool has_node = sin_i > 1e-100; /* below that the squares underflow */
    const double cos_node = has_node ? -momentum[1] / sideways : 1.0;
    const double sin_node = has_node ? momentum[0] / sideways : 0.0;
    const double x_m = r[0] * cos_node + r[1] * sin_node;
    const double y_m = (r[1] * cos_node - r[0] * sin_node) * cos_i + r[2] * sin_i;
    /* The eccentricity vector along the radius and against the motion, over the radius. */
    const double scale = size * (1.0 / FSW_EARTH_MU_M3PS2) * inverse_radius;
    const double e_cos_pm = (scale * size - 1.0) * inverse_radius;
    const double e_sin_pm = scale * outward * inverse_radius;
    const double l = e_cos_pm * x_m + e_sin_pm * y_m;
    const double h = e_cos_pm * y_m - e_sin_pm * x_m;
    const double skew = outward / (root_mu_a + size);
    *geometry = (fsw_orbit_geometry){
        .a_over_radius = a_m * inverse_radius,
        .sin_latitude = r[2] * inverse_radius,
        .sin_i = sin_i,
        .cos_i = cos_i,
        .eccentric = {x_m * inverse_a + l - h * skew, y_m * inverse_a + h + l * skew},
        .e_sin_anomaly = outward / root_mu_a};

    elements->a_m = a_m;
    elements->l = l;
    elements->h = h;
    elements->inclination_rad = fsw_atan2(sideways, momentum[2]);
    elements->raan_rad = has_node ? positive_rad(fsw_atan2(momentum[0], -momentum[1])) : 0.0;
    elements->lambda_rad = positive_rad(fsw_atan2(geometry->eccentric[1], geometry->eccentric[0]) -
                                        geometry->e_sin_anomaly);
    const double grazing_e = 1.0 - FSW_EARTH_RADIUS_M * inverse_a;
    return grazing_e < 0.0 || h * h + l * l > grazing_e * grazing_e ? FSW_BELOW_SURFACE : FSW_OK;
}

fsw_status fsw_ustinov_from_state(const fsw_state *state, fsw_ustinov *elements) {
    fsw_orbit_geometry geometry;
    return fsw_ustinov_and_geometry(state, elements, &geometry);
}

void fsw_ustinov_to_state(const fsw_ustinov *elements, fsw_state *state) {
    const double h = elements->h;
    const double l = elements->l;
    double latitude_rad = elements->lambda_rad;
    double sine = 0.0;
    double cosine = 1.0;
    for (int iteration = 0; iteration < KEPLER_ITERATIONS; iteration++) {
        fsw_sincos(latitude_rad, &sine, &cosine);
        const double miss = elements->lambda_rad - latitude_rad + l * sine - h * cosine;
        const double change = fsw_clamp(miss / (1.0 - l * cosine - h * sine), -1.0, 1.0);
        latitude_rad += change;
        if (fsw_abs(change) < 1e-8) {
            const double old_sine = sine;
            sine += change * cosine;
            cosine -= change * old_sine;
            break;
        }
    }
    const double beta = 1.0 / (1.0 + fsw_sqrt(1.0 - h * h - l * l));
    const double e_sin_anomaly = l * sine - h * cosine;
    const double e_cos_anomaly = l * cosine + h * sine;
    const double speed_mps = fsw_sqrt(FSW_EARTH_MU_M3PS2 / elements->a_m) / (1.0 - e_cos_anomaly);
    double node[3];
    double ahead[3];
    fsw_plane_axes(elements, node, ahead);
    fsw_scale(elements->a_m * (cosine - l + h * beta * e_sin_anomaly), node, state->position_m);
    fsw_add_scaled(state->position_m, elements->a_m * (sine - h - l * beta * e_sin_anomaly), ahead,
                   state->position_m);
    fsw_scale(speed_mps * (h * beta * e_cos_anomaly - sine), node, state->velocity_mps);
    fsw_add_scaled(state->velocity_mps, speed_mps * (cosine - l * beta * e_cos_anomaly), ahead,
                   state->velocity_mps);
}

fsw_kepler fsw_kepler_from_ustinov(const fsw_ustinov *elements) {
    const double argp_rad = fsw_wrap_two_pi(fsw_atan2(elements->h, elements->l));
    return (fsw_kepler){.a_m = elements->a_m,
                        .e = fsw_sqrt(elements->h * elements->h + elements->l * elements->l),
                        .inclination_rad = elements->inclination_rad,
                        .raan_rad = elements->raan_rad,
                        .argp_rad = argp_rad,
                        .mean_anomaly_rad = fsw_wrap_two_pi(elements->lambda_rad - argp_rad)};
}

fsw_ustinov fsw_kepler_to_ustinov(const fsw_kepler *elements) {
    double sine;
    double cosine;
    fsw_sincos(elements->argp_rad, &sine, &cosine);
    return (fsw_ustinov){.a_m = elements->a_m,
                         .h = elements->e * sine,
                         .l = elements->e * cosine,
                         .inclination_rad = elements->inclination_rad,
                         .raan_rad = elements->raan_rad,
                         .lambda_rad =
                             fsw_wrap_two_pi(elements->argp_rad + elements->mean_anomaly_rad)};
}

double fsw_mean_motion_radps(double a_m) {
    return fsw_sqrt(FSW_EARTH_MU_M3PS2 / a_m) / a_m;
}

fsw_secular_rates fsw_j2_rates(double a_m, double e, double inclination_rad) {
    const double motion = fsw_mean_motion_radps(a_m);
    const double eta_squared = 1.0 - e * e;
    const double ratio = FSW_EARTH_RADIUS_M / (a_m * eta_squared);
    const double rate = 1.5 * FSW_EARTH_J2 * ratio * ratio * motion;
    const double c = fsw_cos(inclination_rad);
    return (fsw_secular_rates){.raan_radps = -rate * c,
                               .argp_radps = rate * (2.5 * c * c - 0.5),
                               .mean_anomaly_radps =
                                   motion + rate * fsw_sqrt(eta_squared) * (1.5 * c * c - 0.5)};
}
