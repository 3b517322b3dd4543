#include "navigation/monitor/receivers.h"

#include "navigation/monitor/monitor_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

/* The reference receiver, per axis: 3 m white with 5 m of wander, and 0.05 m/s. */
#define POSITION_M2 34.0F
#define VELOCITY_M2PS2 0.0025F
/* The wander's share of that variance: 25 of 34. */
#define DEFAULT_SHARED_FRACTION 0.735F
/* A receiver whose noise nobody has stated is taken as 20 m and 1 m/s until it shows better. */
#define UNKNOWN_POSITION_M2 408.0F
#define UNKNOWN_VELOCITY_M2PS2 1.0F
/* Caps of about 600 m and 16 m/s, so that a faulty receiver cannot widen its gate for ever. */
#define LARGEST_POSITION_M2 3.4e5F
#define LARGEST_VELOCITY_M2PS2 250.0F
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
/* With no sigmas stated, the noise may fall to half of the reference receiver's: 2.9 m, 0.025 m/s.
 */
#define BEST_RECEIVER_RATIO 0.25F
/* The shared error is looked at this often, and is a new sample after this long. */
#define SHARED_LOOK_S 30U
#define SHARED_SAMPLE_S 600.0F
/* The gain is this over the samples so far plus the first guess's weight, and stops falling at the
 * memory. It is above one because a fix shows only part of its error. Empirical. */
#define SHARED_GAIN 3.0F
#define SHARED_MEMORY 60.0F
#define SHARED_FIRST_WEIGHT 6.0F
/* So that one wild sample moves it little. */
#define LARGEST_EXCESS 6.0F
/* With no sigma stated the least is 1.2 m, about what the broadcast orbits and clocks leave. */
#define LEAST_SHARED_RATIO 0.25F
/* A receiver that smooths its output shows little white error, however wrong it is. */
#define LARGEST_SHARED_RATIO 50.0F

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

static const fsw_fault_gates DEFAULT_GATES = {.fix = FSW_FDIR_GATE,
                                              .step = FSW_FDIR_STEP_GATE,
                                              .contradiction = FSW_FDIR_CONTRADICTION_GATE,
                                              .burn = FSW_FDIR_BURN_GATE,
                                              .no_burn = FSW_FDIR_NO_BURN_GATE,
                                              .long_gap_sigmas = FSW_FDIR_LONG_GAP_SIGMAS,
                                              .persistence_fixes = FSW_FDIR_PERSISTENCE_FIXES,
                                              .recovery_fixes = FSW_FDIR_RECOVERY_FIXES,
                                              .paper_threshold_m = FSW_FDIR_PAPER_THRESHOLD_M};

const fsw_fault_gates *fsw_default_gates(void) {
    return &DEFAULT_GATES;
}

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

float fsw_stated_variance(float stated_sigma, float otherwise) {
    return stated_sigma > 0.0F ? stated_sigma * stated_sigma : otherwise;
}

/* The quick first estimates scatter too much to be believed below the reference receiver's. */
static float trust(const fsw_receiver *receiver) {
    return fsw_receiver_noise_is_known(receiver) ? BEST_RECEIVER_RATIO : 1.0F;
}

static float least_position_m2(const fsw_receiver *receiver, const fsw_receiver_config *config) {
    return fsw_stated_variance(config->position_sigma_m, trust(receiver) * POSITION_M2);
}

static float position_m2(const fsw_receiver *receiver, const fsw_receiver_config *config) {
    return receiver->position_m2 > 0.0F
               ? fsw_maxf(fsw_minf(receiver->position_m2, LARGEST_POSITION_M2),
                          least_position_m2(receiver, config))
               : fsw_stated_variance(config->position_sigma_m, UNKNOWN_POSITION_M2);
}

static float velocity_m2ps2(const fsw_receiver *receiver, const fsw_receiver_config *config) {
    const float stated_mps = config->velocity_sigma_mps;
    return receiver->velocity_m2ps2 > 0.0F
               ? fsw_maxf(receiver->velocity_m2ps2,
                          fsw_stated_variance(stated_mps, trust(receiver) * VELOCITY_M2PS2))
               : fsw_stated_variance(stated_mps, UNKNOWN_VELOCITY_M2PS2);
}

