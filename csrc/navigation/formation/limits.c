/* Whether a target, and the way to it, keep clear of the chief and within the budget. */
#include "navigation/formation/formation_internal.h"
#include "numerics/bits_internal.h"
#include "numerics/elementary.h"

enum { PHASES = 64 };
/* What navigation and burns leave of the separation's error, beside the controller's tolerance. */
#define CONTROL_ERROR_M 25.0F
/* Between the two burns that change the e vector by d, the deputy drifts by up to 3 pi d / 4, and
 * by as much again while that is put right. */
#define DRIFT_PER_E 4.0F

/* How far the span of two values, widened by `slack_m`, stays from zero. */
static float gap_m(float first_m, float second_m, float slack_m) {
    return fsw_maxf(fsw_maxf(fsw_minf(first_m, second_m), -fsw_maxf(first_m, second_m)) - slack_m,
                    0.0F);
}

static float change_m(const float from_m[6], const float to_m[6], int first) {
    return fsw_hypotf(to_m[first] - from_m[first], to_m[first + 1] - from_m[first + 1]);
}

/* A bound on the distance from the chief, at any place in the orbit, while each element goes from
 * one value to the other at its own pace and the separation strays by `stray_m`. */
static float closest_m(const float from_m[6], const float to_m[6], float stray_m) {
    const float *ends[2] = {from_m, to_m};
    const float middle_m = 0.5F * (from_m[FSW_RELATIVE_LAMBDA] + to_m[FSW_RELATIVE_LAMBDA]);
    stray_m += fsw_absf(to_m[FSW_RELATIVE_LAMBDA] - middle_m);
    float step_sin;
    float step_cos;
    fsw_sincosf((float)(FSW_TWO_PI / PHASES), &step_sin, &step_cos);
    float s = 0.0F;
    float c = 1.0F;
    float least_m2 = 1e30F;
    for (int phase = 0; phase < PHASES; phase++) {
        float place_m[3][2];
        for (int end = 0; end < 2; end++) {
            const float *d = ends[end];
            place_m[RADIAL][end] = -d[FSW_RELATIVE_L] * c - d[FSW_RELATIVE_H] * s;
            place_m[ALONG][end] = middle_m + 2.0F * (d[FSW_RELATIVE_L] * s - d[FSW_RELATIVE_H] * c);
            place_m[NORMAL][end] = d[FSW_RELATIVE_IX] * s - d[FSW_RELATIVE_IY] * c;
        }
        const float slack_m[3] = {fsw_absf(from_m[FSW_RELATIVE_A]), stray_m, 0.0F};
        float square_m2 = 0.0F;
        for (int axis = 0; axis < 3; axis++) {
            const float part_m = gap_m(place_m[axis][0], place_m[axis][1], slack_m[axis]);
            square_m2 += part_m * part_m;
        }
        least_m2 = fsw_minf(least_m2, square_m2);
        const float next_s = s * step_cos + c * step_sin;
        c = c * step_cos - s * step_sin;
        s = next_s;
    }
    /* The deputy may come nearer by half a step between two of these places. */
    static const float NOWHERE_M[6] = {0};
    float swing_m = 0.0F;
    for (int end = 0; end < 2; end++) {
        swing_m =
            fsw_maxf(swing_m, fsw_hypotf(2.0F * change_m(NOWHERE_M, ends[end], FSW_RELATIVE_L),
                                         change_m(NOWHERE_M, ends[end], FSW_RELATIVE_IX)));
    }
    return fsw_maxf(fsw_sqrtf(least_m2) - 0.5F * step_sin * swing_m, 0.0F);
}

/* By Gauss's equations. The along-track burns serve the drift and the e vector at once. */
static float cost_mps(const fsw_formation_config *config, const fsw_formation_model *model,
                      const float from_m[6], const float to_m[6]) {
    const float short_m = fsw_absf(to_m[FSW_RELATIVE_LAMBDA] - from_m[FSW_RELATIVE_LAMBDA]);
    const float drift_mps =
        fsw_minf(short_m / (FSW_APPROACH_ORBITS * model->period_s), config->drift_limit_mps);
    const float half_motion = 0.5F * model->motion_radps;
    return fsw_maxf(drift_mps * (2.0F / 3) + half_motion * fsw_absf(from_m[FSW_RELATIVE_A]),
                    half_motion * change_m(from_m, to_m, FSW_RELATIVE_L)) +
           model->motion_radps * change_m(from_m, to_m, FSW_RELATIVE_IX);
}

float fsw_formation_left_mps(const fsw_formation *formation, const fsw_formation_limits *limits) {
    const double *spent_mps = formation->delta_v_mps;
    return (float)((double)limits->budget_mps - (spent_mps[0] + spent_mps[1] + spent_mps[2]));
}

