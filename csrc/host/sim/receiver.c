#include "host/sim/receiver.h"

#include <math.h>
#include <string.h>

#include "host/sim/vector_internal.h"
#include "orbit/frames.h"

void sim_receiver_lose_backup(sim_receiver *receiver) {
    receiver->knows_leap_count = false;
    receiver->last_fix.valid = false;
    if (receiver->raw != NULL) {
        sim_tracker_forget(&receiver->raw->tracker);
    }
}

void sim_receiver_power(sim_receiver *receiver, bool on) {
    const sim_receiver_config *config = &receiver->config;
    if (!on && receiver->powered && receiver->raw != NULL) {
        sim_tracker_stop(&receiver->raw->tracker);
        if (!receiver->raw->backup_power) {
            sim_receiver_lose_backup(receiver);
        }
    }
    if (on && !receiver->powered) {
        const double luck = 2.0 * sim_random_uniform(&receiver->random) - 1.0;
        const int32_t drawn_s =
            config->time_to_first_fix_s + (int32_t)lround(luck * config->spread_s);
        const int32_t least_s = receiver->last_fix.valid ? 0 : config->cold_start_s;
        receiver->searching_s = drawn_s > least_s ? drawn_s : least_s;
    }
    receiver->locked_s = on ? receiver->locked_s : 0;
    receiver->port.forgotten = on && receiver->port.forgotten;
    receiver->powered = on && config->fitted;
}

static fsw_fix measure(sim_receiver *receiver, fsw_time_ns time, const sim_state *fixed,
                       double noise_factor) {
    const sim_receiver_config *config = &receiver->config;
    sim_random *random = &receiver->random;
    const double elapsed_s =
        receiver->last_fix.valid ? 1e-9 * (double)(time - receiver->last_fix.time) : HUGE_VAL;
    sim_random_wander(random, elapsed_s / config->wander_time_s, receiver->wander);
    fsw_fix fix = {.time = time, .valid = true, .has_velocity = true};
    for (int axis = 0; axis < 3; axis++) {
        fix.itrf.position_m[axis] =
            fixed->position_m[axis] + config->position_wander_m * receiver->wander[axis] +
            noise_factor * config->position_noise_m * sim_random_normal(random);
        fix.itrf.velocity_mps[axis] = fixed->velocity_mps[axis] + noise_factor *
                                                                      config->velocity_noise_mps *
                                                                      sim_random_normal(random);
    }
    return fix;
}

static void spoil_fix(const sim_symptoms *symptoms, fsw_time_ns time, fsw_fix *fix) {
    for (int axis = 0; axis < 3; axis++) {
        fix->itrf.position_m[axis] += symptoms->position_m[axis];
        fix->itrf.velocity_mps[axis] += symptoms->velocity_mps[axis];
    }
    if (symptoms->zeros) {
        fix->itrf = (fsw_state){{0.0}, {0.0}};
    }
    fix->time = fsw_time_plus(symptoms->time_frozen ? fix->time : time, symptoms->time_jump_s);
}

static void corrupt(sim_random *random, double probability, uint8_t *bytes, uint32_t count) {
    for (uint32_t k = 0; k < count; k++) {
        if (sim_random_uniform(random) < probability) {
            bytes[k] ^= (uint8_t)(1U << (sim_random_bits(random) % 8));
        }
    }
}

/* The count is on page 18 of subframe 4, which takes 6 s and ends 534 s into each cycle of 25
 * pages. The cycle starts anew each week (IS-GPS-200, 20.3.4.1 and 20.3.3.5.1.6). */
static void listen_for_leap_count(sim_receiver *receiver, fsw_time_ns time) {
    if (receiver->locked_s >= 6 && time / FSW_NS_PER_S % 604800 % 750 == 534) {
        receiver->knows_leap_count = true;
    }
}

/* The widest of u-blox's dynamic models, in its integration manuals. */
static bool is_beyond_limits(const sim_state *fixed) {
    return norm(fixed->velocity_mps) > 500.0 ||
           fsw_geodetic_from_itrf(fixed->position_m).height_m > 80e3;
}

static void count_satellites(const sim_raw_receiver *raw, int64_t gps_s) {
    const int64_t bin = (gps_s - raw->sky->constellation.start_gps_s) / raw->tally_s;
    if (bin < raw->tally_count) {
        raw->tallies[bin].seconds[sim_tracker_count(&raw->tracker)]++;
    }
}

