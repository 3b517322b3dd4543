#include "host/bindings/frame_arrays.h"

#include "numerics/elementary.h"
#include "orbit/frames.h"

static fsw_earth_rotation nominal_rotation(fsw_time_ns time) {
    const fsw_earth_orientation orientation = fsw_nominal_orientation(time);
    return fsw_earth_rotation_at(&orientation, time);
}

void fsw_states_to_teme(const fsw_time_ns *times, fsw_state *states, int64_t count) {
    for (int64_t row = 0; row < count; row++) {
        const fsw_earth_rotation rotation = nominal_rotation(times[row]);
        fsw_state_to_teme(&rotation, &states[row], &states[row]);
    }
}

void fsw_states_to_itrf(const fsw_time_ns *times, fsw_state *states, int64_t count) {
    for (int64_t row = 0; row < count; row++) {
        const fsw_earth_rotation rotation = nominal_rotation(times[row]);
        fsw_state_to_itrf(&rotation, &states[row], &states[row]);
    }
}

void fsw_positions_to_geodetic(double *rows, int64_t count) {
    for (double *row = rows; row < rows + 3 * count; row += 3) {
        const fsw_geodetic geodetic = fsw_geodetic_from_itrf(row);
        row[0] = geodetic.latitude_rad / FSW_RAD_PER_DEG;
        row[1] = geodetic.longitude_rad / FSW_RAD_PER_DEG;
        row[2] = geodetic.height_m;
    }
}
