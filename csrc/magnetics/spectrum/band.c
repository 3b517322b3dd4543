/* A band of a long, zero-padded Fourier transform, in the memory of a short one.
 *
 * For each slice of the band the windowed samples are mixed down to its centre and spread over a
 * coarse time grid with a cubic B-spline, which serves as the decimating filter and takes uneven
 * times. A 256-point FFT then has the long transform's bin spacing. Only its middle bins are kept,
 * where what the grid folds over is weak. */
#include "magnetics/spectrum/spectrum_internal.h"
#include "numerics/fft.h"

#define FFT_BITS 8U
#define SEARCH_SLICE_BINS 128U    /* folded lines are at most 1.2 % of their strength */
#define PAPER_SLICE_BINS 64U      /* 0.04 % */
#define LARGEST_SQUARE_SWING 5.0F /* of B squared, over the mean's square; empirical */
#define LARGEST_SWING 0.8F        /* of the magnitude, over its mean; empirical */
#define SLICE_UNITS 700           /* the work of keep_slice */

static uint32_t slice_bins(const fsw_spectrum_band *band) {
    return band->for_paper ? PAPER_SLICE_BINS : SEARCH_SLICE_BINS;
}

static void begin_slice(fsw_spectrum_job *job) {
    fsw_spectrum_band *band = &job->work.band;
    for (uint32_t cell = 0; cell < FSW_SPECTRUM_FFT_SIZE; cell++) {
        band->cells[cell][0] = 0.0F;
        band->cells[cell][1] = 0.0F;
    }
    band->weight = 0.0F;
    band->turns_per_bin =
        (band->for_paper ? PAPER_BIN_HZ : SEARCH_BIN_HZ) / job->arc.per_half_span_s;
    job->cursor.stride = 1;
    fsw_spectrum_enter(job, STAGE_GRID);
}

void fsw_spectrum_begin_band(fsw_spectrum_job *job, bool for_paper, uint16_t first_bin) {
    fsw_spectrum_band *band = &job->work.band;
    band->for_paper = for_paper;
    band->first_bin = first_bin;
    band->bins_done = 0;
    begin_slice(job);
}

/* Blackman's 0.42 + 0.5 cos(pi x) + 0.08 cos(2 pi x), for x from -1 to 1. */
static float blackman(float x) {
    const float cosine = (float)cosine_q14(fsw_spectrum_phase(0.5F * x)) * (1.0F / Q14);
    return 0.34F + cosine * (0.5F + 0.16F * cosine);
}

static void grid_point(fsw_spectrum_band *band, const fsw_spectrum_point *point) {
    const float magnitude = point->magnitude;
    const float weight = band->for_paper ? blackman(point->x) : 1.0F - point->x * point->x;
    /* The mean is taken off because gaps would spread it; the limits take the edge off spikes. */
    const float signal =
        band->for_paper ? fsw_spectrum_clamp(magnitude * magnitude - 1.0F, LARGEST_SQUARE_SWING)
                        : fsw_spectrum_clamp(magnitude - 1.0F, LARGEST_SWING);
    band->weight += weight;

    /* A bin turns by less than half a turn in half of the longest arc, so this fits. */
    const uint32_t bin_phase = (uint32_t)(int32_t)(point->x * band->turns_per_bin * 4294967296.0F);
    const uint32_t phase = bin_phase * (band->first_bin + band->bins_done + slice_bins(band) / 2U);
    const float value = weight * signal * (1.0F / Q14 / 6.0F);
    const float real = value * (float)cosine_q14(phase);
    const float imaginary = -value * (float)sine_q14(phase);

    const float late = (float)(bin_phase & 0xFFFFFFU) * (1.0F / 16777216.0F);
    const float early = 1.0F - late;
    const float shares[4] = {early * early * early, 4.0F + late * late * (3.0F * late - 6.0F),
                             4.0F + early * early * (3.0F * early - 6.0F), late * late * late};
    for (uint32_t tap = 0; tap < 4; tap++) {
        float *cell = band->cells[((bin_phase >> 24U) + tap) % FSW_SPECTRUM_FFT_SIZE];
        cell[0] += shares[tap] * real;
        cell[1] += shares[tap] * imaginary;
    }
}

static void keep_slice(fsw_spectrum_band *band) {
    const uint32_t count = slice_bins(band);
    for (uint32_t index = 0; index < count; index++) {
        const int32_t bin = (int32_t)index - (int32_t)(count / 2U);
        const float *cell = band->cells[fsw_fft_place((uint32_t)bin, FFT_BITS)];
        /* The spline passes a bin with the gain sinc^4. */
        const float angle = (float)bin * (0.5F * TURN_RAD / FSW_SPECTRUM_FFT_SIZE);
        const float sinc = 1.0F - angle * angle / 6.0F * (1.0F - angle * angle / 20.0F);
        const float gain = sinc * sinc * sinc * sinc * 0.5F * band->weight / BAND_UNITS;
        const float amplitude = fsw_hypotf(cell[0], cell[1]) / gain;
        band->amplitude[band->bins_done++] =
            (uint16_t)fsw_spectrum_clamp(amplitude + 0.5F, 65535.0F);
    }
}

uint32_t fsw_spectrum_band_step(fsw_spectrum_job *job, const fsw_mag_samples *samples) {
    fsw_spectrum_band *band = &job->work.band;
    if (job->cursor.stage == STAGE_GRID) {
        fsw_spectrum_point point;
        if (fsw_spectrum_pass_over(job)) {
            fsw_spectrum_enter(job, STAGE_FFT);
        } else if (fsw_spectrum_next_point(job, samples, &point)) {
            grid_point(band, &point);
            return 10;
        }
        return 1;
    }
    if (job->cursor.step < FFT_BITS) {
        const uint32_t stage = job->cursor.step++;
        fsw_fft_stage(band->cells, FFT_BITS, stage);
        return 200U + (700U >> stage);
    }
    keep_slice(band);
    if (band->bins_done < (band->for_paper ? PAPER_BINS : FSW_SPECTRUM_BINS)) {
        begin_slice(job);
    } else {
        fsw_spectrum_enter(job, STAGE_SEARCH);
    }
    return SLICE_UNITS;
}
