#include "board/kl46z/intake.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/uart.h"
#include "executive/inbox.h"
#include "link/apid.h"

#define LONGEST_DRIVE_PACKET 96u

static fsw_inbox inbox;
// While the main program uses the inbox, bytes wait in the UARTs' rings.
static volatile bool in_use;

static struct {
    bool on;
    volatile drive_request request;
    int16_t counts[3];
    uint8_t length;
    uint8_t packet[LONGEST_DRIVE_PACKET];
} drive;

// First has the handler take what is less than a batch.
static void take_inbox(void) {
    SCB_ICSR = SCB_ICSR_PENDSVSET;
    cpu_synchronise();
    in_use = true;
    cpu_barrier();
}

static void release_inbox(void) {
    cpu_barrier();
    in_use = false;
    // A ring that has filled meanwhile raises nothing more.
    SCB_ICSR = SCB_ICSR_PENDSVSET;
}

static drive_request obey_driver(fsw_reader *payload) {
    const uint32_t opcode = (uint32_t)fsw_get_integer(payload, 1);
    if (opcode == BOARD_FEED) {
        const uint32_t port = (uint32_t)fsw_get_integer(payload, 1);
        if (port > FSW_PORT_COMMAND) {
            return DRIVE_BROKEN;
        }
        fsw_inbox_feed(&inbox, (fsw_port)port, payload->bytes, payload->remaining);
        return DRIVE_WAITING;
    }
    if (opcode != BOARD_STEP) {
        return DRIVE_BROKEN;
    }
    for (int axis = 0; axis < 3; axis++) {
        drive.counts[axis] = (int16_t)fsw_get_integer(payload, 2);
    }
    return payload->overrun ? DRIVE_STEP : DRIVE_STEP_WITH_FIELD;
}

// Inlined, its frame would deepen the stack under the receivers' parsers.
__attribute__((noinline)) static void hear_driver(uint8_t byte) {
    if (drive.request != DRIVE_WAITING || drive.length == LONGEST_DRIVE_PACKET) {
        drive.request = DRIVE_BROKEN;
        return;
    }
    drive.packet[drive.length++] = byte;
    fsw_packet packet;
    const fsw_status status = fsw_packet_parse(drive.packet, drive.length, &packet);
    if (status != FSW_BUSY) {
        drive.length = 0;
        const bool is_ours = status == FSW_OK && packet.apid == FSW_APID_BOARD_COMMAND;
        drive.request = is_ours ? obey_driver(&packet.payload) : DRIVE_BROKEN;
    }
}

static void serve(int uart, fsw_port port) {
    uint8_t bytes[UART_BATCH_BYTES];
    const uint32_t count = uart_take(uart, bytes, sizeof bytes);
    if (count == sizeof bytes) {
        SCB_ICSR = SCB_ICSR_PENDSVSET;
    }
    if (!drive.on && count > 0) {
        fsw_inbox_feed(&inbox, port, bytes, count);
    }
    for (uint32_t index = 0; drive.on && uart == UART_LINK && index < count; index++) {
        hear_driver(bytes[index]);
    }
}

void pendsv_handler(void) {
    if (!in_use) {
        serve(UART_LINK, FSW_PORT_COMMAND);
        serve(UART_FIRST_RECEIVER, FSW_PORT_GPS1);
        serve(UART_SECOND_RECEIVER, FSW_PORT_GPS2);
    }
}

void intake_start(bool driven) {
    take_inbox();
    fsw_inbox_init(&inbox);
    drive.on = driven;
    drive.request = DRIVE_WAITING;
    drive.length = 0;
    release_inbox();
}

void intake_collect(fsw_time_ns time, fsw_inputs *inputs) {
    take_inbox();
    fsw_inbox_collect(&inbox, time, inputs);
    release_inbox();
}

drive_request intake_take_request(int16_t counts[3]) {
    take_inbox();
    const drive_request request = drive.request;
    drive.request = DRIVE_WAITING;
    for (int axis = 0; axis < 3; axis++) {
        counts[axis] = drive.counts[axis];
    }
    release_inbox();
    return request;
}
