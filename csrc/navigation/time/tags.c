#include "navigation/time/tags.h"

#include "numerics/elementary.h"

#define ROLLOVER_NS (1024 * 7 * FSW_NS_PER_DAY)
/* A clock that was never set counts from 1980, and stays below this. */
#define YEAR_1990_NS (3648 * FSW_NS_PER_DAY)
/* A clock this good knows which second it is. */
#define PRECISE_S 0.15F
/* A receiver's built-in leap count is as old as its firmware: seldom over three seconds out. */
#define STALE_COUNT_SIGMA_S 2.0F
/* A slip of one second moves a fix by over 7 km in low orbit, and by 2 km in most others. */
#define FITTING_MISS_M 200.0F
#define LOOSEST_FIT_M 1500.0F
/* Allows for a receiver's unstated latency. */
#define LEAST_TOLD_SIGMA_S 0.05F

enum {
    /* The leap count is broadcast every 750 s, and a receiver needs a little longer to apply it. */
    BROADCAST_S = 780,
    /* With breaks in the lock, it has all but surely been heard after this long in all. */
    PATIENCE_S = 3 * BROADCAST_S,
    LOCK_BREAK_S = 10,
    LARGEST_LEAP_SLIP_S = 30,
    STALEST_S = 6, /* three of STALE_COUNT_SIGMA_S */
    /* Fixes in a row, all off by the same amount, that move the clock. The counts are empirical:
     *   SHORT_RUN  if the fixes fit the orbit, the other receiver agrees, or the clock has not yet
     *              matched PROVEN_AGREEMENTS fixes;
     *   LONE_RUN   on one receiver's word, against a proven clock. */
    SHORT_RUN = 3,
    LONE_RUN = 300,
    PROVEN_AGREEMENTS = 10
};

int32_t fsw_added_leap_seconds(const fsw_clock_config *config, fsw_time_ns time) {
    if (config->gps_minus_utc_s == 0) {
        return 0;
    }
    const int32_t added_s = config->gps_minus_utc_s - fsw_leap_seconds(time);
    if (time >= fsw_time_from_utc(config->leap_day, 0)) {
        return added_s;
    }
    return added_s > 1 && fsw_leap_seconds(time) == fsw_leap_seconds(FSW_LATEST_TIME_NS)
               ? added_s - 1
               : 0;
}

void fsw_tags_reopen(fsw_tags *tags) {
    tags->agreements = 0;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        tags->receivers[receiver].run = 0;
    }
}

static float middle_s(const fsw_clock_reading *reading) {
    return reading->low_s + 0.5F * reading->width_s;
}

static uint32_t steady_s(const fsw_clock *clock) {
    return (uint32_t)(clock->steady_ns / FSW_NS_PER_S);
}

/* The parser undoes a rollover against the clock. Without one, no date is before the build. A clock
 * that is itself earlier shows that an old mission is being replayed. */
static void undo_rollover(const fsw_tags_context *context, int32_t receiver, fsw_fix *fix) {
    const fsw_time_ns now = context->clock->time;
    if (context->clock->is_set && now - fix->time < FSW_NS_PER_DAY) {
        return;
    }
    const fsw_time_ns floor =
        fsw_days_from_date(context->config->earliest_year, 1, 1) * FSW_NS_PER_DAY;
    if (fix->time < floor && (now < YEAR_1990_NS || now >= floor)) {
        const int64_t cycles = (floor - fix->time + ROLLOVER_NS - 1) / ROLLOVER_NS;
        fix->time += cycles * ROLLOVER_NS;
        if (!context->clock->is_set) {
            fsw_log_event(context->gps->log, FSW_EVENT_WEEK_ROLLOVER, receiver, 0,
                          (float)(1024 * cycles));
        }
    }
}

/* Whether the receiver's count of leap seconds may still be the one that it was built with. */
static bool may_be_stale(const fsw_tags_context *context, fsw_receiver_tags *own,
                         const fsw_fix_timing *timing) {
    const uint32_t now_s = steady_s(context->clock);
    const uint32_t gap_s = now_s - own->last_s;
    own->last_s = now_s;
    if (gap_s > LOCK_BREAK_S) {
        own->locked_s = 0;
    } else if (own->in_all_s < PATIENCE_S) {
        own->locked_s = (uint16_t)(own->locked_s + gap_s);
        own->in_all_s = (uint16_t)(own->in_all_s + gap_s);
    }
    own->knows_leap_count =
        own->knows_leap_count || own->locked_s >= BROADCAST_S || own->in_all_s >= PATIENCE_S;
    return timing->is_utc && !own->knows_leap_count && context->config->remembers_leap_count == 0;
}

