/* The star-fixed frame EME2000, the Sun, and the Earth's shadow. */
#ifndef FSW_SERVICES_SKY_H
#define FSW_SERVICES_SKY_H

#include "orbit/time.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The rotation that takes TEME vectors to EME2000: IAU 1976 precession and the six largest terms
 * of IAU 1980 nutation. */
void fsw_teme_to_eme2000(fsw_time_ns time, double rotation[3][3]);

/* The unit vector in TEME from a position to the Sun as it appears, which is 20 arcseconds behind
 * where it is. Returns the distance in metres. */
double fsw_sun_direction(fsw_time_ns time, const double teme_m[3], double direction[3]);

/* How much of the Sun's disc shows, from 0 to 1, past an airless sphere of the equator's radius. */
float fsw_sunlit_fraction(const double position_m[3], const double sun_direction[3],
                          double sun_distance_m);

#ifdef __cplusplus
}
#endif

#endif
