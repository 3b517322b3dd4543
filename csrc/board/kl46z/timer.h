// The time base: a 10 Hz heartbeat whose count survives a reset, and a faster wake-up on demand.
#ifndef BOARD_TIMER_H
#define BOARD_TIMER_H

#include <stdbool.h>
#include <stdint.h>

#define TIMER_BEATS_PER_SECOND 10u

// Before timer_start, this is the count at which the last reset struck (random after power-on).
uint32_t timer_beats(void);
void timer_start(uint32_t beats);

// Since beat 0.
int64_t timer_now_ns(void);
// Core cycles modulo 2^32: all of them, and those spent awake.
uint32_t timer_cycles(void);
uint32_t timer_busy_cycles(void);

// Also wake the processor every 10 ms.
void timer_wake_often(bool on);

// Sleeps until the next timer interrupt, unless one has come since the last call.
void timer_wait(void);
// Sleeps until any interrupt, unless `*busy` is zero. Gives whether it slept.
bool timer_sleep_while(const volatile uint32_t *busy);

#endif
