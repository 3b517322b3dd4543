#include "host/bindings/receiver_log.h"

#include <stddef.h>
#include <string.h>

#include "link/receivers/receiver_internal.h"

/* A date given without lock may be garbage, so it can only carry the log this far forward. */
#define LONGEST_GAP_NS (60 * FSW_NS_PER_DAY)
enum { NMEA_RMC_BIT = 1 << FIRST_OTHER_MESSAGE };

void fsw_receiver_log_init(fsw_receiver_log *log, fsw_time_ns reference_time, bool void_coarse) {
    *log = (fsw_receiver_log){.reference_time = reference_time,
                              .first_date = FSW_TIME_UNKNOWN,
                              .early_date = FSW_TIME_UNKNOWN,
                              .trusted_time = FSW_TIME_UNKNOWN,
                              .void_coarse = void_coarse};
    fsw_receiver_parser_init(&log->parser);
}

/* The reference follows the epoch that is being gathered, so that none is dropped as stale. */
static void follow_dates(fsw_receiver_log *log) {
    const fsw_receiver_parser *parser = &log->parser;
    const fsw_receiver_report *epoch = &parser->epoch;
    const fsw_time_ns time = fsw_report_time(epoch, log->reference_time);
    if (time == FSW_TIME_UNKNOWN) {
        return;
    }
    const bool has_date = (epoch->facts & FACT_DATE) != 0;
    const bool has_trust = log->trusted_time != FSW_TIME_UNKNOWN;
    const bool is_far = has_trust && time > log->trusted_time + LONGEST_GAP_NS;
    const bool says_lock = (epoch->facts & (FACT_LOCK | FACT_SMALL_ERROR)) != 0 ||
                           (parser->last_was_locked && (epoch->facts & FACT_POSITION) == 0);
    if (says_lock && (epoch->facts & FACT_NO_LOCK) == 0) {
        /* With no checksum, one spoiled week would pass for a rollover in all that follows. */
        if (!is_far || epoch->protocol != FSW_PROTOCOL_NOVATEL_ABBREVIATED) {
            log->reference_time = log->trusted_time = time;
            log->first_date = has_trust ? log->first_date : time;
        }
    } else if (has_date && log->reference_time == FSW_TIME_UNKNOWN) {
        log->early_date = parser->undated_fixes == 0 ? time : log->early_date;
    } else if (has_date && has_trust && time > log->trusted_time && !is_far) {
        log->reference_time = time;
    }
}

static void count_claims(fsw_receiver_log *log) {
    const fsw_receiver_report *epoch = &log->parser.epoch;
    if (epoch->protocol == FSW_PROTOCOL_NMEA && (epoch->messages & NMEA_RMC_BIT) &&
        !(epoch->facts & FACT_NO_LOCK) && epoch->clock_ms != log->last_clock_ms) {
        log->locked_clocks++;
        log->last_clock_ms = epoch->clock_ms;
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
            count_claims(log);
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

void fsw_raw_log_init(fsw_raw_log *log, fsw_time_ns reference_time) {
    *log = (fsw_raw_log){.reference_time = reference_time};
    fsw_raw_parser_init(&log->parser);
}

static bool is_news(fsw_raw_log *log, const fsw_ephemeris *ephemeris) {
    fsw_ephemeris *last = &log->given[ephemeris->prn - 1];
    /* Only padding follows the satellite's number. */
    const bool differs = memcmp(last, ephemeris, offsetof(fsw_ephemeris, prn)) != 0;
    *last = *ephemeris;
    return differs;
}

uint32_t fsw_raw_log_feed(fsw_raw_log *log, const uint8_t *bytes, uint32_t length,
                          fsw_observations *epochs, fsw_ephemeris *ephemerides, fsw_time_ns *heard,
                          uint32_t capacity) {
    uint32_t used = 0;
    log->epoch_count = log->ephemeris_count = 0;
    while (log->epoch_count < capacity && log->ephemeris_count < capacity) {
        used += fsw_raw_parser_skip(&log->parser, bytes + used, length - used);
        if (used == length) {
            break;
        }
        if (fsw_raw_parser_feed(&log->parser, bytes[used++], log->reference_time,
                                &epochs[log->epoch_count], &log->queue) == FSW_RAW_EPOCH) {
            log->epoch_count++;
        }
        fsw_ephemeris ephemeris;
        if (fsw_ephemeris_queue_take(&log->queue, &ephemeris) && is_news(log, &ephemeris)) {
            heard[log->ephemeris_count] = log->parser.last.tag;
            ephemerides[log->ephemeris_count++] = ephemeris;
        }
    }
    return used;
}
