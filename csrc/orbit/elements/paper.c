/* Eckstein and Ustinov's corrections, evaluated once at the osculating elements (Servidia 2019). */
#include "numerics/elementary.h"
#include "orbit/earth.h"
#include "orbit/elements/mean_internal.h"

/* A small correction seldom leaves the range, and the test is quicker than the wrap. */
static double wrapped_rad(double angle_rad) {
    return angle_rad >= 0.0 && angle_rad < FSW_TWO_PI ? angle_rad : fsw_wrap_two_pi(angle_rad);
}

/* Brouwer and Lyddane's term in a, over gamma times a. Only the eccentricity is the mean one. */
static float brouwer_correction(const fsw_orbit_geometry *geometry, float s2, float e2) {
    const float ratio = (float)geometry->a_over_radius;
    const float cube = ratio * ratio * ratio;
    const float s2_cos_2u = s2 - 2.0F * (float)(geometry->sin_latitude * geometry->sin_latitude);
    const float eta_cubed = (1.0F - e2) * fsw_sqrtf(1.0F - e2);
    return (1.0F - 1.5F * s2) * (cube - 1.0F / eta_cubed) + 1.5F * cube * s2_cos_2u;
}

void fsw_mean_by_paper(const fsw_orbit_geometry *geometry, fsw_ustinov *elements) {
    /* The corrections are a thousandth of the elements, so float leaves millimetres. */
    const float s = (float)geometry->sin_i;
    const float c = (float)geometry->cos_i;
    const float lag = (float)geometry->e_sin_anomaly;
    const float lag2 = lag * lag;
    const float sin_lag = lag * (1.0F - lag2 * (1.0F / 6 - lag2 * (1.0F / 120)));
    const float cos_lag = 1.0F - lag2 * (0.5F - lag2 * (1.0F / 24));
    float sine[5]; /* of the multiples of lambda */
    float cosine[5];
    sine[1] = (float)geometry->eccentric[1] * cos_lag - (float)geometry->eccentric[0] * sin_lag;
    cosine[1] = (float)geometry->eccentric[0] * cos_lag + (float)geometry->eccentric[1] * sin_lag;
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
    elements->raan_rad = wrapped_rad(elements->raan_rad - (double)(q * draan));
    elements->lambda_rad = wrapped_rad(elements->lambda_rad - (double)(q * dlambda));
    const float e2 = (float)(elements->h * elements->h + elements->l * elements->l);
    elements->a_m -= elements->a_m * (double)(gamma * brouwer_correction(geometry, s2, e2));
}
