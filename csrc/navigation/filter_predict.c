/* The filter's time update: x = F x and P = F P F' + Q, once a segment. The empirical accelerations
 * and the shared error are first-order Gauss-Markov processes, x = k x with Q = sigma^2 (1 - k^2),
 * and the ballistic coefficient is a random walk whose pace is learned. Each noise below stands for
 * the cause that is named; its size is empirical. */
#include "navigation/filter_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/gravity.h"

#define SEGMENT_S ((float)FSW_FILTER_SEGMENT_S)
/* Tides, and the steps in radiation pressure at eclipses. */
#define LEAST_DENSITY_M2PS3 5e-11F
/* Gravity and sunlight change an orbit's shape and plane, but soon take back what energy they give.
 * Noise along the track would add up to a drift that they do not cause, so only this share of each
 * is put there, for resonances and for the spacecraft's attitude. */
#define ALONG_GRAVITY_RATIO 0.07F
#define ALONG_LEAST_RATIO 0.04F
#define ALONG_EMPIRICAL_RATIO 0.02F
/* Radial noise takes over the rest: it changes the shape half as much, and the energy not at all.
 */
#define RADIAL_RATIO 4.0F
/* Sunlight pushes the same way for days, so it changes the shape faster than noise would. */
#define RADIAL_LEAST_RATIO 12.0F
/* An error in the pole makes the orbit's plane seem to wobble by some metres a day. */
#define WOBBLE_DENSITY_M2PS3 1e-9F
/* The square of the low orbit's radius for which that density holds. */
#define WOBBLE_RADIUS_M2 4.9e13F
/* Radiation pressure on one axis, for the area over mass that the ballistic coefficient implies. */
#define SUNLIGHT_NPM2 3e-6F
/* Whatever else lasts for part of an orbit. */
#define EMPIRICAL_MPS2 1e-7F
#define EMPIRICAL_TIME_S 1800.0F
/* The air's density strays from the model around an orbit. */
#define DRAG_FRACTION 0.3F
/* Winds and lift act across the track too. */
#define CROSS_DRAG_FRACTION 0.08F
/* This share of the first guess keeps an estimate near zero free to move. */
#define BALLISTIC_FLOOR_FRACTION 0.05F
#define DAY_S 86400.0F
/* Until the drag is known to this share, its changes are the filter's and not the air's. */
#define MEASURED_DRAG_FRACTION 0.3F
/* The drag's mean is taken over this long, and a storm's heat leaves the air in about twice that.
 */
#define DRAG_MEAN_S DAY_S
#define DRAG_RETURN_S (2.0F * DAY_S)
/* This long after a fix, the drag's steadiness is only the model's. */
#define DRAG_SEEN_S (0.25F * DAY_S)
/* Calm days do not promise more, so 20 % in a day is always added. */
#define LEAST_DRAG_WANDER 0.04F
/* Storms begin within hours, and come in spells of days. */
#define WANDER_RISE_S (0.1F * DAY_S)
#define WANDER_FALL_S (2.0F * DAY_S)
/* The shared error has long tails. While its square is above the expected one, it wanders as if its
 * variance were larger by this many times the excess. */
#define SHARED_TAIL_RATIO 2.0F
/* Up to this variance: a range error of 1 m at a dilution of 10, about the worst geometry for which
 * receivers give a fix. More would hide a receiver whose error ramps. */
#define LONGEST_TAIL_M2 100.0F
/* A shared error is a drift beyond twice the longest tail's sigma, and twice its own. */
#define DRIFTED_M 20.0F
#define DRIFTED_RATIO 4.0F
/* A correction this many times its expected variance shows a force that the model lacks. */
#define SURPRISE_RATIO 7.0F
/* Unless the fixes removed this share of the variance that is left, too little was expected to
 * judge by. */
#define LEAST_EXPECTED_FRACTION 0.1F
/* Corrections that average more than this raise the small forces' noise, by this gain a window. */
#define USUAL_SURPRISE 1.1F
#define FORCE_GAIN 0.15F
/* Sunlight on thirty times the assumed area. */
#define LARGEST_FORCE_RATIO 1000.0F
/* Nothing is still in orbit at this height. */
#define LOWEST_RADIUS_M (FSW_EARTH_RADIUS_M + 50e3)
/* From this sigma on, the error is nearly all one of being early or late. */
#define LATE_SIGMA_M 1000.0F
/* An error of a third of the orbit's radius is far beyond a linearised covariance. */
#define LOST_SIGMA_M 2e6F

