#include "services/sky.h"

#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

#define SUN_RADIUS_M 6.957e8
#define ABERRATION_RAD (20.4898 * FSW_RAD_PER_ARCSEC) /* at one astronomical unit */
#define OBLIQUITY_RAD (84381.448 * FSW_RAD_PER_ARCSEC)
#define OBLIQUITY_RATE_RAD (-46.815 * FSW_RAD_PER_ARCSEC)
#define SINE_OF_OBLIQUITY 0.39778

/* Rates in this file are per Julian century from J2000. */
typedef struct {
    float phase_rad;
    float rate_rad;
} argument;

static double centuries_at(fsw_time_ns time) {
    return (fsw_seconds_between(FSW_J2000_NS, time) + FSW_TT_MINUS_GPS_S) *
           (1.0 / (86400.0 * 36525));
}

static float cosine_of(argument angle, double centuries, float *sine) {
    float cosine;
    fsw_sincosf((float)fsw_wrap_pi((double)angle.phase_rad + (double)angle.rate_rad * centuries),
                sine, &cosine);
    return cosine;
}

/* The true pole's x and y in the mean frame of date. TEME differs from that frame by no more. */
static void nutation(double centuries, double pole_rad[2]) {
    static const struct {
        argument angle;
        float longitude_arcsec;
        float obliquity_arcsec;
    } TERMS[] = {
        {{2.182439F, -33.757045F}, -17.1996F, 9.2025F}, /* the Moon's node */
        {{3.506941F, 1256.66393F}, -1.3187F, 0.5736F},  /* twice the Sun's longitude */
        {{1.337499F, 16799.4182F}, -0.2274F, 0.0977F},  /* twice the Moon's longitude */
        {{4.364877F, -67.51409F}, 0.2062F, -0.0895F},   /* twice the node */
        {{6.240036F, 628.301956F}, 0.1426F, 0.0054F},   /* the Sun's anomaly */
        {{2.355548F, 8328.69142F}, 0.0712F, -0.0007F},  /* the Moon's anomaly */
    };
    float longitude_arcsec = 0.0F;
    float obliquity_arcsec = 0.0F;
    for (uint32_t k = 0; k < sizeof TERMS / sizeof TERMS[0]; k++) {
        float sine;
        obliquity_arcsec += TERMS[k].obliquity_arcsec * cosine_of(TERMS[k].angle, centuries, &sine);
        longitude_arcsec += TERMS[k].longitude_arcsec * sine;
    }
    pole_rad[0] = (double)longitude_arcsec * (SINE_OF_OBLIQUITY * FSW_RAD_PER_ARCSEC);
    pole_rad[1] = (double)obliquity_arcsec * FSW_RAD_PER_ARCSEC;
}

/* Turns the axes, in which `rows` gives its result, about one of them. */
static void turn_axes(int32_t axis, double angle_rad, double rows[3][3]) {
    double *first = rows[(axis + 1) % 3];
    double *second = rows[(axis + 2) % 3];
    double sine;
    double cosine;
    fsw_sincos(angle_rad, &sine, &cosine);
    for (int32_t k = 0; k < 3; k++) {
        const double turned = cosine * first[k] + sine * second[k];
        second[k] = cosine * second[k] - sine * first[k];
        first[k] = turned;
    }
}

void fsw_teme_to_eme2000(fsw_time_ns time, double rotation[3][3]) {
    const double t = centuries_at(time);
    const double scale = t * FSW_RAD_PER_ARCSEC;
    double pole_rad[2];
    nutation(t, pole_rad);
    for (int32_t k = 0; k < 9; k++) {
        rotation[k / 3][k % 3] = k % 4 == 0 ? 1.0 : 0.0;
    }
    turn_axes(0, pole_rad[1], rotation);
    turn_axes(1, -pole_rad[0], rotation);
    turn_axes(2, (2306.2181 + 1.09468 * t) * scale, rotation);
    turn_axes(1, (-2004.3109 + 0.42665 * t) * scale, rotation);
    turn_axes(2, (2306.2181 + 0.30188 * t) * scale, rotation);
}

/* The Sun's longitude from the mean equinox of date: the largest terms of VSOP87D (Bretagnon and
 * Francou, 1988). Its latitude stays under an arcsecond. */
