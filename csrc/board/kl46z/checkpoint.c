#include "board/kl46z/checkpoint.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"

#define RESUMES_IN_A_ROW 3u
// A checkpoint is made every second, so a longer gap means that the beat count is corrupt.
#define OLDEST_BEATS (5u * TIMER_BEATS_PER_SECOND)

typedef uint32_t word __attribute__((may_alias));

typedef struct {
    uint32_t beat;
    uint32_t crc;
} seal;

// The working copy is sealed first and then copied, so while the backup is torn the working copy
// is whole, and while the working copy changes the backup is whole.
RETAINED fsw_flight flight;
RETAINED loop_state loop;
RETAINED static seal working_seal;
RETAINED static struct {
    fsw_durable durable;
    loop_state loop;
    seal seal;
} backup;
RETAINED static uint32_t unconfirmed_resumes;

_Static_assert(sizeof flight.durable % sizeof(word) == 0 && sizeof loop % sizeof(word) == 0,
               "the CRC takes whole words");

// The CRC of the primitive polynomial x^32 + x^7 + x^6 + x^2 + 1. It is so sparse that a word can
// be divided at a time, in a quarter of the cycles that the usual polynomial takes with a table.
static uint32_t crc_words(uint32_t crc, const void *start, uint32_t bytes) {
    const void *end = (const uint8_t *)start + bytes;
    for (const word *next = start; next != end; next++) {
        crc ^= *next;
        crc ^= (crc >> 25) ^ (crc >> 26) ^ (crc >> 30);
        crc ^= (crc << 7) ^ (crc << 6) ^ (crc << 2);
    }
    return crc;
}

// Starting from the build's identity keeps new firmware from adopting the state of the old.
static uint32_t crc_of(const fsw_durable *durable, const loop_state *state, uint32_t beat) {
    uint32_t crc = crc_words(startup_build_id(), durable, sizeof *durable);
    crc = crc_words(crc, state, sizeof *state);
    return crc_words(crc, &beat, sizeof beat);
}

// Assignment need not copy padding, which the CRC covers.
#define COPY(target, source) __builtin_memcpy(&(target), &(source), sizeof(target))

void checkpoint_save(uint32_t beat) {
    working_seal = (seal){beat, crc_of(&flight.durable, &loop, beat)};
    cpu_barrier();
    COPY(backup.durable, flight.durable);
    COPY(backup.loop, loop);
    backup.seal = working_seal;
    cpu_barrier();
}

void checkpoint_confirm(void) {
    unconfirmed_resumes = 0;
}

void checkpoint_discard(void) {
    working_seal.crc = ~crc_of(&flight.durable, &loop, working_seal.beat);
    backup.seal.crc = ~crc_of(&backup.durable, &backup.loop, backup.seal.beat);
    unconfirmed_resumes = 0;
    cpu_barrier();
}

static bool recover_whole_copy(void) {
    if (backup.seal.crc == crc_of(&backup.durable, &backup.loop, backup.seal.beat)) {
        COPY(flight.durable, backup.durable);
        COPY(loop, backup.loop);
        working_seal = backup.seal;
        return true;
    }
    if (working_seal.crc != crc_of(&flight.durable, &loop, working_seal.beat)) {
        return false;
    }
    // Mend the backup before anything changes the only whole copy.
    checkpoint_save(working_seal.beat);
    return true;
}

start_kind checkpoint_restore(reset_cause cause, uint32_t beat) {
    // After any other reset, nothing tells how long the processor has stood still.
    if (cause != RESET_WATCHDOG && cause != RESET_SOFTWARE && cause != RESET_FAULT &&
        cause != RESET_LOCKUP) {
        return START_COLD;
    }
    if (!recover_whole_copy()) {
        return START_CORRUPT;
    }
    if (bench_is_driven()) {
        return START_COLD;
    }
    if (beat - working_seal.beat > OLDEST_BEATS) {
        return START_CORRUPT;
    }
    return unconfirmed_resumes++ < RESUMES_IN_A_ROW ? START_RESUMED : START_LOOPING;
}
