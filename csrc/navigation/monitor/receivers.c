#include "navigation/monitor/receivers.h"

#include "navigation/monitor/monitor_internal.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

/* The reference receiver, per axis: 3 m white with 5 m of wander, and 0.05 m/s. */
#define POSITION_M2 34.0F
#define VELOCITY_M2PS2 0.0025F
/* The wander's share of that variance: 25 of 34. */
#define DEFAULT_SHARED_FRACTION 0.735F
/* A receiver whose noise nobody has stated is taken as 20 m and 1 m/s until it shows better. */
#define UNKNOWN_POSITION_RATIO 12.0F
#define UNKNOWN_VELOCITY_RATIO 400.0F
/* Caps of about 600 m and 16 m/s, so that a faulty receiver cannot widen its gate for ever. */
#define LARGEST_POSITION_RATIO 1e4F
#define LARGEST_VELOCITY_RATIO 1e5F
/* So that one wild fix moves the noise little. */
#define LARGEST_MISFIT 15.0F
/* The noise is learned fast from the first fixes, and its best is kept after twice as many.
 * Empirical. */
enum { QUICK_SAMPLES = 30, SETTLED_SAMPLES = 60 };
/* The gains of that learning. It is slowest for fixes up to DENSE_INTERVAL_S apart, or the noise
 * would keep pace with a ramp and hide it. Empirical. */
#define QUICK_GAIN 0.25F
#define SPARSE_GAIN 0.04F
#define DENSE_GAIN 0.01F
#define DENSE_INTERVAL_S 2U

enum {
    /* One frame of the GPS navigation message, which carries the ephemeris. */
    DEFAULT_TIME_TO_FIRST_FIX_S = 30,
    /* Longer than the 750 s in which a cold receiver hears the whole almanac. */
    DEFAULT_SILENCE_LIMIT_S = 900,
    /* More than one low orbit, so that the sky and the temperature have changed. Empirical. */
    DEFAULT_RETRY_S = 7200
};

/* Nothing stays in orbit below 80 km; the upper limit is beyond the geostationary radius. */
#define LOWEST_RADIUS_M (FSW_EARTH_RADIUS_M + 80e3)
#define HIGHEST_RADIUS_M 5e7

fsw_receiver_config fsw_receiver_defaults(void) {
    return (fsw_receiver_config){.count = FSW_MAX_RECEIVERS,
                                 .shared_fraction = DEFAULT_SHARED_FRACTION,
                                 .time_to_first_fix_s = DEFAULT_TIME_TO_FIRST_FIX_S,
                                 .silence_limit_s = DEFAULT_SILENCE_LIMIT_S,
                                 .retry_s = DEFAULT_RETRY_S};
}

uint32_t fsw_receiver_longest_start_s(const fsw_receiver_config *config) {
    /* Empirical: 255 s for a receiver that takes 30 s when warm. */
    return 15U + 8U * (uint32_t)config->time_to_first_fix_s;
}

static float ratio_or_first(float learned, float stated_sigma, float unknown) {
    if (learned > 0.0F) {
        return learned;
    }
    return stated_sigma > 0.0F ? 1.0F : unknown;
}

static float position_ratio(const fsw_receiver *receiver, const fsw_receiver_config *config) {
    return ratio_or_first(receiver->position_ratio, config->position_sigma_m,
                          UNKNOWN_POSITION_RATIO);
}

static float velocity_ratio(const fsw_receiver *receiver, const fsw_receiver_config *config) {
    return ratio_or_first(receiver->velocity_ratio, config->velocity_sigma_mps,
                          UNKNOWN_VELOCITY_RATIO);
}

float fsw_stated_variance(float stated_sigma, float otherwise) {
    return stated_sigma > 0.0F ? stated_sigma * stated_sigma : otherwise;
}

fsw_fix_noise fsw_receiver_noise(const fsw_receiver *receiver, const fsw_receiver_config *config,
                                 int32_t profile) {
    if (profile == FSW_PROFILE_PAPER) {
        return fsw_paper_noise(config);
    }
    const float position_m2 = position_ratio(receiver, config) *
                              fsw_stated_variance(config->position_sigma_m, POSITION_M2);
    const float doubt_m = fsw_receiver_in_service(receiver) ? receiver->doubt_m : 0.0F;
    return (fsw_fix_noise){.white_m2 = (1.0F - config->shared_fraction) * position_m2,
                           .shared_m2 = config->shared_fraction * position_m2 + doubt_m * doubt_m,
                           .velocity_m2ps2 =
                               velocity_ratio(receiver, config) *
                               fsw_stated_variance(config->velocity_sigma_mps, VELOCITY_M2PS2)};
}