/* A fix, as it would be with another slip. */
typedef struct {
    const fsw_tags_context *context;
    const fsw_fix *fix;
    const fsw_fix_timing *timing;
    int32_t receiver;
} case_of_fix;

static fsw_clock_reading reading_with(const case_of_fix *in, int32_t slip_s) {
    return fsw_clock_read(in->context->clock, in->receiver, in->fix->time - slip_s * FSW_NS_PER_S,
                          in->timing);
}

static bool is_on_time_with(const case_of_fix *in, int32_t slip_s) {
    const fsw_clock_reading reading = reading_with(in, slip_s);
    return fsw_clock_agrees(in->context->clock, &reading);
}

static bool fits_orbit_with(const case_of_fix *in, int32_t slip_s) {
    fsw_gps_context *gps = in->context->gps;
    const fsw_filter *filter = &gps->gps->filter;
    fsw_fix moved = *in->fix;
    moved.time -= slip_s * FSW_NS_PER_S;
    /* A frozen receiver's position fits too, at the time of its last good fix. */
    if (!fsw_filter_covers(filter, moved.time) ||
        moved.time == gps->gps->receivers[in->receiver].last_time) {
        return false;
    }
    gps->work_units += 100U;
    const float limit_m = FITTING_MISS_M + 5.0F * fsw_filter_sigma_m(filter, moved.time);
    return limit_m < LOOSEST_FIT_M && fsw_filter_miss_m(filter, &moved) < limit_m;
}

/* The orbit tells the second if it can. Failing that, only a precise clock overrules a tag, and
 * only one that may be stale. */
static int32_t find_slip(const case_of_fix *in, int32_t last_slip_s, bool is_doubtful) {
    const fsw_clock_reading reading = reading_with(in, 0);
    if (!(fsw_absf(reading.low_s) < 1e6F)) {
        return 0;
    }
    const int32_t nearest_s = (int32_t)fsw_floor((double)reading.low_s + 0.7);
    for (int32_t slip_s = nearest_s - 1; slip_s <= nearest_s + 1; slip_s++) {
        if (fits_orbit_with(in, slip_s) && (slip_s == 0 || is_on_time_with(in, slip_s))) {
            return slip_s;
        }
    }
    if (fsw_clock_agrees(in->context->clock, &reading)) {
        return 0;
    }
    if (last_slip_s != 0 && is_on_time_with(in, last_slip_s)) {
        return last_slip_s;
    }
    const bool is_overruled = is_doubtful && fsw_clock_sigma_s(in->context->clock) < PRECISE_S &&
                              fsw_absf(reading.low_s) < (float)LARGEST_LEAP_SLIP_S;
    for (int32_t slip_s = nearest_s; is_overruled && slip_s <= nearest_s + 1; slip_s++) {
        if (is_on_time_with(in, slip_s)) {
            return slip_s;
        }
    }
    return 0;
}

/* 1 if the time from the ground or the host speaks for a slip, -1 if against it, else 0. It must
 * fit one reading within three sigmas, and the other far worse. */
static int32_t told_vote(const fsw_tags *tags, int32_t slip_s) {
    const float limit_s2 = 9.0F * tags->told_sigma_s * tags->told_sigma_s;
    const float from_slip_s = tags->told_s - (float)slip_s;
    const float slip_s2 = from_slip_s * from_slip_s;
    const float clock_s2 = tags->told_s * tags->told_s;
    return (int32_t)(slip_s2 < limit_s2 && clock_s2 > slip_s2 + limit_s2) -
           (int32_t)(clock_s2 < limit_s2 && slip_s2 > clock_s2 + limit_s2);
}

/* Whether a receiver's slip is a lasting claim that the clock has the wrong seconds. */
static bool is_rival(const fsw_receiver_tags *own) {
    return own->slip_s != 0 && own->slip_run >= SHORT_RUN && !own->is_leap_slip;
}

static bool is_seconded_slip(const fsw_tags *tags, int32_t receiver) {
    const fsw_receiver_tags *other = &tags->receivers[1 - receiver];
    return is_rival(other) && other->slip_s == tags->receivers[receiver].slip_s;
}

