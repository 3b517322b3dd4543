/* Memory that outlasts a loss of power, as a port offers it. The core spreads the wear and
 * survives torn writes, so the port gives only the three bare operations. */
#ifndef FSW_EXECUTIVE_STORAGE_H
#define FSW_EXECUTIVE_STORAGE_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What is read or programmed at a time, and what every offset is a multiple of. */
enum { FSW_STORAGE_CHUNK_BYTES = 32 };

/* Offsets count from the first sector. Each function returns when its work is done. A chunk is
 * programmed at most once between erasures and is then read back, so a failure needs no report. */
typedef struct {
    void (*read)(void *context, uint32_t offset, uint8_t *chunk);
    void (*program)(void *context, uint32_t offset, const uint8_t *chunk);
    void (*erase)(void *context, uint32_t offset); /* the sector that starts there */
    void *context;
    uint32_t sector_bytes;
    uint32_t sectors;      /* at least two, and 8 KiB in all */
    uint32_t erase_cycles; /* what a sector endures; records are paced to make it last ten years */
} fsw_storage;

#ifdef __cplusplus
}
#endif

#endif
