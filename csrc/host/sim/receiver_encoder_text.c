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
        double track[3];
        sim_receiver_track(epoch, place, track);
        out = put_place(put_text(out, ",A,"), place);
        out = put_fixed(out, sim_receiver_round(10.0 * track[0] / MPS_PER_KNOT, 999999), 1, 1);
        out = put_fixed(put_text(out, ","), sim_receiver_round(100.0 * track[1], 35999), 1, 2);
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
    out = put_fixed(put_text(put_place(out, place), "1,"), epoch->satellites, 2, 0);
    out = put_text(out, ",1.0,");
    out = put_fixed(out, sim_receiver_round(10.0 * place->height_m, 9e8) - geoid_dm, 1, 1);
    out = put_fixed(put_text(out, ",M,"), geoid_dm, 1, 1);
    return end_sentence(start, put_text(out, ",M,,"));
}

/* RMC and GGA: position only, to 0.1 m. */
uint8_t *sim_write_nmea(const receiver_epoch *epoch, uint8_t *out) {
    const fsw_geodetic place = sim_receiver_place(epoch);
    return write_gga(epoch, &place, write_rmc(epoch, &place, out));
}

/* A number and the comma after it. */
static uint8_t *put_number(uint8_t *out, double value, int32_t decimals) {
    double scale = 1.0;
    for (int32_t k = 0; k < decimals; k++) {
        scale *= 10.0;
    }
    const double limit = decimals > 4 ? 360.0 : 9e8;
    return put_text(put_fixed(out, sim_receiver_round(scale * value, scale * limit), 1, decimals),
                    ",");
}

static uint8_t *put_vector(uint8_t *out, const double vector[3], int32_t decimals) {
    for (int32_t axis = 0; axis < 3; axis++) {
        out = put_number(out, vector[axis], decimals);
    }
    return out;
}

/* ZDA and GNS, as a receiver of several constellations sends them. */
uint8_t *sim_write_nmea_gns(const receiver_epoch *epoch, uint8_t *out) {
    uint8_t *start = out;
    out = put_fixed(put_text(begin_sentence(out, "$GNZDA,", epoch), ","), epoch->day, 2, 0);
    out = put_fixed(put_text(out, ","), epoch->month, 2, 0);
    start = end_sentence(start, put_text(put_fixed(put_text(out, ","), epoch->year, 4, 0), ",,"));

    out = put_text(begin_sentence(start, "$GNGNS,", epoch), ",");
    if (!epoch->locked) {
        return end_sentence(start, put_text(out, ",,,,NNN,00,,,,,,V"));
    }
    const fsw_geodetic place = sim_receiver_place(epoch);
    const double geoid_m =
        0.1 * (double)sim_receiver_round(10.0 * sim_receiver_geoid_m(&place), 999);
    out = put_fixed(put_text(put_place(out, &place), "ANA,"), epoch->satellites, 2, 0);
    out = put_number(put_number(put_text(out, ",1.0,"), place.height_m - geoid_m, 1), geoid_m, 1);
    return end_sentence(start, put_text(out, ",,V"));
}

static uint8_t *write_pinav_vector(const receiver_epoch *epoch, const char *name,
                                   const double vector[3], uint8_t *start) {
    int32_t week;
    const int64_t week_100ns = sim_receiver_week_ns(epoch, &week) / 100;
    uint8_t *out = put_text(put_fixed(put_text(start, name), week_100ns, 1, 7), ",");
    out = put_vector(put_number(out, week % 1024, 0), vector, 3);
    return end_sentence(start, put_text(put_number(out, epoch->satellites, 0), "1.7"));
}

/* GGA, which piNAV sends with no date, and then its own two sentences. */
uint8_t *sim_write_pinav(const receiver_epoch *epoch, uint8_t *out) {
    const fsw_geodetic place = sim_receiver_place(epoch);
    out =
        write_pinav_vector(epoch, "$PSLSP,", epoch->itrf.position_m, write_gga(epoch, &place, out));
    return write_pinav_vector(epoch, "$PSLSV,", epoch->itrf.velocity_mps, out);
}

