/* The flight program as a task of any RTOS. The rtos_ and board_ functions are yours to supply.
 *
 * Interrupts only stamp what happened and queue it. One task owns every Lodestar struct, so nothing
 * needs a lock, and it may run at a low priority: the stamps keep the times exact. */
#include "lodestar.h"

typedef struct {
    enum { EVENT_BYTE, EVENT_PULSE, EVENT_SECOND } kind;
    fsw_port port;
    uint8_t byte;
    uint32_t timer_us;
} event;

/* In FreeRTOS, xQueueSendFromISR and xQueueReceive; in Zephyr, k_msgq_put and k_msgq_get. The queue
 * must hold the bytes that arrive during the longest tick. */
void rtos_send_from_interrupt(const event *happened);
void rtos_receive(event *happened);
uint32_t board_timer_us(void);
/* Sets the receivers' power, sends the telemetry, and copies the solution to other tasks. */
void board_apply(const fsw_outputs *outputs);
extern const fsw_storage BOARD_STORAGE;

void on_byte(fsw_port port, uint8_t byte) {
    rtos_send_from_interrupt(&(event){EVENT_BYTE, port, byte, board_timer_us()});
}

void on_pulse(fsw_port port, uint32_t captured_us) {
    rtos_send_from_interrupt(&(event){EVENT_PULSE, port, 0, captured_us});
}

void on_second(void) {
    rtos_send_from_interrupt(&(event){.kind = EVENT_SECOND, .timer_us = board_timer_us()});
}

void navigation_task(void *unused) {
    (void)unused;
    /* Static, so that they are not on the task's stack. */
    static fsw_flight flight;
    static fsw_inbox inbox;
    static fsw_inputs inputs;
    static fsw_outputs outputs;
    fsw_flight_init(&flight);
    fsw_flight_use_storage(&flight, &BOARD_STORAGE);
    fsw_inbox_init(&inbox);
    for (;;) {
        event happened;
        rtos_receive(&happened);
        if (happened.kind == EVENT_PULSE) {
            fsw_inbox_note_pulse(&inbox, happened.port, happened.timer_us);
        } else if (happened.kind == EVENT_BYTE) {
            if (happened.port != FSW_PORT_COMMAND) {
                fsw_inbox_note_arrival(&inbox, happened.port, happened.timer_us);
            }
            fsw_inbox_feed(&inbox, happened.port, &happened.byte, 1);
        } else {
            fsw_inbox_collect_at(&inbox, fsw_flight_time(&flight), happened.timer_us, &inputs);
            fsw_flight_step(&flight, &inputs, &outputs);
            board_apply(&outputs);
            fsw_flight_use_storage(&flight, &BOARD_STORAGE);
        }
    }
}