static float shared_ratio(const fsw_receiver *receiver, int32_t axis) {
    /* The vertical error is commonly twice the horizontal. Over three axes these average one. */
    static const float FIRST_SHARED_RATIOS[2] = {0.5F, 2.0F};
    return receiver->shared_ratios[axis] > 0.0F ? receiver->shared_ratios[axis]
                                                : FIRST_SHARED_RATIOS[axis];
}

fsw_fix_errors fsw_receiver_noise(const fsw_receiver *receiver, const fsw_receiver_config *config,
                                  int32_t profile) {
    if (profile == FSW_PROFILE_PAPER) {
        return fsw_paper_noise(config);
    }
    const float total_m2 = position_m2(receiver, config);
    const float shared_m2 = config->shared_fraction * total_m2;
    const float level = shared_ratio(receiver, 0);
    const float doubt_m = fsw_receiver_in_service(receiver) ? receiver->doubt_m : 0.0F;
    return (fsw_fix_errors){.white_m2 = total_m2 - shared_m2,
                            .shared_m2 = level * shared_m2 + doubt_m * doubt_m,
                            .velocity_m2ps2 = velocity_m2ps2(receiver, config),
                            .vertical_m2 =
                                fsw_maxf(shared_ratio(receiver, 1) - level, 0.0F) * shared_m2};
}

/* Covariance matching: r <- r (1 + gain (misfit / 3 - 1)), as a matched misfit averages 3. */
static float learned(float variance, float misfit, float gain, float largest) {
    const float clipped = fsw_minf(misfit, LARGEST_MISFIT);
    return fsw_minf(variance * (1.0F + gain * (clipped * (1.0F / 3) - 1.0F)), largest);
}

void fsw_receiver_learn(fsw_receiver *receiver, const fsw_receiver_config *config,
                        fsw_misfit misfit, bool has_velocity) {
    const float settled_gain = receiver->interval_s > DENSE_INTERVAL_S ? SPARSE_GAIN : DENSE_GAIN;
    const float gain = receiver->noise_samples < QUICK_SAMPLES ? QUICK_GAIN : settled_gain;
    receiver->position_m2 =
        fsw_maxf(learned(position_m2(receiver, config), misfit.position, gain, LARGEST_POSITION_M2),
                 least_position_m2(receiver, config));
    if (has_velocity) {
        receiver->velocity_m2ps2 = learned(velocity_m2ps2(receiver, config), misfit.velocity, gain,
                                           LARGEST_VELOCITY_M2PS2);
    }
    if (receiver->noise_samples < SETTLED_SAMPLES) {
        receiver->noise_samples++;
        receiver->best_position_m2 = receiver->position_m2;
    }
    receiver->best_position_m2 = fsw_minf(receiver->best_position_m2, receiver->position_m2);
}

/* Misfits within a window show only the white error. The shared one shows against the orbit, and
 * its variance moves towards the mean square that the filter finds (expectation-maximisation). */
void fsw_receiver_learn_shared(fsw_receiver *receiver, const fsw_receiver_config *config,
                               const fsw_filter *filter) {
    const uint32_t unseen_s = receiver->shared_unseen_s + (uint32_t)receiver->interval_s;
    receiver->shared_unseen_s = (uint8_t)(unseen_s < SHARED_LOOK_S ? unseen_s : 0U);
    const float unit_m2 = config->shared_fraction * position_m2(receiver, config);
    if (unseen_s < SHARED_LOOK_S || receiver->doubt_m > 0.0F || !(unit_m2 > 0.0F)) {
        return;
    }
    float excess_m2[2];
    fsw_filter_shared_excess(filter, excess_m2);
    const float sample = fsw_minf((float)unseen_s / SHARED_SAMPLE_S, 1.0F);
    receiver->shared_samples = fsw_minf(receiver->shared_samples + sample, SHARED_MEMORY);
    const float gain = SHARED_GAIN * sample / (receiver->shared_samples + SHARED_FIRST_WEIGHT);
    float *ratios = receiver->shared_ratios;
    for (int32_t axis = 0; axis < 2; axis++) {
        const float ratio = shared_ratio(receiver, axis);
        const float moved =
            ratio + gain * fsw_minf(excess_m2[axis] / unit_m2, LARGEST_EXCESS * ratio);
        ratios[axis] = fsw_minf(fsw_maxf(moved, LEAST_SHARED_RATIO), LARGEST_SHARED_RATIO);
    }
    /* All satellites are above the antenna, so the vertical is never the best axis. */
    if (ratios[1] < ratios[0]) {
        ratios[0] = ratios[1] = (2.0F * ratios[0] + ratios[1]) * (1.0F / 3);
    }
    const float mean = (2.0F * ratios[0] + ratios[1]) * (1.0F / 3);
    /* A stated sigma is a floor on the mean of the axes. */
    const float least = config->position_sigma_m > 0.0F
                            ? least_position_m2(receiver, config) / position_m2(receiver, config)
                            : 0.0F;
    if (mean < least) {
        ratios[0] *= least / mean;
        ratios[1] *= least / mean;
    }
}

