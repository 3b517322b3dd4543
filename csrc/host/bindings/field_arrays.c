#include "host/bindings/field_arrays.h"

#include "magnetics/igrf.h"

/* The secular variation over this time is 0.01 nT at most. */
#define MODEL_LIFE_NS (1000 * FSW_NS_PER_S)

fsw_status fsw_positions_to_field(const fsw_time_ns *times, double *rows, int64_t count,
                                  int32_t degree) {
    fsw_status worst = FSW_OK;
    fsw_igrf model;
    for (int64_t index = 0; index < count; index++) {
        const int64_t period = times[index] / MODEL_LIFE_NS;
        if (index == 0 || period != times[index - 1] / MODEL_LIFE_NS) {
            const fsw_status status = fsw_igrf_at(period * MODEL_LIFE_NS, &model);
            worst = worst < FSW_OK || status == FSW_OK ? worst : status;
        }
        double *row = &rows[3 * index];
        const float position_m[3] = {(float)row[0], (float)row[1], (float)row[2]};
        float field_nT[3];
        fsw_igrf_field(&model, degree, position_m, field_nT);
        for (int axis = 0; axis < 3; axis++) {
            row[axis] = (double)field_nT[axis];
        }
    }
    return worst;
}