void fsw_filter_begin_segment(fsw_filter *filter, const fsw_filter_config *config, fsw_time_ns time,
                              const fsw_state *teme) {
    const bool paper = filter->states == FSW_FILTER_ORBIT_STATES;
    fsw_force_model model = {.orientation = filter->orientation,
                             .gravity_degree =
                                 paper ? config->zonal_degree : config->gravity_degree,
                             .zonal_only = paper,
                             .sun_and_moon = !paper,
                             .ballistic_m2pkg = filter->state[FSW_FILTER_BALLISTIC]};
    for (int32_t axis = 0; axis < 3; axis++) {
        model.extra_mps2[axis] = filter->state[FSW_FILTER_EMPIRICAL + axis];
        filter->applied[axis] = model.extra_mps2[axis];
        filter->state[FSW_FILTER_POSITION + axis] = 0.0F;
        filter->state[FSW_FILTER_VELOCITY + axis] = 0.0F;
    }
    filter->applied[3] = model.ballistic_m2pkg;
    model.ballistic_m2pkg *= fsw_air_daylight_ratio(time, teme->position_m);
    fsw_propagate_segment(&model, time, teme, FSW_FILTER_SEGMENT_S, &filter->segment);

    fsw_state middle;
    fsw_segment_state(&filter->segment, 0.5 * FSW_FILTER_SEGMENT_S, &middle);
    fsw_gravity_gradient(middle.position_m, filter->gradient_ps2);
    fsw_filter_refresh_traces(filter);
    filter->prior_trace_m2 = filter->traces[0];
    filter->noise_until_s = 0.0F;
}

void fsw_filter_add_kick(float *factors, float seconds, float velocity_m2ps2, float position_m2) {
    for (int32_t axis = 0; axis < 3; axis++) {
        float kick[FSW_FILTER_ORBIT_STATES] = {0};
        float shift[3] = {0};
        kick[FSW_FILTER_POSITION + axis] = -seconds;
        kick[FSW_FILTER_VELOCITY + axis] = 1.0F;
        shift[axis] = 1.0F;
        fsw_ud_add(factors, FSW_FILTER_ORBIT_STATES, velocity_m2ps2, kick);
        fsw_ud_add(factors, 3, position_m2, shift);
    }
}

void fsw_filter_widen(fsw_filter *filter, float position_m2) {
    fsw_filter_add_kick(filter->factors, 0.0F, 0.0F, position_m2);
    fsw_filter_refresh_traces(filter);
}

void fsw_filter_add_white_noise(fsw_filter *filter, float density_m2ps3, float seconds) {
    const float span_s = seconds - filter->noise_until_s;
    if (span_s > 0.0F) {
        const float velocity_m2ps2 = density_m2ps3 * span_s;
        fsw_filter_add_kick(filter->factors, seconds - 0.5F * span_s, velocity_m2ps2,
                            velocity_m2ps2 * span_s * span_s * (1.0F / 12));
        filter->noise_until_s = seconds;
    }
}

static float expected_shared_m2(const fsw_filter *filter) {
    return 3.0F * filter->shared_m2 + filter->vertical_m2;
}

float fsw_filter_drift_m(const fsw_filter *filter) {
    const float *shared_m = &filter->state[FSW_FILTER_SHARED];
    const float size_m2 = fsw_dotf(shared_m, shared_m);
    const float usual_m2 =
        fsw_maxf(DRIFTED_RATIO * expected_shared_m2(filter), DRIFTED_M * DRIFTED_M);
    return size_m2 > usual_m2 ? fsw_sqrtf(size_m2) : 0.0F;
}

/* Without this a burn too small for the gate would leave the filter sure of the old velocity. A
 * move within the shared error is more likely the receiver's. */
