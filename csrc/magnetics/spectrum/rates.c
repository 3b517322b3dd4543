/* From the lines' frequencies to the semi-major axis. */
#include "magnetics/spectrum/spectrum_internal.h"
#include "orbit/kepler.h"

#define HIGHER_ORDER_DOUBT 0.5F /* theories of mean elements part at this order */
#define UNFITTED_BENDS 0.7F  /* a manoeuvre's later Legendre terms, against the last two fitted */
#define MISFIT_SAMPLES 50.0F /* what a misfit is worth, however many samples show it */
#define GRAVITY_DOUBT_M 4.0F /* zonal terms beyond J4, resonances, the Moon and the Sun */
#define CLOCK_FAULT_SIGMAS 3.0F /* a rate beyond it is no ordinary crystal's */

double fsw_spectrum_clock_rate(const fsw_spectrum_job *job) {
    return 1.0 + 1.0e-6 * (double)job->settings.clock_drift_ppm;
}

double fsw_spectrum_half_span_s(const fsw_spectrum_job *job) {
    return 0.5 * (double)job->result.span_s / fsw_spectrum_clock_rate(job);
}

static float eccentricity(const float *unknowns) {
    return fsw_hypotf(unknowns[E_COS], unknowns[E_SIN]);
}

double fsw_spectrum_kepler_axis_m(double hz) {
    const double rate = FSW_TWO_PI * hz;
    return fsw_cbrt(FSW_EARTH_MU_M3PS2 / (rate * rate));
}

/* The secular rates as fractions of the mean motion. The terms in J2 squared and J4 are Brouwer's
 * for a circular orbit, restated for the time average of the osculating semi-major axis. */
fsw_spectrum_rates fsw_spectrum_secular(double a_m, float inclination_rad, float e,
                                        uint8_t gravity) {
    if (gravity == FSW_SPECTRUM_KEPLERIAN) {
        return (fsw_spectrum_rates){0};
    }
    const fsw_secular_rates first = fsw_j2_rates(a_m, e, inclination_rad);
    const double motion = fsw_mean_motion_radps(a_m);
    const float ratio = (float)FSW_EARTH_RADIUS_M / ((float)a_m * (1.0F - e * e));
    const float j2 = (float)(1.5 * FSW_EARTH_J2) * ratio * ratio;
    fsw_spectrum_rates rates = {.oblateness = j2,
                                .node = (float)(first.raan_radps / motion),
                                .perigee = (float)(first.argp_radps / motion),
                                .anomaly = (float)(first.mean_anomaly_radps / motion - 1.0)};
    if (gravity == FSW_SPECTRUM_REAL_EARTH) {
        const float cos_i = -rates.node / j2;
        const float square = cos_i * cos_i;
        const float second = j2 * j2 / 9.0F;
        const float j4 = second * (float)(-1.5 * FSW_EARTH_J4 / (FSW_EARTH_J2 * FSW_EARTH_J2));
        rates.higher = second * (11.6F + square * (128.3F * square - 58.3F)) +
                       j4 * (3.75F + square * (61.25F * square - 45.0F));
        rates.node += cos_i * (second * (6.0F - 28.5F * square) + j4 * (7.5F - 17.5F * square));
    }
    return rates;
}

/* The average over the arc, which is the phase's gain from end to end. */
static double orbit_hz(const fsw_spectrum_job *job) {
    const float *unknowns = job->fit.unknowns;
    const double turns = (double)unknowns[TURNS] + (double)unknowns[BEND_3] / FSW_TWO_PI;
    return 2.0 * turns / (double)job->result.span_s;
}

/* Also gives the rates at that height.
 * Solves f = n (1 + anomaly + perigee + higher) / 2 pi for a, by iteration. */
static double fitted_axis_m(const fsw_spectrum_job *job, fsw_spectrum_rates *rates) {
    const float *unknowns = job->fit.unknowns;
    const double true_hz = orbit_hz(job) * fsw_spectrum_clock_rate(job);
    double a_m = fsw_spectrum_kepler_axis_m(true_hz);
    for (uint32_t round = 0; round < 3; round++) {
        *rates = fsw_spectrum_secular(a_m, unknowns[TILT], eccentricity(unknowns),
                                      job->settings.gravity);
        const float faster = rates->anomaly + rates->perigee + rates->higher;
        a_m = fsw_spectrum_kepler_axis_m(true_hz / (1.0 + (double)faster));
    }
    return a_m;
}

