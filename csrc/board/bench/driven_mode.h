// Driven mode: a simulation sends every input over the link, and asks for each tick.
#ifndef BOARD_DRIVEN_MODE_H
#define BOARD_DRIVEN_MODE_H

#include <stdbool.h>
#include <stdint.h>

#include "executive/wire/board.h"

typedef enum { DRIVE_WAITING, DRIVE_STEP, DRIVE_BROKEN } drive_request;

// What the driver gives a tick beside the bytes and their marks.
typedef struct {
    uint32_t timer_us;
    int16_t counts[3];
    int8_t temperature_c; // or MAG3110_NO_TEMPERATURE
    bool has_timer;
    bool has_field;
} drive_step;

// While `on`, the receivers' lines are ignored and the link stands for all.
void driven_listen(bool on);
// Takes the driver's request, if any. DRIVE_BROKEN: a byte was lost, so the run is void.
drive_request driven_take_request(drive_step *step);

#endif