static void allow_for_surprise(fsw_filter *filter) {
    const float *moved_m = &filter->state[FSW_FILTER_POSITION];
    const float moved_m2 = fsw_dotf(moved_m, moved_m);
    const float expected_m2 = filter->prior_trace_m2 - filter->traces[0];
    if (filter->thrusting || !(expected_m2 > LEAST_EXPECTED_FRACTION * filter->traces[0])) {
        return;
    }
    const float surprise = moved_m2 / expected_m2;
    if (surprise > SURPRISE_RATIO && moved_m2 > expected_shared_m2(filter)) {
        fsw_filter_allow_burn(filter, fsw_sqrtf(moved_m2));
    }
    const float change = FORCE_GAIN * (fsw_minf(surprise, SURPRISE_RATIO) - USUAL_SURPRISE);
    filter->force_ratio =
        fsw_clampf(filter->force_ratio * (1.0F + change), 1.0F, LARGEST_FORCE_RATIO);
}

/* The share of a first-order Gauss-Markov process that one segment keeps: exp(-x), by the series of
 * exp(x) to second order. */
static float kept_over_segment(float time_constant_s) {
    const float x = SEGMENT_S / time_constant_s;
    return 1.0F / (1.0F + x * (1.0F + 0.5F * x));
}

static void add_variance(fsw_filter *filter, int32_t index, float variance) {
    float direction[FSW_FILTER_STATES] = {0};
    direction[index] = 1.0F;
    fsw_ud_add(filter->factors, index + 1, variance, direction);
}

/* Fills the columns of the force and shared-error states. Returns the size of the drag. */
OWN_FRAME static float extend_transition(const fsw_filter *filter, const fsw_filter_config *config,
                                         float *transition) {
    const float unit_drag_mps2 = fsw_segment_force_columns(
        &filter->segment, &transition[FSW_FILTER_EMPIRICAL], FSW_FILTER_STATES);
    const float kept[3] = {kept_over_segment(EMPIRICAL_TIME_S), 1.0F,
                           kept_over_segment(config->shared_error_time_s)};
    for (int32_t i = FSW_FILTER_EMPIRICAL; i < FSW_FILTER_STATES; i++) {
        transition[i * (FSW_FILTER_STATES + 1)] =
            kept[(i >= FSW_FILTER_BALLISTIC) + (i >= FSW_FILTER_SHARED)];
    }
    return unit_drag_mps2 * filter->state[FSW_FILTER_BALLISTIC];
}

/* The white part of the forces that the model lacks: radial, along-track, normal. */
OWN_FRAME static void add_fast_noise(fsw_filter *filter, const fsw_filter_config *config) {
    fsw_state middle;
    double axes[3][3];
    fsw_segment_state(&filter->segment, 0.5 * FSW_FILTER_SEGMENT_S, &middle);
    fsw_rtn_axes(&middle, axes);
    const float radius_m2 = (float)fsw_dot(middle.position_m, middle.position_m);
    const float omitted_m2ps3 = fsw_omitted_gravity_m2ps3(radius_m2, config->gravity_degree);
    /* The wobble is an angle, so it moves a higher orbit further. */
    const float densities_m2ps3[3] = {
        RADIAL_RATIO * omitted_m2ps3 +
            RADIAL_LEAST_RATIO * LEAST_DENSITY_M2PS3 * filter->force_ratio,
        ALONG_GRAVITY_RATIO * omitted_m2ps3 +
            ALONG_LEAST_RATIO * LEAST_DENSITY_M2PS3 * filter->force_ratio,
        omitted_m2ps3 + LEAST_DENSITY_M2PS3 + WOBBLE_DENSITY_M2PS3 / WOBBLE_RADIUS_M2 * radius_m2};
    for (int32_t k = 0; k < 3; k++) {
        float kick[FSW_FILTER_ORBIT_STATES];
        for (int32_t axis = 0; axis < 3; axis++) {
            kick[FSW_FILTER_POSITION + axis] = -0.5F * SEGMENT_S * (float)axes[k][axis];
            kick[FSW_FILTER_VELOCITY + axis] = (float)axes[k][axis];
        }
        fsw_ud_add(filter->factors, FSW_FILTER_ORBIT_STATES,
                   config->process_noise_scale * densities_m2ps3[k] * SEGMENT_S, kick);
    }
}

