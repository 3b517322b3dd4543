#include "board/bench/driven_mode.h"

#include "board/bench/bench.h"
#include "board/kl46z/intake.h"
#include "link/apid.h"
#include "link/fields_internal.h"

#define LONGEST_DRIVE_PACKET 96u

static struct {
    bool on;
    volatile drive_request request;
    int16_t counts[3];
    uint8_t length;
    uint8_t packet[LONGEST_DRIVE_PACKET];
} drive;

BOARD_COMMAND_TABLE(FSW_DEFINE_READER)

static drive_request obey_driver(fsw_inbox *inbox, fsw_reader *payload) {
    const uint32_t opcode = (uint32_t)fsw_get_integer(payload, 1);
    if (opcode == BOARD_FEED) {
        fsw_board_feed_arguments feed;
        if (fsw_read_board_feed(payload, &feed) != FSW_OK) {
            return DRIVE_BROKEN;
        }
        fsw_inbox_feed(inbox, (fsw_port)feed.port, feed.data.bytes, feed.data.remaining);
        return DRIVE_WAITING;
    }
    if (opcode != BOARD_STEP) {
        return DRIVE_BROKEN;
    }
    fsw_board_step_arguments step;
    (void)fsw_read_board_step(payload, &step);
    drive.counts[0] = step.x_counts;
    drive.counts[1] = step.y_counts;
    drive.counts[2] = step.z_counts;
    return payload->overrun ? DRIVE_STEP : DRIVE_STEP_WITH_FIELD;
}

static void hear_driver(fsw_inbox *inbox, uint8_t byte) {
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
        drive.request = is_ours ? obey_driver(inbox, &packet.payload) : DRIVE_BROKEN;
    }
}

bool bench_intercept(fsw_inbox *inbox, fsw_port port, const uint8_t *bytes, uint32_t count) {
    for (uint32_t index = 0; drive.on && port == FSW_PORT_COMMAND && index < count; index++) {
        hear_driver(inbox, bytes[index]);
    }
    return drive.on;
}

void driven_listen(bool on) {
    intake_hold();
    drive.on = on;
    drive.request = DRIVE_WAITING;
    drive.length = 0;
    intake_release();
}

drive_request driven_take_request(int16_t counts[3]) {
    intake_hold();
    const drive_request request = drive.request;
    drive.request = DRIVE_WAITING;
    for (int axis = 0; axis < 3; axis++) {
        counts[axis] = drive.counts[axis];
    }
    intake_release();
    return request;
}
