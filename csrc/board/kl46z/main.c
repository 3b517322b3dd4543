// The main loop: it flies, or serves a cage, or is driven tick by tick from a simulation.
#include "board/kl46z/clock.h"
#include "board/kl46z/cpu.h"
#include "board/kl46z/housekeeping.h"
#include "board/kl46z/intake.h"
#include "board/kl46z/pins.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"
#include "link/apid.h"

#define NT_PER_COUNT 100.0f
#define TICK_BUDGET_CYCLES (CPU_CORE_HZ / 2u)
#define CAGE_WORK_UNITS 18000u
#define WAKE_UPS_PER_COMMAND_CHECK 4u
#define DRIVER_PATIENCE_BEATS (30u * TIMER_BEATS_PER_SECOND)

static board_health health;
static fsw_inputs inputs;
static fsw_outputs outputs;
// When the last second of cage mode was due, or when the driver last asked for a tick.
static uint32_t mode_beat;
static uint32_t cage_wake_ups;

// Sending waits for the last byte, so every packet can be built in the flight program's buffer.
static fsw_writer open_writer(void) {
    return (fsw_writer){.bytes = outputs.telemetry, .capacity = sizeof outputs.telemetry};
}

static void send(fsw_writer *writer) {
    uart_send(writer->bytes, writer->length);
    *writer = open_writer();
}

static void power_receivers(void) {
    const bool wanted = !loop.driven && !loop.cage.active;
    pins_power_receivers(wanted && loop.actuators.receiver_on[0],
                         wanted && loop.actuators.receiver_on[1]);
}

static void report_health(void) {
    fsw_writer writer = open_writer();
    housekeeping_write(&health, &writer);
    send(&writer);
    pins_toggle_green();
    pins_light_red(!health.on_crystal || health.sensor.health > MAG3110_STARTING);
}

static void start_cold(bool driven) {
    // The checkpoint must never be one that expects the store which is about to be emptied.
    checkpoint_discard();
    loop = (loop_state){.driven = driven, .flight_beat = timer_beats()};
    mode_beat = loop.flight_beat;
    fsw_flight_init(&flight);
    checkpoint_save(timer_beats());
    intake_start(driven);
    power_receivers();
}

static void start_afresh(bool driven) {
    health.start = START_COLD;
    start_cold(driven);
    report_health();
}

// Tells the flight program of the ticks that it has missed.
static void resume_flight(void) {
    const uint32_t missed = (timer_beats() - loop.flight_beat) / TIMER_BEATS_PER_SECOND;
    loop.flight_beat += missed * TIMER_BEATS_PER_SECOND;
    loop.actuators = (fsw_actuators){0};
    fsw_flight_resume(&flight, missed);
}

// False if the commands that follow belong to a past that is gone.
static bool obey_board_command(fsw_reader *payload) {
    const uint32_t opcode = (uint32_t)fsw_get_integer(payload, 1);
    if (!fsw_reader_finished(payload)) {
        return true;
    }
    if (opcode == BOARD_RESET) {
        uart_finish_sending();
        reset_now();
    }
    if (opcode == BOARD_STARVE_WATCHDOG) {
        for (;;) {
            timer_wait();
        }
    }
    if (opcode == BOARD_COLD_START || opcode == BOARD_DRIVE) {
        start_afresh(opcode == BOARD_DRIVE);
        return false;
    }
    return true;
}

static void obey_cage_command(const fsw_packet *packet) {
    const bool was_active = loop.cage.active;
    fsw_writer writer = open_writer();
    fsw_cage_command(&loop.cage, &flight.store, &flight.workspace.spectrum, packet, timer_now_ns(),
                     &writer);
    if (was_active && !loop.cage.active) {
        resume_flight();
    } else if (!was_active) {
        mode_beat = timer_beats();
    }
    checkpoint_save(timer_beats());
    power_receivers();
    send(&writer);
}

// The flight program passes over these packets.
static void obey_commands(void) {
    fsw_packet packet;
    for (uint32_t offset = 0; fsw_packet_parse(&inputs.commands[offset],
                                               inputs.command_bytes - offset, &packet) == FSW_OK;
         offset += packet.total_bytes) {
        if (!packet.is_command || packet.version != FSW_PACKET_VERSION) {
            continue;
        }
        if (packet.apid == FSW_APID_CAGE_COMMAND && !loop.driven) {
            obey_cage_command(&packet);
        } else if (packet.apid == FSW_APID_BOARD_COMMAND && !obey_board_command(&packet.payload)) {
            return;
        }
    }
}

