#include "host/sim/noise.h"

#include <math.h>

#include "host/sim/random.h"

uint64_t sim_noise_key(uint64_t key, int64_t index) {
    sim_random random = {.state = key ^ (uint64_t)index * 0xd1342543de82ef95U};
    return sim_random_bits(&random);
}

double sim_noise_uniform(uint64_t key, int64_t index) {
    return (double)(sim_noise_key(key, index) >> 11U) * 0x1p-53;
}

/* The sum of four uniform parts of one hash. */
double sim_noise_normal(uint64_t key, int64_t index) {
    const uint64_t bits = sim_noise_key(key, index);
    const uint64_t sum =
        (bits & 0xFFFFU) + (bits >> 16U & 0xFFFFU) + (bits >> 32U & 0xFFFFU) + (bits >> 48U);
    return ((double)sum * 0x1p-16 - 2.0) * sqrt(3.0);
}

double sim_noise_curve(uint64_t key, double place) {
    const double whole = floor(place);
    const double part = place - whole;
    const double weight = part * part * (3.0 - 2.0 * part);
    return (1.0 - weight) * sim_noise_normal(key, (int64_t)whole) +
           weight * sim_noise_normal(key, (int64_t)whole + 1);
}
