/* The MAG3110 as its data sheet (rev. 9.2) describes it, without user offsets or one-shot mode. */
#include <math.h>

#include "host/emulator/machine_internal.h"

enum { DR_STATUS, OUT_X_MSB, OUT_Z_LSB = 6, WHO_AM_I, SYSMOD };
enum { DIE_TEMP = 15, CTRL_REG1, CTRL_REG2, END };
enum { DEVICE = 0x0E, IDENTITY = 0xC4, ACTIVE = 0x01, ONE_SHOT_OR_FAST = 0x06, RAW = 0x20 };
enum { ALL_READY = 0x0F, ALL_OVERWRITTEN = 0xF0, AXIS_FLAGS = 0x11, ANY_AXIS_READY = 0x07 };
#define FULL_SCALE_COUNTS 20000.0F

static uint64_t sample_period(const fsw_emu_mag3110 *sensor) {
    const uint32_t control = sensor->registers[CTRL_REG1];
    const uint64_t nominal = emu_duration(BIT((control >> 5U) + ((control >> 3U) & 3U)), 80);
    return nominal * (uint64_t)sensor->period_percent / 100U;
}

/* The sum of twelve uniform numbers is close enough to a normal one. */
static float unit_noise(fsw_emu_mag3110 *sensor) {
    float sum = -6.0F;
    for (int term = 0; term < 12; term++) {
        sensor->noise_state = sensor->noise_state * 1664525U + 1013904223U;
        sum += (float)(sensor->noise_state >> 8U) * 0x1p-24F;
    }
    return sum;
}

static void convert(fsw_emu_mag3110 *sensor) {
    for (int axis = 0; axis < 3; axis++) {
        const float counts =
            (float)sensor->field_counts[axis] + sensor->noise_counts * unit_noise(sensor);
        sensor->sample[axis] =
            (int16_t)rintf(fmaxf(-FULL_SCALE_COUNTS, fminf(counts, FULL_SCALE_COUNTS)));
    }
    sensor->registers[DIE_TEMP] = (uint8_t)sensor->temperature_counts;
    uint8_t *status = &sensor->registers[DR_STATUS];
    *status |= (*status & ALL_READY) ? ALL_OVERWRITTEN | ALL_READY : ALL_READY;
}

void fsw_emu_mag3110_catch_up(fsw_emu_machine *machine) {
    fsw_emu_mag3110 *sensor = &machine->mag3110;
    while (sensor->registers[SYSMOD] != 0 && sensor->next_sample <= machine->now) {
        convert(sensor);
        sensor->next_sample += sample_period(sensor);
        /* Standby begins only when the running conversion ends. */
        if (!(sensor->registers[CTRL_REG1] & ACTIVE)) {
            sensor->registers[SYSMOD] = 0;
        }
    }
    if (sensor->stalled) {
        sensor->registers[DR_STATUS] = 0;
    }
}

bool emu_mag3110_select(fsw_emu_machine *machine, uint32_t address) {
    machine->mag3110.expects_pointer = true;
    machine->mag3110.registers[WHO_AM_I] = IDENTITY;
    return address == DEVICE && !machine->mag3110.absent;
}

static void configure(fsw_emu_machine *machine, uint32_t address, uint8_t value) {
    fsw_emu_mag3110 *sensor = &machine->mag3110;
    const bool running = sensor->registers[SYSMOD] != 0;
    const bool only_switches =
        address == CTRL_REG1 && ((value ^ sensor->registers[address]) & ~ACTIVE) == 0;
    if (running && !only_switches) {
        emu_fault(machine, "MAG3110", "reconfigured while active");
    } else if (address == CTRL_REG2) {
        /* The reset bits read back as 0. */
        sensor->registers[address] = value & RAW;
    } else if (address != CTRL_REG1 || (value & ONE_SHOT_OR_FAST)) {
        emu_fault(machine, "MAG3110", "a setting that has no model");
    } else {
        sensor->registers[address] = value;
        if (!running && (value & ACTIVE)) {
            sensor->registers[SYSMOD] = (sensor->registers[CTRL_REG2] & RAW) ? 1 : 2;
            sensor->next_sample = machine->now + 12U * MILLISECOND + sample_period(sensor);
        }
    }
}

void emu_mag3110_write(fsw_emu_machine *machine, uint8_t byte) {
    fsw_emu_mag3110 *sensor = &machine->mag3110;
    fsw_emu_mag3110_catch_up(machine);
    if (sensor->expects_pointer) {
        sensor->expects_pointer = false;
        sensor->pointer = byte;
    } else {
        configure(machine, sensor->pointer++, byte);
    }
}

/* The outputs change only when the first of them is read. */
static void latch_outputs(fsw_emu_mag3110 *sensor) {
    for (int axis = 0; axis < 3; axis++) {
        sensor->registers[OUT_X_MSB + 2 * axis] = (uint8_t)((uint16_t)sensor->sample[axis] >> 8U);
        sensor->registers[OUT_X_MSB + 2 * axis + 1] = (uint8_t)sensor->sample[axis];
    }
}

uint8_t emu_mag3110_read(fsw_emu_machine *machine) {
    fsw_emu_mag3110 *sensor = &machine->mag3110;
    fsw_emu_mag3110_catch_up(machine);
    const uint32_t address = sensor->pointer++;
    if (address >= END) {
        emu_fault(machine, "MAG3110", "a read beyond the last register");
        return 0;
    }
    if (address == OUT_X_MSB) {
        latch_outputs(sensor);
    }
    if (address < OUT_Z_LSB && address % 2U == 1U) {
        uint8_t *status = &sensor->registers[DR_STATUS];
        *status &= (uint8_t)~((uint32_t)AXIS_FLAGS << (address / 2U));
        *status = (*status & ANY_AXIS_READY) ? *status : 0;
    }
    return sensor->registers[address];
}
