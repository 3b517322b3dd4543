/* The magnetometer's history: a ring of field magnitudes, one for each 100 s slot.
 *
 * Slots are numbered by the caller, on any clock that runs evenly. Clear the store if that clock
 * is stepped. The store needs no header and no second copy to survive a reset: each block names
 * its own slots and carries its own CRC, so a reset in mid-write costs that block alone. */
#ifndef FSW_MAGNETICS_STORE_H
#define FSW_MAGNETICS_STORE_H

#include <stdbool.h>
#include <stdint.h>

#include "numerics/status.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_MAG_SLOT_S 100
#define FSW_MAG_STEP_NT 32 /* resolution; 12 bits reach 131 uT */
#define FSW_MAG_BLOCK_SLOTS 64
#define FSW_MAG_BLOCK_BYTES 96
#define FSW_MAG_BLOCKS 100
/* What a reader is offered: 80 orbits at a = 8440 km. The blocks beyond it take the samples that
 * arrive while a job reads: 3.5 hours of them, and the orbit search gives up after about one. */
#define FSW_MAG_WINDOW_SLOTS 6208

typedef struct {
    uint32_t first_slot;
    uint8_t codes[FSW_MAG_BLOCK_BYTES]; /* 12 bits a slot; 0 is a gap */
    uint8_t used; /* slots up to the newest one written; 0 is an empty block */
    uint8_t raw;  /* 1 if any sample was stored without calibration */
    uint16_t crc;
} fsw_mag_block;

/* All zeros is a valid, empty store. */
typedef struct {
    fsw_mag_block blocks[FSW_MAG_BLOCKS];
} fsw_mag_store;

/* A run of slots, some of which may be gaps. */
typedef struct {
    uint32_t first_slot;
    uint32_t slots;
} fsw_mag_window;

void fsw_mag_store_clear(fsw_mag_store *store);

/* After a reset: empties each block that fails its check, and returns how many did. */
uint32_t fsw_mag_store_repair(fsw_mag_store *store);

/* Records the magnitude of `field_nT`. Slots that are skipped are gaps. `calibrated` says that the
 * sensor's bias has been removed; a magnitude cannot be corrected afterwards.
 * Stores nothing and fails for a slot that is not newer than every stored one, and for a field
 * that is zero, not finite or beyond the range. */
fsw_status fsw_mag_store_add(fsw_mag_store *store, uint32_t slot, const float field_nT[3],
                             bool calibrated);

/* The slot after the newest sample, or 0 if the store is empty. */
uint32_t fsw_mag_store_next_slot(const fsw_mag_store *store);

/* The magnitude in nT, or 0 for a gap and for a slot that has been overwritten. */
uint32_t fsw_mag_store_read(const fsw_mag_store *store, uint32_t slot);

/* The newest slots that are worth analysing together. Calibrated and raw samples are not mixed:
 * the calibrated run is chosen once it is two days long, or longer than the raw one. */
fsw_mag_window fsw_mag_store_window(const fsw_mag_store *store);

#ifdef __cplusplus
}
#endif

#endif
