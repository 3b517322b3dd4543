/* Starting the filter and reading it. It is an extended Kalman filter whose covariance is kept as
 * P = U D U' (numerics/ud.h), and whose state is the deviation from an integrated segment. */
#include "navigation/filter.h"

#include "navigation/filter_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/gravity.h"
#include "orbit/shooting.h"

/* How far past its ends a segment's polynomial is used, for late fixes and ticks. Empirical. */
#define MARGIN_S 10
/* Three times the least steady sigma of these states (EMPIRICAL_MPS2), for a cautious start. */
#define FIRST_EMPIRICAL_MPS2 3e-7F
/* At solar maximum the air can be ten times denser than the model. */
#define FIRST_BALLISTIC_FRACTION 10.0F
/* Until days of fixes show calm air, the drag may change by 60 % in a day; this is its square. */
#define FIRST_DRAG_WANDER 0.36F
/* What J2 leaves out, for the orbit through two positions. */
#define UNMODELLED_MPS2 3e-4F
/* An inherited drag has its sigma doubled, since a wrong drag may be why the other filter failed.
 */
#define INHERITED_VARIANCE_RATIO 4.0F

/* With few satellites in view, a fix that claims a lock can be this many times worse than usual. Of
 * three real logs' fixes, about one in a hundred is. */
#define WILD_FIX_RATIO 30.0F

/* A 4 kg 3U CubeSat that shows 0.02 m^2 to the flow, with a drag coefficient of 2. */
#define DEFAULT_BALLISTIC_M2PKG 0.01F
/* The satellites in view from a low orbit change in about this time. Measured on GRACE B. */
#define DEFAULT_SHARED_ERROR_TIME_S 300.0F
/* Assumed of a small thruster that has not been calibrated in flight. */
#define DEFAULT_THRUST_ERROR_FRACTION 0.05F

fsw_filter_config fsw_filter_defaults(void) {
    return (fsw_filter_config){.profile = FSW_PROFILE_DEFAULT,
                               .gravity_degree = FSW_GRAVITY_MAX_DEGREE,
                               .zonal_degree = 2,
                               .ballistic_m2pkg = DEFAULT_BALLISTIC_M2PKG,
                               .shared_error_time_s = DEFAULT_SHARED_ERROR_TIME_S,
                               .thrust_error_fraction = DEFAULT_THRUST_ERROR_FRACTION,
                               .process_noise_scale = 1.0F};
}

float fsw_fix_sigma_m(const fsw_fix_errors *noise) {
    return fsw_sqrtf(noise->white_m2 + noise->shared_m2 + noise->vertical_m2 * (1.0F / 3));
}

static int32_t factor_index(int32_t row, int32_t column) {
    return column * (column + 1) / 2 + row;
}

void fsw_filter_refresh_traces(fsw_filter *filter) {
    float *traces = filter->traces;
    traces[0] = traces[1] = traces[2] = 0.0F;
    for (int32_t j = 0; j < filter->states; j++) {
        const float *column = &filter->factors[factor_index(0, j)];
        float u[FSW_FILTER_ORBIT_STATES];
        for (int32_t i = 0; i < FSW_FILTER_ORBIT_STATES; i++) {
            u[i] = i < j ? column[i] : (i == j ? 1.0F : 0.0F);
        }
        traces[0] += column[j] * (u[0] * u[0] + u[1] * u[1] + u[2] * u[2]);
        traces[1] += column[j] * (u[0] * u[3] + u[1] * u[4] + u[2] * u[5]);
        traces[2] += column[j] * (u[3] * u[3] + u[4] * u[4] + u[5] * u[5]);
    }
}

/* The combination of states that is the shared error's vertical part. */
static void pick_vertical(const fsw_filter *filter, float pick[FSW_FILTER_STATES]) {
    const double *position_m = filter->segment.coefficients[0];
    const float per_m = 1.0F / fsw_sqrtf((float)fsw_dot(position_m, position_m));
    for (int32_t i = 0; i < FSW_FILTER_STATES; i++) {
        pick[i] = i < FSW_FILTER_SHARED ? 0.0F : per_m * (float)position_m[i - FSW_FILTER_SHARED];
    }
}

void fsw_filter_add_vertical(const fsw_filter *filter, float *factors, float variance_m2) {
    float pick[FSW_FILTER_STATES];
    if (variance_m2 > 0.0F) {
        pick_vertical(filter, pick);
        fsw_ud_add(factors, FSW_FILTER_STATES, variance_m2, pick);
    }
}

static float mean_square(const fsw_filter *filter, const float pick[FSW_FILTER_STATES]) {
    float mean = 0.0F;
    for (int32_t i = FSW_FILTER_SHARED; i < FSW_FILTER_STATES; i++) {
        mean += pick[i] * filter->state[i];
    }
    return mean * mean + fsw_ud_variance(filter->factors, FSW_FILTER_STATES, pick);
}

