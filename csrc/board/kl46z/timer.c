#include "board/kl46z/timer.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"

#define COUNTS_PER_BEAT (CPU_BUS_HZ / TIMER_BEATS_PER_SECOND)
#define COUNTS_PER_WAKE_UP (CPU_BUS_HZ / 100u)
#define CYCLES_PER_COUNT (CPU_CORE_HZ / CPU_BUS_HZ)

// One word, so that a reset cannot tear it.
RETAINED static volatile uint32_t beat_count;
static volatile uint32_t waiting;
static uint32_t idle_counts;

uint32_t timer_beats(void) {
    return beat_count;
}

void timer_start(uint32_t beats) {
    beat_count = beats;
    idle_counts = beats * COUNTS_PER_BEAT;
    SIM_SCGC6 |= SIM_SCGC6_PIT;
    // Some Kinetis parts drop a write that directly follows the PIT's clock gate.
    (void)PIT_MCR;
    PIT_MCR = 0;
    PIT_LDVAL0 = COUNTS_PER_BEAT - 1;
    PIT_LDVAL1 = COUNTS_PER_WAKE_UP - 1;
    PIT_TCTRL0 = PIT_TCTRL0_TEN | PIT_TCTRL0_TIE;
    NVIC_ISER = 1u << IRQ_PIT;
}

void timer_handler(void) {
    if (PIT_TFLG0 & PIT_TFLG0_TIF) {
        PIT_TFLG0 = PIT_TFLG0_TIF;
        beat_count++;
    }
    PIT_TFLG1 = PIT_TFLG1_TIF;
    waiting = 0;
}

// Counts from the last beat that the handler has seen to a reading. The handler must not run.
static inline __attribute__((always_inline)) uint32_t counts_at(uint32_t reading) {
    // A flag that was raised after the reading finds that nearly run down.
    const bool has_wrapped = (PIT_TFLG0 & PIT_TFLG0_TIF) && reading > COUNTS_PER_BEAT / 2u;
    return (has_wrapped ? 2u : 1u) * COUNTS_PER_BEAT - 1u - reading;
}

static uint32_t counts_since_beat(void) {
    return counts_at(timer_read());
}

uint32_t timer_us_of(uint32_t reading, uint32_t bus_cycles_before) {
    // From the beat before, so that the count is never negative.
    const uint32_t counts = COUNTS_PER_BEAT + counts_at(reading) - bus_cycles_before;
    return (beat_count - 1u) * TIMER_US_PER_BEAT + counts / (CPU_BUS_HZ / 1000000u);
}

uint32_t timer_rounded_us(uint32_t grain_us) {
    const uint32_t grain = grain_us * (CPU_BUS_HZ / 1000000u);
    return beat_count * TIMER_US_PER_BEAT + (counts_since_beat() + grain / 2u) / grain * grain_us;
}

uint32_t timer_steps(void) {
    return beat_count * (TIMER_STEPS_PER_SECOND / TIMER_BEATS_PER_SECOND) +
           counts_at(timer_read()) / (CPU_BUS_HZ / TIMER_STEPS_PER_SECOND);
}

static uint32_t read_time(uint32_t *beats) {
    cpu_mask_interrupts();
    *beats = beat_count;
    const uint32_t counts = counts_since_beat();
    cpu_unmask_interrupts();
    return counts;
}

int64_t timer_now_ns(void) {
    uint32_t beats;
    const uint32_t within_beat_ns = read_time(&beats) * 125u / (CPU_BUS_HZ / 8000000u);
    return beats * (int64_t)(1000000000u / TIMER_BEATS_PER_SECOND) + within_beat_ns;
}

uint32_t timer_cycles(void) {
    uint32_t beats;
    const uint32_t counts = read_time(&beats);
    return (beats * COUNTS_PER_BEAT + counts) * CYCLES_PER_COUNT;
}

uint32_t timer_busy_cycles(void) {
    return timer_cycles() - idle_counts * CYCLES_PER_COUNT;
}

void timer_wake_often(bool on) {
    PIT_TCTRL1 = on ? PIT_TCTRL1_TEN | PIT_TCTRL1_TIE : 0u;
}

bool timer_sleep_while(const volatile uint32_t *busy) {
    cpu_mask_interrupts();
    const bool sleeps = *busy != 0;
    if (sleeps) {
        const uint32_t before = counts_since_beat();
        cpu_sleep();
        idle_counts += counts_since_beat() - before;
    }
    cpu_unmask_interrupts();
    return sleeps;
}

void timer_wait(void) {
    while (timer_sleep_while(&waiting)) {
        // If the timer has stopped, the watchdog ends this wait.
    }
    waiting = 1;
}
