/* Runs the spectrum job on an orbit in the store, and on arrays of junk. */
#include "magnetics/spectrum.h"

#include <math.h>
#include <stdlib.h>

#include "magnetics/igrf.h"

enum { JUNK_SAMPLES = 300, JUNK_KINDS = 6 };

static fsw_mag_store store;
static fsw_spectrum_job job;

static void run(const fsw_spectrum_settings *settings, const fsw_mag_samples *samples) {
    fsw_spectrum_start(&job, settings, samples);
    while (!fsw_spectrum_advance(&job, samples, 10000)) {
    }
}

/* A circular, Keplerian orbit at 60 degrees. */
static bool finds_an_orbit(uint8_t method) {
    const double a_m = 7.0e6;
    fsw_igrf model;
    (void)fsw_igrf_at(FSW_J2000_NS, &model);
    fsw_mag_store_clear(&store);
    for (uint32_t slot = 0; slot < 7000; slot++) {
        const double u = sqrt(3.986004415e14 / pow(a_m, 3)) * 100.0 * slot;
        const double turn = 7.2921159e-3 * slot;
        const double across_m = a_m * sin(u) * 0.5;
        const float position_m[3] = {(float)(a_m * cos(u) * cos(turn) + across_m * sin(turn)),
                                     (float)(across_m * cos(turn) - a_m * cos(u) * sin(turn)),
                                     (float)(a_m * sin(u) * sqrt(0.75))};
        float field_nT[3];
        fsw_igrf_field(&model, FSW_IGRF_DEGREE, position_m, field_nT);
        (void)fsw_mag_store_add(&store, slot, field_nT, true);
    }
    run(&(fsw_spectrum_settings){.method = method, .gravity = FSW_SPECTRUM_KEPLERIAN},
        &(fsw_mag_samples){.store = &store});
    return job.result.outcome == FSW_SPECTRUM_FOUND && fabs(job.result.a_m - a_m) < 100.0;
}

static float junk(uint32_t kind, uint32_t index) {
    const float even = (float)(index * index * 2654435761U >> 8U) / 16777216.0F;
    const float kinds[JUNK_KINDS] = {6.0e4F * even,
                                     index % 5U == 0U ? NAN : 9.0e5F * (even - 0.5F),
                                     index % 7U == 0U ? INFINITY : -4.0e4F * even,
                                     index % 2U == 0U ? 2.0F : 1.4e5F,
                                     index < 200U ? 3.0e4F : 5.0e4F,
                                     3.0e4F + 2.9e4F * sinf(0.1F * (float)index)};
    return kinds[kind];
}

static bool refuses_junk(uint32_t kind, uint32_t axes) {
    float time_s[JUNK_SAMPLES];
    float field_nT[3 * JUNK_SAMPLES];
    for (uint32_t index = 0; index < 3 * JUNK_SAMPLES; index++) {
        time_s[index / 3U] = (float)index * (kind % 2U == 0U ? 1000.0F : 60.0F);
        field_nT[index] = junk(kind, index);
    }
    time_s[JUNK_SAMPLES / 2] = -9.0e7F;
    run(&(fsw_spectrum_settings){0},
        &(fsw_mag_samples){
            .time_s = time_s, .field_nT = field_nT, .count = JUNK_SAMPLES, .axes = axes});
    return job.result.outcome > FSW_SPECTRUM_FOUND && job.result.a_m == 0.0;
}

int main(void) {
    bool passed = finds_an_orbit(FSW_SPECTRUM_LINE_FIT) && finds_an_orbit(FSW_SPECTRUM_PAPER);
    for (uint32_t kind = 0; kind < JUNK_KINDS; kind++) {
        passed = passed && refuses_junk(kind, kind < 2U ? 3U : 1U);
    }
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
