/* NMEA 0183: position from GGA or GNS; the date from RMC or ZDA. RMC's speed and course are left
 * unread, because no standard sentence gives the vertical speed that would complete them. */
#include "link/receivers/receiver_internal.h"
#include "numerics/elementary.h"
#include "orbit/frames.h"

enum {
    SLOT_CLOCK, /* hhmmss, in ns */
    SLOT_LATITUDE,
    SLOT_NORTH,
    SLOT_LONGITUDE,
    SLOT_EAST,
    SLOT_QUALITY,
    SLOT_SATELLITES,
    SLOT_ALTITUDE,
    SLOT_SEPARATION,
    SLOT_DAY,
    SLOT_MONTH,
    SLOT_YEAR,
    /* RMC's fields take the place of GGA's. */
    SLOT_ACTIVE = SLOT_QUALITY,
    SLOT_DDMMYY = SLOT_DAY,
    SLOT_FIX_TYPE = SLOT_QUALITY /* GSA's */
};
enum { MESSAGE_GGA, MESSAGE_GNS, MESSAGE_RMC = FIRST_OTHER_MESSAGE, MESSAGE_ZDA, MESSAGE_GSA };
/* GGA's qualities. The three from dead reckoning on are not measured. */
enum { QUALITY_NONE, QUALITY_GPS, QUALITY_RECKONED = 6, QUALITY_SIMULATED = 8, QUALITY_SBAS };
enum { GGA_FIELDS = 12, GNS_FIELDS = 10, RMC_FIELDS = 9, ZDA_FIELDS = 4 };
#define BILLION INT64_C(1000000000)

bool fsw_nmea_start(fsw_receiver_frame *frame, uint64_t window) {
    if ((uint8_t)(window >> 48) != '$') {
        return false;
    }
    uint8_t name[6];
    for (uint32_t k = 0; k < sizeof name; k++) {
        name[k] = (uint8_t)(window >> (40 - 8 * k));
    }
    /* A leading P marks a maker's own sentence, such as Garmin's PGRMC. */
    if (name[0] == 'P') {
        return false;
    }
    static const struct {
        uint8_t type[3];
        uint8_t message;
    } kinds[] = {{{'G', 'G', 'A'}, MESSAGE_GGA},
                 {{'G', 'N', 'S'}, MESSAGE_GNS},
                 {{'G', 'S', 'A'}, MESSAGE_GSA},
                 {{'R', 'M', 'C'}, MESSAGE_RMC},
                 {{'Z', 'D', 'A'}, MESSAGE_ZDA}};
    for (uint32_t k = 0; k < sizeof kinds / sizeof kinds[0]; k++) {
        const uint8_t *type = kinds[k].type;
        if (name[2] == type[0] && name[3] == type[1] && name[4] == type[2]) {
            fsw_text_start(frame, FSW_PROTOCOL_NMEA, kinds[k].message, name, sizeof name);
            frame->content.text.talker = (uint16_t)read_u16(name);
            return true;
        }
    }
    return false;
}

static void keep_sign(fsw_text_frame *text, uint32_t slot, const char *plus, const char *minus) {
    if (fsw_text_field_is(text, plus)) {
        fsw_text_keep(text, slot, 1);
    } else if (fsw_text_field_is(text, minus)) {
        fsw_text_keep(text, slot, -1);
    }
}

static void keep_gga_field(fsw_text_frame *text) {
    switch (text->field_index) {
    case 2:
        fsw_text_keep_number(text, SLOT_LATITUDE, 9);
        break;
    case 3:
        keep_sign(text, SLOT_NORTH, "N", "S");
        break;
    case 4:
        fsw_text_keep_number(text, SLOT_LONGITUDE, 9);
        break;
    case 5:
        keep_sign(text, SLOT_EAST, "E", "W");
        break;
    case 6:
        fsw_text_keep_number(text, SLOT_QUALITY, 0);
        break;
    case 7:
        fsw_text_keep_number(text, SLOT_SATELLITES, 0);
        break;
    case 9:
        fsw_text_keep_number(text, SLOT_ALTITUDE, 4);
        break;
    case 11:
        fsw_text_keep_number(text, SLOT_SEPARATION, 4);
        break;
    case 10:
    case 12:
        text->malformed |= text->field_length > 0 && !fsw_text_field_is(text, "M");
        break;
    default:
        break;
    }
}

