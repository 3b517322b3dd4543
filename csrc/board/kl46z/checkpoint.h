// The state that outlives a reset. Of its two copies, one is whole at every instant.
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
    START_LOOPING = 3  // cold, because resuming kept ending in another reset
} start_kind;

// What the main loop keeps beside the flight program's own state.
typedef struct {
    fsw_actuators actuators;
    uint32_t ticks;       // since the last cold start
    uint32_t flight_beat; // when the flight program's last tick was due
    uint16_t resumes;
    bench_state bench;
} loop_state;

extern fsw_flight flight;
extern loop_state loop;

// Saves `flight.durable` and `loop`.
void checkpoint_save(uint32_t beat);
// Call after a second of work has ended well: the state is not what caused the last reset.
void checkpoint_confirm(void);
// Makes both copies fail their check, until the next save.
void checkpoint_discard(void);
// Unless this gives START_RESUMED, `flight` and `loop` hold nothing of use.
start_kind checkpoint_restore(reset_cause cause, uint32_t beat);

#endif