void fsw_filter_shared_excess(const fsw_filter *filter, float excess_m2[2]) {
    float pick[FSW_FILTER_STATES] = {0};
    float all_m2 = 0.0F;
    for (int32_t i = FSW_FILTER_SHARED; i < FSW_FILTER_STATES; i++) {
        pick[i - 1] = 0.0F;
        pick[i] = 1.0F;
        all_m2 += mean_square(filter, pick);
    }
    pick_vertical(filter, pick);
    const float up_m2 = mean_square(filter, pick);
    excess_m2[0] = 0.5F * (all_m2 - up_m2) - filter->shared_m2;
    excess_m2[1] = up_m2 - filter->shared_m2 - filter->vertical_m2;
}

void fsw_filter_forget_shared(float *state, float *factors, float variance_m2) {
    for (int32_t i = FSW_FILTER_STATES - 1; i >= FSW_FILTER_SHARED; i--) {
        state[i] = 0.0F;
        fsw_ud_reset(factors, FSW_FILTER_STATES, i, variance_m2);
    }
}

/* All of a start but the first segment, whose calls are the flight program's deepest. */
OWN_FRAME static void set_prior(fsw_filter *filter, const fsw_filter_config *config,
                                const fsw_earth_orientation *orientation, const fsw_fix *fix,
                                const fsw_fix_errors *noise, fsw_state *teme) {
    const bool paper = config->profile == FSW_PROFILE_PAPER;
    *filter = (fsw_filter){.orientation = *orientation,
                           .first_fix_time = fix->time,
                           .last_fix_time = fix->time,
                           .shared_m2 = noise->shared_m2,
                           .vertical_m2 = noise->vertical_m2,
                           .drag_wander = FIRST_DRAG_WANDER,
                           .force_ratio = 1.0F,
                           .unchecked_ratio = paper ? 1.0F : WILD_FIX_RATIO,
                           .fixes = 1,
                           .states = paper ? FSW_FILTER_ORBIT_STATES : FSW_FILTER_STATES,
                           .valid = true};
    const float ballistic_sigma = FIRST_BALLISTIC_FRACTION * config->ballistic_m2pkg;
    float variances[FSW_FILTER_STATES];
    variances[FSW_FILTER_BALLISTIC] = ballistic_sigma * ballistic_sigma;
    for (int32_t axis = 0; axis < 3; axis++) {
        variances[FSW_FILTER_POSITION + axis] = noise->white_m2;
        variances[FSW_FILTER_VELOCITY + axis] = noise->velocity_m2ps2;
        variances[FSW_FILTER_EMPIRICAL + axis] = FIRST_EMPIRICAL_MPS2 * FIRST_EMPIRICAL_MPS2;
        variances[FSW_FILTER_SHARED + axis] = noise->shared_m2;
    }
    fsw_ud_set_diagonal(filter->factors, filter->states, variances);
    if (!paper) {
        filter->state[FSW_FILTER_BALLISTIC] = config->ballistic_m2pkg;
        for (int32_t axis = 0; axis < 3; axis++) {
            /* The position is the fix less the shared error. */
            filter->factors[factor_index(axis, FSW_FILTER_SHARED + axis)] = -1.0F;
        }
    }
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(orientation, fix->time);
    fsw_state_to_teme(&rotation, &fix->itrf, teme);
    float vertical[FSW_FILTER_STATES] = {0};
    for (int32_t axis = 0; axis < 3; axis++) {
        vertical[FSW_FILTER_POSITION + axis] = -(float)teme->position_m[axis];
        vertical[FSW_FILTER_SHARED + axis] = (float)teme->position_m[axis];
    }
    fsw_ud_add(filter->factors, filter->states,
               noise->vertical_m2 / (float)fsw_dot(teme->position_m, teme->position_m), vertical);
}

void fsw_filter_start_with(fsw_filter *filter, const fsw_filter_config *config,
                           const fsw_earth_orientation *orientation, const fsw_fix *fix,
                           const fsw_fix_errors *noise) {
    fsw_state teme;
    set_prior(filter, config, orientation, fix, noise, &teme);
    fsw_filter_begin_segment(filter, config, fix->time, &teme);
}

OWN_FRAME static fsw_status find_velocity(const fsw_earth_orientation *orientation,
                                          const fsw_fix *earlier, double apart_s, fsw_fix *later,
                                          float *far_sigma_mps) {
    double earlier_m[3];
    fsw_earth_rotation rotation = fsw_earth_rotation_at(orientation, earlier->time);
    fsw_vector_to_teme(&rotation, earlier->itrf.position_m, earlier_m);
    rotation = fsw_earth_rotation_at(orientation, later->time);
    fsw_vector_to_teme(&rotation, later->itrf.position_m, later->itrf.position_m);
    const fsw_status status =
        apart_s > FSW_SHORT_ARC_S
            ? fsw_velocity_from_far_positions(&later->itrf, earlier_m, apart_s, far_sigma_mps)
            : fsw_velocity_from_positions(&later->itrf, earlier_m, apart_s);
    if (status == FSW_OK) {
        fsw_state_to_itrf(&rotation, &later->itrf, &later->itrf);
    }
    return status;
}

