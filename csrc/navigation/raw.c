/* Starting the raw filter and reading it. Like the filter on fixes, it keeps its covariance as
 * U D U', and its orbit as the deviation from an integrated segment. */
#include "navigation/raw.h"

#include <stddef.h>

#include "navigation/filter_internal.h"
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/gravity.h"

enum { MARGIN_S = 10 };
/* The pole stays within about this of zero, on each axis. */
#define UNKNOWN_POLE_RAD (0.3F * (float)FSW_RAD_PER_ARCSEC)
#define FIRST_EMPIRICAL_MPS2 1e-7F
/* At solar maximum the air can be ten times denser than the model. */
#define FIRST_BALLISTIC_FRACTION 10.0F
/* The estimate that it starts from may rest on the measurements that come next. */
#define START_VARIANCE_RATIO 9.0F
#define LEAST_START_M2 100.0F
/* It may as well have coasted since the last window. */
#define START_PAUSE_S 1800.0F
/* A poor receiver under a strong ionosphere, until the measurements show better. */
#define FIRST_CODE_NOISE_M 1.5F
#define FIRST_NOISE_WEIGHT 5.0F
#define FIRST_DELAY_M 3.0F
#define FIRST_DELAY_M2 25.0F
/* A burn is known to the nearest tick, and is no impulse. */
#define BURN_TIME_S2 0.25F
/* Any time that the signal can have taken will do, for the difference of two ephemerides. */
#define USUAL_TRAVEL_S 0.075

fsw_raw_config fsw_raw_defaults(void) {
    const fsw_filter_config shared = fsw_filter_defaults();
    return (fsw_raw_config){.combination = FSW_RAW_TWO_FREQUENCIES,
                            .gravity_degree = FSW_GRAVITY_TABLE_DEGREE,
                            .update_interval_s = FSW_RAW_SEGMENT_S,
                            .ballistic_m2pkg = shared.ballistic_m2pkg,
                            .antenna_sigma_m = 0.2F,
                            .pole_sigma_rad = 0.1F * (float)FSW_RAD_PER_ARCSEC,
                            .thrust_error_fraction = shared.thrust_error_fraction,
                            .process_noise_scale = 1.0F};
}

void fsw_raw_init(fsw_raw *raw, const fsw_earth_orientation *orientation) {
    const fsw_earth_orientation given = *orientation;
    unsigned char *bytes = (unsigned char *)raw;
    /* A compound literal of this size could cost as much stack. */
    for (size_t i = 0; i < sizeof *raw; i++) {
        bytes[i] = 0;
    }
    raw->orientation = given;
}

fsw_earth_orientation fsw_raw_own_orientation(const fsw_raw *raw) {
    fsw_earth_orientation own = raw->orientation;
    own.pole_x_rad += raw->state[FSW_RAW_POLE];
    own.pole_y_rad += raw->state[FSW_RAW_POLE + 1];
    return own;
}

void fsw_raw_add_variance(fsw_raw *raw, int32_t index, float variance) {
    float direction[FSW_RAW_STATES] = {0};
    direction[index] = 1.0F;
    fsw_ud_add(raw->factors, index + 1, variance, direction);
}

static bool has_pole(const fsw_earth_orientation *orientation) {
    return orientation->pole_x_rad != 0.0F || orientation->pole_y_rad != 0.0F;
}

OWN_FRAME static void set_prior(fsw_raw *raw, const fsw_raw_config *config, float sigma_m,
                                float sigma_mps) {
    const float pole_rad = has_pole(&raw->orientation) ? config->pole_sigma_rad : UNKNOWN_POLE_RAD;
    const float ballistic_m2pkg = FIRST_BALLISTIC_FRACTION * config->ballistic_m2pkg;
    float variances[FSW_RAW_STATES] = {0};
    for (int32_t axis = 0; axis < 3; axis++) {
        variances[FSW_RAW_POSITION + axis] =
            START_VARIANCE_RATIO * sigma_m * sigma_m + LEAST_START_M2;
        /* An error of the pole turns the velocity too, by as much as it does 10 m of position. */
        variances[FSW_RAW_VELOCITY + axis] =
            START_VARIANCE_RATIO * sigma_mps * sigma_mps + 1e-6F * LEAST_START_M2;
        variances[FSW_RAW_EMPIRICAL + axis] = FIRST_EMPIRICAL_MPS2 * FIRST_EMPIRICAL_MPS2;
    }
    variances[FSW_RAW_BALLISTIC] = ballistic_m2pkg * ballistic_m2pkg;
    variances[FSW_RAW_POLE] = variances[FSW_RAW_POLE + 1] = pole_rad * pole_rad;
    variances[FSW_RAW_ANTENNA] = config->antenna_sigma_m * config->antenna_sigma_m;
    variances[FSW_RAW_IONOSPHERE] = FIRST_DELAY_M2;
    fsw_ud_set_diagonal(raw->factors, FSW_RAW_STATES, variances);
    raw->state[FSW_RAW_BALLISTIC] = config->ballistic_m2pkg;
    raw->state[FSW_RAW_IONOSPHERE] = raw->usual_delay_m = FIRST_DELAY_M;
    raw->unplaced_m2 = variances[FSW_RAW_ANTENNA];
    fsw_raw_change_receiver(raw);
}

