/* A receiver's serial line and pulse line: what it sends at each epoch reaches the computer late,
 * and byte by byte. */
#ifndef SIM_WIRE_H
#define SIM_WIRE_H

#include "host/sim/crystal.h"
#include "host/sim/receiver_encoder.h"

/* A tick can bring the ends of two epochs, and the start of a third. */
enum { SIM_WIRE_MAX_BYTES = 3 * SIM_EPOCH_MAX_BYTES, SIM_WIRE_MAX_MARKS = 6 };

/* A reading of the computer's timer, which it notes before it feeds byte `index`. */
typedef struct {
    uint32_t timer_us;
    uint32_t index;
    bool is_pulse; /* else the arrival of an epoch's first byte */
} sim_mark;

/* What a wire brings in the second that ends at a tick. */
typedef struct {
    uint32_t count;
    uint32_t mark_count;
    sim_mark marks[SIM_WIRE_MAX_MARKS];
    uint8_t bytes[SIM_WIRE_MAX_BYTES];
} sim_delivery;

/* All zeros delivers each epoch whole, at its instant. */
typedef struct {
    bool has_pulse;
    double latency_s; /* from the epoch to its first byte */
    double jitter_s;
    double byte_s;
} sim_wire_config;

/* Zero it, then set `config` and seed `random`. The receiver writes `bytes`. */
typedef struct {
    sim_wire_config config;
    sim_random random;
    double pulse_s;
    double first_byte_s;
    uint32_t count;
    uint32_t delivered;
    bool pulse_waits;
    uint8_t bytes[SIM_EPOCH_MAX_BYTES];
} sim_wire;

/* Begins to send the first `count` of `bytes`, for the epoch at `time_s`. */
void sim_wire_send(sim_wire *wire, double time_s, uint32_t count, bool is_locked);

/* Adds what has arrived by `until_s`. The crystal's next tick is at `tick_s`. */
void sim_wire_deliver(sim_wire *wire, double until_s, const sim_crystal *crystal, double tick_s,
                      sim_delivery *delivery);

/* The receiver has lost power, perhaps in the middle of a message. */
void sim_wire_cut(sim_wire *wire);

#endif
