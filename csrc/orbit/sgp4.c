/* One-letter and numbered names are the report's symbols. */
#include "orbit/sgp4.h"

#include <stdbool.h>

#include "numerics/elementary.h"

#define RADIUS_M 6378135.0
#define RADII_PER_KM (1000.0 / RADIUS_M)
#define ROOT_MU 1.2394486022195568e-3 /* of 398600.8 km^3/s^2, in Earth radii and seconds */
#define J2 1.082616e-3
#define J3_OVER_J2 (-2.53881e-6 / J2)
#define J4 (-1.65597e-6)
#define DEEP_SPACE_RADPS (FSW_TWO_PI / FSW_SGP4_DEEP_SPACE_PERIOD_S)
/* The theory drops its terms in 1/e below the first, and holds e above the second. */
#define SMALL_ECCENTRICITY 1e-4
#define LEAST_ECCENTRICITY 1e-6
#define LONGEST_SPAN_S 1e9

enum { KEPLER_ITERATIONS = 10 };

/* Mean elements at one time, with the eccentricity as a vector from the node. */
typedef struct {
    double a;
    double ex;
    double ey;
    double raan;
    double latitude;
} mean_orbit;

static double polynomial(const double coefficients[4], double x) {
    return coefficients[0] + x * (coefficients[1] + x * (coefficients[2] + x * coefficients[3]));
}

static double axis_of(double mean_motion) {
    const double root = fsw_cbrt(ROOT_MU / mean_motion);
    return root * root;
}

static bool within(double value, double low, double high) {
    return value >= low && value <= high;
}

static fsw_status check_elements(const fsw_tle *tle) {
    if (!fsw_is_finite(tle->mean_motion_radps + tle->eccentricity + tle->inclination_rad +
                       tle->raan_rad + tle->argp_rad + tle->mean_anomaly_rad + tle->bstar)) {
        return FSW_BAD_INPUT;
    }
    const bool sound =
        tle->epoch >= FSW_EARLIEST_TIME_NS && tle->epoch <= FSW_LATEST_TIME_NS &&
        within(tle->mean_motion_radps, 1e-9, 2.0 * ROOT_MU) &&
        within(tle->eccentricity, 0.0, 0.9999999) && within(tle->inclination_rad, 0.0, FSW_PI) &&
        fsw_abs(tle->raan_rad) + fsw_abs(tle->argp_rad) + fsw_abs(tle->mean_anomaly_rad) <=
            3.0 * FSW_TWO_PI &&
        fsw_abs(tle->bstar) <= 100.0;
    return sound ? FSW_OK : FSW_OUT_OF_RANGE;
}

static double brouwer_mean_motion(const fsw_sgp4 *model, double beta2) {
    const double oblateness =
        0.75 * J2 * (3.0 * model->cos_i * model->cos_i - 1.0) / (beta2 * fsw_sqrt(beta2));
    const double a1 = axis_of(model->tle.mean_motion_radps);
    const double delta1 = oblateness / (a1 * a1);
    const double a0 = a1 * (1.0 - delta1 * (1.0 / 3 + delta1 * (1.0 + delta1 * (134.0 / 81))));
    return model->tle.mean_motion_radps / (1.0 + oblateness / (a0 * a0));
}

/* Returns the first-order part of the node's rate. */
static double set_gravity_rates(fsw_sgp4 *model, double beta2) {
    const double n = model->mean_motion;
    const double c2 = model->cos_i * model->cos_i;
    const double p = model->a * beta2;
    const double inverse_p2 = 1.0 / (p * p);
    const double first = 0.75 * J2 * inverse_p2 * n;
    const double second = (J2 / 16) * inverse_p2 * first;
    const double fourth = (-15.0 / 32 * J4) * inverse_p2 * inverse_p2 * n;
    model->anomaly_rate = n + fsw_sqrt(beta2) * (first * (3.0 * c2 - 1.0) +
                                                 second * (13.0 + c2 * (137.0 * c2 - 78.0)));
    model->argp_rate = first * (5.0 * c2 - 1.0) + second * (7.0 + c2 * (395.0 * c2 - 114.0)) +
                       fourth * (3.0 + c2 * (49.0 * c2 - 36.0));
    model->raan_rate =
        2.0 * model->cos_i * (second * (16.0 - 76.0 * c2) + fourth * (3.0 - 7.0 * c2) - first);
    return -2.0 * model->cos_i * first;
}

