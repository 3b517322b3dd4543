#include "navigation/raw/vouch.h"

#include "navigation/raw/raw_internal.h"
#include "navigation/raw/signal_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"

/* Near the horizon and below it, a signal crosses far more of the ionosphere. */
#define LOW_SINE 0.15F
#define LOW_DELAY_M 80.0F
/* Through the limb, in a storm. */
#define LIMB_DELAY_M 200.0F

/* The receiver's clock as one code gives it. That clock is also by how much the tag is late. */
static double clock_by_code_m(const fsw_sender *sender, double code_m, const fsw_state *itrf,
                              float towards[3]) {
    const double excess_m = code_m - fsw_signal_range_m(sender, itrf->position_m, towards);
    const float velocity_mps[3] = {(float)itrf->velocity_mps[0], (float)itrf->velocity_mps[1],
                                   (float)itrf->velocity_mps[2]};
    return excess_m - excess_m * (double)(fsw_dotf(towards, velocity_mps) / (float)FSW_LIGHT_MPS);
}

double fsw_codes_clock_s(const fsw_ephemerides *store, const fsw_observations *epoch,
                         const fsw_state *itrf) {
    double clocks_m[FSW_CODES_FOR_CLOCK] = {0};
    int32_t count = 0;
    for (int32_t i = 0; i < fsw_epoch_count(epoch) && count < FSW_CODES_FOR_CLOCK; i++) {
        fsw_sender sender;
        if (fsw_find_sender(store, epoch, i, epoch->tag, &sender)) {
            float towards[3];
            clocks_m[count++] =
                clock_by_code_m(&sender, epoch->satellites[i].code_m[FSW_L1], itrf, towards);
        }
    }
    return fsw_raw_median(clocks_m, FSW_CODES_FOR_CLOCK) * (1.0 / FSW_LIGHT_MPS);
}

bool fsw_codes_vouch_for(const fsw_ephemerides *store, const fsw_observations *epoch,
                         const fsw_state *itrf, float tolerance_m) {
    double clocks_m[FSW_RAW_CHANNELS];
    float tolerances_m[FSW_RAW_CHANNELS];
    int32_t count = 0;
    for (int32_t i = 0; i < fsw_epoch_count(epoch); i++) {
        fsw_sender sender;
        if (fsw_find_sender(store, epoch, i, epoch->tag, &sender)) {
            float towards[3];
            clocks_m[count] =
                clock_by_code_m(&sender, epoch->satellites[i].code_m[FSW_L1], itrf, towards);
            const float sine = fsw_sine_of_elevation(itrf->position_m, towards);
            const float delay_m = sine < 0.0F ? LIMB_DELAY_M : LOW_DELAY_M;
            tolerances_m[count++] = tolerance_m + (sine < LOW_SINE ? delay_m : 0.0F);
        }
    }
    for (int32_t i = 0; i < count; i++) {
        int32_t agreeing = 0;
        for (int32_t k = 0; k < count; k++) {
            agreeing += fsw_abs(clocks_m[k] - clocks_m[i]) < (double)tolerances_m[k] ? 1 : 0;
        }
        if (agreeing >= FSW_FEWEST_TO_VOUCH && 3 * agreeing >= 2 * count) {
            return true;
        }
    }
    return false;
}