/* A random walk of variance w a day strays from its mean over the last T days by w T / 2. */
static void learn_drag(fsw_filter *filter, float size_m2pkg) {
    float *ballistic_m2pkg = &filter->state[FSW_FILTER_BALLISTIC];
    if (filter->drag_mean_m2pkg == 0.0F) {
        const float pick[FSW_FILTER_STATES] = {[FSW_FILTER_BALLISTIC] = 1.0F};
        if (fsw_ud_variance(filter->factors, FSW_FILTER_STATES, pick) <
            MEASURED_DRAG_FRACTION * MEASURED_DRAG_FRACTION * size_m2pkg * size_m2pkg) {
            filter->drag_mean_m2pkg = *ballistic_m2pkg;
        }
        return;
    }
    const float excess_m2pkg = *ballistic_m2pkg - filter->drag_mean_m2pkg;
    *ballistic_m2pkg -= excess_m2pkg * (SEGMENT_S / DRAG_RETURN_S);
    if (-fsw_filter_seconds(filter, filter->last_fix_time) > DRAG_SEEN_S) {
        return;
    }
    const float strayed = excess_m2pkg / size_m2pkg;
    const float seen = strayed * strayed * (2.0F * DAY_S / DRAG_MEAN_S) + LEAST_DRAG_WANDER;
    const float memory_s = seen > filter->drag_wander ? WANDER_RISE_S : WANDER_FALL_S;
    filter->drag_wander += (seen - filter->drag_wander) * (SEGMENT_S / memory_s);
    filter->drag_mean_m2pkg += excess_m2pkg * (SEGMENT_S / DRAG_MEAN_S);
}

static void add_drag_noise(fsw_filter *filter, const fsw_filter_config *config) {
    const float now_m2pkg = fsw_absf(filter->state[FSW_FILTER_BALLISTIC]);
    const float size_m2pkg =
        (now_m2pkg > filter->drag_mean_m2pkg ? now_m2pkg : filter->drag_mean_m2pkg) +
        BALLISTIC_FLOOR_FRACTION * config->ballistic_m2pkg;
    learn_drag(filter, size_m2pkg);
    add_variance(filter, FSW_FILTER_BALLISTIC,
                 config->process_noise_scale * filter->drag_wander * size_m2pkg * size_m2pkg *
                     (SEGMENT_S / DAY_S));
}

static void add_shared_noise(fsw_filter *filter, const fsw_filter_config *config) {
    const float kept = kept_over_segment(config->shared_error_time_s);
    const float renewed = 1.0F - kept * kept;
    float *shared_m = &filter->state[FSW_FILTER_SHARED];
    float excess_m2 = -expected_shared_m2(filter);
    for (int32_t axis = 0; axis < 3; axis++) {
        shared_m[axis] *= kept;
        excess_m2 += shared_m[axis] * shared_m[axis];
    }
    const float room_m2 = LONGEST_TAIL_M2 - filter->shared_m2;
    const float tail_m2 = fsw_maxf(fsw_minf((SHARED_TAIL_RATIO / 3) * excess_m2, room_m2), 0.0F);
    for (int32_t axis = 0; axis < 3; axis++) {
        add_variance(filter, FSW_FILTER_SHARED + axis, renewed * (filter->shared_m2 + tail_m2));
    }
    fsw_filter_add_vertical(filter, filter->factors, renewed * filter->vertical_m2);
}

OWN_FRAME static void add_slow_noise(fsw_filter *filter, const fsw_filter_config *config,
                                     float drag_mps2) {
    const float kept = kept_over_segment(EMPIRICAL_TIME_S);
    const float light_mps2 = SUNLIGHT_NPM2 * config->ballistic_m2pkg;
    const float small_m2ps4 =
        filter->force_ratio * (EMPIRICAL_MPS2 * EMPIRICAL_MPS2 + light_mps2 * light_mps2);
    for (int32_t axis = 0; axis < 3; axis++) {
        const bool along = axis == 1;
        const float air_mps2 = (along ? DRAG_FRACTION : CROSS_DRAG_FRACTION) * drag_mps2;
        const float variance =
            (along ? ALONG_EMPIRICAL_RATIO : 1.0F) * small_m2ps4 + air_mps2 * air_mps2;
        add_variance(filter, FSW_FILTER_EMPIRICAL + axis,
                     config->process_noise_scale * variance * (1.0F - kept * kept));
        filter->state[FSW_FILTER_EMPIRICAL + axis] *= kept;
    }
    add_shared_noise(filter, config);
    add_drag_noise(filter, config);
}

/* How a state differs from the one a second before it. */
static void motion_at(const fsw_segment *segment, double seconds, double motion[2][3]) {
    fsw_state state;
    fsw_segment_state(segment, seconds, &state);
    fsw_scale(1.0, state.velocity_mps, motion[0]);
    fsw_zonal_gravity(state.position_m, 2, motion[1]);
}

