/* Gathers the messages of one epoch into one fix. */
#include "link/receivers/receiver_internal.h"

enum {
    ALL_MESSAGES = 0xFFFF,
    /* NMEA is read again once this many of its epochs have passed with nothing better. */
    NMEA_PATIENCE = 3
};
/* NMEA rounds its time to 10 ms. */
#define SAME_EPOCH_NS (10 * (int64_t)NS_PER_MS)
#define STALE_NS (10 * FSW_NS_PER_S)

static bool has_all(uint32_t bits, uint32_t wanted) {
    return (bits & wanted) == wanted;
}

static bool is_locked(const fsw_receiver_report *epoch) {
    return (epoch->facts & (FACT_POSITION | FACT_NO_LOCK)) == FACT_POSITION &&
           (epoch->facts & (FACT_LOCK | FACT_SMALL_ERROR)) != 0;
}

static bool has_outcome(const fsw_receiver_report *epoch) {
    return (epoch->facts & (FACT_POSITION | FACT_NO_LOCK)) != 0;
}

/* NovAtel's three encodings may be mixed within an epoch. */
static uint8_t family_of(const fsw_receiver_report *report) {
    const bool is_novatel = report->protocol == FSW_PROTOCOL_NOVATEL_BINARY ||
                            report->protocol == FSW_PROTOCOL_NOVATEL_ABBREVIATED;
    return is_novatel ? (uint8_t)FSW_PROTOCOL_NOVATEL_ASCII : report->protocol;
}

static bool is_complete(const fsw_receiver_parser *parser) {
    const fsw_receiver_report *epoch = &parser->epoch;
    uint32_t wanted = traits_of(epoch->protocol).awaited_facts;
    /* A vote, so that neither a lost message nor an occasional one changes what is awaited. */
    const uint16_t *recent = parser->recent_messages;
    uint32_t usual = (recent[0] & recent[1]) | (recent[2] & (recent[0] | recent[1]));
    const bool awaits_lock =
        epoch->refusal != FSW_REFUSAL_NONE && (epoch->facts & (FACT_LOCK | FACT_NO_LOCK)) == 0;
    return has_outcome(epoch) && !awaits_lock &&
           (has_all(epoch->facts, wanted) || has_all(epoch->facts, FACT_NO_LOCK | FACT_DATE) ||
            has_all(epoch->facts, FACT_WHOLE_EPOCH) || has_all(epoch->messages, usual));
}

/* A repeated message starts an epoch too: the clock may be absent or frozen. A repeat from another
 * talker is only the same solution under another name. */
static bool starts_epoch(const fsw_receiver_report *epoch, const fsw_receiver_report *report) {
    return family_of(report) != family_of(epoch) || report->clock_ms != epoch->clock_ms ||
           ((report->messages & epoch->messages) != 0 && report->talker == epoch->talker);
}

static void merge(fsw_receiver_report *epoch, const fsw_receiver_report *report) {
    uint32_t news = report->facts & ~(uint32_t)epoch->facts;
    for (int32_t axis = 0; axis < 3; axis++) {
        if (news & FACT_POSITION) {
            epoch->itrf.position_m[axis] = report->itrf.position_m[axis];
        }
        if (news & FACT_VELOCITY) {
            epoch->itrf.velocity_mps[axis] = report->itrf.velocity_mps[axis];
        }
    }
    if (news & FACT_DATE) {
        epoch->day = report->day;
        epoch->fraction_ns = report->fraction_ns;
    }
    /* The later refusals say more than "no fix" does. */
    epoch->refusal = report->refusal > epoch->refusal ? report->refusal : epoch->refusal;
    epoch->facts |=
        (uint16_t)((news & FACT_VELOCITY) ? news : news & ~(uint32_t)FACT_LOCAL_VELOCITY);
    epoch->messages |= report->messages;
}

static void open_epoch(fsw_receiver_parser *parser, const fsw_receiver_report *report) {
    uint16_t *recent = parser->recent_messages;
    if (family_of(report) != family_of(&parser->epoch)) {
        recent[0] = recent[1] = recent[2] = ALL_MESSAGES;
    } else if (parser->epoch.messages & POSITION_MESSAGES) {
        recent[2] = recent[1];
        recent[1] = recent[0];
        recent[0] = parser->epoch.messages;
    }
    parser->epoch = *report;
    parser->epoch_stage = EPOCH_GATHERING;
}