void fsw_raw_start(fsw_raw *raw, const fsw_raw_config *config, const fsw_estimate *estimate,
                   float sigma_mps) {
    fsw_raw_init(raw, &raw->orientation);
    set_prior(raw, config, estimate->sigma_m, sigma_mps);
    raw->first_update_time = raw->last_update_time = raw->resumed_time = estimate->time;
    raw->pause_s = START_PAUSE_S;
    fsw_raw_begin_segment(raw, config, estimate->time, &estimate->teme);
    raw->valid = fsw_vector_is_finite(raw->segment.coefficients[2]) &&
                 fsw_is_finitef(estimate->sigma_m + sigma_mps);
}

bool fsw_raw_covers(const fsw_raw *raw, fsw_time_ns time) {
    const fsw_time_ns start = raw->segment.start_time;
    return raw->valid && time >= start - MARGIN_S * FSW_NS_PER_S &&
           time <= start + (FSW_RAW_SEGMENT_S + MARGIN_S) * FSW_NS_PER_S;
}

/* Of an Earth-fixed vector, the position (`first` 0) or the velocity (3). */
static void find_partials(const fsw_raw *raw, const fsw_earth_rotation *rotation, float seconds,
                          int32_t first, const double itrf[3],
                          float partials[3][FSW_RAW_PLACE_STATES]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        for (int32_t j = 0; j < FSW_RAW_PLACE_STATES; j++) {
            partials[axis][j] = 0.0F;
        }
        fsw_segment_sensitivity(raw->gradient_ps2, seconds, first + axis, partials[axis]);
    }
    const float sine = (float)rotation->sine;
    const float cosine = (float)rotation->cosine;
    for (int32_t j = 0; j < FSW_RAW_EMPIRICAL; j++) {
        const float x = partials[0][j];
        partials[0][j] = cosine * x + sine * partials[1][j];
        partials[1][j] = cosine * partials[1][j] - sine * x;
    }
    partials[0][FSW_RAW_POLE] = (float)itrf[2];
    partials[2][FSW_RAW_POLE] = (float)-itrf[0];
    partials[1][FSW_RAW_POLE + 1] = (float)-itrf[2];
    partials[2][FSW_RAW_POLE + 1] = (float)itrf[1];
}

static fsw_earth_rotation place_at(const fsw_raw *raw, fsw_time_ns time, fsw_raw_place *place) {
    const fsw_earth_orientation own = fsw_raw_own_orientation(raw);
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&own, time);
    const double seconds = fsw_seconds_between(raw->segment.start_time, time);
    fsw_segment_deviated(&raw->segment, raw->gradient_ps2, raw->state, seconds, &place->itrf);
    fsw_state_to_itrf(&rotation, &place->itrf, &place->itrf);
    place->seconds = (float)seconds;
    find_partials(raw, &rotation, place->seconds, FSW_RAW_POSITION, place->itrf.position_m,
                  place->partials);
    return rotation;
}

void fsw_raw_locate(const fsw_raw *raw, fsw_time_ns time, fsw_raw_place *place) {
    (void)place_at(raw, time, place);
}

void fsw_raw_find_shift(const fsw_raw_place *place, const float change[FSW_RAW_STATES],
                        float shift_m[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        shift_m[axis] = 0.0F;
        for (int32_t j = 0; j < FSW_RAW_PLACE_STATES; j++) {
            shift_m[axis] += place->partials[axis][j] * change[j];
        }
    }
}

float fsw_raw_variance(const fsw_raw *raw, const fsw_raw_place *place) {
    float variance = 0.0F;
    for (int32_t axis = 0; axis < 3; axis++) {
        float row[FSW_RAW_STATES] = {0};
        for (int32_t j = 0; j < FSW_RAW_PLACE_STATES; j++) {
            row[j] = place->partials[axis][j];
        }
        variance += fsw_ud_variance(raw->factors, FSW_RAW_STATES, row);
    }
    return variance;
}

float fsw_raw_estimate(const fsw_raw *raw, fsw_time_ns time, fsw_estimate *estimate) {
    fsw_raw_place place;
    fsw_earth_rotation rotation = place_at(raw, time, &place);
    rotation.pole_x_rad = raw->orientation.pole_x_rad;
    rotation.pole_y_rad = raw->orientation.pole_y_rad;
    fsw_state_to_teme(&rotation, &place.itrf, &estimate->teme);
    estimate->time = time;
    const float plain_m2 = fsw_raw_variance(raw, &place) + raw->unplaced_m2;
    estimate->sigma_m = fsw_sqrtf(plain_m2 + fsw_raw_doubt_m2(raw, &place));
    return fsw_sqrtf(plain_m2);
}

