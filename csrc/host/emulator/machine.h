/* An emulated FRDM-KL46Z. Unicorn executes the instructions; this adds time, cycle counts,
 * interrupts, the peripherals and the rules that a program must keep. */
#ifndef FSW_HOST_EMULATOR_MACHINE_H
#define FSW_HOST_EMULATOR_MACHINE_H

#include <stdbool.h>
#include <stdint.h>

#include "host/emulator/devices.h"

#define FSW_EMU_FLASH_BYTES 0x40000
#define FSW_EMU_HALFWORDS 0x20000
#define FSW_EMU_RAM_START 0x1FFFE000
#define FSW_EMU_RAM_BYTES 0x8000
#define FSW_EMU_PERIPHERALS_START 0x40000000
#define FSW_EMU_PERIPHERALS_BYTES 0x100000
#define FSW_EMU_SYSTEM_START 0xE000E000
#define FSW_EMU_SYSTEM_BYTES 0x1000
#define FSW_EMU_PLATFORM_START 0xF0003000
#define FSW_EMU_PLATFORM_BYTES 0x1000
/* Time is counted in 256ths of a cycle at 48 MHz. */
#define FSW_EMU_TIME_PER_SECOND 12288000000
#define FSW_EMU_PROBES 32
#define FSW_EMU_NESTING 8
#define FSW_EMU_REGISTER_ROOM 112

/* Unicorn is optional, so the caller supplies its entry points and its numbers for registers. */
typedef struct {
    void *engine;
    int (*start)(void *engine, uint64_t begin, uint64_t until, uint64_t timeout, uintptr_t count);
    int (*stop)(void *engine);
    int (*read)(void *engine, int id, void *value);
    int (*write)(void *engine, int id, const void *value);
    int frame_ids[8]; /* r0 to r3, r12, lr, pc and the flags, as an exception stacks them */
    int sp_id;
    int primask_id;
} fsw_emu_unicorn;

/* The straight run of instructions that starts at an address. */
typedef struct {
    uint16_t bytes; /* 0 until it has been inspected */
    uint16_t cycles;
    bool may_branch; /* ends in a conditional branch, which costs a cycle more if taken */
    bool sleeps;
    uint8_t probe; /* 1 + the index of the probe on the function that starts here */
} fsw_emu_block;

/* Cycles from a function's entry to its return, without those of interrupts. */
typedef struct {
    uint64_t calls;
    uint64_t total_cycles;
    uint64_t worst_cycles;
    bool pauses; /* fsw_emu_run returns on entry, once */
} fsw_emu_probe;

typedef struct {
    fsw_emu_probe *probe;
    uint32_t return_address;
    uint64_t entry_cycles;
} fsw_emu_call;

typedef struct {
    uint32_t pc; /* of the block that runs, or will run next */
    uint32_t fall_through;
    bool asleep;
    bool stopping;
    bool pendsv;
    uint32_t enabled_irqs;
    int32_t depth;
    uint8_t active[FSW_EMU_NESTING]; /* exception numbers, innermost last */
    int32_t call_depth;
    fsw_emu_call calls[FSW_EMU_NESTING];
    uint32_t awaited_return;
} fsw_emu_processor;

