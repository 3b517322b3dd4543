/* UBX messages and NovAtel binary logs. Both are little-endian. */
#include "host/sim/receiver_encoder_binary_internal.h"
#include "numerics/crc.h"
#include "numerics/elementary.h"

enum { POSITION_ERROR_CM = 1000, SPEED_ERROR_CMPS = 10, NO_LOCK_ERROR = 649528290 };
enum { AXIS_ERROR_MM = 7000, TIME_ERROR_NS = 30, PDOP_HUNDREDTHS = 170 };

static uint8_t *put_rounded(uint8_t *out, double value) {
    return put(out, sim_receiver_round(value, INT32_MAX), 4);
}

static uint8_t *begin_ubx(uint8_t *out, int32_t identifier, const receiver_epoch *epoch) {
    out = put(put(out, 0x0162B5, 3), identifier, 3); /* the length is filled in at the end */
    return put(out, epoch->week_ms, 4);
}

uint8_t *sim_end_ubx(uint8_t *start, uint8_t *out) {
    uint32_t checked = (uint32_t)(out - start) - 2;
    put(start + 4, checked - 4, 2);
    return put(out, fsw_ubx_checksum(start + 2, checked), 2);
}

/* The fix type, then flags of which the first is "fix OK". */
static uint8_t *put_lock(uint8_t *out, const receiver_epoch *epoch, int32_t other_flags) {
    return put(put(out, epoch->locked ? 3 : 0, 1), other_flags + (epoch->locked ? 1 : 0), 1);
}

static uint8_t *put_error(uint8_t *out, const receiver_epoch *epoch, int32_t error) {
    return put(out, epoch->locked ? error : NO_LOCK_ERROR, 4);
}

static uint8_t *put_centimetres(uint8_t *out, const double metres[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_rounded(out, 100.0 * metres[axis]);
    }
    return out;
}

static uint8_t *put_position(uint8_t *out, const receiver_epoch *epoch) {
    return put_error(put_centimetres(out, epoch->itrf.position_m), epoch, POSITION_ERROR_CM);
}

static uint8_t *put_velocity(uint8_t *out, const receiver_epoch *epoch) {
    return put_error(put_centimetres(out, epoch->itrf.velocity_mps), epoch, SPEED_ERROR_CMPS);
}

static uint8_t *put_week(uint8_t *out, const receiver_epoch *epoch) {
    return put(put(out, epoch->fraction_ns, 4), epoch->week, 2);
}

/* NAV-SOL, as u-blox 8 and earlier. */
uint8_t *sim_write_ubx_sol(const receiver_epoch *epoch, uint8_t *out) {
    uint8_t *start = out;
    out = put_lock(put_week(begin_ubx(out, 0x06, epoch), epoch), epoch, 0x0C);
    out = put(put_velocity(put_position(out, epoch), epoch), PDOP_HUNDREDTHS, 3);
    return sim_end_ubx(start, put(out, epoch->satellites, 5));
}

/* NAV-STATUS, NAV-POSECEF, NAV-VELECEF and NAV-TIMEGPS. */
uint8_t *sim_write_ubx_ecef(const receiver_epoch *epoch, uint8_t *out) {
    out =
        sim_end_ubx(out, put(put(put_lock(begin_ubx(out, 0x03, epoch), epoch, 0x0C), 0, 2), 0, 8));
    out = sim_end_ubx(out, put_position(begin_ubx(out, 0x01, epoch), epoch));
    out = sim_end_ubx(out, put_velocity(begin_ubx(out, 0x11, epoch), epoch));
    uint8_t *start = out;
    out = put(put_week(begin_ubx(out, 0x20, epoch), epoch), epoch->leap_s, 1);
    return sim_end_ubx(start, put(put(out, 0x07, 1), TIME_ERROR_NS, 4));
}

static uint8_t *put_utc(uint8_t *out, const receiver_epoch *epoch) {
    out = put(put(put(out, epoch->year, 2), epoch->month, 1), epoch->day, 1);
    out = put(put(put(out, epoch->hour, 1), epoch->minute, 1), epoch->minute_ms / 1000, 1);
    out = put(put(out, 0x07, 1), TIME_ERROR_NS, 4);
    return put(out, epoch->minute_ms % 1000 * NS_PER_MS + epoch->fraction_ns, 4);
}