/* GNS has a letter for each constellation. One that measured is enough. */
static void keep_gns_mode(fsw_text_frame *text) {
    for (uint32_t k = 0; k < text->field_length && text->values[SLOT_QUALITY] != QUALITY_GPS; k++) {
        const uint8_t mode = text->field[k];
        if (mode == 'A' || mode == 'D' || mode == 'P' || mode == 'R' || mode == 'F') {
            fsw_text_keep(text, SLOT_QUALITY, QUALITY_GPS);
        } else if (mode == 'E' || mode == 'M' || mode == 'S') {
            fsw_text_keep(text, SLOT_QUALITY, QUALITY_RECKONED);
        } else {
            fsw_text_keep(text, SLOT_QUALITY, text->values[SLOT_QUALITY]);
        }
    }
}

/* As GGA, but for the mode and the heights, which have no units. */
static void keep_gns_field(fsw_text_frame *text) {
    if (text->field_index == 6) {
        keep_gns_mode(text);
    } else if (text->field_index < 10) {
        keep_gga_field(text);
    } else if (text->field_index == 10) {
        fsw_text_keep_number(text, SLOT_SEPARATION, 4);
    } else if (text->field_index == 13 && fsw_text_field_is(text, "U")) {
        fsw_text_keep(text, SLOT_QUALITY, QUALITY_NONE); /* unsafe; V only means "not judged" */
    }
}

/* The type of the fix, and then twelve places for the satellites that it used. */
static void keep_gsa_field(fsw_text_frame *text) {
    if (text->field_index == 2) {
        fsw_text_keep(text, SLOT_FIX_TYPE, fsw_text_field_is(text, "3") ? 3 : 0);
    } else if (text->field_index > 2 && text->field_index <= 14 && text->field_length > 0 &&
               !fsw_text_field_is(text, "00") && !fsw_text_field_is(text, "0")) {
        text->values[SLOT_SATELLITES]++;
    }
}

static void keep_rmc_field(fsw_text_frame *text) {
    if (text->field_index == 2) {
        fsw_text_keep(text, SLOT_ACTIVE, fsw_text_field_is(text, "V") ? 0 : 1);
    } else if (text->field_index == 9) {
        fsw_text_keep_number(text, SLOT_DDMMYY, 0);
    }
}

static void keep_field(fsw_text_frame *text, uint8_t message) {
    if (message == MESSAGE_GSA) {
        keep_gsa_field(text);
    } else if (text->field_index == 1) {
        fsw_text_keep_number(text, SLOT_CLOCK, 9);
    } else if (message == MESSAGE_GNS) {
        keep_gns_field(text);
    } else if (message == MESSAGE_GGA) {
        keep_gga_field(text);
    } else if (message == MESSAGE_RMC) {
        keep_rmc_field(text);
    } else if (text->field_index <= ZDA_FIELDS) {
        fsw_text_keep_number(text, SLOT_DAY + text->field_index - 2U, 0);
    }
}

static bool read_clock(int64_t hhmmss_ns, fsw_receiver_report *report) {
    if (hhmmss_ns < 0 || hhmmss_ns >= 240000 * BILLION) {
        return false;
    }
    int32_t hhmmss = (int32_t)(hhmmss_ns / BILLION);
    int32_t nanoseconds = (int32_t)(hhmmss_ns - hhmmss * BILLION);
    int32_t minutes = hhmmss / 100 % 100;
    int32_t seconds = hhmmss % 100;
    report->clock_ms = ((hhmmss / 10000 * 60 + minutes) * 60 + seconds) * 1000;
    report->clock_ms += nanoseconds / NS_PER_MS;
    report->fraction_ns = nanoseconds % NS_PER_MS;
    return minutes < 60 && (seconds < 60 || hhmmss == 235960);
}

/* Reads (d)ddmm.mmm from a slot, and its sign from the next. */
static bool read_angle(const fsw_text_frame *text, uint32_t slot, int32_t limit_deg,
                       double *angle_rad) {
    int64_t value = text->values[slot];
    int64_t degrees = value / (100 * BILLION);
    int64_t nanominutes = value - degrees * 100 * BILLION;
    *angle_rad = (double)((degrees * 60 * BILLION + nanominutes) * text->values[slot + 1]) *
                 (FSW_RAD_PER_DEG / 60e9);
    /* Some receivers round 59.99996 minutes up to 60.0000. */
    return text_has(text, slot) && text_has(text, slot + 1) && value >= 0 &&
           value <= 100 * BILLION * limit_deg && nanominutes <= 60 * BILLION;
}