static void set_higher_drag_powers(fsw_sgp4 *model, double s, double xi) {
    const double a = model->a;
    const double c1 = model->decay[0];
    const double d2 = 4.0 * a * xi * c1 * c1;
    const double ratio = xi * c1 * (1.0 / 3);
    const double d3 = d2 * ratio * (17.0 * a + s);
    const double d4 = 1.5 * d2 * ratio * ratio * (221.0 * a + 31.0 * s) * a;
    model->decay[1] = d2;
    model->decay[2] = d3;
    model->decay[3] = d4;
    model->advance[1] = d2 + 2.0 * c1 * c1;
    model->advance[2] = 0.75 * d3 + c1 * (3.0 * d2 + 2.5 * c1 * c1);
    model->advance[3] =
        0.6 * d4 + 1.2 * d2 * d2 + c1 * (2.4 * d3 + c1 * (6.0 * d2 + 3.0 * c1 * c1));
}

static double relative_density(double eta, double cos_anomaly) {
    const double base = 1.0 + eta * cos_anomaly;
    return base * base * base;
}

/* The air's density falls as the fourth power of the height above the radius `s`. */
static void set_drag(fsw_sgp4 *model, double beta2) {
    const fsw_tle *tle = &model->tle;
    const double a = model->a;
    const double n = model->mean_motion;
    const double e = tle->eccentricity;
    const double perigee_height = a * (1.0 - e) - 1.0;
    const double s =
        1.0 + fsw_clamp(perigee_height - 78 * RADII_PER_KM, 20 * RADII_PER_KM, 78 * RADII_PER_KM);
    const double xi = 1.0 / (a - s);
    const double eta = a * e * xi;
    const double eta2 = eta * eta;
    const double e_eta = e * eta;
    const double spread = 1.0 / fsw_abs(1.0 - eta2);
    const double thinning = (1.0 + 120 * RADII_PER_KM - s) * xi;
    const double density = thinning * thinning * thinning * thinning;
    const double mean_density = density * spread * spread * spread * fsw_sqrt(spread);
    const double tilt = 3.0 * model->cos_i * model->cos_i - 1.0;
    const double oblateness = J2 * xi * spread;
    const double cos_argp = fsw_cos(tle->argp_rad);

    model->c2 = mean_density * n *
                (a * (1.0 + 1.5 * eta2 + e_eta * (4.0 + eta2)) +
                 0.375 * oblateness * tilt * (8.0 + 3.0 * eta2 * (8.0 + eta2)));
    model->decay[0] = tle->bstar * model->c2;
    model->advance[0] = 1.5 * model->decay[0];
    const double shared = 2.0 * tle->bstar * mean_density * beta2;
    const double bulge = 0.75 * model->sin_i * model->sin_i * (2.0 * eta2 - e_eta * (1.0 + eta2)) *
                             (2.0 * cos_argp * cos_argp - 1.0) -
                         3.0 * tilt * (1.0 - 2.0 * e_eta + eta2 * (1.5 - 0.5 * e_eta));
    model->circularising =
        shared * n * (a * (eta * (2.0 + 0.5 * eta2) + e * (0.5 + 2.0 * eta2)) - oblateness * bulge);
    if (perigee_height < 220 * RADII_PER_KM) {
        return;
    }
    set_higher_drag_powers(model, s, xi);
    model->eccentricity_swing = shared * a * (1.0 + 2.75 * (eta2 + e_eta) + e_eta * eta2);
    double cos_anomaly;
    fsw_sincos(tle->mean_anomaly_rad, &model->sin_anomaly_at_epoch, &cos_anomaly);
    model->eta = eta;
    model->density_at_epoch = relative_density(eta, cos_anomaly);
    if (e > SMALL_ECCENTRICITY) {
        const double drag = tle->bstar * density;
        model->argp_drag = -2.0 * J3_OVER_J2 * drag * xi * n * model->sin_i * cos_argp / e;
        model->anomaly_drag = (-2.0 / 3) * drag / e_eta;
    }
}

