/* Learns the code's noise from the residuals. */
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"

/* Multipath lasts about this long, and errors within it do not average out. */
#define TREND_TIME_S 100.0F
/* No code is better, once the antenna and the broadcast clock have had their say. */
#define LEAST_CODE_NOISE_M 0.15F
#define LARGEST_CODE_NOISE_M 100.0
/* In residuals: about half an hour of them. */
#define LARGEST_NOISE_WEIGHT 300.0F
/* What a rejected measurement counts for, in place of its squared test. */
#define REJECTED_SQUARE 9.0F
#define LARGEST_SQUARE 25.0F
#define DOUBTFUL_SHARE 0.5F

/* Under the right noise each test has a variance of 1, and none foretells the next. So both their
 * squares and their products with the trend steer the noise, which makes multipath count for as
 * much white noise as would do the same harm. */
void fsw_raw_learn_noise(fsw_raw *raw, fsw_raw_epoch *epoch) {
    const float kept = TREND_TIME_S / (TREND_TIME_S + fsw_absf(epoch->elapsed_s));
    epoch->trend_sigma = 1.0F / fsw_sqrtf(1.0F - kept * kept);
    float surplus = 0.0F;
    float weight = 0.0F;
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        fsw_raw_channel *channel = &raw->channels[sighting->channel];
        float share = sighting->redundancy;
        float square = REJECTED_SQUARE;
        channel->trend *= kept;
        if (sighting->combination == FSW_RAW_TWO_FREQUENCIES) {
            /* Here the code less the carrier is the code's noise and nothing else. */
            share = sighting->is_new ? 0.0F : DOUBTFUL_SHARE;
            square =
                channel->diverged_m * channel->diverged_m / (2.0F * fsw_raw_code_m2(raw, sighting));
        } else if (sighting->excess_m == 0.0F) {
            square = sighting->test * (sighting->test + 2.0F * channel->trend);
        } else {
            share = DOUBTFUL_SHARE;
        }
        channel->trend += sighting->excess_m == 0.0F ? sighting->test : 0.0F;
        surplus += share * ((square < LARGEST_SQUARE ? square : LARGEST_SQUARE) - 1.0F);
        weight += share;
    }
    raw->noise_weight += weight;
    const float growth = (float)fsw_clamp((double)(1.0F + surplus / raw->noise_weight), 0.5, 4.0);
    raw->code_noise_m = (float)fsw_clamp((double)(raw->code_noise_m * fsw_sqrtf(growth)),
                                         (double)LEAST_CODE_NOISE_M, LARGEST_CODE_NOISE_M);
    raw->noise_weight =
        raw->noise_weight < LARGEST_NOISE_WEIGHT ? raw->noise_weight : LARGEST_NOISE_WEIGHT;
}
