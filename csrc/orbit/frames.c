#include "orbit/frames.h"

#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

#define POLAR_RATIO (1.0 - FSW_WGS84_FLATTENING)
#define ECCENTRICITY_SQUARED (1.0 - POLAR_RATIO * POLAR_RATIO)

fsw_earth_orientation fsw_nominal_orientation(fsw_time_ns time) {
    return (fsw_earth_orientation){.ut1_minus_gps_s = -fsw_leap_seconds(time)};
}

double fsw_sidereal_angle_rad(const fsw_earth_orientation *orientation, fsw_time_ns time) {
    const int64_t from_j2000_ns = time - FSW_J2000_NS;
    const double offset_s = orientation->ut1_minus_gps_s;
    const double centuries = ((double)from_j2000_ns * 1e-9 + offset_s) * (1.0 / (86400.0 * 36525));
    /* Whole days are whole turns; dropping them as integers keeps the resolution. */
    const double of_day_s = (double)(from_j2000_ns % FSW_NS_PER_DAY) * 1e-9 + offset_s;
    const double sidereal_s =
        67310.54841 + of_day_s +
        centuries * (8640184.812866 + centuries * (0.093104 - 6.2e-6 * centuries));
    return fsw_wrap_two_pi(sidereal_s * (FSW_TWO_PI / 86400));
}

fsw_earth_rotation fsw_earth_rotation_at(const fsw_earth_orientation *orientation,
                                         fsw_time_ns time) {
    fsw_earth_rotation rotation = {.pole_x_rad = orientation->pole_x_rad,
                                   .pole_y_rad = orientation->pole_y_rad};
    fsw_sincos(fsw_sidereal_angle_rad(orientation, time), &rotation.sine, &rotation.cosine);
    return rotation;
}

/* Polar motion is a few microradians, so first order is good to 0.1 mm. */
static void tilt(float pole_x_rad, float pole_y_rad, const double in[3], double out[3]) {
    const double z = in[2];
    out[2] = z + (double)(pole_y_rad * (float)in[1] - pole_x_rad * (float)in[0]);
    out[0] = in[0] + (double)(pole_x_rad * (float)z);
    out[1] = in[1] - (double)(pole_y_rad * (float)z);
}

static void turn(double sine, double cosine, const double in[3], double out[3]) {
    const double x = cosine * in[0] + sine * in[1];
    out[1] = cosine * in[1] - sine * in[0];
    out[0] = x;
    out[2] = in[2];
}

static void add_spin_velocity(double rate_radps, fsw_state *state) {
    state->velocity_mps[0] -= rate_radps * state->position_m[1];
    state->velocity_mps[1] += rate_radps * state->position_m[0];
}

void fsw_vector_to_itrf(const fsw_earth_rotation *rotation, const double teme[3], double itrf[3]) {
    turn(rotation->sine, rotation->cosine, teme, itrf);
    tilt(rotation->pole_x_rad, rotation->pole_y_rad, itrf, itrf);
}

void fsw_vector_to_teme(const fsw_earth_rotation *rotation, const double itrf[3], double teme[3]) {
    tilt(-rotation->pole_x_rad, -rotation->pole_y_rad, itrf, teme);
    turn(-rotation->sine, rotation->cosine, teme, teme);
}

void fsw_state_to_itrf(const fsw_earth_rotation *rotation, const fsw_state *teme, fsw_state *itrf) {
    *itrf = *teme;
    add_spin_velocity(-FSW_EARTH_RATE_RADPS, itrf);
    fsw_vector_to_itrf(rotation, itrf->position_m, itrf->position_m);
    fsw_vector_to_itrf(rotation, itrf->velocity_mps, itrf->velocity_mps);
}

void fsw_state_to_teme(const fsw_earth_rotation *rotation, const fsw_state *itrf, fsw_state *teme) {
    fsw_vector_to_teme(rotation, itrf->position_m, teme->position_m);
    fsw_vector_to_teme(rotation, itrf->velocity_mps, teme->velocity_mps);
    add_spin_velocity(FSW_EARTH_RATE_RADPS, teme);
}

fsw_geodetic fsw_geodetic_from_itrf(const double position_m[3]) {
    const double z_m = position_m[2];
    const double axial_m = fsw_sqrt(position_m[0] * position_m[0] + position_m[1] * position_m[1]);
    /* Two rounds of Bowring's method, on the direction (across, up) of the ellipsoid's normal. */
    double across = axial_m * (POLAR_RATIO * POLAR_RATIO);
    double up = z_m;
    for (int round = 0; round < 2; round++) {
        up *= POLAR_RATIO;
        const double square = across * across + up * up;
        const double scale =
            FSW_WGS84_RADIUS_M * ECCENTRICITY_SQUARED / (square * fsw_sqrt(square));
        across = axial_m - scale * across * across * across;
        up = z_m + scale * (1.0 / POLAR_RATIO) * up * up * up;
    }
    const double surface =
        FSW_WGS84_RADIUS_M * fsw_sqrt(across * across + (POLAR_RATIO * POLAR_RATIO) * up * up);
    return (fsw_geodetic){.latitude_rad = fsw_atan2(up, across),
                          .longitude_rad = fsw_atan2(position_m[1], position_m[0]),
                          .height_m = (axial_m * across + z_m * up - surface) /
                                      fsw_sqrt(across * across + up * up)};
}

void fsw_geodetic_to_itrf(const fsw_geodetic *geodetic, double position_m[3]) {
    double sine;
    double cosine;
    fsw_sincos(geodetic->latitude_rad, &sine, &cosine);
    const double normal_m = FSW_WGS84_RADIUS_M / fsw_sqrt(1.0 - ECCENTRICITY_SQUARED * sine * sine);
    const double axial_m = (normal_m + geodetic->height_m) * cosine;
    position_m[2] = (normal_m * (POLAR_RATIO * POLAR_RATIO) + geodetic->height_m) * sine;
    fsw_sincos(geodetic->longitude_rad, &sine, &cosine);
    position_m[0] = axial_m * cosine;
    position_m[1] = axial_m * sine;
}

void fsw_rtn_axes(const fsw_state *state, double axes[3][3]) {
    (void)fsw_unit(state->position_m, axes[0]);
    fsw_cross(axes[0], state->velocity_mps, axes[2]);
    (void)fsw_unit(axes[2], axes[2]);
    fsw_cross(axes[2], axes[0], axes[1]);
}
