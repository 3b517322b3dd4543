#include "host/bindings/sgp4_arrays.h"

fsw_status fsw_sgp4_states(const fsw_sgp4 *model, const fsw_tle_error *error,
                           const fsw_time_ns *times, int64_t count, fsw_state *states,
                           double *sigmas_m) {
    fsw_status status = FSW_OK;
    for (int64_t row = 0; row < count && status == FSW_OK; row++) {
        const double seconds = fsw_seconds_between(model->tle.epoch, times[row]);
        status = fsw_sgp4_state(model, seconds, &states[row]);
        sigmas_m[row] = (double)fsw_tle_sigma_m(error, times[row]);
    }
    return status;
}
