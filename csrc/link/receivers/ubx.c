/* u-blox UBX navigation messages. Each starts with the GPS time of week that names its epoch. */
#include "link/receivers/receiver_internal.h"
#include "numerics/elementary.h"
#include "orbit/frames.h"

#define NAV_SIGNATURE 0xB56201U
/* Class, identifier and length come before the payload; two checksum bytes follow it. */
enum { HEADER_BYTES = 4, CHECKSUM_BYTES = 2 };
/* NAV-POSECEF has no lock flag. Alone, it is believed while it claims an error under 100 m. */
enum { SMALL_ERROR_CM = 10000 };

enum {
    MESSAGE_NAV_POSECEF,
    MESSAGE_NAV_SOL,
    MESSAGE_NAV_PVT,
    MESSAGE_NAV_VELECEF = FIRST_OTHER_MESSAGE,
    MESSAGE_NAV_STATUS,
    MESSAGE_NAV_TIMEGPS,
    MESSAGE_NAV_TIMEUTC
};

static const struct {
    uint8_t identifier;
    uint8_t length;
    uint8_t message;
} kinds[] = {{0x01, 20, MESSAGE_NAV_POSECEF}, {0x03, 16, MESSAGE_NAV_STATUS},
             {0x06, 52, MESSAGE_NAV_SOL},     {0x07, 84, MESSAGE_NAV_PVT}, /* u-blox 7 */
             {0x07, 92, MESSAGE_NAV_PVT},     {0x11, 20, MESSAGE_NAV_VELECEF},
             {0x20, 16, MESSAGE_NAV_TIMEGPS}, {0x21, 20, MESSAGE_NAV_TIMEUTC}};

bool fsw_ubx_start(fsw_receiver_frame *frame, uint64_t window) {
    if (((uint32_t)(window >> 24) & 0xFFFFFFU) != NAV_SIGNATURE) {
        return false;
    }
    for (uint32_t k = 0; k < sizeof kinds / sizeof kinds[0]; k++) {
        if (kinds[k].identifier == (uint8_t)(window >> 16) &&
            kinds[k].length == (uint8_t)(window >> 8)) {
            for (uint32_t n = 0; n < HEADER_BYTES; n++) {
                frame->content.bytes[n] = (uint8_t)((uint32_t)window >> (24 - 8 * n));
            }
            frame->protocol = FSW_PROTOCOL_UBX;
            frame->message = kinds[k].message;
            frame->length = HEADER_BYTES;
            frame->full_length = (uint16_t)(HEADER_BYTES + kinds[k].length + CHECKSUM_BYTES);
            return true;
        }
    }
    return false;
}

static int32_t read_i32(const uint8_t *bytes) {
    return (int32_t)read_u32(bytes);
}

static void read_centimetres(const uint8_t *bytes, double metres[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        metres[axis] = read_i32(bytes + 4 * axis) * 0.01;
    }
}

/* Fix types 3 and 4 are three-dimensional; bit 0 of the flags says that it is within limits. */
static void read_lock(const uint8_t *type_and_flags, fsw_receiver_report *report) {
    bool solved = (type_and_flags[0] == 3 || type_and_flags[0] == 4) && (type_and_flags[1] & 1U);
    if (solved) {
        report->facts |= FACT_LOCK;
    } else {
        report_refuse(report, type_and_flags[0] == 1   ? FSW_REFUSAL_NOT_MEASURED
                              : type_and_flags[0] == 2 ? FSW_REFUSAL_FEW_SATELLITES
                                                       : FSW_REFUSAL_NO_FIX);
    }
}

/* NAV-SOL and NAV-TIMEGPS start alike. */
static void read_week(const uint8_t *payload, uint32_t valid_bits, fsw_receiver_report *report) {
    int32_t fraction_ns = read_i32(payload + 4);
    uint32_t week = read_u16(payload + 8);
    if ((payload[11] & valid_bits) == valid_bits && week <= LAST_GPS_WEEK &&
        fraction_ns >= -NS_PER_MS && fraction_ns <= NS_PER_MS) {
        report->day = 7 * (int32_t)week;
        report->fraction_ns = fraction_ns;
        report->facts |= FACT_DATE;
    }
}

