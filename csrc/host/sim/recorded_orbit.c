#include "host/sim/recorded_orbit.h"

#include "host/sim/vector_internal.h"

/* The first row of the run of points that is best centred on `time_s`. */
static int32_t first_point(const sim_record *record, double time_s) {
    int32_t low = 0;
    int32_t high = record->count - SIM_RECORD_POINTS;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (record->time_s[middle + SIM_RECORD_POINTS / 2] <= time_s) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void sim_record_state(const sim_record *record, double time_s, sim_state *state) {
    const int32_t first = first_point(record, time_s);
    const double *times_s = &record->time_s[first];
    *state = (sim_state){{0.0}, {0.0}};
    for (int k = 0; k < SIM_RECORD_POINTS; k++) {
        double above = 1.0;
        double below = 1.0;
        for (int other = 0; other < SIM_RECORD_POINTS; other++) {
            if (other != k) {
                above *= time_s - times_s[other];
                below *= times_s[k] - times_s[other];
            }
        }
        add_scaled(state->position_m, above / below, record->states[first + k].position_m);
        add_scaled(state->velocity_mps, above / below, record->states[first + k].velocity_mps);
    }
}
