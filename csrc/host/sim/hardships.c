#include "host/sim/hardships.h"

#include <math.h>

/* The board's storage, and about the steps that one record takes. */
enum { SECTORS = 64, SECTOR_BYTES = 1024, RECORD_STEPS = 500, RANDOM_STREAM = 4600 };

void sim_hardships_init(sim_hardships *hardships, const sim_hardship *list, int32_t count,
                        uint64_t seed) {
    hardships->list = list;
    hardships->count = count;
    hardships->is_running = false;
    sim_flash_init(&hardships->flash, SECTORS, SECTOR_BYTES);
    sim_random_seed(&hardships->random, seed, RANDOM_STREAM);
}

static bool has_power(const sim_hardships *hardships, int64_t time_s, double *flips_per_s) {
    bool powered = true;
    for (const sim_hardship *each = hardships->list; each < hardships->list + hardships->count;
         each++) {
        if (time_s >= each->start_s && time_s < each->end_s) {
            powered = powered && !each->is_power_loss;
            *flips_per_s += each->flips_per_s;
        }
    }
    return powered;
}

bool sim_hardships_strike(sim_hardships *hardships, sim_world *world, fsw_flight *flight,
                          fsw_inbox *inbox, fsw_outputs *outputs) {
    double flips_per_s = 0.0;
    if (!has_power(hardships, world->time_s, &flips_per_s)) {
        hardships->is_running = false;
        *outputs = (fsw_outputs){.telemetry_bytes = 0};
        /* With no backup supply, the receivers start cold. */
        for (int k = 0; k < FSW_RECEIVERS; k++) {
            sim_receiver_lose_backup(&world->receivers[k]);
        }
        return false;
    }
    if (!hardships->is_running) {
        hardships->is_running = true;
        hardships->flash.last_step = -1;
        fsw_flight_init(flight);
        fsw_inbox_init(inbox);
        fsw_flight_use_storage(flight, &hardships->flash.storage);
    }
    /* A Poisson process, by the waits between its events. */
    for (double left = flips_per_s;
         (left += log(1.0 - sim_random_uniform(&hardships->random))) > 0.0;) {
        const uint64_t bit = sim_random_bits(&hardships->random) % (8U * sizeof *flight);
        ((uint8_t *)flight)[bit / 8U] ^= (uint8_t)(1U << bit % 8U);
    }
    return true;
}

void sim_hardships_store(sim_hardships *hardships, const sim_world *world, fsw_flight *flight) {
    sim_flash *flash = &hardships->flash;
    double unused = 0.0;
    if (!has_power(hardships, world->time_s + 1, &unused)) {
        flash->last_step =
            flash->steps + (int64_t)(sim_random_bits(&hardships->random) % RECORD_STEPS);
    }
    fsw_flight_use_storage(flight, &flash->storage);
}
