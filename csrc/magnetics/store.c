#include "magnetics/store.h"

#include <stddef.h>

#include "numerics/crc.h"
#include "numerics/elementary.h"

#define LARGEST_CODE 4095U
#define SETTLED_SLOTS 1728U /* two days */

static uint32_t block_index(uint32_t slot) {
    return slot / FSW_MAG_BLOCK_SLOTS % FSW_MAG_BLOCKS;
}

static uint32_t block_start(uint32_t slot) {
    return slot - slot % FSW_MAG_BLOCK_SLOTS;
}

static uint16_t block_crc(const fsw_mag_block *block) {
    return fsw_crc16(FSW_CRC16_START, (const uint8_t *)block, offsetof(fsw_mag_block, crc));
}

/* The block that holds `slot`, or NULL if none does. */
static const fsw_mag_block *find_block(const fsw_mag_store *store, uint32_t slot) {
    const fsw_mag_block *block = &store->blocks[block_index(slot)];
    return block->used > 0 && block->first_slot == block_start(slot) ? block : NULL;
}

void fsw_mag_store_clear(fsw_mag_store *store) {
    for (uint32_t index = 0; index < FSW_MAG_BLOCKS; index++) {
        store->blocks[index] = (fsw_mag_block){0};
    }
}

uint32_t fsw_mag_store_repair(fsw_mag_store *store) {
    uint32_t damaged = 0;
    for (uint32_t index = 0; index < FSW_MAG_BLOCKS; index++) {
        fsw_mag_block *block = &store->blocks[index];
        const bool empty = block->used == 0 && block->crc == 0;
        const bool in_place = block->used <= FSW_MAG_BLOCK_SLOTS &&
                              block->first_slot == block_start(block->first_slot) &&
                              block_index(block->first_slot) == index;
        if (!empty && !(in_place && block->crc == block_crc(block))) {
            *block = (fsw_mag_block){0};
            damaged++;
        }
    }
    return damaged;
}

uint32_t fsw_mag_store_next_slot(const fsw_mag_store *store) {
    uint32_t next = 0;
    for (uint32_t index = 0; index < FSW_MAG_BLOCKS; index++) {
        const fsw_mag_block *block = &store->blocks[index];
        if (block->used > 0 && block->first_slot + block->used > next) {
            next = block->first_slot + block->used;
        }
    }
    return next;
}

fsw_status fsw_mag_store_add(fsw_mag_store *store, uint32_t slot, const float field_nT[3],
                             bool calibrated) {
    const float square =
        field_nT[0] * field_nT[0] + field_nT[1] * field_nT[1] + field_nT[2] * field_nT[2];
    const float steps = fsw_sqrtf(square) / FSW_MAG_STEP_NT + 0.5F;
    const bool in_range = steps >= 1.0F && steps < (float)(LARGEST_CODE + 1U);
    if (!in_range || slot < fsw_mag_store_next_slot(store) || slot == UINT32_MAX) {
        return FSW_BAD_INPUT;
    }
    fsw_mag_block *block = &store->blocks[block_index(slot)];
    if (find_block(store, slot) == NULL) {
        *block = (fsw_mag_block){.first_slot = block_start(slot)};
    }
    const uint32_t place = slot % FSW_MAG_BLOCK_SLOTS;
    const uint32_t bits = (uint32_t)steps << (place % 2U * 4U);
    block->codes[place * 3U / 2U] |= (uint8_t)bits;
    block->codes[place * 3U / 2U + 1U] |= (uint8_t)(bits >> 8U);
    block->used = (uint8_t)(place + 1U);
    block->raw = calibrated ? block->raw : 1U;
    block->crc = block_crc(block);
    return FSW_OK;
}

uint32_t fsw_mag_store_read(const fsw_mag_store *store, uint32_t slot) {
    const fsw_mag_block *block = find_block(store, slot);
    if (block == NULL) {
        return 0;
    }
    const uint32_t place = slot % FSW_MAG_BLOCK_SLOTS;
    const uint8_t *bytes = &block->codes[place * 3U / 2U];
    const uint32_t bits = bytes[0] | (uint32_t)bytes[1] << 8U;
    return (bits >> (place % 2U * 4U) & LARGEST_CODE) * FSW_MAG_STEP_NT;
}

fsw_mag_window fsw_mag_store_window(const fsw_mag_store *store) {
    const uint32_t end = fsw_mag_store_next_slot(store);
    const uint32_t oldest = end > FSW_MAG_WINDOW_SLOTS ? end - FSW_MAG_WINDOW_SLOTS : 0;
    fsw_mag_window newest[2] = {{0}}; /* the newest calibrated run, and the newest raw one */
    uint8_t run_is_raw = 2;
    for (uint32_t first = oldest, left = end - oldest; left > 0;) {
        const fsw_mag_block *block = find_block(store, first);
        if (block != NULL) {
            fsw_mag_window *run = &newest[block->raw != 0];
            const uint32_t last = block->first_slot + block->used;
            if (block->raw != run_is_raw) {
                run->first_slot = first;
                run_is_raw = block->raw;
            }
            run->slots = last > run->first_slot ? last - run->first_slot : 0;
        }
        const uint32_t step = FSW_MAG_BLOCK_SLOTS - first % FSW_MAG_BLOCK_SLOTS;
        first += step;
        left -= step < left ? step : left;
    }
    const bool use_raw = newest[0].slots < SETTLED_SLOTS && newest[0].slots < newest[1].slots;
    return newest[use_raw];
}