static uint8_t *begin_log(uint8_t *out, const char *name, const receiver_epoch *epoch) {
    out = put_number(put_text(put_text(out, name), ",COM1,0,80.0,FINESTEERING,"), epoch->week, 0);
    return put_text(put_fixed(out, epoch->week_ms, 1, 3), ",02000000,44cf,16410;");
}

static uint8_t *end_log(const uint8_t *start, uint8_t *out) {
    const uint32_t crc = fsw_crc32(0, start + 1, (uint32_t)(out - start - 1));
    return put_checksum(out, crc, 8, "0123456789abcdef");
}

static uint8_t *put_status(uint8_t *out, const receiver_epoch *epoch, const char *type) {
    return epoch->locked ? put_text(put_text(out, "SOL_COMPUTED,"), type)
                         : put_text(out, "INSUFFICIENT_OBS,NONE,");
}

static uint8_t *put_satellites(uint8_t *out, const receiver_epoch *epoch) {
    for (int32_t count = 0; count < 3; count++) {
        out = put_number(out, epoch->satellites, 0);
    }
    return put_text(out, "0,0,00,00,01");
}

static uint8_t *put_bestxyz(uint8_t *out, const receiver_epoch *epoch) {
    out = put_vector(put_status(out, epoch, "SINGLE,"), epoch->itrf.position_m, 4);
    out = put_status(put_text(out, "5.0000,5.0000,5.0000,"), epoch, "DOPPLER_VELOCITY,");
    out = put_text(put_vector(out, epoch->itrf.velocity_mps, 4), "0.1000,0.1000,0.1000,");
    return put_satellites(put_text(out, "\"\",0.000,0.000,0.000,"), epoch);
}

uint8_t *sim_write_bestxyz_ascii(const receiver_epoch *epoch, uint8_t *out) {
    return end_log(out, put_bestxyz(begin_log(out, "#BESTXYZA", epoch), epoch));
}

/* BESTXYZ as "LOG BESTXYZ" gives it: two lines, spaces for commas, and the port's prompt. */
uint8_t *sim_write_abbreviated(const receiver_epoch *epoch, uint8_t *out) {
    uint8_t *start = out;
    out = put_bestxyz(put_text(begin_log(out, "<BESTXYZ", epoch) - 1, "\r\n<     "), epoch);
    for (; start < out; start++) {
        *start = *start == ',' ? ' ' : *start;
    }
    return put_text(out, "\r\n[COM1]");
}

/* BESTPOS and BESTVEL. */
uint8_t *sim_write_bestpos_ascii(const receiver_epoch *epoch, uint8_t *out) {
    const fsw_geodetic place = sim_receiver_place(epoch);
    const double undulation_m = sim_receiver_geoid_m(&place);
    uint8_t *start = out;
    out = put_status(begin_log(out, "#BESTPOSA", epoch), epoch, "SINGLE,");
    out = put_number(out, place.latitude_rad / FSW_RAD_PER_DEG, 11);
    out = put_number(out, place.longitude_rad / FSW_RAD_PER_DEG, 11);
    out = put_number(put_number(out, place.height_m - undulation_m, 4), undulation_m, 4);
    out = put_text(out, "WGS84,5.0000,5.0000,5.0000,\"\",0.000,0.000,");
    start = end_log(start, put_satellites(out, epoch));

    double track[3];
    sim_receiver_track(epoch, &place, track);
    out = put_status(begin_log(start, "#BESTVELA", epoch), epoch, "DOPPLER_VELOCITY,");
    out = put_number(put_number(put_text(out, "0.000,0.000,"), track[0], 4), track[1], 6);
    return end_log(start, put_text(put_number(out, track[2], 4), "0"));
}
