/* The relative motion, and its estimate. One report gives da to a metre at best, which drifts ten
 * metres an orbit. A Kalman filter finds it from the drift of dlambda, and the drag from its
 * change. The e and i vectors are only averaged. The noise constants are empirical. */
#include "navigation/formation/formation_internal.h"
#include "numerics/elementary.h"
#include "numerics/ud.h"
#include "orbit/earth.h"

enum { DECAY = 2, STATES = 3 }; /* after FSW_RELATIVE_A and FSW_RELATIVE_LAMBDA */

/* Reports closer together than this share the navigation's error. */
#define CORRELATION_S 1800.0F
/* What the conversion to mean elements adds to it. */
#define FLOOR_M2 4.0F
/* The variance of a reported da, as a share of dlambda's. */
#define A_SHARE 0.25F
/* The sigma of da's rate under differential drag: 86 m a day at first, and a wander of no less than
 * 1.7 m a day. */
#define FIRST_DECAY_MPS 1e-3F
#define LEAST_DECAY_MPS 2e-5F
/* Drag changes by its own size in about this time. */
#define WEATHER_S 86400.0F
/* The thruster's error, as a fraction of the burn. */
#define BURN_ERROR 0.1F
/* Five sigma, since a failure restarts the estimate. */
#define GATE_SQUARED 25.0F
/* The e and i vectors' averaging time, and the longest gap that the estimate survives. */
#define AVERAGED_ORBITS 2.0F

/* The secular J2 rates of a circular orbit, with k = 1.5 J2 (R/a)^2 n: the argument of latitude
 * turns at n + k (4 cos^2 i - 1), and the perigee at k (5 cos^2 i - 1) / 2. */
fsw_formation_model fsw_formation_model_at(const fsw_elements_report *own, fsw_time_ns time) {
    float s;
    float c;
    fsw_sincosf((float)own->mean.inclination_rad, &s, &c);
    const float inverse_a = 1.0F / (float)own->mean.a_m;
    const float motion = fsw_sqrtf((float)FSW_EARTH_MU_M3PS2 * inverse_a) * inverse_a;
    const float ratio = (float)FSW_EARTH_RADIUS_M * inverse_a;
    const float rate = (float)(1.5 * FSW_EARTH_J2) * ratio * ratio * motion;
    const float age_s = (float)fsw_seconds_between(own->time, time);
    return (fsw_formation_model){.motion_radps = motion,
                                 .period_s = (float)FSW_TWO_PI / motion,
                                 .latitude_rad = (float)own->mean.lambda_rad +
                                                 (motion + rate * (4.0F * c * c - 1.0F)) * age_s,
                                 .perigee_radps = rate * (2.5F * c * c - 0.5F),
                                 .lambda_by_ix_ps = -7.0F * rate * s * c,
                                 .iy_by_ix_ps = rate * s * s};
}

/* Those rates, linearised in the relative elements, with Kepler's drift of -1.5 n da. */
void fsw_formation_drift(const fsw_formation_model *model, const float relative_m[6],
                         float rate_mps[6]) {
    rate_mps[FSW_RELATIVE_A] = 0.0F;
    rate_mps[FSW_RELATIVE_LAMBDA] = model->lambda_by_ix_ps * relative_m[FSW_RELATIVE_IX] -
                                    1.5F * model->motion_radps * relative_m[FSW_RELATIVE_A];
    rate_mps[FSW_RELATIVE_L] = -model->perigee_radps * relative_m[FSW_RELATIVE_H];
    rate_mps[FSW_RELATIVE_H] = model->perigee_radps * relative_m[FSW_RELATIVE_L];
    rate_mps[FSW_RELATIVE_IX] = 0.0F;
    rate_mps[FSW_RELATIVE_IY] = model->iy_by_ix_ps * relative_m[FSW_RELATIVE_IX];
}

/* Gauss's variational equations for a near-circular orbit, for thrust on each of the RTN axes. */
void fsw_formation_response(const fsw_formation_model *model, float response_s[3][6]) {
    float s;
    float c;
    fsw_sincosf(model->latitude_rad, &s, &c);
    const float columns[3][6] = {
        {0, -2, s, -c, 0, 0}, {2, 0, 2 * c, 2 * s, 0, 0}, {0, 0, 0, 0, c, s}};
    const float radian_s = 1.0F / model->motion_radps;
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < 6; k++) {
            response_s[axis][k] = columns[axis][k] * radian_s;
        }
    }
}

static float age_s(const fsw_formation *formation, fsw_time_ns time) {
    return (float)fsw_seconds_between(formation->measured_time, time);
}

void fsw_formation_predict(const fsw_formation *formation, const fsw_formation_model *model,
                           fsw_time_ns time, float relative_m[6]) {
    const float seconds = age_s(formation, time);
    const float decay_m = formation->decay_mps * seconds;
    float rate_mps[6];
    fsw_formation_drift(model, formation->relative_m, rate_mps);
    for (int k = 0; k < 6; k++) {
        relative_m[k] = formation->relative_m[k] + rate_mps[k] * seconds;
    }
    relative_m[FSW_RELATIVE_A] += decay_m;
    relative_m[FSW_RELATIVE_LAMBDA] -= 0.75F * model->motion_radps * decay_m * seconds;
}

