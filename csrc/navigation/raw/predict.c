/* The raw filter's time update, once a segment. Only the orbit and its forces move here; the biases
 * and the ionosphere age when the next epoch comes (channels.c). */
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/gravity.h"

enum { MOVING = FSW_RAW_POLE, ORBIT = FSW_RAW_EMPIRICAL };
#define SEGMENT_S ((float)FSW_RAW_SEGMENT_S)
#define DAY_S 86400.0F
/* The tides of the solid Earth and the oceans, and the errors of a static field. */
#define LEAST_DENSITY_M2PS3 2e-11F
/* Gravity soon takes back the energy that it gives, so less of its noise goes along the track. */
#define ALONG_RATIO 0.2F
/* Radiation pressure on one axis, for the area over mass that the ballistic coefficient implies. */
#define SUNLIGHT_NPM2 3e-6F
/* The tides again, which last for a part of the orbit. */
#define EMPIRICAL_MPS2 1e-7F
#define ALONG_EMPIRICAL_RATIO 0.1F
#define EMPIRICAL_TIME_S 900.0F
/* The air's density strays from the model around an orbit, and a CubeSat's area changes threefold
 * with its attitude. Winds and lift act across the track. */
#define DRAG_FRACTION 0.6F
#define CROSS_DRAG_FRACTION 0.2F
/* The square of the share by which the drag may change in a day. */
#define DRAG_WANDER 0.36F
/* This share of the first guess keeps an estimate near zero free to move. */
#define BALLISTIC_FLOOR_FRACTION 0.05F
/* The pole moves by 2 mas a day, and steadily: as a random walk, 10 mas in a day. */
#define POLE_WANDER_RAD2 2.4e-15F
#define LOWEST_RADIUS_M (FSW_EARTH_RADIUS_M + 50e3)
/* Beyond this, a start from one epoch is better than a linearised update. */
#define LOST_SIGMA_M 2e4F
/* Unless that start would trust a faulty satellite again. */
#define DISTRUSTED_LOST_SIGMA_M 1e5F

void fsw_raw_begin_segment(fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns time,
                           const fsw_state *teme) {
    fsw_force_model model = {.orientation = fsw_raw_own_orientation(raw),
                             .gravity_degree = config->gravity_degree,
                             .sun_and_moon = true,
                             .ballistic_m2pkg = raw->state[FSW_RAW_BALLISTIC]};
    for (int32_t axis = 0; axis < 3; axis++) {
        raw->applied[axis] = model.extra_mps2[axis] = raw->state[FSW_RAW_EMPIRICAL + axis];
        raw->state[FSW_RAW_POSITION + axis] = raw->state[FSW_RAW_VELOCITY + axis] = 0.0F;
    }
    raw->applied[3] = model.ballistic_m2pkg;
    fsw_propagate_segment(&model, time, teme, FSW_RAW_SEGMENT_S, &raw->segment);
    fsw_state middle;
    fsw_segment_state(&raw->segment, 0.5 * FSW_RAW_SEGMENT_S, &middle);
    fsw_gravity_gradient(middle.position_m, raw->gradient_ps2);
}

OWN_FRAME static void add_fast_noise(fsw_raw *raw, const fsw_raw_config *config) {
    fsw_state middle;
    double axes[3][3];
    fsw_segment_state(&raw->segment, 0.5 * FSW_RAW_SEGMENT_S, &middle);
    fsw_rtn_axes(&middle, axes);
    const int32_t degree = config->gravity_degree < FSW_GRAVITY_TABLE_DEGREE
                               ? config->gravity_degree
                               : FSW_GRAVITY_TABLE_DEGREE;
    const float density_m2ps3 =
        LEAST_DENSITY_M2PS3 +
        fsw_omitted_gravity_m2ps3((float)fsw_dot(middle.position_m, middle.position_m), degree);
    for (int32_t k = 0; k < 3; k++) {
        float kick[ORBIT];
        for (int32_t axis = 0; axis < 3; axis++) {
            kick[FSW_RAW_POSITION + axis] = -0.5F * SEGMENT_S * (float)axes[k][axis];
            kick[FSW_RAW_VELOCITY + axis] = (float)axes[k][axis];
        }
        fsw_ud_add(raw->factors, ORBIT,
                   config->process_noise_scale * density_m2ps3 * SEGMENT_S *
                       (k == 1 ? ALONG_RATIO : 1.0F),
                   kick);
    }
}

