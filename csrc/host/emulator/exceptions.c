/* Reset, exception entry and return, and the NVIC, none of which Unicorn provides. */
#include <string.h>

#include "host/emulator/machine_internal.h"

enum { RESET = 1, HARD_FAULT = 3, PENDSV = 14, FIRST_IRQ = 16 };
enum { IRQ_UART0 = 12, IRQ_TPM1 = 18, IRQ_PIT = 22 };
enum { FRAME_WORDS = 8, FRAME_BYTES = 32, LR = 5, PC = 6, FLAGS = 7 };
enum { ENTRY_CYCLES = 15, RETURN_CYCLES = 13, THREAD_PRIORITY = 4 };
#define THUMB_STATE BIT(24)
#define STACK_WAS_PADDED BIT(9)
#define RETURN_TO_HANDLER 0xFFFFFFF1U
#define RETURN_TO_THREAD 0xFFFFFFF9U

uint32_t emu_cpu_register(const fsw_emu_machine *machine, int id) {
    uint32_t value = 0;
    machine->unicorn.read(machine->unicorn.engine, id, &value);
    return value;
}

static void set_cpu_register(const fsw_emu_machine *machine, int id, uint32_t value) {
    machine->unicorn.write(machine->unicorn.engine, id, &value);
}

static uint32_t vector(const fsw_emu_machine *machine, uint32_t number) {
    uint32_t entry = 0;
    memcpy(&entry, &machine->flash[number * sizeof entry], sizeof entry);
    return entry;
}

static void jump_to_vector(fsw_emu_machine *machine, uint32_t number) {
    const uint32_t entry = vector(machine, number);
    if ((entry & 1U) == 0 || entry >= FSW_EMU_FLASH_BYTES) {
        emu_fault(machine, "vector table", "an exception has no Thumb handler in flash");
        return;
    }
    machine->cpu.pc = entry & ~1U;
    machine->cpu.fall_through = 0;
}

void emu_restart_processor(fsw_emu_machine *machine) {
    machine->cpu = (fsw_emu_processor){0};
    set_cpu_register(machine, machine->unicorn.primask_id, 0);
    set_cpu_register(machine, machine->unicorn.sp_id, vector(machine, 0));
    jump_to_vector(machine, RESET);
}

/* Lower is more urgent. The IRQs' priority registers have no model, so all stay at 0. */
static int32_t priority(const fsw_emu_machine *machine, uint32_t number) {
    if (number == PENDSV) {
        return (int32_t)((machine->registers[SCB_SHPR3] >> 22U) & 3U);
    }
    return number == HARD_FAULT ? -1 : 0;
}

static int32_t running_priority(const fsw_emu_machine *machine) {
    const fsw_emu_processor *cpu = &machine->cpu;
    return cpu->depth > 0 ? priority(machine, cpu->active[cpu->depth - 1]) : THREAD_PRIORITY;
}

static uint32_t first_raised_irq(const fsw_emu_machine *machine) {
    const uint32_t enabled = machine->cpu.enabled_irqs;
    for (int port = 0; port < 3; port++) {
        if ((enabled & BIT(IRQ_UART0 + port)) && emu_uart_interrupts(machine, port)) {
            return (uint32_t)(FIRST_IRQ + IRQ_UART0 + port);
        }
    }
    if ((enabled & BIT(IRQ_TPM1)) && emu_capture_interrupts(machine)) {
        return FIRST_IRQ + IRQ_TPM1;
    }
    return (enabled & BIT(IRQ_PIT)) && emu_timer_interrupts(machine) ? FIRST_IRQ + IRQ_PIT : 0;
}

uint32_t emu_pending_exception(const fsw_emu_machine *machine) {
    uint32_t number = first_raised_irq(machine);
    if (machine->cpu.pendsv && (number == 0 || priority(machine, PENDSV) == 0)) {
        number = PENDSV;
    }
    return number != 0 && priority(machine, number) < running_priority(machine) ? number : 0;
}

static uint8_t *frame_at(const fsw_emu_machine *machine, uint32_t address) {
    const uint32_t offset = address - FSW_EMU_RAM_START;
    return offset <= FSW_EMU_RAM_BYTES - FRAME_BYTES ? &machine->ram[offset] : NULL;
}

static void spend_in_handler(fsw_emu_machine *machine, uint64_t cycles) {
    machine->now += cycles * machine->clocks.cycle_time;
    machine->cycles[1] += cycles;
}

static void lock_up(fsw_emu_machine *machine) {
    if (machine->recovers) {
        machine->reset_request = CAUSE_LOCKUP;
    } else {
        emu_fault(machine, "processor", "the stack pointer has left RAM");
    }
}

void emu_enter_exception(fsw_emu_machine *machine, uint32_t number) {
    fsw_emu_processor *cpu = &machine->cpu;
    const fsw_emu_unicorn *unicorn = &machine->unicorn;
    const uint32_t sp = emu_cpu_register(machine, unicorn->sp_id);
    const uint32_t frame_address = (sp - FRAME_BYTES) & ~7U;
    uint8_t *stack = frame_at(machine, frame_address);
    if (stack == NULL || running_priority(machine) < 0) {
        lock_up(machine);
        return;
    }
    uint32_t frame[FRAME_WORDS];
    for (int word = 0; word < FRAME_WORDS; word++) {
        frame[word] = word == PC ? cpu->pc : emu_cpu_register(machine, unicorn->frame_ids[word]);
    }
    frame[FLAGS] |= THUMB_STATE | ((sp & 4U) ? STACK_WAS_PADDED : 0);
    memcpy(stack, frame, sizeof frame);
    set_cpu_register(machine, unicorn->sp_id, frame_address);
    set_cpu_register(machine, unicorn->frame_ids[LR],
                     cpu->depth > 0 ? RETURN_TO_HANDLER : RETURN_TO_THREAD);
    cpu->active[cpu->depth++] = (uint8_t)number;
    cpu->pendsv = cpu->pendsv && number != PENDSV;
    spend_in_handler(machine, ENTRY_CYCLES);
    jump_to_vector(machine, number);
}

void emu_leave_exception(fsw_emu_machine *machine) {
    const fsw_emu_unicorn *unicorn = &machine->unicorn;
    const uint32_t sp = emu_cpu_register(machine, unicorn->sp_id);
    const uint8_t *stack = frame_at(machine, sp);
    if (stack == NULL) {
        lock_up(machine);
        return;
    }
    uint32_t frame[FRAME_WORDS];
    memcpy(frame, stack, sizeof frame);
    for (int word = 0; word < FRAME_WORDS; word++) {
        if (word != PC) {
            set_cpu_register(machine, unicorn->frame_ids[word], frame[word]);
        }
    }
    const uint32_t padding = (frame[FLAGS] & STACK_WAS_PADDED) ? 4U : 0U;
    set_cpu_register(machine, unicorn->sp_id, sp + FRAME_BYTES + padding);
    machine->cpu.pc = frame[PC];
    machine->cpu.depth--;
    spend_in_handler(machine, RETURN_CYCLES);
}

void emu_core_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    if (id == NVIC_ISER) {
        machine->cpu.enabled_irqs |= value;
        machine->registers[id] = machine->cpu.enabled_irqs;
    } else if (id == SCB_ICSR) {
        machine->cpu.pendsv = machine->cpu.pendsv || (value & BIT(28));
    } else if (id == SCB_SHPR3) {
        machine->registers[id] = value;
    } else if (value == 0x05FA0004U) {
        machine->reset_request = CAUSE_SOFTWARE;
    }
}
