#include "navigation/ladder/ladder.h"

/* Empirical: a challenger must be 15 % better, so that two close sigmas do not take turns. */
#define INCUMBENT_FACTOR 0.85F

fsw_source fsw_ladder_choose(const fsw_ladder_sigmas *sigmas, fsw_source present) {
    fsw_source best = FSW_SOURCE_NONE;
    float best_m = 0.0F;
    for (int32_t i = 0; i < FSW_SOURCE_COUNT; i++) {
        const float sigma_m =
            sigmas->of_source_m[i] * ((fsw_source)i == present ? INCUMBENT_FACTOR : 1.0F);
        if (sigma_m > 0.0F && (best == FSW_SOURCE_NONE || sigma_m < best_m)) {
            best = (fsw_source)i;
            best_m = sigma_m;
        }
    }
    return best;
}

void fsw_solution_from_estimate(const fsw_estimate *estimate,
                                const fsw_earth_orientation *orientation, fsw_source source,
                                fsw_solution *solution) {
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(orientation, estimate->time);
    solution->time = estimate->time;
    fsw_state_to_itrf(&rotation, &estimate->teme, &solution->itrf);
    solution->geodetic = fsw_geodetic_from_itrf(solution->itrf.position_m);
    solution->sigma_m = estimate->sigma_m;
    solution->source = (uint8_t)source;
}