static void add_slow_noise(fsw_raw *raw, const fsw_raw_config *config, float kept,
                           float unit_drag_mps2) {
    const float scale = config->process_noise_scale;
    const float ballistic_m2pkg = fsw_absf(raw->state[FSW_RAW_BALLISTIC]) +
                                  BALLISTIC_FLOOR_FRACTION * config->ballistic_m2pkg;
    const float light_mps2 = SUNLIGHT_NPM2 * config->ballistic_m2pkg;
    const float small_m2ps4 = EMPIRICAL_MPS2 * EMPIRICAL_MPS2 + light_mps2 * light_mps2;
    for (int32_t axis = 0; axis < 3; axis++) {
        const bool along = axis == 1;
        const float air_mps2 =
            (along ? DRAG_FRACTION : CROSS_DRAG_FRACTION) * unit_drag_mps2 * ballistic_m2pkg;
        const float variance =
            (along ? ALONG_EMPIRICAL_RATIO : 1.0F) * small_m2ps4 + air_mps2 * air_mps2;
        fsw_raw_add_variance(raw, FSW_RAW_EMPIRICAL + axis,
                             scale * variance * (1.0F - kept * kept));
        raw->state[FSW_RAW_EMPIRICAL + axis] *= kept;
    }
    fsw_raw_add_variance(raw, FSW_RAW_BALLISTIC,
                         scale * DRAG_WANDER * ballistic_m2pkg * ballistic_m2pkg *
                             (SEGMENT_S / DAY_S));
    for (int32_t axis = 0; axis < 2; axis++) {
        fsw_raw_add_variance(raw, FSW_RAW_POLE + axis, POLE_WANDER_RAD2 * (SEGMENT_S / DAY_S));
    }
}

static void carry(float transition[MOVING][MOVING], float column[MOVING]) {
    float moved[ORBIT] = {0};
    for (int32_t i = 0; i < ORBIT; i++) {
        for (int32_t j = 0; j < MOVING; j++) {
            moved[i] += transition[i][j] * column[j];
        }
    }
    for (int32_t i = 0; i < MOVING; i++) {
        column[i] = i < ORBIT ? moved[i] : transition[i][i] * column[i];
    }
}

/* The transition is upper triangular in blocks, so the later columns of U are only multiplied. So
 * are the suspects' effects. */
static void carry_columns(fsw_raw *raw, float transition[MOVING][MOVING]) {
    for (int32_t later = MOVING; later < FSW_RAW_STATES; later++) {
        carry(transition, &raw->factors[fsw_raw_factor_index(0, later)]);
    }
    carry(transition, raw->timing.effect);
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        carry(transition, raw->suspects[k].effect);
    }
}

/* Carries the covariance to the segment's end, and gives the state there. */
OWN_FRAME static void finish_segment(fsw_raw *raw, const fsw_raw_config *config, fsw_state *end) {
    const float kept = 1.0F / (1.0F + SEGMENT_S / EMPIRICAL_TIME_S);
    float transition[MOVING * MOVING] = {0};
    float orbit[ORBIT][ORBIT];
    fsw_segment_transition(&raw->segment, orbit);
    const float unit_drag_mps2 =
        fsw_segment_force_columns(&raw->segment, &transition[FSW_RAW_EMPIRICAL], MOVING);
    fsw_segment_state(&raw->segment, FSW_RAW_SEGMENT_S, end);
    for (int32_t i = 0; i < ORBIT; i++) {
        float *row = &transition[i * MOVING];
        float deviation = 0.0F;
        for (int32_t j = 0; j < MOVING; j++) {
            row[j] = j < ORBIT ? orbit[i][j] : row[j];
            deviation += row[j] * (raw->state[j] - (j < ORBIT ? 0.0F : raw->applied[j - ORBIT]));
        }
        (i < 3 ? end->position_m : end->velocity_mps)[i % 3] += (double)deviation;
    }
    for (int32_t i = ORBIT; i < MOVING; i++) {
        transition[i * (MOVING + 1)] = i == FSW_RAW_BALLISTIC ? 1.0F : kept;
    }
    add_fast_noise(raw, config);
    carry_columns(raw, (float (*)[MOVING])transition);
    fsw_ud_transform(raw->factors, MOVING, transition);
    add_slow_noise(raw, config, kept, unit_drag_mps2);
}

fsw_status fsw_raw_advance(fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns time) {
    const int64_t length_ns = FSW_RAW_SEGMENT_S * FSW_NS_PER_S;
    if (!raw->valid) {
        return FSW_NO_DATA;
    }
    const fsw_time_ns end_time = raw->segment.start_time + length_ns;
    if (time < end_time) {
        return FSW_OK;
    }
    fsw_state end;
    finish_segment(raw, config, &end);
    raw->recent_burn_mps = raw->thrusting ? raw->recent_burn_mps : 0.0F;
    raw->thrusting = false;
    fsw_raw_begin_segment(raw, config, end_time, &end);
    fsw_raw_suspect_burn(raw, end.velocity_mps);
    if (!(fsw_dot(end.position_m, end.position_m) > LOWEST_RADIUS_M * LOWEST_RADIUS_M)) {
        raw->valid = false;
        return FSW_BELOW_SURFACE;
    }
    fsw_estimate estimate;
    if (!(fsw_raw_estimate(raw, end_time, &estimate) <
          (raw->distrusted != 0U ? DISTRUSTED_LOST_SIGMA_M : LOST_SIGMA_M))) {
        raw->valid = false;
        return FSW_OUT_OF_RANGE;
    }
    return time < end_time + length_ns ? FSW_OK : FSW_BUSY;
}
