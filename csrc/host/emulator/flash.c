/* The flash controller, FTFA: programming a word and erasing a sector. */
#include "host/emulator/machine_internal.h"

enum { CCIF = 0x80, RDCOLERR = 0x40, ACCERR = 0x20, FPVIOL = 0x10 };
enum { PROGRAM_WORD = 0x06, ERASE_SECTOR = 0x09 };
enum { WORD_BYTES = 4, SECTOR_BYTES = 1024, BLOCK_BYTES = 0x20000 };

static uint32_t address_of_command(const fsw_emu_machine *machine) {
    const uint32_t *bytes = &machine->registers[FTFA_FCCOB1];
    return bytes[0] << 16U | bytes[1] << 8U | bytes[2];
}

/* Eight bits, each set with this probability. */
static uint8_t chance_bits(fsw_emu_flash *controller, double probability) {
    uint32_t bits = 0;
    for (uint32_t bit = 0; bit < 8; bit++) {
        controller->noise_state = controller->noise_state * 1664525U + 1013904223U;
        bits |= controller->noise_state * 0x1p-32 < probability ? BIT(bit) : 0;
    }
    return (uint8_t)bits;
}

/* Each bit that is to change has done so with the probability `progress`. */
static void take_effect(fsw_emu_machine *machine, double progress) {
    fsw_emu_flash *controller = &machine->controller;
    const uint32_t address = address_of_command(machine);
    if (machine->registers[FTFA_FCCOB0] == PROGRAM_WORD) {
        for (uint32_t byte = 0; byte < WORD_BYTES; byte++) {
            const uint32_t zeros = ~machine->registers[FTFA_FCCOB7 - byte];
            machine->flash[address + byte] &= (uint8_t)~(zeros & chance_bits(controller, progress));
        }
        controller->programmed[address / WORD_BYTES] = true;
    } else {
        const uint32_t first = address - address % SECTOR_BYTES;
        for (uint32_t at = first; at < first + SECTOR_BYTES; at++) {
            machine->flash[at] |= chance_bits(controller, progress);
            /* A torn erasure may read as whole, and still must be repeated. */
            controller->programmed[at / WORD_BYTES] = progress < 1.0;
        }
        controller->erasures[first / SECTOR_BYTES]++;
    }
}

void emu_flash_reset(fsw_emu_machine *machine) {
    machine->controller.done = NEVER;
    machine->readable_end = FSW_EMU_FLASH_BYTES;
    machine->registers[FTFA_FSTAT] |= CCIF;
}

void emu_flash_interrupt(fsw_emu_machine *machine) {
    const fsw_emu_flash *controller = &machine->controller;
    if (controller->commands > 0 && controller->done != NEVER) {
        take_effect(machine, (double)(machine->now - controller->started) /
                                 (double)(controller->done - controller->started));
    }
}

uint64_t emu_flash_advance(fsw_emu_machine *machine) {
    if (machine->controller.done <= machine->now) {
        take_effect(machine, 1.0);
        emu_flash_reset(machine);
    }
    return machine->controller.done;
}

void emu_flash_await(fsw_emu_machine *machine) {
    if (machine->controller.done != NEVER) {
        emu_spin(machine, machine->controller.done);
        (void)emu_flash_advance(machine);
    }
}

static void launch(fsw_emu_machine *machine) {
    fsw_emu_flash *controller = &machine->controller;
    const uint32_t command = machine->registers[FTFA_FCCOB0];
    const uint32_t address = address_of_command(machine);
    const uint32_t first = command == ERASE_SECTOR ? address - address % SECTOR_BYTES : address;
    if (command != PROGRAM_WORD && command != ERASE_SECTOR) {
        emu_fault(machine, "flash", "a command that has no model");
    } else if (address >= FSW_EMU_FLASH_BYTES || address % WORD_BYTES != 0) {
        machine->registers[FTFA_FSTAT] |= ACCERR;
    } else if (first < controller->program_bytes) {
        emu_fault(machine, "flash", "a command changes the program");
    } else if (command == PROGRAM_WORD && controller->programmed[address / WORD_BYTES]) {
        emu_fault(machine, "flash", "a word is programmed twice between erasures");
    } else {
        const uint32_t us = command == PROGRAM_WORD ? controller->word_us : controller->sector_us;
        controller->started = machine->now;
        controller->done = machine->now + emu_duration(us, 1000000U);
        controller->commands++;
        machine->readable_end = address - address % BLOCK_BYTES;
        machine->registers[FTFA_FSTAT] &= ~(uint32_t)CCIF;
    }
}

void emu_flash_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    uint32_t *status = &machine->registers[FTFA_FSTAT];
    if (id == MCM_PLACR) {
        /* There is no cache to clear. */
        return;
    }
    if (emu_flash_advance(machine) != NEVER) {
        emu_fault(machine, "flash", "a command is loaded while another runs");
    } else if (id != FTFA_FSTAT) {
        machine->registers[id] = value;
    } else if ((value & CCIF) && !(*status & (ACCERR | FPVIOL))) {
        launch(machine);
    } else {
        *status &= ~(value & (RDCOLERR | ACCERR | FPVIOL));
    }
}
