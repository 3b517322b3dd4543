/* Whether an epoch's codes bear out an orbit, asked without changing any filter. */
#ifndef FSW_NAVIGATION_RAW_VOUCH_H
#define FSW_NAVIGATION_RAW_VOUCH_H

#include "navigation/raw/broadcast.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_FEWEST_TO_VOUCH = 3 };

/* `itrf` is the state at the epoch's tag. True if at least three codes, and two thirds of them all,
 * agree on the receiver's clock to within `tolerance_m`. Low satellites are allowed more. */
bool fsw_codes_vouch_for(const fsw_ephemerides *store, const fsw_observations *epoch,
                         const fsw_state *itrf, float tolerance_m);

/* The median of so many outvotes a faulty satellite. */
enum { FSW_CODES_FOR_CLOCK = 3 };

/* The clock error that is in the codes, given where the receiver is. */
double fsw_codes_clock_s(const fsw_ephemerides *store, const fsw_observations *epoch,
                         const fsw_state *itrf);

#ifdef __cplusplus
}
#endif

#endif
