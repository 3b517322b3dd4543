/* NMEA sentences and NovAtel ASCII logs. */
#include "host/sim/receiver_encoder_internal.h"
#include "numerics/crc.h"
#include "numerics/elementary.h"

#define MPS_PER_KNOT (1852.0 / 3600.0)

static uint8_t *put_text(uint8_t *out, const char *text) {
    for (; *text != '\0'; text++) {
        *out++ = (uint8_t)*text;
    }
    return out;
}

/* Writes count / 10^decimals with at least `width` digits before the point. */
static uint8_t *put_fixed(uint8_t *out, int64_t count, int32_t width, int32_t decimals) {
    if (count < 0) {
        *out++ = '-';
        count = -count;
    }
    uint8_t digits[20];
    int32_t length = 0;
    for (; count > 0 || length < width + decimals; count /= 10) {
        digits[length++] = (uint8_t)('0' + count % 10);
    }
    while (length > 0) {
        if (length == decimals) {
            *out++ = '.';
        }
        *out++ = digits[--length];
    }
    return out;
}

static uint8_t *put_checksum(uint8_t *out, uint32_t checksum, int32_t digits,
                             const char *alphabet) {
    *out++ = '*';
    for (int32_t k = digits - 1; k >= 0; k--) {
        *out++ = (uint8_t)alphabet[checksum >> (4 * k) & 15U];
    }
    return put_text(out, "\r\n");
}

static uint8_t *begin_sentence(uint8_t *out, const char *name, const receiver_epoch *epoch) {
    out = put_fixed(put_text(out, name), epoch->hour * 100 + epoch->minute, 4, 0);
    return put_fixed(out, epoch->minute_ms, 2, 3);
}

static uint8_t *end_sentence(const uint8_t *start, uint8_t *out) {
    uint32_t checksum = 0;
    for (const uint8_t *byte = start + 1; byte < out; byte++) {
        checksum ^= *byte;
    }
    return put_checksum(out, checksum, 2, "0123456789ABCDEF");
}

static uint8_t *put_angle(uint8_t *out, double angle_rad, int32_t degree_digits,
                          const char *hemispheres) {
    const int64_t per_degree = 6000000;
    int64_t count = sim_receiver_round(fsw_abs(angle_rad) * (6e6 / FSW_RAD_PER_DEG), 180 * 6e6);
    out = put_fixed(out, count / per_degree, degree_digits, 0);
    out = put_text(put_fixed(out, count % per_degree, 2, 5), ",");
    *out++ = (uint8_t)hemispheres[angle_rad < 0.0 ? 1 : 0];
    return put_text(out, ",");
}

static uint8_t *put_place(uint8_t *out, const fsw_geodetic *place) {
    return put_angle(put_angle(out, place->latitude_rad, 2, "NS"), place->longitude_rad, 3, "EW");
}

static uint8_t *write_rmc(const receiver_epoch *epoch, const fsw_geodetic *place, uint8_t *start) {
    uint8_t *out = begin_sentence(start, "$GPRMC,", epoch);
    if (epoch->locked) {
        double ned_mps[3];
        sim_receiver_local_velocity(epoch, place, ned_mps);
        double speed_mps = fsw_sqrt(ned_mps[0] * ned_mps[0] + ned_mps[1] * ned_mps[1]);
        double course_deg = fsw_wrap_two_pi(fsw_atan2(ned_mps[1], ned_mps[0])) / FSW_RAD_PER_DEG;
        out = put_place(put_text(out, ",A,"), place);
        out = put_fixed(out, sim_receiver_round(10.0 * speed_mps / MPS_PER_KNOT, 999999), 1, 1);
        out = put_fixed(put_text(out, ","), sim_receiver_round(100.0 * course_deg, 35999), 1, 2);
    } else {
        out = put_text(out, ",V,,,,,,");
    }
    int32_t ddmmyy = epoch->day * 10000 + epoch->month * 100 + epoch->year % 100;
    out = put_fixed(put_text(out, ","), ddmmyy, 6, 0);
    return end_sentence(start, put_text(out, epoch->locked ? ",,,A" : ",,,N"));
}

static uint8_t *write_gga(const receiver_epoch *epoch, const fsw_geodetic *place, uint8_t *start) {
    uint8_t *out = put_text(begin_sentence(start, "$GPGGA,", epoch), ",");
    if (!epoch->locked) {
        return end_sentence(start, put_text(out, ",,,,0,00,99.99,,,,,,"));
    }
    int64_t geoid_dm = sim_receiver_round(10.0 * sim_receiver_geoid_m(place), 999);
    out = put_fixed(put_text(put_place(out, place), "1,"), SIMULATED_SATELLITES, 2, 0);
    out = put_text(out, ",1.0,");
    out = put_fixed(out, sim_receiver_round(10.0 * place->height_m, 9e8) - geoid_dm, 1, 1);
    out = put_fixed(put_text(out, ",M,"), geoid_dm, 1, 1);
    return end_sentence(start, put_text(out, ",M,,"));
}

/* RMC and GGA: position only, to 0.1 m. */
uint8_t *sim_write_nmea(const receiver_epoch *epoch, uint8_t *out) {
    fsw_geodetic place = fsw_geodetic_from_itrf(epoch->itrf.position_m);
    return write_gga(epoch, &place, write_rmc(epoch, &place, out));
}

static uint8_t *put_solution(uint8_t *out, const char *status, const double vector[3],
                             const char *sigmas) {
    out = put_text(out, status);
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_text(put_fixed(out, sim_receiver_round(1e4 * vector[axis], 9e12), 1, 4), ",");
    }
    return put_text(out, sigmas);
}

uint8_t *sim_write_bestxyz_ascii(const receiver_epoch *epoch, uint8_t *out) {
    const uint8_t *checked = out + 1;
    const char *unsolved = "INSUFFICIENT_OBS,NONE,";
    out = put_fixed(put_text(out, "#BESTXYZA,COM1,0,80.0,FINESTEERING,"), epoch->week, 1, 0);
    out = put_text(put_fixed(put_text(out, ","), epoch->week_ms, 1, 3), ",02000000,44cf,16410;");
    out = put_solution(out, epoch->locked ? "SOL_COMPUTED,SINGLE," : unsolved,
                       epoch->itrf.position_m, "5.0000,5.0000,5.0000,");
    out = put_solution(out, epoch->locked ? "SOL_COMPUTED,DOPPLER_VELOCITY," : unsolved,
                       epoch->itrf.velocity_mps, "0.1000,0.1000,0.1000,");
    out = put_text(out, "\"\",0.000,0.000,0.000,");
    for (int32_t count = 0; count < 3; count++) {
        out = put_text(put_fixed(out, epoch->locked ? SIMULATED_SATELLITES : 0, 1, 0), ",");
    }
    out = put_text(out, "0,0,00,00,01");
    uint32_t crc = fsw_crc32(0, checked, (uint32_t)(out - checked));
    return put_checksum(out, crc, 8, "0123456789abcdef");
}
