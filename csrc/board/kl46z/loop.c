#include "board/kl46z/loop.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/flash.h"
#include "board/kl46z/intake.h"
#include "board/kl46z/pins.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"
#include "numerics/stack_internal.h"

#define NT_PER_COUNT 100.0f
#define TICK_BUDGET_CYCLES (CPU_CORE_HZ / 2u)

board_health health;
static fsw_inputs inputs;
static fsw_outputs outputs;

fsw_writer loop_open_writer(void) {
    return (fsw_writer){.bytes = outputs.telemetry, .capacity = sizeof outputs.telemetry};
}

void loop_send(fsw_writer *writer) {
    uart_send(writer->bytes, writer->length);
    *writer = loop_open_writer();
}

void loop_report_health(void) {
    fsw_writer writer = loop_open_writer();
    housekeeping_write(&health, &writer);
    loop_send(&writer);
    pins_toggle_green();
    pins_light_red(!health.on_crystal || health.sensor.health > MAG3110_STARTING);
}

void loop_power_receivers(void) {
    const bool wanted = !bench_is_driven();
    pins_power_receivers(wanted && loop.actuators.receiver_on[0],
                         wanted && loop.actuators.receiver_on[1]);
}

void loop_set_up_receivers(void) {
#if FSW_WITH_GPS
    static fsw_setup_message messages[FSW_RECEIVERS];
    for (int receiver = 0; receiver < FSW_RECEIVERS && !bench_is_driven(); receiver++) {
        fsw_setup_message *message = &messages[receiver];
        fsw_flight_receiver_setup(&flight, receiver, RECEIVER_BAUD, message);
        uart_tell_receiver(UART_FIRST_RECEIVER + receiver, message->baud, message->bytes,
                           message->count);
    }
#endif
}

// The stack's bound follows the storage's functions from here, where they are named.
OWN_FRAME void loop_use_storage(void) {
    if (!bench_is_driven() && !bench_in_cage()) {
        fsw_flight_use_storage(&flight, &flash_storage);
    }
}

const fsw_inputs *loop_collect(fsw_time_ns time, const uint32_t *timer_us) {
    intake_collect(time, timer_us, &inputs);
    return &inputs;
}

void loop_end_second(uint32_t first_cycle) {
    checkpoint_save(timer_beats());
    health.tick_cycles = timer_cycles() - first_cycle;
    if (health.tick_cycles > TICK_BUDGET_CYCLES) {
        health.overruns++;
    }
    watchdog_service();
}

void loop_tick(const int16_t *counts, int8_t temperature_c, uint32_t first_cycle) {
    inputs.has_field = counts != 0;
    for (int axis = 0; axis < 3; axis++) {
        inputs.field_nT[axis] = counts ? (float)counts[axis] * NT_PER_COUNT : 0.0f;
    }
    if (temperature_c != MAG3110_NO_TEMPERATURE) {
        inputs.field_temperature_K = (float)temperature_c + FSW_ZERO_CELSIUS_K;
    }
    fsw_flight_step(&flight, &inputs, &outputs);
    loop.actuators = outputs.actuators;
    loop.ticks++;
    loop_power_receivers();
    loop_set_up_receivers();
    loop_end_second(first_cycle);
    uart_send(outputs.telemetry, outputs.telemetry_bytes);
    loop_report_health();
    loop_use_storage();
    bench_obey(&inputs);
}

void loop_start_cold(bench_state bench) {
    // The checkpoint must never be one that expects the store which is about to be emptied.
    checkpoint_discard();
    loop = (loop_state){.bench = bench, .flight_beat = timer_beats()};
    fsw_flight_init(&flight);
    fsw_flight_seal(&flight);
    checkpoint_save(timer_beats());
    loop_power_receivers();
}

void loop_resume_flight(void) {
    const uint32_t missed = (timer_beats() - loop.flight_beat) / TIMER_BEATS_PER_SECOND;
    loop.flight_beat += missed * TIMER_BEATS_PER_SECOND;
    loop.actuators = (fsw_actuators){0};
    fsw_flight_resume(&flight, missed);
}
