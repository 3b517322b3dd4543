#include "host/bindings/receiver_log.h"

#include "link/receivers/receiver_internal.h"

/* A date given without lock may be garbage, so it can only carry the log this far forward. */
#define LONGEST_GAP_NS (60 * FSW_NS_PER_DAY)

void fsw_receiver_log_init(fsw_receiver_log *log, fsw_time_ns reference_time, bool void_coarse) {
    *log = (fsw_receiver_log){.reference_time = reference_time,
                              .first_date = FSW_TIME_UNKNOWN,
                              .early_date = FSW_TIME_UNKNOWN,
                              .trusted_time = FSW_TIME_UNKNOWN,
                              .void_coarse = void_coarse};
    fsw_receiver_parser_init(&log->parser);
}

static void follow_dates(fsw_receiver_log *log) {
    const fsw_receiver_parser *parser = &log->parser;
    /* With no checksum, one spoiled week would pass for a rollover in all that follows. */
    const bool is_wild = parser->protocol == FSW_PROTOCOL_NOVATEL_ABBREVIATED &&
                         log->trusted_time != FSW_TIME_UNKNOWN &&
                         parser->last_time > log->trusted_time + LONGEST_GAP_NS;
    if (parser->last_time != log->trusted_time && !is_wild) {
        log->reference_time = log->trusted_time = parser->last_time;
        log->first_date = log->first_date == FSW_TIME_UNKNOWN ? parser->last_time : log->first_date;
    }
    if ((parser->epoch.facts & (FACT_DATE | FACT_LOCK)) != FACT_DATE) {
        return;
    }
    const fsw_time_ns claimed = fsw_report_time(&parser->epoch, log->reference_time);
    if (log->reference_time == FSW_TIME_UNKNOWN) {
        log->early_date = parser->undated_fixes == 0 ? claimed : log->early_date;
    } else if (log->trusted_time != FSW_TIME_UNKNOWN && claimed > log->trusted_time &&
               claimed < log->trusted_time + LONGEST_GAP_NS) {
        log->reference_time = claimed;
    }
}

static void take(fsw_receiver_log *log, fsw_fix *fix) {
    log->epochs[log->parser.refusal]++;
    fix->valid = fix->valid && !(log->void_coarse && log->parser.coarse_time);
}

uint32_t fsw_receiver_log_feed(fsw_receiver_log *log, const uint8_t *bytes, uint32_t length,
                               fsw_fix *fixes, uint32_t capacity, uint32_t *used) {
    uint32_t count = 0;
    for (*used = 0; *used < length && count < capacity; ++*used) {
        const uint32_t frames = log->parser.good_frames;
        const bool has_fix = fsw_receiver_parser_feed(&log->parser, bytes[*used],
                                                      log->reference_time, &fixes[count]);
        if (has_fix) {
            take(log, &fixes[count++]);
        }
        if (has_fix || log->parser.good_frames != frames) {
            follow_dates(log);
        }
    }
    return count;
}

uint32_t fsw_receiver_log_end(fsw_receiver_log *log, fsw_fix fixes[2]) {
    /* Only the end of its line ends an abbreviated log, and a file's last line may lack one. */
    const bool in_line = log->parser.frame.protocol == FSW_PROTOCOL_NOVATEL_ABBREVIATED;
    uint32_t used;
    uint32_t count =
        fsw_receiver_log_feed(log, (const uint8_t *)"\n", in_line ? 1 : 0, fixes, 1, &used);
    if (fsw_receiver_parser_flush(&log->parser, log->reference_time, &fixes[count])) {
        take(log, &fixes[count++]);
    }
    follow_dates(log);
    return count;
}