/* Returns whether the receiver has a fix, which it leaves in `last_fix`. */
static bool measure_sky(sim_receiver *receiver, fsw_time_ns time, const sim_state *fixed,
                        const sim_symptoms *symptoms, bool is_blind) {
    sim_raw_receiver *raw = receiver->raw;
    /* An offset that no orbit could have strikes the fix alone. */
    sim_symptoms felt = *symptoms;
    if (!(norm(felt.position_m) < 1e6 && norm(felt.velocity_mps) < 1e4)) {
        memset(felt.position_m, 0, sizeof felt.position_m);
        memset(felt.velocity_mps, 0, sizeof felt.velocity_mps);
    }
    sim_tracker_step(&raw->tracker, raw->sky, time / FSW_NS_PER_S, fixed, &felt, is_blind);
    if (receiver->searching_s == 0) {
        count_satellites(raw, time / FSW_NS_PER_S);
    }
    sim_state solved;
    raw->satellites = sim_tracker_solve(&raw->tracker, &solved);
    raw->tracker.has_fix = raw->satellites > 0;
    if (raw->satellites > 0 && !symptoms->frozen) {
        receiver->last_fix = (fsw_fix){.time = time, .valid = true, .has_velocity = true};
        /* The measurements hold a fault's offset, which is about to be added again. */
        add_scaled(solved.position_m, -1.0, felt.position_m);
        add_scaled(solved.velocity_mps, -1.0, felt.velocity_mps);
        scale(1.0, solved.position_m, receiver->last_fix.itrf.position_m);
        scale(1.0, solved.velocity_mps, receiver->last_fix.itrf.velocity_mps);
    }
    return raw->satellites > 0;
}

/* The measurements go out before the fix, which is in `bytes`, and the ephemerides after it. */
static uint32_t add_raw_messages(sim_receiver *receiver, fsw_time_ns time,
                                 const sim_symptoms *symptoms, uint8_t *bytes, uint32_t fix_bytes) {
    sim_raw_receiver *raw = receiver->raw;
    const sim_receiver_port *port = &receiver->port;
    const sim_raw_output *output = port->forgotten ? &port->raw : &raw->output;
    const uint32_t room =
        sim_receiver_room(port->forgotten ? port->baud : raw->baud, raw->latency_s);
    uint8_t fix[SIM_RECEIVER_MAX_BYTES];
    memcpy(fix, bytes, fix_bytes);
    const uint32_t spare = room > fix_bytes ? room - fix_bytes : 0;
    const int64_t gps_s = time / FSW_NS_PER_S;
    const uint32_t first =
        sim_raw_write_measurements(&raw->tracker, output, gps_s, symptoms, bytes, spare);
    memcpy(bytes + first, fix, fix_bytes);
    const uint32_t count = first + fix_bytes;
    return count +
           sim_raw_write_ephemerides(&raw->tracker, output, gps_s, bytes + count, spare - first);
}

uint32_t sim_receiver_room(uint32_t baud, double latency_s) {
    return (uint32_t)fmin(0.1 * baud * (0.95 - latency_s), SIM_EPOCH_MAX_BYTES);
}

static uint32_t send(sim_receiver *receiver, fsw_time_ns time, const fsw_fix *fix,
                     const sim_symptoms *symptoms, uint8_t *bytes) {
    sim_receiver_port *port = &receiver->port;
    if (port->forgotten && port->booting_s > 0) {
        port->booting_s--;
        return 0;
    }
    const sim_raw_receiver *raw = receiver->raw;
    uint32_t count =
        sim_receiver_encode_from(port->forgotten ? port->format : receiver->config.format, fix,
                                 raw == NULL ? 0 : raw->satellites, bytes);
    if (raw != NULL) {
        count = add_raw_messages(receiver, time, symptoms, bytes, count);
    }
    if (port->forgotten) {
        sim_receiver_port_carry(port, bytes, count);
    }
    return count;
}

uint32_t sim_receiver_step(sim_receiver *receiver, fsw_time_ns time, const sim_state *fixed,
                           const sim_symptoms *symptoms, uint8_t bytes[SIM_EPOCH_MAX_BYTES]) {
    receiver->on_time_s++;
    fsw_fix fix = {.time = time};
    bool has_fix = receiver->searching_s == 0 && !symptoms->no_lock &&
                   !(receiver->config.export_limits && is_beyond_limits(fixed));
    if (receiver->raw != NULL) {
        has_fix = measure_sky(receiver, time, fixed, symptoms, !has_fix);
    } else if (has_fix && (!symptoms->frozen || !receiver->last_fix.valid)) {
        receiver->last_fix = measure(receiver, time, fixed, symptoms->noise_factor);
    }
    receiver->searching_s -= receiver->searching_s > 0;
    if (has_fix) {
        fix = receiver->last_fix;
        spoil_fix(symptoms, time, &fix);
    }
    receiver->locked_s = fix.valid ? receiver->locked_s + 1 : 0;
    listen_for_leap_count(receiver, time);
    sim_receiver_port *port = &receiver->port;
    if (symptoms->forgets && !port->forgotten) {
        sim_receiver_port_forget(port, receiver->config.format);
    }
    const sim_receiver_format format = port->forgotten ? port->format : receiver->config.format;
    if (!receiver->knows_leap_count &&
        (format == SIM_RECEIVER_NMEA || format == SIM_RECEIVER_NMEA_GNS)) {
        fix.time += receiver->config.stale_leap_s * FSW_NS_PER_S;
    }
    if (symptoms->silent) {
        return 0;
    }
    const uint32_t count = send(receiver, time, &fix, symptoms, bytes);
    if (symptoms->corruption > 0.0) {
        corrupt(&receiver->random, symptoms->corruption, bytes, count);
    }
    return count;
}
