#include "host/determination/ranges.h"

#include "navigation/raw/signal_internal.h"

void od_ranges_at(const fsw_ephemerides *store, const fsw_observations *epoch,
                  const double itrf_m[3], int32_t best, od_range *ranges) {
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_observation *seen = &epoch->satellites[i];
        od_range *range = &ranges[i];
        fsw_sender sender;
        *range = (od_range){.prn = 0};
        if (!fsw_find_sender(store, epoch, i, epoch->tag, &sender)) {
            continue;
        }
        float towards[3];
        const double range_m = fsw_signal_range_m(&sender, itrf_m, towards);
        for (int32_t axis = 0; axis < 3; axis++) {
            range->towards[axis] = (double)towards[axis];
        }
        range->prn = seen->prn;
        range->issue = sender.issue;
        range->combination = fsw_best_combination(seen, best);
        uint16_t lock_ds = seen->lock_ds[FSW_L1];
        if (range->combination >= FSW_RAW_TWO_CODES) {
            range->code_m = fsw_ionosphere_free(seen->code_m) - range_m;
            range->carrier_m = fsw_ionosphere_free(seen->carrier_m) - range_m;
            lock_ds = seen->lock_ds[FSW_L2] < lock_ds ? seen->lock_ds[FSW_L2] : lock_ds;
        } else {
            range->code_m = seen->code_m[FSW_L1] - (double)sender.group_delay_m - range_m;
            range->carrier_m = 0.5 * (seen->code_m[FSW_L1] + seen->carrier_m[FSW_L1]) - range_m;
            range->obliquity = (double)fsw_obliquity(fsw_sine_of_elevation(itrf_m, towards));
        }
        range->lock_s = 0.1 * lock_ds;
    }
}
