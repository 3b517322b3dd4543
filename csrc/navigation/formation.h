/* Formation control: a deputy holds its relative orbital elements against a chief that coasts.
 *
 * Each spacecraft sends its mean elements as a report. The deputy takes its own and the chief's,
 * and gives thrust each tick. Reports of the same instant serve best, since the errors of the
 * conversion then cancel. An all-zero `fsw_formation` is a valid start. */
#ifndef FSW_NAVIGATION_FORMATION_H
#define FSW_NAVIGATION_FORMATION_H

#include "link/packet.h"
#include "orbit/relative_elements.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FSW_FORMATION_OFF = 0,
    FSW_FORMATION_DEFAULT = 1, /* short along-track and normal burns */
    FSW_FORMATION_PAPER = 2    /* continuous saturated feedback */
} fsw_formation_controller;

/* There is thrust only in FSW_FORMATION_ACTIVE. Codes are never reused. */
typedef enum {
    FSW_FORMATION_IDLE = 0,
    FSW_FORMATION_STALE = 1,        /* the chief's report is missing or old */
    FSW_FORMATION_DEGRADED = 2,     /* either's navigation is poor, or our own elements are old */
    FSW_FORMATION_OUT_OF_RANGE = 3, /* too far apart, or too near the equator, for the model */
    FSW_FORMATION_SETTLING = 4,     /* measuring, before the first burn */
    FSW_FORMATION_ACTIVE = 5,
    FSW_FORMATION_BUDGET_SPENT = 6
} fsw_formation_state;

/* Why the deputy holds its place instead of going to the target. Codes are never reused. */
typedef enum {
    FSW_REFUSED_NOTHING = 0,
    FSW_REFUSED_TARGET_TOO_CLOSE = 1,
    FSW_REFUSED_PATH_TOO_CLOSE = 2,
    FSW_REFUSED_OVER_BUDGET = 3
} fsw_formation_refusal;

typedef struct {
    int32_t controller; /* an fsw_formation_controller */
    /* The relative elements to hold. */
    float dlambda_m;
    float dl_m;
    float dh_m;
    float dix_m;
    float diy_m;
    float thrust_mps2;       /* the most that each axis gives */
    float smallest_burn_mps; /* default controller */
    float tolerance_m;       /* default: errors of the e and i vectors below this are left alone */
    float drift_limit_mps;   /* default: the fastest approach along the track */
    float gain_ps;           /* paper controller */
    float stale_after_s;
    float sigma_limit_m;
} fsw_formation_config;

typedef struct {
    float budget_mps; /* the most that `delta_v_mps` may add up to; 0 is no limit */
    float keep_out_m; /* the least distance from the chief to plan for; 0 is no limit */
} fsw_formation_limits;

/* The payload of the mean-elements packet, whose time is that of the elements. */
typedef struct {
    fsw_time_ns time;
    fsw_ustinov mean;
    float sigma_m; /* of the navigation solution that they came from */
} fsw_elements_report;

typedef struct {
    fsw_elements_report own;
    fsw_elements_report chief;
    fsw_time_ns measured_time;  /* of the last pair of reports used, and of `relative_m` */
    fsw_time_ns thrust_time;    /* of the last tick with thrust */
    fsw_time_ns next_burn_time; /* no along-track burn begins before this */
    double delta_v_mps[3];      /* spent on each axis */
    float relative_m[FSW_RELATIVE_ELEMENTS];
    float decay_mps;   /* the rate of the relative a: differential drag */
    float factors[6];  /* the covariance of da, dlambda and the decay, as in numerics/ud.h */
    float burn_mps[3]; /* left to do on each axis */
    float measured_s;  /* how long the estimate has run; 0 if there is none */
    uint8_t state;     /* an fsw_formation_state */
    uint8_t pairing;   /* whether a pair of reports awaits use */
    uint8_t refusal;   /* an fsw_formation_refusal; it stands until the target or a limit changes */
    uint8_t refusals;  /* a running count */
    float refused_value;                 /* the least distance, m, or the delta-v needed, m/s */
    float held_m[FSW_RELATIVE_ELEMENTS]; /* where the deputy was at the refusal */
    uint32_t judged_mark;                /* of the target and limits that were judged last */
} fsw_formation;

fsw_formation_config fsw_formation_defaults(void);

void fsw_formation_take_own(fsw_formation *formation, const fsw_elements_report *report);

/* FSW_BAD_INPUT, and no change, for a report that is no orbit, is dated more than a minute after
 * `now`, or is no newer than the last. */
fsw_status fsw_formation_take_chief(fsw_formation *formation, const fsw_elements_report *report,
                                    fsw_time_ns now);

/* Call once a second. `sigma_m` is the present solution's; pass a negative one if there is none.
 * The thrust (radial, along-track, normal) holds for one second. Returns whether `state` changed.
 */
bool fsw_formation_step(fsw_formation *formation, const fsw_formation_config *config,
                        fsw_time_ns time, float sigma_m, float thrust_mps2[3]);
/* The same, within a budget and outside a keep-out distance. */
bool fsw_formation_step_within(fsw_formation *formation, const fsw_formation_config *config,
                               const fsw_formation_limits *limits, fsw_time_ns time, float sigma_m,
                               float thrust_mps2[3]);

/* The payloads of two packets. navigation/field_groups.h gives their fields. */
void fsw_put_elements_report(fsw_writer *writer, const fsw_elements_report *report);
/* From a whole packet. FSW_BAD_INPUT if it is of another kind, version or length. */
fsw_status fsw_get_elements_report(const fsw_packet *packet, fsw_elements_report *report);

void fsw_put_formation(fsw_writer *writer, const fsw_formation *formation);

#ifdef __cplusplus
}
#endif

#endif