static void read_position(const fsw_text_frame *text, uint8_t message,
                          fsw_receiver_report *report) {
    const int64_t quality = text->values[SLOT_QUALITY];
    if (quality >= QUALITY_RECKONED && quality <= QUALITY_SIMULATED) {
        report_refuse(report, FSW_REFUSAL_NOT_MEASURED);
        return;
    }
    if (quality <= QUALITY_NONE || quality > QUALITY_SBAS) {
        report_refuse(report, FSW_REFUSAL_NO_FIX);
        return;
    }
    fsw_geodetic place;
    if (!text_has(text, SLOT_ALTITUDE) ||
        !read_angle(text, SLOT_LATITUDE, 90, &place.latitude_rad) ||
        !read_angle(text, SLOT_LONGITUDE, 180, &place.longitude_rad)) {
        report_refuse(report, FSW_REFUSAL_INCOMPLETE);
        return;
    }
    /* A receiver with no geoid model leaves the separation empty and gives ellipsoidal height. */
    place.height_m = (double)(text->values[SLOT_ALTITUDE] + text->values[SLOT_SEPARATION]) * 1e-4;
    fsw_geodetic_to_itrf(&place, report->itrf.position_m);
    report->facts |= FACT_POSITION;
    /* No fix comes from no satellites, so a count of zero is one that was not kept. */
    const int64_t satellites = text->values[SLOT_SATELLITES];
    if (satellites == 0 || satellites >= FEWEST_SATELLITES) {
        report->facts |= FACT_LOCK;
    } else if (message == MESSAGE_GNS) {
        report_refuse(report, FSW_REFUSAL_FEW_SATELLITES);
    } else {
        /* Some receivers count only GPS in GGA, so GNS or GSA may yet vouch for the fix. */
        report->refusal = FSW_REFUSAL_FEW_SATELLITES;
    }
}

static int32_t date_part(const fsw_text_frame *text, uint32_t slot) {
    return text->values[slot] >= 0 && text->values[slot] <= 999999 ? (int32_t)text->values[slot]
                                                                   : 0;
}

static void read_rmc(const fsw_text_frame *text, fsw_receiver_report *report) {
    int32_t ddmmyy = date_part(text, SLOT_DDMMYY);
    int32_t year = ddmmyy % 100;
    fsw_report_set_date(report, year + (year < 80 ? 2000 : 1900), ddmmyy / 100 % 100,
                        ddmmyy / 10000);
    if (text->values[SLOT_ACTIVE] == 0) {
        report_refuse(report, FSW_REFUSAL_NO_FIX);
    }
}

static bool read_sentence(const fsw_text_frame *text, uint8_t message,
                          fsw_receiver_report *report) {
    fsw_report_clear(report);
    report->talker = text->talker;
    if (text_has(text, SLOT_CLOCK) && !read_clock(text->values[SLOT_CLOCK], report)) {
        return false;
    }
    if (message == MESSAGE_GGA) {
        read_position(text, message, report);
        return text->field_index >= GGA_FIELDS;
    }
    if (message == MESSAGE_GNS) {
        /* One without a mode only adds a constellation's details to the one before. */
        if (text_has(text, SLOT_QUALITY)) {
            read_position(text, message, report);
        } else {
            report->facts = FACT_NO_CLOCK;
        }
        return text->field_index >= GNS_FIELDS;
    }
    if (message == MESSAGE_GSA) {
        report->facts = FACT_NO_CLOCK;
        if (text->values[SLOT_FIX_TYPE] == 3 &&
            text->values[SLOT_SATELLITES] >= FEWEST_SATELLITES) {
            report->facts |= FACT_LOCK;
        }
        return true;
    }
    if (message == MESSAGE_RMC) {
        read_rmc(text, report);
        return text->field_index >= RMC_FIELDS;
    }
    fsw_report_set_date(report, date_part(text, SLOT_YEAR), date_part(text, SLOT_MONTH),
                        date_part(text, SLOT_DAY));
    return text->field_index >= ZDA_FIELDS;
}

frame_result fsw_nmea_feed(fsw_receiver_frame *frame, uint8_t byte, fsw_receiver_report *report) {
    switch (fsw_text_feed(frame, byte)) {
    case TEXT_GOES_ON:
        return FRAME_GOES_ON;
    case TEXT_FIELD:
        keep_field(&frame->content.text, frame->message);
        return FRAME_GOES_ON;
    case TEXT_GOOD:
        return read_sentence(&frame->content.text, frame->message, report) ? FRAME_GOOD : FRAME_BAD;
    default:
        return FRAME_BAD;
    }
}
