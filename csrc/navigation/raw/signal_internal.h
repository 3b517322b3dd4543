/* One satellite's signal, as the single-point solution and the filter both model it. */
#ifndef FSW_NAVIGATION_RAW_SIGNAL_INTERNAL_H
#define FSW_NAVIGATION_RAW_SIGNAL_INTERNAL_H

#include "navigation/raw/broadcast.h"
#include "navigation/raw/errors.h"

#define FSW_MILLISECOND_M (1e-3 * FSW_LIGHT_MPS)
/* The ionosphere delays L2 by this many times the delay of L1. */
#define FSW_L2_DELAY_RATIO ((FSW_L1_HZ / FSW_L2_HZ) * (FSW_L1_HZ / FSW_L2_HZ))

typedef struct {
    double position_m[3]; /* ITRF, when the signal left */
    double clock_m;
    float velocity_mps[3];
    float clock_rate_mps;
    float group_delay_m; /* of L1 */
    float error_m2;      /* of the broadcast orbit and clock, along the line of sight */
    uint8_t issue;       /* of the ephemeris */
} fsw_sender;

static inline int32_t fsw_epoch_count(const fsw_observations *epoch) {
    return epoch->count < FSW_RAW_CHANNELS ? epoch->count : FSW_RAW_CHANNELS;
}

static inline uint32_t fsw_prn_bit(uint8_t prn) {
    return UINT32_C(1) << ((prn - 1U) % FSW_GPS_SATELLITES);
}

/* Whether a code or carrier was measured, and is a number that a receiver could give. */
bool fsw_has_code(const fsw_observation *observation, int32_t band);
bool fsw_has_carrier(const fsw_observation *observation, int32_t band);

/* The best fsw_raw_combination that was measured and is allowed. */
uint8_t fsw_best_combination(const fsw_observation *observation, int32_t allowed);

/* The factor on a code's variance at this signal strength; 1 if it is not known. */
float fsw_code_noise_ratio(uint8_t signal_dBHz);

/* Of two codes or two carriers. */
double fsw_ionosphere_free(const double bands_m[FSW_BANDS]);

/* The satellite at the instant when its own clock read `reading`. */
void fsw_sender_at(const fsw_ephemeris *ephemeris, fsw_time_ns reading, fsw_sender *sender);

/* The code tells when the signal left, whatever the receiver's clock. False if there is no code on
 * L1 or no usable ephemeris, or if the satellite stands earlier in the epoch too. */
bool fsw_find_sender(const fsw_ephemerides *store, const fsw_observations *epoch, int32_t index,
                     fsw_time_ns tag, fsw_sender *sender);

/* The range to an ITRF position less the sender's clock, and the unit vector to the sender. */
double fsw_signal_range_m(const fsw_sender *sender, const double receiver_m[3], float towards[3]);

float fsw_sine_of_elevation(const double receiver_m[3], const float towards[3]);

/* The ionosphere's delay along a line of sight, over that from the zenith. */
float fsw_obliquity(float sine_of_elevation);

/* fsw_velocity_from_positions, with everything in ITRF. */
fsw_status fsw_velocity_between_fixes(fsw_state *later, const double earlier_m[3], double apart_s);

#endif