typedef struct {
    uint64_t now;
    uint64_t attention; /* when something other than executing is next due */
    uint64_t end;
    uint32_t wanted_bytes;
    uint32_t readable_end; /* of the flash that the controller leaves free */
    uint64_t cycles[2];    /* awake, in the main program and in handlers */
    fsw_emu_processor cpu;
    fsw_emu_unicorn unicorn;

    /* If set, a hard fault or a starved watchdog has its effect on the chip instead of ending the
     * run. Breaking a peripheral's rules always ends it. */
    bool recovers;
    const char *fault; /* why the run ended, or null */
    const char *fault_subject;
    uint32_t fault_pc;
    uint32_t reset_request; /* SRS1 << 8 | SRS0 */
    uint32_t resets;

    uint32_t registers[FSW_EMU_REGISTER_ROOM];
    fsw_emu_clocks clocks;
    fsw_emu_watchdog watchdog;
    uint64_t timer_due[2];
    fsw_emu_uart uarts[3];
    fsw_emu_capture capture;
    fsw_emu_flash controller;
    bool strap_grounded; /* PTD4 */
    fsw_emu_i2c i2c;
    fsw_emu_mag3110 mag3110;

    fsw_emu_probe probes[FSW_EMU_PROBES];
    uint64_t profile[FSW_EMU_HALFWORDS]; /* cycles, by the block's address / 2 */
    /* A snapshot ends here. */
    fsw_emu_block blocks[FSW_EMU_HALFWORDS];
    uint8_t *flash;
    uint8_t *ram;
} fsw_emu_machine;

/* Why fsw_emu_run returned. */
typedef enum {
    FSW_EMU_DONE,
    FSW_EMU_FAULT,     /* see `fault` */
    FSW_EMU_CPU_FAULT, /* Unicorn refused the instruction at `fault_pc` */
    FSW_EMU_PAUSED
} fsw_emu_outcome;

/* Resets the chip, but not its RAM or the sensor. A flash command is left half done.
 * `cause` is SRS1 << 8 | SRS0. */
void fsw_emu_reset(fsw_emu_machine *machine, uint32_t cause);

/* Runs until time `end`, or until UART0 has sent `wanted_bytes`. */
fsw_emu_outcome fsw_emu_run(fsw_emu_machine *machine, uint64_t end, uint32_t wanted_bytes);

/* Queues bytes on a UART's receive line, back to back. The first is whole no sooner than at
 * `not_before`. Returns how many there was room for. */
uint32_t fsw_emu_offer(fsw_emu_machine *machine, int32_t port, const uint8_t *bytes, uint32_t count,
                       uint64_t not_before);
/* Removes up to `count` of the bytes that a UART has sent, and returns how many. */
uint32_t fsw_emu_collect(fsw_emu_machine *machine, int32_t port, uint8_t *bytes, uint32_t count);
/* The rate that a UART is set to, and whether it has more to send. */
double fsw_emu_uart_baud(const fsw_emu_machine *machine, int32_t port);
bool fsw_emu_uart_is_sending(const fsw_emu_machine *machine, int32_t port);

/* A rising edge on the pin of one of TPM1's channels. False if too many wait. */
bool fsw_emu_pulse(fsw_emu_machine *machine, int32_t channel, uint64_t time);

/* Call before changing the sensor's inputs, so that earlier samples see the earlier ones. */
void fsw_emu_mag3110_catch_up(fsw_emu_machine *machine);

/* The level that the chip drives on a pin that has a model: 0, 1, or -1 if it drives none. */
int32_t fsw_emu_pin_level(const fsw_emu_machine *machine, char port, int32_t pin);

/* The registers that have a model, from index 0 on; then null. */
const fsw_emu_register *fsw_emu_register_at(int32_t index);

/* Unicorn's callbacks. `machine` is their user data. */
void fsw_emu_on_block(void *engine, uint64_t address, uint32_t size, void *machine);
uint64_t fsw_emu_on_read(void *engine, uint64_t offset, unsigned size, void *machine);
void fsw_emu_on_write(void *engine, uint64_t offset, unsigned size, uint64_t value, void *machine);
uint64_t fsw_emu_on_system_read(void *engine, uint64_t offset, unsigned size, void *machine);
void fsw_emu_on_system_write(void *engine, uint64_t offset, unsigned size, uint64_t value,
                             void *machine);
uint64_t fsw_emu_on_platform_read(void *engine, uint64_t offset, unsigned size, void *machine);
void fsw_emu_on_platform_write(void *engine, uint64_t offset, unsigned size, uint64_t value,
                               void *machine);

#endif
