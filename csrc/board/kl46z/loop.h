// The steps of the main loop, which the bench also takes, in an order of its own.
#ifndef BOARD_LOOP_H
#define BOARD_LOOP_H

#include "board/kl46z/housekeeping.h"

extern board_health health;

// Sending waits for the last byte, so every packet can be built in the flight program's buffer.
fsw_writer loop_open_writer(void);
void loop_send(fsw_writer *writer);
void loop_report_health(void);

// Sets the pins as `loop.actuators` says. The receivers of a driven board stay off.
void loop_power_receivers(void);
// Sets each receiver's baud rate, and begins to send it what the flight program has for it.
void loop_set_up_receivers(void);
// Collects what has arrived into the one buffer for inputs, as intake_collect does, and gives that.
const fsw_inputs *loop_collect(fsw_time_ns time, const uint32_t *timer_us);
// Steps the flight program with what was collected, and sends its telemetry. `counts` is null if
// the magnetometer gave nothing. `first_cycle` is when the second's work began.
void loop_tick(const int16_t *counts, int8_t temperature_c, uint32_t first_cycle);
// Lets the flight program load from flash or write to it, unless the bench has the board.
void loop_use_storage(void);
// Saves the checkpoint of a second's work, times it and services the watchdog.
void loop_end_second(uint32_t first_cycle);

// Starts the flight program from nothing, with the bench in the given state.
void loop_start_cold(bench_state bench);
// Tells the flight program of the ticks that it has missed.
void loop_resume_flight(void);

#endif
