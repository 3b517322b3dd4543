/* A program that fills the released structs field by field, on memory that it has not cleared. That
 * memory holds the byte in its argument, which must make no difference to what it prints. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "executive/flight.h"

#define START (1420070400 * FSW_NS_PER_S)
#define UNCLEARED(type, name)                                                                      \
    type name;                                                                                     \
    memset(&(name), leftover, sizeof(name))

enum { SECONDS = 400 };
static int leftover;
static fsw_fix fixes[SECONDS];

static void show(const char *name, float value) {
    printf("%s %.9g\n", name, (double)value);
}

/* A polar orbit, with errors of a few metres. */
static void make_fixes(void) {
    const fsw_filter_config config = fsw_filter_defaults();
    const fsw_earth_orientation orientation = fsw_nominal_orientation(START);
    const fsw_fix first = {START, {{6.9e6, 0, 0}, {0, -500, 7600}}, true, true};
    static fsw_filter orbit;
    fsw_filter_start(&orbit, &config, &orientation, &first, &(fsw_fix_noise){1, 1, 1});
    for (int second = 0; second < SECONDS; second++) {
        fsw_fix *fix = &fixes[second];
        fsw_estimate truth;
        *fix = first;
        fix->time += second * FSW_NS_PER_S;
        fsw_filter_advance(&orbit, &config, fix->time);
        fsw_filter_estimate(&orbit, fix->time, &truth);
        const fsw_earth_rotation rotation = fsw_earth_rotation_at(&orientation, fix->time);
        fsw_state_to_itrf(&rotation, &truth.teme, &fix->itrf);
        fix->itrf.position_m[second % 3] += second % 7 - 3;
    }
}

static void run_filter(void) {
    UNCLEARED(fsw_fix_noise, noise);
    noise.white_m2 = 9;
    noise.shared_m2 = 25;
    noise.velocity_m2ps2 = 0.0025F;
    const fsw_filter_config config = fsw_filter_defaults();
    const fsw_earth_orientation orientation = fsw_nominal_orientation(START);
    static fsw_filter filter;
    fsw_filter_start(&filter, &config, &orientation, &fixes[0], &noise);
    show("start", fsw_filter_sigma_m(&filter, START));
    show("test", fsw_filter_test(&filter, &fixes[1], &noise, false).position);
    show("update", fsw_filter_update(&filter, &fixes[1], &noise, false, 30).position);
    fsw_filter_start_from_positions(&filter, &config, &orientation, &fixes[0], &fixes[60], &noise);
    show("positions", fsw_filter_sigma_m(&filter, fixes[60].time));
}

static void run_monitor(void) {
    UNCLEARED(fsw_gps_config, config);
    config.filter = fsw_filter_defaults();
    config.orientation = fsw_nominal_orientation(START);
    config.receivers.count = 2;
    config.receivers.position_sigma_m = 6;
    config.receivers.velocity_sigma_mps = 0.05F;
    config.receivers.shared_fraction = 0.7F;
    config.receivers.time_to_first_fix_s = 0;
    config.receivers.silence_limit_s = 900;
    config.receivers.retry_s = 7200;
    const fsw_power_config power_config = fsw_power_defaults();
    static fsw_gps gps;
    static fsw_gps_trial trial;
    static fsw_event_log log;
    static fsw_power power;
    int used = 0;
    for (int second = 0; second < SECONDS; second++) {
        UNCLEARED(fsw_gps_context, context);
        context.gps = &gps;
        context.trial = &trial;
        context.config = &config;
        context.log = &log;
        context.now = fixes[second].time;
        context.work_units = 0;
        fsw_gps_check_memory(&context);
        fsw_gps_tick(&context, power.on);
        fsw_fix fix = fixes[second];
        fix.itrf.position_m[0] += second == 40 ? 500 : 0;
        used += power.on[0] && fsw_gps_offer(&context, 0, &fix) == FSW_FIX_USED;
        fsw_power_tick(&power, &power_config, &context);
    }
    printf("used %d\npowered %u\nbackup %u\n", used, power.on_s[0], power.on_s[1]);
}

static void run_formation(void) {
    UNCLEARED(fsw_formation_config, config);
    config.controller = FSW_FORMATION_PAPER;
    config.dlambda_m = 900;
    config.dl_m = config.dh_m = config.dix_m = config.diy_m = 0;
    config.thrust_mps2 = 1e-4F;
    config.smallest_burn_mps = 2e-4F;
    config.tolerance_m = 25;
    config.drift_limit_mps = 0.02F;
    config.gain_ps = 1e-4F;
    config.stale_after_s = 1500;
    config.sigma_limit_m = 100;
    static fsw_formation formation;
    fsw_elements_report report = {START, {6.9e6, 1e-3, 0, 1.7, 1, 0.7}, 5};
    fsw_formation_take_chief(&formation, &report, START);
    report.mean.lambda_rad += 1e-3;
    fsw_formation_take_own(&formation, &report);
    float thrust_mps2[3];
    fsw_formation_step(&formation, &config, START, 5, thrust_mps2);
    show("thrust", thrust_mps2[0]);
}

/* With a parser of its own, and so no inbox. */
static void run_flight(void) {
    static fsw_flight flight;
    static fsw_outputs outputs;
    unsigned digest = 0;
    fsw_flight_init(&flight);
    for (int second = 0; second < SECONDS; second++) {
        UNCLEARED(fsw_inputs, inputs);
        inputs.fixes[0][0] = fixes[second];
        inputs.fix_count[0] = outputs.actuators.receiver_on[0];
        inputs.fix_count[1] = 0;
        inputs.has_field = true;
        inputs.field_nT[0] = 20000.0F + (float)second;
        inputs.field_nT[1] = inputs.field_nT[2] = 15000;
        inputs.field_age_ns = 0;
        inputs.bad_frames[0] = inputs.bad_frames[1] = 0;
        inputs.command_bytes = 0;
        fsw_flight_step(&flight, &inputs, &outputs);
        for (int i = 0; i < outputs.telemetry_bytes; i++) {
            digest = 31 * digest + outputs.telemetry[i];
        }
    }
    for (size_t i = 0; i < sizeof flight.durable; i++) {
        digest = 31 * digest + ((const unsigned char *)&flight.durable)[i];
    }
    show("flight", outputs.solution.sigma_m);
    printf("digest %u\n", digest);
}

int main(int count, char **arguments) {
    if (count != 2) {
        return 2;
    }
    leftover = (int)strtol(arguments[1], NULL, 10);
    make_fixes();
    run_filter();
    run_monitor();
    run_formation();
    run_flight();
    return 0;
}