void fsw_spectrum_set_path(fsw_spectrum_job *job) {
    fsw_mag_path *path = &job->work.pass.path;
    const float *unknowns = job->fit.unknowns;
    const double half_s = fsw_spectrum_half_span_s(job);
    const double drag = 3.0 * (double)unknowns[BEND_2] / (half_s * half_s);
    const double rate = FSW_TWO_PI * (double)unknowns[TURNS] / half_s;
    const double elements[FSW_MAG_ELEMENTS] = {
        [FSW_MAG_E_COS] = (double)unknowns[E_COS],
        [FSW_MAG_E_SIN] = (double)unknowns[E_SIN],
        [FSW_MAG_PHASE] = (double)(unknowns[ORBIT_PHASE] - 0.5F * unknowns[BEND_2]),
        [FSW_MAG_NODE] = (double)-unknowns[EARTH_PHASE],
        [FSW_MAG_INCLINATION] = (double)unknowns[TILT],
        [FSW_MAG_RATE] = rate,
        [FSW_MAG_DRAG] = drag};
    job->fit.lost = !fsw_mag_path_set(path, elements);
    if (job->settings.gravity != FSW_SPECTRUM_REAL_EARTH) { /* a simulated orbit is plainer */
        fsw_spectrum_rates rates;
        path->a_m = (float)fitted_axis_m(job, &rates);
        const float motion_radps = (float)rate / (1.0F + rates.anomaly + rates.perigee);
        path->oblateness = 0.0F;
        path->node_radps = rates.node * motion_radps;
        path->node_by_inclination_radps = rates.oblateness * motion_radps * path->sin_inclination;
        path->apse_radps = rates.perigee * motion_radps;
    }
    job->work.pass.rotation_rad =
        (float)((FSW_EARTH_RATE_RADPS - (double)path->node_radps) * half_s);
}

static float sigma_of(fsw_spectrum_job *job, uint32_t unknown) {
    float weights[FSW_SPECTRUM_UNKNOWNS] = {0};
    weights[unknown] = 1.0F;
    return fsw_spectrum_sigma(job, weights);
}

/* As a fraction of the mean motion. */
static float motion_sigma(fsw_spectrum_job *job, const fsw_spectrum_rates *rates) {
    const fsw_spectrum_pass *pass = &job->work.pass;
    const float *unknowns = job->fit.unknowns;
    const fsw_spectrum_fit *fit = &job->fit;
    const float per_rad = 1.0F / (TURN_RAD * unknowns[TURNS]);
    /* Derivatives of the first-order J2 rates, here by e (over e) and below by the inclination. */
    const float by_e = -4.0F * rates->perigee - 3.0F * rates->anomaly;
    float weights[FSW_SPECTRUM_UNKNOWNS] = {
        [TURNS] = TURN_RAD * per_rad,
        [BEND_3] = per_rad,
        [TILT] = 8.0F * rates->oblateness * pass->path.sin_inclination * pass->path.cos_inclination,
        [E_COS] = by_e * unknowns[E_COS],
        [E_SIN] = by_e * unknowns[E_SIN]};
    const float clock_error = fsw_absf(unknowns[SPIN]) / pass->rotation_rad;
    /* The white noise that would do the harm of a misfit which does not average out. */
    const float repeating = fit->misfit * fit->tally.weight / MISFIT_SAMPLES;
    const float tilt_sigma = job->result.inclination_sigma_rad;
    const float errors[] = {
        fsw_spectrum_sigma(job, weights),
        sigma_of(job, TURNS) * TURN_RAD * per_rad * fsw_sqrtf(repeating / fit->noise),
        6.0F * rates->oblateness * tilt_sigma * tilt_sigma,
        HIGHER_ORDER_DOUBT * rates->higher,
        UNFITTED_BENDS * unknowns[BEND_3] * per_rad,
        UNFITTED_BENDS * unknowns[BEND_4] * per_rad,
        clock_error > CLOCK_FAULT_SIGMAS * CLOCK_SIGMA
            ? clock_error
            : 0.0F, /* a wrong clock scales the orbit's rate as well */
    };
    float variance = 0.0F;
    for (uint32_t index = 0; index < sizeof errors / sizeof errors[0]; index++) {
        variance += errors[index] * errors[index];
    }
    return fsw_sqrtf(variance);
}

void fsw_spectrum_report_fit(fsw_spectrum_job *job) {
    const fsw_spectrum_fit *fit = &job->fit;
    const fsw_spectrum_pass *pass = &job->work.pass;
    fsw_spectrum_result *result = &job->result;
    fsw_spectrum_rates rates;
    result->a_m = fitted_axis_m(job, &rates);
    result->inclination_rad = fit->unknowns[TILT];
    result->inclination_sigma_rad = sigma_of(job, TILT);
    result->eccentricity = eccentricity(fit->unknowns);
    result->orbit_hz = (float)orbit_hz(job);
    result->rotation_hz = pass->rotation_rad / TURN_RAD * job->arc.per_half_span_s;
    result->residual_nT = fsw_sqrtf(fit->variance) * job->arc.mean_nT;
    result->samples = fit->tally.used;
    const float sigma_m = (float)result->a_m * (2.0F / 3.0F) * motion_sigma(job, &rates);
    result->sigma_m = fsw_hypotf(sigma_m, GRAVITY_DOUBT_M);
}
