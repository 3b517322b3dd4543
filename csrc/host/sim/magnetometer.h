/* A MAG3110 in the Earth's field, on a spacecraft that turns. */
#ifndef SIM_MAGNETOMETER_H
#define SIM_MAGNETOMETER_H

#include "host/sim/cubic.h"
#include "host/sim/faults.h"
#include "host/sim/random.h"
#include "host/sim/truth.h"
#include "magnetics/igrf.h"

#define SIM_MAGNETOMETER_COUNT_NT 100
/* An irrational ratio between the two rates of a tumble lets the field visit every direction. */
#define SIM_SECOND_AXIS_RATE 0.3819660112501051

typedef enum { SIM_ATTITUDE_TUMBLING, SIM_ATTITUDE_NADIR, SIM_ATTITUDE_INERTIAL } sim_attitude;

/* Errors are per axis. The sensor reads response * field + bias + noise. */
typedef struct {
    bool fitted;
    double response[3][3];
    double bias_nT[3];
    double noise_nT;
    double model_error_nT; /* the real field minus IGRF, a first-order Gauss-Markov process */
    double model_error_time_s;
    sim_attitude attitude;
    double tumble_radps;
    /* The rest is all zeros for a sensor that does not drift. */
    double orbit_s;
    double temperature_swing_K; /* the largest departure from the mean over an orbit */
    double temperature_walk_K;  /* the sigma of that mean, which changes over days */
    double gain_per_K[3];
    double offset_nT_per_K[3];
    double thermal_curvature_per_K;
    double thermal_lag_s; /* of the drift behind the thermometer */
    bool has_thermometer;
} sim_magnetometer_config;

/* Temperatures are from the sensor's usual one. Seed `random`. */
typedef struct {
    sim_random random;
    double orbit_phase;
    double by_dusk; /* minus the share of the way to its level that the board goes in sunlight */
    double by_dawn; /* and in shadow */
    double walk[3]; /* the first is used */
    double felt_K;  /* by the sensing elements */
    double drift_K; /* that, bent by the curvature */
    double thermometer_error_K;
} sim_warmth;

/* Zero it, then set `config` and seed `random`. */
typedef struct {
    sim_magnetometer_config config;
    sim_random random;
    fsw_igrf model;
    double model_error[3];
    sim_cubic field_nT; /* before tumbling, by the seconds into the span */
    double end_field_nT[3];
    double noise[SIM_SPAN_S * 3]; /* of unit variance, for each second of the span */
    double turns[2][2];           /* cosine and sine of the two tumbling angles */
    double turn_steps[2][2];      /* and of their growth in a second */
    double late_s;                /* how long after the whole second the next sample is taken */
    sim_warmth warmth;
    int16_t counts[3];
    int8_t temperature_c;
} sim_magnetometer;

/* Call for every second from 0, once the truth has reached it. False if there is no sample. */
bool sim_magnetometer_step(sim_magnetometer *sensor, const sim_truth *truth, fsw_time_ns start_time,
                           int64_t time_s, const sim_symptoms *symptoms, int16_t counts[3]);

#endif
