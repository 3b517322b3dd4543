/* A cold start divided in two ways, then the navigator on absurd samples, times and burns. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "magnetics/navigator.h"
#include "numerics/vector.h"

#define START_NS INT64_C(1400000000000000000)
enum { SLOTS = 260 };

static const double TRUTH[FSW_MAG_ELEMENTS] = {0.01, -0.02, 1.0, 2.0, 1.1, 1.05e-3, 0.0};
static fsw_mag_store store;
static fsw_mag_cold_start job;

static void require(bool condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static fsw_estimate truth_at(double seconds, const fsw_earth_orientation *orientation,
                             float field_nT[3]) {
    fsw_mag_path path;
    fsw_mag_point point;
    fsw_igrf model;
    fsw_estimate truth = {.time = fsw_time_plus(START_NS, seconds), .sigma_m = 10.0F};
    fsw_mag_path_set(&path, TRUTH);
    fsw_mag_path_point(&path, seconds, &point);
    fsw_igrf_at(truth.time, &model);
    fsw_igrf_field(&model, FSW_IGRF_DEGREE, point.position_m, field_nT);
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(orientation, truth.time);
    fsw_mag_path_state(&path, seconds, &truth.teme);
    fsw_state_to_teme(&rotation, &truth.teme, &truth.teme);
    return truth;
}

static fsw_estimate cold_start(fsw_mag_navigator *navigator, const fsw_estimate *truth,
                               const fsw_earth_orientation *orientation, uint32_t units) {
    fsw_estimate found;
    fsw_mag_navigator_init(navigator, NULL);
    fsw_mag_navigator_update(navigator, truth->time, orientation, NULL);
    require(fsw_mag_navigator_wants_job(navigator, &store, truth->time), "it wants a job");
    fsw_mag_navigator_hint(navigator, 7125e3);
    fsw_mag_navigator_start_job(navigator, &job, &store, START_NS);
    while (!fsw_mag_navigator_advance_job(navigator, &job, &store, units)) {
    }
    require(fsw_mag_navigator_estimate(navigator, truth->time, orientation, &found), "an orbit");
    require(fsw_distance(found.teme.position_m, truth->teme.position_m) < 5e3, "the true orbit");
    return found;
}

static float absurd(uint32_t *random) {
    static const float VALUES[] = {0.0F, NAN, INFINITY, -3e38F, 1e-40F, 6e5F, -4e4F, 30.0F};
    *random = *random * 1664525U + 1013904223U;
    return VALUES[*random >> 29U];
}

static void abuse(fsw_mag_navigator *navigator, const fsw_earth_orientation *orientation) {
    uint32_t random = 1;
    for (int step = 0; step < 6000; step++) {
        float field_nT[3];
        const double seconds = step % 997 == 0 ? 3e7 : 25.0 * step;
        const fsw_estimate truth = truth_at(seconds, orientation, field_nT);
        const float nonsense[3] = {absurd(&random), absurd(&random), absurd(&random)};
        fsw_mag_navigator_sample(navigator, truth.time, step / 300 % 2 ? nonsense : field_nT);
        if (step % 211 == 0) {
            fsw_mag_navigator_burn(navigator, nonsense);
        }
        fsw_mag_navigator_update(navigator, truth.time, orientation, step % 5 ? NULL : &truth);
        fsw_estimate own;
        if (fsw_mag_navigator_estimate(navigator, truth.time, orientation, &own)) {
            require(fsw_vector_is_finite(own.teme.position_m) && isfinite(own.sigma_m), "finite");
        }
    }
}

int main(void) {
    const fsw_earth_orientation orientation = fsw_nominal_orientation(START_NS);
    fsw_estimate truth;
    for (uint32_t slot = 0; slot < SLOTS; slot++) {
        float field_nT[3];
        truth = truth_at(slot * FSW_MAG_SLOT_S, &orientation, field_nT);
        fsw_mag_store_add(&store, slot, field_nT, true);
    }
    fsw_mag_navigator navigator;
    const fsw_estimate whole = cold_start(&navigator, &truth, &orientation, 100000000);
    const fsw_estimate divided = cold_start(&navigator, &truth, &orientation, 777);
    require(fsw_distance(whole.teme.position_m, divided.teme.position_m) == 0.0, "the same bits");
    abuse(&navigator, &orientation);
    return 0;
}
