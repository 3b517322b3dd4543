/* Finds the orbit's frequency with no guess, by sliding the expected pattern of lines along the
 * spectrum. One line cannot do it: which is the strongest depends on the orbit and the sensor. */
#include "magnetics/spectrum/spectrum_internal.h"

/* Frequencies here count 1/256 of a bin. */
#define LOWEST_ORBIT (320 * 256)  /* a = 8780 km */
#define HIGHEST_ORBIT (504 * 256) /* a = 6490 km */
#define ORBIT_STEP 64             /* a quarter of a bin */
#define EARTH_RATE ((int32_t)(256.0 * EARTH_HZ / (double)SEARCH_BIN_HZ + 0.5))
#define NODE_RATE_PER_TILT 14 /* near enough for any height */
/* A fifth of the lines' spacing; empirical. */
#define LEAST_SEPARATION_HZ ((float)(0.2 * EARTH_HZ))
#define ORBIT_LINE_DISCOUNT 8 /* empirical */

/* In the table's units: 25 / 2^18 is KIND_UNITS / (256 BAND_UNITS). */
static int32_t amplitude_at(const fsw_spectrum_band *band, int32_t frequency) {
    const int32_t bin = frequency / 256 - SEARCH_FIRST_BIN;
    const int32_t part = frequency % 256;
    const int32_t scaled = band->amplitude[bin] * (256 - part) + band->amplitude[bin + 1] * part;
    return (scaled * 25) >> 18;
}

/* The power that the pattern would take out of the spectrum. */
static int32_t pattern_score(const fsw_spectrum_band *band, int32_t orbit, int32_t tilt) {
    const int32_t rotation = EARTH_RATE + NODE_RATE_PER_TILT * (POLAR_TILT - tilt);
    int32_t score = 0;
    for (const fsw_line_kind *kind = fsw_line_kinds; kind->k <= 2; kind++) {
        if (kind->k == 0) {
            continue;
        }
        const int32_t m = tilt > POLAR_TILT ? -kind->m : kind->m;
        const int32_t seen = amplitude_at(band, kind->k * orbit + m * rotation);
        const int32_t miss = seen - kind->amplitude[prograde_tilt(tilt)];
        /* Eccentricity and a sensor's bias both feed line (1, 0), so its strength says little. */
        score += seen * seen - miss * miss / (kind->k == 1 && m == 0 ? ORBIT_LINE_DISCOUNT : 1);
    }
    return score / 16;
}

/* Keeps the best few peaks of the score, no two of them on one lobe. */
static void offer(fsw_spectrum_job *job, fsw_spectrum_candidate offered) {
    fsw_spectrum_candidate *kept = job->choice.candidates;
    uint32_t place = FSW_SPECTRUM_CANDIDATES - 1;
    for (uint32_t index = 0; index < FSW_SPECTRUM_CANDIDATES; index++) {
        if ((offered.turns - kept[index].turns) * job->arc.per_half_span_s < LEAST_SEPARATION_HZ) {
            place = index;
        }
    }
    if (offered.score <= kept[place].score) {
        return;
    }
    for (; place > 0 && kept[place - 1].score < offered.score; place--) {
        kept[place] = kept[place - 1];
    }
    kept[place] = offered;
}

bool fsw_spectrum_search_step(fsw_spectrum_job *job) {
    fsw_spectrum_band *band = &job->work.band;
    const uint32_t step = job->cursor.step++;
    const int32_t orbit = LOWEST_ORBIT + ORBIT_STEP * (int32_t)step;
    fsw_spectrum_candidate here = {.turns = (float)orbit / 256.0F * band->turns_per_bin,
                                   .score = INT16_MIN};
    for (int32_t tilt = 0; tilt <= 2 * POLAR_TILT; tilt++) {
        const int32_t score = pattern_score(band, orbit, tilt);
        if (score > here.score) {
            here.score = (int16_t)(score < INT16_MAX ? score : INT16_MAX);
        }
    }
    if (step > 1 && band->rising && here.score <= band->previous.score) {
        offer(job, band->previous);
    }
    band->rising = step > 0 && here.score > band->previous.score;
    band->previous = here;
    return orbit >= HIGHEST_ORBIT;
}
