#include "host/sim/antenna.h"

#include "host/sim/constants_internal.h"
#include "host/sim/gps_internal.h"
#include "host/sim/noise.h"
#include "host/sim/vector_internal.h"

#define GRAZING_HEIGHT_M 80e3
#define BORESIGHT_DBHZ 48.0
#define USUAL_RANGE_M 20000e3
#define BEAM_COSINE 0.917 /* of 23.5 degrees, where a GPS satellite's main lobe ends */

enum { REFLECTORS = 4 };

static void make_unit(double vector[3]) {
    scale(1.0 / norm(vector), vector, vector);
}

void sim_antenna_body_axes(const sim_antenna *antenna, const sim_instant *instant,
                           const sim_state *fixed, double time_s, double axes[3][3]) {
    orbit_axes body = {{{1.0, 0.0, 0.0}, {0.0, 1.0, 0.0}, {0.0, 0.0, 1.0}}};
    if (antenna->attitude == SIM_ATTITUDE_NADIR) {
        sim_state inertial;
        sim_fixed_to_inertial(instant, fixed, &inertial);
        body = axes_of_orbit(inertial.position_m, inertial.velocity_mps);
    } else if (antenna->attitude == SIM_ATTITUDE_TUMBLING) {
        const double z_rad = antenna->tumble_radps * time_s;
        const double x_rad = SIM_SECOND_AXIS_RATE * z_rad;
        body = (orbit_axes){{{cos(z_rad), -sin(z_rad), 0.0},
                             {cos(x_rad) * sin(z_rad), cos(x_rad) * cos(z_rad), -sin(x_rad)},
                             {sin(x_rad) * sin(z_rad), sin(x_rad) * cos(z_rad), cos(x_rad)}}};
    }
    for (int k = 0; k < 3; k++) {
        rotate(instant->to_fixed, body.axis[k], axes[k]);
    }
}

static void from_body(const orbit_axes *body, const double vector[3], double fixed[3]) {
    rotate_back(body->axis, vector, fixed);
}

sim_antenna_pose sim_antenna_pose_at(const sim_antenna *antenna, const sim_instant *instant,
                                     const sim_state *fixed, double time_s) {
    const double step_s = 1e-3;
    sim_antenna_pose pose = {.centre = *fixed};
    orbit_axes body;
    double arm_m[3];
    /* The Earth's turn adds under 0.1 mm/s to the arm's speed, and is left out. */
    sim_state later = *fixed;
    add_scaled(later.position_m, step_s, fixed->velocity_mps);
    sim_antenna_body_axes(antenna, instant, &later, time_s + step_s, body.axis);
    from_body(&body, antenna->offset_m, arm_m);
    add_scaled(pose.centre.velocity_mps, 1.0 / step_s, arm_m);
    sim_antenna_body_axes(antenna, instant, fixed, time_s, body.axis);
    from_body(&body, antenna->offset_m, arm_m);
    add_scaled(pose.centre.velocity_mps, -1.0 / step_s, arm_m);
    add_scaled(pose.centre.position_m, 1.0, arm_m);

    const bool is_near_z = fabs(antenna->boresight[2]) > 0.9;
    const double aside[3] = {is_near_z ? 1.0 : 0.0, 0.0, is_near_z ? 0.0 : 1.0};
    double first[3];
    cross(aside, antenna->boresight, first);
    make_unit(first);
    from_body(&body, first, pose.axes[0]);
    from_body(&body, antenna->boresight, pose.axes[2]);
    cross(pose.axes[2], pose.axes[0], pose.axes[1]);
    return pose;
}

double sim_antenna_signal_dBHz(const sim_antenna *antenna, const sim_antenna_pose *pose,
                               const double satellite_m[3]) {
    const double *position_m = pose->centre.position_m;
    double towards[3] = {satellite_m[0], satellite_m[1], satellite_m[2]};
    add_scaled(towards, -1.0, position_m);
    const double range_m = norm(towards);
    make_unit(towards);
    const double rise_m = dot(position_m, towards);
    const double lowest_m = sqrt(fmax(dot(position_m, position_m) - rise_m * rise_m, 0.0));
    const double off_rad = acos(fmax(-1.0, fmin(dot(towards, pose->axes[2]), 1.0)));
    if ((rise_m < 0.0 && lowest_m < EARTH_RADIUS_M + GRAZING_HEIGHT_M) ||
        off_rad > antenna->half_angle_rad ||
        dot(towards, satellite_m) < BEAM_COSINE * norm(satellite_m)) {
        return 0.0;
    }
    /* A patch on a small ground plane has lost 12 dB at a right angle. */
    return BORESIGHT_DBHZ - 4.9 * off_rad * off_rad - 20.0 * log10(range_m / USUAL_RANGE_M);
}

/* Wu and others (1993). The satellite points at the Earth, with its panels' axis across the Sun. */
double sim_antenna_wind_up_cycles(const sim_antenna_pose *pose, const double satellite_m[3],
                                  const double towards[3], const double sun[3], double before) {
    orbit_axes sender;
    scale(-1.0 / norm(satellite_m), satellite_m, sender.axis[2]);
    cross(sender.axis[2], sun, sender.axis[1]);
    make_unit(sender.axis[1]);
    cross(sender.axis[1], sender.axis[2], sender.axis[0]);
    double travel[3];
    scale(-1.0, towards, travel);
    double dipoles[2][3];
    for (int end = 0; end < 2; end++) {
        const double *x = end == 0 ? sender.axis[0] : pose->axes[0];
        cross(travel, end == 0 ? sender.axis[1] : pose->axes[1], dipoles[end]);
        scale(end == 0 ? -1.0 : 1.0, dipoles[end], dipoles[end]);
        add_scaled(dipoles[end], 1.0, x);
        add_scaled(dipoles[end], -dot(travel, x), travel);
    }
    double turn[3];
    cross(dipoles[0], dipoles[1], turn);
    const double cycles = atan2(dot(travel, turn), dot(dipoles[0], dipoles[1])) / (2.0 * GPS_PI);
    return cycles + round(before - cycles);
}

void sim_antenna_multipath(const sim_antenna_pose *pose, uint64_t key, const double towards[3],
                           double wavelength_m, double code_and_carrier[2]) {
    double direction[3];
    rotate(pose->axes, towards, direction);
    const double size = (1.6 - 1.1 * direction[2]) * sqrt(2.0 / REFLECTORS);
    code_and_carrier[0] = code_and_carrier[1] = 0.0;
    for (int64_t k = 0; k < REFLECTORS; k++) {
        double reflector_m[3];
        for (int axis = 0; axis < 3; axis++) {
            reflector_m[axis] = 0.15 * sim_noise_normal(key, 3 * k + axis);
        }
        const double detour_m = norm(reflector_m) - dot(reflector_m, direction);
        const double phase_rad = 2.0 * GPS_PI * detour_m / wavelength_m;
        code_and_carrier[0] += size * cos(phase_rad);
        code_and_carrier[1] += size * sin(phase_rad);
    }
}
