/* Eckstein and Ustinov's corrections, evaluated once at the osculating elements (Servidia 2019). */
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/mean_internal.h"

/* Brouwer and Lyddane's semi-major axis, from the osculating one and the mean eccentricity. */
static double refined_a_m(const fsw_state *teme, double a_m, double gamma, double s2, double e2) {
    const double inverse_radius = 1.0 / fsw_norm(teme->position_m);
    const double ratio = a_m * inverse_radius;
    const double cube = ratio * ratio * ratio;
    const double sin_latitude = teme->position_m[2] * inverse_radius;
    const double s2_cos_2u = s2 - 2.0 * sin_latitude * sin_latitude;
    const double eta_cubed = (1.0 - e2) * fsw_sqrt(1.0 - e2);
    return a_m - 0.5 * gamma * a_m *
                     ((2.0 - 3.0 * s2) * (cube - 1.0 / eta_cubed) + 3.0 * cube * s2_cos_2u);
}

void fsw_mean_by_paper(const fsw_state *teme, fsw_ustinov *elements) {
    /* The corrections are a thousandth of the elements, so float leaves a millimetre. */
    float s;
    float c;
    float sine[5];
    float cosine[5];
    fsw_sincosf((float)elements->inclination_rad, &s, &c);
    fsw_sincosf((float)elements->lambda_rad, &sine[1], &cosine[1]);
    for (int n = 2; n <= 4; n++) {
        sine[n] = sine[n - 1] * cosine[1] + cosine[n - 1] * sine[1];
        cosine[n] = cosine[n - 1] * cosine[1] - sine[n - 1] * sine[1];
    }
    const float l = (float)elements->l;
    const float h = (float)elements->h;
    const float s2 = s * s;
    const float ratio = (float)FSW_EARTH_RADIUS_M / (float)elements->a_m;
    const float gamma = (float)FSW_EARTH_J2 * ratio * ratio;
    const float q = 1.5F * gamma / (1.0F + 1.5F * gamma * (3.0F - 4.0F * s2));
    const float third = l * sine[3] - h * cosine[3];

    const float dh = (1.0F - 1.75F * s2) * sine[1] + (1.0F - 3.0F * s2) * l * sine[2] +
                     (2.0F * s2 - 1.5F) * h * cosine[2] +
                     s2 * ((7.0F / 12) * sine[3] + 2.125F * (l * sine[4] - h * cosine[4]));
    const float dl = (1.0F - 1.25F * s2) * cosine[1] + (1.5F - 2.5F * s2) * l * cosine[2] +
                     (2.0F - 1.5F * s2) * h * sine[2] +
                     s2 * ((7.0F / 12) * cosine[3] + 2.125F * (l * cosine[4] + h * sine[4]));
    const float di =
        0.5F * s * c *
        (h * sine[1] - l * cosine[1] + cosine[2] + (7.0F / 3) * (l * cosine[3] + h * sine[3]));
    const float draan =
        c * (2.5F * h * cosine[1] - 3.5F * l * sine[1] + 0.5F * sine[2] + (7.0F / 6) * third);
    const float dlambda = (7.0F - 9.625F * s2) * l * sine[1] +
                          (6.875F * s2 - 6.0F) * h * cosine[1] + (1.25F * s2 - 0.5F) * sine[2] +
                          ((77.0F / 24) * s2 - 7.0F / 6) * third;

    elements->h -= (double)(q * dh);
    elements->l -= (double)(q * dl);
    elements->inclination_rad -= (double)(q * di);
    elements->raan_rad = fsw_wrap_two_pi(elements->raan_rad - (double)(q * draan));
    elements->lambda_rad = fsw_wrap_two_pi(elements->lambda_rad - (double)(q * dlambda));
    elements->a_m = refined_a_m(teme, elements->a_m, (double)gamma, (double)s2,
                                elements->h * elements->h + elements->l * elements->l);
}