static void end_second(uint32_t first_cycle) {
    checkpoint_save(timer_beats());
    checkpoint_confirm();
    health.tick_cycles = timer_cycles() - first_cycle;
    if (health.tick_cycles > TICK_BUDGET_CYCLES) {
        health.overruns++;
    }
    watchdog_service();
}

// `counts` is null if the magnetometer gave nothing.
static void tick(const int16_t *counts, uint32_t first_cycle) {
    intake_collect(fsw_flight_time(&flight), &inputs);
    inputs.has_field = counts != 0;
    for (int axis = 0; axis < 3; axis++) {
        inputs.field_nT[axis] = counts ? (float)counts[axis] * NT_PER_COUNT : 0.0f;
    }
    fsw_flight_step(&flight, &inputs, &outputs);
    loop.actuators = outputs.actuators;
    loop.ticks++;
    power_receivers();
    end_second(first_cycle);
    uart_send(outputs.telemetry, outputs.telemetry_bytes);
    report_health();
    obey_commands();
}

static void serve_flight(uint32_t beat) {
    if (beat - loop.flight_beat >= TIMER_BEATS_PER_SECOND) {
        const uint32_t first_cycle = timer_cycles();
        loop.flight_beat += TIMER_BEATS_PER_SECOND;
        int16_t counts[3];
        tick(mag3110_read(&health.sensor, beat, counts) ? counts : 0, first_cycle);
    }
}

static void serve_driver(uint32_t beat) {
    int16_t counts[3];
    const drive_request request = intake_take_request(counts);
    if (request == DRIVE_BROKEN || beat - mode_beat > DRIVER_PATIENCE_BEATS) {
        start_afresh(false);
    } else if (request != DRIVE_WAITING) {
        mode_beat = beat;
        tick(request == DRIVE_STEP_WITH_FIELD ? counts : 0, timer_cycles());
    }
}

static void serve_cage(uint32_t beat) {
    fsw_writer writer = open_writer();
    const fsw_time_ns now = timer_now_ns();
    int16_t counts[3];
    if (mag3110_read(&health.sensor, beat, counts)) {
        fsw_cage_reading(&loop.cage, &flight.store, counts, now, &writer);
        send(&writer);
    }
    if (beat - mode_beat >= TIMER_BEATS_PER_SECOND) {
        const uint32_t first_cycle = timer_cycles();
        mode_beat += TIMER_BEATS_PER_SECOND;
        fsw_cage_tick(&loop.cage, &flight.store, &flight.workspace.spectrum, CAGE_WORK_UNITS,
                      timer_now_ns(), &writer);
        end_second(first_cycle);
        send(&writer);
        report_health();
    }
    // The inbox drops half a packet if nothing has arrived since it was last asked.
    if (++cage_wake_ups % WAKE_UPS_PER_COMMAND_CHECK == 0) {
        intake_collect(FSW_TIME_UNKNOWN, &inputs);
        obey_commands();
    }
}

static void start_warm(void) {
    loop.resumes++;
    mode_beat = timer_beats();
    if (loop.cage.active) {
        (void)fsw_mag_store_repair(&flight.store);
        fsw_cage_resume(&loop.cage);
    } else {
        resume_flight();
    }
    checkpoint_save(timer_beats());
    intake_start(false);
    power_receivers();
}

static void start(void) {
    health.cause = reset_take_cause(&health.fault_address);
    pins_start();
    health.on_crystal = clock_start();
    health.start = checkpoint_restore(health.cause, timer_beats());
    timer_start(health.start == START_RESUMED ? timer_beats() : 0);
    if (health.start == START_RESUMED) {
        start_warm();
    } else {
        start_cold(false);
    }
    uart_start();
    mag3110_start(&health.sensor, timer_beats());
}

void firmware_main(void) {
    start();
    for (;;) {
        watchdog_service();
        timer_wake_often(loop.cage.active || loop.driven);
        timer_wait();
        watchdog_service();
        const uint32_t beat = timer_beats();
        if (loop.driven) {
            serve_driver(beat);
        } else if (loop.cage.active) {
            serve_cage(beat);
        } else {
            serve_flight(beat);
        }
        mag3110_tend(&health.sensor, beat);
    }
}
