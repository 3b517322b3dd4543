/* The simulated world's gravity field, which goes further than the flight program's. */
#ifndef SIM_GRAVITY_TABLE_H
#define SIM_GRAVITY_TABLE_H

#include "numerics/harmonics.h"

/* EGM2008 to degree 90 without the point mass and J2. */
extern const fsw_harmonic_term sim_egm2008_terms[4186];

#endif
