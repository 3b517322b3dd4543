#include "host/bindings/spectrum_view.h"

#include "magnetics/spectrum/spectrum_internal.h"

uint32_t fsw_spectrum_view(const fsw_spectrum_job *job, const fsw_mag_samples *samples,
                           double frequency_hz[FSW_SPECTRUM_BINS],
                           double amplitude_nT[FSW_SPECTRUM_BINS]) {
    fsw_spectrum_job again = *job;
    const bool for_paper = job->settings.method == FSW_SPECTRUM_PAPER;
    if (!for_paper) { /* the fit has reused the spectrum's memory */
        fsw_spectrum_begin_band(&again, false, SEARCH_FIRST_BIN);
        while (again.cursor.stage != STAGE_SEARCH) {
            fsw_spectrum_band_step(&again, samples);
        }
    }
    const fsw_spectrum_band *band = &again.work.band;
    for (uint32_t bin = 0; bin < band->bins_done; bin++) {
        frequency_hz[bin] =
            (double)(band->first_bin + bin) * (double)(for_paper ? PAPER_BIN_HZ : SEARCH_BIN_HZ);
        amplitude_nT[bin] =
            (double)band->amplitude[bin] * (double)job->arc.mean_nT / (double)BAND_UNITS;
    }
    return band->bins_done;
}
