#include "magnetics/tracker/thermal.h"

#define COLDEST_K 173.0F
#define HOTTEST_K 398.0F
#define LARGEST_STEP_K 2.0F /* between two readings: more is taken for a fault on the bus */
#define RECENT_S 300.0F     /* serves lags from none to about twice this */

void fsw_mag_thermal_note(fsw_mag_thermal *thermal, float temperature_K) {
    if (!(temperature_K > COLDEST_K && temperature_K < HOTTEST_K)) {
        return;
    }
    if (thermal->reference_K == 0.0F) {
        thermal->reference_K = temperature_K;
    }
    if (!thermal->is_current) {
        thermal->warming_K = thermal->recent_K = temperature_K - thermal->reference_K;
        thermal->is_current = true;
    }
    const float step_K = temperature_K - thermal->reference_K - thermal->warming_K;
    const float rise_K = step_K < LARGEST_STEP_K ? step_K : LARGEST_STEP_K;
    thermal->warming_K += rise_K > -LARGEST_STEP_K ? rise_K : -LARGEST_STEP_K;
}

void fsw_mag_thermal_age(fsw_mag_thermal *thermal, float seconds) {
    thermal->recent_K += seconds / (RECENT_S + seconds) * (thermal->warming_K - thermal->recent_K);
}

void fsw_mag_thermal_correct(const fsw_mag_thermal *thermal, const float raw_nT[3],
                             float steady_nT[3]) {
    const float *terms = thermal->terms;
    const float warming_K = thermal->warming_K;
    const float common = (terms[FSW_MAG_SLOPE] + terms[FSW_MAG_CURVATURE] * warming_K) * warming_K +
                         terms[FSW_MAG_LAG] * (warming_K - thermal->recent_K);
    for (int axis = 0; axis < 3; axis++) {
        const float gain = axis < 2 ? common + terms[FSW_MAG_SLOPE + 1 + axis] * warming_K : common;
        steady_nT[axis] =
            raw_nT[axis] - gain * raw_nT[axis] - terms[FSW_MAG_OFFSET + axis] * warming_K;
    }
}

/* Each term acts as a bias would, so the bias's derivatives give them all. */
void fsw_mag_thermal_add_partials(const fsw_mag_thermal *thermal, const float raw_nT[3],
                                  const fsw_mag_reading *reading,
                                  float sums[FSW_MAG_THERMAL_TERMS]) {
    const float warming_K = thermal->warming_K;
    float by_gain = 0.0F;
    for (int axis = 0; axis < 3; axis++) {
        const float by_bias = reading->partials[FSW_MAG_BIAS + axis];
        const float by_own_gain = by_bias * raw_nT[axis];
        by_gain += by_own_gain;
        sums[FSW_MAG_OFFSET + axis] += by_bias * warming_K;
        if (axis < 2) {
            sums[FSW_MAG_SLOPE + 1 + axis] += by_own_gain * warming_K;
        }
    }
    sums[FSW_MAG_SLOPE] += by_gain * warming_K;
    sums[FSW_MAG_CURVATURE] += by_gain * warming_K * warming_K;
    sums[FSW_MAG_LAG] += by_gain * (warming_K - thermal->recent_K);
}

/* The MAG3110's data sheet gives 0.1 % and 10 nT a kelvin as typical. These leave room for worse
 * sensors, and for a spacecraft whose own magnets warm with it. */
float fsw_mag_thermal_prior(int term) {
    static const float SIGMAS[FSW_MAG_THERMAL_TERMS] = {1.5e-3F, 5e-4F, 5e-4F, 3e-5F,
                                                        1e-3F,   40.0F, 40.0F, 40.0F};
    return SIGMAS[term];
}
