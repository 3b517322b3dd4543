#include "host/sim/receiver_encoder.h"

#include "host/sim/receiver_encoder_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"

int64_t sim_receiver_round(double value, double limit) {
    double held = fsw_clamp(value, -limit, limit);
    return (int64_t)(held < 0.0 ? held - 0.5 : held + 0.5);
}

void sim_receiver_local_velocity(const receiver_epoch *epoch, const fsw_geodetic *place,
                                 double ned_mps[3]) {
    const double *velocity = epoch->itrf.velocity_mps;
    double sine;
    double cosine;
    fsw_sincos(place->longitude_rad, &sine, &cosine);
    double outward_mps = cosine * velocity[0] + sine * velocity[1];
    ned_mps[1] = cosine * velocity[1] - sine * velocity[0];
    fsw_sincos(place->latitude_rad, &sine, &cosine);
    ned_mps[0] = cosine * velocity[2] - sine * outward_mps;
    ned_mps[2] = -sine * velocity[2] - cosine * outward_mps;
}

void sim_receiver_track(const receiver_epoch *epoch, const fsw_geodetic *place, double track[3]) {
    double ned_mps[3];
    sim_receiver_local_velocity(epoch, place, ned_mps);
    track[0] = fsw_sqrt(ned_mps[0] * ned_mps[0] + ned_mps[1] * ned_mps[1]);
    track[1] = fsw_wrap_two_pi(fsw_atan2(ned_mps[1], ned_mps[0])) / FSW_RAD_PER_DEG;
    track[2] = -ned_mps[2];
}

fsw_geodetic sim_receiver_place(const receiver_epoch *epoch) {
    return epoch->locked ? fsw_geodetic_from_itrf(epoch->itrf.position_m)
                         : (fsw_geodetic){.height_m = 0.0};
}

/* Only the geoid's largest term, the ellipticity of the equator. Receivers differ in their geoids,
 * and a reader must add back whichever one was used. */
double sim_receiver_geoid_m(const fsw_geodetic *place) {
    double cosine = fsw_cos(place->latitude_rad);
    return 34.7 * cosine * cosine * fsw_cos(2.0 * (place->longitude_rad + 14.9 * FSW_RAD_PER_DEG));
}

static void set_calendar(fsw_time_ns time, receiver_epoch *epoch) {
    int32_t days = (int32_t)(fsw_utc_count_ns(time) / FSW_NS_PER_DAY);
    /* In a leap second the count may already be in the next day. */
    if (time < fsw_time_from_utc(days, 0)) {
        days--;
    }
    int32_t day_ms = (int32_t)((time - fsw_time_from_utc(days, 0)) / NS_PER_MS);
    int32_t minutes = day_ms < MS_PER_DAY ? day_ms / 60000 : 24 * 60 - 1;
    fsw_date_from_days(days, &epoch->year, &epoch->month, &epoch->day);
    epoch->hour = minutes / 60;
    epoch->minute = minutes % 60;
    epoch->minute_ms = day_ms - minutes * 60000;
    epoch->leap_s = fsw_leap_seconds(time);
}

receiver_epoch sim_receiver_epoch(const fsw_fix *fix) {
    fsw_time_ns time = fix->time < 0 ? 0 : fix->time;
    time = time > FSW_LATEST_TIME_NS ? FSW_LATEST_TIME_NS : time;
    int64_t milliseconds = (time + NS_PER_MS / 2) / NS_PER_MS;
    receiver_epoch epoch = {.itrf = fix->itrf,
                            .locked = fix->valid,
                            .week = (int32_t)(milliseconds / MS_PER_WEEK),
                            .week_ms = (int32_t)(milliseconds % MS_PER_WEEK),
                            .fraction_ns = (int32_t)(time - milliseconds * NS_PER_MS)};
    if (!epoch.locked) {
        epoch.itrf = (fsw_state){.position_m = {0.0}};
    }
    set_calendar(milliseconds * NS_PER_MS, &epoch);
    return epoch;
}

int64_t sim_receiver_week_ns(const receiver_epoch *epoch, int32_t *week) {
    const int64_t week_ns = (int64_t)epoch->week_ms * NS_PER_MS + epoch->fraction_ns;
    *week = week_ns < 0 ? epoch->week - 1 : epoch->week;
    return week_ns < 0 ? week_ns + (int64_t)MS_PER_WEEK * NS_PER_MS : week_ns;
}

static uint8_t *write_epoch(sim_receiver_format format, receiver_epoch *epoch, uint8_t *out) {
#define WRITER(constant, name, write, has_nanoseconds) {write, has_nanoseconds},
    static const struct {
        uint8_t *(*write)(const receiver_epoch *epoch, uint8_t *out);
        bool has_nanoseconds;
    } writers[] = {SIM_RECEIVER_TABLE(WRITER)};
    if ((uint32_t)format >= SIM_RECEIVER_FORMATS) {
        return out;
    }
    if (!writers[format].has_nanoseconds) {
        fsw_add_scaled(epoch->itrf.position_m, -1e-9 * epoch->fraction_ns, epoch->itrf.velocity_mps,
                       epoch->itrf.position_m);
    }
    return writers[format].write(epoch, out);
}

uint32_t sim_receiver_encode_from(sim_receiver_format format, const fsw_fix *fix,
                                  int32_t satellites, uint8_t bytes[SIM_RECEIVER_MAX_BYTES]) {
    enum { USUAL_SATELLITES = 9 };
    receiver_epoch epoch = sim_receiver_epoch(fix);
    if (epoch.locked) {
        epoch.satellites = satellites > 0 ? satellites : USUAL_SATELLITES;
    }
    return (uint32_t)(write_epoch(format, &epoch, bytes) - bytes);
}

uint32_t sim_receiver_encode(sim_receiver_format format, const fsw_fix *fix,
                             uint8_t bytes[SIM_RECEIVER_MAX_BYTES]) {
    return sim_receiver_encode_from(format, fix, 0, bytes);
}
