/* Raw GPS measurements less what an orbit predicts of them, by the flight filter's own model. */
#ifndef OD_RANGES_H
#define OD_RANGES_H

#include "navigation/raw.h"

/* One satellite. The receiver's clock and the broadcast error are still in both residuals. */
typedef struct {
    double code_m;
    double carrier_m;  /* of the combination that the ionosphere does not delay; has an ambiguity */
    double towards[3]; /* the satellite, in ITRF */
    double obliquity;  /* the code's delay by the ionosphere over that from the zenith; 0 with L2 */
    double lock_s;
    int32_t prn;         /* 0 if it cannot be used */
    int32_t issue;       /* of its ephemeris */
    int32_t combination; /* an fsw_raw_combination */
} od_range;

/* Fills one for each of the epoch's satellites, with the best combination up to `best`. */
void od_ranges_at(const fsw_ephemerides *store, const fsw_observations *epoch,
                  const double itrf_m[3], int32_t best, od_range *ranges);

#endif
