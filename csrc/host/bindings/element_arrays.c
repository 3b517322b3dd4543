#include "host/bindings/element_arrays.h"

#include <stddef.h>

#include "numerics/elementary.h"
#include "orbit/relative_elements.h"

/* The paper method does not see the Earth turn, and the angle would be a third of its cost. */
static fsw_earth_rotation rotation_for(const fsw_mean_config *config, fsw_time_ns time) {
    if (config->method == FSW_MEAN_PAPER) {
        return (fsw_earth_rotation){.cosine = 1.0};
    }
    const fsw_earth_orientation orientation = fsw_nominal_orientation(time);
    return fsw_earth_rotation_at(&orientation, time);
}

static fsw_element_row in_degrees(const fsw_ustinov *e) {
    const double scale = 1.0 / FSW_RAD_PER_DEG;
    return (fsw_element_row){
        e->a_m, e->h, e->l, scale * e->inclination_rad, scale * e->raan_rad, scale * e->lambda_rad};
}

static fsw_ustinov in_radians(const fsw_element_row *e) {
    const double scale = FSW_RAD_PER_DEG;
    return (fsw_ustinov){
        e->a_m, e->h, e->l, scale * e->i_deg, scale * e->raan_deg, scale * e->lambda_deg};
}

void fsw_elements_from_states(const fsw_mean_config *config, const fsw_time_ns *times,
                              const fsw_state *teme, int64_t count, fsw_element_row *elements,
                              int8_t *statuses) {
    for (int64_t row = 0; row < count; row++) {
        fsw_ustinov found;
        if (config == NULL) {
            statuses[row] = (int8_t)fsw_ustinov_from_state(&teme[row], &found);
        } else {
            const fsw_earth_rotation rotation = rotation_for(config, times[row]);
            statuses[row] = (int8_t)fsw_mean_from_state(config, &rotation, &teme[row], &found);
        }
        elements[row] = in_degrees(&found);
    }
}

void fsw_elements_to_states(const fsw_mean_config *config, const fsw_time_ns *times,
                            const fsw_element_row *elements, int64_t count, fsw_state *teme,
                            int8_t *statuses) {
    for (int64_t row = 0; row < count; row++) {
        fsw_ustinov given = in_radians(&elements[row]);
        if (config == NULL) {
            fsw_ustinov_to_state(&given, &teme[row]);
            statuses[row] = (int8_t)fsw_ustinov_from_state(&teme[row], &given);
        } else {
            const fsw_earth_rotation rotation = rotation_for(config, times[row]);
            statuses[row] = (int8_t)fsw_mean_to_state(config, &rotation, &given, &teme[row]);
        }
    }
}

void fsw_relative_rows(const fsw_element_row *chief, const fsw_element_row *deputy, int64_t count,
                       double *relative_m) {
    for (int64_t row = 0; row < count; row++) {
        const fsw_ustinov pair[2] = {in_radians(&chief[row]), in_radians(&deputy[row])};
        fsw_relative_elements(&pair[0], &pair[1], &relative_m[FSW_RELATIVE_ELEMENTS * row]);
    }
}
