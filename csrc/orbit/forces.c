#include "orbit/forces.h"

#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/gravity.h"

#define COS_OBLIQUITY 0.91748F
#define SIN_OBLIQUITY 0.39778F
/* The density's swing from its mean to the afternoon: none at 130 km, and growing with height. */
#define EVEN_AIR_RADIUS_M 6.5e6F
#define DAYLIGHT_SWING_PM 1.5e-6F
#define LARGEST_DAYLIGHT_SWING 0.55F

float fsw_air_density_kgpm3(const double position_m[3]) {
    /* The natural logarithm of CIRA-72's density, as tabulated by Wertz (1978). */
    static const struct {
        float height_km;
        float log_density;
    } PROFILE[] = {{100, -14.45F}, {120, -17.53F}, {150, -20.00F}, {200, -22.00F}, {250, -23.35F},
                   {300, -24.45F}, {400, -26.32F}, {500, -27.99F}, {600, -29.56F}, {700, -30.95F},
                   {800, -32.08F}, {900, -32.88F}, {1000, -33.43F}};
    const uint32_t last = sizeof PROFILE / sizeof PROFILE[0] - 1U;
    const float radius_km = (float)fsw_norm(position_m) * 1e-3F;
    const float sine_latitude = (float)position_m[2] * 1e-3F / radius_km;
    const float above_km = radius_km - 6378.137F + 21.385F * sine_latitude * sine_latitude;
    const float height_km = above_km > PROFILE[0].height_km ? above_km : PROFILE[0].height_km;
    uint32_t upper = 1;
    while (upper < last && PROFILE[upper].height_km < height_km) {
        upper++;
    }
    const float slope = (PROFILE[upper].log_density - PROFILE[upper - 1U].log_density) /
                        (PROFILE[upper].height_km - PROFILE[upper - 1U].height_km);
    return (float)fsw_exp(
        (double)(PROFILE[upper].log_density + slope * (height_km - PROFILE[upper].height_km)));
}

void fsw_unit_drag(const fsw_state *state, double acceleration_mps2[3]) {
    const double *r = state->position_m;
    const double *v = state->velocity_mps;
    const double airspeed_mps[3] = {v[0] + FSW_EARTH_RATE_RADPS * r[1],
                                    v[1] - FSW_EARTH_RATE_RADPS * r[0], v[2]};
    fsw_scale(-0.5 * (double)fsw_air_density_kgpm3(r) * fsw_norm(airspeed_mps), airspeed_mps,
              acceleration_mps2);
}

/* Adds the tide of a body at an ecliptic longitude and latitude; `strength` is its mu / d^3. */
static void add_tide(float longitude_rad, float latitude_rad, float strength_ps2,
                     const double position_m[3], double acceleration_mps2[3]) {
    float sine;
    float cosine;
    fsw_sincosf(longitude_rad, &sine, &cosine);
    const float towards[3] = {cosine, COS_OBLIQUITY * sine - SIN_OBLIQUITY * latitude_rad,
                              SIN_OBLIQUITY * sine + COS_OBLIQUITY * latitude_rad};
    const float r[3] = {(float)position_m[0], (float)position_m[1], (float)position_m[2]};
    const float along_m = 3.0F * (towards[0] * r[0] + towards[1] * r[1] + towards[2] * r[2]);
    for (int axis = 0; axis < 3; axis++) {
        acceleration_mps2[axis] += (double)(strength_ps2 * (along_m * towards[axis] - r[axis]));
    }
}

static float angle_rad(double at_j2000_deg, double rate_deg_per_day, double days) {
    return (float)fsw_wrap_two_pi((at_j2000_deg + rate_deg_per_day * days) * FSW_RAD_PER_DEG);
}

/* The air is densest two hours after noon. From night to day it grows about 1.7 times at 300 km and
 * 2.4 times at 400 km (Jacchia 1971, NRLMSISE-00), and no more above 500 km, where helium begins.
 */
