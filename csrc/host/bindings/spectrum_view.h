/* The spectrum behind a finished job, for plots, and its residuals. */
#ifndef FSW_HOST_BINDINGS_SPECTRUM_VIEW_H
#define FSW_HOST_BINDINGS_SPECTRUM_VIEW_H

#include <stdint.h>

#include "magnetics/spectrum.h"

/* For a job that found an answer: the amplitudes of |B| in nT, or for the paper's method those of
 * B squared over the mean |B|. Returns the number of bins. */
uint32_t fsw_spectrum_view(const fsw_spectrum_job *job, const fsw_mag_samples *samples,
                           double frequency_hz[FSW_SPECTRUM_BINS],
                           double amplitude_nT[FSW_SPECTRUM_BINS]);

enum { FSW_SPECTRUM_ROW_COLUMNS = FSW_SPECTRUM_UNKNOWNS + 3, FSW_SPECTRUM_UNEVEN_COLUMNS = 2 };

/* For a job that found an answer, a row for each sample that it used: the time in seconds, the
 * residual from an even decay, its derivative by time, and those by the unknowns. The last of these
 * are for uneven drag. All but the time are weighted as in the fit. Returns the number of rows. */
uint32_t fsw_spectrum_rows(const fsw_spectrum_job *job, const fsw_mag_samples *samples,
                           float *table);

#endif
