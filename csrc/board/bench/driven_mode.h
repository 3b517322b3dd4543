// Driven mode: a simulation sends every input over the link, and asks for each tick.
#ifndef BOARD_DRIVEN_MODE_H
#define BOARD_DRIVEN_MODE_H

#include <stdbool.h>
#include <stdint.h>

// The first byte of a packet on FSW_APID_BOARD_COMMAND.
typedef enum {
    BOARD_RESET = 1,
    BOARD_STARVE_WATCHDOG = 2,
    BOARD_COLD_START = 3,
    BOARD_DRIVE = 4, // a cold start, after which only the next two are understood
    BOARD_FEED = 5,  // the port (1 byte), then bytes as if they had arrived on it
    BOARD_STEP = 6   // run a tick, with the magnetometer's three counts if they follow
} board_opcode;

typedef enum { DRIVE_WAITING, DRIVE_STEP, DRIVE_STEP_WITH_FIELD, DRIVE_BROKEN } drive_request;

// While `on`, the receivers' lines are ignored and the link stands for all.
void driven_listen(bool on);
// Takes the driver's request, if any. DRIVE_BROKEN: a byte was lost, so the run is void.
drive_request driven_take_request(int16_t counts[3]);

#endif