/* A satellite that is only late stays as late. The transition misses this by parts in ten million,
 * as it is rounded and knows no gravity beyond J2. That would turn lateness into a false change of
 * energy, and so within weeks make the sigma swing or explode. A correction of rank one stops it.
 */
OWN_FRAME static void keep_lateness(const fsw_segment *segment, float orbit[6][6]) {
    double before[2][3];
    double after[2][3];
    motion_at(segment, 0.0, before);
    motion_at(segment, FSW_FILTER_SEGMENT_S, after);
    const float per_speed2 = 1.0F / (float)fsw_dot(before[0], before[0]);
    for (int32_t i = 0; i < 6; i++) {
        double missed = after[i / 3][i % 3];
        for (int32_t j = 0; j < 6; j++) {
            missed -= (double)orbit[i][j] * before[j / 3][j % 3];
        }
        for (int32_t j = 0; j < 3; j++) {
            orbit[i][j] += (float)missed * per_speed2 * (float)before[0][j];
        }
    }
}

/* Carries the covariance to the segment's end, and gives the state there. */
OWN_FRAME static void finish_segment(fsw_filter *filter, const fsw_filter_config *config,
                                     fsw_state *end) {
    const int32_t n = filter->states;
    const bool paper = n == FSW_FILTER_ORBIT_STATES;
    float transition[FSW_FILTER_STATES * FSW_FILTER_STATES] = {0};
    float orbit[6][6];
    fsw_segment_transition(&filter->segment, orbit);
    if (filter->traces[0] > LATE_SIGMA_M * LATE_SIGMA_M) {
        keep_lateness(&filter->segment, orbit);
    }
    const float drag_mps2 = paper ? 0.0F : extend_transition(filter, config, transition);

    fsw_segment_state(&filter->segment, FSW_FILTER_SEGMENT_S, end);
    for (int32_t i = 0; i < FSW_FILTER_ORBIT_STATES; i++) {
        float *row = &transition[i * n];
        float deviation = 0.0F;
        for (int32_t j = 0; j < FSW_FILTER_ORBIT_STATES; j++) {
            row[j] = orbit[i][j];
            deviation += row[j] * filter->state[j];
        }
        for (int32_t j = FSW_FILTER_EMPIRICAL; j < FSW_FILTER_SHARED && !paper; j++) {
            deviation += row[j] * (filter->state[j] - filter->applied[j - FSW_FILTER_EMPIRICAL]);
        }
        (i < 3 ? end->position_m : end->velocity_mps)[i < 3 ? i : i - 3] += (double)deviation;
    }

    if (paper) {
        fsw_filter_add_white_noise(filter, FSW_PAPER_DENSITY_M2PS3, SEGMENT_S);
    } else {
        add_fast_noise(filter, config);
    }
    fsw_ud_transform(filter->factors, n, transition);
    if (!paper) {
        add_slow_noise(filter, config, drag_mps2);
    }
}

fsw_status fsw_filter_advance(fsw_filter *filter, const fsw_filter_config *config,
                              fsw_time_ns time) {
    const int64_t length_ns = FSW_FILTER_SEGMENT_S * FSW_NS_PER_S;
    if (!filter->valid) {
        return FSW_NO_DATA;
    }
    const fsw_time_ns end_time = filter->segment.start_time + length_ns;
    if (time < end_time) {
        return FSW_OK;
    }
    if (filter->states == FSW_FILTER_STATES) {
        allow_for_surprise(filter);
    }
    fsw_state end;
    finish_segment(filter, config, &end);
    if (!filter->thrusting) {
        filter->recent_burn_mps = 0.0F;
    }
    filter->thrusting = false;
    fsw_filter_begin_segment(filter, config, end_time, &end);

    if (!(fsw_dot(end.position_m, end.position_m) > LOWEST_RADIUS_M * LOWEST_RADIUS_M)) {
        filter->valid = false;
        return FSW_BELOW_SURFACE;
    }
    if (!(fsw_filter_sigma_m(filter, end_time) < LOST_SIGMA_M)) {
        filter->valid = false;
        return FSW_OUT_OF_RANGE;
    }
    return time < end_time + length_ns ? FSW_OK : FSW_BUSY;
}
