/* J2's short-period terms, by a Lie transformation of the state itself. No element is used on the
 * way, so no orbit is singular. Long-period terms stay, so no inclination is critical. */
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/elements/mean_internal.h"

#define J2_R2_M2 (FSW_EARTH_J2 * FSW_EARTH_RADIUS_M * FSW_EARTH_RADIUS_M)

/* Brouwer's first generating function, less its average over the orbit, so that what it removes
 * averages to zero. Below, f is the true anomaly, u the argument of latitude and s is sin i. */
static double generator_m2ps(const fsw_state *state) {
    const double *r = state->position_m;
    double momentum[3];
    fsw_cross(r, state->velocity_mps, momentum);
    const double size = fsw_norm(momentum);
    const double inverse_radius = 1.0 / fsw_norm(r);
    const double p_m = size * size * (1.0 / FSW_EARTH_MU_M3PS2);
    const double radial_mps = fsw_dot(r, state->velocity_mps) * inverse_radius;
    const double e_cos_f = p_m * inverse_radius - 1.0;
    const double e_sin_f = radial_mps * size * (1.0 / FSW_EARTH_MU_M3PS2);
    const double eta = fsw_sqrt(1.0 - e_cos_f * e_cos_f - e_sin_f * e_sin_f);
    const double s_sin_u = r[2] * inverse_radius;
    const double s_cos_u = (momentum[0] * r[1] - momentum[1] * r[0]) * inverse_radius / size;
    const double s2 = s_sin_u * s_sin_u + s_cos_u * s_cos_u;
    const double s2_sin_2u = 2.0 * s_sin_u * s_cos_u;
    const double s2_cos_2u = s_cos_u * s_cos_u - s_sin_u * s_sin_u;

    const double centre_rad =
        2.0 * fsw_atan2(e_sin_f, 1.0 + eta + e_cos_f) + eta * e_sin_f / (1.0 + e_cos_f);
    const double s2_e2_sin_2argp =
        s2_sin_2u * (e_cos_f * e_cos_f - e_sin_f * e_sin_f) - 2.0 * s2_cos_2u * e_sin_f * e_cos_f;
    const double shape = (0.5 - 0.75 * s2) * (centre_rad + e_sin_f) +
                         s2_sin_2u * (0.375 + 0.5 * e_cos_f) - 0.25 * s2_cos_2u * e_sin_f +
                         s2_e2_sin_2argp * (0.125 + 0.25 * eta) / ((1.0 + eta) * (1.0 + eta));
    return J2_R2_M2 * size * shape / (p_m * p_m);
}

/* Moves `state` back along the generator's flow, as that is at `at`. Differences stand in for the
 * derivatives: they cost under a millimetre, and save pages of formulas. */
static void flow_back(const fsw_state *at, double fraction, fsw_state *state) {
    const double step_m = 0.25;
    const double step_mps = 1.0 / 4096;
    const double here = generator_m2ps(at);
    for (int axis = 0; axis < 3; axis++) {
        fsw_state moved = *at;
        moved.position_m[axis] += step_m;
        state->velocity_mps[axis] -= fraction * (1.0 / step_m) * (generator_m2ps(&moved) - here);
        moved = *at;
        moved.velocity_mps[axis] += step_mps;
        state->position_m[axis] += fraction * (1.0 / step_mps) * (generator_m2ps(&moved) - here);
    }
}

/* Minus twice the energy, over mu: a constant of the motion. */
static double binding_pm(const fsw_state *state) {
    const double inverse_radius = 1.0 / fsw_norm(state->position_m);
    const double up = state->position_m[2] * inverse_radius;
    const double oblate = J2_R2_M2 * inverse_radius * inverse_radius * (1.0 - 3.0 * up * up);
    return (2.0 + oblate) * inverse_radius -
           fsw_dot(state->velocity_mps, state->velocity_mps) * (1.0 / FSW_EARTH_MU_M3PS2);
}

/* The time average of a, to second order in J2. With Brouwer's averaged potentials F1 and F2 (here
 * in units of mu / 2a), the binding is (1 + F1 + F2) / a and the average of 1/a is (1 - F2) / a.
 * The average of a exceeds the inverse of that by a's relative variance. */
static double average_a_m(const fsw_state *teme, const fsw_ustinov *mean) {
    float s;
    float c;
    fsw_sincosf((float)mean->inclination_rad, &s, &c);
    const float s2 = s * s;
    const float l = (float)mean->l;
    const float h = (float)mean->h;
    const float e2 = l * l + h * h;
    const float e2_cos_2argp = l * l - h * h;
    const float eta = fsw_sqrtf(1.0F - e2);
    const float p_m = (float)mean->a_m * (1.0F - e2);
    const float j = (float)J2_R2_M2 / (p_m * p_m);
    const float flat = 1.0F - 1.5F * s2;
    const float first = j * eta * flat;
    const float second = j * j * eta *
                         (1.875F - s2 * (3.75F - 1.640625F * s2) + 0.75F * eta * flat * flat +
                          (1.0F - e2) * (-0.375F + s2 * (0.375F + 0.234375F * s2)) +
                          0.09375F * s2 * (15.0F * s2 - 14.0F) * e2_cos_2argp);
    const float variance = j * j *
                           (1.125F * s2 * s2 * (1.0F + 5.0F * e2) + 4.5F * e2 * flat * flat +
                            6.75F * s2 * flat * e2_cos_2argp);
    return (1.0 + (double)first + (double)(2.0F * second + variance)) / binding_pm(teme);
}

fsw_status fsw_mean_without_j2(const fsw_state *teme, fsw_ustinov *mean) {
    fsw_state halfway = *teme;
    fsw_state smooth = *teme;
    flow_back(teme, 0.5, &halfway);
    flow_back(&halfway, 1.0, &smooth);
    const fsw_status status = fsw_ustinov_from_state(&smooth, mean);
    if (status == FSW_OK) {
        mean->a_m = average_a_m(teme, mean);
    }
    return status;
}
