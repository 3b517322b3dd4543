/* The layout of the generated IGRF table. */
#ifndef FSW_MAGNETICS_IGRF_IGRF_INTERNAL_H
#define FSW_MAGNETICS_IGRF_IGRF_INTERNAL_H

#include "magnetics/igrf.h"

enum { IGRF_EPOCH_YEARS = 5, IGRF_EPOCHS = 12, IGRF_LARGE = 35, IGRF_SMALL = 160 };

/* Hundredths of a nanotesla, in the order g10, g11, h11, g20 and so on. */
typedef struct {
    int32_t large[IGRF_LARGE];
    int16_t small[IGRF_SMALL];
} fsw_igrf_epoch;

extern const fsw_igrf_epoch fsw_igrf_epochs[IGRF_EPOCHS];
/* From the table's values to harmonic terms whose gradient is the field in nT. */
extern const float fsw_igrf_scales[FSW_IGRF_TERMS];
extern const float fsw_igrf_recursions[FSW_IGRF_TERMS];

#endif
