/* Flies the flight program for three hours of the simulated world, through every kind of fault. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/sim/loop.h"

enum { HOURS = 3, FAULT_KINDS = SIM_FAULT_BURN + 1, FIRST_FAULT_S = 1800, LEG_S = 600 };

static sim_environment_row environment_rows[HOURS + 2];
static sim_fault faults[2 * FAULT_KINDS];
static sim_world world;
static sim_computer computer;
static sim_row rows[LEG_S];
static uint8_t telemetry[LEG_S * FSW_TELEMETRY_BYTES_PER_TICK];

static void start_orbit(void) {
    for (int k = 0; k < HOURS + 2; k++) {
        environment_rows[k] = (sim_environment_row){
            {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {1.5e11, 0, 0}, {0, 3.8e8, 0}, 1.0};
    }
    world.truth.environment = (sim_environment){
        environment_rows, HOURS + 2, 0.0, 7.292115e-5, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    sim_forces *forces = &world.truth.integrator.forces;
    sim_gravity_init(&forces->gravity, 70);
    forces->drag_m2pkg = 0.02;
    forces->radiation_m2pkg = 0.01;
    forces->sun_and_moon = true;
    sim_truth_start_numerical(&world.truth, &(sim_state){{6.9e6, 0, 0}, {0, 3750, 6300}});
}

static void fit_sensors(void) {
    for (int k = 0; k < FSW_RECEIVERS; k++) {
        const sim_receiver_format format = k == 0 ? SIM_RECEIVER_UBX_ECEF : SIM_RECEIVER_NMEA;
        world.receivers[k].config = (sim_receiver_config){.fitted = true,
                                                          .format = format,
                                                          .position_noise_m = 3,
                                                          .position_wander_m = 5,
                                                          .wander_time_s = 600,
                                                          .velocity_noise_mps = 0.05,
                                                          .time_to_first_fix_s = 5,
                                                          .spread_s = 3,
                                                          .cold_start_s = 20};
        sim_random_seed(&world.receivers[k].random, 1, (uint64_t)k);
    }
    world.magnetometer.config =
        (sim_magnetometer_config){.fitted = true,
                                  .response = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                                  .noise_nT = 250,
                                  .model_error_nT = 30,
                                  .model_error_time_s = 600,
                                  .attitude = SIM_ATTITUDE_TUMBLING,
                                  .tumble_radps = 0.02};
}

/* Each kind acts for five seconds of receiver 1's second window, and on the magnetometer. */
static void schedule_faults(void) {
    for (int k = 0; k < 2 * FAULT_KINDS; k++) {
        const int kind = k / 2;
        const double start_s = FIRST_FAULT_S + 5 * kind;
        const sim_device device = k % 2 == 0 ? SIM_DEVICE_GPS1 : SIM_DEVICE_MAGNETOMETER;
        faults[k] =
            (sim_fault){(sim_fault_kind)kind, device, start_s, start_s + 5, {1e300, -1e9, 1}, 1.0};
    }
    faults[2 * SIM_FAULT_BURN] =
        (sim_fault){SIM_FAULT_BURN, SIM_DEVICE_SPACECRAFT, 4000, 4070, {0, 1e-3, 0}, 0};
    world.faults = (sim_fault_list){faults, 2 * FAULT_KINDS};
}

int main(void) {
    /* In 2029: a date before the build would be taken for a week rollover. */
    world.start_time = 1550000000 * FSW_NS_PER_S;
    start_orbit();
    fit_sensors();
    schedule_faults();
    sim_computer_init(&computer);
    while (world.time_s < HOURS * 3600) {
        sim_log log = {.step_s = 1, .rows = rows, .telemetry = telemetry};
        if (sim_fly(&world, &computer, telemetry, 0, LEG_S, &log) != LEG_S) {
            return EXIT_FAILURE;
        }
    }
    const double *truth_m = rows[LEG_S - 1].truth.position_m;
    const double *solution_m = rows[LEG_S - 1].solution.itrf.position_m;
    const double error_m = hypot(hypot(truth_m[0] - solution_m[0], truth_m[1] - solution_m[1]),
                                 truth_m[2] - solution_m[2]);
    printf("final error %.1f m\n", error_m);
    return error_m < 300.0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
