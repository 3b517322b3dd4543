#include "desktop/element_arrays.h"

#include <stddef.h>

#include "orbit/relative_elements.h"

/* The paper method does not see the Earth turn, and the angle would be a third of its cost. */
static fsw_earth_rotation rotation_for(const fsw_mean_config *config, fsw_time_ns time) {
    if (config->method == FSW_MEAN_PAPER) {
        return (fsw_earth_rotation){.cosine = 1.0};
    }
    const fsw_earth_orientation orientation = fsw_nominal_orientation(time);
    return fsw_earth_rotation_at(&orientation, time);
}

void fsw_elements_from_states(const fsw_mean_config *config, const fsw_time_ns *times,
                              const fsw_state *teme, int64_t count, fsw_ustinov *elements,
                              int8_t *statuses) {
    for (int64_t row = 0; row < count; row++) {
        if (config == NULL) {
            statuses[row] = (int8_t)fsw_ustinov_from_state(&teme[row], &elements[row]);
            continue;
        }
        const fsw_earth_rotation rotation = rotation_for(config, times[row]);
        statuses[row] = (int8_t)fsw_mean_from_state(config, &rotation, &teme[row], &elements[row]);
    }
}

void fsw_elements_to_states(const fsw_mean_config *config, const fsw_time_ns *times,
                            const fsw_ustinov *elements, int64_t count, fsw_state *teme,
                            int8_t *statuses) {
    for (int64_t row = 0; row < count; row++) {
        if (config == NULL) {
            fsw_ustinov check;
            fsw_ustinov_to_state(&elements[row], &teme[row]);
            statuses[row] = (int8_t)fsw_ustinov_from_state(&teme[row], &check);
            continue;
        }
        const fsw_earth_rotation rotation = rotation_for(config, times[row]);
        statuses[row] = (int8_t)fsw_mean_to_state(config, &rotation, &elements[row], &teme[row]);
    }
}

void fsw_relative_rows(const fsw_ustinov *chief, const fsw_ustinov *deputy, int64_t count,
                       double *relative_m) {
    for (int64_t row = 0; row < count; row++) {
        fsw_relative_elements(&chief[row], &deputy[row], &relative_m[FSW_RELATIVE_ELEMENTS * row]);
    }
}
