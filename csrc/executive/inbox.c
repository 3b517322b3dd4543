#include "executive/inbox.h"

void fsw_inbox_init(fsw_inbox *inbox) {
    *inbox = (fsw_inbox){.time = FSW_TIME_UNKNOWN};
#if FSW_WITH_GPS
    for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
        fsw_receiver_parser_init(&inbox->parsers[receiver]);
    }
#endif
}

void fsw_inbox_feed(fsw_inbox *inbox, fsw_port port, const uint8_t *bytes, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        if (port == FSW_PORT_COMMAND) {
            if (inbox->command_bytes < FSW_INBOX_COMMAND_BYTES) {
                inbox->commands[inbox->command_bytes++] = bytes[i];
            }
        }
#if FSW_WITH_GPS
        fsw_fix fix;
        if ((int32_t)port < FSW_MAX_RECEIVERS &&
            fsw_receiver_parser_feed(&inbox->parsers[port], bytes[i], inbox->time, &fix)) {
            /* Just after a cold start a receiver's time can be 20 ms out, which is 150 m along the
             * track. */
            fix.valid = fix.valid && !inbox->parsers[port].coarse_time;
            if (inbox->fix_count[port] < FSW_FIXES_PER_TICK) {
                inbox->fix_count[port]++;
            }
            inbox->fixes[port][inbox->fix_count[port] - 1] = fix;
        }
#endif
    }
}

static void collect_commands(fsw_inbox *inbox, fsw_inputs *inputs) {
    /* A header that is only noise would otherwise wait for ever for the rest of its packet. */
    const bool line_is_idle = inbox->command_bytes == inbox->stale_bytes;
    uint32_t taken = 0;
    inputs->command_bytes = 0;
    while (taken < inbox->command_bytes) {
        fsw_packet packet;
        const fsw_status status =
            fsw_packet_parse(&inbox->commands[taken], inbox->command_bytes - taken, &packet);
        if (status == FSW_BUSY && !line_is_idle) {
            break;
        }
        if (status != FSW_OK) {
            taken++;
            continue;
        }
        if (inputs->command_bytes + packet.total_bytes > FSW_COMMAND_BYTES_PER_TICK) {
            break;
        }
        for (uint32_t i = 0; i < packet.total_bytes; i++) {
            inputs->commands[inputs->command_bytes++] = inbox->commands[taken++];
        }
    }
    inbox->stale_bytes = inbox->command_bytes = (uint16_t)(inbox->command_bytes - taken);
    for (uint32_t i = 0; i < inbox->command_bytes; i++) {
        inbox->commands[i] = inbox->commands[taken + i];
    }
}

void fsw_inbox_collect(fsw_inbox *inbox, fsw_time_ns time, fsw_inputs *inputs) {
    inbox->time = time;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        inputs->fix_count[receiver] = 0;
        inputs->bad_frames[receiver] = 0;
    }
#if FSW_WITH_GPS
    for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
        for (int32_t i = 0; i < inbox->fix_count[receiver]; i++) {
            inputs->fixes[receiver][i] = inbox->fixes[receiver][i];
        }
        inputs->fix_count[receiver] = inbox->fix_count[receiver];
        inputs->bad_frames[receiver] = (uint16_t)inbox->parsers[receiver].bad_frames;
        inbox->fix_count[receiver] = 0;
    }
#endif
    collect_commands(inbox, inputs);
}
