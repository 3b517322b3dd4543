/* D'Amico's relative orbital elements: a deputy's elements less a chief's, times the chief's a. */
#ifndef FSW_ORBIT_RELATIVE_ELEMENTS_H
#define FSW_ORBIT_RELATIVE_ELEMENTS_H

#include "orbit/kepler.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FSW_RELATIVE_A,
    FSW_RELATIVE_LAMBDA, /* the mean along-track separation; positive ahead of the chief */
    FSW_RELATIVE_L,
    FSW_RELATIVE_H,
    FSW_RELATIVE_IX,
    FSW_RELATIVE_IY,
    FSW_RELATIVE_ELEMENTS
} fsw_relative_element;

/* Differences of angles go the short way round. */
void fsw_relative_elements(const fsw_ustinov *chief, const fsw_ustinov *deputy,
                           double relative_m[FSW_RELATIVE_ELEMENTS]);

/* Mean elements some minutes later or earlier, at J2's secular rates. */
fsw_ustinov fsw_drifted_elements(const fsw_ustinov *mean, double seconds);

#ifdef __cplusplus
}
#endif

#endif
