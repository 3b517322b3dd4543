/* hardware.h for Arm's MPS2 board with the AN386 image, as QEMU has it.
 *
 * The start-up, the timers, the interrupts and the telemetry UART are the board's own. QEMU has no
 * receiver and no flash, so files on the host stand in for them, through semihosting. */
#include <stddef.h>

#include "hardware.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CPACR REGISTER(0xE000ED88U)
#define NVIC_ENABLE REGISTER(0xE000E100U)
#define NVIC_PEND REGISTER(0xE000E200U)
#define FPGA_LEDS REGISTER(0x40028000U)
#define FPGA_COUNTER REGISTER(0x40028018U)
#define FPGA_PRESCALE REGISTER(0x4002801CU)

typedef volatile struct {
    uint32_t control, value, reload, interrupt;
} timer;
typedef volatile struct {
    uint32_t data, state, control, interrupt, divisor;
} uart;
#define TICK_TIMER ((timer *)0x40000000U)
#define RECEIVER_TIMER ((timer *)0x40001000U)
#define TELEMETRY_UART ((uart *)0x40004000U)

enum { CLOCK_HZ = 25000000, IRQ_PULSE = 6, IRQ_TICK = 8, IRQ_RECEIVER = 9 };
enum { TIMER_WITH_INTERRUPT = 9, UART_SEND = 1, UART_FULL = 1 };

/* The host's files. */

enum {
    OPEN = 1,
    WRITE = 5,
    READ = 6,
    SEEK = 10,
    EXIT = 32,
    TO_READ = 1,
    TO_UPDATE = 3,
    TO_MAKE = 7
};
static uint32_t receiver_file, command_file, storage_file;

static uint32_t host(uint32_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    const uintptr_t arguments[] = {first, second, third};
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

#define OPEN_FILE(name, mode) host(OPEN, (uintptr_t)(name), mode, sizeof(name) - 1U)

static void stop(uint32_t status) {
    host(EXIT, 0x20026U, status, 0);
}

/* Storage. */

enum { SECTOR_BYTES = 2048 };

static void read_chunk(void *file, uint32_t offset, uint8_t *chunk) {
    for (uint32_t i = 0; i < FSW_STORAGE_CHUNK_BYTES; i++) {
        chunk[i] = 0xFF;
    }
    host(SEEK, *(uint32_t *)file, offset, 0);
    host(READ, *(uint32_t *)file, (uintptr_t)chunk, FSW_STORAGE_CHUNK_BYTES);
}

static void program_chunk(void *file, uint32_t offset, const uint8_t *chunk) {
    host(SEEK, *(uint32_t *)file, offset, 0);
    host(WRITE, *(uint32_t *)file, (uintptr_t)chunk, FSW_STORAGE_CHUNK_BYTES);
}

static void erase_sector(void *file, uint32_t offset) {
    const uint32_t ones = 0xFFFFFFFFU;
    host(SEEK, *(uint32_t *)file, offset, 0);
    for (uint32_t i = 0; i < SECTOR_BYTES; i += sizeof ones) {
        host(WRITE, *(uint32_t *)file, (uintptr_t)&ones, sizeof ones);
    }
}

const fsw_storage HARDWARE_STORAGE = {.read = read_chunk,
                                      .program = program_chunk,
                                      .erase = erase_sector,
                                      .context = &storage_file,
                                      .sector_bytes = SECTOR_BYTES,
                                      .sectors = 16,
                                      .erase_cycles = 100000};

/* The stand-in for a receiver. Each second it raises the pulse's interrupt, and 60 ms later it
 * sends the next report in receiver.log. The program stops at the end of that file. */
static void receiver_interrupt(void) {
    static fsw_receiver_parser splitter = {.last_time = FSW_TIME_UNKNOWN};
    static uint32_t step;
    RECEIVER_TIMER->interrupt = 1;
    step = (step + 1U) % 50U;
    if (step == 15U) {
        NVIC_PEND = 1U << IRQ_PULSE;
    } else if (step == 18U) {
        uint8_t byte = 0;
        fsw_fix fix;
        do {
            if (host(READ, receiver_file, (uintptr_t)&byte, 1) != 0U) {
                stop(0);
            }
            on_byte(FSW_PORT_GPS1, byte);
        } while (!fsw_receiver_parser_feed(&splitter, byte, FSW_TIME_UNKNOWN, &fix));
        while (host(READ, command_file, (uintptr_t)&byte, 1) == 0U) {
            on_byte(FSW_PORT_COMMAND, byte);
        }
    }
}

/* The board. */

/* The pulse is on a GPIO pin. A timer with a capture input is better: read its register here. */
static void pulse_interrupt(void) {
    on_pulse(hardware_timer_us());
}

static void tick_interrupt(void) {
    TICK_TIMER->interrupt = 1;
    on_second();
}

static void start_timer(timer *which, uint32_t cycles) {
    which->reload = cycles - 1U;
    which->control = TIMER_WITH_INTERRUPT;
}

void hardware_start(void) {
    FPGA_PRESCALE = CLOCK_HZ / 1000000 - 1;
    TELEMETRY_UART->divisor = CLOCK_HZ / 115200;
    TELEMETRY_UART->control = UART_SEND;
    start_timer(TICK_TIMER, CLOCK_HZ);
    start_timer(RECEIVER_TIMER, CLOCK_HZ / 50);
    NVIC_ENABLE = 1U << IRQ_PULSE | 1U << IRQ_TICK | 1U << IRQ_RECEIVER;
}

uint32_t hardware_timer_us(void) {
    return FPGA_COUNTER;
}

/* A real board would run WFI here, with SEVONPEND or masking against a missed wake-up. QEMU wakes
 * late from it when it runs faster than real time. */
void hardware_idle(void) {
}

void hardware_power_receiver(bool on) {
    FPGA_LEDS = on;
}

void hardware_send_telemetry(const uint8_t *bytes, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        while (TELEMETRY_UART->state & UART_FULL) {
        }
        TELEMETRY_UART->data = bytes[i];
    }
}

