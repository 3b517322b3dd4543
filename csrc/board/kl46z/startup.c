#include "board/kl46z/startup.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/watchdog.h"

// Defined by kl46z.ld.
extern uint32_t stack_bottom[], stack_top[], data_start[], data_end[], bss_start[], bss_end[];
extern const uint32_t data_image[], build_id[];

#define STACK_PAINT 0x5AC3A53Cu
#define STACKED_PC 6

_Noreturn void reset_handler(void);
_Noreturn void fault_report(const uint32_t *frame);
void fault_handler(void);

static uint32_t words_between(const uint32_t *start, const uint32_t *end) {
    return (uint32_t)((uintptr_t)end - (uintptr_t)start) / sizeof *start;
}

static void paint_unused_stack(void) {
    uint32_t *in_use;
    __asm__ volatile("mov %0, sp" : "=l"(in_use));
    volatile uint32_t *stack = stack_bottom;
    for (uint32_t word = words_between(stack_bottom, in_use); word > 0; word--) {
        stack[word - 1] = STACK_PAINT;
    }
}

void reset_handler(void) {
    watchdog_start();
    for (uint32_t word = 0; word < words_between(data_start, data_end); word++) {
        data_start[word] = data_image[word];
    }
    for (uint32_t word = 0; word < words_between(bss_start, bss_end); word++) {
        bss_start[word] = 0;
    }
    paint_unused_stack();
    firmware_main();
}

uint32_t startup_stack_used_bytes(void) {
    const uint32_t size = words_between(stack_bottom, stack_top);
    uint32_t unused = 0;
    while (unused < size && stack_bottom[unused] == STACK_PAINT) {
        unused++;
    }
    return (size - unused) * (uint32_t)sizeof stack_bottom[0];
}

uint32_t startup_build_id(void) {
    return build_id[0];
}

__attribute__((used)) void fault_report(const uint32_t *frame) {
    reset_after_fault(frame[STACKED_PC]);
}

__attribute__((naked)) void fault_handler(void) {
    __asm__ volatile("mov r0, sp\n\tbl fault_report");
}

typedef void (*handler)(void);
enum { NMI = 2, HARD_FAULT = 3, PENDSV = 14, FIRST_IRQ = 16, VECTOR_COUNT = 48 };

// An empty vector lacks the Thumb bit, so an unexpected interrupt becomes a hard fault.
__attribute__((section(".vectors"), used)) const union {
    handler code;
    uint32_t *stack;
} vectors[VECTOR_COUNT] = {
    {.stack = stack_top},
    {reset_handler},
    [NMI] = {fault_handler},
    [HARD_FAULT] = {fault_handler},
    [PENDSV] = {pendsv_handler},
    [FIRST_IRQ + IRQ_UART0] = {uart0_handler},
    [FIRST_IRQ + IRQ_UART1] = {uart1_handler},
    [FIRST_IRQ + IRQ_UART2] = {uart2_handler},
    [FIRST_IRQ + IRQ_TPM1] = {pulse_handler},
    [FIRST_IRQ + IRQ_PIT] = {timer_handler},
};

// No backdoor key, nothing protected, FSEC 0xFE (unsecured), FOPT 0xFB (header pin D4 raises no
// NMI). A wrong FSEC locks the chip for good, so the builder checks these bytes in every image.
__attribute__((section(".flash_configuration"), used))
const uint32_t flash_configuration[4] = {0xFFFFFFFFu, 0xFFFFFFFFu, 0xFFFFFFFFu, 0xFFFFFBFEu};
