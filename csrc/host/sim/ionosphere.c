/* A Chapman layer under a plasmasphere, summed along the ray. No mapping function describes it. */
#include "host/sim/ionosphere.h"

#include "host/sim/noise.h"
#include "host/sim/vector_internal.h"

#define MEAN_RADIUS_M 6371e3
#define DELAY_M3 (40.3 / (1575.42e6 * 1575.42e6))
#define DAY_PEAK_PER_M3 1.3e12
#define PLASMASPHERE_PER_M3 1.2e10
#define PLASMASPHERE_HEIGHT_M 3000e3
#define RAY_M 9000e3

enum { RAY_STEPS = 14 };

static double bump(double value, double centre, double width) {
    const double offset = (value - centre) / width;
    return 1.0 / (1.0 + offset * offset * (1.0 + offset * offset));
}

/* The cosine of the angle from the point below the Sun, once that is moved east. */
static double after_noon(const double sun[3], const double up[3], double cosine, double sine) {
    return up[0] * (cosine * sun[0] - sine * sun[1]) + up[1] * (sine * sun[0] + cosine * sun[1]) +
           up[2] * sun[2];
}

/* Travelling structure from 30 to 2000 km in size, as a sum of curves along three directions. */
static double structure(uint64_t key, const double point_m[3], double time_s) {
    static const double across[3][3] = {{0.8, 0.6, 0.0}, {-0.48, 0.64, 0.6}, {0.36, -0.48, 0.8}};
    static const double sizes_m[3] = {1000e3, 170e3, 30e3};
    static const double shares[3] = {0.8, 0.5, 0.25};
    double sum = 0.0;
    for (int k = 0; k < 3; k++) {
        const double place = (dot(across[k], point_m) + 100.0 * time_s) / sizes_m[k];
        sum += shares[k] * sim_noise_curve(key + (uint64_t)k, place);
    }
    return sum;
}

sim_ionosphere_path sim_ionosphere_along(const sim_ionosphere *ionosphere, const double sun[3],
                                         const double position_m[3], const double towards[3],
                                         double time_s) {
    static const double magnetic_pole[3] = {0.048, -0.153, 0.987};
    double smooth_per_m2 = 0.0;
    double rough_per_m2 = 0.0;
    double rough_moment = 0.0;
    for (int step = 0; step < RAY_STEPS; step++) {
        /* The steps lengthen with the distance, as the electrons thin out. */
        const double part = (step + 0.5) / RAY_STEPS;
        const double distance_m = RAY_M * part * part;
        const double length_m = 2.0 * RAY_M * part / RAY_STEPS;
        double up[3] = {position_m[0], position_m[1], position_m[2]};
        add_scaled(up, distance_m, towards);
        const double radius_m = norm(up);
        scale(1.0 / radius_m, up, up);
        const double height_m = radius_m - MEAN_RADIUS_M;
        const double magnetic = fabs(dot(up, magnetic_pole)); /* the sine of its latitude */
        const double lit = 0.5 + 0.5 * after_noon(sun, up, 0.82, 0.57);   /* most at 14:20 */
        const double dusk = 0.5 + 0.5 * after_noon(sun, up, -0.77, 0.64); /* at 21:20 */
        const double crests = bump(magnetic, 0.26, 0.14);
        const double peak_per_m3 =
            DAY_PEAK_PER_M3 * (0.15 + 0.85 * lit * lit) * (1.0 - 0.6 * magnetic + 0.8 * crests);
        const double peak_m = 300e3 + 100e3 * bump(magnetic, 0.0, 0.35);
        const double above = (height_m - peak_m) / (55e3 + 25e3 * lit);
        const double layer_per_m2 =
            length_m * peak_per_m3 * exp(0.5 * (1.0 - above - exp(fmin(-above, 10.0))));
        const double thinning = 1.0 + fmax(height_m, 0.0) / PLASMASPHERE_HEIGHT_M;
        smooth_per_m2 += layer_per_m2 + length_m * PLASMASPHERE_PER_M3 *
                                            (1.0 - magnetic * magnetic) / (thinning * thinning);
        /* Bubbles over the equator after dusk, patches near the poles, and waves everywhere. */
        const double depth = 0.03 + 0.4 * bump(dusk, 1.0, 0.12) * bump(magnetic, 0.1, 0.25) +
                             0.3 * bump(magnetic, 0.96, 0.06);
        rough_per_m2 += depth * layer_per_m2;
        rough_moment += depth * layer_per_m2 * distance_m;
    }
    double centre_m[3] = {position_m[0], position_m[1], position_m[2]};
    add_scaled(centre_m, rough_moment / (rough_per_m2 + 1.0), towards);
    const double day_to_day = exp(0.2 * sim_noise_curve(ionosphere->key + 3U, time_s / 40000.0));
    const double to_delay_m3 = DELAY_M3 * ionosphere->density_scale * day_to_day;
    const double rough_m = to_delay_m3 * ionosphere->irregularities * rough_per_m2;
    const double smooth_m = to_delay_m3 * smooth_per_m2;
    const double change_m = rough_m * structure(ionosphere->key, centre_m, time_s);
    /* A bubble can empty the path, but no more. */
    return (sim_ionosphere_path){smooth_m * (1.0 + tanh(change_m / (smooth_m + 1e-9))), rough_m};
}