/* The clock and the orbit are to move to this receiver's seconds. Gives the step. */
static int64_t follow_slip(fsw_tags *tags, int32_t receiver) {
    const int32_t slip_s = tags->receivers[receiver].slip_s;
    tags->receivers[0].slip_s = tags->receivers[1].slip_s = 0;
    tags->told_s -= (float)slip_s;
    tags->doubt_s = tags->dispute_s = 0.0F;
    tags->wants_backup = false;
    return slip_s * FSW_NS_PER_S;
}

/* The orbit shows that a receiver's seconds differ from those of the earlier fixes, but not which
 * are right. So the other sources vote. Gives the step of the past, if a slip wins. */
static int64_t vote_on_slips(fsw_tags *tags) {
    tags->dispute_s = 0.0F;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        const int32_t slip_s = tags->receivers[receiver].slip_s;
        if (!is_rival(&tags->receivers[receiver])) {
            continue;
        }
        const bool is_seconded = is_seconded_slip(tags, receiver);
        /* If both receivers go back to the seconds that the clock once had, those count too. */
        const int32_t backing = is_seconded ? 1 + (int32_t)(slip_s == -tags->followed_s) : 0;
        const int32_t lead = told_vote(tags, slip_s) + backing - (int32_t)tags->is_confirmed;
        if (lead > 0) {
            tags->witness = (uint8_t)(receiver + 1);
            tags->is_confirmed = is_seconded;
            tags->followed_s = is_seconded ? slip_s : 0;
            return follow_slip(tags, receiver);
        }
        const float half_s = 0.5F * fsw_absf((float)slip_s);
        tags->dispute_s = lead == 0 && half_s > tags->dispute_s ? half_s : tags->dispute_s;
    }
    return 0;
}

static void note_told(fsw_tags *tags, float told_s, float sigma_s, float tags_sigma_s) {
    sigma_s = fsw_hypotf(sigma_s, tags_sigma_s) + LEAST_TOLD_SIGMA_S;
    /* An earlier word stands if it says the same more exactly. */
    if (tags->told_sigma_s == 0.0F || sigma_s < tags->told_sigma_s ||
        fsw_absf(told_s - tags->told_s) > sigma_s) {
        tags->told_s = told_s;
        tags->told_sigma_s = sigma_s;
    }
}

int64_t fsw_tags_hear(fsw_tags *tags, const fsw_clock *clock, fsw_time_ns time, float sigma_s) {
    if (tags->witness == 0U) {
        return 0;
    }
    /* A clock that was last set by hand has the time that was told then. */
    const bool has_tags_time = clock->basis >= FSW_TIME_FROM_FIXES || tags->agreements > 0U;
    const float own_s =
        has_tags_time ? fsw_clock_sigma_s(clock) : clock->rate_sigma * clock->unmeasured_s;
    note_told(tags, (has_tags_time ? 0.0F : tags->told_s) + fsw_span_s(time - clock->time), sigma_s,
              own_s);
    return vote_on_slips(tags);
}

/* Whether a slipped tag is right, and all the earlier ones were wrong. A stale count makes tags
 * late, so they jump back when it comes right. They also jump back, by one, at a new leap second.
 */
static bool corrects_past(const fsw_tags_context *context, int32_t receiver, bool is_doubtful,
                          bool is_utc) {
    const fsw_tags *tags = context->tags;
    const fsw_receiver_tags *own = &tags->receivers[receiver];
    const bool is_witness = tags->witness == receiver + 1 && !tags->is_confirmed;
    if (own->slip_run < SHORT_RUN || own->slip_s > LARGEST_LEAP_SLIP_S ||
        own->slip_s < -LARGEST_LEAP_SLIP_S) {
        return false;
    }
    if (tags->doubt_s > 0.0F) {
        return is_witness || !is_doubtful;
    }
    const bool is_early = is_utc ? own->slip_s < -1 || own->in_all_s < PATIENCE_S
                                 : steady_s(context->clock) - tags->first_s < BROADCAST_S;
    return is_witness && told_vote(tags, own->slip_s) >= 0 &&
           (own->slip_s == -tags->followed_s || (own->slip_s < 0 && is_early));
}

static void take_witness(const fsw_tags_context *context, int32_t receiver) {
    context->tags->witness = (uint8_t)(receiver + 1);
    context->tags->first_s = steady_s(context->clock);
    context->tags->is_confirmed = false;
}

/* The clock is about to take its seconds from a receiver whose count may be stale. The doubt is
 * no more than what the clock had before, and no less than the change. */
