/* Whether to believe the whole seconds of the receivers' time tags. docs/time.md gives the rules.
 * All zeros is the state at power-on. */
#ifndef FSW_NAVIGATION_TIME_TAGS_H
#define FSW_NAVIGATION_TIME_TAGS_H

#include "navigation/clock.h"
#include "navigation/gps.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Why the clock is stepped. The numbers appear in the event. */
typedef enum {
    FSW_STEP_OF_CLOCK, /* the clock was wrong, and the fixes' times were right */
    FSW_STEP_OF_PAST   /* the fixes' times were wrong too, and so is all that rests on them */
} fsw_step_kind;

typedef struct {
    float last_late_s; /* the middle of its last reading */
    float run_late_s;  /* what its readings have said, */
    uint16_t run;      /* for this many in a row, against the clock */
    uint16_t slip_run; /* fixes in a row with the present slip */
    int32_t slip_s;    /* whole seconds by which its tags are late */
    uint32_t last_s;   /* the steady time of its last fix */
    uint16_t locked_s; /* without a break */
    uint16_t in_all_s; /* locked since power-on */
    bool knows_leap_count;
    bool is_leap_slip; /* leap seconds explain its slip */
} fsw_receiver_tags;

typedef struct {
    fsw_receiver_tags receivers[FSW_RECEIVERS];
    float doubt_s;      /* the sigma of the whole seconds, while a leap count may be stale */
    float dispute_s;    /* their sigma, while a slip has as many sources for it as against it */
    float told_s;       /* the time that the ground or the host gave, less the corrected tags' */
    float told_sigma_s; /* 0 if neither has given one */
    uint32_t first_s;   /* the steady time at which the clock first rested on `witness` */
    int32_t followed_s; /* the last correction of the past */
    uint8_t agreements; /* believable fixes on time since the clock was set */
    uint8_t witness;    /* the receiver whose seconds the clock has, from 1; or 0 */
    bool is_confirmed;  /* a second, independent source has given the same seconds */
    bool wants_backup;  /* the second receiver has not been heard since the first one slipped */
} fsw_tags;

/* The parts that the calls below work on. */
typedef struct {
    fsw_tags *tags;
    fsw_clock *clock;
    const fsw_clock_config *config;
    fsw_gps_context *gps;
    bool is_clock_unproven; /* no fix has fitted the orbit since the clock was set */
} fsw_tags_context;

/* What to do about a fix's time. */
typedef struct {
    int64_t step_ns; /* to apply first */
    fsw_step_kind kind;
    bool starts_afresh; /* after the step, the clock knows no more than this fix says */
    bool is_measurement;
} fsw_tag_verdict;

/* Leap seconds that the parameters add to the built-in table at this time. */
int32_t fsw_added_leap_seconds(const fsw_clock_config *config, fsw_time_ns time);

/* Takes a fix that has passed fsw_fix_screen, and corrects its time if that has slipped. */
fsw_tag_verdict fsw_tags_judge(const fsw_tags_context *context, int32_t receiver, fsw_fix *fix,
                               const fsw_fix_timing *timing);

/* Takes the time from the ground or the host, whether or not the clock is then set to it. Gives
 * the FSW_STEP_OF_PAST to apply, if this settles that the clock has the wrong seconds. */
int64_t fsw_tags_hear(fsw_tags *tags, const fsw_clock *clock, fsw_time_ns time, float sigma_s);

/* The sigma of the clock's whole seconds. */
float fsw_tags_doubt_s(const fsw_tags *tags);

/* Whether the clock and the filter have the same doubtful seconds, from one receiver. */
bool fsw_tags_share_doubt(const fsw_tags *tags, const fsw_clock *clock, const fsw_filter *filter);

/* The clock has been set or has lost count, so the receivers may correct it at once. */
void fsw_tags_reopen(fsw_tags *tags);

#ifdef __cplusplus
}
#endif

#endif
