/* What befalls the flight computer itself: loss of power, and flipped bits in its memory. */
#ifndef SIM_HARDSHIPS_H
#define SIM_HARDSHIPS_H

#include "executive/flight.h"
#include "executive/inbox.h"
#include "host/sim/flash.h"
#include "host/sim/world.h"

typedef struct {
    int64_t start_s;
    int64_t end_s;
    bool is_power_loss;
    double flips_per_s;
} sim_hardship;

typedef struct {
    const sim_hardship *list; /* the caller's */
    int32_t count;
    sim_flash flash;
    sim_random random;
    bool is_running;
} sim_hardships;

void sim_hardships_init(sim_hardships *hardships, const sim_hardship *list, int32_t count,
                        uint64_t seed);

/* Call before a tick. False if there is no power for it; the outputs are then all zeros. */
bool sim_hardships_strike(sim_hardships *hardships, sim_world *world, fsw_flight *flight,
                          fsw_inbox *inbox, fsw_outputs *outputs);

/* Call after a tick that ran. A write is cut short if the power is about to go. */
void sim_hardships_store(sim_hardships *hardships, const sim_world *world, fsw_flight *flight);

#endif