static void begin_doubt(const fsw_tags_context *context, float change_s) {
    const float before_s = context->clock->is_set ? fsw_clock_sigma_s(context->clock) : 1e9F;
    const float size_s = fsw_absf(change_s) < (float)LARGEST_LEAP_SLIP_S && context->clock->is_set
                             ? fsw_absf(change_s)
                             : STALE_COUNT_SIGMA_S;
    const float least_s = fsw_minf(before_s, STALE_COUNT_SIGMA_S);
    context->tags->doubt_s = fsw_maxf(size_s, least_s);
}

static void note_agreement(const case_of_fix *in, float late_s, bool is_doubtful) {
    const fsw_tags_context *context = in->context;
    fsw_tags *tags = context->tags;
    fsw_receiver_tags *own = &tags->receivers[in->receiver];
    own->run = 0;
    if (own->slip_s != 0) {
        return;
    }
    const bool is_precise = fsw_clock_sigma_s(context->clock) < PRECISE_S;
    if (tags->witness == 0U) {
        take_witness(context, in->receiver);
        tags->is_confirmed = is_precise && context->clock->basis < FSW_TIME_FROM_FIXES;
    } else if (tags->witness != in->receiver + 1 && fsw_absf(late_s) < 0.9F &&
               (!in->timing->is_utc || tags->dispute_s > 0.0F)) {
        tags->is_confirmed = true;
    }
    if (!is_doubtful) {
        tags->doubt_s = 0.0F;
        tags->agreements = (uint8_t)(tags->agreements + (tags->agreements < PROVEN_AGREEMENTS));
    } else if (tags->doubt_s == 0.0F) {
        if (is_precise || (context->gps->gps->doubt_m < FITTING_MISS_M && fits_orbit_with(in, 0))) {
            own->knows_leap_count = true;
        } else {
            begin_doubt(context, late_s);
        }
    }
}

static bool are_close(float first_s, float second_s) {
    return fsw_absf(first_s - second_s) <= 1.0F + 1e-6F * fsw_absf(first_s);
}

static bool outvotes_clock(const fsw_tags_context *context, int32_t receiver, float late_s) {
    fsw_receiver_tags *own = &context->tags->receivers[receiver];
    const fsw_receiver_tags *other = &context->tags->receivers[1 - receiver];
    if (own->run == 0U || !are_close(late_s, own->run_late_s)) {
        own->run_late_s = late_s;
        own->run = 0;
    }
    own->run = (uint16_t)(own->run + (own->run < LONE_RUN));
    const bool is_far = fsw_absf(late_s) >= (float)FSW_FIX_TIME_TOLERANCE_S - 1.0F;
    const bool is_seconded = other->run >= SHORT_RUN && are_close(late_s, other->run_late_s);
    const bool is_believed =
        is_far
            ? is_seconded || context->tags->agreements < PROVEN_AGREEMENTS || own->run >= LONE_RUN
            : context->gps->gps->receivers[receiver].agreements >= SHORT_RUN - 1 ||
                  (!context->gps->gps->filter.valid && context->tags->witness == 0U);
    return own->run >= SHORT_RUN && is_believed;
}

static void begin_slip(const case_of_fix *in, int32_t slip_s) {
    fsw_receiver_tags *own = &in->context->tags->receivers[in->receiver];
    own->slip_s = slip_s;
    own->slip_run = 0;
    own->is_leap_slip = in->timing->is_utc && slip_s >= -1 && slip_s <= LARGEST_LEAP_SLIP_S;
}

static void update_slip(const case_of_fix *in, bool is_doubtful) {
    fsw_receiver_tags *own = &in->context->tags->receivers[in->receiver];
    const fsw_clock_reading reading = reading_with(in, own->slip_s);
    const float late_s = middle_s(&reading);
    const bool has_jumped = fsw_absf(late_s - own->last_late_s) > 0.5F || fsw_absf(late_s) > 0.9F;
    own->last_late_s = late_s;
    const bool is_paper = in->context->gps->config->filter.profile == FSW_PROFILE_PAPER;
    if (has_jumped && !is_paper) {
        const int32_t slip_s = find_slip(in, own->slip_s, is_doubtful);
        if (slip_s != own->slip_s) {
            begin_slip(in, slip_s);
        }
    }
    own->slip_run = (uint16_t)(own->slip_run + (own->slip_run <= SHORT_RUN));
    fsw_tags *tags = in->context->tags;
    if (in->receiver == 0) {
        tags->wants_backup = is_rival(own) && (tags->wants_backup || own->slip_run == SHORT_RUN);
    } else if (own->slip_run >= SHORT_RUN) {
        tags->wants_backup = false;
    }
}

