/* The simulated world's gravity field, which goes further than the flight program's. */
#ifndef SIM_GRAVITY_TABLE_H
#define SIM_GRAVITY_TABLE_H

#include "numerics/harmonics.h"

/* EGM2008 to degree 70 without the point mass and J2, for fsw_harmonic_gravity. */
extern const fsw_harmonic_term sim_egm2008_terms[2556];

#endif