/* NAV-PVT, as u-blox 7 and later. */
uint8_t *sim_write_ubx_pvt(const receiver_epoch *epoch, uint8_t *out) {
    uint8_t *start = out;
    fsw_geodetic place = sim_receiver_place(epoch);
    double ned_mps[3];
    double track[3];
    sim_receiver_local_velocity(epoch, &place, ned_mps);
    sim_receiver_track(epoch, &place, track);

    out = put_lock(put_utc(begin_ubx(out, 0x07, epoch), epoch), epoch, 0);
    out = put(put(out, 0, 1), epoch->satellites, 1);
    out = put_rounded(out, place.longitude_rad * (1e7 / FSW_RAD_PER_DEG));
    out = put_rounded(out, place.latitude_rad * (1e7 / FSW_RAD_PER_DEG));
    out = put_rounded(out, 1e3 * place.height_m);
    out = put_rounded(out, 1e3 * (place.height_m - sim_receiver_geoid_m(&place)));
    out = put_error(put_error(out, epoch, AXIS_ERROR_MM), epoch, AXIS_ERROR_MM);
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_rounded(out, 1e3 * ned_mps[axis]);
    }
    out = put_rounded(put_rounded(out, 1e3 * track[0]), 1e5 * track[1]);
    out = put(put_error(out, epoch, 10 * SPEED_ERROR_CMPS), 0, 4);
    return sim_end_ubx(start, put(put(out, PDOP_HUNDREDTHS, 8), 0, 8));
}

enum { SINGLE = 16, DOPPLER_VELOCITY = 8, GPS_L1 = 1 };

uint8_t *sim_begin_log(uint8_t *out, int32_t number, int32_t body_bytes,
                       const receiver_epoch *epoch) {
    enum { COM1 = 32, IDLE = 160, FINESTEERING = 180 };
    out = put(put(put(out, 0x1C1244AA, 4), number, 3), COM1, 1);
    out = put(put(put(out, body_bytes, 4), IDLE, 1), FINESTEERING, 1);
    out = put(put(put(out, epoch->week, 2), epoch->week_ms, 4), 0x02000000, 4);
    return put(put(out, 0x44CF, 2), 16410, 2);
}

uint8_t *sim_end_log(const uint8_t *start, uint8_t *out) {
    return put(out, fsw_crc32(0, start, (uint32_t)(out - start)), 4);
}

static uint8_t *put_status(uint8_t *out, const receiver_epoch *epoch, int32_t type) {
    return put(put(out, epoch->locked ? 0 : 1, 4), epoch->locked ? type : 0, 4);
}

static uint8_t *put_doubles(uint8_t *out, const double vector[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_double(out, vector[axis]);
    }
    return out;
}

static uint8_t *put_sigmas(uint8_t *out, double sigma) {
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_float(out, sigma);
    }
    return out;
}

static uint8_t *put_satellites(uint8_t *out, const receiver_epoch *epoch) {
    return put(put(out, epoch->satellites * 0x010101, 7), GPS_L1, 1);
}

uint8_t *sim_write_bestxyz_binary(const receiver_epoch *epoch, uint8_t *out) {
    const uint8_t *start = out;
    out = put_status(sim_begin_log(out, 241, 112, epoch), epoch, SINGLE);
    out = put_status(put_sigmas(put_doubles(out, epoch->itrf.position_m), 5.0), epoch,
                     DOPPLER_VELOCITY);
    out = put_sigmas(put_doubles(out, epoch->itrf.velocity_mps), 0.1);
    out = put(put(out, 0, 8), 0, 8); /* base station, latency and two ages */
    return sim_end_log(start, put_satellites(out, epoch));
}

/* BESTPOS and BESTVEL. */
uint8_t *sim_write_bestpos_binary(const receiver_epoch *epoch, uint8_t *out) {
    enum { WGS84 = 61 };
    const fsw_geodetic place = sim_receiver_place(epoch);
    const float undulation_m = (float)sim_receiver_geoid_m(&place);
    const double position[3] = {place.latitude_rad / FSW_RAD_PER_DEG,
                                place.longitude_rad / FSW_RAD_PER_DEG,
                                place.height_m - (double)undulation_m};
    const uint8_t *start = out;
    out = put_doubles(put_status(sim_begin_log(out, 42, 72, epoch), epoch, SINGLE), position);
    out = put_sigmas(put(put_float(out, (double)undulation_m), WGS84, 4), 5.0);
    out = put(put(out, 0, 4), 0, 8); /* base station and two ages */
    out = sim_end_log(start, put_satellites(out, epoch));

    double track[3];
    sim_receiver_track(epoch, &place, track);
    start = out;
    out = put_status(sim_begin_log(out, 99, 44, epoch), epoch, DOPPLER_VELOCITY);
    return sim_end_log(start,
                       put(put_doubles(put(out, 0, 8), track), 0, 4)); /* no latency or age */
}
