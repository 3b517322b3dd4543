/* The whole flight program on a bare Cortex-M4, with one receiver, its pulse, and storage.
 *
 * The interrupts own the inbox. They share a priority, so none interrupts another's call on it.
 * The main loop owns the flight program, which may take as long as it needs. */
#include "hardware.h"

static fsw_flight flight;
static fsw_inbox inbox;
static fsw_inputs inputs;
static fsw_outputs outputs;
static fsw_time_ns last_tick_time = FSW_TIME_UNKNOWN;
/* While it is set, `inputs` and `last_tick_time` are the main loop's. */
static _Atomic bool tick_is_due;

void on_pulse(uint32_t captured_us) {
    fsw_inbox_note_pulse(&inbox, FSW_PORT_GPS1, captured_us);
}

void on_byte(fsw_port port, uint8_t byte) {
    if (port != FSW_PORT_COMMAND) {
        fsw_inbox_note_arrival(&inbox, port, hardware_timer_us());
    }
    fsw_inbox_feed(&inbox, port, &byte, 1);
}

void on_second(void) {
    if (!tick_is_due) {
        fsw_inbox_collect_at(&inbox, last_tick_time, hardware_timer_us(), &inputs);
        tick_is_due = true;
    }
}

int main(void) {
    if (!fsw_self_test(&flight, 0)) {
        return 1;
    }
    fsw_flight_init(&flight);
    fsw_flight_use_storage(&flight, &HARDWARE_STORAGE);
    fsw_inbox_init(&inbox);
    hardware_start();
    for (;;) {
        while (!tick_is_due) {
            hardware_idle();
        }
        fsw_flight_step(&flight, &inputs, &outputs);
        last_tick_time = fsw_flight_time(&flight);
        tick_is_due = false;

        /* outputs.solution is where the satellite was at this tick. */
        hardware_power_receiver(outputs.actuators.receiver_on[0]);
        hardware_send_telemetry(outputs.telemetry, outputs.telemetry_bytes);
        fsw_flight_use_storage(&flight, &HARDWARE_STORAGE);
    }
}