float fsw_raw_sigma_m(const fsw_raw *raw, fsw_time_ns time) {
    fsw_estimate estimate;
    fsw_raw_estimate(raw, time, &estimate);
    return estimate.sigma_m;
}

float fsw_raw_sigma_mps(const fsw_raw *raw) {
    fsw_raw_place place;
    const fsw_earth_rotation rotation = place_at(raw, raw->segment.start_time, &place);
    find_partials(raw, &rotation, 0.0F, FSW_RAW_VELOCITY, place.itrf.velocity_mps, place.partials);
    return fsw_sqrtf(fsw_raw_variance(raw, &place) + fsw_raw_doubt_m2(raw, &place));
}

void fsw_raw_reorient(fsw_raw *raw, const fsw_earth_orientation *orientation) {
    const fsw_earth_orientation before = fsw_raw_own_orientation(raw);
    if (!has_pole(&raw->orientation) || !has_pole(orientation)) {
        /* What was estimated is the whole pole, and not the error of a value that has changed. */
        raw->state[FSW_RAW_POLE] = before.pole_x_rad - orientation->pole_x_rad;
        raw->state[FSW_RAW_POLE + 1] = before.pole_y_rad - orientation->pole_y_rad;
    }
    raw->orientation = *orientation;
    if (raw->valid) {
        const fsw_earth_orientation after = fsw_raw_own_orientation(raw);
        fsw_segment_reorient(&raw->segment, &before, &after);
    }
}

void fsw_raw_change_receiver(fsw_raw *raw) {
    for (int32_t k = 0; k < FSW_RAW_CHANNELS; k++) {
        raw->channels[k].combination = FSW_RAW_NO_COMBINATION;
    }
    raw->before_start = (fsw_point_memory){0};
    raw->clock_offset_s = 0.0;
    raw->clock_drift = 0.0F;
    raw->clock_updates = 0;
    raw->tag_error_ms = 0;
    raw->tags_are_true = false;
    raw->timing = (fsw_raw_suspect){0};
    raw->code_noise_m = FIRST_CODE_NOISE_M;
    raw->noise_weight = FIRST_NOISE_WEIGHT;
}

void fsw_raw_burn(fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns time,
                  const float delta_v_mps[3]) {
    fsw_state now;
    const double seconds = fsw_seconds_between(raw->segment.start_time, time);
    fsw_segment_state(&raw->segment, seconds, &now);
    fsw_filter_add_impulse(raw->state, raw->factors, &now, (float)seconds, delta_v_mps,
                           config->thrust_error_fraction, &raw->recent_burn_mps);
    fsw_filter_add_kick(raw->factors, 0.0F, 0.0F,
                        BURN_TIME_S2 * fsw_dotf(delta_v_mps, delta_v_mps));
    raw->thrusting = true;
}

static double range_by_m(const fsw_raw *raw, const fsw_ephemeris *ephemeris,
                         const fsw_raw_channel *channel, const fsw_raw_place *place) {
    fsw_sender sender;
    float towards[3];
    fsw_sender_at(ephemeris, fsw_time_plus(raw->segment.start_time, -USUAL_TRAVEL_S), &sender);
    return fsw_signal_range_m(&sender, place->itrf.position_m, towards) +
           (channel->combination < FSW_RAW_TWO_CODES ? (double)sender.group_delay_m : 0.0);
}

/* A receiver may send one that it has kept for days, each time that it is powered. */
static bool is_outdated(const fsw_ephemerides *store, const fsw_ephemeris *ephemeris,
                        fsw_time_ns now) {
    const fsw_ephemeris *held = fsw_ephemerides_find(store, ephemeris->prn, now);
    const fsw_time_ns time = fsw_ephemeris_time(ephemeris, now);
    return held != NULL && time < fsw_ephemeris_time(held, now) &&
           time < now - FSW_EPHEMERIS_HALF_FIT_S * FSW_NS_PER_S;
}

fsw_status fsw_raw_offer_ephemeris(fsw_raw *raw, fsw_ephemerides *store,
                                   const fsw_ephemeris *ephemeris) {
    if (raw->valid && is_outdated(store, ephemeris, raw->segment.start_time)) {
        return FSW_AMBIGUOUS;
    }
    const fsw_ephemeris old = store->satellites[(ephemeris->prn - 1U) % FSW_GPS_SATELLITES];
    const fsw_status status = fsw_ephemerides_offer(store, ephemeris);
    for (int32_t k = 0; status == FSW_OK && raw->valid && k < FSW_RAW_CHANNELS; k++) {
        fsw_raw_channel *channel = &raw->channels[k];
        if (channel->prn == ephemeris->prn && old.prn == ephemeris->prn) {
            fsw_raw_place place;
            fsw_raw_locate(raw, raw->segment.start_time, &place);
            const float jump_m = (float)(range_by_m(raw, &old, channel, &place) -
                                         range_by_m(raw, ephemeris, channel, &place));
            raw->state[FSW_RAW_BIASES + k] += jump_m;
            channel->carrier_miss_m += jump_m;
        }
    }
    return status;
}