/* Covariance matching: r <- r (1 + gain (misfit / 3 - 1)), as a matched misfit averages 3. */
static float learned(float ratio, float misfit, float gain, float largest) {
    const float clipped = misfit < LARGEST_MISFIT ? misfit : LARGEST_MISFIT;
    const float moved = ratio * (1.0F + gain * (clipped * (1.0F / 3) - 1.0F));
    if (moved < 1.0F) {
        return 1.0F;
    }
    return moved < largest ? moved : largest;
}

void fsw_receiver_learn(fsw_receiver *receiver, const fsw_receiver_config *config,
                        fsw_misfit misfit, bool has_velocity) {
    const float settled_gain = receiver->interval_s > DENSE_INTERVAL_S ? SPARSE_GAIN : DENSE_GAIN;
    const float gain = receiver->noise_samples < QUICK_SAMPLES ? QUICK_GAIN : settled_gain;
    receiver->position_ratio =
        learned(position_ratio(receiver, config), misfit.position, gain, LARGEST_POSITION_RATIO);
    if (has_velocity) {
        receiver->velocity_ratio = learned(velocity_ratio(receiver, config), misfit.velocity, gain,
                                           LARGEST_VELOCITY_RATIO);
    }
    if (receiver->noise_samples < SETTLED_SAMPLES) {
        receiver->noise_samples++;
        receiver->best_position_ratio = receiver->position_ratio;
    } else if (receiver->position_ratio < receiver->best_position_ratio) {
        receiver->best_position_ratio = receiver->position_ratio;
    }
}

void fsw_receiver_allow_step(fsw_receiver *receiver, const fsw_receiver_config *config,
                             float step_m) {
    const float ratio =
        step_m * step_m / (3.0F * fsw_stated_variance(config->position_sigma_m, POSITION_M2));
    if (ratio > position_ratio(receiver, config)) {
        receiver->position_ratio = ratio;
    }
}

bool fsw_receiver_in_service(const fsw_receiver *receiver) {
    return receiver->state == FSW_HEALTH_HEALTHY || receiver->state == FSW_HEALTH_SUSPECT;
}

void fsw_receiver_accept_noise(fsw_receiver *receiver) {
    receiver->best_position_ratio = receiver->position_ratio;
}

bool fsw_receiver_noise_is_known(const fsw_receiver *receiver) {
    return receiver->noise_samples >= QUICK_SAMPLES;
}

bool fsw_receiver_has_degraded(const fsw_receiver *receiver) {
    return receiver->position_ratio > (fsw_receiver_in_service(receiver)
                                           ? FSW_FDIR_DEGRADED_RATIO
                                           : FSW_FDIR_RECOVERED_RATIO) *
                                          receiver->best_position_ratio;
}

/* Bound (v^2 < 2 mu / r), with a semi-latus rectum h^2 / mu above the surface. */
static bool is_in_orbit(const fsw_state *itrf) {
    const double *r = itrf->position_m;
    const double *v = itrf->velocity_mps;
    const double inertial_mps[3] = {v[0] - FSW_EARTH_RATE_RADPS * r[1],
                                    v[1] + FSW_EARTH_RATE_RADPS * r[0], v[2]};
    const double speed_m2ps2 = fsw_dot(inertial_mps, inertial_mps);
    const double radius_m2 = fsw_dot(r, r);
    const double climb = fsw_dot(r, inertial_mps);
    const double momentum_squared = radius_m2 * speed_m2ps2 - climb * climb;
    return speed_m2ps2 * speed_m2ps2 * radius_m2 < 4.0 * FSW_EARTH_MU_M3PS2 * FSW_EARTH_MU_M3PS2 &&
           momentum_squared > FSW_EARTH_MU_M3PS2 * FSW_EARTH_RADIUS_M;
}

fsw_fix_fate fsw_fix_screen(const fsw_fix *fix) {
    if (!fix->valid) {
        return FSW_FIX_NO_LOCK;
    }
    /* Every comparison is false for NaN. */
    const double radius_m2 = fsw_dot(fix->itrf.position_m, fix->itrf.position_m);
    if (!(radius_m2 > LOWEST_RADIUS_M * LOWEST_RADIUS_M &&
          radius_m2 < HIGHEST_RADIUS_M * HIGHEST_RADIUS_M) ||
        (fix->has_velocity && !is_in_orbit(&fix->itrf))) {
        return FSW_FIX_IMPOSSIBLE;
    }
    if (fix->time < FSW_EARLIEST_TIME_NS || fix->time > FSW_LATEST_TIME_NS) {
        return FSW_FIX_BAD_TIME;
    }
    return FSW_FIX_USED;
}
