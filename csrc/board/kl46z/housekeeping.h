// The board's own packet, sent once a second after the flight program's.
// executive/wire/board.h gives its fields.
#ifndef BOARD_HOUSEKEEPING_H
#define BOARD_HOUSEKEEPING_H

#include "board/kl46z/checkpoint.h"
#include "board/kl46z/mag3110.h"

// Since the last reset.
typedef struct {
    reset_cause cause;
    start_kind start;
    uint32_t fault_address;
    bool on_crystal;
    mag3110 sensor;
    uint32_t tick_cycles; // from the start of the last tick to the end of its checkpoint
    uint16_t overruns;
} board_health;

void housekeeping_write(const board_health *health, fsw_writer *out);

#endif
