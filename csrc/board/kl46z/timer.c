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

// Counts since the last beat that the handler has seen. Interrupts must be masked.
static uint32_t counts_since_beat(void) {
    const uint32_t remaining = PIT_CVAL0;
    if (PIT_TFLG0 & PIT_TFLG0_TIF) {
        return 2 * COUNTS_PER_BEAT - 1 - PIT_CVAL0;
    }
    return COUNTS_PER_BEAT - 1 - remaining;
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
