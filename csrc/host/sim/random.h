/* A seeded generator (SplitMix64). Each simulated device owns a stream, so that a change to one
 * leaves the noise of the others as it was. */
#ifndef SIM_RANDOM_H
#define SIM_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
    double spare_normal;
    bool has_spare;
} sim_random;

void sim_random_seed(sim_random *random, uint64_t seed, uint64_t stream);
uint64_t sim_random_bits(sim_random *random);

/* Uniform in [0, 1). */
double sim_random_uniform(sim_random *random);

/* Zero mean and unit variance. */
double sim_random_normal(sim_random *random);

/* The next `count` values of sim_random_normal, sooner. */
void sim_random_normals(sim_random *random, int32_t count, double *values);

/* Moves three first-order Gauss-Markov processes of unit variance on by `elapsed`, counted in
 * time constants. An infinite `elapsed` draws them afresh. */
void sim_random_wander(sim_random *random, double elapsed, double process[3]);

#endif
