// Parses what the UARTs receive, in an interrupt below theirs, so that a long tick loses nothing.
#ifndef BOARD_INTAKE_H
#define BOARD_INTAKE_H

#include "executive/io.h"

// Forgets all input.
void intake_start(void);
// Hands over what has arrived since the last call. Leaves the field to the caller.
void intake_collect(fsw_time_ns time, fsw_inputs *inputs);

// Parses what is waiting, even less than a batch, and then nothing until the release.
void intake_hold(void);
void intake_release(void);

#endif
