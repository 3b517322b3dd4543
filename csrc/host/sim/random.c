#include "host/sim/random.h"

#include <math.h>

void sim_random_seed(sim_random *random, uint64_t seed, uint64_t stream) {
    /* Hashing twice starts each pair at an unrelated place in the generator's one long cycle. */
    *random = (sim_random){.state = seed};
    random->state = sim_random_bits(random) ^ stream;
    random->state = sim_random_bits(random);
}

uint64_t sim_random_bits(sim_random *random) {
    random->state += 0x9e3779b97f4a7c15U;
    uint64_t bits = random->state;
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
}

double sim_random_uniform(sim_random *random) {
    return (double)(sim_random_bits(random) >> 11U) * 0x1p-53;
}

/* Marsaglia's polar method, which turns each point within the unit circle into two values. The
 * points come first, so that the logarithms need not wait for each other. */
static void draw_pairs(sim_random *random, int32_t pairs, double *values) {
    const double *end = values + 2 * pairs;
    for (double *pair = values; pair < end;) {
        pair[0] = 2.0 * sim_random_uniform(random) - 1.0;
        pair[1] = 2.0 * sim_random_uniform(random) - 1.0;
        const double square = pair[0] * pair[0] + pair[1] * pair[1];
        pair += 2 * ((square < 1.0) & (square > 0.0));
    }
    for (double *pair = values; pair < end; pair += 2) {
        const double square = pair[0] * pair[0] + pair[1] * pair[1];
        const double scale = sqrt(-2.0 * log(square) / square);
        pair[0] *= scale;
        pair[1] *= scale;
    }
}

double sim_random_normal(sim_random *random) {
    if (random->has_spare) {
        random->has_spare = false;
        return random->spare_normal;
    }
    double pair[2];
    draw_pairs(random, 1, pair);
    random->spare_normal = pair[1];
    random->has_spare = true;
    return pair[0];
}

void sim_random_normals(sim_random *random, int32_t count, double *values) {
    if (count > 0 && random->has_spare) {
        *values++ = sim_random_normal(random);
        count--;
    }
    draw_pairs(random, count / 2, values);
    if (count % 2 != 0) {
        values[count - 1] = sim_random_normal(random);
    }
}

void sim_random_wander(sim_random *random, double elapsed, double process[3]) {
    const double memory = exp(-elapsed);
    const double novelty = sqrt(1.0 - memory * memory);
    for (int axis = 0; axis < 3; axis++) {
        process[axis] = memory * process[axis] + novelty * sim_random_normal(random);
    }
}