/* An orbit from before the cold start shows by how much a receiver's count is stale, unless its
 * own seconds were in doubt. Gives -1 if it does not. */
static int32_t staleness_by_stored_orbit(const case_of_fix *in) {
    const fsw_clock *clock = in->context->clock;
    fsw_gps *gps = in->context->gps->gps;
    const fsw_clock_reading reading = reading_with(in, 0);
    if (!clock->is_set || !gps->filter.valid || gps->doubt_m > FITTING_MISS_M ||
        gps->filter.last_fix_time >= clock->time - clock->steady_ns ||
        fsw_absf(reading.low_s) > (float)LARGEST_LEAP_SLIP_S) {
        return -1;
    }
    /* The tags so far may be late, and must not bar the corrected ones. */
    gps->receivers[in->receiver].last_time = 0;
    int32_t slip_s = STALEST_S;
    while (slip_s >= 0 && !fits_orbit_with(in, slip_s)) {
        slip_s--;
    }
    return slip_s;
}

/* The seconds are now sure. Gives the step that brings the clock to them. */
static int64_t settle_seconds(const case_of_fix *in, int32_t slip_s) {
    const fsw_tags_context *context = in->context;
    fsw_tags *tags = context->tags;
    const fsw_clock_reading reading = reading_with(in, slip_s);
    take_witness(context, in->receiver);
    tags->is_confirmed = true;
    tags->agreements = PROVEN_AGREEMENTS;
    tags->doubt_s = 0.0F;
    begin_slip(in, slip_s);
    tags->receivers[1 - in->receiver].slip_s = 0;
    context->gps->gps->receivers[1 - in->receiver].last_time = 0;
    context->clock->bound.width_s = 0.0F;
    return (int32_t)fsw_floor((double)middle_s(&reading) + 0.5) * FSW_NS_PER_S;
}

/* A clock that has just been set may agree with the tags, while the orbit has other seconds. Gives
 * by how many the tags are then later than the orbit, or 0. */
static int32_t slip_from_orbit(const case_of_fix *in) {
    const fsw_gps_context *gps = in->context->gps;
    if (!in->context->is_clock_unproven || in->context->tags->doubt_s > 0.0F ||
        gps->gps->doubt_m > FITTING_MISS_M || gps->config->filter.profile == FSW_PROFILE_PAPER ||
        fits_orbit_with(in, 0)) {
        return 0;
    }
    for (int32_t slip_s = -STALEST_S; slip_s <= STALEST_S; slip_s++) {
        if (fits_orbit_with(in, slip_s)) {
            return slip_s;
        }
    }
    return 0;
}

/* That is a slip like any other, so the clock goes to the orbit's seconds until the vote. */
static fsw_tag_verdict return_to_orbit(const case_of_fix *in, int32_t slip_s) {
    fsw_tags *tags = in->context->tags;
    if (tags->witness == 0U || tags->agreements > 0U) {
        tags->told_s += (float)slip_s;
    }
    take_witness(in->context, in->receiver);
    /* The orbit is older than any stale count that a jump back could be correcting. */
    tags->first_s -= BROADCAST_S;
    tags->agreements = 1;
    begin_slip(in, slip_s);
    in->context->gps->gps->receivers[in->receiver].last_time = 0;
    in->context->clock->bound.width_s = 0.0F;
    return (fsw_tag_verdict){.step_ns = -slip_s * FSW_NS_PER_S};
}

float fsw_tags_doubt_s(const fsw_tags *tags) {
    return fsw_maxf(tags->doubt_s, tags->dispute_s);
}

bool fsw_tags_share_doubt(const fsw_tags *tags, const fsw_clock *clock, const fsw_filter *filter) {
    const int64_t rested_s = (int64_t)(steady_s(clock) - tags->first_s) + FSW_FIX_TIME_TOLERANCE_S;
    return fsw_tags_doubt_s(tags) > 0.0F && tags->witness != 0U &&
           clock->time - filter->last_fix_time < rested_s * FSW_NS_PER_S;
}

