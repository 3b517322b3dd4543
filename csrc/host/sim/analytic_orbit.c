#include "host/sim/analytic_orbit.h"

#include <math.h>

#include "host/sim/constants_internal.h"
#include "host/sim/vector_internal.h"

typedef struct {
    double node_radps;
    double perigee_radps;
    double anomaly_radps;
} angle_rates;

static angle_rates secular_rates(const sim_ellipse *ellipse, double eta) {
    const double motion_radps = sqrt(EARTH_GM_M3PS2 / ellipse->a_m) / ellipse->a_m;
    const double ratio = EARTH_RADIUS_M / (ellipse->a_m * eta * eta);
    const double drift = ellipse->secular_j2 ? 1.5 * EARTH_J2 * ratio * ratio * motion_radps : 0.0;
    const double c = cos(ellipse->inclination_rad);
    return (angle_rates){-drift * c, 0.5 * drift * (5.0 * c * c - 1.0),
                         motion_radps + 0.5 * drift * eta * (3.0 * c * c - 1.0)};
}

static double eccentric_anomaly(double mean_rad, double e) {
    /* From Danby's first guess, Newton's method converges for every ellipse. */
    double anomaly_rad = mean_rad + copysign(0.85 * e, sin(mean_rad));
    for (int pass = 0; pass < 50; pass++) {
        const double step_rad =
            (anomaly_rad - e * sin(anomaly_rad) - mean_rad) / (1.0 - e * cos(anomaly_rad));
        anomaly_rad -= step_rad;
        if (fabs(step_rad) < 1e-9) {
            break;
        }
    }
    return anomaly_rad;
}

/* Rows: toward perigee, a quarter turn on, and the normal. */
static orbit_axes perifocal_axes(double inclination_rad, double node_rad, double perigee_rad) {
    const double node[3] = {cos(node_rad), sin(node_rad), 0.0};
    const double tilt = sin(inclination_rad);
    orbit_axes axes = {.axis[2] = {tilt * node[1], -tilt * node[0], cos(inclination_rad)}};
    double apex[3];
    cross(axes.axis[2], node, apex);
    scale(cos(perigee_rad), node, axes.axis[0]);
    add_scaled(axes.axis[0], sin(perigee_rad), apex);
    cross(axes.axis[2], axes.axis[0], axes.axis[1]);
    return axes;
}

void sim_ellipse_state(const sim_ellipse *ellipse, double time_s, sim_state *state) {
    const double a_m = ellipse->a_m;
    const double e = ellipse->e;
    const double eta = sqrt(1.0 - e * e);
    const angle_rates rates = secular_rates(ellipse, eta);
    const double anomaly_rad =
        eccentric_anomaly(ellipse->mean_anomaly_rad + rates.anomaly_radps * time_s, e);
    const double cosine = cos(anomaly_rad);
    const double sine = sin(anomaly_rad);
    const double speed_mps = a_m * rates.anomaly_radps / (1.0 - e * cosine);
    const double position_m[3] = {a_m * (cosine - e), a_m * eta * sine, 0.0};
    const double velocity_mps[3] = {-speed_mps * sine - rates.perigee_radps * position_m[1],
                                    speed_mps * eta * cosine + rates.perigee_radps * position_m[0],
                                    0.0};
    const orbit_axes axes =
        perifocal_axes(ellipse->inclination_rad, ellipse->node_rad + rates.node_radps * time_s,
                       ellipse->perigee_rad + rates.perigee_radps * time_s);
    rotate_back(axes.axis, position_m, state->position_m);
    rotate_back(axes.axis, velocity_mps, state->velocity_mps);
    state->velocity_mps[0] -= rates.node_radps * state->position_m[1];
    state->velocity_mps[1] += rates.node_radps * state->position_m[0];
}