/* On a port that carries both, NMEA yields to the protocols that have velocity. */
static bool is_wanted(fsw_receiver_parser *parser, const fsw_receiver_report *report) {
    if (report->protocol != FSW_PROTOCOL_NMEA && (report->messages & POSITION_MESSAGES)) {
        parser->nmea_epochs_to_skip = NMEA_PATIENCE;
    }
    bool skipping_nmea = parser->nmea_epochs_to_skip > 0;
    if (report->protocol != FSW_PROTOCOL_NMEA) {
        return skipping_nmea || parser->epoch.protocol != FSW_PROTOCOL_NMEA;
    }
    if (report->messages & POSITION_MESSAGES) {
        const uint16_t clock = (uint16_t)report->clock_ms;
        if (skipping_nmea && (clock != parser->skipped_nmea_clock || report->clock_ms < 0)) {
            parser->nmea_epochs_to_skip--;
        }
        parser->skipped_nmea_clock = clock;
        parser->nmea_is_reckoning = report->refusal == FSW_REFUSAL_NOT_MEASURED;
    }
    return !skipping_nmea;
}

static bool repeats_last_fix(const fsw_receiver_parser *parser, fsw_time_ns time) {
    return parser->epoch.protocol != parser->protocol && time != FSW_TIME_UNKNOWN &&
           parser->last_time >= time - SAME_EPOCH_NS && parser->last_time <= time + SAME_EPOCH_NS;
}

bool fsw_epoch_give(fsw_receiver_parser *parser, fsw_time_ns reference_time, fsw_fix *fix) {
    const fsw_receiver_report *epoch = &parser->epoch;
    parser->epoch_stage = EPOCH_GIVEN;
    fsw_time_ns time = fsw_report_time(
        epoch, reference_time != FSW_TIME_UNKNOWN ? reference_time : parser->last_time);
    if (!has_outcome(epoch)) {
        /* Some receivers send the date under a time of its own. It is garbage without lock. */
        if (parser->last_was_locked && (epoch->facts & FACT_DATE) && time != FSW_TIME_UNKNOWN) {
            parser->last_time = time;
        }
        return false;
    }
    if (repeats_last_fix(parser, time)) {
        return false;
    }
    parser->last_was_locked = is_locked(epoch);
    parser->protocol = epoch->protocol;
    parser->coarse_time = (epoch->facts & FACT_COARSE_TIME) != 0;
    parser->utc_time = traits_of(epoch->protocol).is_utc;
    parser->late = false;

    *fix = (fsw_fix){.time = time, .valid = parser->last_was_locked && time != FSW_TIME_UNKNOWN};
    if (fix->valid) {
        parser->last_time = time;
        parser->coarse_fixes += parser->coarse_time ? 1U : 0U;
        fsw_report_state(epoch, fix);
        parser->refusal = FSW_REFUSAL_NONE;
    } else if (parser->last_was_locked) {
        parser->undated_fixes++;
        parser->refusal = FSW_REFUSAL_NO_DATE;
    } else {
        parser->refusal =
            epoch->refusal != FSW_REFUSAL_NONE ? epoch->refusal : (uint8_t)FSW_REFUSAL_NO_FIX;
    }
    return true;
}

/* An epoch that was cut off by a power-down must not surface at the next power-up. */
static bool give_late(fsw_receiver_parser *parser, fsw_time_ns reference_time, fsw_fix *fix) {
    return parser->epoch_stage != EPOCH_GIVEN && fsw_epoch_give(parser, reference_time, fix) &&
           (fix->time == FSW_TIME_UNKNOWN || reference_time <= fix->time + STALE_NS);
}

bool fsw_epoch_add(fsw_receiver_parser *parser, const fsw_receiver_report *report,
                   fsw_time_ns reference_time, fsw_fix *fix) {
    if (!is_wanted(parser, report)) {
        return false;
    }
    bool has_fix = false;
    const bool is_pinav = FSW_WITH_PINAV && report->protocol == FSW_PROTOCOL_PINAV;
    if (is_pinav && parser->epoch.protocol == FSW_PROTOCOL_NMEA) {
        parser->epoch_stage = EPOCH_GIVEN; /* its own GGA, which waits in vain for a date */
    }
    if (report->facts & FACT_NO_CLOCK) {
        if (parser->epoch.protocol == report->protocol && (parser->epoch.facts & FACT_POSITION)) {
            parser->epoch.facts |= report->facts & FACT_LOCK;
        }
    } else if (starts_epoch(&parser->epoch, report)) {
        has_fix = give_late(parser, reference_time, fix);
        parser->late = has_fix;
        open_epoch(parser, report);
    } else if ((report->messages & parser->epoch.messages) == 0) {
        merge(&parser->epoch, report);
    }
    /* Without lock a piNAV propagates its orbit, and only its GGA is sure to say so. */
    if (is_pinav && parser->nmea_is_reckoning) {
        report_refuse(&parser->epoch, FSW_REFUSAL_NOT_MEASURED);
    }
    if (parser->epoch_stage == EPOCH_GATHERING && is_complete(parser)) {
        parser->epoch_stage = EPOCH_READY;
        has_fix = has_fix || fsw_epoch_give(parser, reference_time, fix);
    }
    return has_fix;
}
