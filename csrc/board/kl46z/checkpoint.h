// The state that outlives a reset. The flight program guards its own; this guards the loop's.
#ifndef BOARD_CHECKPOINT_H
#define BOARD_CHECKPOINT_H

#include "board/bench/bench.h"
#include "board/kl46z/watchdog.h"
#include "executive/flight.h"

// Sent in housekeeping: add values, never renumber.
typedef enum {
    START_COLD = 0, // the reset was not one to resume from, or a command asked for it
    START_RESUMED = 1,
    START_CORRUPT = 2, // cold, because neither copy passed its check
    START_LOOPING = 3  // resets kept coming, so the flight program has given up some state
} start_kind;

// What the main loop keeps beside the flight program's own state.
typedef struct {
    // When the flight program's last tick was due. It comes first, where the emulator reads it.
    uint32_t flight_beat;
    fsw_actuators actuators;
    uint32_t ticks; // since the last cold start
    uint16_t resumes;
    bench_state bench;
} loop_state;

extern fsw_flight flight;
extern loop_state loop;

// Saves `loop`.
void checkpoint_save(uint32_t beat);
// Makes both copies fail their check, until the next save.
void checkpoint_discard(void);
// If this gives START_COLD or START_CORRUPT, `flight` and `loop` hold nothing of use.
start_kind checkpoint_restore(reset_cause cause, uint32_t beat);

#endif