static void refuse(fsw_formation *formation, fsw_formation_refusal refusal, float value) {
    formation->refusal = (uint8_t)refusal;
    formation->refused_value = value;
    formation->refusals++;
    for (int k = 0; k < FSW_RELATIVE_ELEMENTS; k++) {
        formation->held_m[k] = formation->relative_m[k];
    }
}

static void check_distance(fsw_formation *formation, const fsw_formation_config *config,
                           float keep_out_m, const fsw_formation_model *model,
                           const float target_m[6], bool is_new) {
    const float *now_m = formation->relative_m;
    const float error_m = config->tolerance_m + CONTROL_ERROR_M;
    const float e_m = fsw_maxf(change_m(now_m, target_m, FSW_RELATIVE_L) - error_m, 0.0F);
    const float short_m = target_m[FSW_RELATIVE_LAMBDA] - now_m[FSW_RELATIVE_LAMBDA];
    if (!is_new && e_m == 0.0F && fsw_absf(short_m) < 2.0F * error_m) {
        return;
    }
    /* A new target needs a margin, so that noise does not stop it later. */
    const float wanted_m = keep_out_m + (is_new ? error_m : 0.0F);
    const float at_target_m = closest_m(target_m, target_m, 0.0F);
    if (at_target_m < wanted_m) {
        refuse(formation, FSW_REFUSED_TARGET_TOO_CLOSE, at_target_m);
        return;
    }
    /* It may drift on for half an orbit before a burn can stop it. */
    float rate_mps[6];
    float start_m[6];
    fsw_formation_drift(model, now_m, rate_mps);
    const float drift_m = 0.5F * model->period_s * rate_mps[FSW_RELATIVE_LAMBDA];
    for (int k = 0; k < FSW_RELATIVE_ELEMENTS; k++) {
        start_m[k] = now_m[k] + (k == FSW_RELATIVE_LAMBDA && drift_m * short_m < 0 ? drift_m : 0);
    }
    /* A deputy that is near already may leave, by a way that takes it little nearer. */
    const float here_m = closest_m(start_m, start_m, 0.0F);
    const float allowed_m =
        fsw_minf(wanted_m, fsw_maxf(here_m - error_m, here_m > wanted_m ? keep_out_m : 1.0F));
    const float on_way_m = closest_m(start_m, target_m, DRIFT_PER_E * e_m);
    if (on_way_m < allowed_m) {
        refuse(formation, FSW_REFUSED_PATH_TOO_CLOSE, on_way_m);
    }
}

/* Tells one target and its limits from another. It is never 0. */
static uint32_t mark_of(const fsw_formation_limits *limits, const float target_m[6]) {
    uint32_t mark = fsw_float_bits(limits->budget_mps) * 31U + fsw_float_bits(limits->keep_out_m);
    for (int k = 0; k < FSW_RELATIVE_ELEMENTS; k++) {
        mark = (mark ^ (mark >> 15U)) * 0x9E3779B1U + fsw_float_bits(target_m[k]);
    }
    return mark != 0U ? mark : 1U;
}

void fsw_formation_limit(fsw_formation *formation, const fsw_formation_limits *limits,
                         const fsw_formation_model *model, bool has_measured,
                         fsw_formation_config *flown) {
    const float target_m[6] = {0.0F,        flown->dlambda_m, flown->dl_m,
                               flown->dh_m, flown->dix_m,     flown->diy_m};
    const uint32_t mark = mark_of(limits, target_m);
    const bool is_new = mark != formation->judged_mark;
    const float left_mps = fsw_formation_left_mps(formation, limits);
    formation->judged_mark = mark;
    formation->refusal = is_new ? (uint8_t)FSW_REFUSED_NOTHING : formation->refusal;
    if (limits->keep_out_m > 0.0F && formation->refusal == FSW_REFUSED_NOTHING &&
        (is_new || has_measured)) {
        check_distance(formation, flown, limits->keep_out_m, model, target_m, is_new);
    }
    if (limits->budget_mps > 0.0F && formation->refusal == FSW_REFUSED_NOTHING && is_new) {
        const float needed_mps = cost_mps(flown, model, formation->relative_m, target_m);
        if (needed_mps > left_mps) {
            refuse(formation, FSW_REFUSED_OVER_BUDGET, needed_mps);
        }
    }
    if (formation->refusal != FSW_REFUSED_NOTHING) {
        const float *held_m = formation->held_m;
        flown->dlambda_m = held_m[FSW_RELATIVE_LAMBDA];
        flown->dl_m = held_m[FSW_RELATIVE_L];
        flown->dh_m = held_m[FSW_RELATIVE_H];
        flown->dix_m = held_m[FSW_RELATIVE_IX];
        flown->diy_m = held_m[FSW_RELATIVE_IY];
    }
    if (limits->budget_mps > 0.0F) {
        /* All three axes together then stay within it. */
        flown->thrust_mps2 = fsw_minf(flown->thrust_mps2, 0.25F * left_mps);
    }
}
