// The storage is in the upper of the two blocks, and nothing in that block may be read while it is
// changed. So kl46z.ld puts this file and all that an interrupt can reach in the lower block.
#include "board/kl46z/flash.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/watchdog.h"
#include "numerics/stack_internal.h"

#define STORAGE_START 0x30000u
#define SECTOR_BYTES 1024u
#define SECTORS 64u
#define ERASE_CYCLES 10000u
#define ERRORS (FTFA_FSTAT_RDCOLERR | FTFA_FSTAT_ACCERR | FTFA_FSTAT_FPVIOL)
enum { PROGRAM_WORD = 0x06, ERASE_SECTOR = 0x09 };

// Whatever an upset has made of the offset, the address is not the program's.
static uint32_t address_of(uint32_t offset) {
    return STORAGE_START + offset % (SECTORS * SECTOR_BYTES);
}

// An error needs no report, since the flight program reads back what it writes.
OWN_FRAME static void flash_command(uint8_t command, uint32_t offset) {
    const uint32_t address = address_of(offset);
    FTFA_FSTAT = ERRORS;
    FTFA_FCCOB0 = command;
    FTFA_FCCOB1 = (uint8_t)(address >> 16);
    FTFA_FCCOB2 = (uint8_t)(address >> 8);
    FTFA_FCCOB3 = (uint8_t)address;
    FTFA_FSTAT = FTFA_FSTAT_CCIF;
    while (!(FTFA_FSTAT & FTFA_FSTAT_CCIF)) {
        // The callers may be in the busy block, so only the watchdog can end this wait early.
    }
    MCM_PLACR |= MCM_PLACR_CFCC;
    cpu_synchronise();
}

static void read_chunk(void *context, uint32_t offset, uint8_t *chunk) {
    (void)context;
    const volatile uint8_t *stored = &REGISTER8(address_of(offset));
    for (uint32_t index = 0; index < FSW_STORAGE_CHUNK_BYTES; index++) {
        chunk[index] = stored[index];
    }
}

static void program_chunk(void *context, uint32_t offset, const uint8_t *chunk) {
    (void)context;
    for (uint32_t index = 0; index < FSW_STORAGE_CHUNK_BYTES; index += 4u) {
        FTFA_FCCOB7 = chunk[index];
        FTFA_FCCOB6 = chunk[index + 1u];
        FTFA_FCCOB5 = chunk[index + 2u];
        FTFA_FCCOB4 = chunk[index + 3u];
        flash_command(PROGRAM_WORD, offset + index);
    }
}

static void erase_sector(void *context, uint32_t offset) {
    (void)context;
    // A worn sector takes 114 ms, and a record may follow the longest tick.
    watchdog_service();
    flash_command(ERASE_SECTOR, offset);
}

const fsw_storage flash_storage = {.read = read_chunk,
                                   .program = program_chunk,
                                   .erase = erase_sector,
                                   .sector_bytes = SECTOR_BYTES,
                                   .sectors = SECTORS,
                                   .erase_cycles = ERASE_CYCLES};
