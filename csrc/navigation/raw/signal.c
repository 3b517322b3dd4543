#include <stddef.h>

#include "navigation/raw/signal_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

/* A receiver's clock may be some seconds off, and a carrier counts from anywhere. */
#define LONGEST_CODE_M (3.0 * FSW_LIGHT_MPS)
#define LONGEST_CARRIER_M 1e11
/* The ionosphere never parts the two codes by this much. */
#define WIDEST_SPLIT_M 300.0
/* The accuracy that a satellite announces, 2 m at index 0, is a bound: about twice its error. */
#define BEST_ERROR_M2 1.0F
/* Lear's (1988) mapping function for a receiver inside the ionosphere. */
#define LEAR_SCALE 2.037F
#define LEAR_FLOOR 0.076F

bool fsw_has_code(const fsw_observation *observation, int32_t band) {
    const double code_m = observation->code_m[band];
    return code_m != 0.0 && fsw_abs(code_m) < LONGEST_CODE_M &&
           fsw_abs(code_m - observation->code_m[FSW_L1]) < WIDEST_SPLIT_M;
}

bool fsw_has_carrier(const fsw_observation *observation, int32_t band) {
    const double carrier_m = observation->carrier_m[band];
    return carrier_m != 0.0 && fsw_abs(carrier_m) < LONGEST_CARRIER_M;
}

double fsw_ionosphere_free(const double bands_m[FSW_BANDS]) {
    return bands_m[FSW_L1] +
           (bands_m[FSW_L1] - bands_m[FSW_L2]) * (1.0 / (FSW_L2_DELAY_RATIO - 1.0));
}

void fsw_sender_at(const fsw_ephemeris *ephemeris, fsw_time_ns reading, fsw_sender *sender) {
    fsw_gps_satellite satellite;
    fsw_ephemeris_state(ephemeris, reading, &satellite);
    /* Its clock is within a millisecond, over which it flies straight. */
    fsw_add_scaled(satellite.itrf.position_m, satellite.clock_m * (-1.0 / FSW_LIGHT_MPS),
                   satellite.itrf.velocity_mps, sender->position_m);
    for (int32_t axis = 0; axis < 3; axis++) {
        sender->velocity_mps[axis] = (float)satellite.itrf.velocity_mps[axis];
    }
    sender->clock_m = satellite.clock_m;
    sender->clock_rate_mps = satellite.clock_rate_mps;
    sender->group_delay_m = (float)ephemeris->tgd * (float)(0x1p-31 * FSW_LIGHT_MPS);
    sender->error_m2 = BEST_ERROR_M2 * (float)(1U << (ephemeris->ura_index & 15U));
    sender->issue = ephemeris->iode;
}

bool fsw_find_sender(const fsw_ephemerides *store, const fsw_observations *epoch, int32_t index,
                     fsw_time_ns tag, fsw_sender *sender) {
    const fsw_observation *observation = &epoch->satellites[index];
    const fsw_ephemeris *ephemeris = fsw_ephemerides_find(store, observation->prn, tag);
    if (ephemeris == NULL || !fsw_has_code(observation, FSW_L1)) {
        return false;
    }
    for (int32_t i = 0; i < index; i++) {
        if (epoch->satellites[i].prn == observation->prn) {
            return false;
        }
    }
    fsw_sender_at(ephemeris,
                  fsw_time_plus(tag, observation->code_m[FSW_L1] * (-1.0 / FSW_LIGHT_MPS)), sender);
    return true;
}

/* The Earth turns while the signal travels, which to first order adds w (s x r)_z / c. */
double fsw_signal_range_m(const fsw_sender *sender, const double receiver_m[3], float towards[3]) {
    const double *sender_m = sender->position_m;
    double line_m[3];
    fsw_add_scaled(sender_m, -1.0, receiver_m, line_m);
    const double range_m = fsw_norm(line_m);
    const double turned_m = (FSW_EARTH_RATE_RADPS / FSW_LIGHT_MPS) *
                            (sender_m[0] * receiver_m[1] - sender_m[1] * receiver_m[0]);
    const float per_m = 1.0F / (float)(range_m + turned_m);
    const float turn_radpm = (float)(FSW_EARTH_RATE_RADPS / FSW_LIGHT_MPS);
    towards[0] = (float)line_m[0] * per_m + turn_radpm * (float)sender_m[1];
    towards[1] = (float)line_m[1] * per_m - turn_radpm * (float)sender_m[0];
    towards[2] = (float)line_m[2] * per_m;
    return range_m + turned_m - sender->clock_m;
}

float fsw_sine_of_elevation(const double receiver_m[3], const float towards[3]) {
    const float up_m[3] = {(float)receiver_m[0], (float)receiver_m[1], (float)receiver_m[2]};
    return fsw_dotf(up_m, towards) / fsw_sqrtf(fsw_dotf(up_m, up_m) + 1.0F);
}

float fsw_obliquity(float sine_of_elevation) {
    const float sine = sine_of_elevation;
    return LEAR_SCALE / (fsw_sqrtf(sine * sine + LEAR_FLOOR) + sine);
}
