/* The flight computer's oscillator, which makes its ticks and runs its timer. */
#ifndef SIM_CRYSTAL_H
#define SIM_CRYSTAL_H

#include "host/sim/random.h"

/* A positive rate is fast. All zeros ticks on every GPS second, and has no timer. */
typedef struct {
    double phase_s; /* of the first tick, after the start */
    double drift_ppm;
    double swing_ppm; /* the largest departure from the mean over an orbit */
    double walk_ppm;  /* the sigma of the rate's change in a day */
    double orbit_s;
    bool has_timer;
} sim_crystal_config;

/* Zero it, set `config`, seed `random`, and start it. */
typedef struct {
    sim_crystal_config config;
    sim_random random;
    double late_s;   /* the next tick's real time, less its number */
    double excess_s; /* by how much a tick now lasts more than a second */
    double walk_ppm;
    double orbit_phase_rad;
    uint32_t timer_us; /* at the next tick */
} sim_crystal;

void sim_crystal_start(sim_crystal *crystal);

/* Moves on from tick number `tick`. */
void sim_crystal_advance(sim_crystal *crystal, int64_t tick);

/* What the timer read this many real seconds before the next tick. */
uint32_t sim_crystal_timer_us(const sim_crystal *crystal, double before_s);

#endif
