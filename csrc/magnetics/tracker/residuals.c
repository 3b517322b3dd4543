#include "magnetics/tracker/residuals.h"

#include "magnetics/igrf.h"

enum {
    NOISE_MEMORY = 5000,    /* a third of it, half a day, is remembered */
    FIRST_GUESS_WEIGHT = 30 /* in updates; empirical */
};

#define FIRST_WHITE_NT 200.0F         /* an empirical first guess, soon outweighed */
#define FIRST_CORRELATED_NT 300.0F    /* likewise */
#define LEAST_CORRELATED_NT 20.0F     /* what IGRF leaves out on a quiet day */
#define MODEL_AGEING_NT_PER_YEAR 6.0F /* of IGRF's forecast; empirical */
#define LARGEST_SURPRISE 6.0F         /* limits how fast a settled noise level may grow */
#define SMOOTHING 0.1F                /* ten updates, a little under the noise's correlation time */
/* The filter x += SMOOTHING (residual - x) passes these shares of each kind of noise. */
#define SMOOTH_WHITE (SMOOTHING / (2.0F - SMOOTHING))
#define SMOOTH_CORRELATED 0.6F
#define PHASE_MEMORY 0.995F /* 200 updates, about an orbit */
/* Chi-squares of the offset along the track, all empirical. Noise is no longer learned above the
 * first, sigma widens above the second, and the third declares a manoeuvre. */
#define SUSPICION 5.0F
#define LIKELY 7.5F
#define PROOF 14.0F
#define LONGEST_PERSISTENCE 6.0F /* caps one chi-square's part in the usual level; empirical */
#define LARGEST_TEST_SCALE 1.8F  /* empirical */

static float lesser(float a, float b) {
    return a < b ? a : b;
}

/* Three times an even share, so that the settling of a new calibration is soon forgotten. */
static float learning_weight(const fsw_mag_residuals *seen) {
    return 3.0F / (float)(seen->count + FIRST_GUESS_WEIGHT);
}

void fsw_mag_residuals_init(fsw_mag_residuals *seen) {
    *seen = (fsw_mag_residuals){.difference_squares = 2.0F * FIRST_WHITE_NT * FIRST_WHITE_NT,
                                .smooth_squares =
                                    SMOOTH_WHITE * FIRST_WHITE_NT * FIRST_WHITE_NT +
                                    SMOOTH_CORRELATED * FIRST_CORRELATED_NT * FIRST_CORRELATED_NT};
}

void fsw_mag_residuals_learn(fsw_mag_residuals *seen, float residual_nT) {
    seen->count = (uint16_t)(seen->count + (seen->count < NOISE_MEMORY));
    const float weight = learning_weight(seen);
    const float difference_nT = residual_nT - seen->last_nT;
    seen->last_nT = residual_nT;
    seen->smooth_nT += SMOOTHING * (residual_nT - seen->smooth_nT);
    seen->difference_squares += weight * (difference_nT * difference_nT - seen->difference_squares);
    float square = seen->smooth_nT * seen->smooth_nT;
    if (seen->count > FSW_MAG_SETTLED_UPDATES) {
        square = lesser(square, LARGEST_SURPRISE * seen->smooth_squares + 1.0F);
    }
    seen->smooth_squares += weight * (square - seen->smooth_squares);
}

fsw_mag_noise fsw_mag_residuals_noise(const fsw_mag_residuals *seen, fsw_time_ns time) {
    const float white = 0.5F * seen->difference_squares;
    const float correlated = (seen->smooth_squares - SMOOTH_WHITE * white) / SMOOTH_CORRELATED;
    const float least_nT =
        LEAST_CORRELATED_NT + MODEL_AGEING_NT_PER_YEAR * fsw_igrf_forecast_years(time);
    const float least = least_nT * least_nT;
    return (fsw_mag_noise){white, correlated > least ? correlated : least};
}

float fsw_mag_residuals_persistence(const fsw_mag_residuals *seen) {
    return seen->usual_pull > 1.0F ? seen->usual_pull : 1.0F;
}

/* Capped, since the test saturates once a large offset has passed for noise. */
static float test_scale(const fsw_mag_residuals *seen) {
    return lesser(fsw_mag_residuals_persistence(seen), LARGEST_TEST_SCALE);
}

fsw_mag_phase_verdict fsw_mag_residuals_watch(fsw_mag_residuals *seen, float residual_nT,
                                              float slope_nT, float variance, float *offset_rad) {
    seen->phase_pull = PHASE_MEMORY * seen->phase_pull + slope_nT * residual_nT / variance;
    seen->phase_information = PHASE_MEMORY * PHASE_MEMORY * seen->phase_information +
                              (slope_nT * slope_nT + 1.0F) / variance;
    *offset_rad = seen->phase_pull / seen->phase_information;
    const float chi_square = seen->phase_pull * *offset_rad;
    if (seen->count <= FSW_MAG_SETTLED_UPDATES || chi_square < SUSPICION * test_scale(seen)) {
        seen->usual_pull +=
            learning_weight(seen) * (lesser(chi_square, LONGEST_PERSISTENCE) - seen->usual_pull);
        return FSW_MAG_STEADY;
    }
    if (chi_square <= PROOF * test_scale(seen)) {
        return FSW_MAG_SUSPECTED;
    }
    seen->phase_pull = seen->phase_information = 0.0F;
    return FSW_MAG_MANOEUVRED;
}

float fsw_mag_residuals_suspected_rad2(const fsw_mag_residuals *seen) {
    const float information = seen->phase_information;
    const float excess =
        seen->phase_pull * seen->phase_pull - LIKELY * test_scale(seen) * information;
    return excess > 0.0F ? excess / information / information : 0.0F;
}
