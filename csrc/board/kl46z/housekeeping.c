#include "board/kl46z/housekeeping.h"

#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"
#include "executive/wire/board.h"
#include "link/apid.h"
#include "link/fields_internal.h"

static uint16_t sequence;
static uint32_t busy_cycles_before;

static uint32_t flags(const board_health *health) {
    return (loop.actuators.receiver_on[0] ? (uint32_t)BOARD_FLAG_GPS1_ON : 0u) |
           (loop.actuators.receiver_on[1] ? (uint32_t)BOARD_FLAG_GPS2_ON : 0u) |
           (health->on_crystal ? (uint32_t)BOARD_FLAG_ON_CRYSTAL : 0u) |
           (bench_in_cage() ? (uint32_t)BOARD_FLAG_CAGE_MODE : 0u) |
           (bench_is_driven() ? (uint32_t)BOARD_FLAG_DRIVEN : 0u);
}

void housekeeping_write(const board_health *health, fsw_writer *out) {
    const uint32_t busy_cycles = timer_busy_cycles();
    uart_counts lines[UART_COUNT];
    for (int port = 0; port < UART_COUNT; port++) {
        lines[port] = uart_counts_of(port);
    }
    FSW_WRITE_PACKET(out, FSW_APID_BOARD_HOUSEKEEPING, sequence++, flight.durable.clock.time);
    busy_cycles_before = busy_cycles;
}
