#include "executive/inbox.h"

enum { OLDEST_STAMP_US = 3000000 };

void fsw_inbox_init(fsw_inbox *inbox) {
    *inbox = (fsw_inbox){.time = FSW_TIME_UNKNOWN};
#if FSW_WITH_GPS
    for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
        fsw_receiver_parser_init(&inbox->parsers[receiver]);
#if FSW_WITH_RAW
        fsw_raw_parser_init(&inbox->raw[receiver].parser);
#endif
    }
#endif
}

void fsw_inbox_note_pulse(fsw_inbox *inbox, fsw_port port, uint32_t timer_us) {
    if (port < FSW_PORT_COMMAND) {
        inbox->stamps[port].newest.pulse_us = timer_us;
        inbox->stamps[port].newest.has_pulse = true;
    }
#if FSW_WITH_RAW
    if ((uint32_t)port < FSW_MAX_RECEIVERS) {
        inbox->raw[port].unused.pulse_us = timer_us;
        inbox->raw[port].unused.has_pulse = true;
    }
#endif
}

/* A pulse serves one epoch only. */
static void begin_epoch(fsw_port_stamps *stamps) {
    stamps->epoch = stamps->newest;
    stamps->newest.has_pulse = false;
}

void fsw_inbox_note_arrival(fsw_inbox *inbox, fsw_port port, uint32_t timer_us) {
    if (port >= FSW_PORT_COMMAND) {
        return;
    }
    fsw_port_stamps *stamps = &inbox->stamps[port];
    const bool was_quiet =
        !stamps->newest.has_arrival || timer_us - stamps->newest.arrival_us >= FSW_QUIET_LINE_US;
    stamps->newest.arrival_us = timer_us;
    stamps->newest.has_arrival = true;
    if (was_quiet) {
        begin_epoch(stamps);
    }
#if FSW_WITH_RAW
    if (was_quiet && (uint32_t)port < FSW_MAX_RECEIVERS) {
        inbox->raw[port].unused.arrival_us = timer_us;
        inbox->raw[port].unused.has_arrival = true;
    }
#endif
}

static void stamp_fix(fsw_port_stamps *stamps, int32_t place, const fsw_receiver_parser *parser) {
    stamps->is_utc[place] = parser->utc_time;
    stamps->is_late[place] = parser->late;
    if (parser->late) {
        /* The stamps are those of the epoch that has just begun. */
        stamps->of_fix[place] = (fsw_stamps){0};
        return;
    }
    if (!stamps->epoch.has_arrival) {
        begin_epoch(stamps);
        stamps->epoch.has_arrival = false;
    }
    stamps->of_fix[place] = stamps->epoch;
    stamps->epoch = (fsw_stamps){0};
}

#if FSW_WITH_RAW
/* A raw frame is long and may end after the next pulse, so it is stamped as it begins. If the line
 * has been busy since before the last pulse, or for a second, nobody can tell to which second the
 * frame belongs. */
static fsw_stamps raw_frame_stamps(fsw_stamps stamps, const fsw_stamps *newest) {
    enum { SECOND_US = 1000000 };
    if (!newest->has_arrival) {
        return stamps;
    }
    const uint32_t busy_us = newest->arrival_us - stamps.arrival_us;
    const int32_t latency_us = (int32_t)(stamps.arrival_us - stamps.pulse_us);
    if (!stamps.has_arrival || busy_us >= SECOND_US ||
        (stamps.has_pulse && latency_us < 0 && latency_us > -2 * SECOND_US)) {
        return (fsw_stamps){0};
    }
    stamps.has_pulse = stamps.has_pulse && (uint32_t)latency_us < SECOND_US;
    return stamps;
}

static void feed_raw(fsw_inbox *inbox, fsw_port port, const uint8_t *bytes, uint32_t count) {
    fsw_raw_port *raw = &inbox->raw[port];
    for (uint32_t i = 0; i < count; i++) {
        i += fsw_raw_parser_skip(&raw->parser, bytes + i, count - i);
        const fsw_raw_event event = i < count
                                        ? fsw_raw_parser_feed(&raw->parser, bytes[i], inbox->time,
                                                              &raw->epoch, &inbox->ephemerides)
                                        : FSW_RAW_NOTHING;
        if (event == FSW_RAW_FRAME_BEGAN) {
            raw->of_frame = raw_frame_stamps(raw->unused, &inbox->stamps[port].newest);
        } else if (event == FSW_RAW_EPOCH) {
            raw->of_epoch = raw->of_frame;
            raw->unused.has_pulse &= raw->unused.pulse_us != raw->of_frame.pulse_us;
            raw->unused.has_arrival &= raw->unused.arrival_us != raw->of_frame.arrival_us;
        }
    }
}

