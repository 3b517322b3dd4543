#include "board/kl46z/intake.h"

#include "board/bench/bench.h"
#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/uart.h"
#include "executive/inbox.h"

static fsw_inbox inbox;
// While the main program uses the inbox, bytes wait in the UARTs' rings.
static volatile bool in_use;

void intake_hold(void) {
    SCB_ICSR = SCB_ICSR_PENDSVSET;
    cpu_synchronise();
    in_use = true;
    cpu_barrier();
}

void intake_release(void) {
    cpu_barrier();
    in_use = false;
    // A ring that has filled meanwhile raises nothing more.
    SCB_ICSR = SCB_ICSR_PENDSVSET;
}

static void serve(int uart, fsw_port port) {
    uart_mark mark;
    while (uart_take_mark(uart, &mark)) {
        if (bench_is_driven()) {
            continue;
        }
        if (mark.is_pulse) {
            fsw_inbox_note_pulse(&inbox, port, mark.timer_us);
        } else {
            fsw_inbox_note_arrival(&inbox, port, mark.timer_us);
        }
    }
    uint8_t bytes[UART_BATCH_BYTES];
    const uint32_t count = uart_take(uart, bytes, sizeof bytes);
    if (count > 0 && !bench_intercept(&inbox, port, bytes, count)) {
        fsw_inbox_feed(&inbox, port, bytes, count);
    }
}

void pendsv_handler(void) {
    if (!in_use) {
        serve(UART_LINK, FSW_PORT_COMMAND);
        serve(UART_FIRST_RECEIVER, FSW_PORT_GPS1);
        serve(UART_SECOND_RECEIVER, FSW_PORT_GPS2);
    }
}

void intake_start(void) {
    intake_hold();
    fsw_inbox_init(&inbox);
    intake_release();
}

void intake_collect(fsw_time_ns time, const uint32_t *timer_us, fsw_inputs *inputs) {
    intake_hold();
    if (timer_us != 0) {
        fsw_inbox_collect_at(&inbox, time, *timer_us, inputs);
    } else {
        fsw_inbox_collect(&inbox, time, inputs);
    }
    intake_release();
}
