/* The spectrum behind a finished job, for plots. */
#ifndef FSW_HOST_BINDINGS_SPECTRUM_VIEW_H
#define FSW_HOST_BINDINGS_SPECTRUM_VIEW_H

#include <stdint.h>

#include "magnetics/spectrum.h"

/* For a job that found an answer: the amplitudes of |B| in nT, or for the paper's method those of
 * B squared over the mean |B|. Returns the number of bins. */
uint32_t fsw_spectrum_view(const fsw_spectrum_job *job, const fsw_mag_samples *samples,
                           double frequency_hz[FSW_SPECTRUM_BINS],
                           double amplitude_nT[FSW_SPECTRUM_BINS]);

#endif
