#include "host/determination/forces.h"

#include <math.h>

#include "host/sim/atmosphere.h"
#include "host/sim/sky_constants.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/frames.h"

#define LOVE_NUMBER 0.30

_Static_assert(SIM_GRAVITY_POINTS == FSW_STEP_STAGES, "the field takes a step's stages at once");

static void blend(const double *before, const double *after, double weight, int count,
                  double *out) {
    for (int i = 0; i < count; i++) {
        out[i] = before[i] + weight * (after[i] - before[i]);
    }
}

static od_sky_row sky_at(const od_model *model, double time_s) {
    const double steps = time_s / OD_SKY_STEP_S;
    const int32_t index = (int32_t)fmin(fmax(steps, 0.0), model->sky_rows - 2);
    const double weight = steps - index;
    const od_sky_row *before = &model->sky[index];
    const od_sky_row *after = before + 1;
    od_sky_row sky;
    for (int axis = 0; axis < 3; axis++) {
        blend(before->to_equator[axis], after->to_equator[axis], weight, 3, sky.to_equator[axis]);
    }
    blend(&before->angle_rad, &after->angle_rad, weight, 1, &sky.angle_rad);
    blend(before->pole_rad, after->pole_rad, weight, 2, sky.pole_rad);
    blend(before->sun_m, after->sun_m, weight, 3, sky.sun_m);
    blend(before->moon_m, after->moon_m, weight, 3, sky.moon_m);
    return sky;
}

static void to_equator(const od_sky_row *sky, const double in[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = fsw_dot(sky->to_equator[axis], in);
    }
}

/* The body's own tidal pull, and that of the bulge which it raises. */
static void add_body(double gm, const double body_m[3], const double position_m[3], double sum[3]) {
    double toward[3];
    double body[3];
    double up[3];
    fsw_add_scaled(body_m, -1.0, position_m, toward);
    const double range_m = fsw_unit(toward, toward);
    const double distance_m = fsw_unit(body_m, body);
    const double ratio = FSW_EARTH_RADIUS_M / fsw_unit(position_m, up);
    const double pull = gm / (distance_m * distance_m);
    const double bulge = 1.5 * LOVE_NUMBER * pull * (FSW_EARTH_RADIUS_M / distance_m) *
                         (ratio * ratio) * (ratio * ratio);
    const double cosine = fsw_dot(up, body);
    fsw_add_scaled(sum, gm / (range_m * range_m), toward, sum);
    fsw_add_scaled(sum, 2.0 * cosine * bulge - pull, body, sum);
    fsw_add_scaled(sum, (1.0 - 5.0 * cosine * cosine) * bulge, up, sum);
}

static void unit_drag(const od_sky_row *sky, const fsw_state *state, double drag_mps2[3]) {
    double position_m[3];
    double sun_m[3];
    double airspeed_mps[3];
    to_equator(sky, state->position_m, position_m);
    to_equator(sky, sky->sun_m, sun_m);
    fsw_cross(state->position_m, sky->to_equator[2], airspeed_mps);
    fsw_add_scaled(state->velocity_mps, FSW_EARTH_RATE_RADPS, airspeed_mps, airspeed_mps);
    fsw_scale(-0.5 * sim_air_density(position_m, sun_m) * fsw_norm(airspeed_mps), airspeed_mps,
              drag_mps2);
}

static void unit_sunlight(const od_sky_row *sky, const double position_m[3], double push_mps2[3]) {
    /* The shadow's edge is spread over about a step, so the force does not depend on their phase.
     */
    const double edge_m = 60e3;
    double sun[3];
    double across_m[3];
    const double distance_au = fsw_unit(sky->sun_m, sun) / FSW_ASTRONOMICAL_UNIT_M;
    fsw_cross(position_m, sun, across_m);
    const double clear = 0.5 + (fsw_norm(across_m) - FSW_EARTH_RADIUS_M) / edge_m;
    const double lit = fsw_dot(position_m, sun) > 0.0 ? 1.0 : fmin(fmax(clear, 0.0), 1.0);
    fsw_scale(-lit * SUNLIGHT_PRESSURE_PA / (distance_au * distance_au), sun, push_mps2);
}

