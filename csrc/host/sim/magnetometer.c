#include "host/sim/magnetometer.h"

#include "host/sim/vector_internal.h"

#define FULL_SCALE_COUNTS 20000.0

#define SUNLIT_SHARE 0.63
#define COOLING_S 1200.0 /* of a board inside a CubeSat */
#define WALK_S (5 * 86400.0)
#define USUAL_TEMPERATURE_C 15.0
#define THERMOMETER_ERROR_K 5.0 /* the MAG3110's thermometer is not trimmed */
#define THERMOMETER_NOISE_K 0.3

enum { MODEL_REFRESH_S = 86400, WARMTH_STEP_S = 5 };

/* In inertial axes, or the orbit's for a spacecraft that points at the Earth. */
static void true_field(sim_magnetometer *sensor, const sim_truth *truth, double time_s,
                       double field_nT[3]) {
    sim_state fixed;
    sim_truth_state(truth, time_s, &fixed);
    const sim_instant instant = sim_environment_at(&truth->environment, time_s);
    const float position_m[3] = {(float)fixed.position_m[0], (float)fixed.position_m[1],
                                 (float)fixed.position_m[2]};
    float main_nT[3];
    fsw_igrf_field(&sensor->model, FSW_IGRF_DEGREE, position_m, main_nT);
    double fixed_nT[3] = {(double)main_nT[0], (double)main_nT[1], (double)main_nT[2]};
    add_scaled(fixed_nT, sensor->config.model_error_nT, sensor->model_error);
    rotate_back(instant.to_fixed, fixed_nT, field_nT);
    if (sensor->config.attitude == SIM_ATTITUDE_NADIR) {
        sim_state inertial;
        sim_fixed_to_inertial(&instant, &fixed, &inertial);
        const orbit_axes axes = axes_of_orbit(inertial.position_m, inertial.velocity_mps);
        const double inertial_nT[3] = {field_nT[0], field_nT[1], field_nT[2]};
        rotate(axes.axis, inertial_nT, field_nT);
    }
}

/* A cubic through four points of a minute is within 0.1 nT of the model. */
static void fit_span(sim_magnetometer *sensor, const sim_truth *truth, double time_s) {
    static const double nodes_s[SIM_CUBIC_TERMS] = {0.0, SIM_SPAN_S / 3.0, SIM_SPAN_S * 2.0 / 3.0,
                                                    SIM_SPAN_S};
    scale(1.0, sensor->end_field_nT, sensor->field_nT.term[0]);
    for (int k = 1; k < SIM_CUBIC_TERMS; k++) {
        sim_random_wander(&sensor->random, nodes_s[1] / sensor->config.model_error_time_s,
                          sensor->model_error);
        true_field(sensor, truth, time_s + nodes_s[k], sensor->field_nT.term[k]);
    }
    scale(1.0, sensor->field_nT.term[SIM_CUBIC_TERMS - 1], sensor->end_field_nT);
    sim_cubic_fit(&sensor->field_nT, nodes_s);
    sim_random_normals(&sensor->random, SIM_SPAN_S * 3, sensor->noise);
}

static int16_t nearest_within(double value, double limit) {
    value = value > -limit ? value : -limit;
    value = value < limit ? value : limit;
    return (int16_t)(value + copysign(0.5, value));
}

/* A board warms in sunlight and cools in shadow, each time towards a level that it never reaches.
 * This is the cycle that it settles into, from -1 at dawn to 1 at dusk. */
static double swing_at(const sim_warmth *warmth, double orbits, double orbit_s) {
    const double phase = orbits - floor(orbits);
    const bool sunlit = phase < SUNLIT_SHARE;
    const double gone_s = orbit_s * (sunlit ? phase : phase - SUNLIT_SHARE);
    const double done = expm1(-gone_s / COOLING_S) / (sunlit ? warmth->by_dusk : warmth->by_dawn);
    return sunlit ? 2.0 * done - 1.0 : 1.0 - 2.0 * done;
}