/* All that Lodestar takes from a C library. Volatile keeps each loop from becoming a call to
 * itself. */

void *memmove(void *target, const void *source, size_t length) {
    const bool upwards = (uintptr_t)target < (uintptr_t)source;
    for (size_t i = 0; i < length; i++) {
        const size_t at = upwards ? i : length - 1U - i;
        ((volatile uint8_t *)target)[at] = ((const uint8_t *)source)[at];
    }
    return target;
}

void *memcpy(void *target, const void *source, size_t length) {
    return memmove(target, source, length);
}

void *memset(void *target, int value, size_t length) {
    for (size_t i = 0; i < length; i++) {
        ((volatile uint8_t *)target)[i] = (uint8_t)value;
    }
    return target;
}

/* Start-up. The names are mps2.ld's. */

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);
void reset(void);

void reset(void) {
    CPACR = 0xFU << 20U; /* the FPU, which starts in IEEE mode */
    __asm__ volatile("dsb\n\tisb" ::: "memory");
    for (uint32_t *to = data_start, *from = data_image; to < data_end;) {
        *to++ = *from++;
    }
    for (uint32_t *to = bss_start; to < bss_end;) {
        *to++ = 0;
    }
    receiver_file = OPEN_FILE("receiver.log", TO_READ);
    command_file = OPEN_FILE("commands.bin", TO_READ);
    storage_file = OPEN_FILE("storage.bin", TO_UPDATE);
    if (storage_file == UINT32_MAX) {
        storage_file = OPEN_FILE("storage.bin", TO_MAKE);
    }
    stop(receiver_file == UINT32_MAX ? 2U : (uint32_t)main());
}

static void fault(void) {
    stop(3);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*exceptions[15])(void);
    void (*interrupts[IRQ_RECEIVER + 1])(void);
} VECTORS = {stack_top,
             {reset, fault, fault},
             {[IRQ_PULSE] = pulse_interrupt,
              [IRQ_TICK] = tick_interrupt,
              [IRQ_RECEIVER] = receiver_interrupt}};
