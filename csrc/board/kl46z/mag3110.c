#include "board/kl46z/mag3110.h"

#include "board/kl46z/i2c.h"

#define DEVICE 0x0Eu
enum { DR_STATUS = 0x00, WHO_AM_I = 0x07, SYSMOD = 0x08, DIE_TEMP = 0x0F };
enum { CTRL_REG1 = 0x10, CTRL_REG2 = 0x11 };
#define IDENTITY 0xC4u
#define DATA_READY 0x08u
#define ACTIVE 0x01u
#define RATE_10_HZ_128_TIMES 0x18u
#define AUTO_RESET_AND_RAW 0xA0u

enum { STAGE_PROBE, STAGE_AWAIT_STANDBY, STAGE_DISCARD_FIRST, STAGE_RUNNING };
// A sample takes 125 ms at the worst.
#define PATIENCE_BEATS 5u
// With 2.5 counts of noise on each axis, even three equal samples in a row are rare.
#define FROZEN_REPEATS 30u

static void enter(mag3110 *sensor, uint8_t stage, uint32_t beat) {
    sensor->stage = stage;
    sensor->progress_beat = beat;
}

static void restart(mag3110 *sensor, mag3110_health cause) {
    sensor->health = cause;
    sensor->stage = STAGE_PROBE;
    sensor->restarts++;
}

static bool succeeded(mag3110 *sensor, i2c_status status) {
    if (status == I2C_BUS_STUCK) {
        i2c_recover();
    }
    if (status != I2C_OK) {
        restart(sensor, status == I2C_BUS_STUCK ? MAG3110_BUS_STUCK : MAG3110_MISSING);
    }
    return status == I2C_OK;
}

static bool read_registers(mag3110 *sensor, uint8_t first, uint8_t *values, int count) {
    return succeeded(sensor, i2c_read(DEVICE, first, values, count));
}

static bool write_register(mag3110 *sensor, uint8_t address, uint8_t value) {
    return succeeded(sensor, i2c_write(DEVICE, address, value));
}

static void restart_if_overdue(mag3110 *sensor, uint32_t beat) {
    if (beat - sensor->progress_beat > PATIENCE_BEATS) {
        restart(sensor, MAG3110_SILENT);
    }
}

static void probe(mag3110 *sensor, uint32_t beat) {
    uint8_t value = 0;
    if (!read_registers(sensor, WHO_AM_I, &value, 1)) {
        return;
    }
    if (value != IDENTITY) {
        restart(sensor, MAG3110_MISSING);
        return;
    }
    // It may still be running from before a reset, and then only its active bit may change.
    if (read_registers(sensor, CTRL_REG1, &value, 1) &&
        write_register(sensor, CTRL_REG1, (uint8_t)(value & ~ACTIVE))) {
        enter(sensor, STAGE_AWAIT_STANDBY, beat);
    }
}

static void configure_in_standby(mag3110 *sensor, uint32_t beat) {
    uint8_t mode = 0;
    uint8_t stale[7];
    if (!read_registers(sensor, SYSMOD, &mode, 1)) {
        return;
    }
    if (mode != 0) {
        restart_if_overdue(sensor, beat);
    } else if (read_registers(sensor, DR_STATUS, stale, sizeof stale) &&
               write_register(sensor, CTRL_REG2, AUTO_RESET_AND_RAW) &&
               write_register(sensor, CTRL_REG1, RATE_10_HZ_128_TIMES | ACTIVE)) {
        enter(sensor, STAGE_DISCARD_FIRST, beat);
    }
}

// Asks for the status alone first: a sample that arrived in mid-burst would be read and lost.
static bool fetch(mag3110 *sensor, uint32_t beat, int16_t counts[3]) {
    uint8_t bytes[7] = {0};
    if (!read_registers(sensor, DR_STATUS, bytes, 1)) {
        return false;
    }
    if (!(bytes[0] & DATA_READY)) {
        restart_if_overdue(sensor, beat);
        return false;
    }
    if (!read_registers(sensor, DR_STATUS, bytes, sizeof bytes)) {
        return false;
    }
    for (int axis = 0; axis < 3; axis++) {
        counts[axis] = (int16_t)(bytes[1 + 2 * axis] << 8 | bytes[2 + 2 * axis]);
    }
    enter(sensor, STAGE_RUNNING, beat);
    return true;
}

static void judge_repeats(mag3110 *sensor, const int16_t counts[3]) {
    bool repeated = true;
    for (int axis = 0; axis < 3; axis++) {
        repeated = repeated && counts[axis] == sensor->last_counts[axis];
        sensor->last_counts[axis] = counts[axis];
    }
    sensor->repeats = repeated ? (uint8_t)(sensor->repeats + 1) : 0;
    if (sensor->repeats == FROZEN_REPEATS) {
        sensor->repeats = 0;
        restart(sensor, MAG3110_FROZEN);
    } else if (!repeated || sensor->health != MAG3110_FROZEN) {
        sensor->health = MAG3110_OK;
    }
}

void mag3110_start(mag3110 *sensor) {
    sensor->health = MAG3110_STARTING;
    i2c_recover();
}

void mag3110_tend(mag3110 *sensor, uint32_t beat) {
    if (sensor->stage == STAGE_PROBE) {
        probe(sensor, beat);
    }
    if (sensor->stage == STAGE_AWAIT_STANDBY) {
        configure_in_standby(sensor, beat);
    } else if (sensor->stage == STAGE_DISCARD_FIRST) {
        // The data sheet warns that the first sample is slightly off.
        int16_t first[3];
        (void)fetch(sensor, beat, first);
    }
}

bool mag3110_read(mag3110 *sensor, uint32_t beat, int16_t counts[3]) {
    if (sensor->stage != STAGE_RUNNING || !fetch(sensor, beat, counts)) {
        return false;
    }
    judge_repeats(sensor, counts);
    return true;
}

int8_t mag3110_temperature(mag3110 *sensor) {
    uint8_t counts = 0;
    const bool is_read = read_registers(sensor, DIE_TEMP, &counts, 1);
    return is_read ? (int8_t)counts : MAG3110_NO_TEMPERATURE;
}
