// The COP watchdog, and the resets that it and the program cause.
#ifndef BOARD_WATCHDOG_H
#define BOARD_WATCHDOG_H

#include <stdint.h>

// Sent in housekeeping: add values, never renumber.
typedef enum {
    RESET_POWER_ON = 0,
    RESET_LOW_VOLTAGE = 1,
    RESET_PIN = 2,
    RESET_WATCHDOG = 3,
    RESET_SOFTWARE = 4,
    RESET_LOCKUP = 5,
    RESET_FAULT = 6,
    RESET_OTHER = 7
} reset_cause;

// Fixes the timeout at 1024 cycles of a 1 kHz oscillator that is good to about 10 %.
void watchdog_start(void);
// For the main loop only: from an interrupt it would hide a hung program.
void watchdog_service(void);

// Call once after start-up. `fault_address` is the faulting instruction's for RESET_FAULT, else 0.
reset_cause reset_take_cause(uint32_t *fault_address);
_Noreturn void reset_now(void);
_Noreturn void reset_after_fault(uint32_t fault_address);

#endif
