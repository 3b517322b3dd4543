/* The two control laws. Both rest on Gauss's equations for a near-circular orbit: a burn dv along
 * the track changes da and the e vector by 2 dv / n and the drift by -3 dv, and one along the
 * normal changes the i vector by dv / n. The constants are empirical. */
#include "navigation/formation/formation_internal.h"
#include "numerics/elementary.h"

/* A longer burn would be spread too far from its place to be efficient. */
#define LONGEST_BURN_ORBITS 0.08F
/* Under half an orbit, so that the second burn of a pair is not missed. */
#define REST_ORBITS 0.3F
/* How near to its place in the orbit a burn must start. */
#define WINDOW_RAD 0.02F

static float limited(float value, float limit) {
    return fsw_clampf(value, -limit, limit);
}

static void subtract_target(const fsw_formation_config *config, const float relative_m[6],
                            float error_m[6]) {
    const float target_m[6] = {0.0F,         config->dlambda_m, config->dl_m,
                               config->dh_m, config->dix_m,     config->diy_m};
    for (int k = 0; k < 6; k++) {
        error_m[k] = relative_m[k] - target_m[k];
    }
}

/* thrust = saturate(-B+ (gain * error + drift)). B's columns are orthogonal, so its pseudo-inverse
 * is a projection on each. */
void fsw_formation_feedback(const fsw_formation *formation, const fsw_formation_config *config,
                            const fsw_formation_model *model, float thrust_mps2[3]) {
    float error_m[6];
    float drift_mps[6];
    float response_s[3][6];
    subtract_target(config, formation->relative_m, error_m);
    fsw_formation_drift(model, formation->relative_m, drift_mps);
    fsw_formation_response(model, response_s);
    for (int axis = 0; axis < 3; axis++) {
        float projection = 0.0F;
        float square = 0.0F;
        for (int k = 0; k < 6; k++) {
            projection += response_s[axis][k] * (config->gain_ps * error_m[k] + drift_mps[k]);
            square += response_s[axis][k] * response_s[axis][k];
        }
        thrust_mps2[axis] = limited(-projection / square, config->thrust_mps2);
    }
}

static float length_m(const float vector_m[2]) {
    return fsw_hypotf(vector_m[0], vector_m[1]);
}

static float within_reach(const fsw_formation_config *config, const fsw_formation_model *model,
                          float burn_mps) {
    return limited(burn_mps, config->thrust_mps2 * LONGEST_BURN_ORBITS * model->period_s);
}

/* A burn moves the e or i vector along the line to where it is made. Returns 1 or -1 if a burn
 * begun now would be centred on the vector's direction or opposite it, and otherwise 0. */
static float alignment(const fsw_formation_config *config, const fsw_formation_model *model,
                       const float vector_m[2], float burn_mps) {
    float s;
    float c;
    const float half_s = 0.5F * fsw_absf(burn_mps) / config->thrust_mps2;
    fsw_sincosf(model->latitude_rad + model->motion_radps * half_s, &s, &c);
    /* With no error to correct, the line of nodes will do. */
    const float x_m = vector_m[0] == 0.0F && vector_m[1] == 0.0F ? 1.0F : vector_m[0];
    const float towards_m = x_m * c + vector_m[1] * s;
    const float across_m = x_m * s - vector_m[1] * c;
    if (!(fsw_absf(across_m) < WINDOW_RAD * fsw_absf(towards_m))) {
        return 0.0F;
    }
    return towards_m > 0.0F ? 1.0F : -1.0F;
}

/* The along-track delta-v that sets the drift towards the target, no faster than it can be braked.
 * It allows for the drag of the half orbit until the next chance. */
static float drift_change_mps(const fsw_formation *formation, const fsw_formation_config *config,
                              const fsw_formation_model *model, const float relative_m[6]) {
    float rate_mps[6];
    fsw_formation_drift(model, relative_m, rate_mps);
    const float short_m = config->dlambda_m - relative_m[FSW_RELATIVE_LAMBDA];
    const float braking_mps2 = 3.0F * LONGEST_BURN_ORBITS * config->thrust_mps2;
    const float wanted_mps =
        limited(limited(short_m / (FSW_APPROACH_ORBITS * model->period_s), config->drift_limit_mps),
                fsw_sqrtf(braking_mps2 * fsw_absf(short_m)));
    return (rate_mps[FSW_RELATIVE_LAMBDA] - wanted_mps) * (1.0F / 3) -
           (float)(0.25 * FSW_PI) * formation->decay_mps;
}

