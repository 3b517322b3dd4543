#include "host/sim/flash.h"

#include <string.h>

enum { WORD_BYTES = 4, ERASE_CYCLES = 10000 };
typedef enum { WHOLE, TORN, UNPOWERED } step_fate;

static step_fate next_step(sim_flash *flash) {
    const int64_t step = flash->steps++;
    if (flash->last_step < 0 || step < flash->last_step) {
        return WHOLE;
    }
    return step == flash->last_step ? TORN : UNPOWERED;
}

/* The bits of a byte that a step has reached. A torn one may have done none, some or all. */
static uint8_t reached(sim_flash *flash, step_fate fate, double progress) {
    uint8_t bits = fate == WHOLE ? 0xFF : 0;
    for (uint32_t bit = 0; fate == TORN && bit < 8U; bit++) {
        bits |= sim_random_uniform(&flash->random) < progress ? (uint8_t)(1U << bit) : 0U;
    }
    return bits;
}

static double any_progress(sim_flash *flash) {
    return 2.0 * sim_random_uniform(&flash->random) - 0.5;
}

static void read_chunk(void *context, uint32_t offset, uint8_t *chunk) {
    memcpy(chunk, &((sim_flash *)context)->bytes[offset], FSW_STORAGE_CHUNK_BYTES);
}

static void program_chunk(void *context, uint32_t offset, const uint8_t *chunk) {
    sim_flash *flash = context;
    for (uint32_t at = offset; at < offset + FSW_STORAGE_CHUNK_BYTES; at += WORD_BYTES) {
        const step_fate fate = next_step(flash);
        const double progress = any_progress(flash);
        if (fate == UNPOWERED ||
            (int32_t)(at / flash->storage.sector_bytes) == flash->worn_sector) {
            continue;
        }
        flash->reprogrammed += flash->programmed[at / WORD_BYTES];
        flash->programmed[at / WORD_BYTES] = true;
        for (uint32_t i = at; i < at + WORD_BYTES; i++) {
            flash->bytes[i] &= (uint8_t)(chunk[i - offset] | ~reached(flash, fate, progress));
        }
    }
}

static void erase_sector(void *context, uint32_t offset) {
    sim_flash *flash = context;
    const step_fate fate = next_step(flash);
    const double progress = any_progress(flash);
    flash->erasures[offset / flash->storage.sector_bytes] += fate != UNPOWERED;
    for (uint32_t i = offset; fate != UNPOWERED && i < offset + flash->storage.sector_bytes; i++) {
        flash->bytes[i] |= reached(flash, fate, progress);
        flash->programmed[i / WORD_BYTES] = fate == TORN;
    }
}

void sim_flash_init(sim_flash *flash, uint32_t sectors, uint32_t sector_bytes) {
    memset(flash, 0, sizeof *flash);
    memset(flash->bytes, 0xFF, sizeof flash->bytes);
    flash->storage = (fsw_storage){read_chunk,   program_chunk, erase_sector, flash,
                                   sector_bytes, sectors,       ERASE_CYCLES};
    flash->last_step = -1;
    flash->worn_sector = -1;
    sim_random_seed(&flash->random, 0, 0);
}