/* The UTC date only picks the week, so a receiver with a stale leap-second count does no harm. */
static void read_utc(const uint8_t *date, int32_t nanoseconds, fsw_receiver_report *report) {
    fsw_report_set_date(report, (int32_t)read_u16(date), date[2], date[3]);
    int32_t near_week_start = report->day - report->clock_ms / MS_PER_DAY;
    report->day = (near_week_start + 10) / 7 * 7 - 7;
    int32_t fraction_ns = nanoseconds % NS_PER_MS;
    report->fraction_ns = fraction_ns - fraction_ns / (NS_PER_MS / 2) * NS_PER_MS;
}

static void read_pvt_state(const uint8_t *payload, fsw_receiver_report *report) {
    fsw_geodetic place = {.latitude_rad = read_i32(payload + 28) * (1e-7 * FSW_RAD_PER_DEG),
                          .longitude_rad = read_i32(payload + 24) * (1e-7 * FSW_RAD_PER_DEG),
                          .height_m = read_i32(payload + 32) * 1e-3};
    fsw_geodetic_to_itrf(&place, report->itrf.position_m);

    for (int32_t axis = 0; axis < 3; axis++) {
        report->itrf.velocity_mps[axis] = read_i32(payload + 48 + 4 * axis) * 1e-3;
    }
    fsw_velocity_from_local(&place, report->itrf.velocity_mps);
    report->facts |= FACT_POSITION | FACT_VELOCITY;
}

static void read_pvt(const uint8_t *payload, fsw_receiver_report *report) {
    if ((payload[11] & 3U) == 3U) {
        read_utc(payload + 4, read_i32(payload + 16), report);
    }
    read_lock(payload + 20, report);
    read_pvt_state(payload, report);
}

static void read_payload(const uint8_t *payload, uint8_t message, fsw_receiver_report *report) {
    switch (message) {
    case MESSAGE_NAV_POSECEF:
        read_centimetres(payload + 4, report->itrf.position_m);
        report->facts |= FACT_POSITION;
        report->facts |= read_u32(payload + 16) < SMALL_ERROR_CM ? FACT_SMALL_ERROR : 0;
        break;
    case MESSAGE_NAV_VELECEF:
        read_centimetres(payload + 4, report->itrf.velocity_mps);
        report->facts |= FACT_VELOCITY;
        break;
    case MESSAGE_NAV_SOL:
        read_week(payload, 0x0C, report);
        read_lock(payload + 10, report);
        read_centimetres(payload + 12, report->itrf.position_m);
        read_centimetres(payload + 28, report->itrf.velocity_mps);
        report->facts |= FACT_POSITION | FACT_VELOCITY;
        break;
    case MESSAGE_NAV_PVT:
        read_pvt(payload, report);
        break;
    case MESSAGE_NAV_STATUS:
        read_lock(payload + 4, report);
        break;
    case MESSAGE_NAV_TIMEGPS:
        read_week(payload, 0x03, report);
        break;
    default:
        if ((payload[19] & 3U) == 3U) {
            read_utc(payload + 12, read_i32(payload + 8), report);
        }
        break;
    }
}

uint16_t fsw_ubx_checksum(const uint8_t *bytes, uint32_t length) {
    uint32_t sum = 0;
    uint32_t sum_of_sums = 0;
    for (uint32_t k = 0; k < length; k++) {
        sum += bytes[k];
        sum_of_sums += sum;
    }
    return (uint16_t)((sum & 0xFFU) | sum_of_sums << 8);
}

frame_result fsw_ubx_feed(fsw_receiver_frame *frame, uint8_t byte, fsw_receiver_report *report) {
    uint8_t *bytes = frame->content.bytes;
    bytes[frame->length++] = byte;
    if (frame->length < frame->full_length) {
        return FRAME_GOES_ON;
    }
    uint32_t checked = frame->length - (uint32_t)CHECKSUM_BYTES;
    uint32_t time_of_week_ms = read_u32(bytes + HEADER_BYTES);
    if (fsw_ubx_checksum(bytes, checked) != read_u16(bytes + checked) ||
        time_of_week_ms > MS_PER_WEEK) {
        return FRAME_BAD;
    }
    fsw_report_clear(report);
    report->clock_ms = (int32_t)time_of_week_ms;
    read_payload(bytes + HEADER_BYTES, frame->message, report);
    return FRAME_GOOD;
}
