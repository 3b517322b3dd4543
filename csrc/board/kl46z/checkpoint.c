#include "board/kl46z/checkpoint.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"

// A checkpoint is made every second, so a longer gap means that the beat count is corrupt.
#define OLDEST_BEATS (5u * TIMER_BEATS_PER_SECOND)

typedef struct {
    loop_state loop;
    uint32_t flight_ticks;
    uint32_t beat;
    uint32_t build_id; // keeps new firmware from adopting the state of the old
} saved_loop;

RETAINED fsw_flight flight;
RETAINED loop_state loop;
// The copies are written in turn, so while one is torn the other is whole.
RETAINED static struct {
    saved_loop saved;
    fsw_seal seal;
} backups[2];

void checkpoint_save(uint32_t beat) {
    for (int copy = 0; copy < 2; copy++) {
        saved_loop *saved = &backups[copy].saved;
        saved->loop = loop;
        saved->flight_ticks = flight.durable.ticks;
        saved->beat = beat;
        saved->build_id = startup_build_id();
        backups[copy].seal = fsw_seal_of(saved, sizeof *saved);
        cpu_barrier();
    }
}

void checkpoint_discard(void) {
    backups[0].saved.build_id = backups[1].saved.build_id = 0;
    backups[0].seal = backups[1].seal = (fsw_seal){0};
    cpu_barrier();
}

static const saved_loop *whole_copy(void) {
    for (int copy = 0; copy < 2; copy++) {
        saved_loop *saved = &backups[copy].saved;
        if (fsw_seal_mend(&backups[copy].seal, saved, sizeof *saved) != FSW_SEAL_BROKEN &&
            saved->build_id == startup_build_id()) {
            return saved;
        }
    }
    return 0;
}

start_kind checkpoint_restore(reset_cause cause, uint32_t beat) {
    // After any other reset, nothing tells how long the processor has stood still.
    if (cause != RESET_WATCHDOG && cause != RESET_SOFTWARE && cause != RESET_FAULT &&
        cause != RESET_LOCKUP) {
        return START_COLD;
    }
    const saved_loop *saved = whole_copy();
    if (saved == 0) {
        return START_CORRUPT;
    }
    loop = saved->loop;
    if (bench_is_driven()) {
        return START_COLD;
    }
    if (beat - saved->beat > OLDEST_BEATS) {
        return START_CORRUPT;
    }
    const fsw_restart_depth depth = fsw_flight_recover(&flight);
    if (depth == FSW_RESTART_COLD) {
        return START_CORRUPT;
    }
    // The flight program seals a tick before the loop saves it, and a reset may fall in between.
    const uint32_t unsaved_ticks = flight.durable.ticks - saved->flight_ticks;
    loop.flight_beat += unsaved_ticks * TIMER_BEATS_PER_SECOND;
    if (depth != FSW_RESTART_NONE) {
        loop.bench = (bench_state){0};
    }
    return depth == FSW_RESTART_NONE ? START_RESUMED : START_LOOPING;
}
