/* GPS time at each tick, with its uncertainty: a Kalman filter on the crystal's offset and rate.
 * docs/time.md gives the model. All zeros is a clock not yet set, which counts from the GPS epoch.
 *
 * Nothing here steps `time`. A call that finds it wrong returns the step, and the executive applies
 * that to the clock and to everything that holds a time. */
#ifndef FSW_NAVIGATION_CLOCK_H
#define FSW_NAVIGATION_CLOCK_H

#include "link/fix.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    float drift_ppm;                /* the rate as known on the ground; positive is fast */
    float tolerance_ppm;            /* its sigma */
    float swing_ppm;                /* its largest departure from the mean over an orbit */
    float latency_s[FSW_RECEIVERS]; /* 0: not stated */
    float latency_sigma_s;
} fsw_clock_priors;

typedef struct {
    fsw_clock_priors priors;
    float walk_ppm; /* the sigma of the rate's change in a day */
    float set_time_sigma_s;
    int32_t remembers_leap_count;
    int32_t earliest_year;
    int32_t leap_day; /* the UTC day, from 1980-01-06, from which `gps_minus_utc_s` holds */
    int32_t gps_minus_utc_s;
} fsw_clock_config;

/* What told the time last. */
typedef enum {
    FSW_TIME_FROM_NOTHING,
    FSW_TIME_FROM_COMMAND,
    FSW_TIME_FROM_HOST,
    FSW_TIME_FROM_FIXES,
    FSW_TIME_FROM_ARRIVALS,
    FSW_TIME_FROM_PULSES
} fsw_time_basis;

/* What a fix says of the clock: the tick is between `low_s` and `low_s + width_s` after `time`. */
typedef struct {
    float low_s;
    float width_s;         /* 0 for a stamp */
    float arrival_extra_s; /* beside a pulse: how much later the arrival puts the tick */
    float pulse_age_s;
    uint8_t basis; /* an fsw_time_basis */
    uint8_t receiver;
    bool has_arrival;
} fsw_clock_reading;

enum { FSW_CLOCK_STATES = 6, FSW_CLOCK_FACTORS = 21 };

typedef struct {
    fsw_time_ns time;
    int64_t steady_ns;       /* since the cold start, at the best rate known then; never stepped */
    fsw_clock_priors priors; /* that the filter started from */
    float state[FSW_CLOCK_STATES];
    float factors[FSW_CLOCK_FACTORS]; /* the covariance, as in numerics/ud.h */
    float sigma_s;                    /* of the filter's offset, at this tick */
    float growth;                     /* of that, each second */
    float rate_sigma;
    float elapsed_s;         /* since the tick before */
    float pending_s;         /* by which the covariance is behind */
    float unmeasured_s;      /* since the last measurement */
    float excess_noise;      /* the crystal's variances are 1 + this times the stated ones */
    float jitter_s2;         /* of arrivals, as learned */
    float dispute_s;         /* a sigma, while `time` is contradicted; until it is told again */
    fsw_clock_reading bound; /* of the last fix without a stamp, widened since */
    uint32_t timer_us;
    uint8_t basis; /* an fsw_time_basis */
    bool has_timer;
    bool has_started;
    bool rate_is_learned;
    bool is_set;
} fsw_clock;

fsw_clock_config fsw_clock_defaults(void);

/* Starts the filter again if the priors have changed. */
void fsw_clock_configure(fsw_clock *clock, const fsw_clock_config *config);

/* Moves on to the next tick, which is a second later unless the host's timer says otherwise. */
void fsw_clock_advance(fsw_clock *clock, const fsw_clock_config *config, bool has_timer,
                       uint32_t timer_us);

/* Moves on by a guess at the ticks that a reset cost. */
void fsw_clock_skip(fsw_clock *clock, const fsw_clock_config *config, uint32_t ticks);

/* The one way to step `time`. */
void fsw_clock_step(fsw_clock *clock, int64_t step_ns);

/* Declares the present `time` right to this sigma, whatever was known before. */
void fsw_clock_trust(fsw_clock *clock, const fsw_clock_config *config, float sigma_s,
                     fsw_time_basis basis);

/* What a fix with this time says. Its seconds are exact only if the clock is nearly right. */
fsw_clock_reading fsw_clock_read(const fsw_clock *clock, int32_t receiver, fsw_time_ns fix_time,
                                 const fsw_fix_timing *timing);

bool fsw_clock_agrees(const fsw_clock *clock, const fsw_clock_reading *reading);

/* Learns from a reading, and gives the step that `time` needs. Of fixes without stamps, give only
 * each tick's newest. */
int64_t fsw_clock_measure(fsw_clock *clock, const fsw_clock_config *config,
                          const fsw_clock_reading *reading);

/* The clock was off by `error_s`, far beyond its sigma, so its rate may be wrong too. */
void fsw_clock_doubt_rate(fsw_clock *clock, float error_s);

float fsw_clock_sigma_s(const fsw_clock *clock);

/* The mean rate, positive if fast, and its sigma: what to keep through a loss of power. */
float fsw_clock_rate_ppm(const fsw_clock *clock);
float fsw_clock_rate_sigma_ppm(const fsw_clock *clock);

/* At a cold start: the last time known, and the rate that was kept. The clock stays unset. */
void fsw_clock_recall(fsw_clock *clock, fsw_time_ns last_time, float rate_ppm, float sigma_ppm);

/* The GPS time of a reading of the host's timer, within half an hour of this tick's. */
fsw_time_ns fsw_clock_time_at(const fsw_clock *clock, uint32_t timer_us, float *sigma_s);

#ifdef __cplusplus
}
#endif

#endif
