/* Drives the mean elements and the formation service with sound, then absurd, numbers. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "navigation/formation.h"
#include "orbit/mean_elements.h"

#define START_NS INT64_C(1400000000000000000)
#define CHECK(condition)                                                                           \
    if (!(condition)) {                                                                            \
        fprintf(stderr, "line %d: %s\n", __LINE__, #condition);                                    \
        exit(1);                                                                                   \
    }

static double uniform(void) {
    static uint64_t state = 1;
    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (double)(state >> 11U) * 0x1p-53;
}

static double spoiled(double value, double chance) {
    static const double ABSURD[] = {0.0, -1.0, 1e-300, 1e30, -1e300, INFINITY, NAN, 1e6};
    return uniform() < chance ? ABSURD[(int)(8 * uniform())] : value;
}

static void convert_anything(void) {
    const fsw_earth_rotation rotation = {.sine = 0.6, .cosine = 0.8};
    for (int run = 0; run < 4000; run++) {
        const fsw_mean_config config = {(int32_t)(2.1 * uniform()), (int32_t)(33 * uniform())};
        const fsw_ustinov elements = {spoiled(6.3e6 / (1 - 0.9 * uniform()), 0.05),
                                      spoiled(0.8 * uniform() * uniform(), 0.05),
                                      0.0,
                                      spoiled(3.14 * uniform(), 0.1),
                                      spoiled(6 * uniform(), 0.05),
                                      spoiled(6 * uniform(), 0.05)};
        fsw_state state;
        fsw_ustinov mean;
        fsw_ustinov_to_state(&elements, &state);
        state.velocity_mps[run % 3] = spoiled(state.velocity_mps[run % 3], 0.1);
        const fsw_status status = fsw_mean_from_state(&config, &rotation, &state, &mean);
        CHECK(isfinite(mean.a_m + mean.h + mean.l + mean.inclination_rad + mean.raan_rad +
                       mean.lambda_rad));
        CHECK(status < FSW_OK ? mean.a_m == 0.0 : mean.a_m > 6e6);
        if (run % 8 == 0) {
            fsw_mean_to_state(&config, &rotation, &elements, &state);
            CHECK(isfinite(state.position_m[0] + state.velocity_mps[0]));
        }
    }
}

static fsw_elements_report report_at(fsw_time_ns time, double ahead_rad, double chance) {
    const double lambda_rad = fmod(1.04e-12 * (double)(time - START_NS), 6.283185307179586);
    return (fsw_elements_report){.time = uniform() < 0.3 * chance ? INT64_MIN : time,
                                 .mean = {spoiled(7.16e6 + 3 * uniform(), chance),
                                          spoiled(1e-3, chance), spoiled(ahead_rad, chance),
                                          spoiled(1.7, chance), spoiled(1.0, chance),
                                          spoiled(lambda_rad + ahead_rad, chance)},
                                 .sigma_m = (float)fmin(spoiled(5.0, chance), 1e30)};
}

/* Returns the delta-v. */
static double fly(int32_t controller, double chance) {
    fsw_formation formation = {0};
    fsw_formation_config config = fsw_formation_defaults();
    config.controller = controller;
    fsw_time_ns time = START_NS;
    for (int tick = 0; tick < 200000; tick++) {
        time += FSW_NS_PER_S * (uniform() < 1e-3 * chance ? -5000 : 1);
        if (tick % 120 == 0) {
            const fsw_elements_report own = report_at(time, 2e-5, chance);
            const fsw_elements_report chief = report_at(time, 0.0, chance);
            fsw_formation_take_own(&formation, &own);
            fsw_formation_take_chief(&formation, &chief, time);
        }
        float thrust_mps2[3];
        fsw_formation_step(&formation, &config, time, 5.0F, thrust_mps2);
        for (int axis = 0; axis < 3; axis++) {
            CHECK(fabsf(thrust_mps2[axis]) <= config.thrust_mps2);
            CHECK(formation.state == FSW_FORMATION_ACTIVE || thrust_mps2[axis] == 0.0F);
        }
        CHECK(isfinite(formation.relative_m[FSW_RELATIVE_LAMBDA] + formation.decay_mps));
    }
    return formation.delta_v_mps[1];
}

int main(void) {
    convert_anything();
    for (int32_t controller = 1; controller <= 2; controller++) {
        CHECK(fly(controller, 0.0) > 0.0);
        fly(controller, 0.01);
        fly(controller, 0.2);
    }
    return 0;
}
