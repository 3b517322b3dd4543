/* Flies the flight program on raw measurements, in the longest messages and through every fault. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/sim/loop.h"

enum { FAULT_KINDS = SIM_FAULT_BURN, FIRST_FAULT_S = 100, FAULT_S = 10, FLIGHT_S = 300 };

static const sim_environment_row ROW = {
    {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {1.5e11, 0, 0}, {0, 3.8e8, 0}, 1.0};
static sim_environment_row environment_rows[2];
static sim_fault faults[FAULT_KINDS];
static const sim_satellite_fault satellite_faults[] = {{1, 50, 1e9, 1e6, 1000, false, false},
                                                       {32, 50, 1e9, -1e6, 0, true, true}};
static sim_sky sky;
static sim_raw_receiver raw;
static sim_tally tally;
static sim_world world;
static sim_computer computer;
static sim_row rows[FLIGHT_S];
static uint8_t telemetry[FLIGHT_S * FSW_TELEMETRY_BYTES_PER_TICK];

static void start_world(void) {
    const int64_t start_gps_s = 1550000000;
    world = (sim_world){.start_time = start_gps_s * FSW_NS_PER_S, .faults = {faults, FAULT_KINDS}};
    environment_rows[0] = environment_rows[1] = ROW;
    world.truth.environment =
        (sim_environment){environment_rows, 2, 0.0, 7.292115e-5, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    sim_gravity_init(&world.truth.integrator.forces.gravity, 8);
    sim_truth_start_numerical(&world.truth, &(sim_state){{6.9e6, 0, 0}, {0, 3750, 6300}});
    sky = (sim_sky){.constellation = {SIM_GPS_SATELLITES, 1.0, start_gps_s},
                    .ionosphere = {2.0, 3.0, 1},
                    .environment = &world.truth.environment,
                    .faults = satellite_faults,
                    .fault_count = 2};
    sim_constellation_start(&sky.constellation, 1);
    for (int kind = 0; kind < FAULT_KINDS; kind++) {
        const double start_s = FIRST_FAULT_S + FAULT_S * kind;
        faults[kind] = (sim_fault){(sim_fault_kind)kind, SIM_DEVICE_GPS1,  start_s,
                                   start_s + FAULT_S,    {1e300, -1e9, 1}, 1.0};
    }
}

/* Returns for how many seconds eight satellites or more were tracked. */
static int32_t fly(sim_receiver_format format, sim_raw_output output, sim_clock_kind clock) {
    start_world();
    const sim_antenna antenna = {{1, 0, 0}, {1, 2, 3}, 3.2, SIM_ATTITUDE_NADIR, 0.0};
    tally = (sim_tally){{0}};
    raw = (sim_raw_receiver){.sky = &sky,
                             .tracker.config = {antenna, 2, SIM_MOST_CHANNELS, 0.5, 0.002, 0.03,
                                                0.4, 0.0, 10.0, 0.5, clock, 10.0},
                             .output = output,
                             .baud = 460800,
                             .tallies = &tally,
                             .tally_count = 1,
                             .tally_s = FIRST_FAULT_S};
    world.receivers[0] = (sim_receiver){.config = {.fitted = true, .format = format}, .raw = &raw};
    sim_computer_init(&computer);
    for (int32_t tick = 0; tick < FLIGHT_S; tick++) {
        sim_log log = {.step_s = 1, .rows = rows, .telemetry = telemetry};
        sim_receiver_power(&world.receivers[0], true);
        (void)sim_fly(&world, &computer, telemetry, 0, 1, &log);
    }
    int32_t busy_s = 0;
    for (int count = 8; count <= SIM_MOST_CHANNELS; count++) {
        busy_s += tally.seconds[count];
    }
    return busy_s;
}

int main(void) {
    const int32_t busy_s[] = {
        fly(SIM_RECEIVER_UBX_ECEF, (sim_raw_output){SIM_LOG_RAWX, 1, SIM_LOG_SFRBX, false, 0},
            SIM_CLOCK_FREE),
        fly(SIM_RECEIVER_NOVATEL_BESTPOS_ASCII,
            (sim_raw_output){SIM_LOG_RANGE, 1, SIM_LOG_GPSEPHEM, false, 1}, SIM_CLOCK_JUMPING),
        fly(SIM_RECEIVER_NOVATEL_BINARY,
            (sim_raw_output){SIM_LOG_RANGECMP, 1, SIM_LOG_RAWEPHEM, true, 0},
            SIM_CLOCK_CODE_JUMPING)};
    printf("eight satellites or more for %d, %d and %d s\n", busy_s[0], busy_s[1], busy_s[2]);
    return busy_s[0] > 0 && busy_s[1] > 0 && busy_s[2] > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
