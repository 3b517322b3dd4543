#include "navigation/clock.h"

#include "navigation/gps.h"

/* Fixes in a row, all off by the same amount, that move the clock. The counts are empirical, and
 * grow with what speaks against the fixes:
 *   UNPROVEN_RUN  a large step, if the other receiver agrees or the clock has not yet matched
 *                 PROVEN_AGREEMENTS fixes;
 *   DRIFTED_RUN   any step, if the fixes fit the orbit;
 *   LONE_RUN      a large step on one receiver's word, against a proven clock. */
enum { DRIFTED_RUN = 10, UNPROVEN_RUN = 3, LONE_RUN = 300, PROVEN_AGREEMENTS = 10 };

void fsw_clock_set(fsw_clock *clock, fsw_time_ns time) {
    *clock = (fsw_clock){.time = time, .is_set = true};
}

static bool are_close(int64_t first_s, int64_t second_s) {
    return first_s - second_s <= 1 && second_s - first_s <= 1;
}

int64_t fsw_clock_compare(fsw_clock *clock, int32_t receiver, fsw_time_ns fix_time, bool fitted) {
    const int64_t ahead_ns = fix_time - clock->time;
    /* A fix takes up to two seconds to arrive. */
    if (clock->is_set && ahead_ns <= 0 && ahead_ns > -2 * FSW_NS_PER_S) {
        clock->run[0] = clock->run[1] = 0;
        if (clock->agreements < PROVEN_AGREEMENTS) {
            clock->agreements++;
        }
        return 0;
    }
    const int64_t offset_s = (ahead_ns > 0 ? ahead_ns + FSW_NS_PER_S - 1 : ahead_ns) / FSW_NS_PER_S;
    if (clock->run[receiver] == 0U || !are_close(offset_s, clock->offset_s[receiver])) {
        clock->offset_s[receiver] = offset_s;
        clock->run[receiver] = 0;
    }
    const uint16_t run = ++clock->run[receiver];
    const bool drifted = fitted && run >= DRIFTED_RUN;
    const bool seconded = clock->run[1 - receiver] >= UNPROVEN_RUN &&
                          are_close(offset_s, clock->offset_s[1 - receiver]);
    const bool far = offset_s >= FSW_FIX_TIME_TOLERANCE_S || offset_s <= -FSW_FIX_TIME_TOLERANCE_S;
    const bool outvoted = far && run >= UNPROVEN_RUN &&
                          (seconded || clock->agreements < PROVEN_AGREEMENTS || run >= LONE_RUN);
    clock->run[receiver] = run < LONE_RUN ? run : LONE_RUN;
    return !clock->is_set || drifted || outvoted ? offset_s : 0;
}
