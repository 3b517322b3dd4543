/* The receiver's own fix. It is linear about the truth, so its error is exactly that of its
 * measurements and ephemerides. It has no model of the ionosphere, and looks for no outlier. */
#include "host/sim/gps_internal.h"
#include "host/sim/receiver_tracker.h"
#include "host/sim/vector_internal.h"

#define WORST_DILUTION 10.0
#define HALF_FIT_S 7200.0

/* The normal equations of position and clock, then the sums for the code and for the Doppler, then
 * an identity that becomes the inverse. */
enum { UNKNOWNS = 4, CODE = UNKNOWNS, DOPPLER, INVERSE, COLUMNS = INVERSE + UNKNOWNS };

static bool is_usable(const sim_tracker *tracker, const sim_channel *channel) {
    const sim_ephemeris_memory *memory = &tracker->memory[channel->prn - 1];
    return memory->is_whole && memory->broadcast.health == 0 &&
           fabs(tracker->view.time_s - memory->broadcast.elements.epoch_s) <= HALF_FIT_S + 60.0 &&
           dot(channel->signal.towards, tracker->view.pose.centre.position_m) > 0.0 &&
           channel->bands[tracker->config.frequencies - 1].is_tracked;
}

static double code_error_m(const sim_tracker *tracker, const sim_channel *channel) {
    const sim_signal *signal = &channel->signal;
    const sim_gps_elements *elements = &tracker->memory[channel->prn - 1].broadcast.elements;
    sim_gps_place said = sim_gps_place_of(elements, signal->sent_s);
    add_scaled(said.position_m, -1.0, signal->satellite_m);
    const double expected_m = signal->distance_m + dot(signal->towards, said.position_m) +
                              GPS_LIGHT_MPS * (tracker->clock_s - said.clock_s);
    const double first_m = channel->bands[0].code_m - expected_m;
    if (tracker->config.frequencies == 1) {
        return first_m - GPS_LIGHT_MPS * elements->group_delay_s;
    }
    const double ratio = gps_delay_ratio(1);
    return (ratio * first_m - (channel->bands[1].code_m - expected_m)) / (ratio - 1.0);
}

static bool eliminate(double rows[UNKNOWNS][COLUMNS]) {
    for (int pivot = 0; pivot < UNKNOWNS; pivot++) {
        const double size = rows[pivot][pivot];
        if (size < 1e-9) {
            return false;
        }
        for (int column = 0; column < COLUMNS; column++) {
            rows[pivot][column] /= size;
        }
        for (int row = 0; row < UNKNOWNS; row++) {
            const double share = row == pivot ? 0.0 : rows[row][pivot];
            for (int column = 0; column < COLUMNS; column++) {
                rows[row][column] -= share * rows[pivot][column];
            }
        }
    }
    return true;
}

int32_t sim_tracker_solve(const sim_tracker *tracker, sim_state *solved) {
    double rows[UNKNOWNS][COLUMNS] = {{0.0}};
    int32_t used = 0;
    for (int32_t k = 0; k < tracker->config.channels; k++) {
        const sim_channel *channel = &tracker->channels[k];
        if (channel->prn == 0 || !is_usable(tracker, channel)) {
            continue;
        }
        const double *towards = channel->signal.towards;
        const double rate_error_mps = -gps_wavelength_m(0) * channel->bands[0].doppler_hz -
                                      sim_tracker_rate_mps(tracker, &channel->signal);
        const double terms[INVERSE] = {
            -towards[0],   -towards[1], -towards[2], 1.0, code_error_m(tracker, channel),
            rate_error_mps};
        for (int row = 0; row < UNKNOWNS; row++) {
            for (int column = 0; column < INVERSE; column++) {
                rows[row][column] += terms[row] * terms[column];
            }
            rows[row][INVERSE + row] = 1.0;
        }
        used++;
    }
    if (used < UNKNOWNS || !eliminate(rows)) {
        return 0;
    }
    *solved = tracker->view.pose.centre;
    double square_dilution = 0.0;
    for (int axis = 0; axis < 3; axis++) {
        solved->position_m[axis] += rows[axis][CODE];
        solved->velocity_mps[axis] += rows[axis][DOPPLER];
        square_dilution += rows[axis][INVERSE + axis];
    }
    return square_dilution <= WORST_DILUTION * WORST_DILUTION ? used : 0;
}
