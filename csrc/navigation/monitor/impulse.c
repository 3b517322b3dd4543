/* Weighted least squares: the minimum over age and dv of |d - B(age) dv|^2, where d is the
 * difference of the two states and B the Clohessy-Wiltshire response to an impulse. Gram-Schmidt
 * removes dv. */
#include "navigation/monitor/impulse.h"

#include "navigation/filter_errors.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/burn_response.h"
#include "orbit/kepler.h"

/* A burn takes time, the orbit is not circular, and its age is tried on a grid. The error is
 * half of the grid's relative step. */
#define MODEL_ERROR 0.06F
#define AGE_RATIO 1.12F
#define LARGEST_AGE_STEP_RAD 0.1F
/* A burn may begin some time before the filter notices. A drift of 0.03 m/s takes the longer one.
 */
#define UNNOTICED_S 5.0F
#define UNNOTICED_DRIFT_S 900.0F
/* So old a burn fits nearly any small step of the position too, so it must fit better by this much.
 * It is Akaike's penalty for one more free parameter, the burn's age. */
#define DRIFT_MARGIN 2.0F
/* Bounds the work; it reaches back five to six orbits. */
enum { MOST_AGES = 400 };

/* Inertial differences on radial, along-track and normal axes; velocity is over the mean motion. */
typedef struct {
    float offset_m[6];
    float weight[2]; /* of position and of velocity */
} difference;

static float weighted_dot(const difference *seen, const float a[6], const float b[6]) {
    return seen->weight[0] * (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) +
           seen->weight[1] * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]);
}

static void remove_part(const difference *seen, const float along[6], float from[6]) {
    const float share = weighted_dot(seen, along, from) / weighted_dot(seen, along, along);
    for (int32_t i = 0; i < 6; i++) {
        from[i] -= share * along[i];
    }
}

static float misfit_at(const difference *seen, float age_rad) {
    float response_m[3][6];
    fsw_burn_response(age_rad, response_m);
    float left[6];
    for (int32_t i = 0; i < 6; i++) {
        left[i] = seen->offset_m[i];
    }
    /* The normal response is at right angles to the other two already. */
    remove_part(seen, response_m[0], response_m[1]);
    for (int32_t axis = 0; axis < 3; axis++) {
        remove_part(seen, response_m[axis], left);
    }
    return weighted_dot(seen, left, left);
}

static float weight_of(const float offset_m[3], float first_sigma_m, float second_sigma_m) {
    const float size_m2 = fsw_dotf(offset_m, offset_m);
    return 3.0F / (first_sigma_m * first_sigma_m + second_sigma_m * second_sigma_m +
                   MODEL_ERROR * MODEL_ERROR * size_m2);
}

fsw_jump_misfits fsw_impulse_misfit(const fsw_filter *before, const fsw_filter *after,
                                    fsw_time_ns time) {
    fsw_estimate old;
    fsw_estimate new;
    double axes[3][3];
    fsw_filter_estimate(before, time, &old);
    fsw_filter_estimate(after, time, &new);
    fsw_rtn_axes(&old.teme, axes);
    const float rate_radps = (float)fsw_mean_motion_radps(fsw_norm(old.teme.position_m));
    fsw_add_scaled(new.teme.position_m, -1.0, old.teme.position_m, new.teme.position_m);
    fsw_add_scaled(new.teme.velocity_mps, -1.0, old.teme.velocity_mps, new.teme.velocity_mps);
    difference seen;
    for (int32_t axis = 0; axis < 3; axis++) {
        seen.offset_m[axis] = (float)fsw_dot(axes[axis], new.teme.position_m);
        seen.offset_m[axis + 3] = (float)fsw_dot(axes[axis], new.teme.velocity_mps) / rate_radps;
    }
    seen.weight[0] = weight_of(seen.offset_m, old.sigma_m, new.sigma_m);
    seen.weight[1] = weight_of(&seen.offset_m[3], fsw_filter_sigma_mps(before) / rate_radps,
                               fsw_filter_sigma_mps(after) / rate_radps);

    const bool has_drifted = fsw_filter_drift_m(before) > 0.0F;
    const float unnoticed_s = has_drifted ? UNNOTICED_DRIFT_S : UNNOTICED_S;
    const float oldest_rad =
        rate_radps * ((float)fsw_seconds_between(before->last_fix_time, time) + unnoticed_s);
    float best = misfit_at(&seen, 0.0F);
    float age_rad = rate_radps;
    for (int32_t tried = 0; tried < MOST_AGES && age_rad < oldest_rad * AGE_RATIO; tried++) {
        const float misfit = misfit_at(&seen, age_rad < oldest_rad ? age_rad : oldest_rad);
        best = fsw_minf(misfit, best);
        const float step_rad = age_rad * (AGE_RATIO - 1.0F);
        age_rad += fsw_minf(step_rad, LARGEST_AGE_STEP_RAD);
    }
    seen.weight[0] = 0.0F;
    /* After hours with no fix there has been time for anything. */
    return (fsw_jump_misfits){.burn = age_rad < oldest_rad ? 0.0F : best,
                              .step = weighted_dot(&seen, seen.offset_m, seen.offset_m) -
                                      (has_drifted ? DRIFT_MARGIN : 0.0F)};
}
