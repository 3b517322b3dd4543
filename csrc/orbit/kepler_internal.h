/* What the conversion of a state finds on its way to the elements. */
#ifndef FSW_ORBIT_KEPLER_INTERNAL_H
#define FSW_ORBIT_KEPLER_INTERNAL_H

#include "orbit/kepler.h"

typedef struct {
    double a_over_radius;
    double sin_latitude;
    double sin_i;
    double cos_i;
    double eccentric[2];  /* the cosine and sine of argp plus the eccentric anomaly */
    double e_sin_anomaly; /* by which that angle exceeds lambda */
} fsw_orbit_geometry;

/* As `fsw_ustinov_from_state`. */
fsw_status fsw_ustinov_and_geometry(const fsw_state *state, fsw_ustinov *elements,
                                    fsw_orbit_geometry *geometry);

#endif
