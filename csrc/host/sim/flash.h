/* NOR flash that can lose its power at any step: an erasure, or the programming of a word. */
#ifndef SIM_FLASH_H
#define SIM_FLASH_H

#include "executive/storage.h"
#include "host/sim/random.h"

enum { SIM_FLASH_BYTES = 65536, SIM_FLASH_MOST_SECTORS = 64 };

typedef struct {
    fsw_storage storage; /* points back here, so the struct must not move */
    uint8_t bytes[SIM_FLASH_BYTES];
    bool programmed[SIM_FLASH_BYTES / 4]; /* each word, since its last whole erasure */
    uint32_t erasures[SIM_FLASH_MOST_SECTORS];
    uint32_t reprogrammed; /* words programmed twice, which the real part forbids */
    int64_t steps;         /* so far */
    int64_t last_step;     /* this step is torn and none follows; negative is never */
    int32_t worn_sector;   /* it takes no programming; negative is none */
    sim_random random;
} sim_flash;

/* Erased, and as durable as the KL46Z's. */
void sim_flash_init(sim_flash *flash, uint32_t sectors, uint32_t sector_bytes);

#endif
