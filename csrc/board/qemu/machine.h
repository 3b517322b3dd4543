// What a program needs of a QEMU machine. cortex_m.c and rv32.c each provide it.
#ifndef BOARD_QEMU_MACHINE_H
#define BOARD_QEMU_MACHINE_H

#include <stdint.h>

// Asks the emulator for a service of the ARM semihosting specification, which RISC-V shares.
int32_t machine_call_host(uint32_t operation, const void *argument);

// The instructions run since the last call, if QEMU has `-icount shift=0`. A Cortex-M counts them
// in steps of 40 or 50, and up to 600 million.
uint32_t machine_lap_instructions(void);

// In runtime.c. The processor's start-up code goes on to the first once C can run.
_Noreturn void machine_run_main(void);
_Noreturn void machine_exit(int32_t status);
// The deepest that the stack has been.
uint32_t machine_stack_bytes(void);

int main(void);

#endif