float fsw_air_daylight_ratio(fsw_time_ns time, const double position_m[3]) {
    const double days = fsw_seconds_between(FSW_J2000_NS, time) * (1.0 / 86400);
    float sine;
    float cosine;
    fsw_sincosf(angle_rad(280.46, 0.9856474, days), &sine, &cosine);
    const float sun[3] = {cosine, COS_OBLIQUITY * sine, SIN_OBLIQUITY * sine};
    const float r[3] = {(float)position_m[0], (float)position_m[1], (float)position_m[2]};
    const float radius_m = fsw_sqrtf(r[0] * r[0] + r[1] * r[1] + r[2] * r[2]);
    const float towards_m = 0.866F * (sun[0] * r[0] + sun[1] * r[1]) +
                            0.5F * (sun[0] * r[1] - sun[1] * r[0]) + sun[2] * r[2];
    const float swing = (radius_m - EVEN_AIR_RADIUS_M) * DAYLIGHT_SWING_PM;
    return 1.0F +
           (swing < LARGEST_DAYLIGHT_SWING ? swing : LARGEST_DAYLIGHT_SWING) * towards_m / radius_m;
}

void fsw_tidal_acceleration(fsw_time_ns time, const double position_m[3],
                            double acceleration_mps2[3]) {
    const double days = fsw_seconds_between(FSW_J2000_NS, time) * (1.0 / 86400);
    float sine;
    float cosine;
    acceleration_mps2[0] = acceleration_mps2[1] = acceleration_mps2[2] = 0.0;

    /* Mean longitude plus the equation of the centre; the same anomaly gives the distance. */
    fsw_sincosf(angle_rad(357.53, 0.9856003, days), &sine, &cosine);
    add_tide(angle_rad(280.46, 0.9856474, days) + 0.0334F * sine, 0.0F,
             3.964e-14F * (1.0F + 0.050F * cosine), position_m, acceleration_mps2);

    fsw_sincosf(angle_rad(93.27, 13.229350, days), &sine, &cosine);
    const float moon_latitude_rad = 0.0895F * sine;
    fsw_sincosf(angle_rad(134.96, 13.064993, days), &sine, &cosine);
    add_tide(angle_rad(218.32, 13.176396, days) + 0.1098F * sine, moon_latitude_rad,
             8.63e-14F * (1.0F + 0.165F * cosine), position_m, acceleration_mps2);
}

void fsw_slow_acceleration(const fsw_force_model *model, fsw_time_ns time, const fsw_state *state,
                           double acceleration_mps2[3]) {
    acceleration_mps2[0] = acceleration_mps2[1] = acceleration_mps2[2] = 0.0;
    if (model->sun_and_moon) {
        fsw_tidal_acceleration(time, state->position_m, acceleration_mps2);
    }
    if (model->ballistic_m2pkg != 0.0F) {
        double drag[3];
        fsw_unit_drag(state, drag);
        fsw_add_scaled(acceleration_mps2, (double)model->ballistic_m2pkg, drag, acceleration_mps2);
    }
    const float *extra = model->extra_mps2;
    if (extra[0] != 0.0F || extra[1] != 0.0F || extra[2] != 0.0F) {
        double axes[3][3];
        fsw_rtn_axes(state, axes);
        for (int axis = 0; axis < 3; axis++) {
            fsw_add_scaled(acceleration_mps2, (double)extra[axis], axes[axis], acceleration_mps2);
        }
    }
}

void fsw_harmonic_acceleration(const fsw_force_model *model, fsw_time_ns time,
                               const double position_m[3], double acceleration_mps2[3]) {
    const int32_t degree = model->gravity_degree;
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&model->orientation, time);
    double itrf_m[3];
    fsw_vector_to_itrf(&rotation, position_m, itrf_m);
    fsw_harmonic_gravity(fsw_egm2008_terms,
                         degree < FSW_GRAVITY_TABLE_DEGREE ? degree : FSW_GRAVITY_TABLE_DEGREE,
                         itrf_m, acceleration_mps2);
    fsw_vector_to_teme(&rotation, acceleration_mps2, acceleration_mps2);
}