fsw_tag_verdict fsw_tags_judge(const fsw_tags_context *context, int32_t receiver, fsw_fix *fix,
                               const fsw_fix_timing *timing) {
    fsw_tags *tags = context->tags;
    fsw_receiver_tags *own = &tags->receivers[receiver];
    const fsw_receiver *health = &context->gps->gps->receivers[receiver];
    const case_of_fix in = {context, fix, timing, receiver};
    undo_rollover(context, receiver, fix);
    if (timing->is_utc) {
        fix->time += fsw_added_leap_seconds(context->config, fix->time) * FSW_NS_PER_S;
    }
    const bool is_doubtful = may_be_stale(context, own, timing);
    const int32_t stale_s =
        is_doubtful && !tags->is_confirmed ? staleness_by_stored_orbit(&in) : -1;
    if (stale_s >= 0) {
        const int64_t step_ns = settle_seconds(&in, stale_s);
        fix->time -= stale_s * FSW_NS_PER_S;
        return (fsw_tag_verdict){.step_ns = step_ns};
    }
    if (context->clock->is_set) {
        update_slip(&in, is_doubtful);
    }
    if (own->slip_s != 0 && corrects_past(context, receiver, is_doubtful, timing->is_utc)) {
        tags->followed_s = own->slip_s;
        own->knows_leap_count = true;
        return (fsw_tag_verdict){.step_ns = follow_slip(tags, receiver), .kind = FSW_STEP_OF_PAST};
    }
    const fsw_clock_reading reading = reading_with(&in, own->slip_s);
    const float late_s = middle_s(&reading);
    if (tags->witness == 0U && context->clock->is_set &&
        context->clock->basis < FSW_TIME_FROM_FIXES) {
        /* The clock still has the time that it was told. */
        note_told(tags, -late_s, fsw_clock_sigma_s(context->clock), 0.3F * reading.width_s);
    }
    const int64_t past_ns = vote_on_slips(tags);
    if (past_ns != 0) {
        return (fsw_tag_verdict){.step_ns = past_ns, .kind = FSW_STEP_OF_PAST};
    }
    if (own->slip_s != 0 && own->slip_run == SHORT_RUN) {
        fsw_log_event(context->gps->log, FSW_EVENT_TIME_TAGS_CORRECTED, receiver, 0,
                      (float)own->slip_s);
    }
    if (context->clock->is_set && fsw_clock_agrees(context->clock, &reading)) {
        const int32_t slip_s = own->slip_s == 0 && !is_doubtful ? slip_from_orbit(&in) : 0;
        if (slip_s != 0) {
            fix->time -= slip_s * FSW_NS_PER_S;
            return return_to_orbit(&in, slip_s);
        }
        note_agreement(&in, late_s, is_doubtful);
        fix->time -= own->slip_s * FSW_NS_PER_S;
        return (fsw_tag_verdict){.is_measurement = fix->time != health->last_time &&
                                                   fsw_receiver_in_service(health)};
    }
    fix->time -= own->slip_s * FSW_NS_PER_S;
    if (context->clock->is_set && !outvotes_clock(context, receiver, late_s)) {
        if (is_doubtful && tags->witness == 0U) {
            /* The filter may start on this fix. */
            begin_doubt(context, late_s);
        }
        return (fsw_tag_verdict){0};
    }
    const bool is_slight = context->clock->is_set && fsw_absf(late_s) < 0.5F + reading.width_s;
    /* Under a rate far outside its tolerance, no pulse ever agrees with the one before. */
    const bool is_drifting =
        context->clock->basis == FSW_TIME_FROM_PULSES && !context->clock->rate_is_learned;
    if (is_slight && (tags->agreements >= PROVEN_AGREEMENTS || is_drifting)) {
        fsw_clock_doubt_rate(context->clock, late_s);
    } else if (!is_slight) {
        /* If the clock had the tags' time, then either has jumped since it was told. */
        tags->told_sigma_s =
            context->clock->basis < FSW_TIME_FROM_FIXES ? tags->told_sigma_s : 0.0F;
        take_witness(context, receiver);
        fsw_tags_reopen(tags);
    }
    if (is_doubtful && (!is_slight || tags->doubt_s == 0.0F)) {
        begin_doubt(context, late_s);
    }
    own->run = 0;
    /* A float holds a long step too coarsely, so that goes to the tag, and the rest is measured. */
    const int64_t step_ns =
        fsw_absf(late_s) < 1e3F ? (int64_t)(1e9F * late_s) : fix->time - context->clock->time;
    return (fsw_tag_verdict){.step_ns = step_ns, .starts_afresh = true, .is_measurement = true};
}
