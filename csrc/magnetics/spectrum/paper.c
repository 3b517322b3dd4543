/* Steps a to g of Zagorski et al. (2017): the centroid of one lobe of the spectrum of B squared.
 *
 * The line fit has run first. It stands in for a guess, an inclination or an eccentricity that was
 * not given, and gives the method, which has none of its own, a sigma and a check on its lobe. */
#include "magnetics/spectrum/spectrum_internal.h"
#include "orbit/kepler.h"

#define LOBE_THRESHOLD 0.5F /* of the peak; the paper gives none, and the feet are mostly noise */
#define HALF_SPACING_BINS ((int32_t)(0.5 * EARTH_HZ / (double)PAPER_BIN_HZ))
#define CODED_HALF_RANGE_RAD 1.13446401F /* 65 degrees; the paper misprints it as 60 */
#define CODED_HALF_RANGE_E 0.05F         /* equation 46 codes e from 0 to 0.1 */
#define OTHER_LOBE_M 60000.0 /* well under the 250 km or more between neighbouring lobes */

/* Steps a and b: where the reference lobe should lie, by the samples' clock. */
void fsw_spectrum_begin_paper(fsw_spectrum_job *job) {
    const double guess_m =
        job->settings.guess_m > 0.0F ? (double)job->settings.guess_m : job->result.a_m;
    const float lobe_hz = (float)(fsw_mean_motion_radps(guess_m) / FSW_TWO_PI - EARTH_HZ);
    const float bin = lobe_hz / (float)fsw_spectrum_clock_rate(job) / PAPER_BIN_HZ;
    for (uint32_t axis = 0; axis < 3; axis++) { /* the paper takes the sensor as it is */
        job->fit.unknowns[BIAS + axis] = 0.0F;
    }
    fsw_spectrum_begin_band(job, true, (uint16_t)((int32_t)(bin + 0.5F) - PAPER_BINS / 2));
}

/* The tallest peak that is nearer to the guess than the neighbouring lines are, or 0. */
static int32_t find_peak(const uint16_t *amplitude) {
    int32_t peak = 0;
    for (int32_t bin = PAPER_BINS / 2 - HALF_SPACING_BINS;
         bin <= PAPER_BINS / 2 + HALF_SPACING_BINS; bin++) {
        const bool is_peak =
            amplitude[bin] >= amplitude[bin - 1] && amplitude[bin] > amplitude[bin + 1];
        if (is_peak && (peak == 0 || amplitude[bin] > amplitude[peak])) {
            peak = bin;
        }
    }
    return peak;
}

/* Step c, equation 18. The bin in which the lobe crosses the threshold counts in part, as it would
 * with more padding; counting it whole or not at all adds 300 m of scatter. */
static float lobe_centroid(const uint16_t *amplitude, int32_t peak) {
    const float threshold = LOBE_THRESHOLD * (float)amplitude[peak];
    float total = (float)amplitude[peak];
    float moment = 0.0F;
    for (int32_t way = -1; way <= 1; way += 2) {
        for (int32_t bin = peak + way; bin >= 0 && bin < PAPER_BINS; bin += way) {
            const float here = (float)amplitude[bin];
            const float inner = (float)amplitude[bin - way];
            if (here < threshold) {
                const float beyond = (inner - threshold) / (inner - here) - 0.5F;
                total += threshold * beyond;
                moment += threshold * beyond *
                          ((float)(bin - peak) + 0.5F * (float)way * (beyond - 1.0F));
                break;
            }
            if (here > inner) { /* the next lobe begins */
                break;
            }
            total += here;
            moment += here * (float)(bin - peak);
        }
    }
    return (float)peak + moment / total;
}

/* Equation 46. */
static float empirical_shift(float inclination_rad, float eccentricity) {
    const float i = inclination_rad / CODED_HALF_RANGE_RAD - 1.0F;
    const float e = eccentricity / CODED_HALF_RANGE_E - 1.0F;
    const float circular =
        0.9F + i * (0.22F + i * (-2.84F + i * (-1.6F + i * (1.13F + i * 0.53F))));
    const float linear = i * (0.056F + i * (-0.3F + i * i * (0.387F + i * 0.032F)));
    return circular + e * linear - i * i * e * e * e * (0.023F * i + 0.012F * e);
}

fsw_spectrum_outcome fsw_spectrum_end_paper(fsw_spectrum_job *job) {
    const fsw_spectrum_settings *settings = &job->settings;
    const fsw_spectrum_band *band = &job->work.band;
    fsw_spectrum_result *result = &job->result;
    const fsw_spectrum_outcome no_lobe =
        settings->guess_m > 0.0F ? FSW_SPECTRUM_WRONG_GUESS : FSW_SPECTRUM_AMBIGUOUS;
    const int32_t peak = find_peak(band->amplitude);
    if (peak == 0) {
        return no_lobe;
    }
    const double lobe_bin = (double)band->first_bin + (double)lobe_centroid(band->amplitude, peak);
    const double first_hz =
        lobe_bin * (double)PAPER_BIN_HZ * fsw_spectrum_clock_rate(job) + EARTH_HZ;
    const double first_a_m = fsw_spectrum_kepler_axis_m(first_hz); /* step d */

    /* Steps e to g, equation 20. */
    const float inclination_rad =
        settings->has_inclination ? settings->inclination_rad : result->inclination_rad;
    const float e = settings->has_eccentricity ? settings->eccentricity : result->eccentricity;
    const bool oblate = settings->gravity != FSW_SPECTRUM_KEPLERIAN;
    const fsw_spectrum_rates rates = fsw_spectrum_secular(
        first_a_m, inclination_rad, e, oblate ? FSW_SPECTRUM_SECULAR_J2 : FSW_SPECTRUM_KEPLERIAN);
    /* Equation 21. */
    const float plain_perigee = -rates.oblateness * (1.0F - e * e) * (1.0F - e * e);
    const float shift = empirical_shift(inclination_rad, e) * plain_perigee;
    const double a_m =
        fsw_spectrum_kepler_axis_m(first_hz / (1.0 + (double)(rates.anomaly - rates.node + shift)));

    const double apart_m = a_m - result->a_m;
    if (apart_m * apart_m > OTHER_LOBE_M * OTHER_LOBE_M) {
        return no_lobe;
    }
    result->sigma_m = fsw_sqrtf(result->sigma_m * result->sigma_m + (float)(apart_m * apart_m));
    result->a_m = a_m;
    result->lobe_hz = (float)lobe_bin * PAPER_BIN_HZ;
    result->first_a_m = (float)first_a_m;
    return FSW_SPECTRUM_FOUND;
}
