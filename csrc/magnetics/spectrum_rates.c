/* From the lines' frequencies to the semi-major axis. */
#include "magnetics/spectrum_internal.h"
#include "orbit/kepler.h"

#define HIGHER_ORDER_DOUBT 0.5 /* theories of mean elements part at this order */
#define UNEVEN_DECAY 0.04F     /* of the whole decay: the fit weighs the arc's middle most */
#define ECCENTRIC_DOUBT                                                                            \
    0.02F /* of e times the perigee's rate, for the lines' fall with the radius */
#define GRAVITY_DOUBT_M 4.0F /* zonal terms beyond J4, resonances, the Moon and the Sun */
#define TAPER_EXCESS 0.9F    /* a tapered fit's normal equations overstate its variance */

float fsw_spectrum_clock_rate(const fsw_spectrum_job *job) {
    return 1.0F + 1.0e-6F * job->settings.clock_drift_ppm;
}

static float fitted_eccentricity(const fsw_spectrum_fit *fit) {
    const float *unknowns = fit->unknowns;
    return fsw_sqrtf(unknowns[E_COS] * unknowns[E_COS] + unknowns[E_SIN] * unknowns[E_SIN]);
}

float fsw_spectrum_eccentricity(const fsw_spectrum_job *job) {
    return job->settings.has_eccentricity ? job->settings.eccentricity
                                          : fitted_eccentricity(&job->fit);
}

double fsw_spectrum_kepler_axis_m(double hz) {
    const double rate = FSW_TWO_PI * hz;
    return fsw_cbrt(FSW_EARTH_MU_M3PS2 / (rate * rate));
}

/* The secular rates as fractions of the mean motion. The terms in J2 squared and J4 are Brouwer's
 * for a circular orbit, restated for the time average of the osculating semi-major axis. */
fsw_spectrum_rates fsw_spectrum_secular(double a_m, float cos_i, float e, uint8_t gravity) {
    if (gravity == FSW_SPECTRUM_KEPLERIAN) {
        return (fsw_spectrum_rates){0};
    }
    const fsw_secular_rates first = fsw_j2_rates(a_m, e, fsw_acos(cos_i));
    const double motion = fsw_mean_motion_radps(a_m);
    const float ratio = (float)FSW_EARTH_RADIUS_M / ((float)a_m * (1.0F - e * e));
    const float j2 = (float)(1.5 * FSW_EARTH_J2) * ratio * ratio;
    const float square = cos_i * cos_i;
    fsw_spectrum_rates rates = {.oblateness = j2,
                                .node = (float)(first.raan_radps / motion),
                                .perigee = (float)(first.argp_radps / motion),
                                .anomaly = (float)(first.mean_anomaly_radps / motion - 1.0)};
    if (gravity == FSW_SPECTRUM_REAL_EARTH) {
        const float second = j2 * j2 / 9.0F;
        const float j4 = second * (float)(-1.5 * FSW_EARTH_J4 / (FSW_EARTH_J2 * FSW_EARTH_J2));
        rates.higher = second * (11.6F + square * (128.3F * square - 58.3F)) +
                       j4 * (3.75F + square * (61.25F * square - 45.0F));
        rates.node += cos_i * (second * (6.0F - 28.5F * square) + j4 * (7.5F - 17.5F * square));
    }
    return rates;
}

static double orbit_hz(const fsw_spectrum_job *job) {
    return 2.0 * job->fit.unknowns[TURNS] / job->result.span_s;
}

/* Also gives the rates at that height. */
static double fitted_axis_m(const fsw_spectrum_job *job, fsw_spectrum_rates *rates) {
    const double true_hz = orbit_hz(job) * (1.0 + 1.0e-6 * job->settings.clock_drift_ppm);
    double a_m = fsw_spectrum_kepler_axis_m(true_hz);
    for (uint32_t round = 0; round < 3; round++) {
        *rates = fsw_spectrum_secular(a_m, job->fit.unknowns[COS_I], fsw_spectrum_eccentricity(job),
                                      job->settings.gravity);
        a_m = fsw_spectrum_kepler_axis_m(true_hz /
                                         (1.0 + (rates->anomaly + rates->perigee + rates->higher)));
    }
    return a_m;
}

void fsw_spectrum_set_rates(fsw_spectrum_job *job) {
    fsw_spectrum_fit *fit = &job->fit;
    fsw_spectrum_rates rates;
    fitted_axis_m(job, &rates);
    const float mean_turns = fit->unknowns[TURNS] / (1.0F + rates.anomaly + rates.perigee);
    const float earth_turns = (float)(0.5 * EARTH_HZ) * job->result.span_s;
    fit->rotation_turns = earth_turns / fsw_spectrum_clock_rate(job) - rates.node * mean_turns;
    fit->perigee_turns = rates.perigee * mean_turns;
    fit->node_rad = TURN_RAD * rates.oblateness * mean_turns;
}

void fsw_spectrum_report_fit(fsw_spectrum_job *job) {
    const fsw_spectrum_fit *fit = &job->fit;
    fsw_spectrum_result *result = &job->result;
    fsw_spectrum_rates rates;
    result->a_m = fitted_axis_m(job, &rates);
    result->cos_inclination = fit->unknowns[COS_I];
    result->cos_inclination_sigma = fit->cos_sigma;
    result->orbit_hz = (float)orbit_hz(job);
    result->rotation_hz = fit->rotation_turns * job->arc.per_half_span_s;
    result->residual_nT = fsw_sqrtf(fit->variance) * job->arc.mean_nT;
    result->samples = fit->tally.used;
    result->lines = fit->lines_in_use;

    /* Errors of the mean motion, as fractions of it. */
    const float per_turn = 1.0F / fit->unknowns[TURNS];
    const float by_cos =
        fit->turns_per_cos * per_turn - 8.0F * rates.oblateness * fit->unknowns[COS_I];
    const float e = fsw_spectrum_eccentricity(job);
    const float e_sigma = job->settings.has_eccentricity ? 0.0F : fit->eccentricity_sigma;
    const float errors[] = {
        TAPER_EXCESS * fit->turns_sigma * per_turn,
        by_cos * fit->cos_sigma,
        6.0F * rates.oblateness * fit->cos_sigma * fit->cos_sigma,
        (4.0F * rates.perigee + 3.0F * rates.anomaly) * e_sigma * (e + e_sigma),
        ECCENTRIC_DOUBT * e * rates.perigee,
        (float)HIGHER_ORDER_DOUBT * rates.higher,
        UNEVEN_DECAY * 4.0F / TURN_RAD * fit->unknowns[CHIRP] * per_turn,
    };
    float variance = 0.0F;
    for (uint32_t index = 0; index < sizeof errors / sizeof errors[0]; index++) {
        variance += errors[index] * errors[index];
    }
    const float metres = (float)result->a_m * (2.0F / 3.0F);
    result->sigma_m = fsw_sqrtf(variance * metres * metres + GRAVITY_DOUBT_M * GRAVITY_DOUBT_M);
}
