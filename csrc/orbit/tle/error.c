/* The constants come from real orbits and catalogue element sets: see bench/tle_forecasts.py. */
#include "orbit/tle/error.h"

#include "numerics/elementary.h"
#include "orbit/earth.h"

#define DAY_S 86400.0
/* Air density departs from its recent mean by about this share in the days that follow. */
#define DRAG_CHANGE 0.5
/* Sunlight and resonance, which remain where there is no air. */
#define OTHER_FORCES_MPS2 (30.0 / (DAY_S * DAY_S))
#define CATALOGUE_FLOOR_M 1300.0F
#define CATALOGUE_DRIFT_MPS (700.0 / DAY_S)
/* A catalogue's B* also takes up other errors, and is loose where drag is weak. */
#define CATALOGUE_BSTAR_SIGMA 5e-5
#define LARGEST_TERM 1e9

float fsw_tle_sigma_m(const fsw_tle_error *error, fsw_time_ns time) {
    const float age_s = (float)fsw_seconds_between(error->centre, time);
    const float drag_mps = error->drag_mps2 * age_s;
    const float growth_m = fsw_absf(age_s) * fsw_hypotf(error->drift_mps, drag_mps);
    /* No two points of a near-Earth orbit are much further apart. */
    const float largest_m = 3e7F;
    return growth_m < largest_m ? fsw_hypotf(error->floor_m, growth_m) : largest_m;
}

static float root(double variance) {
    return (float)fsw_clamp(fsw_sqrt(variance), 0.0, LARGEST_TERM);
}

static float drag_error_mps2(const fsw_sgp4 *model, double bstar_variance) {
    const double gain_mps2 = fsw_sgp4_drag_gain_mps2(model);
    const double change = DRAG_CHANGE * model->tle.bstar;
    return root(gain_mps2 * gain_mps2 * (bstar_variance + change * change) +
                OTHER_FORCES_MPS2 * OTHER_FORCES_MPS2);
}

fsw_tle_error fsw_catalogue_tle_error(const fsw_sgp4 *model) {
    const float drag_mps2 = drag_error_mps2(model, CATALOGUE_BSTAR_SIGMA * CATALOGUE_BSTAR_SIGMA);
    return (fsw_tle_error){.centre = model->tle.epoch,
                           .floor_m = CATALOGUE_FLOOR_M,
                           .drift_mps = (float)CATALOGUE_DRIFT_MPS + (float)DAY_S * drag_mps2,
                           .drag_mps2 = drag_mps2};
}

static double variance_of(const fsw_tle_solver *solver, int32_t unknown, double bstar_weight) {
    double weights[FSW_TLE_UNKNOWNS] = {[FSW_TLE_BSTAR] = bstar_weight};
    weights[unknown] = 1.0;
    return fsw_tle_solver_variance(solver, weights);
}

fsw_tle_error fsw_fitted_tle_error(const fsw_sgp4 *model, const fsw_tle_solver *solver,
                                   double arc_s, double periodic_m) {
    /* The errors of rate and drag are independent in the middle of the arc. On a long arc the
     * change of drag matters more, and that counts from near its end. */
    const double lead_s = fsw_clamp(0.5 * arc_s, 0.0, DAY_S);
    const double radius_m = FSW_EARTH_RADIUS_M * model->a;
    const double rate_by_bstar = -2.0 * lead_s * fsw_sgp4_drag_gain_mps2(model) / radius_m;
    double shape_variance = 0.0;
    for (int32_t unknown = FSW_TLE_E_SINE; unknown <= FSW_TLE_LONGITUDE; unknown++) {
        shape_variance += variance_of(solver, unknown, 0.0);
    }
    return (fsw_tle_error){
        .centre = fsw_time_plus(solver->epoch, -lead_s),
        .floor_m = root(periodic_m * periodic_m + radius_m * radius_m * shape_variance),
        .drift_mps = root(radius_m * radius_m * variance_of(solver, FSW_TLE_MOTION, rate_by_bstar)),
        .drag_mps2 = drag_error_mps2(model, variance_of(solver, FSW_TLE_BSTAR, 0.0))};
}
