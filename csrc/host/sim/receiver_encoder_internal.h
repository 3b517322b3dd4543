/* What the encoders of the receiver protocols share. */
#ifndef SIM_RECEIVER_ENCODER_INTERNAL_H
#define SIM_RECEIVER_ENCODER_INTERNAL_H

#include "host/sim/receiver_encoder.h"
#include "link/receivers/receiver_internal.h"
#include "orbit/frames.h"

/* One epoch, with its time rounded to the millisecond in each form that a protocol needs. */
typedef struct {
    fsw_state itrf;
    bool locked;
    int32_t satellites;
    int32_t week;
    int32_t week_ms;
    int32_t fraction_ns; /* what the rounding left */
    int32_t leap_s;
    int32_t year;
    int32_t month;
    int32_t day;
    int32_t hour;
    int32_t minute;
    int32_t minute_ms;
} receiver_epoch;

receiver_epoch sim_receiver_epoch(const fsw_fix *fix);

/* The time of week before rounding, which may lie in the week before the epoch's. */
int64_t sim_receiver_week_ns(const receiver_epoch *epoch, int32_t *week);

/* The nearest integer, held within the limit. */
int64_t sim_receiver_round(double value, double limit);
/* North, east and down speeds at a place. */
void sim_receiver_local_velocity(const receiver_epoch *epoch, const fsw_geodetic *place,
                                 double ned_mps[3]);
/* Horizontal speed, track in degrees from north, and vertical speed. */
void sim_receiver_track(const receiver_epoch *epoch, const fsw_geodetic *place, double track[3]);
/* All zeros without lock. */
fsw_geodetic sim_receiver_place(const receiver_epoch *epoch);
double sim_receiver_geoid_m(const fsw_geodetic *place);

/* Each returns the end of what it wrote. */
#define DECLARE_WRITER(constant, name, write, ...)                                                 \
    uint8_t *write(const receiver_epoch *epoch, uint8_t *out);
SIM_RECEIVER_TABLE(DECLARE_WRITER)

#endif
