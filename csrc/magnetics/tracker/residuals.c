#include "magnetics/tracker/residuals.h"

#include "magnetics/igrf.h"
#include "numerics/elementary.h"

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
#define SUSPECTED_SHARE 0.5F /* of the square of an offset that may be chance */
/* Chi-squares of the offset along the track, all empirical. Noise is no longer learned above the
 * first, sigma widens above the second, and the third declares a manoeuvre. */
#define SUSPICION 4.0F
#define LIKELY 3.0F
#define PROOF 14.0F
#define LONGEST_PERSISTENCE 6.0F /* caps one chi-square's part in the usual level; empirical */
#define LARGEST_TEST_SCALE 1.8F  /* empirical */
/* A burn is supposed every 25 minutes, and followed for about an orbit. */
enum { BURN_SPACING = 60, BURN_CYCLE = FSW_MAG_BURN_TIMES * BURN_SPACING };
#define BURN_INFORMATION 6.4e6F /* before any residual: 3 m/s, over the orbital speed */
#define BURN_ODDS 0.03F         /* of each; high, yet it costs a quiet sigma under 1 % */
#define PROVING_ODDS 100.0F
#define CERTAIN_BURN 60.0F /* a chi-square that keeps the odds within a float */

/* Over 200, 50 and 15 updates; the first is about an orbit. */
static const float MEMORIES[FSW_MAG_WATCHES] = {0.995F, 0.98F, 0.933F};
/* A burn can build only so much within a short memory: 1 / rad^2, for 60 and 30 km. */
static const float PRIORS[FSW_MAG_WATCHES] = {1e-3F, 1.3e4F, 5e4F};

/* Three times an even share, so that the settling of a new calibration is soon forgotten. */
static float learning_weight(const fsw_mag_residuals *seen) {
    return 3.0F / (float)(seen->count + FIRST_GUESS_WEIGHT);
}

void fsw_mag_residuals_init(fsw_mag_residuals *seen) {
    *seen = (fsw_mag_residuals){.difference_squares = 2.0F * FIRST_WHITE_NT * FIRST_WHITE_NT,
                                .smooth_squares =
                                    SMOOTH_WHITE * FIRST_WHITE_NT * FIRST_WHITE_NT +
                                    SMOOTH_CORRELATED * FIRST_CORRELATED_NT * FIRST_CORRELATED_NT};
    fsw_mag_residuals_restart_watches(seen);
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
        square = fsw_minf(square, LARGEST_SURPRISE * seen->smooth_squares + 1.0F);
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
    return fsw_maxf(seen->usual_pull, 1.0F);
}

/* Capped, since the test saturates once a large offset has passed for noise. */
static float test_scale(const fsw_mag_residuals *seen) {
    return fsw_minf(fsw_mag_residuals_persistence(seen), LARGEST_TEST_SCALE);
}

void fsw_mag_residuals_restart_watches(fsw_mag_residuals *seen) {
    for (int k = 0; k < FSW_MAG_WATCHES; k++) {
        seen->watches[k] = (fsw_mag_watch){.information = PRIORS[k]};
    }
    seen->burn_updates = 0;
    seen->burn_rad2 = 0.0F;
}

fsw_mag_phase_verdict fsw_mag_residuals_watch(fsw_mag_residuals *seen, float residual_nT,
                                              float slope_nT, float variance, float *offset_rad) {
    const float weight = slope_nT / variance;
    float chi_squares[FSW_MAG_WATCHES];
    float largest = -1.0F;
    for (int k = 0; k < FSW_MAG_WATCHES; k++) {
        fsw_mag_watch *watch = &seen->watches[k];
        watch->pull = MEMORIES[k] * watch->pull + weight * residual_nT;
        watch->information = PRIORS[k] + weight * slope_nT +
                             MEMORIES[k] * MEMORIES[k] * (watch->information - PRIORS[k]);
        const float suggested_rad = watch->pull / watch->information;
        chi_squares[k] = watch->pull * suggested_rad;
        if (chi_squares[k] > largest) {
            largest = chi_squares[k];
            *offset_rad = suggested_rad;
        }
    }
    if (seen->count <= FSW_MAG_SETTLED_UPDATES || largest < SUSPICION * test_scale(seen)) {
        seen->usual_pull += learning_weight(seen) *
                            (fsw_minf(chi_squares[0], LONGEST_PERSISTENCE) - seen->usual_pull);
        return FSW_MAG_STEADY;
    }
    if (largest <= PROOF * test_scale(seen)) {
        return FSW_MAG_SUSPECTED;
    }
    fsw_mag_residuals_restart_watches(seen);
    return FSW_MAG_MANOEUVRED;
}

