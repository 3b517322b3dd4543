// Parses what the UARTs receive, in an interrupt below theirs, so that a long tick loses nothing.
#ifndef BOARD_INTAKE_H
#define BOARD_INTAKE_H

#include "executive/io.h"

// Forgets all input.
void intake_start(void);
// Hands over what has arrived since the last call. Leaves the field to the caller. `timer_us` is
// the tick's instant, or null to leave out every reading of the timer.
void intake_collect(fsw_time_ns time, const uint32_t *timer_us, fsw_inputs *inputs);

// Parses what is waiting, even less than a batch, and then nothing until the release.
void intake_hold(void);
void intake_release(void);

#endif