/* The burn for one of the two places in an orbit that lie on the line of the e vector's error.
 * `drift_mps` would set the drift, and `centring_mps` would cancel that error. This is as much of
 * the first as leaves the error within `room_mps`, or within reach of the rest half an orbit on. */
static float share_mps(float drift_mps, float centring_mps, float room_mps) {
    const float size_mps = fsw_absf(centring_mps);
    if (drift_mps * centring_mps <= 0.0F) {
        return size_mps < room_mps ? limited(drift_mps, room_mps - size_mps) : 0.0F;
    }
    const float half_mps = 0.5F * (fsw_absf(drift_mps) - size_mps);
    return limited(drift_mps, size_mps + (half_mps > room_mps ? half_mps : room_mps));
}

static float plan_along_track(const fsw_formation *formation, const fsw_formation_config *config,
                              const fsw_formation_model *model, const float relative_m[6],
                              const float e_error_m[2]) {
    const float drift_mps =
        within_reach(config, model, drift_change_mps(formation, config, model, relative_m));
    const float e_m = length_m(e_error_m);
    const float e_mps = within_reach(config, model, 0.5F * model->motion_radps * e_m);
    const float side = alignment(config, model, e_error_m, 0.5F * (fsw_absf(drift_mps) + e_mps));
    const float centring_mps = -side * e_mps;
    if (side == 0.0F) {
        return 0.0F;
    }
    if (e_m <= config->tolerance_m) {
        /* Spend nothing on the e vector, and let it stray no further than the drag demands. */
        const float room_m =
            0.25F * config->tolerance_m + 0.5F * model->period_s * fsw_absf(formation->decay_mps);
        return share_mps(drift_mps, centring_mps, 0.5F * model->motion_radps * room_m);
    }
    /* The average does half of each job, and leaves the two equal half an orbit on. In between the
     * deputy drifts, so begin with the burn that leads away from the chief. */
    const bool closes_in = centring_mps * relative_m[FSW_RELATIVE_LAMBDA] > 0.0F;
    const bool is_needed = -side * drift_mps > 0.25F * e_mps;
    return closes_in && !is_needed ? 0.0F : 0.5F * (drift_mps + centring_mps);
}

static float plan_normal(const fsw_formation_config *config, const fsw_formation_model *model,
                         const float i_error_m[2]) {
    const float i_m = length_m(i_error_m);
    const float burn_mps = within_reach(config, model, model->motion_radps * i_m);
    if (i_m <= config->tolerance_m || burn_mps < config->smallest_burn_mps) {
        return 0.0F;
    }
    return -burn_mps * alignment(config, model, i_error_m, burn_mps);
}

static void plan(fsw_formation *formation, const fsw_formation_config *config,
                 const fsw_formation_model *model, fsw_time_ns time) {
    float relative_m[6];
    float error_m[6];
    fsw_formation_predict(formation, model, time, relative_m);
    subtract_target(config, relative_m, error_m);
    formation->burn_mps[NORMAL] = plan_normal(config, model, &error_m[FSW_RELATIVE_IX]);
    if (time < formation->next_burn_time) {
        return;
    }
    const float burn_mps =
        plan_along_track(formation, config, model, relative_m, &error_m[FSW_RELATIVE_L]);
    if (burn_mps != 0.0F && fsw_absf(burn_mps) >= config->smallest_burn_mps) {
        formation->next_burn_time = fsw_time_plus(time, (double)(REST_ORBITS * model->period_s));
        formation->burn_mps[ALONG] = burn_mps;
        fsw_formation_doubt_burn(formation, model, time, burn_mps);
    }
}

void fsw_formation_burns(fsw_formation *formation, const fsw_formation_config *config,
                         const fsw_formation_model *model, fsw_time_ns time, float thrust_mps2[3]) {
    /* A burn is planned only on an estimate that has seen a report since the last one. */
    const bool burning = formation->burn_mps[ALONG] != 0.0F || formation->burn_mps[NORMAL] != 0.0F;
    if (!burning && formation->measured_time > formation->thrust_time) {
        plan(formation, config, model, time);
    }
    for (int axis = ALONG; axis <= NORMAL; axis++) {
        thrust_mps2[axis] = limited(formation->burn_mps[axis], config->thrust_mps2);
        formation->burn_mps[axis] -= thrust_mps2[axis];
    }
    if (thrust_mps2[ALONG] != 0.0F || thrust_mps2[NORMAL] != 0.0F) {
        fsw_formation_account(formation, model, time, thrust_mps2);
        formation->thrust_time = time;
    }
}