static void collect_raw(fsw_inbox *inbox, fsw_inputs *inputs) {
    for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
        fsw_raw_port *raw = &inbox->raw[receiver];
        inputs->bad_frames[receiver] += (uint16_t)raw->parser.counts.bad_frames;
        inputs->observation_timing[receiver] = (fsw_fix_timing){0};
        inputs->observations[receiver].count = 0;
        if (raw->epoch.count > 0) {
            inputs->observations[receiver] = raw->epoch;
            raw->epoch.count = 0;
        }
    }
    uint8_t count = 0;
    while (count < FSW_EPHEMERIDES_PER_TICK &&
           fsw_ephemeris_queue_take(&inbox->ephemerides, &inputs->ephemerides[count])) {
        count++;
    }
    inputs->ephemeris_count = count;
}
#endif

#if FSW_WITH_GPS
static void feed_fixes(fsw_inbox *inbox, fsw_port port, const uint8_t *bytes, uint32_t count) {
    fsw_receiver_parser *parser = &inbox->parsers[port];
    for (uint32_t i = 0; i < count; i++) {
        fsw_fix fix;
        if (fsw_receiver_parser_feed(parser, bytes[i], inbox->time, &fix)) {
            /* Just after a cold start a receiver's time can be 20 ms out, which is 150 m along the
             * track. */
            fix.valid = fix.valid && !parser->coarse_time;
            if (inbox->fix_count[port] < FSW_FIXES_PER_TICK) {
                inbox->fix_count[port]++;
            }
            inbox->fixes[port][inbox->fix_count[port] - 1] = fix;
            stamp_fix(&inbox->stamps[port], inbox->fix_count[port] - 1, parser);
        }
    }
}
#endif

void fsw_inbox_feed(fsw_inbox *inbox, fsw_port port, const uint8_t *bytes, uint32_t count) {
    if (port == FSW_PORT_COMMAND) {
        for (uint32_t i = 0; i < count && inbox->command_bytes < FSW_INBOX_COMMAND_BYTES; i++) {
            inbox->commands[inbox->command_bytes++] = bytes[i];
        }
    }
#if FSW_WITH_GPS
    if (count > 0 && (uint32_t)port < FSW_MAX_RECEIVERS) {
        feed_fixes(inbox, port, bytes, count);
#if FSW_WITH_RAW
        feed_raw(inbox, port, bytes, count);
#endif
    }
#endif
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
        for (int32_t i = 0; i < FSW_FIXES_PER_TICK; i++) {
            inputs->timing[receiver][i] =
                (fsw_fix_timing){.is_utc = inbox->stamps[receiver].is_utc[i],
                                 .is_late = inbox->stamps[receiver].is_late[i]};
        }
        inputs->fix_count[receiver] = inbox->fix_count[receiver];
        inputs->bad_frames[receiver] = (uint16_t)inbox->parsers[receiver].bad_frames;
        inbox->fix_count[receiver] = 0;
    }
#endif
    collect_commands(inbox, inputs);
    inputs->options = FSW_OPTIONS_FILLED;
    inputs->has_timer = false;
    inputs->timer_us = 0;
    inputs->host_time = 0;
    inputs->host_time_sigma_s = 0.0F;
    inputs->field_temperature_K = 0.0F;
#if FSW_WITH_RAW
    collect_raw(inbox, inputs);
#endif
}

/* A stamp from just after the tick wraps to a huge age, and is dropped with the stale ones. */
static uint32_t age_us(bool is_known, uint32_t stamp_us, uint32_t timer_us) {
    const uint32_t age = timer_us - stamp_us;
    if (!is_known || age > OLDEST_STAMP_US) {
        return 0;
    }
    return age > 0U ? age : 1U;
}

static void set_ages(const fsw_stamps *stamps, uint32_t timer_us, fsw_fix_timing *timing) {
    timing->pulse_age_us = age_us(stamps->has_pulse, stamps->pulse_us, timer_us);
    timing->arrival_age_us = age_us(stamps->has_arrival, stamps->arrival_us, timer_us);
}

void fsw_inbox_collect_at(fsw_inbox *inbox, fsw_time_ns time, uint32_t timer_us,
                          fsw_inputs *inputs) {
    fsw_inbox_collect(inbox, time, inputs);
    inputs->has_timer = true;
    inputs->timer_us = timer_us;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        for (int32_t i = 0; i < inputs->fix_count[receiver]; i++) {
            set_ages(&inbox->stamps[receiver].of_fix[i], timer_us, &inputs->timing[receiver][i]);
        }
    }
#if FSW_WITH_RAW
    for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
        if (inputs->observations[receiver].count > 0) {
            set_ages(&inbox->raw[receiver].of_epoch, timer_us,
                     &inputs->observation_timing[receiver]);
        }
    }
#endif
}