/* Replaces each stage's oblate attraction by what the whole field adds to it. */
static void field_beyond_oblate(const od_model *model, const od_sky_row *sky,
                                const double from_middle_s[FSW_STEP_STAGES],
                                const sim_points *position_m, sim_points *mps2) {
    fsw_earth_rotation turns[FSW_STEP_STAGES];
    sim_points fixed_m;
    sim_points whole_mps2;
    for (int k = 0; k < FSW_STEP_STAGES; k++) {
        const double angle_rad = sky->angle_rad + FSW_EARTH_RATE_RADPS * from_middle_s[k];
        turns[k] = (fsw_earth_rotation){sin(angle_rad), cos(angle_rad), (float)sky->pole_rad[0],
                                        (float)sky->pole_rad[1]};
        to_equator(sky, position_m->point[k], fixed_m.point[k]);
        fsw_vector_to_itrf(&turns[k], fixed_m.point[k], fixed_m.point[k]);
    }
    sim_gravity_acceleration(&model->gravity, &fixed_m, &whole_mps2);
    for (int k = 0; k < FSW_STEP_STAGES; k++) {
        fsw_vector_to_teme(&turns[k], whole_mps2.point[k], whole_mps2.point[k]);
        fsw_scale(-1.0, mps2->point[k], mps2->point[k]);
        for (int axis = 0; axis < 3; axis++) {
            fsw_add_scaled(mps2->point[k], whole_mps2.point[k][axis], sky->to_equator[axis],
                           mps2->point[k]);
        }
    }
}

void od_step(const od_model *model, double time_s, const fsw_state *start, double duration_s,
             double drag_m2pkg, double sunlight_m2pkg, fsw_segment *segment, od_unit_forces *unit) {
    const od_sky_row sky = sky_at(model, time_s + 0.5 * duration_s);
    const double *pole = sky.to_equator[2];
    fsw_step step = {.start = *start, .duration_s = duration_s};
    fsw_state state;
    double from_middle_s[FSW_STEP_STAGES];
    sim_points position_m;
    sim_points field_mps2;

    /* A trial with the oblate Earth alone places the stages well enough for the small forces. */
    for (int k = 0; k < FSW_STEP_STAGES; k++) {
        from_middle_s[k] = fsw_step_stage(&step, k, &state) - 0.5 * duration_s;
        sim_gravity_oblate(model->gravity.j2, pole, state.position_m, step.acceleration_mps2[k]);
        fsw_scale(1.0, state.position_m, position_m.point[k]);
        fsw_scale(1.0, step.acceleration_mps2[k], field_mps2.point[k]);
    }
    field_beyond_oblate(model, &sky, from_middle_s, &position_m, &field_mps2);
    fsw_step_finish(&step, 0, segment);
    fsw_segment_state(segment, 0.5 * duration_s, &state);

    double slow_mps2[3];
    unit_drag(&sky, &state, unit->drag_mps2);
    unit_sunlight(&sky, state.position_m, unit->sunlight_mps2);
    fsw_scale(drag_m2pkg, unit->drag_mps2, slow_mps2);
    fsw_add_scaled(slow_mps2, sunlight_m2pkg, unit->sunlight_mps2, slow_mps2);
    add_body(SUN_GM_M3PS2, sky.sun_m, state.position_m, slow_mps2);
    add_body(MOON_GM_M3PS2, sky.moon_m, state.position_m, slow_mps2);

    for (int k = 0; k < FSW_STEP_STAGES; k++) {
        double *sum = step.acceleration_mps2[k];
        (void)fsw_step_stage(&step, k, &state);
        sim_gravity_oblate(model->gravity.j2, pole, state.position_m, sum);
        fsw_add_scaled(sum, 1.0, field_mps2.point[k], sum);
        fsw_add_scaled(sum, 1.0, slow_mps2, sum);
    }
    fsw_step_finish(&step, 0, segment);
}
