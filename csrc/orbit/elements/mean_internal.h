/* The parts of the conversion to mean elements. */
#ifndef FSW_ORBIT_ELEMENTS_MEAN_INTERNAL_H
#define FSW_ORBIT_ELEMENTS_MEAN_INTERNAL_H

#include "orbit/kepler_internal.h"
#include "orbit/mean_elements.h"

/* The places in `fsw_mean_job.periodic`. None is singular: a is relative; l, h and lambda count
 * from a line fixed in the orbit's plane; the tilts turn that plane about its first two axes. */
enum { PERIODIC_A, PERIODIC_L, PERIODIC_H, PERIODIC_LAMBDA, PERIODIC_TILT_X, PERIODIC_TILT_Y };

/* Turns osculating elements into mean ones. */
void fsw_mean_by_paper(const fsw_orbit_geometry *geometry, fsw_ustinov *elements);

/* Fails as `fsw_ustinov_from_state` does. */
fsw_status fsw_mean_without_j2(const fsw_state *teme, fsw_ustinov *mean);

/* Adds the periodic terms of the next orders of the field to the job. */
void fsw_mean_add_orders(fsw_mean_job *job, int32_t units);

/* Gives the job's elements less those terms. */
fsw_status fsw_mean_subtract_orders(const fsw_mean_job *job, fsw_ustinov *mean);

#endif
