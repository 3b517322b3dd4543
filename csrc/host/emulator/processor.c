/* The run loop. Time, interrupts and resets take effect between straight runs of instructions. */
#include <stddef.h>

#include "host/emulator/machine_internal.h"

enum { LR = 5, PC = 6, HARD_FAULT = 3 };
#define EXCEPTION_RETURNS 0xFFFFFFF0U
/* Unicorn wants an address to stop at, and is quickest with one in flash. */
#define NO_STOP_ADDRESS (FSW_EMU_FLASH_BYTES - 2)

void emu_fault(fsw_emu_machine *machine, const char *subject, const char *what) {
    if (machine->fault == NULL) {
        machine->fault = what;
        machine->fault_subject = subject;
        machine->fault_pc = machine->cpu.pc;
    }
    machine->attention = 0;
}

static inline void spend(fsw_emu_machine *machine, uint64_t cycles) {
    machine->now += cycles * machine->clocks.cycle_time;
    machine->cycles[machine->cpu.depth > 0] += cycles;
    machine->profile[machine->cpu.pc / 2U] += cycles;
}

void emu_spin(fsw_emu_machine *machine, uint64_t until) {
    until = emu_earlier(until, machine->attention);
    if (until > machine->now) {
        spend(machine, (until - machine->now - 1U) / machine->clocks.cycle_time + 1U);
    }
}

static bool is_finished(const fsw_emu_machine *machine) {
    const fsw_emu_queue *sent = &machine->uarts[0].outgoing;
    return machine->now >= machine->end || machine->fault != NULL ||
           sent->written - sent->taken >= machine->wanted_bytes;
}

static bool is_masked(const fsw_emu_machine *machine) {
    return emu_cpu_register(machine, machine->unicorn.primask_id) != 0;
}

/* Brings the peripherals up to date, and returns the exception that is pending, if any. */
static uint32_t attend(fsw_emu_machine *machine) {
    machine->attention = emu_earlier(emu_advance_peripherals(machine), machine->end);
    const uint32_t pending = emu_pending_exception(machine);
    if (pending != 0) {
        machine->attention = 0;
    }
    return pending;
}

static void finish_calls(fsw_emu_machine *machine) {
    fsw_emu_processor *cpu = &machine->cpu;
    /* After a tail call, two functions return at once. */
    while (cpu->call_depth > 0 && cpu->awaited_return == cpu->pc) {
        const fsw_emu_call *call = &cpu->calls[--cpu->call_depth];
        const uint64_t cycles = machine->cycles[0] - call->entry_cycles;
        call->probe->calls++;
        call->probe->total_cycles += cycles;
        if (cycles > call->probe->worst_cycles) {
            call->probe->worst_cycles = cycles;
        }
        cpu->awaited_return =
            cpu->call_depth > 0 ? cpu->calls[cpu->call_depth - 1].return_address : 0;
    }
}

static void begin_call(fsw_emu_machine *machine, fsw_emu_probe *probe) {
    fsw_emu_processor *cpu = &machine->cpu;
    if (cpu->depth == 0 && cpu->call_depth < FSW_EMU_NESTING) {
        cpu->awaited_return = emu_cpu_register(machine, machine->unicorn.frame_ids[LR]) & ~1U;
        cpu->calls[cpu->call_depth++] =
            (fsw_emu_call){probe, cpu->awaited_return, machine->cycles[0]};
    }
}