/* A burn changes the height long before it makes the satellite late, and the field falls with the
 * cube of the radius. Each supposed burn is fitted with both effects (Clohessy and Wiltshire), and
 * counts by its posterior odds, so the sigma grows smoothly with the evidence. */
bool fsw_mag_residuals_weigh_burns(fsw_mag_residuals *seen, const fsw_mag_misfit *misfit,
                                   float variance, float rate_radps) {
    bool ends_likely = false;
    float all_odds = 1.0F;
    float sum_rad2 = 0.0F;
    for (int32_t k = 0; k < FSW_MAG_BURN_TIMES && k * BURN_SPACING <= seen->burn_updates; k++) {
        fsw_mag_watch *burn = &seen->burns[k];
        const uint32_t age = (uint32_t)(seen->burn_updates - k * BURN_SPACING) % BURN_CYCLE;
        if (age == 0U) {
            *burn = (fsw_mag_watch){.information = BURN_INFORMATION};
        }
        const float angle_rad = rate_radps * (float)(age * FSW_MAG_UPDATE_S);
        float sine;
        float cosine;
        fsw_sincosf(angle_rad, &sine, &cosine);
        const float up = 2.0F * (1.0F - cosine);
        const float ahead = 4.0F * sine - 3.0F * angle_rad;
        const float slope_nT = misfit->row[FSW_MAG_PHASE] * ahead - 3.0F * misfit->expected_nT * up;
        const float weight = slope_nT / (variance * test_scale(seen));
        burn->pull += weight * misfit->residual_nT;
        burn->information += weight * slope_nT;
        const float spread = 1.0F / burn->information;
        const float chi_square = burn->pull * burn->pull * spread;
        const float odds = BURN_ODDS * fsw_sqrtf(BURN_INFORMATION * spread) *
                           (float)fsw_exp((double)(0.5F * fsw_minf(chi_square, CERTAIN_BURN)));
        ends_likely = ends_likely || (age == BURN_CYCLE - 1 && odds > 1.0F);
        all_odds += odds;
        sum_rad2 += odds * (chi_square + 1.0F) * spread * (up * up + ahead * ahead);
    }
    seen->burn_rad2 = sum_rad2 / all_odds;
    if (++seen->burn_updates == 2 * BURN_CYCLE) {
        seen->burn_updates = BURN_CYCLE;
    }
    /* A likely burn must not be forgotten when its turn ends. */
    return seen->count > FSW_MAG_SETTLED_UPDATES && (ends_likely || all_odds > PROVING_ODDS);
}

float fsw_mag_residuals_suspected_rad2(const fsw_mag_residuals *seen) {
    float largest_rad2 = 0.0F;
    for (int k = 0; k < FSW_MAG_WATCHES; k++) {
        const fsw_mag_watch *watch = &seen->watches[k];
        const float excess =
            watch->pull * watch->pull - LIKELY * test_scale(seen) * watch->information;
        const float square_rad2 =
            excess > 0.0F ? excess / watch->information / watch->information : 0.0F;
        largest_rad2 = fsw_maxf(square_rad2, largest_rad2);
    }
    return SUSPECTED_SHARE * largest_rad2 + seen->burn_rad2;
}