fsw_status fsw_sgp4_init(fsw_sgp4 *model, const fsw_tle *tle) {
    *model = (fsw_sgp4){.tle = *tle};
    const fsw_status status = check_elements(&model->tle);
    if (status != FSW_OK) {
        return status;
    }
    const double beta2 = 1.0 - model->tle.eccentricity * model->tle.eccentricity;
    fsw_sincos(model->tle.inclination_rad, &model->sin_i, &model->cos_i);
    model->mean_motion = brouwer_mean_motion(model, beta2);
    if (!(model->mean_motion > DEEP_SPACE_RADPS)) {
        return FSW_DEEP_SPACE;
    }
    model->a = axis_of(model->mean_motion);
    set_drag(model, beta2);
    model->raan_drag = 3.5 * beta2 * set_gravity_rates(model, beta2) * model->decay[0];
    return FSW_OK;
}

/* Secular gravity and drag, then the long-period effect of J3. */
static fsw_status mean_orbit_at(const fsw_sgp4 *model, double t, mean_orbit *mean) {
    const fsw_tle *tle = &model->tle;
    const double anomaly = tle->mean_anomaly_rad + model->anomaly_rate * t;
    const double argp = tle->argp_rad + model->argp_rate * t;
    const double shift = model->argp_drag * t +
                         model->anomaly_drag * (relative_density(model->eta, fsw_cos(anomaly)) -
                                                model->density_at_epoch);
    const double shrink = 1.0 - t * polynomial(model->decay, t);
    double e = tle->eccentricity - model->circularising * t -
               model->eccentricity_swing * (fsw_sin(anomaly + shift) - model->sin_anomaly_at_epoch);
    if (!(e >= -0.001 && e < 1.0)) {
        return FSW_OUT_OF_RANGE;
    }
    /* Squared, a negative factor would bring a decayed orbit back. */
    if (!(shrink > 0.0)) {
        return FSW_BELOW_SURFACE;
    }
    e = e < LEAST_ECCENTRICITY ? LEAST_ECCENTRICITY : e;
    mean->a = model->a * shrink * shrink;
    mean->raan = tle->raan_rad + t * (model->raan_rate + t * model->raan_drag);

    double sine;
    double cosine;
    fsw_sincos(argp - shift, &sine, &cosine);
    const double frozen = -0.5 * J3_OVER_J2 * model->sin_i / (mean->a * (1.0 - e * e));
    mean->ex = e * cosine;
    mean->ey = e * sine + frozen;
    const double pear = (1.5 + 2.5 * model->cos_i) / fsw_clamp(1.0 + model->cos_i, 1.5e-12, 2.0);
    mean->latitude = anomaly + argp + model->mean_motion * t * t * polynomial(model->advance, t) +
                     frozen * mean->ex * pear;
    return mean->ex * mean->ex + mean->ey * mean->ey < 1.0 ? FSW_OK : FSW_OUT_OF_RANGE;
}

/* The sine and cosine of the eccentric anomaly plus the argument of perigee. */
static void solve_kepler(const mean_orbit *mean, double *sine, double *cosine) {
    const double latitude = fsw_wrap_pi(mean->latitude);
    double angle = latitude;
    for (int32_t iteration = 0; iteration < KEPLER_ITERATIONS; iteration++) {
        fsw_sincos(angle, sine, cosine);
        const double step = (latitude - angle + mean->ex * *sine - mean->ey * *cosine) /
                            (1.0 - mean->ex * *cosine - mean->ey * *sine);
        if (fsw_abs(step) < 1e-12) {
            break;
        }
        angle += fsw_clamp(step, -0.95, 0.95);
    }
}

