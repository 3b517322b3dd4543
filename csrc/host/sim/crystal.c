#include "host/sim/crystal.h"

#include <math.h>

#include "numerics/elementary.h"

enum { RATE_STEP_S = 10, US_PER_S = 1000000 };

void sim_crystal_start(sim_crystal *crystal) {
    crystal->late_s = crystal->config.phase_s;
    crystal->orbit_phase_rad = FSW_TWO_PI * sim_random_uniform(&crystal->random);
    crystal->timer_us = (uint32_t)sim_random_bits(&crystal->random);
}

/* A board warms in sunlight and cools faster in shadow, so the swing is no pure sine. Its peaks
 * are at plus and minus one. */
static double temperature(double angle_rad) {
    return (sin(angle_rad) + 0.25 * sin(2.0 * angle_rad)) / 1.1009;
}

void sim_crystal_advance(sim_crystal *crystal, int64_t tick) {
    const sim_crystal_config *config = &crystal->config;
    if (tick % RATE_STEP_S == 0 && config->orbit_s > 0.0) {
        const double angle_rad =
            crystal->orbit_phase_rad + FSW_TWO_PI * (double)tick / config->orbit_s;
        crystal->walk_ppm +=
            config->walk_ppm * sqrt(RATE_STEP_S / 86400.0) * sim_random_normal(&crystal->random);
        const double rate_ppm =
            config->drift_ppm + crystal->walk_ppm + config->swing_ppm * temperature(angle_rad);
        crystal->excess_s = 1.0 / (1.0 + 1e-6 * rate_ppm) - 1.0;
    }
    crystal->late_s += crystal->excess_s;
    crystal->timer_us += US_PER_S;
}

uint32_t sim_crystal_timer_us(const sim_crystal *crystal, double before_s) {
    return crystal->timer_us - (uint32_t)ceil(US_PER_S * before_s / (1.0 + crystal->excess_s));
}
