#include "host/sim/wire.h"

#include <math.h>
#include <string.h>

/* The last byte must be out before the next epoch. */
#define LATEST_END_S 0.999
/* Hardware captures a pulse, but an interrupt stamps an arrival, as coarsely as the KL46Z does. */
#define ARRIVAL_GRAIN_US 250U

void sim_wire_send(sim_wire *wire, double time_s, uint32_t count, bool is_locked) {
    const sim_wire_config *config = &wire->config;
    double latency_s = config->latency_s;
    if (config->jitter_s > 0.0) {
        /* A busy receiver is late and never early, so the jitter is exponential. */
        latency_s -= config->jitter_s * (1.0 + log(1.0 - sim_random_uniform(&wire->random)));
    }
    latency_s = fmax(0.0, fmin(latency_s, LATEST_END_S - count * config->byte_s));
    wire->first_byte_s = time_s + latency_s;
    /* Without lock the pulse runs free. */
    wire->pulse_s = time_s + (is_locked ? 0.0 : 0.5 * latency_s);
    wire->pulse_waits = config->has_pulse;
    wire->count = count;
    wire->delivered = 0;
}

static void mark(sim_delivery *delivery, const sim_crystal *crystal, double before_s,
                 bool is_pulse) {
    if (crystal->config.has_timer) {
        uint32_t age_us = crystal->timer_us - sim_crystal_timer_us(crystal, before_s);
        if (!is_pulse) {
            age_us = (age_us + ARRIVAL_GRAIN_US - 1U) / ARRIVAL_GRAIN_US * ARRIVAL_GRAIN_US;
        }
        delivery->marks[delivery->mark_count++] =
            (sim_mark){crystal->timer_us - age_us, delivery->count, is_pulse};
    }
}

void sim_wire_deliver(sim_wire *wire, double until_s, const sim_crystal *crystal, double tick_s,
                      sim_delivery *delivery) {
    if (wire->pulse_waits && wire->pulse_s <= until_s) {
        wire->pulse_waits = false;
        mark(delivery, crystal, tick_s - wire->pulse_s, true);
    }
    if (wire->delivered == wire->count || wire->first_byte_s > until_s) {
        return;
    }
    if (wire->delivered == 0U) {
        mark(delivery, crystal, tick_s - wire->first_byte_s, false);
    }
    const double sending_s = until_s - wire->first_byte_s;
    const uint32_t arrived = sending_s >= (wire->count - 1U) * wire->config.byte_s
                                 ? wire->count
                                 : 1U + (uint32_t)(sending_s / wire->config.byte_s);
    memcpy(&delivery->bytes[delivery->count], &wire->bytes[wire->delivered],
           arrived - wire->delivered);
    delivery->count += arrived - wire->delivered;
    wire->delivered = arrived;
}

void sim_wire_cut(sim_wire *wire) {
    wire->count = wire->delivered;
    wire->pulse_waits = false;
}