static void warm(sim_magnetometer *sensor, int64_t time_s) {
    const sim_magnetometer_config *config = &sensor->config;
    sim_warmth *warmth = &sensor->warmth;
    if (time_s == 0) {
        warmth->by_dusk = expm1(-config->orbit_s * SUNLIT_SHARE / COOLING_S);
        warmth->by_dawn = expm1(-config->orbit_s * (1.0 - SUNLIT_SHARE) / COOLING_S);
        warmth->orbit_phase = sim_random_uniform(&warmth->random);
        warmth->thermometer_error_K = THERMOMETER_ERROR_K * sim_random_normal(&warmth->random);
    }
    if (time_s % SIM_SPAN_S == 0) {
        sim_random_wander(&warmth->random, time_s == 0 ? HUGE_VAL : SIM_SPAN_S / WALK_S,
                          warmth->walk);
    }
    const double orbits = warmth->orbit_phase + (double)time_s / config->orbit_s;
    const double die_K = config->temperature_walk_K * warmth->walk[0] +
                         config->temperature_swing_K * swing_at(warmth, orbits, config->orbit_s);
    const double share =
        time_s == 0 ? 1.0 : WARMTH_STEP_S / (config->thermal_lag_s + WARMTH_STEP_S);
    warmth->felt_K += share * (die_K - warmth->felt_K);
    /* An exponential, so that no polynomial matches it. */
    const double bend = 2.0 * config->thermal_curvature_per_K;
    warmth->drift_K = bend == 0.0 ? warmth->felt_K : expm1(bend * warmth->felt_K) / bend;
    const double reading_c = USUAL_TEMPERATURE_C + die_K + warmth->thermometer_error_K +
                             THERMOMETER_NOISE_K * sim_random_normal(&warmth->random);
    sensor->temperature_c = (int8_t)nearest_within(reading_c, INT8_MAX);
}

static void start(sim_magnetometer *sensor, const sim_truth *truth) {
    sim_random_wander(&sensor->random, HUGE_VAL, sensor->model_error);
    true_field(sensor, truth, 0.0, sensor->end_field_nT);
    for (int k = 0; k < 2; k++) {
        const double step_rad = sensor->config.tumble_radps * (k == 0 ? 1.0 : SIM_SECOND_AXIS_RATE);
        sensor->turns[k][0] = 1.0;
        sensor->turn_steps[k][0] = cos(step_rad);
        sensor->turn_steps[k][1] = sin(step_rad);
    }
}

static void turn(const double cosine_and_sine[2], double pair[2]) {
    const double first = pair[0];
    pair[0] = cosine_and_sine[0] * first - cosine_and_sine[1] * pair[1];
    pair[1] = cosine_and_sine[1] * first + cosine_and_sine[0] * pair[1];
}

/* About the z axis, then about the x axis. */
static void tumble(sim_magnetometer *sensor, double field_nT[3]) {
    for (int k = 0; k < 2; k++) {
        turn(sensor->turns[k], &field_nT[k]);
        turn(sensor->turn_steps[k], sensor->turns[k]);
    }
}

static void read_out(sim_magnetometer *sensor, const double field_nT[3], const double noise[3],
                     const sim_symptoms *symptoms) {
    const sim_magnetometer_config *config = &sensor->config;
    const double noise_nT = symptoms->noise_factor * config->noise_nT;
    for (int axis = 0; axis < 3; axis++) {
        const double steady_nT = dot(config->response[axis], field_nT) + config->bias_nT[axis] +
                                 symptoms->field_nT[axis];
        const double per_K = config->gain_per_K[axis] * steady_nT + config->offset_nT_per_K[axis];
        const double reading_nT =
            steady_nT + per_K * sensor->warmth.drift_K + noise_nT * noise[axis];
        sensor->counts[axis] =
            nearest_within(reading_nT * (1.0 / SIM_MAGNETOMETER_COUNT_NT), FULL_SCALE_COUNTS);
    }
}

bool sim_magnetometer_step(sim_magnetometer *sensor, const sim_truth *truth, fsw_time_ns start_time,
                           int64_t time_s, const sim_symptoms *symptoms, int16_t counts[3]) {
    if (time_s % MODEL_REFRESH_S == 0) {
        (void)fsw_igrf_at(start_time + time_s * FSW_NS_PER_S, &sensor->model);
    }
    if (time_s == 0) {
        start(sensor, truth);
    }
    if (sensor->config.orbit_s > 0.0 && time_s % WARMTH_STEP_S == 0) {
        warm(sensor, time_s);
    }
    const int64_t into_span_s = time_s % SIM_SPAN_S;
    if (into_span_s == 0) {
        fit_span(sensor, truth, (double)time_s);
    }
    double field_nT[3];
    sim_cubic_value(&sensor->field_nT, (double)into_span_s + sensor->late_s, field_nT);
    if (sensor->config.attitude == SIM_ATTITUDE_TUMBLING) {
        tumble(sensor, field_nT);
    }
    if (!symptoms->frozen) {
        read_out(sensor, field_nT, &sensor->noise[3 * into_span_s], symptoms);
    }
    for (int axis = 0; axis < 3; axis++) {
        counts[axis] = (int16_t)(symptoms->zeros ? 0 : sensor->counts[axis]);
    }
    return !symptoms->silent;
}
