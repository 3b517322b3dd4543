/* What the flight program keeps for navigation on raw measurements. docs/faults.md gives the rules.
 * All zeros is the state at power-on. */
#ifndef FSW_EXECUTIVE_RAW_H
#define FSW_EXECUTIVE_RAW_H

#include "lodestar_config.h"
#if FSW_WITH_RAW
#include "navigation/raw.h"
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FSW_RAW_USE_NONE,
    FSW_RAW_USE_FILTER,
    FSW_RAW_USE_POINTS /* only single-point fixes, for the filter on fixes */
} fsw_raw_use;

/* Which of the two filters is believed. */
typedef enum {
    FSW_VERDICT_AGREED,
    FSW_VERDICT_RAW,
    FSW_VERDICT_FIXES,
    FSW_VERDICT_OPEN
} fsw_check_verdict;

typedef enum {
    FSW_EPOCH_USED,
    FSW_EPOCH_KEPT,
    FSW_EPOCH_TOO_FEW,
    FSW_EPOCH_CONTRADICTS
} fsw_epoch_fate;

#if FSW_WITH_RAW

typedef struct {
    int32_t use; /* an fsw_raw_use */
    int32_t update_s;
    int32_t combination; /* an fsw_raw_combination */
    int32_t gravity_degree;
    float antenna_up_m;
    float antenna_sigma_m;
    float pole_sigma_arcsec;
    int32_t ephemeris_wait_s;
    int32_t output_s;
} fsw_raw_parameters;

/* One receiver's raw data. A `_tick` is a value of the flight program's count of ticks. */
typedef struct {
    fsw_point_memory point_memory;
    fsw_time_ns last_tag;
    uint32_t epoch_tick;   /* of its last epoch */
    uint32_t run_tick;     /* of the first epoch since it was powered */
    uint32_t unfixed_tick; /* since which it has had four satellites and given no fix */
    uint32_t point_tick;   /* of the last single-point solution that was tried */
    uint32_t timed_tick;   /* when a fix last told the time */
    uint32_t vouch_tick;   /* when its codes were last set against the orbit */
    uint8_t tracked;       /* satellites in its last epoch */
    uint8_t usable;        /* those of them with a usable ephemeris */
    uint8_t misfits;       /* epochs in a row that contradicted the orbit */
    bool is_running;       /* it has given an epoch since it was powered */
    bool has_jumped;       /* its last fix did, and the fault monitor has yet to say why */
    bool had_jumped;       /* at `vouch_tick` */
    bool sends_utc;
    bool is_sparse;   /* its epochs are seconds apart */
    bool sends_fixes; /* valid or not */
} fsw_raw_receiver;

typedef struct {
    fsw_raw filter;
    fsw_ephemerides ephemerides;
    fsw_raw_receiver receivers[FSW_MAX_RECEIVERS];
    fsw_estimate estimate;    /* the filter's at this tick, which is dear to make twice */
    fsw_raw_report report;    /* of the last update */
    fsw_time_ns leap_time;    /* when the filter last started, or moved far in one update */
    fsw_time_ns agreed_time;  /* when the two filters last agreed */
    uint32_t judged_restarts; /* the other's count of restarts, at the last verdict or agreement */
    uint32_t tried_tick;      /* of the last update, whatever came of it */
    uint32_t tried_restarts;  /* the other's count of restarts then */
    uint32_t manoeuvre_tick;  /* of the last that the filter found; 0 if there was none */
    uint32_t changes;         /* starts and manoeuvres */
    uint32_t rejected;        /* satellites that have been reported, as in the report */
    float plain_m;            /* the plain sigma of `estimate`, by which it is ranked */
    float doubt_m;            /* what is not settled, beyond the filter's own sigma */
    float apart_m;            /* from the filter on fixes; 0 if either has no orbit */
    uint16_t ephemerides_refused;
    uint8_t receiver;        /* whose epochs the filter takes */
    uint8_t lone_manoeuvres; /* that it has found since the two filters last agreed */
    uint8_t fate;            /* an fsw_epoch_fate, of the last update */
    uint8_t verdict;         /* an fsw_check_verdict */
    bool is_start_checked; /* either filter has had an orbit that a faulty satellite cannot explain
                            */
    bool is_ready;         /* the filter has been given the Earth's orientation */
    bool report_waits;     /* for room in the telemetry */
} fsw_raw_navigation;

#endif

#ifdef __cplusplus
}
#endif

#endif
