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

uint32_t fsw_spectrum_rows(const fsw_spectrum_job *job, const fsw_mag_samples *samples,
                           float *table) {
    enum { MOST_ROWS = 8192 };
    fsw_spectrum_job again = *job;
    const fsw_spectrum_result *result = &job->result;
    const float *unknowns = job->fit.unknowns;
    again.cursor.stride = (uint16_t)(job->window.slots / MOST_ROWS + 1U);
    fsw_spectrum_begin_pass(&again);
    uint32_t count = 0;
    while (!fsw_spectrum_pass_over(&again)) {
        fsw_spectrum_point point;
        if (!fsw_spectrum_next_point(&again, samples, &point)) {
            continue;
        }
        float *row = &table[(uint64_t)count * FSW_SPECTRUM_ROW_COLUMNS];
        float *slopes = &row[3];
        const float residual =
            point.magnitude - fsw_spectrum_predict(&again, &point, slopes).magnitude;
        const float share = residual / job->fit.cutoff;
        if (!(share * share < 1.0F)) {
            continue;
        }
        row[0] = result->start_s + 0.5F * (point.x + 1.0F) * result->span_s;
        row[1] = residual + slopes[BEND_3] * unknowns[BEND_3] + slopes[BEND_4] * unknowns[BEND_4];
        row[2] = TURN_RAD * (slopes[ORBIT_PHASE] * result->orbit_hz +
                             slopes[EARTH_PHASE] * result->rotation_hz);
        for (int column = 1; column < FSW_SPECTRUM_ROW_COLUMNS; column++) {
            row[column] *= 1.0F - share * share;
        }
        count++;
    }
    return count;
}
