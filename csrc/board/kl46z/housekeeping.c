#include "board/kl46z/housekeeping.h"

#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"
#include "link/apid.h"

static uint16_t sequence;
static uint32_t busy_cycles_before;

static uint32_t flags(const board_health *health) {
    return (loop.actuators.receiver_on[0] ? 0x01u : 0u) |
           (loop.actuators.receiver_on[1] ? 0x02u : 0u) | (health->on_crystal ? 0x04u : 0u) |
           (bench_in_cage() ? 0x08u : 0u) | (bench_is_driven() ? 0x10u : 0u);
}

void housekeeping_write(const board_health *health, fsw_writer *out) {
    const uint32_t busy_cycles = timer_busy_cycles();
    fsw_begin_telemetry(out, FSW_APID_BOARD_HOUSEKEEPING, sequence++, flight.durable.clock.time);
    fsw_put_integer(out, startup_build_id(), 4);
    fsw_put_integer(out, loop.ticks, 4);
    fsw_put_integer(out, flags(health), 1);
    fsw_put_integer(out, health->cause, 1);
    fsw_put_integer(out, health->start, 1);
    fsw_put_integer(out, loop.resumes, 2);
    fsw_put_integer(out, health->fault_address, 4);
    fsw_put_integer(out, health->sensor.health, 1);
    fsw_put_integer(out, health->sensor.restarts, 2);
    fsw_put_integer(out, health->tick_cycles, 4);
    fsw_put_integer(out, busy_cycles - busy_cycles_before, 4);
    fsw_put_integer(out, health->overruns, 2);
    fsw_put_integer(out, startup_stack_used_bytes(), 2);
    for (int port = 0; port < UART_COUNT; port++) {
        const uart_counts counts = uart_counts_of(port);
        fsw_put_integer(out, counts.received, 2);
        fsw_put_integer(out, counts.lost, 2);
        fsw_put_integer(out, counts.garbled, 2);
    }
    for (int axis = 0; axis < 3; axis++) {
        fsw_put_float(out, loop.actuators.thrust_mps2[axis]);
    }
    (void)fsw_end_packet(out);
    busy_cycles_before = busy_cycles;
}