/* Everything that is rare. False if the block must not run yet. */
static bool admit(fsw_emu_machine *machine, fsw_emu_block *block, uint32_t size) {
    if (machine->cpu.stopping) {
        return false;
    }
    if (machine->now >= machine->attention) {
        const bool interrupted = attend(machine) != 0 && !is_masked(machine);
        if (interrupted || machine->reset_request != 0 || is_finished(machine)) {
            return false;
        }
    }
    uint32_t offset = 0;
    if (block->bytes != size &&
        !emu_inspect_block(&machine->flash[machine->cpu.pc], size, block, &offset)) {
        emu_fault(machine, "processor", "an instruction that ARMv6-M lacks");
        machine->fault_pc += offset;
        return false;
    }
    finish_calls(machine);
    if (block->probe != 0) {
        fsw_emu_probe *probe = &machine->probes[block->probe - 1];
        if (probe->pauses) {
            probe->pauses = false;
            machine->end = 0;
            return false;
        }
        begin_call(machine, probe);
    }
    return true;
}

void fsw_emu_on_block(void *engine, uint64_t address, uint32_t size, void *user_data) {
    fsw_emu_machine *machine = user_data;
    fsw_emu_processor *cpu = &machine->cpu;
    if (address + size > machine->readable_end) {
        if (address < FSW_EMU_FLASH_BYTES && !cpu->stopping) {
            cpu->pc = (uint32_t)address;
            cpu->stopping = true;
            emu_fault(machine, "flash", "code runs from the block that is being changed");
        }
        machine->unicorn.stop(engine);
        return;
    }
    fsw_emu_block *block = &machine->blocks[address / 2U];
    const bool branched = cpu->fall_through != 0 && cpu->fall_through != address;
    cpu->pc = (uint32_t)address;
    if ((machine->now >= machine->attention || block->bytes != size || block->probe != 0 ||
         address == cpu->awaited_return) &&
        !admit(machine, block, size)) {
        spend(machine, branched);
        cpu->fall_through = 0;
        cpu->stopping = true;
        machine->unicorn.stop(engine);
        return;
    }
    spend(machine, (uint64_t)block->cycles + branched);
    cpu->fall_through = block->may_branch ? cpu->pc + size : 0;
}

/* False if the processor faulted and may not recover. */
static bool execute(fsw_emu_machine *machine) {
    fsw_emu_processor *cpu = &machine->cpu;
    const fsw_emu_unicorn *unicorn = &machine->unicorn;
    cpu->stopping = false;
    const int error = unicorn->start(unicorn->engine, cpu->pc | 1U, NO_STOP_ADDRESS, 0, 0);
    if (cpu->stopping) {
        return true;
    }
    const uint32_t stopped_at = emu_cpu_register(machine, unicorn->frame_ids[PC]);
    if (stopped_at >= EXCEPTION_RETURNS && cpu->depth > 0) {
        emu_leave_exception(machine);
    } else if (error == 0 && stopped_at < NO_STOP_ADDRESS) {
        cpu->asleep = machine->blocks[cpu->pc / 2U].sleeps;
        cpu->pc = stopped_at;
    } else if (machine->recovers) {
        cpu->pc = stopped_at;
        emu_enter_exception(machine, HARD_FAULT);
    } else {
        machine->fault_pc = stopped_at;
        return false;
    }
    return true;
}

fsw_emu_outcome fsw_emu_run(fsw_emu_machine *machine, uint64_t end, uint32_t wanted_bytes) {
    fsw_emu_processor *cpu = &machine->cpu;
    machine->end = end;
    machine->wanted_bytes = wanted_bytes;
    for (;;) {
        const uint32_t pending = attend(machine);
        if (machine->reset_request != 0) {
            fsw_emu_reset(machine, machine->reset_request);
            continue;
        }
        if (is_finished(machine)) {
            break;
        }
        cpu->asleep = cpu->asleep && pending == 0;
        if (cpu->asleep) {
            machine->now = machine->attention;
        } else if (pending != 0 && !is_masked(machine)) {
            emu_enter_exception(machine, pending);
        } else if (!execute(machine)) {
            return FSW_EMU_CPU_FAULT;
        }
    }
    if (machine->fault != NULL) {
        return FSW_EMU_FAULT;
    }
    return machine->end == end ? FSW_EMU_DONE : FSW_EMU_PAUSED;
}
