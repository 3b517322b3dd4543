// The time base: a 10 Hz heartbeat whose count survives a reset, and a faster wake-up on demand.
#ifndef BOARD_TIMER_H
#define BOARD_TIMER_H

#include <stdbool.h>
#include <stdint.h>

#include "board/kl46z/registers.h"

#define TIMER_BEATS_PER_SECOND 10u
#define TIMER_US_PER_BEAT (1000000u / TIMER_BEATS_PER_SECOND)
#define TIMER_STEPS_PER_SECOND 93750u

// Before timer_start, this is the count at which the last reset struck (random after power-on).
uint32_t timer_beats(void);
void timer_start(uint32_t beats);

// Since beat 0.
int64_t timer_now_ns(void);
// Core cycles modulo 2^32: all of them, and those spent awake.
uint32_t timer_cycles(void);
uint32_t timer_busy_cycles(void);

// The next four are for the IRQs' handlers, which the timer's own cannot interrupt.
// Takes a reading in one access, so that another counter can be read at the same instant.
static inline uint32_t timer_read(void) {
    return PIT_CVAL0;
}
// Microseconds since beat 0, modulo 2^32, at `bus_cycles_before` a reading that was just taken.
uint32_t timer_us_of(uint32_t reading, uint32_t bus_cycles_before);
// Now, likewise, to the nearest multiple of `grain_us` after a beat.
uint32_t timer_rounded_us(uint32_t grain_us);
// A coarser time, in steps since beat 0, which needs no division.
uint32_t timer_steps(void);

// Also wake the processor every 10 ms.
void timer_wake_often(bool on);

// Sleeps until the next timer interrupt, unless one has come since the last call.
void timer_wait(void);
// Sleeps until any interrupt, unless `*busy` is zero. Gives whether it slept.
bool timer_sleep_while(const volatile uint32_t *busy);

#endif
