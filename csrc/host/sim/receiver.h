/* A GPS receiver: powered, it searches for a while and then sends one fix a second.
 * Its errors are statistical, unless it is given a sky to measure. */
#ifndef SIM_RECEIVER_H
#define SIM_RECEIVER_H

#include "host/sim/environment.h"
#include "host/sim/faults.h"
#include "host/sim/random.h"
#include "host/sim/receiver_port.h"

/* Errors are per axis. */
typedef struct {
    bool fitted;
    sim_receiver_format format;
    double position_noise_m;
    double position_wander_m; /* first-order Gauss-Markov */
    double wander_time_s;
    double velocity_noise_mps;
    int32_t time_to_first_fix_s;
    int32_t spread_s;     /* each search is longer or shorter by up to this */
    int32_t cold_start_s; /* the first search takes at least this */
    int32_t stale_leap_s; /* how late its UTC is until it has heard the count of leap seconds */
    bool export_limits;   /* it gives no fix above 80 km or 500 m/s, as a stock u-blox */
} sim_receiver_config;

/* For how many seconds a receiver measured each number of satellites. */
typedef struct {
    int32_t seconds[SIM_MOST_CHANNELS + 1];
} sim_tally;

/* What a receiver that measures the sky has besides. */
typedef struct {
    const sim_sky *sky; /* borrowed */
    sim_tracker tracker;
    sim_raw_output output; /* its saved settings */
    uint32_t baud;
    double latency_s;
    bool backup_power;
    int32_t satellites; /* in the last fix */
    sim_tally *tallies; /* borrowed; one for each `tally_s` from the start, after its searches */
    int32_t tally_count;
    int32_t tally_s;
} sim_raw_receiver;

/* Zero it, then set `config` and seed `random`. */
typedef struct {
    sim_receiver_config config;
    sim_random random;
    double wander[3];
    fsw_fix last_fix;
    int32_t searching_s;
    int32_t locked_s; /* without a break */
    bool knows_leap_count;
    bool powered;
    sim_receiver_port port;
    int64_t on_time_s;
    sim_raw_receiver *raw; /* borrowed; NULL for none */
} sim_receiver;

void sim_receiver_power(sim_receiver *receiver, bool on);

/* How many bytes an epoch may have, to be out before the next. */
uint32_t sim_receiver_room(uint32_t baud, double latency_s);

/* Its next start is a cold one. */
void sim_receiver_lose_backup(sim_receiver *receiver);

/* One second of a powered receiver, which ends at `time`. Returns how many bytes it sends. */
uint32_t sim_receiver_step(sim_receiver *receiver, fsw_time_ns time, const sim_state *fixed,
                           const sim_symptoms *symptoms, uint8_t bytes[SIM_EPOCH_MAX_BYTES]);

#endif
