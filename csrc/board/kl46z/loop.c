#include "board/kl46z/loop.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/intake.h"
#include "board/kl46z/pins.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"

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

const fsw_inputs *loop_collect(fsw_time_ns time) {
    intake_collect(time, &inputs);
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

void loop_tick(const int16_t *counts, uint32_t first_cycle) {
    (void)loop_collect(fsw_flight_time(&flight));
    inputs.has_field = counts != 0;
    for (int axis = 0; axis < 3; axis++) {
        inputs.field_nT[axis] = counts ? (float)counts[axis] * NT_PER_COUNT : 0.0f;
    }
    fsw_flight_step(&flight, &inputs, &outputs);
    loop.actuators = outputs.actuators;
    loop.ticks++;
    loop_power_receivers();
    loop_end_second(first_cycle);
    uart_send(outputs.telemetry, outputs.telemetry_bytes);
    loop_report_health();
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
