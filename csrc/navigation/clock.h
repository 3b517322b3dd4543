/* GPS time at each tick, set by command or from the receivers. All zeros is a clock not yet set,
 * which counts from the GPS epoch. */
#ifndef FSW_NAVIGATION_CLOCK_H
#define FSW_NAVIGATION_CLOCK_H

#include "link/fix.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    fsw_time_ns time;
    int64_t offset_s[FSW_RECEIVERS]; /* how far each receiver's time has been from it, */
    uint16_t run[FSW_RECEIVERS];     /* and for how many fixes in a row */
    uint16_t agreements;             /* fixes on time since it was set */
    bool is_set;
} fsw_clock;

void fsw_clock_set(fsw_clock *clock, fsw_time_ns time);

/* Takes the time of a fix that has just arrived and passed fsw_fix_screen. Gives the whole seconds
 * by which the clock should be stepped, which is nearly always 0. `fitted` says that this
 * receiver's last fix agreed with the orbit, and so had the right time. */
int64_t fsw_clock_compare(fsw_clock *clock, int32_t receiver, fsw_time_ns fix_time, bool fitted);

#ifdef __cplusplus
}
#endif

#endif
