/* Random accesses to every modelled register: whatever a program does, the models stay in bounds.
 */
#include <stdio.h>

#include "host/emulator/machine.h"

static fsw_emu_machine machine;
static uint8_t flash[FSW_EMU_FLASH_BYTES];
static uint8_t ram[FSW_EMU_RAM_BYTES];

static uint32_t next_random(void) {
    static uint64_t state = 46;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)(state >> 32U);
}

static int ignore_write(void *engine, int id, const void *value) {
    (void)engine;
    (void)id;
    (void)value;
    return 0;
}

static void touch(const fsw_emu_register *target) {
    const bool is_core = target->address >= FSW_EMU_SYSTEM_START;
    const uint32_t offset =
        target->address - (is_core ? FSW_EMU_SYSTEM_START : FSW_EMU_PERIPHERALS_START);
    if (next_random() % 3U == 0) {
        (void)(is_core ? fsw_emu_on_system_read : fsw_emu_on_read)(NULL, offset, target->bytes,
                                                                   &machine);
    } else {
        const uint32_t value = next_random() % 4U == 0 ? 0 : next_random();
        (is_core ? fsw_emu_on_system_write : fsw_emu_on_write)(NULL, offset, target->bytes, value,
                                                               &machine);
    }
}

int main(void) {
    uint32_t registers = 0;
    while (fsw_emu_register_at((int32_t)registers) != NULL) {
        registers++;
    }
    if (registers == 0) {
        return 1;
    }
    flash[4] = 0xC1;
    machine.flash = flash;
    machine.ram = ram;
    machine.unicorn.write = ignore_write;
    machine.mag3110.period_percent = 100;
    for (int port = 0; port < 3; port++) {
        machine.uarts[port].line_baud = 115200;
    }
    enum { ACCESSES = 400000 };
    uint32_t faults = 0;
    for (uint32_t access = 0; access < ACCESSES; access++) {
        if (access % 2000U == 0) {
            fsw_emu_reset(&machine, 0x20);
        }
        touch(fsw_emu_register_at((int32_t)(next_random() % registers)));
        (void)fsw_emu_offer(&machine, (int32_t)(next_random() % 3U), flash, next_random() % 2U, 0);
        machine.now += next_random() % 1000000U;
        /* With no time to run, this only brings the peripherals up to date. */
        faults += fsw_emu_run(&machine, 0, 1) == FSW_EMU_FAULT;
        machine.fault = NULL;
    }
    printf("%u of %d accesses broke a rule\n", faults, ACCESSES);
    return faults > 0 && faults < ACCESSES ? 0 : 1;
}