void fsw_receiver_allow_step(fsw_receiver *receiver, const fsw_receiver_config *config,
                             float step_m) {
    receiver->position_m2 = fsw_maxf(position_m2(receiver, config), step_m * step_m * (1.0F / 3));
}

bool fsw_receiver_in_service(const fsw_receiver *receiver) {
    return receiver->state == FSW_HEALTH_HEALTHY || receiver->state == FSW_HEALTH_SUSPECT;
}

void fsw_receiver_accept_noise(fsw_receiver *receiver) {
    receiver->best_position_m2 = receiver->position_m2;
}

bool fsw_receiver_noise_is_known(const fsw_receiver *receiver) {
    return receiver->noise_samples >= QUICK_SAMPLES;
}

bool fsw_receiver_has_degraded(const fsw_receiver *receiver, const fsw_receiver_config *config) {
    const float limit =
        fsw_receiver_in_service(receiver) ? FSW_FDIR_DEGRADED_RATIO : FSW_FDIR_RECOVERED_RATIO;
    return receiver->position_m2 >
           limit * fsw_maxf(receiver->best_position_m2, least_position_m2(receiver, config));
}

/* The squares of the radius, the inertial speed and the angular momentum. */
typedef struct {
    double radius_m2, speed_m2ps2, momentum_m4ps2;
} orbit_squares;

static orbit_squares squares_of(const fsw_state *itrf) {
    const double *r = itrf->position_m;
    const double *v = itrf->velocity_mps;
    const double inertial_mps[3] = {v[0] - FSW_EARTH_RATE_RADPS * r[1],
                                    v[1] + FSW_EARTH_RATE_RADPS * r[0], v[2]};
    const double speed_m2ps2 = fsw_dot(inertial_mps, inertial_mps);
    const double radius_m2 = fsw_dot(r, r);
    const double climb = fsw_dot(r, inertial_mps);
    return (orbit_squares){radius_m2, speed_m2ps2, radius_m2 * speed_m2ps2 - climb * climb};
}

/* Bound (v^2 < 2 mu / r), with a semi-latus rectum h^2 / mu above the surface. */
static bool is_in_orbit(const fsw_state *itrf) {
    const orbit_squares of = squares_of(itrf);
    return of.speed_m2ps2 * of.speed_m2ps2 * of.radius_m2 <
               4.0 * FSW_EARTH_MU_M3PS2 * FSW_EARTH_MU_M3PS2 &&
           of.momentum_m4ps2 > FSW_EARTH_MU_M3PS2 * FSW_EARTH_RADIUS_M;
}

/* An orbit reaches the radius R if its energy allows a speed of at least h / R there. */
bool fsw_fix_would_reenter(const fsw_fix *fix) {
    const orbit_squares of = squares_of(&fix->itrf);
    const double fall_m2ps2 =
        2.0 * FSW_EARTH_MU_M3PS2 * (1.0 / LOWEST_RADIUS_M - 1.0 / fsw_norm(fix->itrf.position_m));
    return (of.speed_m2ps2 + fall_m2ps2) * (LOWEST_RADIUS_M * LOWEST_RADIUS_M) > of.momentum_m4ps2;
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
