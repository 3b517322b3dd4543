// Driven mode: a simulation sends every input over the link, and asks for each tick.
#ifndef BOARD_DRIVEN_MODE_H
#define BOARD_DRIVEN_MODE_H

#include <stdbool.h>
#include <stdint.h>

#include "executive/wire/board.h"

typedef enum { DRIVE_WAITING, DRIVE_STEP, DRIVE_STEP_WITH_FIELD, DRIVE_BROKEN } drive_request;

// While `on`, the receivers' lines are ignored and the link stands for all.
void driven_listen(bool on);
// Takes the driver's request, if any. DRIVE_BROKEN: a byte was lost, so the run is void.
drive_request driven_take_request(int16_t counts[3]);

#endif