fsw_status fsw_filter_start_from_positions_with(fsw_filter *filter, const fsw_filter_config *config,
                                                const fsw_earth_orientation *orientation,
                                                const fsw_fix *earlier, const fsw_fix *later,
                                                const fsw_fix_errors *noise) {
    const double apart_s = fsw_seconds_between(earlier->time, later->time);
    fsw_fix fix = *later;
    float drift_mps = UNMODELLED_MPS2 * (float)apart_s;
    const fsw_status status = find_velocity(orientation, earlier, apart_s, &fix, &drift_mps);
    if (status != FSW_OK) {
        return status;
    }
    const float seconds = (float)apart_s;
    fsw_fix_errors derived = *noise;
    /* Twice what a difference gives, as the velocity's tie to the later position is left out. */
    derived.velocity_m2ps2 =
        4.0F * (noise->white_m2 + noise->shared_m2 + noise->vertical_m2) / (seconds * seconds) +
        drift_mps * drift_mps;
    fsw_filter_start_with(filter, config, orientation, &fix, &derived);
    return FSW_OK;
}

void fsw_filter_start(fsw_filter *filter, const fsw_filter_config *config,
                      const fsw_earth_orientation *orientation, const fsw_fix *fix,
                      const fsw_fix_noise *noise) {
    const fsw_fix_errors errors = fsw_alike_on_each_axis(noise);
    fsw_filter_start_with(filter, config, orientation, fix, &errors);
}

fsw_status fsw_filter_start_from_positions(fsw_filter *filter, const fsw_filter_config *config,
                                           const fsw_earth_orientation *orientation,
                                           const fsw_fix *earlier, const fsw_fix *later,
                                           const fsw_fix_noise *noise) {
    const fsw_fix_errors errors = fsw_alike_on_each_axis(noise);
    return fsw_filter_start_from_positions_with(filter, config, orientation, earlier, later,
                                                &errors);
}

void fsw_filter_inherit_drag(fsw_filter *filter, const fsw_filter *from) {
    if (from->valid && from->states == FSW_FILTER_STATES && filter->states == FSW_FILTER_STATES) {
        float pick[FSW_FILTER_STATES] = {[FSW_FILTER_BALLISTIC] = 1.0F};
        const float value = from->state[FSW_FILTER_BALLISTIC];
        filter->state[FSW_FILTER_BALLISTIC] = value;
        filter->drag_mean_m2pkg = from->drag_mean_m2pkg;
        filter->force_ratio = from->force_ratio;
        filter->drag_wander = from->drag_wander;
        filter->factors[factor_index(FSW_FILTER_BALLISTIC, FSW_FILTER_BALLISTIC)] =
            INHERITED_VARIANCE_RATIO * fsw_ud_variance(from->factors, FSW_FILTER_STATES, pick) +
            value * value;
    }
}

void fsw_filter_reorient(fsw_filter *filter, const fsw_earth_orientation *orientation) {
    fsw_segment_reorient(&filter->segment, &filter->orientation, orientation);
    filter->orientation = *orientation;
}

bool fsw_filter_covers(const fsw_filter *filter, fsw_time_ns time) {
    const fsw_time_ns start = filter->segment.start_time;
    return filter->valid && time >= start - MARGIN_S * FSW_NS_PER_S &&
           time <= start + (FSW_FILTER_SEGMENT_S + MARGIN_S) * FSW_NS_PER_S;
}

/* tr Prr(t) = tr Prr + 2 t tr Prv + t^2 tr Pvv, which neglects gravity within one segment. */
float fsw_filter_sigma_m(const fsw_filter *filter, fsw_time_ns time) {
    const float seconds = fsw_filter_seconds(filter, time);
    const float *traces = filter->traces;
    const float variance_m2 = traces[0] + seconds * (2.0F * traces[1] + seconds * traces[2]);
    /* The terms cancel when a large velocity error has been measured away. */
    const float least_m2 = 1e-6F * traces[0];
    return fsw_sqrtf(variance_m2 < least_m2 ? least_m2 : variance_m2);
}

float fsw_filter_sigma_mps(const fsw_filter *filter) {
    return fsw_sqrtf(filter->traces[2]);
}

void fsw_filter_estimate(const fsw_filter *filter, fsw_time_ns time, fsw_estimate *estimate) {
    const double seconds = fsw_seconds_between(filter->segment.start_time, time);
    estimate->time = time;
    estimate->sigma_m = fsw_filter_sigma_m(filter, time);
    fsw_segment_deviated(&filter->segment, filter->gradient_ps2, filter->state, seconds,
                         &estimate->teme);
}

float fsw_filter_miss_m(const fsw_filter *filter, const fsw_fix *fix) {
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&filter->orientation, fix->time);
    fsw_estimate predicted;
    double measured_m[3];
    fsw_filter_estimate(filter, fix->time, &predicted);
    fsw_vector_to_teme(&rotation, fix->itrf.position_m, measured_m);
    return (float)fsw_distance(measured_m, predicted.teme.position_m);
}