/* Turns the angle whose sine and cosine are given. */
static void turn(double angle, double *sine, double *cosine) {
    double s;
    double c;
    fsw_sincos(angle, &s, &c);
    const double new_sine = *sine * c + *cosine * s;
    *cosine = *cosine * c - *sine * s;
    *sine = new_sine;
}

/* Adds the short-period effect of J2. */
static fsw_status osculate(const fsw_sgp4 *model, const mean_orbit *mean, fsw_state *teme) {
    double sine;
    double cosine;
    solve_kepler(mean, &sine, &cosine);
    const double e_sin = mean->ex * sine - mean->ey * cosine;
    const double a_over_r = 1.0 / (1.0 - mean->ex * cosine - mean->ey * sine);
    const double beta2 = 1.0 - mean->ex * mean->ex - mean->ey * mean->ey;
    const double beta = fsw_sqrt(beta2);
    const double skew = e_sin / (1.0 + beta);
    double sin_u = a_over_r * (sine - mean->ey - mean->ex * skew);
    double cos_u = a_over_r * (cosine - mean->ex + mean->ey * skew);
    const double sin_2u = 2.0 * sin_u * cos_u;
    const double cos_2u = 1.0 - 2.0 * sin_u * sin_u;

    double sin_i = model->sin_i;
    double cos_i = model->cos_i;
    const double sin2_i = sin_i * sin_i;
    const double tilt = 2.0 - 3.0 * sin2_i;
    const double inverse_p = 1.0 / (mean->a * beta2);
    const double gamma = 0.5 * J2 * inverse_p * inverse_p;
    const double radius = mean->a * ((1.0 - 1.5 * gamma * beta * tilt) / a_over_r +
                                     0.5 * gamma * beta2 * sin2_i * cos_2u);
    if (!(radius >= 1.0)) {
        return FSW_BELOW_SURFACE;
    }
    const double speed_mps = RADIUS_M * ROOT_MU / fsw_sqrt(mean->a);
    const double climb_mps = speed_mps * (a_over_r * e_sin - gamma * beta2 * sin2_i * sin_2u);
    const double across_mps =
        speed_mps * (a_over_r * beta + gamma * beta2 * (sin2_i * cos_2u + 1.5 * tilt));

    double sin_node;
    double cos_node;
    fsw_sincos(mean->raan + 1.5 * gamma * cos_i * sin_2u, &sin_node, &cos_node);
    turn(-0.25 * gamma * (6.0 - 7.0 * sin2_i) * sin_2u, &sin_u, &cos_u);
    turn(1.5 * gamma * cos_i * sin_i * cos_2u, &sin_i, &cos_i);
    const double node[3] = {cos_node, sin_node, 0.0};
    const double ahead[3] = {-sin_node * cos_i, cos_node * cos_i, sin_i};
    for (int32_t axis = 0; axis < 3; axis++) {
        const double up = node[axis] * cos_u + ahead[axis] * sin_u;
        const double forward = ahead[axis] * cos_u - node[axis] * sin_u;
        teme->position_m[axis] = RADIUS_M * radius * up;
        teme->velocity_mps[axis] = climb_mps * up + across_mps * forward;
    }
    return FSW_OK;
}

fsw_status fsw_sgp4_state(const fsw_sgp4 *model, double seconds, fsw_state *teme) {
    mean_orbit mean;
    fsw_status status = fsw_abs(seconds) <= LONGEST_SPAN_S ? mean_orbit_at(model, seconds, &mean)
                                                           : FSW_OUT_OF_RANGE;
    status = status == FSW_OK ? osculate(model, &mean, teme) : status;
    if (status == FSW_OK && !fsw_is_finite(teme->position_m[0] + teme->velocity_mps[0])) {
        status = FSW_OUT_OF_RANGE;
    }
    if (status != FSW_OK) {
        *teme = (fsw_state){.position_m = {0.0}};
    }
    return status;
}

double fsw_sgp4_drag_gain_mps2(const fsw_sgp4 *model) {
    return 1.5 * RADIUS_M * model->a * model->mean_motion * model->c2;
}
