// The test commands, and the main loop's work while it serves a cage or a simulation.
#include "board/bench/bench.h"

#include "board/bench/driven_mode.h"
#include "board/kl46z/intake.h"
#include "board/kl46z/loop.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"
#include "link/apid.h"
#include "numerics/stack_internal.h"

#define CAGE_WORK_UNITS 18000u
#define WAKE_UPS_PER_COMMAND_CHECK 4u
#define DRIVER_PATIENCE_BEATS (30u * TIMER_BEATS_PER_SECOND)

// When the last second of cage mode was due, or when the driver last asked for a tick.
static uint32_t mode_beat;
static uint32_t cage_wake_ups;

bool bench_in_cage(void) {
    return loop.bench.cage.active;
}

bool bench_is_driven(void) {
    return loop.bench.driven;
}

OWN_FRAME static void start_afresh(bool driven) {
    health.start = START_COLD;
    loop_start_cold((bench_state){.driven = driven});
    driven_listen(driven);
    intake_start();
    mode_beat = loop.flight_beat;
    loop_report_health();
    loop_use_storage();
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

#if FSW_WITH_MAGNETICS
static void obey_cage_command(const fsw_packet *packet) {
    const bool was_active = loop.bench.cage.active;
    fsw_writer writer = loop_open_writer();
    fsw_cage_command(&loop.bench.cage, &flight.store, &flight.workspace.spectrum, packet,
                     timer_now_ns(), &writer);
    if (was_active && !loop.bench.cage.active) {
        loop_resume_flight();
    } else if (!was_active && loop.bench.cage.active) {
        mode_beat = timer_beats();
        // The flight program waits, so nothing that it last commanded may stay on.
        loop.actuators = (fsw_actuators){0};
    }
    checkpoint_save(timer_beats());
    loop_power_receivers();
    loop_send(&writer);
}
#else
// Cage mode works in the magnetometer's store, so without that it never starts.
#define obey_cage_command(packet) ((void)0)
#endif

void bench_obey(const fsw_inputs *inputs) {
    fsw_packet packet;
    for (uint32_t offset = 0; fsw_packet_parse(&inputs->commands[offset],
                                               inputs->command_bytes - offset, &packet) == FSW_OK;
         offset += packet.total_bytes) {
        if (!packet.is_command || packet.version != FSW_PACKET_VERSION) {
            continue;
        }
        if (packet.apid == FSW_APID_CAGE_COMMAND && !loop.bench.driven) {
            obey_cage_command(&packet);
        } else if (packet.apid == FSW_APID_BOARD_COMMAND && !obey_board_command(&packet.payload)) {
            return;
        }
    }
}

static void serve_driver(uint32_t beat) {
    drive_step step;
    const drive_request request = driven_take_request(&step);
    if (request == DRIVE_BROKEN || beat - mode_beat > DRIVER_PATIENCE_BEATS) {
        start_afresh(false);
    } else if (request != DRIVE_WAITING) {
        mode_beat = beat;
        const uint32_t first_cycle = timer_cycles();
        (void)loop_collect(fsw_flight_time(&flight), step.has_timer ? &step.timer_us : 0);
        loop_tick(step.has_field ? step.counts : 0, step.temperature_c, first_cycle);
    }
}

#if FSW_WITH_MAGNETICS
OWN_FRAME static void serve_cage(uint32_t beat) {
    fsw_writer writer = loop_open_writer();
    const fsw_time_ns now = timer_now_ns();
    int16_t counts[3];
    if (mag3110_read(&health.sensor, beat, counts)) {
        fsw_cage_reading(&loop.bench.cage, &flight.store, counts, now, &writer);
        loop_send(&writer);
    }
    if (beat - mode_beat >= TIMER_BEATS_PER_SECOND) {
        const uint32_t first_cycle = timer_cycles();
        mode_beat += TIMER_BEATS_PER_SECOND;
        fsw_cage_tick(&loop.bench.cage, &flight.store, &flight.workspace.spectrum, CAGE_WORK_UNITS,
                      timer_now_ns(), &writer);
        loop_end_second(first_cycle);
        loop_send(&writer);
        loop_report_health();
    }
    // The inbox drops half a packet if nothing has arrived since it was last asked.
    if (++cage_wake_ups % WAKE_UPS_PER_COMMAND_CHECK == 0) {
        bench_obey(loop_collect(FSW_TIME_UNKNOWN, 0));
    }
}
#else
#define serve_cage(beat) ((void)0)
#endif

bool bench_serve(uint32_t beat) {
    if (bench_is_driven()) {
        serve_driver(beat);
    } else if (bench_in_cage()) {
        serve_cage(beat);
    } else {
        return false;
    }
    return true;
}

bool bench_resume(void) {
    mode_beat = timer_beats();
#if FSW_WITH_MAGNETICS
    if (bench_in_cage()) {
        (void)fsw_mag_store_repair(&flight.store);
        fsw_cage_resume(&loop.bench.cage);
    }
#endif
    return bench_in_cage();
}
