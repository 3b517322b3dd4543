/* The filter's measurement update, one component at a time: s = h P h' + r, K = P h' / s, and
 * x += K (z - h x). A fix measures position plus the shared error, and velocity. The misfit, the
 * sum of (z - h x)^2 / s over three axes, is chi-square with three degrees of freedom. */
#include "navigation/filter_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"

/* Good fixes pass this once in 50. Real receivers' errors have long tails, so beyond it the weight
 * falls (Huber). */
#define FULL_WEIGHT_MISFIT 10.0F

/* Empirical: how long after the start the first guess of the shared error may still be narrowed. */
#define STARTING_NS (20 * FSW_NS_PER_S)
/* Only to below this share, since narrowing divides by the difference. */
#define NARROWING_FRACTION 0.95F

/* The ionosphere and the broadcast orbits leave this error in any receiver's velocity, and it
 * changes with the satellites in view, in 300 s. Such an error averages away as if it were drawn
 * anew in twice that. Measured on GRACE B's fixes. */
#define LASTING_MPS 0.004F
#define LASTING_S 600.0F

/* Over this distance a low orbit leaves its tangent by 7 cm. */
#define STRAIGHT_M 1000.0F
/* What the other second-order terms add to the state, over the squared miss. Empirical: about a
 * fifth of the curve's own 1 / 2r. */
#define CURVE_ERROR_PM 1.5e-8F
/* The square of a low orbit's mean motion. */
#define LOW_ORBIT_RATE_PS2 1.2e-6F

/* A copy to try a fix on. */
typedef struct {
    float state[FSW_FILTER_STATES];
    float factors[FSW_FILTER_FACTORS];
    float spreads_m2[3]; /* of the position's innovations */
} draft;

