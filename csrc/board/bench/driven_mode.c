#include "board/bench/driven_mode.h"

#include "board/bench/bench.h"
#include "board/kl46z/intake.h"
#include "board/kl46z/mag3110.h"
#include "link/apid.h"
#include "link/fields_internal.h"

#define LONGEST_DRIVE_PACKET 96u
#define NOTHING_GIVEN ((drive_step){.temperature_c = MAG3110_NO_TEMPERATURE})

static struct {
    bool on;
    volatile drive_request request;
    drive_step step;
    uint8_t length;
    uint8_t packet[LONGEST_DRIVE_PACKET];
} drive;

BOARD_COMMAND_TABLE(FSW_DEFINE_READER)

static drive_request feed(fsw_inbox *inbox, fsw_reader *payload) {
    fsw_board_feed_arguments given;
    if (fsw_read_board_feed(payload, &given) != FSW_OK) {
        return DRIVE_BROKEN;
    }
    fsw_inbox_feed(inbox, (fsw_port)given.port, given.data.bytes, given.data.remaining);
    return DRIVE_WAITING;
}

static drive_request mark(fsw_inbox *inbox, fsw_reader *payload) {
    fsw_board_mark_arguments given;
    if (fsw_read_board_mark(payload, &given) != FSW_OK) {
        return DRIVE_BROKEN;
    }
    if (given.is_pulse) {
        fsw_inbox_note_pulse(inbox, (fsw_port)given.port, given.timer_us);
    } else {
        fsw_inbox_note_arrival(inbox, (fsw_port)given.port, given.timer_us);
    }
    return DRIVE_WAITING;
}

static drive_request set_timer(fsw_reader *payload) {
    fsw_board_timer_arguments given;
    drive.step.has_timer = fsw_read_board_timer(payload, &given) == FSW_OK;
    drive.step.timer_us = given.timer_us;
    return drive.step.has_timer ? DRIVE_WAITING : DRIVE_BROKEN;
}

static drive_request set_temperature(fsw_reader *payload) {
    fsw_board_temperature_arguments given;
    const bool is_valid = fsw_read_board_temperature(payload, &given) == FSW_OK;
    drive.step.temperature_c = (int8_t)given.temperature_c;
    return is_valid ? DRIVE_WAITING : DRIVE_BROKEN;
}

static drive_request ask_for_step(fsw_reader *payload) {
    fsw_board_step_arguments given;
    (void)fsw_read_board_step(payload, &given);
    drive.step.counts[0] = given.x_counts;
    drive.step.counts[1] = given.y_counts;
    drive.step.counts[2] = given.z_counts;
    drive.step.has_field = !payload->overrun;
    return DRIVE_STEP;
}

static drive_request obey_driver(fsw_inbox *inbox, fsw_reader *payload) {
    switch ((uint32_t)fsw_get_integer(payload, 1)) {
    case BOARD_FEED:
        return feed(inbox, payload);
    case BOARD_MARK:
        return mark(inbox, payload);
    case BOARD_TIMER:
        return set_timer(payload);
    case BOARD_TEMPERATURE:
        return set_temperature(payload);
    case BOARD_STEP:
        return ask_for_step(payload);
    default:
        return DRIVE_BROKEN;
    }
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
    drive.step = NOTHING_GIVEN;
    drive.length = 0;
    intake_release();
}

drive_request driven_take_request(drive_step *step) {
    intake_hold();
    const drive_request request = drive.request;
    drive.request = DRIVE_WAITING;
    *step = drive.step;
    if (request == DRIVE_STEP) {
        drive.step = NOTHING_GIVEN;
    }
    intake_release();
    return request;
}
