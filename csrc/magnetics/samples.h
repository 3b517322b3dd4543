/* One view of field samples, whether they lie in the board's store or in a log's arrays.
 * It holds pointers, so build it for each call and keep it out of lasting state. */
#ifndef FSW_MAGNETICS_SAMPLES_H
#define FSW_MAGNETICS_SAMPLES_H

#include <stdbool.h>
#include <stdint.h>

#include "magnetics/store.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Set `store` alone, or all the rest. */
typedef struct {
    const fsw_mag_store *store;
    const float *time_s;   /* increasing, from any origin near the first sample */
    const float *field_nT; /* `axes` values for each sample */
    uint32_t count;
    uint32_t axes; /* 3, or 1 for magnitudes */
} fsw_mag_samples;

typedef struct {
    float time_s;      /* in a store, from the window's first slot */
    float field_nT[3]; /* a magnitude lies along the first axis */
} fsw_mag_sample;

/* What to read: the store's best window, or the whole of the arrays. */
fsw_mag_window fsw_mag_samples_window(const fsw_mag_samples *samples);

/* Reads the window's sample number `index`. False for a gap, a zero or a value beyond 1 mT. */
bool fsw_mag_samples_read(const fsw_mag_samples *samples, fsw_mag_window window, uint32_t index,
                          fsw_mag_sample *sample);

#ifdef __cplusplus
}
#endif

#endif
