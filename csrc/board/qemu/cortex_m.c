// Start-up for the Cortex-M processors of QEMU's MPS2 boards.
#include "board/qemu/machine.h"

#define CPACR (*(volatile uint32_t *)0xE000ED88u)
#define SYST_CSR (*(volatile uint32_t *)0xE000E010u)
#define SYST_RVR (*(volatile uint32_t *)0xE000E014u)
#define SYST_CVR (*(volatile uint32_t *)0xE000E018u)
#define SYSTICK_MASK 0xFFFFFFu
#define EXIT_FAULT 3

// An instruction takes a nanosecond. The Cortex-M33's board runs at 20 MHz, and the others at 25.
#if __ARM_ARCH >= 8
#define INSTRUCTIONS_PER_COUNT 50u
#else
#define INSTRUCTIONS_PER_COUNT 40u
#endif

extern uint32_t stack_top[];
void machine_start(void);

void machine_start(void) {
#ifdef __ARM_FP
    CPACR = 0xFu << 20;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
#endif
    SYST_RVR = SYSTICK_MASK;
    SYST_CSR = 5u; // counts the processor's clock, with no interrupt
    machine_run_main();
}

static void fault(void) {
    machine_exit(EXIT_FAULT);
}

// The other faults are not enabled, so each becomes a hard fault.
__attribute__((section(".start"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} VECTORS = {stack_top, {machine_start, fault, fault}};

int32_t machine_call_host(uint32_t operation, const void *argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return (int32_t)r0;
}

uint32_t machine_lap_instructions(void) {
    static uint32_t last;
    const uint32_t before = last;
    last = SYST_CVR;
    return ((before - last) & SYSTICK_MASK) * INSTRUCTIONS_PER_COUNT;
}
