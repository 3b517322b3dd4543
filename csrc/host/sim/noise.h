/* Seeded noise that is a function of its argument and keeps no state. So two receivers, or two
 * spacecraft, that look at one satellite find the same errors, whenever they are switched on. */
#ifndef SIM_NOISE_H
#define SIM_NOISE_H

#include <stdint.h>

/* The key of a further, independent noise. */
uint64_t sim_noise_key(uint64_t key, int64_t index);

/* Uniform in [0, 1). */
double sim_noise_uniform(uint64_t key, int64_t index);

/* Nearly normal, with zero mean and unit variance. */
double sim_noise_normal(uint64_t key, int64_t index);

/* A smooth curve through such values at the whole numbers. Its rms is 0.86. */
double sim_noise_curve(uint64_t key, double place);

#endif
