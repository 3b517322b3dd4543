#include "magnetics/samples.h"

#include <stddef.h>

#define LARGEST_FIELD_NT 1.0e6F /* fifteen times the Earth's strongest: a corrupt value */
#define LONGEST_TIME_S 1.0e8F   /* three years; a float resolves only 8 s there */

fsw_mag_window fsw_mag_samples_window(const fsw_mag_samples *samples) {
    if (samples->store != NULL) {
        return fsw_mag_store_window(samples->store);
    }
    return (fsw_mag_window){.slots = samples->count};
}

static bool within(float value, float limit) {
    return value > -limit && value < limit;
}

bool fsw_mag_samples_read(const fsw_mag_samples *samples, fsw_mag_window window, uint32_t index,
                          fsw_mag_sample *sample) {
    *sample = (fsw_mag_sample){0};
    if (samples->store != NULL) {
        const uint32_t magnitude_nT = fsw_mag_store_read(samples->store, window.first_slot + index);
        sample->time_s = (float)(index * FSW_MAG_SLOT_S);
        sample->field_nT[0] = (float)magnitude_nT;
        return magnitude_nT > 0;
    }
    if (index >= samples->count || (samples->axes != 1 && samples->axes != 3)) {
        return false;
    }
    sample->time_s = samples->time_s[index];
    bool sane = within(sample->time_s, LONGEST_TIME_S);
    bool zero = true;
    for (uint32_t axis = 0; axis < samples->axes; axis++) {
        sample->field_nT[axis] = samples->field_nT[index * samples->axes + axis];
        sane = sane && within(sample->field_nT[axis], LARGEST_FIELD_NT);
        zero = zero && within(sample->field_nT[axis], 1.0F);
    }
    return sane && !zero;
}