static double sun_longitude_rad(double centuries) {
    static const struct {
        float amplitude_urad;
        argument angle;
    } TERMS[] = {
        {33416.56F, {4.6692568F, 628.307585F}},
        {348.94F, {4.6261F, 1256.61517F}},
        {34.97F, {2.7441F, 575.33849F}},
        {34.18F, {2.8289F, 0.35231F}},
        {31.36F, {3.6277F, 7771.37715F}},
        {26.76F, {4.4181F, 786.04194F}},
        {23.43F, {6.1352F, 393.02097F}},
        {13.24F, {0.7425F, 1150.67698F}},
        {12.73F, {2.0371F, 52.9691F}},
        {11.99F, {1.1096F, 157.73435F}},
        {9.90F, {5.233F, 588.4927F}},
        {9.02F, {2.045F, 2.6298F}},
        {8.57F, {3.508F, 39.8149F}},
        {7.80F, {1.179F, 522.3694F}},
        {7.53F, {2.533F, 550.7553F}},
        {5.05F, {4.583F, 1884.9228F}},
        {4.92F, {4.205F, 77.5523F}},
        {3.57F, {2.920F, 0.0067F}},
        {3.17F, {5.849F, 1179.0629F}},
        {2.84F, {1.899F, 79.6298F}},
        {2.71F, {0.315F, 1097.7079F}},
        {2.43F, {0.345F, 548.6778F}},
        {2.06F, {4.806F, 254.4314F}},
        {2.05F, {1.869F, 557.3143F}},
        {2.02F, {2.458F, 606.9777F}},
        {1.56F, {0.833F, 21.3299F}},
    };
    float sine;
    float sum_urad = (float)centuries * 206.059F *
                     cosine_of((argument){2.678235F, 628.307585F}, centuries, &sine);
    for (uint32_t k = 0; k < sizeof TERMS / sizeof TERMS[0]; k++) {
        sum_urad += TERMS[k].amplitude_urad * cosine_of(TERMS[k].angle, centuries, &sine);
    }
    return (1.75347046 + FSW_PI) + centuries * (628.331966747 + 5.2919e-6 * centuries) +
           1e-6 * (double)sum_urad;
}

double fsw_sun_direction(fsw_time_ns time, const double teme_m[3], double direction[3]) {
    const double t = centuries_at(time);
    float unused;
    const double distance_au =
        (double)(1.00014F + 0.016707F * cosine_of((argument){3.09846F, 628.307585F}, t, &unused));
    double sine;
    double sun[3];
    double pole_rad[2];
    fsw_sincos(sun_longitude_rad(t) - ABERRATION_RAD / distance_au, &sine, &sun[0]);
    fsw_sincos(OBLIQUITY_RAD + OBLIQUITY_RATE_RAD * t, &sun[2], &sun[1]);
    sun[1] *= sine;
    sun[2] *= sine;
    nutation(t, pole_rad);
    const double true_sun[3] = {sun[0] - pole_rad[0] * sun[2], sun[1] - pole_rad[1] * sun[2],
                                sun[2] + pole_rad[0] * sun[0] + pole_rad[1] * sun[1]};
    fsw_scale(distance_au * FSW_ASTRONOMICAL_UNIT_M, true_sun, direction);
    fsw_add_scaled(direction, -1.0, teme_m, direction);
    return fsw_unit(direction, direction);
}

float fsw_sunlit_fraction(const double position_m[3], const double sun_direction[3],
                          double sun_distance_m) {
    const double radius_m = fsw_norm(position_m);
    const double above_limb_rad = fsw_acos(-fsw_dot(position_m, sun_direction) / radius_m) -
                                  fsw_asin(FSW_WGS84_RADIUS_M / radius_m);
    /* The limb is so much wider than the Sun that it cuts the disc as a straight line. */
    const double cut = fsw_clamp(above_limb_rad * sun_distance_m * (1.0 / SUN_RADIUS_M), -1.0, 1.0);
    return (float)fsw_clamp(0.5 + (fsw_asin(cut) + cut * fsw_sqrt(1.0 - cut * cut)) / FSW_PI, 0.0,
                            1.0);
}
