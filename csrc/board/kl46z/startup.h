// What the vector table and the linker script share with the rest of the firmware.
#ifndef BOARD_STARTUP_H
#define BOARD_STARTUP_H

#include <stdint.h>

// Start-up leaves such a variable alone: it survives a reset, and is random after power-on.
#define RETAINED __attribute__((section(".noinit")))

_Noreturn void firmware_main(void);

void uart0_handler(void);
void uart1_handler(void);
void uart2_handler(void);
void pulse_handler(void);
void timer_handler(void);
void pendsv_handler(void);

// The most stack that has been in use since the last reset.
uint32_t startup_stack_used_bytes(void);
// Differs between any two builds of different sources.
uint32_t startup_build_id(void);

#endif