static void propagate(fsw_formation *formation, const fsw_formation_model *model, float seconds) {
    const float shear = -1.5F * model->motion_radps * seconds;
    float transition[STATES * STATES] = {1, 0, seconds, shear, 1, 0.5F * shear * seconds, 0, 0, 1};
    fsw_formation_predict(formation, model, formation->own.time, formation->relative_m);
    fsw_ud_transform(formation->factors, STATES, transition);
    const float drag_m2ps2 =
        formation->decay_mps * formation->decay_mps + LEAST_DECAY_MPS * LEAST_DECAY_MPS;
    fsw_ud_add(formation->factors, STATES, drag_m2ps2 * seconds * (1.0F / WEATHER_S),
               (float[STATES]){0, 0, 1});
    fsw_ud_add(formation->factors, STATES, drag_m2ps2 * seconds * 0.1F * model->period_s,
               (float[STATES]){1, 0, 0});
}

/* False if the measurement contradicts the estimate, as after a burn of the chief's. */
static bool fuse(fsw_formation *formation, int element, float measured_m, float variance_m2) {
    float row[STATES] = {0};
    float gain[STATES];
    row[element] = 1.0F;
    const float surprise_m = measured_m - formation->relative_m[element];
    const float expected_m2 = fsw_ud_measure(formation->factors, STATES, row, variance_m2, gain);
    formation->relative_m[FSW_RELATIVE_A] += gain[FSW_RELATIVE_A] * surprise_m;
    formation->relative_m[FSW_RELATIVE_LAMBDA] += gain[FSW_RELATIVE_LAMBDA] * surprise_m;
    formation->decay_mps += gain[DECAY] * surprise_m;
    return surprise_m * surprise_m <= GATE_SQUARED * expected_m2;
}

static bool update(fsw_formation *formation, const float measured_m[6], float variance_m2) {
    const fsw_formation_model model = fsw_formation_model_at(&formation->own, formation->own.time);
    const float seconds = age_s(formation, formation->own.time);
    const float longest_s = AVERAGED_ORBITS * model.period_s;
    if (formation->measured_s == 0.0F || !(seconds >= 0.0F && seconds < longest_s)) {
        return false;
    }
    propagate(formation, &model, seconds);
    const float spacing_s = seconds + 1.0F;
    const float shared_m2 = variance_m2 * (1.0F + CORRELATION_S / spacing_s);
    formation->measured_s += spacing_s;
    const float weight =
        spacing_s / (formation->measured_s < longest_s ? formation->measured_s : longest_s);
    for (int k = FSW_RELATIVE_L; k < 6; k++) {
        formation->relative_m[k] += weight * (measured_m[k] - formation->relative_m[k]);
    }
    return fuse(formation, FSW_RELATIVE_A, measured_m[FSW_RELATIVE_A], A_SHARE * shared_m2) &&
           fuse(formation, FSW_RELATIVE_LAMBDA, measured_m[FSW_RELATIVE_LAMBDA], shared_m2);
}

void fsw_formation_estimate(fsw_formation *formation, const float measured_m[6]) {
    const float variance_m2 = formation->own.sigma_m * formation->own.sigma_m +
                              formation->chief.sigma_m * formation->chief.sigma_m + FLOOR_M2;
    if (!update(formation, measured_m, variance_m2)) {
        const float variances[STATES] = {variance_m2, variance_m2,
                                         FIRST_DECAY_MPS * FIRST_DECAY_MPS};
        fsw_ud_set_diagonal(formation->factors, STATES, variances);
        for (int k = 0; k < 6; k++) {
            formation->relative_m[k] = measured_m[k];
        }
        formation->decay_mps = 0.0F;
        formation->measured_s = 1.0F;
    }
    formation->measured_time = formation->own.time;
}

/* The estimate keeps its epoch, so a change of da now counts as one then, with its drift undone. */
static float undone_drift(const fsw_formation *formation, const fsw_formation_model *model,
                          fsw_time_ns time) {
    return 1.5F * model->motion_radps * age_s(formation, time);
}

void fsw_formation_account(fsw_formation *formation, const fsw_formation_model *model,
                           fsw_time_ns time, const float thrust_mps2[3]) {
    float response_s[3][6];
    fsw_formation_response(model, response_s);
    response_s[ALONG][FSW_RELATIVE_LAMBDA] =
        response_s[ALONG][FSW_RELATIVE_A] * undone_drift(formation, model, time);
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < 6; k++) {
            formation->relative_m[k] += response_s[axis][k] * thrust_mps2[axis];
        }
    }
}

void fsw_formation_doubt_burn(fsw_formation *formation, const fsw_formation_model *model,
                              fsw_time_ns time, float burn_mps) {
    const float error_m = BURN_ERROR * 2.0F * burn_mps / model->motion_radps;
    fsw_ud_add(formation->factors, STATES, error_m * error_m,
               (float[STATES]){1, undone_drift(formation, model, time), 0});
}
