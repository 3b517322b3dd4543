// Start-up and the main loop.
#include "board/kl46z/clock.h"
#include "board/kl46z/intake.h"
#include "board/kl46z/loop.h"
#include "board/kl46z/pins.h"
#include "board/kl46z/pulses.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"
#include "numerics/stack_internal.h"

// The internal reference may be off by a percent, and follows the temperature.
#define INTERNAL_TOLERANCE_PPM 1e4f
#define INTERNAL_SWING_PPM 1e3f

// With a crystal's priors, the clock would never learn this rate, and would claim milliseconds
// while it is seconds off. A record or a restart may bring those priors back at any tick.
static void admit_poor_clock(void) {
    fsw_clock_priors *priors = &flight.durable.parameters.clock.priors;
    if (!health.on_crystal && priors->tolerance_ppm < INTERNAL_TOLERANCE_PPM) {
        priors->tolerance_ppm = INTERNAL_TOLERANCE_PPM;
        priors->swing_ppm = INTERNAL_SWING_PPM;
        flight.durable.clock.rate_is_learned = false; // it was the crystal's
        fsw_clock_configure(&flight.durable.clock, &flight.durable.parameters.clock);
        fsw_flight_seal(&flight);
    }
}

static void serve_flight(uint32_t beat) {
    if (beat - loop.flight_beat >= TIMER_BEATS_PER_SECOND) {
        const uint32_t first_cycle = timer_cycles();
        loop.flight_beat += TIMER_BEATS_PER_SECOND;
        // The tick is the instant of its beat, however late the loop comes to it.
        const uint32_t timer_us = loop.flight_beat * TIMER_US_PER_BEAT;
        (void)loop_collect(fsw_flight_time(&flight), pins_allow_stamps() ? &timer_us : 0);
        pulses_listen();
        admit_poor_clock();
        int16_t counts[3];
        const bool is_read = mag3110_read(&health.sensor, beat, counts);
        loop_tick(is_read ? counts : 0,
                  is_read ? mag3110_temperature(&health.sensor) : MAG3110_NO_TEMPERATURE,
                  first_cycle);
    }
}

static void start_warm(void) {
    loop.resumes++;
    if (!bench_resume()) {
        loop_resume_flight();
    }
    checkpoint_save(timer_beats());
    loop_power_receivers();
}

OWN_FRAME static void start(void) {
    health.cause = reset_take_cause(&health.fault_address);
    pins_start();
    health.on_crystal = clock_start();
    health.start = checkpoint_restore(health.cause, timer_beats());
    const bool is_warm = health.start == START_RESUMED || health.start == START_LOOPING;
    timer_start(is_warm ? timer_beats() : 0);
    if (is_warm) {
        start_warm();
    } else {
        loop_start_cold((bench_state){0});
    }
    intake_start();
    uart_start();
    pulses_start();
    mag3110_start(&health.sensor);
    mag3110_tend(&health.sensor, timer_beats());
    watchdog_service();
    loop_use_storage();
    loop_set_up_receivers();
}

void firmware_main(void) {
    start();
    for (;;) {
        watchdog_service();
        timer_wake_often(bench_in_cage() || bench_is_driven());
        timer_wait();
        watchdog_service();
        const uint32_t beat = timer_beats();
        if (!bench_serve(beat)) {
            serve_flight(beat);
        }
        mag3110_tend(&health.sensor, beat);
    }
}