static void copy_floats(float *to, const float *from, int32_t count) {
    for (int32_t i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

/* The fix less the segment's curve, in TEME. */
static void measure(const fsw_filter *filter, const fsw_fix *fix, float offsets[6]) {
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&filter->orientation, fix->time);
    fsw_state measured;
    fsw_state curve;
    fsw_state_to_teme(&rotation, &fix->itrf, &measured);
    fsw_segment_state(&filter->segment, fsw_seconds_between(filter->segment.start_time, fix->time),
                      &curve);
    for (int32_t axis = 0; axis < 3; axis++) {
        offsets[axis] = (float)(measured.position_m[axis] - curve.position_m[axis]);
        offsets[axis + 3] = (float)(measured.velocity_mps[axis] - curve.velocity_mps[axis]);
    }
}

/* The covariance is linear: a satellite that is early or late lies on the tangent to the orbit. The
 * fix shows how late it is, so the curve's second-order terms can be added before it is fused. */
static void follow_curve(const fsw_filter *filter, const float offsets[6], draft *next) {
    const fsw_segment *segment = &filter->segment;
    float along_m2ps = 0.0F;
    float speed_m2ps2 = 0.0F;
    float miss_m2 = 0.0F;
    float known_m2ps = 0.0F;
    for (int32_t axis = 0; axis < 3; axis++) {
        const float velocity_mps = (float)segment->coefficients[1][axis];
        const float miss_m = offsets[axis] - next->state[axis];
        along_m2ps += velocity_mps * offsets[axis];
        known_m2ps += velocity_mps * next->state[axis];
        speed_m2ps2 += velocity_mps * velocity_mps;
        miss_m2 += miss_m * miss_m;
    }
    if (!(miss_m2 > STRAIGHT_M * STRAIGHT_M)) {
        return;
    }
    /* An earlier fix in this segment has had its share already. */
    const float late_s2 =
        (along_m2ps - known_m2ps) / speed_m2ps2 * (along_m2ps + known_m2ps) / speed_m2ps2;
    for (int32_t axis = 0; axis < 3; axis++) {
        next->state[FSW_FILTER_POSITION + axis] += late_s2 * (float)segment->coefficients[2][axis];
        next->state[FSW_FILTER_VELOCITY + axis] +=
            3.0F * late_s2 * (float)segment->coefficients[3][axis];
    }
    const float left_m = CURVE_ERROR_PM * miss_m2;
    fsw_filter_add_kick(next->factors, 0.0F, left_m * left_m * LOW_ORBIT_RATE_PS2, left_m * left_m);
}

/* Fuses one component, and returns its squared innovation over its variance. `repeated` is variance
 * that lessens its weight, but is no part of its scatter. */
static float fuse_component(const fsw_filter *filter, draft *next, float seconds, int32_t component,
                            float offset, float variance, float repeated) {
    const int32_t n = filter->states;
    float row[FSW_FILTER_STATES] = {0};
    float gain[FSW_FILTER_STATES];
    fsw_segment_sensitivity(filter->gradient_ps2, seconds, component, row);
    float innovation = offset;
    for (int32_t j = 0; j < FSW_FILTER_ORBIT_STATES; j++) {
        innovation -= row[j] * next->state[j];
    }
    if (component < FSW_FILTER_VELOCITY) {
        row[FSW_FILTER_SHARED + component] = 1.0F;
        innovation -= next->state[FSW_FILTER_SHARED + component];
    }
    const float spread =
        fsw_ud_measure(next->factors, n, row, variance + repeated, gain) - repeated;
    for (int32_t j = 0; j < n; j++) {
        next->state[j] += gain[j] * innovation;
    }
    if (component < FSW_FILTER_VELOCITY) {
        next->spreads_m2[component] = spread;
    }
    return innovation * innovation / spread;
}

static fsw_misfit fuse(const fsw_filter *filter, const fsw_fix *fix, const fsw_fix_errors *noise,
                       bool same_receiver, draft *next) {
    copy_floats(next->state, filter->state, FSW_FILTER_STATES);
    copy_floats(next->factors, filter->factors, FSW_FILTER_FACTORS);
    if (!same_receiver && filter->states == FSW_FILTER_STATES) {
        fsw_filter_forget_shared(next->state, next->factors, noise->shared_m2);
        fsw_filter_add_vertical(filter, next->factors, noise->vertical_m2);
    }
    float offsets[6];
    measure(filter, fix, offsets);
    if (filter->states == FSW_FILTER_STATES && filter->traces[0] > STRAIGHT_M * STRAIGHT_M) {
        follow_curve(filter, offsets, next);
    }
    const float seconds = fsw_filter_seconds(filter, fix->time);
    fsw_misfit misfit = {0.0F, 0.0F};
    for (int32_t i = 0; i < 3; i++) {
        misfit.position +=
            fuse_component(filter, next, seconds, i, offsets[i], noise->white_m2, 0.0F);
    }
    /* An error that lasts for n fixes tells as much as a white one of n times the variance. */
    const float lasting_m2ps2 =
        filter->states == FSW_FILTER_STATES ? LASTING_MPS * LASTING_MPS : 0.0F;
    const float apart_s = seconds - fsw_filter_seconds(filter, filter->last_fix_time);
    const float repeats = LASTING_S / (apart_s > 1.0F ? apart_s : 1.0F);
    for (int32_t i = 3; i < 6 && fix->has_velocity; i++) {
        misfit.velocity +=
            fuse_component(filter, next, seconds, i, offsets[i],
                           noise->velocity_m2ps2 + lasting_m2ps2, lasting_m2ps2 * repeats);
    }
    return misfit;
}

bool fsw_misfit_within(fsw_misfit misfit, float gate) {
    return misfit.position <= gate && misfit.velocity <= gate;
}

fsw_misfit fsw_filter_test_with(const fsw_filter *filter, const fsw_fix *fix,
                                const fsw_fix_errors *noise, bool same_receiver) {
    draft scratch;
    return fuse(filter, fix, noise, same_receiver, &scratch);
}

static float widening(float misfit) {
    return misfit > FULL_WEIGHT_MISFIT ? misfit * (1.0F / FULL_WEIGHT_MISFIT) : 1.0F;
}

/* The filter began with a cautious guess of the shared error. Measuring that error as zero, with
 * this variance, leaves it as if it had begun with the smaller one that has been learned since. */
OWN_FRAME static void narrow_shared_error(fsw_filter *filter, float shared_m2) {
    fsw_state start;
    double axes[3][3];
    fsw_segment_state(&filter->segment, 0.0, &start);
    fsw_rtn_axes(&start, axes);
    const float ratio = shared_m2 / (filter->shared_m2 - shared_m2);
    for (int32_t k = 0; k < 3; k++) {
        float row[FSW_FILTER_STATES] = {0};
        float gain[FSW_FILTER_STATES];
        float innovation_m = 0.0F;
        for (int32_t i = FSW_FILTER_SHARED; i < FSW_FILTER_STATES; i++) {
            row[i] = (float)axes[k][i - FSW_FILTER_SHARED];
            innovation_m -= row[i] * filter->state[i];
        }
        const float variance_m2 =
            ratio * (filter->shared_m2 + (k == 0 ? filter->vertical_m2 : 0.0F));
        (void)fsw_ud_measure(filter->factors, FSW_FILTER_STATES, row, variance_m2, gain);
        for (int32_t j = 0; j < FSW_FILTER_STATES; j++) {
            filter->state[j] += gain[j] * innovation_m;
        }
    }
}

/* A fix is checked only as well as it was predicted. One loose direction, as along the track after
 * a gap, hides few wild fixes, so the middle one of the three spreads counts. Each further fix at
 * least halves the room that is left. */
static void note_check(fsw_filter *filter, const float spreads_m2[3], const fsw_fix_errors *noise) {
    const float middle_m2 = fsw_clampf(spreads_m2[2], fsw_minf(spreads_m2[0], spreads_m2[1]),
                                       fsw_maxf(spreads_m2[0], spreads_m2[1]));
    const float hidden = fsw_sqrtf(middle_m2) / fsw_fix_sigma_m(noise);
    filter->unchecked_ratio = fsw_maxf(fsw_minf(hidden, 0.5F * filter->unchecked_ratio), 1.0F);
}

fsw_misfit fsw_filter_update_with(fsw_filter *filter, const fsw_fix *fix,
                                  const fsw_fix_errors *noise, bool same_receiver, float gate) {
    const bool paper = filter->states == FSW_FILTER_ORBIT_STATES;
    if (paper) {
        fsw_filter_add_white_noise(filter, FSW_PAPER_DENSITY_M2PS3,
                                   fsw_filter_seconds(filter, fix->time));
    }
    draft next;
    const fsw_misfit misfit = fuse(filter, fix, noise, same_receiver, &next);
    if (!fsw_misfit_within(misfit, gate)) {
        return misfit;
    }
    if (!paper && !fsw_misfit_within(misfit, FULL_WEIGHT_MISFIT)) {
        fsw_fix_errors wider = *noise;
        wider.white_m2 *= widening(misfit.position);
        wider.velocity_m2ps2 *= widening(misfit.velocity);
        (void)fuse(filter, fix, &wider, same_receiver, &next);
    }
    copy_floats(filter->state, next.state, FSW_FILTER_STATES);
    copy_floats(filter->factors, next.factors, FSW_FILTER_FACTORS);
    /* The first estimates of the noise go up and down, and each fall must count only once. */
    const bool starting = fix->time - filter->first_fix_time < STARTING_NS && !paper;
    const bool narrows = starting && noise->shared_m2 > 0.0F &&
                         noise->shared_m2 < NARROWING_FRACTION * filter->shared_m2;
    if (narrows) {
        narrow_shared_error(filter, noise->shared_m2);
    }
    if (narrows || !starting) {
        filter->shared_m2 = noise->shared_m2;
        filter->vertical_m2 = noise->vertical_m2;
    }
    fsw_filter_refresh_traces(filter);
    if (filter->unchecked_ratio > 1.0F) {
        note_check(filter, next.spreads_m2, noise);
    }
    if (fix->time - filter->last_fix_time > FSW_FILTER_SEGMENT_S * FSW_NS_PER_S) {
        filter->gap_s = (float)fsw_seconds_between(filter->last_fix_time, fix->time);
    }
    filter->last_fix_time = fix->time;
    filter->fixes++;
    return misfit;
}

fsw_misfit fsw_filter_test(const fsw_filter *filter, const fsw_fix *fix, const fsw_fix_noise *noise,
                           bool same_receiver) {
    const fsw_fix_errors errors = fsw_alike_on_each_axis(noise);
    return fsw_filter_test_with(filter, fix, &errors, same_receiver);
}

fsw_misfit fsw_filter_update(fsw_filter *filter, const fsw_fix *fix, const fsw_fix_noise *noise,
                             bool same_receiver, float gate) {
    const fsw_fix_errors errors = fsw_alike_on_each_axis(noise);
    return fsw_filter_update_with(filter, fix, &errors, same_receiver, gate);
}
